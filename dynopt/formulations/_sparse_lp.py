"""The community LP in the size of the sightings.

It is the LP of ``CommunityLP`` with a price on few cells: the sightings, and some *pauses* between
them. Restricting a dual only lowers its optimum, so with μ a price for each group,

    maximise    Σ π[point] - Σ μ[group]
    subject to  Σ (π[p] : c has point p) - Σ (μ[g] : c has group g) <= cost[c]   for all c

is a bound, where c runs over the communities, whatever the cost of a colour.

Switches are first made no dearer than absences. Then nobody need be in a community that meets
without them, and pricing follows only the members of each group. So the bound is close to the dense
one where a switch costs no more than an absence, and elsewhere is that of the cheaper switch.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from dynopt._base.arrays import Array
from dynopt._base.checks import check_counts
from dynopt._base.cores import Turns, fair_share, on_one_core
from dynopt._base.workers import capacity
from dynopt._run import Run
from dynopt.certificates import Bound, Certificate
from dynopt.errors import InputError
from dynopt.formulations._sparse.rule1.repair import Repair
from dynopt.formulations._sparse.rule1.tariff import (
    Layout,
    Tariff,
    from_arrays,
    repaired,
    to_arrays,
)
from dynopt.formulations._sparse.search.ascent import Ascent
from dynopt.formulations._sparse.search.layout import layout_of
from dynopt.formulations._sparse.search.stretches import solve_stretches
from dynopt.problems import GroupLinks, Problem, Schedule

LARGEST_OPTION = 1024


class _Tuning(NamedTuple):
    sightings_a_stretch: int = 50_000
    """With fewer, what is lost between stretches outweighs the time that they save."""
    share_for_stretches: float = 0.8
    """Of the time. The rest is for the whole LP, which mends the seams."""
    blind_rounds: int = 5
    first_rounds: int = 12
    """The links are better than none after the one number of rounds, and good after the other."""
    worth_another: float = 1.5
    """Stretches are solved afresh if that can take so many times as long as the first solve."""
    dear_switch: float = 1.3
    """In absences. With a dearer one the LP is of another problem, and would mislead the search."""
    groups_to_share: int = 4000
    """From this size on, the search could use the LP's core."""


_TUNING = _Tuning()


@dataclass(frozen=True)
class SparseLP:
    """The checker of a sparse bound.

    Pricing keeps at most ``width`` labels a group, and follows an individual for at most ``reach``
    points. The bound holds at any value of either. ``rule`` is the version of its arithmetic.
    """

    problem: Problem
    width: int = 32
    reach: int = 64
    rule: int = 1

    name: ClassVar[str] = "sparse"

    def __post_init__(self) -> None:
        check_counts(width=self.width, reach=self.reach)
        if max(self.width, self.reach) > LARGEST_OPTION:
            raise InputError(f"width and reach must be at most {LARGEST_OPTION:,}.")
        if self.rule != 1:
            raise InputError(f"rule is {self.rule!r}, but this version of dynopt knows only 1.")

    def check(self, arrays: Mapping[str, Array]) -> float:
        """The bound that a certificate's prices prove, once repaired."""
        layout, tariff = from_arrays(self.problem.schedule, arrays)
        repair = self.repair(layout)
        return repaired(repair, tariff).total / repair.timelines.scale

    def repair(self, layout: Layout) -> Repair:
        """What makes prices on a layout feasible."""
        return Repair(layout.timelines(self.problem.schedule), self.width, self.reach)

    def certificate(self, layout: Layout, tariff: Tariff) -> Certificate:
        """The proof that feasible prices make."""
        options = {"width": self.width, "reach": self.reach, "rule": self.rule}
        return Certificate(SparseLP, options, to_arrays(layout, tariff))


class SparseProver:
    """Goes on from the run's own sparse certificate, or starts on as many stretches as workers."""

    name = SparseLP.name

    @staticmethod
    def suits(schedule: Schedule) -> bool:
        """Whether little is lost by making switches no dearer than absences."""
        allowed = schedule.switch[np.isfinite(schedule.switch)]
        if not (len(allowed) and len(schedule.absence)):
            return True
        return bool(np.median(allowed) <= _TUNING.dear_switch * np.median(schedule.absence))

    def prove(self, run: Run) -> None:
        if run.problem.schedule.groups.n_groups:
            _Proof(run).make()


class _Proof:
    """The work on one run, which hears of each better bound and of the LP's links."""

    def __init__(self, run: Run) -> None:
        self.run, self.lp, self.schedule = run, SparseLP(run.problem), run.problem.schedule
        self.guiding = SparseProver.suits(self.schedule)
        self.best: Tariff | None = None
        if (saved := run.verified.certificate) is not None and saved.formulation is SparseLP:
            self.layout, self.best = from_arrays(self.schedule, saved.arrays)
        else:
            self.layout = layout_of(self.schedule)
        self.repair = self.lp.repair(self.layout)

    def make(self) -> None:
        count = len(self.repair.timelines.member_point) // _TUNING.sightings_a_stretch
        if self.best is None and (count := min(count, _workers(self.run))) > 1:
            self._solve_in_stretches(count)
        with on_one_core():
            self._solve_whole()

    def _solve_in_stretches(self, count: int) -> None:
        """A worker is silent until it ends. So a short solve comes first, if there is time."""
        budget = self.run.budget.part(_TUNING.share_for_stretches)
        for part in (budget._for_rounds(_TUNING.first_rounds), budget):
            tariff, links = solve_stretches(
                self.schedule, self.layout, self.repair, count, part, self.run.executor
            )
            self._hand_in(tariff)
            self._guide(links)
            if budget.remaining < _TUNING.worth_another * budget.elapsed:
                return

    def _solve_whole(self) -> None:
        run, ascent, turns = self.run, Ascent(self.repair, self.best), Turns(self.run.budget)
        shared = self.schedule.groups.n_groups >= _TUNING.groups_to_share
        for done, tariff in enumerate(ascent.tariffs(run.budget)):
            self._hand_in(tariff)
            if done >= _TUNING.first_rounds or (done >= _TUNING.blind_rounds and not run._links):
                self._guide(ascent.primal.links)
            if shared:
                turns.give_way(ours=tariff.total / self.repair.timelines.scale, theirs=-run.cost)

    def _hand_in(self, tariff: Tariff) -> None:
        if tariff.total > (self.best.total if self.best else 0):
            self.best, value = tariff, tariff.total / self.repair.timelines.scale
            self.run.prove(Bound(value, SparseLP.name, self.lp.certificate(self.layout, tariff)))

    def _guide(self, links: GroupLinks) -> None:
        if self.guiding and len(links.share):
            self.run._guide(links.among(self.layout.groups))


def _workers(run: Run) -> int:
    """A work budget gives the same result on any machine, so it has one."""
    if run.budget.iterations is not None:
        return 1
    return fair_share() if run.executor is None else capacity(run.executor) or 1
