"""The searches for rows, and where each may start."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from dynopt._base.arrays import Bools, Ints, Ragged
from dynopt.formulations._cut.separation.cycles import find_cycles, find_few_cycles
from dynopt.formulations._cut.separation.graph import (
    CYCLES,
    HYPERMETRIC,
    TREES,
    WORK,
    Found,
    Seeds,
    View,
    keys_of,
    nothing_found,
)
from dynopt.formulations._cut.separation.hypermetric import find_hypermetric, find_stars
from dynopt.formulations._cut.separation.trees import find_large_trees, find_trees


class Search(NamedTuple):
    """A way to find rows of one family, from bare vertices or from rows of the LP."""

    family: int
    find: Callable[[View, Seeds, int, Found], None]
    starts_at: Literal["vertices", "loose ends", "fractions", "rows"]

    def run(self, view: View, seeds: Seeds, salt: int) -> tuple[Ragged, int]:
        """The keys that it finds, and the work that took."""
        found = nothing_found(len(view.clique))
        self.find(view, seeds, salt, found)
        return keys_of(found), int(found.tally[WORK])


SEARCHES: tuple[Search, ...] = (
    Search(CYCLES, find_cycles, "vertices"),
    Search(CYCLES, find_few_cycles, "loose ends"),
    Search(HYPERMETRIC, find_stars, "fractions"),
    Search(HYPERMETRIC, find_hypermetric, "fractions"),
    Search(HYPERMETRIC, find_hypermetric, "rows"),
    Search(TREES, find_trees, "fractions"),
    Search(TREES, find_trees, "rows"),
)

THOROUGH_SEARCHES = tuple(
    search._replace(find=find_large_trees) if search.family == TREES else search
    for search in SEARCHES
)
"""Their counterparts for an LP that has stalled."""


def starts_for(view: View, has_trees: Bools, family: Ints, is_seed: Bools) -> list[Ints]:
    """For each search, what ``Seeds.chosen`` may hold, given the families of the LP's rows.

    A seed's key must name a vertex, which a saved one need not. A whole point that violates any row
    violates a cycle, so the others need a fractional pair.
    """
    fractional, is_hypermetric = view.fractional, family == HYPERMETRIC
    tree_roots = fractional[has_trees[fractional]]
    places = {
        (CYCLES, "vertices"): ~np.arange(len(view.clique)),
        (CYCLES, "loose ends"): ~view.loose_ends,
        (HYPERMETRIC, "fractions"): ~fractional,
        (HYPERMETRIC, "rows"): np.flatnonzero(is_seed & is_hypermetric),
        (TREES, "fractions"): ~tree_roots,
        (TREES, "rows"): np.flatnonzero(is_seed & ~is_hypermetric & (len(tree_roots) > 0)),
    }
    return [places[search.family, search.starts_at] for search in SEARCHES]
