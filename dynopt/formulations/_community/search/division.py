"""Dividing sightings into pieces: windows of time, and in each the individuals who meet most.

A piece can charge an individual only for what its companions there make necessary. Windows are
cut without regard to any solution, because a cut where somebody switches loses the most.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from dynopt._base.arrays import Ints
from dynopt.data import GroupSequence

_REACH = 16
"""Each member of a group is paired with this many others, so that large groups stay cheap."""

_CROWDING = 1.5
"""How many times its share of the sightings a piece may hold."""


def divide(groups: GroupSequence, depth: int, breadth: int) -> Ints:
    """A piece for each member of each group: ``breadth`` individuals, each seen ``depth`` times."""
    piece = np.empty(len(groups.members), np.int32)
    for window in _windows(groups, depth):
        _, who, sightings = np.unique(
            groups.members[window], return_inverse=True, return_counts=True
        )
        pairs = _pairs_by_affinity(who, groups.member_group[window], sightings)
        circle = _circles(pairs, sightings, breadth, _CROWDING * breadth * depth)
        piece[window] = window.start + circle[who]
    return piece


def _windows(groups: GroupSequence, depth: int) -> Iterator[slice]:
    """Sightings of whole steps, until the individuals among them average ``depth`` each."""
    ends = np.searchsorted(groups.member_step, np.arange(groups.n_steps + 1)).tolist()
    start, seen = 0, set[int]()
    for begin, end in pairwise(ends):
        seen.update(groups.members[begin:end].tolist())
        if end > start and (end - start >= depth * len(seen) or end == ends[-1]):
            yield slice(start, end)
            start, seen = end, set()


def _pairs_by_affinity(who: Ints, group: Ints, sightings: Ints) -> Ints:
    """Pairs who met, first those for whom it was the largest share of their sightings."""
    n, keys = len(sightings), []
    for lag in range(1, _REACH + 1):
        together = group[lag:] == group[:-lag]
        keys.append(n * who[lag:][together] + who[:-lag][together])
    key, meetings = np.unique(np.concatenate(keys), return_counts=True)
    pairs = np.column_stack(np.divmod(key, n))
    return pairs[np.argsort(sightings[pairs].sum(axis=1) / meetings, kind="stable")]


def _circles(pairs: Ints, sightings: Ints, most_members: int, most_sightings: float) -> Ints:
    """A label for each individual, after joining each pair's circles wherever the limits allow."""
    from scipy.cluster.hierarchy import DisjointSet

    circles, total = DisjointSet(range(len(sightings))), sightings.tolist()
    for a, b in pairs.tolist():
        members = circles.subset_size(a) + circles.subset_size(b)
        joint = total[circles[a]] + total[circles[b]]
        if members <= most_members and joint <= most_sightings and circles.merge(a, b):
            total[circles[a]] = joint
    return np.array([circles[who] for who in range(len(sightings))])
