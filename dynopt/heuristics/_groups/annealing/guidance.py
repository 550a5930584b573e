"""What the LP has to say about a swap.

The community LP ends within a per cent or two of the optimum, and its solution is a fractional
colouring: each link between two groups has a *support* from 0 to 1. Good colourings consist
mostly of links with some. So partners are drawn by support, a swap that gives up much of it is
seldom priced, and regions are placed where it is split. None of this can make a colouring worse.
"""

from typing import NamedTuple

import numpy as np

from dynopt._base.arrays import Floats, Ints
from dynopt._base.compiled import draw
from dynopt._base.kernels import inlined, int64
from dynopt.heuristics._groups.dp.chains import END, SENTINELS
from dynopt.problems import GroupLinks

_KEPT = 4
"""The links that are kept on each side of a group."""

_BACKWARDS, _FORWARDS = 0, 1


class Guide(NamedTuple):
    """By group, side and rank: the other ends of the strongest links, and their support."""

    neighbor: Ints
    support: Floats


class Trust(NamedTuple):
    """How far the guide is followed. By default it is ignored."""

    suggested: float = 0.0
    """The chance that a partner is drawn by support."""
    wariness: float = 0.0
    """A swap that loses support x is priced with probability exp(-wariness x)."""
    pull: float = 0.0
    """The temperatures that a unit of lost support adds to a swap's rise."""


def build_guide(n_groups: int) -> Guide:
    """A guide that supports nothing."""
    shape = n_groups + SENTINELS, 2, _KEPT
    return Guide(np.full(shape, END, np.int32), np.zeros(shape, np.float32))


def fill_guide(guide: Guide, links: GroupLinks) -> None:
    """Replace a guide's links."""
    guide.neighbor[:], guide.support[:] = END, 0
    ends = links.earlier, links.later
    for side, (ours, theirs) in ((_FORWARDS, ends), (_BACKWARDS, ends[::-1])):
        order = np.lexsort((-links.share, ours))
        rank = np.arange(len(order)) - np.searchsorted(ours[order], ours[order])
        order, rank = order[rank < _KEPT], rank[rank < _KEPT]
        at = ours[order] + SENTINELS, side, rank
        guide.neighbor[at], guide.support[at] = theirs[order] + SENTINELS, links.share[order]


def indecision(guide: Guide) -> Floats:
    """For each of the schedule's groups, from 0 to 1: how evenly its support is split."""
    support = guide.support[SENTINELS:].clip(0, 1)
    return (support * (1 - support)).sum(axis=2).mean(axis=1)


@inlined
def support_of(guide: Guide, head: int, tail: int) -> float:
    """That of the link from one group to another."""
    total = np.float32(0)
    for rank in range(_KEPT):
        linked = guide.neighbor[head, _FORWARDS, rank] == tail
        total += guide.support[head, _FORWARDS, rank] * np.float32(linked)
    return float(total)


@inlined
def suggest(guide: Guide, group: int, forwards: bool, random: Ints) -> int:
    """A group's neighbour on one side, drawn by support. With what is left of 1, ``END``."""
    left, side = draw(random), _FORWARDS if forwards else _BACKWARDS
    for rank in range(_KEPT):
        left -= guide.support[group, side, rank]
        if left < 0:
            return int64(guide.neighbor[group, side, rank])
    return int64(END)
