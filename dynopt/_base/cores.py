"""How many cores this process may use, and how its methods and provers share them."""

import math
import operator
import os
import sys
import threading
from bisect import bisect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from dynopt._base.budget import Budget

_RECENT, _FEWEST_ROUNDS = 0.2, 5
"""Two sides are compared over this last share of the time, and over so many rounds at least."""

_REST = 4.0
"""The side that is behind rests for so many times as long as it has just worked."""

_at_work: set[int] = set()
"""The threads that lead a method or a prover now."""

_on_one_core: set[int] = set()
"""Those of them that have no use for a second core."""


def usable_cores() -> int:
    """Those of its affinity mask: a cluster's scheduler grants a job only some of a machine's."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def at_work() -> Iterator[None]:
    """Count this thread among those that share the cores."""
    _at_work.add(threading.get_ident())
    try:
        yield
    finally:
        _at_work.discard(threading.get_ident())


@contextmanager
def resting() -> Iterator[None]:
    """Leave this thread's share of the cores to the others for a while."""
    counted = {threading.get_ident()} & _at_work
    _at_work.difference_update(counted)
    try:
        yield
    finally:
        _at_work.update(counted)


@contextmanager
def on_one_core() -> Iterator[None]:
    """Leave the rest of this thread's share to the others."""
    _on_one_core.add(threading.get_ident())
    try:
        yield
    finally:
        _on_one_core.discard(threading.get_ident())


def fair_share() -> int:
    """How many threads the caller may keep busy now, its own included. Ask before each round."""
    others = _at_work - {threading.get_ident()}
    modest = len(others & _on_one_core)
    return max(1, (usable_cores() - modest) // (len(others) - modest + 1))


def is_crowded() -> bool:
    """Whether more threads are at work than there are cores."""
    return len(_at_work) > usable_cores()


class _Mark(NamedTuple):
    """The seconds so far, those of them spent resting, and how far either side had come."""

    seconds: float
    rested: float
    ours: float
    theirs: float


class Turns:
    """Gives one side's core to the other, while that closes more of the gap in a core's second.

    A ``polite`` side also gives way while neither closes any.
    """

    def __init__(self, budget: Budget, *, polite: bool = False) -> None:
        self._budget, self._polite, self._rested = budget, polite, 0.0
        self._marks: list[_Mark] = []
        self._resumed = budget.elapsed

    def give_way(self, ours: float, theirs: float) -> None:
        """Call between rounds, with two figures that rise as either side closes the gap."""
        budget = self._budget
        if budget.iterations is not None or not math.isfinite(ours + theirs):
            return
        self._marks.append(now := _Mark(budget.elapsed, self._rested, ours, theirs))
        if self._is_behind(now):
            with resting():
                budget._nap(_REST * (now.seconds - self._resumed))
            self._rested += budget.elapsed - now.seconds
        self._resumed = budget.elapsed

    def _is_behind(self, now: _Mark) -> bool:
        recent = bisect(self._marks, (1 - _RECENT) * now.seconds, key=lambda mark: mark.seconds)
        if (since := min(recent, len(self._marks) - _FEWEST_ROUNDS) - 1) < 0:
            return False
        seconds, rested, ours, theirs = map(operator.sub, now, self._marks[since])
        lag = theirs * (seconds - rested) - ours * (seconds + rested)
        return bool(lag > 0 or (lag == 0 and self._polite))
