"""The master of the community LP: proximal steps on the dual, by coordinate ascent.

The unknowns are the prices of cells and groups, and two kinds of potential: the profit of being
alone up to each boundary, and that of a community up to each junction. Each segment, and each
cell spent alone, is one constraint:

    potential before + prices of its cells - prices of its groups - cost  <=  potential after.

A proximal step maximises the objective less a weighted squared distance from a centre. Hildreth's
method does that one constraint at a time, keeping a ``flow`` for each: the primal value, times the
step size. An unknown is then its ``raw`` value, centre + weight x residual, clipped to its range.
The centre moves after every pass, as in the alternating direction method of multipliers.

Nothing here is trusted: rule 1 repairs whatever prices come out.
"""

from typing import Any, NamedTuple

import numpy as np

from dynopt._base.arrays import Floats, Ints, Lists, Ragged, find
from dynopt._base.kernels import inlined, lean_kernel
from dynopt.formulations._community.rule1.grid import Grid
from dynopt.formulations._community.rule1.repair import Prices
from dynopt.formulations._community.search.explore import Exploration
from dynopt.formulations._community.search.trace import (
    NO_JUNCTION,
    Segments,
    lone_lives,
    new_segments,
    trace,
)

_SEGMENT_STEPS = 6
"""Shorter segments recombine more freely, but news takes longer to cross their many junctions."""

_IDLE_ROUNDS = 6
"""A segment is dropped after so many rounds with no flow."""

# How readily each kind of unknown moves. The prices of seen cells and of groups have weight 1.
_GAP_WEIGHT = 0.5
_ALONE_WEIGHT = 1.0
_JUNCTION_WEIGHT = 0.5


class _Block(NamedTuple):
    """Unknowns of one kind."""

    raw: Floats
    center: Floats
    weight: Floats


class _Unknowns(NamedTuple):
    cell: _Block
    group: _Block
    alone: _Block
    junction: _Block


class _Pool(NamedTuple):
    """Segments, their junctions by position, and how fast each one's profit falls with its flow."""

    segments: Segments
    tail: Ints
    head: Ints
    curvature: Floats
    flow: Floats


class Master:
    """A pool of segments and the prices that it suggests. At first everybody is alone.

    With a ``bias``, groups' prices count that much less, so it prefers high ones.
    """

    def __init__(
        self, grid: Grid, step_size: float, rng: np.random.Generator, bias: float = 0.0
    ) -> None:
        steps, n = grid.alone_cost.shape
        self._grid, self._rng, self._step_size = grid, rng, step_size
        cell_weight = _cell_weights(grid)
        self._priced = cell_weight > 0
        self._unknowns = _Unknowns(
            cell=_at_zero(cell_weight.ravel()),
            group=_at_zero(np.ones(len(grid.visit))),
            alone=_at_zero(np.full((steps + 1) * n, _ALONE_WEIGHT)),
            junction=_at_zero(np.zeros(1)),
        )
        self._unknowns.group.raw[:] = -step_size * (1 - bias)
        self._unknowns.alone.raw[:n] = -step_size * _ALONE_WEIGHT  # No flow leads to boundary 0.
        self._alone_flow = np.full((steps, n), step_size)
        self._junctions: Ints = np.array([NO_JUNCTION])
        self._idle: Ints = np.zeros(0, np.int64)
        self._pool = _Pool(new_segments(0, 0), self._idle, self._idle, np.zeros(0), np.zeros(0))

    @property
    def flows(self) -> tuple[Lists, Ints, Ints, Floats]:
        """The segments' groups, their tails and heads (0 for none), and their primal values."""
        pool, is_real = self._pool, self._junctions != NO_JUNCTION
        tail, head = (np.where(is_real[end], end + 1, 0) for end in (pool.tail, pool.head))
        return pool.segments.groups, tail, head, pool.flow / self._step_size

    def move_to(self, prices: Prices) -> None:
        """Centre a new master on these prices."""
        for block, values in zip(
            self._unknowns[:3], (prices.cell, prices.group, -prices.entry), strict=True
        ):
            block.center[:] = values.ravel()
            block.raw[:] += values.ravel()

    def ascend(self, passes: int, alarm: Ints) -> tuple[Floats, Floats]:
        """Make passes over the constraints. Returns the prices of cells and groups, on the grid."""
        room = np.empty(self._priced.shape[1])
        _ascend(self._grid, self._unknowns, self._alone_flow, self._pool, passes, room, alarm)
        cell, group = self._unknowns[:2]
        return cell.center.reshape(self._priced.shape).copy(), group.center.copy()

    def rescale(self, factor: float) -> None:
        """Multiply the step size."""
        self._step_size *= factor
        self._alone_flow *= factor
        self._pool.flow[:] *= factor
        for block in self._unknowns:
            block.raw[:] = block.center + factor * (block.raw - block.center)

    def add(self, explored: Exploration, least: float, patience: int = _IDLE_ROUNDS) -> None:
        """Take in communities with a profit above ``least``, and drop segments long unused."""
        found, pool = trace(self._grid, explored, least, _SEGMENT_STEPS, self._priced), self._pool
        if self._grid.half_switch[0].any():
            found = found.joined(lone_lives(self._grid, self._priced))
        again = find(found.key, pool.segments.key)
        idle = np.where((pool.flow > 0) | (again >= 0), 0, self._idle + 1)
        new = found.take(np.setdiff1d(np.arange(len(found.key)), again))
        segments, zeros = pool.segments.joined(new), np.zeros(len(new.key), np.int64)
        idle, flow = np.append(idle, zeros), np.pad(pool.flow, (0, len(zeros)))
        curvature = np.append(pool.curvature, self._curvature(new))
        # Passes converge faster in random order, and run faster one stretch of time at a time.
        kept = np.flatnonzero(idle <= patience)
        stretch = segments.first_step[kept] // _SEGMENT_STEPS
        kept = kept[np.argsort(stretch + self._rng.random(len(kept)))]
        segments, self._idle = segments.take(kept), idle[kept]
        tail, head = self._renumber_junctions(segments, found)
        self._pool = _Pool(segments, tail, head, curvature[kept], flow[kept])

    def _curvature(self, segments: Segments) -> Floats:
        cell, group, alone, _ = self._unknowns
        ends = np.array([segments.tail, segments.head]) != NO_JUNCTION
        total: Floats = _JUNCTION_WEIGHT * ends.sum(axis=0)
        for lists, block in zip(segments[:3], (alone, cell, group), strict=True):
            total += np.bincount(Ragged(*lists).owner, block.weight[lists.items], len(total))
        return total

    def _renumber_junctions(self, segments: Segments, found: Segments) -> list[Ints]:
        """Keep the junctions in use. A new one starts at the profit with which it was reached."""
        ends = np.concatenate([segments.tail, segments.head, [NO_JUNCTION]])
        junctions, position = np.unique(ends, return_inverse=True)
        reached = np.zeros(len(junctions))
        reached[find(junctions, found.head)] = found.profit
        old, block = find(self._junctions, junctions), self._unknowns.junction
        raw, center = (np.where(old >= 0, values[old], reached) for values in block[:2])
        weight = np.where(junctions == NO_JUNCTION, 0.0, _JUNCTION_WEIGHT)
        self._unknowns = self._unknowns._replace(junction=_Block(raw, center, weight))
        self._junctions = junctions
        return np.split(position[:-1], 2)


def _at_zero(weight: Floats) -> _Block:
    return _Block(np.zeros(len(weight)), np.zeros(len(weight)), weight)


def _cell_weights(grid: Grid) -> Floats:
    """The unseen cells between two sightings share one weight, however many they are.

    Where all switches cost the same, the outermost cell can stand for all those before an
    individual's first sighting, or after its last. The others keep a price of 0.
    """
    steps = len(grid.alone_cost)
    seen = np.zeros(grid.alone_cost.shape, bool)
    seen[np.repeat(grid.group_step, np.diff(grid.member_start)), grid.members] = True
    step = np.arange(steps, dtype=np.int32)[:, None]
    before = np.maximum.accumulate(np.where(seen, step, -1))
    after = np.minimum.accumulate(np.where(seen, step, steps)[::-1])[::-1]
    weight: Floats = _GAP_WEIGHT / np.maximum(after - before - 1, 1)
    crossing = np.pad(grid.counts[:-1] & grid.counts[1:], [(1, 1), (0, 0)])
    switches = grid.half_switch[crossing]
    if (switches == switches[:1]).all():
        weight[(before < 0) | (after == steps)] = 0
    weight[~(crossing[:-1] & crossing[1:])] = _GAP_WEIGHT
    weight[seen] = 1
    return weight * grid.counts


@inlined
def _within(value: float, limit: Any) -> float:
    """The value, clipped to between minus the limit and the limit."""
    return min(max(value, -float(limit)), float(limit))


@inlined
def _price(block: _Block, lists: Lists, k: int) -> float:
    """The sum of the prices in list k."""
    total = 0.0
    for position in lists.items[lists.start[k] : lists.start[k + 1]]:
        total += max(block.raw[position], 0.0)
    return total


@inlined
def _shift(block: _Block, lists: Lists, k: int, amount: float) -> None:
    """Move the unknowns of list k, each by its weight times the amount."""
    for position in lists.items[lists.start[k] : lists.start[k + 1]]:
        block.raw[position] += amount * block.weight[position]


@inlined
def _balance_segment(grid: Grid, unknowns: _Unknowns, pool: _Pool, k: int) -> None:
    """Change a segment's flow to cancel its profit, or its loss as far as the flow allows."""
    segments, junction, tail, head = pool.segments, unknowns.junction, pool.tail[k], pool.head[k]
    profit = junction.raw[tail] - junction.raw[head] - segments.cost[k]
    profit += _price(unknowns.cell, segments.cells, k) - _price(unknowns.group, segments.groups, k)
    founders = segments.founders
    for position in founders.items[founders.start[k] : founders.start[k + 1]]:
        profit += _within(unknowns.alone.raw[position], grid.half_switch.flat[position])
    change = max(profit / pool.curvature[k], -pool.flow[k])
    if change:
        pool.flow[k] += change
        junction.raw[tail] -= change * junction.weight[tail]
        junction.raw[head] += change * junction.weight[head]
        _shift(unknowns.alone, segments.founders, k, -change)
        _shift(unknowns.cell, segments.cells, k, -change)
        _shift(unknowns.group, segments.groups, k, change)


@inlined
def _row(block: _Block, t: int, n: int) -> _Block:
    """The unknowns of step t."""
    row = slice(t * n, t * n + n)
    return _Block(block.raw[row], block.center[row], block.weight[row])


@inlined
def _balance_alone(grid: Grid, unknowns: _Unknowns, t: int, flow: Floats, change: Floats) -> None:
    """The same for everybody's being alone at step t, in loops simple enough to vectorise."""
    n, cost = len(flow), grid.alone_cost[t]
    cell = _row(unknowns.cell, t, n)
    before, after = _row(unknowns.alone, t, n).raw, _row(unknowns.alone, t + 1, n).raw
    enter, leave = grid.half_switch[t], grid.half_switch[t + 1]
    for i in range(n):
        profit = max(cell.raw[i], 0.0) - cost[i]
        profit += _within(before[i], enter[i]) - _within(after[i], leave[i])
        change[i] = max(profit / (cell.weight[i] + 2 * _ALONE_WEIGHT), -flow[i])
    for i in range(n):
        flow[i] += change[i]
        cell.raw[i] -= change[i] * cell.weight[i]
    for i in range(n):
        before[i] -= change[i] * _ALONE_WEIGHT
        after[i] += change[i] * _ALONE_WEIGHT


@inlined
def _move_center(block: _Block, k: int, unknown: float) -> None:
    """Halfway to the unknown. All the way, the passes can orbit for ever."""
    move = (unknown - block.center[k]) / 2
    block.center[k] += move
    block.raw[k] += move


@inlined
def _recenter(grid: Grid, unknowns: _Unknowns) -> None:
    """Move every centre towards its unknown."""
    cell, group, alone, junction = unknowns
    for block, least in ((cell, 0.0), (group, 0.0), (junction, -np.inf)):
        for k in range(len(block.raw)):
            _move_center(block, k, max(block.raw[k], least))
    for k in range(len(alone.raw)):
        _move_center(alone, k, _within(alone.raw[k], grid.half_switch.flat[k]))


@lean_kernel
def _ascend(
    grid: Grid,
    unknowns: _Unknowns,
    alone_flow: Floats,
    pool: _Pool,
    passes: int,
    room: Floats,
    alarm: Ints,
) -> None:
    """Balance every constraint, then recentre, so many times."""
    steps = len(alone_flow)
    for done in range(passes):
        if alarm[0]:
            return
        for k in range(len(pool.flow)):
            _balance_segment(grid, unknowns, pool, k)
        for k in range(steps):
            t = steps - 1 - k if done % 2 else k
            _balance_alone(grid, unknowns, t, alone_flow[t], room)
        _recenter(grid, unknowns)
