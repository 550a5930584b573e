import threading

import pytest

from dynopt._base import cores
from dynopt._base.cores import Turns, fair_share


class Clockwork:
    """A budget whose time passes only when it is told to."""

    iterations, elapsed, rested = None, 0.0, 0.0

    def _nap(self, seconds):
        self.elapsed += seconds
        self.rested += seconds


def share_of_rest(our_rate, their_rate, iterations=None, polite=False):
    """Of 100 rounds of a second, where the other side also gains on the core that it is given."""
    budget = Clockwork()
    budget.iterations = iterations
    turns = Turns(budget, polite=polite)
    for done in range(1, 101):
        budget.elapsed += 1
        turns.give_way(our_rate * done, their_rate * (budget.elapsed + budget.rested))
    return budget.rested / budget.elapsed


def test_only_the_side_that_closes_less_of_the_gap_rests():
    assert share_of_rest(1, 2) > 0.7
    assert share_of_rest(2, 1) == share_of_rest(0, 0) == 0


def test_a_polite_side_also_rests_while_neither_gains():
    assert share_of_rest(0, 0, polite=True) > 0.7
    assert share_of_rest(1, 0, polite=True) == 0


def test_nobody_rests_under_a_work_budget_or_before_there_is_a_solution():
    assert share_of_rest(1, 2, iterations=5) == share_of_rest(1, -float("inf")) == 0


@pytest.mark.parametrize(("on_one_core", "share"), [(set(), 4), ({0}, 7)])
def test_cores_that_the_other_cannot_use_are_ours(monkeypatch, on_one_core, share):
    monkeypatch.setattr(cores, "usable_cores", lambda: 8)
    monkeypatch.setattr(cores, "_at_work", {0, threading.get_ident()})
    monkeypatch.setattr(cores, "_on_one_core", on_one_core)
    assert fair_share() == share
    assert not cores.is_crowded()
