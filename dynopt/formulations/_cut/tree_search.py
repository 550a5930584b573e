"""The search of branch and cut: add rows until a node stalls, and split the leaf of least bound.

Each node evaluates its own multipliers, and ``branching`` replays them when a result is verified.
The leaves cover every clustering at all times, as a new one has its parent's multipliers until it
is solved.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from dynopt._base.arrays import Array, Ints
from dynopt._base.cores import fair_share
from dynopt._run import Run
from dynopt.certificates import Bound, check_arrays, is_settled, sharpened
from dynopt.errors import VerificationError
from dynopt.formulations._cut.branching import Choices, read_tree, with_choices, write_tree
from dynopt.formulations._cut.nodes import Aim, Node, Start
from dynopt.formulations._formulation import Formulation


class _Patience(NamedTuple):
    """An LP has stalled once so many rounds have closed less than this share of its gap."""

    rounds: int
    share: float


_AT_A_CHILD, _AT_THE_ROOT = _Patience(1, 0.3), _Patience(5, 0.05)
"""For a node that can be split."""

_BRANCHING_GAIN = 0.7
"""Doubling a tree gains at most about so many mean weights. So the root also goes on for as long as
the later half of its rounds has gained more."""

_TO_THE_END = _Patience(100, 0.002)
"""For a node that cannot be split."""

_LARGEST_CERTIFICATE = 300_000_000
"""Branching ends at a certificate of so many bytes."""

_LAST_ROUNDS, _LAST_SHARE = 1.5, 0.1
"""No rows are sought once the time left is under so many rounds, and this share of that gone."""

_REPORTING_SHARE = 0.02
"""A tree is written out for the run again once it has had this share of all its rounds."""


@dataclass(eq=False)
class _Leaf:
    """A leaf is waiting, or being solved by its ``node``, or solved."""

    bound: float
    choices: Choices
    arrays: Mapping[str, Array]
    point: Any = None
    node: Node | None = None
    history: list[float] = field(default_factory=list)
    """Its bound after each round."""
    is_solved: bool = False
    pair: tuple[int, int] | None = None
    """What to branch on once it is solved, if anything."""

    @property
    def size(self) -> int:
        return sum(array.nbytes for array in self.arrays.values())


class TreeSearch:
    """A best-first search, which solves as many leaves side by side as it has cores.

    ``root`` declares the model, ``open_node`` makes a node from a seed and a start, and ``whole``
    is the formulation that checks a tree.
    """

    def __init__(
        self,
        run: Run,
        whole: Formulation,
        root: Formulation,
        open_node: Callable[[int, Start], Node],
    ) -> None:
        self.run, self.whole, self.root, self.open_node = run, whole, root, open_node
        self.rounds, self.round_seconds = 0, 0.0
        self.open: list[_Leaf] = []
        self.closed: list[_Leaf] = []
        self.closed_size = 0

    def prove(self, saved: Mapping[str, Array]) -> Iterator[None]:
        """Search, with a pause after each round, from a saved certificate if it fits the model."""
        try:
            self.open = self._restored(saved)
        except VerificationError:
            self.open = self._restored({})
        reported = 0
        while not self._is_spent() and (leaves := self._next_leaves()):
            self._play_round(leaves)
            if self.rounds - reported >= _REPORTING_SHARE * self.rounds or not leaves[0].choices:
                reported = self.rounds
                self._report()
            yield
        if reported < self.rounds:
            self._report()

    def _restored(self, saved: Mapping[str, Array]) -> list[_Leaf]:
        """The saved leaves, each bounded anew; none if the time runs out first."""
        n, leaves = self.run.problem.reduction._weights.n, []
        for choices, arrays in (read_tree(saved, n) if "tree" in saved else {(): saved}).items():
            if choices and self.run.budget.expired:
                return []
            bound = -math.inf
            if not choices:
                arrays = {name: array for name, array in arrays.items() if name != "duals.branch"}
            if arrays or choices:
                model = self.root._declared()
                bound = check_arrays(with_choices(model, choices) if choices else model, arrays)
            leaves.append(_Leaf(bound, choices, arrays))
        return leaves

    def _next_leaves(self) -> list[_Leaf]:
        """Those to work on now, one for each core. None if the least bound cannot be raised."""
        cores = fair_share() if self.run.budget.iterations is None else 1
        self.open.sort(key=attrgetter("bound"))
        while self.open and self._closes(self.open[-1].bound):
            self.closed.append(leaf := self.open.pop())
            self.closed_size += leaf.size
            leaf.node = leaf.point = None
        chosen = [leaf for leaf in self.open if leaf.node is not None]
        for leaf in list(self.open):
            if len(chosen) >= cores or (leaf.is_solved and leaf.pair is None):
                break
            if leaf.node is None:
                chosen += self._split(leaf) if leaf.is_solved else [leaf]
        return chosen[:cores]

    def _split(self, leaf: _Leaf) -> list[_Leaf]:
        """Put a leaf's children in its place. If they do not fit, solve it further instead."""
        assert leaf.pair is not None
        if not self._has_room(leaf.size):
            leaf.is_solved = False
            return [leaf]
        known = leaf.arrays.get("duals.branch", np.zeros(len(leaf.choices)))
        arrays = {**leaf.arrays, "duals.branch": np.append(known, 0.0)}
        children = [
            _Leaf(leaf.bound, (*leaf.choices, (*leaf.pair, same)), arrays, leaf.point)
            for same in (0, 1)
        ]
        place = self.open.index(leaf)
        self.open[place : place + 1] = children
        return children

    def _play_round(self, leaves: list[_Leaf]) -> None:
        budget, problem = self.run.budget, self.run.problem
        started, cores = budget.elapsed, fair_share()
        settling = min(_LAST_ROUNDS * self.round_seconds, _LAST_SHARE * started)
        is_last = budget.remaining < settling
        aim = Aim(self.run.cost - problem.unit, is_last, cores // len(leaves))

        def play(k: int) -> None:
            self._improve(leaves[k], self.run.seed + self.rounds + k, aim)

        if len(leaves) == 1:
            play(0)
        else:
            with ThreadPoolExecutor(len(leaves)) as threads:
                list(threads.map(play, range(len(leaves))))
        self.rounds += len(leaves)
        self.round_seconds = self.round_seconds if is_last else budget.elapsed - started

    def _improve(self, leaf: _Leaf, seed: int, aim: Aim) -> None:
        """Give a leaf one round, and end its solving if it has stalled."""
        node = leaf.node or self.open_node(seed, Start(leaf.choices, leaf.arrays, leaf.point))
        leaf.node, can_go_on = node, node.improve(aim)
        if node.bound > leaf.bound:
            leaf.bound, leaf.arrays = node.bound, node.arrays
        leaf.history.append(node.bound)
        if not leaf.choices:
            self.run.relaxation = node.relaxation() or self.run.relaxation
        if self._closes(leaf.bound) or aim.is_last:
            leaf.is_solved = not can_go_on
        elif not can_go_on or self._is_ripe(leaf) or self._stalls(leaf, _TO_THE_END):
            leaf.pair = node.branching_pair(self._labels()) if self._has_room(leaf.size) else None
            leaf.is_solved = bool(leaf.pair) or not can_go_on or self._stalls(leaf, _TO_THE_END)
            if (solution := node.solution()) is not None:
                self.run.offer(solution, self.root.name)
        if leaf.is_solved:
            leaf.node, leaf.point, leaf.history = None, node.point(), []

    def _report(self) -> None:
        leaves = self.open + self.closed
        source, arrays = self.root, leaves[0].arrays
        if leaves[0].choices:
            source, arrays = self.whole, write_tree({leaf.choices: leaf.arrays for leaf in leaves})
        certificate = source._certificate(arrays)
        self.run.prove(Bound(min(leaf.bound for leaf in leaves), source.name, certificate))

    def _labels(self) -> Ints | None:
        best = self.run.best
        return None if best is None else self.run.problem.reduction.project(best)

    def _is_ripe(self, leaf: _Leaf) -> bool:
        """Whether a branch would gain more than further rounds."""
        if leaf.choices:
            return self._stalls(leaf, _AT_A_CHILD)
        weight, history = self.run.problem.reduction._weights.weight, leaf.history
        gain = (history[-1] - history[len(history) // 2]) * len(weight)
        return self._stalls(leaf, _AT_THE_ROOT) and gain <= _BRANCHING_GAIN * np.abs(weight).sum()

    def _has_room(self, size: int) -> bool:
        """Whether the certificate may grow by so much. Leaves are taken to be of one size."""
        return self.closed_size + (len(self.open) + 1) * size <= _LARGEST_CERTIFICATE

    def _is_spent(self) -> bool:
        return self.rounds > 0 and self.run.budget.spent(self.rounds) >= 1

    def _closes(self, bound: float) -> bool:
        problem = self.run.problem
        return is_settled(problem, self.run.cost, sharpened(problem, bound))

    def _stalls(self, leaf: _Leaf, patience: _Patience) -> bool:
        (rounds, share), history, cost = patience, leaf.history, self.run.cost
        bound = history[-1]
        gap = cost - self.run.problem.unit / 2 - bound if math.isfinite(cost) else abs(bound)
        return len(history) > rounds and bound - history[-1 - rounds] <= share * gap
