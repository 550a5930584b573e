"""The three families as lazy rows of a declared model, and the cliques in which they are sought."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dynopt._base.arrays import Bools, Ints, Ragged
from dynopt.formulations._cut.rows import cycle_rows, hypermetric_rows
from dynopt.formulations._cut.separation.cycles import find_any_cycles
from dynopt.formulations._cut.separation.graph import CYCLES, FAMILIES, Seeds, View, view_of
from dynopt.formulations._cut.separation.searches import SEARCHES, Search, starts_for
from dynopt.formulations._cut.tree_rows import tree_rows
from dynopt.modelling import Constraint, Pairs, Point
from dynopt.problems import PairWeights

DENSE = 0.25
"""In a component where this share of the pairs weigh something, rows may use all the others too."""

_LARGEST_ACROSS_BLOCKS = 100
"""Unless it has blocks and more vertices than this: its weightless pairs would slow the solver."""

_MOST_PAIRS_OVER_TIME = 300_000
"""In all the cliques that span several steps. A pass takes about ten terms for each."""

_FEWEST_STARTS, _MOST_STARTS, _MOST_REPEATS = 200, 10_000, 8
"""In a round a search starts about once from each place, within the first two limits."""

_ANY_CYCLES = Search(CYCLES, find_any_cycles, "vertices")

_ROWS = (cycle_rows, hypermetric_rows, tree_rows)


class Cliques(NamedTuple):
    """For each vertex: its clique, and whether its component has others, for trees to reach."""

    clique: Ints
    has_trees: Bools

    @classmethod
    def of(cls, weights: PairWeights) -> Self:
        """A clique is a dense component, or else a component's share of a block that repels."""
        component, n = weights.components(), weights.n
        size = np.bincount(component)
        is_whole = weights.count_inside(component) >= DENSE * size * (size - 1) / 2
        is_whole &= (size <= _LARGEST_ACROSS_BLOCKS) | (not weights.has_rule)
        repels = weights.has_rule & (weights.repulsion[weights.block] > 0)
        part = np.where(is_whole[component], 0, np.where(repels, weights.block, ~np.arange(n)))
        _, clique = np.unique(np.column_stack([component, part]), axis=0, return_inverse=True)
        clique = clique.ravel().astype(np.int64)
        return cls(clique, np.bincount(clique)[clique] < size[component])

    def over_time(self, component: Ints, period: Ints) -> Ints | None:
        """A clique for each component and period, or None if those have too many pairs."""
        period = period * self.has_trees
        wide = np.unique(component * (period.max() + 1) + period, return_inverse=True)[1]
        size = np.bincount(wide[self.has_trees])
        return wide.astype(np.int64) if size @ size / 2 <= _MOST_PAIRS_OVER_TIME else None


class Separation:
    """What the families of one model share."""

    def __init__(self, same: Pairs, cliques: Cliques, seed: int) -> None:
        self.same, self.cliques, self.rng = same, cliques, np.random.default_rng(seed)
        self._latest: tuple[Point, View, Seeds, list[Ints]] | None = None

    def family(self, name: str) -> "Family":
        return Family(self, FAMILIES.index(name))

    def find(self, family: int, point: Point) -> Ragged:
        """The keys of some violated rows. If it finds no cycle, none is violated."""
        view, seeds, places = self._at(point)
        keys = Ragged.of([])
        for search, own in zip(SEARCHES, places, strict=True):
            if search.family == family and len(own):
                repeats = min(_FEWEST_STARTS // len(own) + 1, _MOST_REPEATS)
                chosen = self.rng.permutation(np.tile(own, repeats))[:_MOST_STARTS]
                keys = keys.joined(self._run(search, view, seeds._replace(chosen=chosen)))
        if family == CYCLES and not len(keys):
            roots = ~self.rng.permutation(len(view.clique))
            return self._run(_ANY_CYCLES, view, seeds._replace(chosen=roots))
        return keys

    def _run(self, search: Search, view: View, seeds: Seeds) -> Ragged:
        return search.run(view, seeds, int(self.rng.integers(2**31)))[0]

    def _at(self, point: Point) -> tuple[View, Seeds, list[Ints]]:
        """The view of a point, the rows of its program, and where each search may start."""
        if self._latest is None or self._latest[0] is not point:
            block, (clique, has_trees) = point.program.blocks["same"], self.cliques
            first, second = (np.asarray(end, np.int32) for end in (block.first, block.second))
            view = view_of(first, second, point.values[block.columns], clique)
            held = [point.program.keys.get(name, Ragged.of([])) for name in FAMILIES]
            family = np.repeat(np.arange(len(held), dtype=np.int8), [len(own) for own in held])
            keys = held[0].joined(held[1]).joined(held[2])
            seeds = Seeds(keys.start[:0], family, keys.start, keys.items)
            places = starts_for(view, has_trees, family, is_seed=keys.lengths > 0)
            self._latest = point, view, seeds, places
        return self._latest[1:]


@dataclass(frozen=True)
class Family:
    """The separator of one of ``FAMILIES``."""

    separation: Separation
    number: int

    def rows(self, keys: Ragged) -> Constraint:
        return _ROWS[self.number](self.separation.same, keys)

    def separate(self, point: Point) -> Ragged:
        return self.separation.find(self.number, point)
