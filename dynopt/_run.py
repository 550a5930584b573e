"""One attempt at a problem: where methods leave solutions and provers leave bounds."""

from __future__ import annotations

import copy
import logging
import math
import threading
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

from dynopt._base.budget import Budget
from dynopt.certificates import (
    PROOF_TOLERANCE,
    SOLVER_TOLERANCE,
    TRIVIAL,
    Bound,
    Floor,
    exceeds,
    floor_of,
    has_own_cost,
    is_settled,
    obstacle_to,
    proves_optimal,
    relative_gap as relative_gap,
    sharpened,
    stated_bound,
)
from dynopt.errors import InputError, VerificationError
from dynopt.problems import GroupLinks, Problem, Solution

_NO_BOUND = replace(TRIVIAL, value=-math.inf)

_SAME_COST_ULPS = 4096
"""A solution cheaper by no more than this is the same cost, added up in another order."""


class Method(Protocol):
    """A way to find solutions."""

    @property
    def name(self) -> str:
        """What results and tables call it."""

    def search(self, run: Run) -> None:
        """Offer solutions to a run until done, or until its budget expires.

        Parameters
        ----------
        run
            Holds the problem, the budget and the seed, and takes the solutions.
        """


class Prover(Protocol):
    """A way to find lower bounds."""

    @property
    def name(self) -> str:
        """What results and tables call it."""

    def prove(self, run: Run) -> None:
        """Give bounds to a run until done, or until its budget expires.

        Parameters
        ----------
        run
            Holds the problem, the budget and the seed, and takes the bounds.
        """


class Moment(NamedTuple):
    """The best cost and bound at some time.

    Parameters
    ----------
    seconds
        The time since the run began.
    cost
        The lowest cost by then; infinite while there was no solution.
    lower_bound
        The highest bound by then.
    """

    seconds: float
    cost: float
    lower_bound: float


class Verdict(NamedTuple):
    """What a result may claim."""

    status: str
    lower_bound: float
    verified_bound: float


class Standing(NamedTuple):
    """A run at one instant."""

    problem: Problem
    gap: float
    """The gap that was asked for."""
    best: Solution | None
    cost: float
    method: str
    bound: Bound
    verified: Bound
    unrounded: float
    """The highest bound as its prover gave it, before rounding up to the unit."""
    history: tuple[Moment, ...]
    refusal: str
    """Why the latest infeasible offer was turned down; empty if none was."""

    def verdict(self, cost: float, ending: str) -> Verdict:
        """The claims for a solution of this cost, given why the work ended."""
        lower, verified = (
            stated_bound(self.problem, cost, bound.value) for bound in (self.bound, self.verified)
        )
        if proves_optimal(self.problem, cost, lower):
            ending = "optimal"
        elif relative_gap(cost, lower) <= self.gap or is_settled(self.problem, cost, lower):
            ending = "gap_reached"
        return Verdict(ending, lower, verified)


@dataclass(eq=False)
class _Shared:
    """What all views of a run share. Its bounds are the provers' own, not raised to the floor."""

    budget: Budget
    gap: float
    floor: Floor
    judged: float | None = None  # The cost to which `gap` applies, if not the best one.
    best: Solution | None = None
    cost: float = math.inf
    method: str = ""
    bound: Bound = _NO_BOUND
    verified: Bound = _NO_BOUND
    unrounded: float = -math.inf
    relaxation: Any = None
    links: GroupLinks | None = None
    refusal: str = ""
    warned: bool = False
    history: list[Moment] = field(default_factory=list)
    lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def trivial(self) -> float:
        """The floor. An assumed one falls to a cost below it, and to one at it that is unproven."""
        floor = self.floor
        confirmed = self.bound.value >= -PROOF_TOLERANCE * floor.scale
        holds = not floor.assumed or self.cost > 0 or (self.cost == 0 and confirmed)
        return floor.value if holds else -math.inf

    def raised(self, bound: Bound) -> Bound:
        """A bound, or else the floor, with the certificate that confirms it if it needs one."""
        if bound.value > self.trivial:
            return bound
        needs_proof = self.floor.assumed and self.cost == 0
        return Bound(self.trivial, TRIVIAL.method, bound.certificate if needs_proof else None)


class Run:
    """A problem, a budget, a seed, and the best found so far. Threads may share it.

    It stops its budget as soon as the cost and the bound are within ``gap``.

    Parameters
    ----------
    problem
        What is being solved.
    budget
        The time or the work allowed. By default there is no limit.
    seed
        For the random choices of methods and provers.
    gap
        The relative gap that is good enough: 0.01 is 1%.
    executor
        Where work that comes in independent pieces may run.
    """

    def __init__(
        self,
        problem: Problem,
        budget: Budget | None = None,
        *,
        seed: int = 0,
        gap: float = 0.0,
        executor: Executor | None = None,
    ) -> None:
        self.problem = problem
        self.budget = budget or Budget()
        self.seed = seed
        self.executor = executor
        self._worker: Method | Prover | None = None
        self._shared = _Shared(self.budget, gap, floor_of(problem))

    @property
    def best(self) -> Solution | None:
        """The cheapest solution so far. Do not change it."""
        return self._shared.best

    @property
    def cost(self) -> float:
        """Its cost; infinite while there is none."""
        return self._shared.cost

    @property
    def bound(self) -> Bound:
        """The highest bound so far, rounded up to the problem's unit."""
        return self._shared.raised(self._shared.bound)

    @property
    def verified(self) -> Bound:
        """The highest bound so far that needs no trust in a search."""
        return self._shared.raised(self._shared.verified)

    @property
    def relaxation(self) -> Any:
        """The latest solved relaxation, which a method may round; None while there is none."""
        return self._shared.relaxation

    @relaxation.setter
    def relaxation(self, relaxation: Any) -> None:
        self._shared.relaxation = relaxation

    @property
    def _links(self) -> GroupLinks | None:
        """The latest fractional colouring of the problem's schedule, to guide a search."""
        return self._shared.links

    def _guide(self, links: GroupLinks) -> None:
        """Leave these as the ``_links``."""
        self._shared.links = links

    def offer(self, solution: Solution, method: str | None = None) -> float:
        """Score a solution, and keep a copy if it is the best.

        Parameters
        ----------
        solution
            A candidate. It is skipped if it is not feasible, or if a cost of your own refuses it.
        method
            Whom to credit; by default, the method at work.

        Returns
        -------
        float
            Its cost, which is infinite if it was skipped.

        Raises
        ------
        InputError
            If it is not a solution of a built-in problem.
        VerificationError
            If it costs less than a bound.
        """
        cost, shared = self._score(solution), self._shared
        with shared.lock:
            if shared.floor.assumed and math.isfinite(cost):
                shared.floor = shared.floor._replace(scale=max(shared.floor.scale, cost))
            if self._improves(cost):
                shared.best, shared.cost = copy.deepcopy(solution), cost
                shared.method = method or (self._worker.name if self._worker else "")
                self._record()
        return cost

    def judge(self, solution: Solution) -> float:
        """Offer somebody's answer, and measure the run's gap from it and not from the best.

        Parameters
        ----------
        solution
            The answer to be certified.

        Returns
        -------
        float
            Its cost.

        Raises
        ------
        InputError
            If it is not a feasible solution.
        """
        self._shared.judged = self.problem.cost(solution)
        if self._shared.judged == math.inf:
            raise InputError(f"These labels are not a feasible solution of `{self.problem.name}`.")
        return self.offer(solution, "given")

    def prove(self, bound: Bound) -> None:
        """Keep a bound if it is the highest, or the highest verified.

        Parameters
        ----------
        bound
            A built-in one is left out, with a warning, if the problem is a subclass that has
            changed the cost.

        Raises
        ------
        VerificationError
            If it is above the cost of a solution.
        """
        if not self._admits(bound):
            return
        exact, shared = bound.certificate is not None, self._shared
        with shared.lock:
            shared.unrounded = max(shared.unrounded, bound.value)
            bound = replace(bound, value=sharpened(self.problem, bound.value, exact=exact))
            # Of two equal proofs the later has had more work, so it is the one to continue from.
            if exact and bound.value >= shared.verified.value:
                shared.verified = bound
            if bound.value > shared.bound.value:
                shared.bound = bound
                if bound.value >= shared.trivial or shared.cost <= shared.trivial:
                    self._record()
            elif shared.verified.value >= shared.bound.value:
                shared.bound = shared.verified

    def snapshot(self) -> Standing:
        """The state of the run at one instant, whatever other threads are doing.

        Returns
        -------
        Standing
            A named tuple with ``best``, ``cost``, ``method``, ``bound``, ``verified``,
            ``unrounded`` (the highest bound before rounding) and ``history``.
        """
        shared = self._shared
        with shared.lock:
            floor = shared.trivial
            history = (m._replace(lower_bound=max(floor, m.lower_bound)) for m in shared.history)
            return Standing(
                self.problem,
                shared.gap,
                shared.best,
                shared.cost,
                shared.method,
                self.bound,
                self.verified,
                max(floor, shared.unrounded),
                tuple(history),
                shared.refusal,
            )

    def part(self, share: float = 1.0) -> Run:
        """The same run under a smaller budget, for one stage of the work.

        Parameters
        ----------
        share
            The share of what is left of the budget.

        Returns
        -------
        Run
            A view: what it is offered, this run has too.
        """
        part = copy.copy(self)
        part.budget = self.budget.part(share)
        return part

    def given_to(self, worker: Method | Prover) -> Run:
        """The same run in the hands of one method or prover.

        Parameters
        ----------
        worker
            It is credited with the solutions offered, and answers for the bounds.

        Returns
        -------
        Run
            A view: what it is offered, this run has too.
        """
        view = copy.copy(self)
        view._worker = worker
        return view

    def _score(self, solution: Solution) -> float:
        try:
            cost = self.problem.cost(solution)
        except InputError as error:
            if not has_own_cost(self.problem):
                raise
            self._shared.refusal = str(error)
            return math.inf
        if cost == math.inf:
            self._shared.refusal = "What it tried is not feasible. Pass a feasible start."
        elif not math.isfinite(cost):
            raise InputError(f"`{self.problem.name}` gave a solution the cost {cost}.")
        return cost

    def _improves(self, cost: float) -> bool:
        noise = _SAME_COST_ULPS * math.ulp(cost)
        return cost + min(noise, self.problem.unit / 2 or noise) < self._shared.cost

    def _admits(self, bound: Bound) -> bool:
        if bound.certificate is None:
            if bound.value == -math.inf:
                return False
            obstacle = obstacle_to(self.problem, type(self._worker), bound.method)
        else:
            obstacle = obstacle_to(self.problem, bound.certificate.formulation)
        if obstacle and not self._shared.warned:
            self._shared.warned = True
            logging.getLogger("dynopt").warning("%s That bound is left out.", obstacle)
        return obstacle is None

    def _record(self) -> None:
        shared, problem = self._shared, self.problem
        self._check_order()
        cost, bound = shared.cost, self.bound.value
        shared.history.append(Moment(shared.budget.elapsed, cost, min(cost, shared.bound.value)))
        judged = cost if shared.judged is None else shared.judged
        if cost < math.inf and (
            is_settled(problem, cost, bound) or relative_gap(judged, bound) <= shared.gap
        ):
            shared.budget.stop()

    def _check_order(self) -> None:
        """A bound above a cost is an error, unless a solver's tolerance explains it."""
        shared, cost = self._shared, self.cost
        if exceeds(self.problem, self.verified.value, cost):
            raise self._refuted(self.verified)
        excess = shared.bound.value - cost
        if excess > SOLVER_TOLERANCE * (1 + abs(cost)):
            raise self._refuted(shared.bound)
        if excess > min(SOLVER_TOLERANCE * abs(cost), self.problem.unit / 2 or math.inf):
            shared.bound = shared.verified  # That search cannot tell these costs apart.

    def _refuted(self, bound: Bound) -> VerificationError:
        return VerificationError(
            f"'{bound.method}' claims a lower bound of {bound.value:.10g}, but a solution "
            f"costs {self.cost:.10g}. It is not a relaxation of this problem."
        )
