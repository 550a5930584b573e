"""The LP's primal side, for the search: how much of each group's community goes on to which group.

Within a segment that is plain. Over a junction, what comes in is shared among the segments that go
out in proportion to their flows, and so on through any that have no group.
"""

import numpy as np
from scipy import sparse

from dynopt._base.arrays import Floats, Ints, Lists, Ragged
from dynopt.problems import GroupLinks

_FADING = 0.8
"""What is left of the average after a round."""

_LEAST_SHARE, _FORGOTTEN = 0.02, 0.002
"""A link with less than the one is not passed on, and with less than the other not kept."""


class Primal:
    """The moving average of the flow along each link."""

    def __init__(self, n_groups: int) -> None:
        self._flow, self._weight = sparse.csr_array((n_groups, n_groups)), 0.0

    def add(self, groups: Lists, tail: Ints, head: Ints, flow: Floats) -> None:
        """Take in one round's segments. An end of 0 is no junction, and a flow of 1 is whole."""
        used = flow > 0
        lists = Ragged(*groups).take(used)
        latest = _link_flows(lists, tail[used], head[used], flow[used], self._flow.shape[0])
        self._flow, self._weight = _FADING * self._flow + latest, _FADING * self._weight + 1
        self._flow.data[self._flow.data < _FORGOTTEN] = 0
        self._flow.eliminate_zeros()

    @property
    def links(self) -> GroupLinks:
        flow = self._flow.tocoo()
        earlier, later = (ends.astype(np.int64) for ends in flow.coords)
        share = flow.data / self._weight
        return GroupLinks(earlier, later, share).only(share > _LEAST_SHARE)


def _arcs(groups: Ragged, tail: Ints, head: Ints, n: int) -> tuple[Ints, Ints, Ints]:
    """The source, target and segment of each arc, where a segment is a path from tail to head.

    The nodes are the ``n`` groups, and then the junctions.
    """
    each = np.arange(len(tail))
    node = np.concatenate([n + tail, groups.items, n + head])
    segment = np.concatenate([each, groups.owner, each])
    order = np.argsort(segment, kind="stable")
    node, segment = node[order], segment[order]
    within = segment[1:] == segment[:-1]
    return node[:-1][within], node[1:][within], segment[1:][within]


def _link_flows(groups: Ragged, tail: Ints, head: Ints, flow: Floats, n: int) -> sparse.csr_array:
    """The flow from each group to the next. Junction 0, where communities end, passes none on."""
    source, target, segment = _arcs(groups, tail, head, n)
    outflow = np.bincount(source, flow[segment])
    share = (source != n) * flow[segment] / np.where(source < n, 1, outflow[source])
    size = n + 1 + max(tail.max(initial=0), head.max(initial=0))
    arcs = sparse.csr_array((share, (source, target)), (size, size))
    arcs.eliminate_zeros()
    arrived, waiting, to_group, onwards = arcs[:n, :n], arcs[:n, n:], arcs[n:, :n], arcs[n:, n:]
    while waiting.nnz:
        arrived, waiting = arrived + waiting @ to_group, waiting @ onwards
    return arrived
