"""How the work of looking for rows is shared out.

Which search pays depends on the graph and on the stage: cycles at first, then fresh stars, and at
last variations of the rows held. Each gets work according to what its rows lately gained the dual
function. Work is counted and not timed, so a seed repeats exactly.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from dynopt._base.arrays import Bools, Ints, Ragged
from dynopt.formulations._cut.ascent.lp import AscentLP
from dynopt.formulations._cut.ascent.pool import ROWS
from dynopt.formulations._cut.separation.graph import HYPERMETRIC, TREES, Seeds, view_of
from dynopt.formulations._cut.separation.searches import SEARCHES, THOROUGH_SEARCHES, starts_for

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""The built-in ``map``, or that of a pool of threads."""


class _Tuning(NamedTuple):
    effort: float = 18.0
    """The work of a batch's searches, for each term and pair that a pass reads."""

    least_work: float = 200_000
    """And at least this much, beside which a batch's Python does not count."""

    tree_bonus: float = 4.0
    """Trees get so many times their share: they gain little at once, and much in the end."""

    power: float = 0.7
    floor: float = 0.01
    """A search's share is this power of its gain for its work, normalised, plus the floor."""

    memory: float = 0.7
    """What is left of a search's record after a batch."""

    work_per_term: int = 20
    """A term of a row that is added costs so much work, in the passes to come."""

    most_repeats: int = 4
    """A batch has at most so many times as many searches as there are places to start."""

    longest_varied: int = 16
    """A hypermetric row of more vertices is not varied. Its offspring would grow ever longer, and
    slow every pass for little gain."""

    first_work: float = 3000.0
    """A guess at the work of one search."""


_TUNING = _Tuning()


class Effort:
    """A fading record of each search: its starts, its work, and what its rows gained."""

    def __init__(self, clique: Ints, has_trees: Bools, rng: np.random.Generator) -> None:
        self.clique, self.has_trees, self.rng = clique, has_trees, rng
        self.starts, self.gain = np.ones(len(SEARCHES)), np.zeros(len(SEARCHES))
        self.work = np.full(len(SEARCHES), _TUNING.first_work)
        self.searches = SEARCHES

    def reach_further(self, clique: Ints | None) -> None:
        """From now on search thoroughly, and within these cliques if there are any."""
        self.clique, self.searches = self.clique if clique is None else clique, THOROUGH_SEARCHES

    def add_rows(self, lp: AscentLP, spread: Map = map) -> None:
        """Run every search on the LP's point, and add what they find."""
        view, pool = view_of(*lp.point, self.clique), lp.pool
        family = pool.family[: pool.size[ROWS]]
        is_tight = pool.rows["dual"][: len(family)] > 0
        is_short = np.diff(pool.key_start[: len(family) + 1]) <= 2 * _TUNING.longest_varied
        may_vary = is_tight & (is_short | (family != HYPERMETRIC))
        places = starts_for(view, self.has_trees, family, may_vary)
        jobs = [
            (k, places[k][np.sort(self.rng.integers(len(places[k]), size=count))], self._salt())
            for k, count in enumerate(self._counts(lp, np.array([len(own) for own in places])))
            if count
        ]

        def search(job: tuple[int, Ints, int]) -> tuple[Ragged, int]:
            k, chosen, salt = job
            seeds = Seeds(chosen, pool.family, pool.key_start, pool.key_items)
            return self.searches[k].run(view, seeds, salt)

        for (k, chosen, _), (keys, work) in zip(jobs, list(spread(search, jobs)), strict=True):
            size = lp.size
            gain = lp.add(SEARCHES[k].family, keys) if len(keys) else 0.0
            work += _TUNING.work_per_term * (lp.size - size)
            for record, latest in (
                (self.starts, len(chosen)),
                (self.work, work),
                (self.gain, gain),
            ):
                record[k] = _TUNING.memory * record[k] + latest

    def _counts(self, lp: AscentLP, places: Ints) -> Ints:
        """How many times each search is to start, given how many places it has for that."""
        self.work = np.maximum(self.work, self.starts)
        share = (places > 0) * (self.gain / self.work + np.finfo(float).tiny) ** _TUNING.power
        share = share / share.sum()
        share[[search.family == TREES for search in SEARCHES]] *= _TUNING.tree_bonus
        share += _TUNING.floor
        work = share * min(max(_TUNING.least_work, _TUNING.effort * lp.size), 2 * lp.room)
        counts = np.minimum(work * self.starts / self.work + 1, _TUNING.most_repeats * places)
        counts *= lp.room > 0
        return np.asarray(counts, np.int64)

    def _salt(self) -> int:
        return int(self.rng.integers(2**31))
