"""Exact pricing of the community LP: each group's price rises by the best profit that starts there.

The names are the specification's. Edges have the axes label, state (in, or loyal) and individual.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate

import numpy as np

from .._files import Array, Arrays, require
from ._rule1 import Compiled, Schedule, grid_of

_SPARE_BITS, _DEAREST_COLOR, _DEAREST_CELL, _DEAREST_GROUP = 4, 3, 4, 2**30
_OUT = -(2**28)
_MOST_EDGES = 2**27
"""At one step. It is four times what a solver may need, which may know of more ways to prune."""

_WORTH_COMPILING = 10_000
"""So many candidates take NumPy about as long as it takes Numba to compile."""

_GROWTH, _IMPATIENCE = 1.6, 0.96
"""Labels are thinned once they have grown by the one factor, times the other at each step."""

_KEYS, _LEVELS, _LEADERS, _WORD = 3, 4, 8, 32
"""Where ``_undominated`` looks for a dominating label. They change the speed alone."""


def exact_total(schedule: Schedule, color: float, arrays: Arrays) -> Fraction:
    """The bound on a schedule that saved prices prove."""
    seen, who = np.unique(schedule.who, return_inverse=True)
    n, steps = max(1, len(seen)), len(schedule.switch) + 1
    fine = grid_of(schedule._replace(who=who), n, None)
    scale, ceiling = fine.scale / 2**_SPARE_BITS, fine.ceiling >> _SPARE_BITS
    half, alone, absence = (each >> _SPARE_BITS for each in (fine.half, fine.alone, fine.absence))
    half[0] = math.floor(min(color * scale, _DEAREST_COLOR * ceiling)) * bool(len(seen))
    price = arrays.integers("prices.cells", n, steps).T
    of_group = arrays.integers("prices.groups", len(absence), below=_DEAREST_GROUP + 1)
    dearest = _DEAREST_CELL * ceiling
    require((-dearest <= price) & (price <= dearest), "'prices.cells' is out of range.")
    entry, floor = _forward(price, half, alone)

    first_group = np.searchsorted(schedule.step, np.arange(steps + 1))
    members = np.split(who, np.searchsorted(schedule.where, np.arange(1, len(absence))))
    value, edge = np.zeros(1, np.int64), np.stack([0 * half[0], half[0]])[None, : entry.shape[1]]
    edge, unthinned = edge.astype(np.int32), 0.0
    for t in reversed(range(steps)):
        total = edge + (price[t] - alone[t]).astype(np.int32)
        blank = _crossed(value[:1], total[:1], half[t], floor[t])[1][0]
        found, pasts, if_all_absent = [(value, total)], (entry[t], blank), {}
        for g in range(first_group[t], first_group[t + 1]):
            own, missed, visit = members[g], int(absence[g]), int(alone[t, members[g][0]])
            if missed not in if_all_absent:
                if_all_absent[missed] = [value + _lead(total, past + missed) for past in pasts]
            among = total[:, :, own]
            closing, advantage = (
                rest + _lead(among + visit, past[:, own]) - _lead(among - missed, past[:, own])
                for rest, past in zip(if_all_absent[missed], pasts, strict=True)
            )
            of_group[g] = max(of_group[g], closing.max())
            useful = np.flatnonzero(advantage > of_group[g])
            taken = total[useful] - missed
            taken[:, :, own] = among[useful] + visit
            costs = visit, missed, int(of_group[g])
            found += _taking(value[useful] - of_group[g], taken, own, half[t], *costs)
        value, total = map(np.concatenate, zip(*found, strict=True))
        value, edge = _crossed(value, total, half[t], floor[t])
        unthinned *= _IMPATIENCE
        if edge.size > min(unthinned, _MOST_EDGES):
            value, edge = _thinned(value, edge, entry[t])
            unthinned = _GROWTH * edge.size
        require(edge.size <= _MOST_EDGES, "The prices need too many labels.")
    return (sum(price.sum(axis=1).tolist()) - sum(of_group.tolist())) / Fraction(scale)


def _forward(price: Array, half: Array, alone: Array) -> tuple[Array, Array]:
    """Entries, by state, and floors. It lowers ``price`` in place."""
    entry, floor = half.copy(), half.copy()
    for t, after in enumerate(half[1:]):
        price[t] = np.minimum(price[t], entry[t] + alone[t] + after)
        entry[t + 1] = np.minimum(entry[t] + alone[t] - price[t], after)
        floor[t + 1] = np.clip(floor[t] - price[t], -after, after)
    if not half[0].any():
        return entry[:, None].astype(np.int32), floor
    loyal = np.array(list(accumulate(alone - price, initial=half[0])))
    price[-1] += np.minimum(loyal[-1] - half[0], 0)
    return np.stack([entry, np.minimum(loyal, -_OUT * 2)], axis=1).astype(np.int32), floor


def _lead(x: Array, y: Array) -> Array:
    return _stakes(x, y).sum(axis=1, dtype=np.int64)


def _stakes(x: Array, y: Array) -> Array:
    ahead = x - y
    return np.maximum(ahead[:, 0] if ahead.shape[1] == 1 else ahead.max(axis=1), 0)


def _crossed(value: Array, total: Array, half: Array, floor: Array) -> tuple[Array, Array]:
    added = np.maximum(total[:, :1] - half.astype(np.int32), 0)
    return value + added.sum(axis=(1, 2)), np.maximum(total - added, floor.astype(np.int32))


def _taking(
    value: Array, total: Array, own: Array, half: Array, visit: int, absence: int, price: int
) -> Iterator[tuple[Array, Array]]:
    """The candidates that take a group, cut down to the absentees that it is worth."""
    surplus, (count, states, n) = len(own) * visit - price, total.shape
    if surplus <= 0 or not count:
        return
    if surplus > absence + (min(absence, visit) if states == 1 else 0):
        yield value, total
        return
    left, front = np.argsort(-value, kind="stable"), []
    while len(left):
        front.append(left[0])
        among = total[:, :, own][left]
        left = left[value[left[0]] - value[left] < _lead(among, among[0])]
    inside = np.isin(np.arange(n), own)
    yield value[front], np.where(inside, total[front], _OUT)
    if surplus > absence:
        all_in = value + (total[:, 0, own] - half[own]).sum(axis=1)
        champion = (all_in[:, None] + total[:, 0]).argmax(axis=0)
        rows = np.unique(champion[~inside])
        absentee = np.where(champion == rows[:, None, None], total[rows], _OUT)
        yield all_in[rows], np.where(inside, half.astype(np.int32), absentee)


def _thinned(value: Array, edge: Array, entry: Array) -> tuple[Array, Array]:
    """Label 0, and the others without most of those that are dominated."""
    stake = _stakes(edge, edge[0])
    advantage = value + stake.sum(axis=1)
    order = np.argsort(-(advantage + value + _lead(edge, entry)), kind="stable")
    order = np.append(0, order[advantage[order] > 0])
    value, edge, stake = value[order], edge[order], stake[order]
    keys = _highest(stake.copy(), _KEYS)
    leaders = _highest(np.add(stake.T, value, order="C"), _LEADERS)
    level = -(-stake // (stake.max() // _LEVELS + 1))
    kept = _find_undominated(len(value), value, edge, level, keys, leaders)
    return value[kept], edge[kept]


def _highest(table: Array, count: int) -> Array:
    """The columns of each row's greatest entries, which it overwrites."""
    columns = np.empty((len(table), min(count, table.shape[1])), np.int64)
    for column in columns.T:
        column[:] = table.argmax(axis=1)
        table[np.arange(len(table)), column] = np.iinfo(table.dtype).min
    return columns


def _undominated(value: Array, edge: Array, level: Array, keys: Array, leaders: Array) -> Array:
    """Compares a label with the leaders of its keys, and those of as high a level in them all."""
    kept, count, (rows, n) = np.zeros(len(value), np.int64), 1, level.shape
    having = np.zeros((n, _LEVELS + 1, rows // _WORD + 1), np.int64)
    is_kept, rivals = np.arange(rows) == 0, np.zeros(rows + _KEYS * _LEADERS, np.int64)
    for row in range(1, rows):
        likely, found = np.full(count // _WORD + 1, -1), 0
        for i in keys[row]:
            if level[row, i]:
                likely &= having[i, level[row, i], : len(likely)]
                for other in leaders[i]:
                    rivals[found], found = other, found + is_kept[other]
        for word in likely.nonzero()[0]:
            for bit in range(_WORD):
                if likely[word] >> bit & 1:
                    rivals[found], found = kept[word * _WORD + bit], found + 1
        for other in rivals[:found]:
            slack = value[other] - value[row]
            for i in keys[row]:
                slack -= max(edge[row, -1, i] - edge[other, -1, i], 0)
            if slack >= 0:
                ahead = np.maximum(edge[row, 0] - edge[other, 0], edge[row, -1] - edge[other, -1])
                if value[other] - value[row] >= np.maximum(ahead, 0).sum():
                    break
        else:
            for i in level[row].nonzero()[0]:
                having[i, : level[row, i] + 1, count // _WORD] |= 1 << count % _WORD
            kept[count], is_kept[row], count = row, True, count + 1
    return kept[:count]


_find_undominated = Compiled(_undominated, _WORTH_COMPILING)
