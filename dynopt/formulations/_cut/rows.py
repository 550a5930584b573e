"""The cut LP's cycle and hypermetric rows, from their keys. Every clustering meets them all."""

import numpy as np

from dynopt._base.arrays import Ragged, ranges
from dynopt.modelling import Constraint, Pairs

LARGEST = 1000
"""Caps a key's weights and the vertices that it pairs, so that its coefficients are exact."""


def cycle_rows(same: Pairs, keys: Ragged) -> Constraint:
    """The ends of a path are apart only if one of its edges is cut.

        same[first, last]  +  Σ (1 - same[edge]) over the path  >=  1

    The key is the path's vertices. A whole point that meets all these rows is a clustering.
    """
    if (keys.lengths < 3).any():
        raise ValueError("a cycle has at least three vertices.")
    path, last = keys.items, keys.start[1:] - 1
    tail = np.delete(np.arange(len(path)), last)
    cut = (1 - same[path[tail], path[tail + 1]]).sum_by(keys.owner[tail], len(keys))
    return same[path[keys.start[:-1]], path[last]] + cut >= 1


def hypermetric_rows(same: Pairs, keys: Ragged) -> Constraint:
    """Hypermetric rows, which include the triangle, star and two-partition rows.

    Give some vertices whole weights b. A cluster of total weight B has B (B - 1) / 2 >= 0, as B is
    whole. Summed over the clusters, that is

        Σ b[u] b[v] same[u, v] over pairs  +  Σ b[u] (b[u] - 1) / 2  >=  0.

    Weights of 1 on a set and -1 on a root make a star; of -1 on a second set, a two-partition row.
    The key is ``vertex, weight, vertex, weight, ...``.
    """
    if (keys.lengths % 2).any() or (keys.lengths > 2 * LARGEST).any():
        raise ValueError(f"a hypermetric row lists up to {LARGEST} vertices with weights.")
    vertex, weight, row = keys.items[::2], keys.items[1::2], keys.owner[::2]
    if ((weight < -LARGEST) | (weight > LARGEST)).any():
        raise ValueError(f"a hypermetric row has a weight beyond {LARGEST}.")
    if ((vertex < 0) | (vertex >= same.size)).any():  # A lone vertex is in no pair to refuse it.
        raise ValueError("a hypermetric row names a vertex that the graph does not have.")
    first = keys.start[row] // 2
    earlier = np.arange(len(row)) - first
    u, v = np.repeat(np.arange(len(row)), earlier), ranges(first, earlier)
    products = weight[u] * weight[v] * same[vertex[u], vertex[v]]
    own = np.bincount(row, weight * (weight - 1) // 2, len(keys))
    return products.sum_by(row[u], len(keys)) + own >= 0
