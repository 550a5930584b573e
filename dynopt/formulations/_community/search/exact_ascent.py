"""Column generation for the community LP, where only exact pricing proves a bound.

An exact pass costs many times a survey with a narrow beam. So the beam widens only as the prices
stop yielding to it, and exact passes come at intervals, the last just in time. They find the
communities that the beam overlooks, which the pool then keeps for long. Where there is a second
core, the surveys go on beside every exact pass but the last.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from dynopt._base.arrays import Floats, Ints
from dynopt._base.budget import Budget
from dynopt._base.cores import at_work, usable_cores
from dynopt.formulations._community.exact.prices import Tariff
from dynopt.formulations._community.rule1.grid import Grid
from dynopt.formulations._community.rule1.repair import starting_prices
from dynopt.formulations._community.search.ascent import Progress, typical_price
from dynopt.formulations._community.search.master import Master
from dynopt.formulations._community.search.primal import Primal
from dynopt.formulations._community.search.survey import Beam, Survey, survey
from dynopt.problems import GroupLinks


class _Tuning(NamedTuple):
    """Prices, profits and tolerances are in units of a typical price."""

    step_size: float = 0.15
    late_step_size: float = 0.05
    """After the first exact pass. Prices that move less run into fewer overlooked communities."""
    last_rounds: int = 7
    last_slowdown: float = 0.85
    """The factor on the step size in each of so many rounds before the last exact pass."""
    bias: float = 0.01
    """Towards dear groups. They admit few absentees, which makes for several times fewer labels."""
    passes: tuple[int, int] = (30, 120)
    labels_a_pass: int = 6
    """A round makes a pass over the master for so many labels of the beam, within that range."""
    early_rounds: int = 10
    early_passes: int = 12
    """While the pool is nearly empty, more would drive the prices far too high."""
    least_profit: float = 1e-4
    patience: tuple[int, int] = (6, 25)
    labels_an_idle_round: int = 25
    """Likewise for the rounds that an unused segment stays in the pool."""

    first_width: float = 1.0
    """For each individual. Most need a label of their own before any column is of use."""
    first_tolerance: float = 0.2
    settled: float = 0.005
    """The beam doubles once it finds profits of less than this share of the bound ..."""
    widening: float = 1.05
    """... and else grows by this factor ..."""
    rounds_wanted: int = 40
    """... until a round takes so long that fewer would fit in the time limit."""
    crowded: float = 0.7
    tolerance_fall: float = 0.7
    least_tolerance: float = 0.04
    """While less of the beam is in use, the tolerance falls. Below this, every pass is exact."""

    first_exact: tuple[float, float] = (0.3, 0.45)
    nearly_settled: float = 0.01
    """Between these shares of the budget, the first exact pass waits for so little profit."""
    first_exact_beside: float = 0.2
    """Where surveys go on beside it, it begins after this share."""
    first_exact_share: float = 0.7
    """It is given up after this share of the time that is left, so that another bound has some."""
    rest: float = 2.0
    """Between two exact passes, surveys get so many times the time of one."""
    rounds_of_rest: int = 8
    """Or so many rounds, under a work budget."""
    margin: float = 1.35
    """The last exact pass begins when so many times its time is left."""


_TUNING = _Tuning()


class _Timetable:
    """When the exact passes begin, from how long they and the other rounds have taken."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.exact_seconds = self.round_seconds = self._last_ended = 0.0
        self.passes = self._rested = 0

    def note_round(self, seconds: float) -> None:
        self.round_seconds, self._rested = seconds, self._rested + 1

    def note_pass(self) -> None:
        self.passes, self._rested, self._last_ended = self.passes + 1, 0, self.budget.elapsed

    @property
    def may_overlap(self) -> bool:
        """Whether surveys can run beside an exact pass, and a later one profit by them."""
        return self.budget.iterations is None and usable_cores() > 1 and self._has_time_for_two

    @property
    def is_nearly_over(self) -> bool:
        spare = self.budget.remaining - self._needed
        return self.passes > 0 and spare < _TUNING.last_rounds * self.round_seconds

    def is_due(self, done: int, settled: bool) -> bool:
        """Whether a pass should begin after so many rounds."""
        budget = self.budget
        if done + 1 == budget.iterations:
            return True
        if not self.passes:
            alone = _TUNING.first_exact[0 if settled else 1]
            return budget.spent(done) >= (_TUNING.first_exact_beside if self.may_overlap else alone)
        if math.isinf(budget.seconds):
            return self._rested >= _TUNING.rounds_of_rest
        rested = budget.elapsed - self._last_ended >= _TUNING.rest * self.exact_seconds
        return budget.remaining < self._needed or (rested and self._has_time_for_two)

    @property
    def _needed(self) -> float:
        return _TUNING.margin * self.exact_seconds + self.round_seconds

    @property
    def _has_time_for_two(self) -> bool:
        return self.budget.remaining > 2 * self._needed


class ExactAscent:
    """One solve. It is ``outgrown`` if an exact pass takes too many labels, or too long.

    A ``guide`` is given the LP's links after each round but the early ones.
    """

    def __init__(
        self,
        grid: Grid,
        max_width: int,
        seed: int = 0,
        unit: float = 0.0,
        guide: Callable[[GroupLinks], None] | None = None,
    ) -> None:
        self._grid, self._max_width, self._typical = grid, max_width, typical_price(grid)
        step_size = _TUNING.step_size * self._typical
        self._master = Master(grid, step_size, np.random.default_rng(seed), _TUNING.bias)
        self._progress = Progress(unit * grid.scale)
        self._width = min(math.ceil(_TUNING.first_width * len(grid.counts[0])), max_width)
        self._tolerance, self._profit_share = _TUNING.first_tolerance, 0.0
        self._guide, self._primal = guide, Primal(len(grid.visit))
        self.outgrown = False

    def resume(self, cell: Ints, group: Ints) -> None:
        """Begin at the prices of an earlier proof."""
        self._master.move_to(starting_prices(self._grid, cell.astype(float), group.astype(float)))

    def tariffs(self, budget: Budget) -> Iterator[Tariff]:
        """Ever better feasible prices, until they stop coming or the budget ends."""
        best, own = 0, budget.part()
        with ThreadPoolExecutor(1) as beside:
            try:
                for tariff in self._rounds(_Timetable(own), beside):
                    if tariff.total > best:
                        best = tariff.total
                        yield tariff
                    if self._progress.is_over(tariff.total, best, self._master):
                        return
            finally:
                own.stop()

    @property
    def _is_always_exact(self) -> bool:
        return self._tolerance < _TUNING.least_tolerance

    def _rounds(self, times: _Timetable, beside: Executor) -> Iterator[Tariff]:
        """The prices of each exact pass."""
        budget, overlap = times.budget, False
        pending: Future[Survey | None] | None = None
        for done in budget.rounds():
            started, settled = budget.elapsed, self._profit_share < _TUNING.nearly_settled
            prices = self._ascend(done, budget)
            if pending is None and (self._is_always_exact or times.is_due(done, settled)):
                overlap = times.may_overlap and not self._is_always_exact
                pending = beside.submit(self._price_exactly, *prices, times, overlap)
            if pending is None or overlap:
                self._explore(*prices, times)
                times.note_round(budget.elapsed - started)
            if pending is not None and (pending.done() or budget.expired or not overlap):
                if (found := pending.result()) is None:
                    self.outgrown = not budget.expired
                    return
                if not (times.passes or self._is_always_exact):
                    self._master.rescale(_TUNING.late_step_size / _TUNING.step_size)
                self._take(found)
                times.note_pass()
                pending = None
                yield found.tariff

    def _ascend(self, done: int, budget: Budget) -> tuple[Floats, Floats]:
        if done < _TUNING.early_rounds:
            return self._master.ascend(_TUNING.early_passes, budget.alarm)
        passes = np.clip(self._width // _TUNING.labels_a_pass, *_TUNING.passes)
        prices = self._master.ascend(int(passes), budget.alarm)
        if self._guide is not None:
            self._primal.add(*self._master.flows)
            self._guide(self._primal.links)
        return prices

    def _price_exactly(
        self, cell: Floats, group: Floats, times: _Timetable, overlap: bool
    ) -> Survey | None:
        budget = times.budget if times.passes else times.budget.part(_TUNING.first_exact_share)
        started, beam = budget.elapsed, Beam(self._max_width, 0)
        with at_work() if overlap else nullcontext():
            found = survey(self._grid, cell, group, beam, budget.alarm, exact=True)
        times.exact_seconds = budget.elapsed - started
        return found

    def _explore(self, cell: Floats, group: Floats, times: _Timetable) -> None:
        beam = Beam(self._width, math.ceil(self._tolerance * self._typical))
        if (found := survey(self._grid, cell, group, beam, times.budget.alarm)) is not None:
            self._take(found)
            self._adapt(found, times)

    def _take(self, found: Survey) -> None:
        """Give the master the profitable communities."""
        patience = np.clip(self._width // _TUNING.labels_an_idle_round, *_TUNING.patience)
        self._master.add(found.explored, _TUNING.least_profit * self._typical, int(patience))

    def _adapt(self, found: Survey, times: _Timetable) -> None:
        """Let the beam take in more: by a lower tolerance if it has room, or else by more room."""
        self._profit_share = found.explored.profit.sum() / max(found.tariff.total, 1)
        if np.quantile(found.widths, 0.75) < _TUNING.crowded * self._width:
            self._tolerance *= _TUNING.tolerance_fall
        elif times.round_seconds * _TUNING.rounds_wanted < times.budget.seconds:
            factor = 2 if self._profit_share < _TUNING.settled else _TUNING.widening
            self._width = min(math.ceil(factor * self._width), self._max_width)
        if times.is_nearly_over:
            self._master.rescale(_TUNING.last_slowdown)
