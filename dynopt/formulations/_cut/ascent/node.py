"""A node of branch and cut on the plain cut LP, solved by the ascent."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dynopt._base.arrays import Array, Bools, Floats, Ints, connected_components
from dynopt._base.budget import Budget
from dynopt.backends import Answer, Status
from dynopt.certificates import from_arrays
from dynopt.formulations._cut.ascent.effort import Effort, Map
from dynopt.formulations._cut.ascent.lp import AscentLP, Evaluation, Support
from dynopt.formulations._cut.nodes import WHOLE, Aim, Start, most_at_stake
from dynopt.formulations._cut.separation.families import Cliques
from dynopt.formulations._cut_lp import CutLP
from dynopt.formulations._relaxation import Relaxation
from dynopt.modelling import Model, Pairs, Point
from dynopt.problems import Solution


class _Pace(NamedTuple):
    """The make-up of a round: batches, each a search for rows and then passes; then settling."""

    batches: int
    passes: int
    step: float
    """A typical weight moves ``same`` so far in a pass. With a short step the duals move fast, and
    with a long one they come out exact."""
    patience: int
    """A row is dropped after so many batches without a dual."""


_BRISK, _STEADY, _THOROUGH = _Pace(8, 3, 0.3, 2), _Pace(3, 8, 1.0, 3), _Pace(3, 8, 2.5, 6)


class _Tuning(NamedTuple):
    brisk_gain: float = 0.04
    """A root is brisk until a round closes less than this share of its gap."""

    thorough_gain: float = 0.2
    fewest_rounds: int = 20
    """A root with trees reaches further whenever the later half of so many rounds or more has
    closed less than this share of its gap."""

    first_span: int = 3
    """Its cliques then span so many steps, and each time twice as many. Rows on their weightless
    pairs prove more than trees, but slowly."""

    settling_step: float = 3.5
    settling_passes: int = 8
    """New rows unsettle the duals, so a round ends with so many passes at this step."""

    loss: float = 0.4
    most_settlings: int = 3
    """It settles again, up to so many times in all, while the bound is below the objective by more
    than this share of what it lacks to close the node."""

    threaded_size: int = 100_000
    """The searches of a smaller LP are too brief to be worth threads."""

    following_power: float = 4.0
    least_following: float = 0.5
    """In a branch a vertex follows another to the degree same ** power, if same is above this."""


_TUNING = _Tuning()

_OFFSET_ERROR = 256 * float(np.finfo(float).eps)
"""Above what ``safe_bound`` allows, relatively, for the error of the constant."""


class Graph:
    """What the nodes of one tree share."""

    def __init__(self, root: CutLP, seed: int) -> None:
        root._check_size()
        self.root, self.seed, self.reduction = root, seed, root.problem.reduction
        self.weights, self.component = self.reduction._weights, self.reduction.components()
        self.cliques = Cliques.of(self.weights)
        self.apart = root._apart(self.component)


class AscentNode:
    """A ``Node``. Its certificate is one of the declared model, whose check proves no less."""

    def __init__(self, graph: Graph, budget: Budget, seed: int, start: Start) -> None:
        self._graph, self._budget, self._rng = (
            graph,
            budget,
            np.random.default_rng(graph.seed + seed),
        )
        apart = np.column_stack([graph.apart, np.zeros(len(graph.apart), np.int64)])
        held = np.vstack([apart, np.array(start.choices, np.int64).reshape(-1, 3)])
        codes = held[:, :2].min(axis=1) * graph.weights.n + held[:, :2].max(axis=1)
        self._n_held, self._distinct = len(held), np.unique(codes, return_index=True)[1]
        self._lp = AscentLP(graph.weights, graph.component, held[self._distinct], start.point)
        self._lp.restore(start.arrays)
        self._effort = Effort(*graph.cliques, self._rng)
        self._pace = _STEADY if start.choices else _BRISK
        self._span = _TUNING.first_span * bool(not start.choices and graph.cliques.has_trees.any())
        self._history: list[float] = []
        self.bound, self.arrays = -np.inf, start.arrays
        self._evaluate()
        if start.arrays:
            self._ascend(self._pace.passes)

    def improve(self, aim: Aim) -> bool:
        before = self.bound
        if aim.threads > 1 and self._lp.size >= _TUNING.threaded_size and not aim.is_last:
            with ThreadPoolExecutor(aim.threads) as threads:
                self._batches(threads.map)
        elif not aim.is_last:
            self._batches(map)
        self._settle(aim.closing_bound)
        gap = aim.closing_bound - self.bound if aim.closing_bound < np.inf else abs(self.bound)
        self._history.append(self.bound)
        if self._pace is _BRISK and self.bound - before < _TUNING.brisk_gain * gap:
            self._pace = _STEADY
        elif self._span and self._has_slowed(gap):
            self._reach_further()
        return True

    def point(self) -> Support:
        point = self._lp.point
        return Support._make(column[point.same > 0] for column in point)

    def branching_pair(self, labels: Ints | None) -> tuple[int, int] | None:
        first, second, same = self._lp.point
        stakes = self._lp.stakes(labels)
        best = most_at_stake(same, _with_followers(self._lp.point, stakes))
        return None if best is None else (int(first[best]), int(second[best]))

    def solution(self) -> Solution | None:
        first, second, same = self._lp.point
        ends = first[same > 0.5], second[same > 0.5]
        return self._graph.root._lift(connected_components(self._graph.weights.n, *ends))

    def relaxation(self) -> "_Deferred":
        return _Deferred(self._graph.root, self.arrays, self.point())

    def _has_slowed(self, gap: float) -> bool:
        rounds = len(self._history)
        gain = self.bound - self._history[rounds // 2]
        return rounds >= _TUNING.fewest_rounds and gain < _TUNING.thorough_gain * gap

    def _reach_further(self) -> None:
        graph, step, wider = self._graph, self._graph.reduction.vertex_step, None
        if step is not None and self._span <= 2 * step.max():
            wider = graph.cliques.over_time(graph.component, step // self._span)
        self._effort.reach_further(wider)
        self._pace, self._history = _THOROUGH, []
        self._span = 0 if wider is None else 2 * self._span

    def _batches(self, spread: Map) -> None:
        self._lp.set_step(self._pace.step)
        for _ in range(self._pace.batches):
            if not self._budget.expired:
                self._lp.drop_idle_rows(self._pace.patience)
                self._effort.add_rows(self._lp, spread)
                self._ascend(self._pace.passes)
        self._lp.drop_idle_pairs()

    def _settle(self, closing_bound: float) -> None:
        """Make the duals exact enough, by passes with a long step and no new rows."""
        self._lp.set_step(_TUNING.settling_step)
        for more in range(_TUNING.most_settlings):
            self._ascend(_TUNING.settling_passes * (1 + more))
            bound, objective = self._evaluate()
            if not 0 < _TUNING.loss * (closing_bound - bound) < objective - bound:
                break

    def _ascend(self, passes: int) -> None:
        self._lp.ascend(passes, int(self._rng.integers(2**31)), self._budget.alarm)

    def _evaluate(self) -> tuple[float, float]:
        """The bound and the objective now. Keeps the certificate, if it is the best."""
        latest, offset = self._lp.evaluate(), self._graph.reduction.offset
        bound = latest.bound + offset - _OFFSET_ERROR * abs(offset)
        if bound > self.bound:
            self.bound, self.arrays = bound, self._lp.arrays() | self._held_duals(latest)
        return bound, latest.objective + offset

    def _held_duals(self, latest: Evaluation) -> dict[str, Array]:
        """The multipliers that leave the held pairs nothing to gain."""
        duals = np.zeros(self._n_held)
        duals[self._distinct] = -latest.held_gain
        apart, branch = np.split(duals, [len(self._graph.apart)])
        return {"duals.cannot_link": apart.clip(max=0)} | (
            {"duals.branch": branch} if len(branch) else {}
        )


def _with_followers(point: Support, stakes: Floats) -> Floats:
    """Each pair's stake, plus those of the pairs that a branch on it would drag along."""
    first, second, same = point
    n = int(second.max(initial=0)) + 1

    def symmetric(values: Floats, kept: Bools) -> sparse.csr_array:
        ends = np.append(first[kept], second[kept]), np.append(second[kept], first[kept])
        return sparse.csr_array((np.tile(values[kept], 2), ends), shape=(n, n))

    is_open = np.minimum(same, 1 - same) > WHOLE
    if not is_open.any():
        return stakes
    follows = symmetric(same**_TUNING.following_power, same > _TUNING.least_following)
    follows += sparse.eye_array(n, format="csr")
    return np.asarray((follows @ symmetric(stakes, is_open) @ follows)[first, second])


@dataclass(frozen=True, eq=False)
class _Deferred:
    """Stands for a ``Relaxation``, which is slow to build and mostly wanted for its point."""

    formulation: CutLP
    _arrays: Mapping[str, Array]
    _support: Support

    @cached_property
    def point(self) -> Point:
        weights, model = self.formulation.problem.reduction._weights, Model()
        model.pairs("same", weights.n).columns(weights.source, weights.target)
        columns = self._columns(model)
        return Point(program := model.compile(), self._values(columns, program.n_columns))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name == "_whole":
            raise AttributeError(name)
        return getattr(self._whole, name)

    @cached_property
    def _whole(self) -> Relaxation:
        columns = self._columns(model := self.formulation._declared())
        program, multipliers = from_arrays(model, self._arrays)
        values = self._values(columns, program.n_columns)
        return Relaxation(self.formulation, Answer(program, Status.UNFINISHED, values, multipliers))

    def _columns(self, model: Model) -> Ints:
        same = model["same"]
        assert isinstance(same, Pairs)
        return same.columns(self._support.first, self._support.second)

    def _values(self, columns: Ints, count: int) -> Array:
        return np.bincount(columns, self._support.same, count).astype(float)
