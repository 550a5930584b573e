"""The default search for `groups` and `sightings`: anneal the group colours, region by region.

The individuals' best colours follow from the groups' by a DP, so only the groups are searched. The
search goes in rounds, each of which covers the groups with regions about once. Between two rounds
it offers what it has, takes up anything better, and looks how many cores are free.
"""

import math
import sys
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dynopt._base.budget import Budget
from dynopt._base.cores import Turns, fair_share, is_crowded
from dynopt._base.workers import capacity
from dynopt._run import Run
from dynopt.heuristics._groups.annealing.annealer import Annealer, Round
from dynopt.heuristics._groups.annealing.contraction import Contraction, contract
from dynopt.heuristics._groups.annealing.shares import Crew, anneal_in_shares
from dynopt.heuristics._groups.path_cover import path_cover_colors
from dynopt.problems import GroupLinks, Schedule


class _Tuning(NamedTuple):
    """An effort is a number of swaps for each group."""

    swaps_per_iteration: int = 20_000
    """What one iteration of a work budget allows."""
    patience: int = 2000
    """The search ends once so many swaps for every pair of groups have brought nothing."""
    colorless_effort: int = 500
    """Under a colour cost, the most that goes to the search without one."""
    contracted_effort: int = 250
    """A contraction gets at most the swaps that this effort would take on the whole."""
    offer_margin: float = 1.5
    """So many times what the first offer took is kept back for the last."""
    offer_spacing: int = 8
    """An offer is scored sighting by sighting, so offers are so many swaps apart for each."""
    groups_per_share: int = 2000
    """Smaller shares would be mostly border."""
    swaps_per_share: int = 8
    """For each sighting of the whole, of which a worker makes a copy. Fewer would not repay it."""
    fixed_shares: int = 8
    """The most shares under a work budget, where their number may not depend on the machine."""
    rounding: float = 1e-9
    """Costs that differ by this share are equal."""


_TUNING = _Tuning()


@dataclass(frozen=True)
class GroupSearch:
    """Simulated annealing over group colourings, from the run's best solution or a path cover.

    An iteration of a work budget is 20,000 swaps. The search also ends once 2,000 swaps for
    every pair of groups have brought nothing, which only small instances come to. Large ones are
    annealed in shares, on the run's executor or on the cores that the prover leaves free.
    """

    name = "group-search"

    def search(self, run: Run) -> None:
        """Offer better and better solutions until the budget expires.

        Parameters
        ----------
        run
            Holds the problem, the budget and the seed, and takes the solutions.

        Raises
        ------
        NotApplicableError
            If the problem is not about groups.
        """
        schedule, rng = run.problem.schedule, np.random.default_rng(run.seed)
        if not schedule.color:
            _search_without_color(run, schedule, rng, sys.maxsize)
            return
        # Searching palettes is slow, so at first a dearer switch stands in for the colour cost.
        colorless = replace(schedule, switch=schedule.switch + schedule.color / 2, color=0.0)
        swaps = _TUNING.colorless_effort * schedule.groups.n_groups
        _search_without_color(run.part(0.5), colorless, rng, swaps)
        if not run.budget.expired:
            _Stage(run, Annealer(schedule, rng)).anneal(sys.maxsize)


def _search_without_color(
    run: Run, schedule: Schedule, rng: np.random.Generator, most_swaps: int
) -> None:
    """Anneal the contraction if there is one, and then the schedule itself."""
    swaps = 0
    if contraction := contract(schedule):
        stage = _Stage(run, Annealer(contraction.schedule, rng, contraction.glued), contraction)
        stage.anneal(min(most_swaps, _TUNING.contracted_effort * schedule.groups.n_groups))
        if stage.is_out_of_budget:
            return
        swaps = stage.swaps
    _Stage(run, Annealer(schedule, rng), spent=swaps).anneal(most_swaps)


class _Stage:
    """One annealer at work on a run, of whose work budget so many swaps are already ``spent``.

    The annealer's schedule is the problem's, or that of the ``contraction``.
    """

    def __init__(
        self,
        run: Run,
        annealer: Annealer,
        contraction: Contraction | None = None,
        spent: int = 0,
    ) -> None:
        self.run, self.budget, self.annealer = run, run.budget, annealer
        self.groups, self.contraction = annealer.schedule.groups, contraction
        self.links: GroupLinks | None = None
        self.turns = Turns(run.budget, polite=True)
        rounds = run.budget.iterations
        self.allowed = sys.maxsize if rounds is None else rounds * _TUNING.swaps_per_iteration
        self.allowed -= spent
        self.swaps = self.improved_at = self.offered_at = 0
        self.known, self.offered = run.cost, math.inf

    @property
    def is_out_of_budget(self) -> bool:
        return self.swaps >= self.allowed or self.budget.expired

    def anneal(self, most_swaps: int) -> None:
        """Offer a first solution, and then one after each round that improves on it."""
        run = self.run
        if run.best is None:
            self.annealer.adopt(path_cover_colors(self.groups), run.budget)
        else:
            self._adopt_best()
        started = run.budget.elapsed
        self._offer()
        self.budget = _leaving(run.budget, _TUNING.offer_margin * (run.budget.elapsed - started))
        spacing = _TUNING.offer_spacing * len(run.problem.schedule.groups.members)
        while not (self.is_out_of_budget or self.swaps >= most_swaps or self._is_hopeless()):
            if run.best is not None and run.cost < min(self.known, self.annealer.cost):
                self._adopt_best()
            if (links := run._links) is not self.links and links is not None:
                self._follow(links)
            self._do_round(min(self.allowed, most_swaps) - self.swaps)
            if self.swaps - self.offered_at >= min(spacing, self.offered_at):
                self._offer()
        self._offer()
        if self.swaps >= self.allowed or self.budget.exhausted:
            self.budget._count_as_exhausted()

    def _adopt_best(self) -> None:
        self.known, best = self.run.cost, self.run.best
        assert best is not None
        colors = np.asarray(best[0])
        self.annealer.adopt(
            self.contraction.restrict(colors) if self.contraction else colors, self.budget
        )

    def _follow(self, links: GroupLinks) -> None:
        self.links = links
        self.annealer.follow(self.contraction.restrict_links(links) if self.contraction else links)

    def _offer(self) -> None:
        """Offer the colouring, if it has improved since the last time."""
        annealer = self.annealer
        if annealer.cost < self.offered * (1 - _TUNING.rounding):
            cost = self.run.offer(annealer.schedule.lift(annealer.interpretation(self.run.budget)))
            self.known, self.offered = min(self.known, cost), annealer.cost
            self.offered_at = self.swaps

    def _is_hopeless(self) -> bool:
        patience = max(self.improved_at, _TUNING.patience * self.groups.n_groups**2)
        return self.swaps - self.improved_at >= patience

    def _do_round(self, most_swaps: int) -> None:
        annealer, budget, n_groups = self.annealer, self.budget, self.groups.n_groups
        cost = annealer.cost
        work = Round(np.arange(n_groups), self.swaps / n_groups, most_swaps=most_swaps)
        worthwhile = _TUNING.swaps_per_share * len(self.groups.members)
        if (crew := self._crew(min(most_swaps, self.swaps) // worthwhile)).shares > 1:
            work = work._replace(least_swaps=worthwhile)
            self.swaps += anneal_in_shares(annealer, work, crew, budget)
        else:
            self.swaps += annealer.anneal(work, budget)
        if annealer.cost < cost * (1 - _TUNING.rounding):
            self.improved_at = self.swaps
        if is_crowded():
            self.turns.give_way(ours=-annealer.cost, theirs=self.run.bound.value)

    def _crew(self, most_shares: int) -> Crew:
        """Under a work budget the shares go by size alone, so that any crew finds the same."""
        executor, threads = self.run.executor, fair_share()
        most = min(most_shares, self.groups.n_groups // _TUNING.groups_per_share)
        if self.annealer.schedule.color:
            return Crew()
        if self.budget.iterations is not None:
            return Crew(min(most, _TUNING.fixed_shares), threads, executor)
        # The prover may want the other half of the workers.
        if executor is not None and (workers := (capacity(executor) or 0) // 2) > threads:
            return Crew(min(most, workers), executor=executor)
        return Crew(min(most, threads), threads)


def _leaving(budget: Budget, seconds: float) -> Budget:
    """The part of a budget that leaves so much time over."""
    remaining = budget.remaining
    return budget.part(1 - seconds / remaining if remaining > seconds else 0.0)
