"""Finding profitable communities with the pass of exact pricing.

A *survey* takes that pass's steps, but may drop labels, and remembers how the others arose. The few
that lead on from a profitable group are then worked through again, to find everybody's moves.

Most communities reach a group by carrying one or two individuals to it. So a survey prefers labels
that are nearly the best for some individual, were it the only one to be carried in.
"""

from typing import NamedTuple

import numpy as np

from dynopt._base.arrays import Floats, Ints
from dynopt._base.kernels import inlined, int32, int64, lean_kernel
from dynopt.formulations._community.exact.labels import (
    Index,
    Labels,
    is_dominated,
    keep,
    list_holders,
)
from dynopt.formulations._community.exact.prices import Tariff, starting_tariff
from dynopt.formulations._community.exact.repair import (
    Undominated,
    add_gain,
    cross,
    fill_gain,
    raise_prices,
)
from dynopt.formulations._community.rule1.grid import Grid
from dynopt.formulations._community.rule1.repair import Prices
from dynopt.formulations._community.search.explore import Exploration, Lineage
from dynopt.formulations._community.search.trace import LOYAL

_CLOSING_WEIGHT, _ADVANTAGE_WEIGHT = 0.4, 0.12
"""In a label's rank, beside its nearness. Mixtures of unrelated groups have the most advantage."""

_NO_STAKE = -(2**29)


class Beam(NamedTuple):
    """Up to ``width`` labels a step, and none within a tolerance of being dominated."""

    width: int
    tolerance: int


class Survey(NamedTuple):
    """The communities found, the prices that make up for them, and the labels kept at each step."""

    explored: Exploration
    tariff: Tariff
    widths: Ints


def survey(
    grid: Grid, cell: Floats, group: Floats, beam: Beam, alarm: Ints, *, exact: bool = False
) -> Survey | None:
    """The best community found that starts at each group. None if the alarm rings first.

    An ``exact`` survey drops nothing, so its prices are feasible. It gives up past the width.
    """
    tariff, links = starting_tariff(grid, cell, group), []
    before, widths = tariff.group.copy(), np.zeros(len(cell), np.int64)
    undominated = Undominated(beam.width, alarm)

    def thin(t: int, labels: Labels, listed: int, index: Index) -> Ints | None:
        if exact:
            kept = undominated(t, labels, listed, index)
        else:
            rank = _CLOSING_WEIGHT * labels.closing[:listed]
            rank += _ADVANTAGE_WEIGHT * labels.advantage[:listed]
            _add_nearness(labels, rank, index.stake, np.zeros_like(index.stake))
            order, probe = 1 + np.argsort(-rank[1:], kind="stable"), labels.edge[0].copy()
            kept = index.kept[: _keep_promising(labels, order, index, beam, tariff.floor[t], probe)]
        links.append((labels.group[:listed].copy(), labels.later[:listed].copy()))
        widths[t] = 0 if kept is None else len(kept)
        return None if alarm[0] else kept

    best = raise_prices(grid, tariff, thin)
    if best is None:
        return None
    profit = tariff.group - before
    lineage, rows = _lineage(grid, links[::-1], np.where(profit > 0, best, 0))
    edges = np.zeros((2, rows.max(), *tariff.entry.shape[1:]), np.int32)
    edges[len(rows) % 2, 0, -1] = grid.half_switch[0]
    _find_moves(grid, tariff, lineage, rows, edges, edges[0, 0].copy(), tariff.floor[0].copy())
    prices = Prices(tariff.cell, tariff.group, tariff.entry[:, 0].copy(), tariff.floor)
    return Survey(Exploration(prices, profit, rows, lineage), tariff, widths)


@inlined
def _fill_worths(labels: Labels, row: int, worth: Ints) -> None:
    """For each individual, a label's value plus its stake."""
    value, edge, blank = labels.value[row], labels.edge[row], labels.edge[0]
    ours, theirs, our_last, their_last = edge[0], blank[0], edge[-1], blank[-1]
    for i in range(len(worth)):
        stake = max(int32(ours[i] - theirs[i]), int32(our_last[i] - their_last[i]))
        worth[i] = int32(value + stake) if stake > 0 else int32(_NO_STAKE)


@lean_kernel
def _add_nearness(labels: Labels, rank: Floats, worth: Ints, record: Ints) -> None:
    """Add to each rank how near the label comes to the highest worth for any one individual."""
    for row in range(1, len(rank)):
        _fill_worths(labels, row, worth)
        for i in range(len(record)):
            record[i] = max(record[i], worth[i])
    for row in range(1, len(rank)):
        _fill_worths(labels, row, worth)
        nearest = int32(_NO_STAKE)
        for i in range(len(record)):
            nearest = max(nearest, int32(worth[i] - record[i]))
        rank[row] += nearest


@lean_kernel
def _keep_promising(
    labels: Labels, order: Ints, index: Index, beam: Beam, floor: Ints, probe: Ints
) -> int:
    """Keep the first rows that no kept one nearly dominates among those who have a stake."""
    count = int64(1)
    for row in order:
        if count == beam.width:
            break
        holders = index.holders[: list_holders(labels, row, index)]
        for state in range(len(probe)):
            for i in range(probe.shape[1]):
                probe[state, i] = labels.edge[row, state, i] if index.stake[i] > 0 else floor[i]
        if not is_dominated(
            labels, labels.value[row] - beam.tolerance, probe, holders, index, count
        ):
            keep(labels, row, holders, index, count)
            count += 1
    return count


def _lineage(grid: Grid, links: list[tuple[Ints, Ints]], after: Ints) -> tuple[Lineage, Ints]:
    """The rows that are reached from those ``after`` each group, and how many each step has."""
    groups, laters, reached = [], [], np.zeros(1, np.int64)
    after = after.copy()
    for t, (group, later) in enumerate(links):
        own = slice(grid.step_start[t], grid.step_start[t + 1])
        wanted, count = np.append(later[reached], after[own]), len(reached)
        groups.append(group[reached])
        reached, place = np.unique(wanted, return_inverse=True)
        laters.append(place[:count])
        after[own] = place[count:]
    group = np.concatenate([np.arange(len(after)), *groups[::-1]])
    moves = np.empty((len(group), grid.alone_cost.shape[1]), np.int8)
    lineage = Lineage(group, np.concatenate([after, *laters[::-1]]), moves)
    return lineage, np.array([len(each) for each in groups])


@inlined
def _first_moves(total: Ints, entry: Ints, moves: Ints) -> None:
    last = len(total) - 1
    for i in range(len(moves)):
        gained = max(int32(total[0, i] - entry[0, i]), int32(0))
        moves[i] = LOYAL if total[last, i] - entry[last, i] > gained else 2 * (gained > 0)


@lean_kernel
def _find_moves(
    grid: Grid, tariff: Tariff, lineage: Lineage, rows: Ints, edges: Ints, total: Ints, gain: Ints
) -> None:
    """Work out the edges of the lineage's rows again, and from them the moves."""
    row = len(tariff.group)
    for t in range(len(rows) - 1, -1, -1):
        old, half, floor = edges[(t + 1) % 2], grid.half_switch[t], tariff.floor[t]
        for group in range(grid.step_start[t], grid.step_start[t + 1]):
            fill_gain(grid, tariff, t, group, gain)
            add_gain(old[lineage.later[group]], gain, total)
            _first_moves(total, tariff.entry[t], lineage.moves[group])
        for edge in edges[t % 2, : rows[t]]:
            fill_gain(grid, tariff, t, lineage.group[row], gain)
            add_gain(old[lineage.later[row]], gain, total)
            cross(total, half, floor, edge)
            for i in range(len(gain)):
                lineage.moves[row, i] = (total[0, i] > half[i]) + (total[0, i] > floor[i])
            row += 1
