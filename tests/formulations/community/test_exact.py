"""Exact pricing and the colour cost, against every community and against true optima."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

import dynopt
from dynopt._base.budget import Budget
from dynopt.data import GroupSequence, fission_fusion
from dynopt.errors import VerificationError
from dynopt.formulations import ExactCommunityLP, IntervalBound, _exact_community_lp
from dynopt.formulations._community.exact.prices import starting_tariff
from dynopt.formulations._community.exact.repair import repair
from dynopt.formulations._community.rule1 import repair as rule1
from dynopt.formulations._community.search import exact_ascent
from dynopt.formulations._community.search.survey import Beam, survey
from dynopt.formulations._community.search.trace import trace
from dynopt.verification.checker._files import Arrays
from dynopt.verification.checker._groups import _exact_pricing, _rule1
from tests.checkers import save_and_check
from tests.reference import communities, groups, sightings

COSTS = [(3, 1, 1), (1, 0.25, 1), (2, 1, 3), (4, 3, 1), (1, 0, 1), (0.3, 1, 1), (9, 0.7, 1)]


def priced(seed, data):
    """An LP, and prices near the visits, at which groups admit no, one or many absentees."""
    rng, costs = np.random.default_rng(seed), COSTS[seed % len(COSTS)]
    lp = ExactCommunityLP(dynopt.CommunityInterpretation(data, *costs, rng.choice([0, 0, 0.6, 2])))
    grid, shape = lp.grid, lp.grid.alone_cost.shape
    cell = grid.alone_cost * rng.uniform(0.3, 1.2, shape) + rng.normal(0, 0.2, shape) * grid.scale
    group = grid.visit * np.diff(grid.member_start) * rng.uniform(-0.3, 0.9, len(grid.visit))
    return lp, cell * grid.counts, group


def repaired(lp, cell, group):
    tariff = starting_tariff(lp.grid, cell, group)
    assert repair(lp.grid, tariff, lp.width, Budget().alarm)
    return tariff


def by_the_checker(lp, tariff):
    schedule, data = lp.problem.schedule, lp.problem.data
    places = data.group_step, data.member_group, data.members
    own = _rule1.Schedule(*places, schedule.switch, schedule.visit, schedule.absence)
    arrays = Arrays(dict(lp.certificate(tariff).arrays), set())
    return _exact_pricing.exact_total(own, lp.problem.color, arrays) * Fraction(lp.grid.scale)


@pytest.mark.parametrize("seed", range(56))
def test_prices_rise_until_no_community_has_a_profit_and_no_further(seed):
    lp, cell, group = priced(seed, groups.random_groups(seed, individuals=5, steps=6, max_groups=9))
    start, tariff = starting_tariff(lp.grid, cell, group), repaired(lp, cell, group)
    best = communities.best_profit_by_first_group(lp.grid, tariff.cell, tariff.group)
    assert best.pop(None) == 0
    assert all(profit <= 0 for profit in best.values())
    assert all(best[raised] == 0 for raised in np.flatnonzero(tariff.group > start.group))
    assert by_the_checker(lp, start) == tariff.total


@pytest.mark.parametrize("seed", range(14))
def test_three_ways_of_pricing_agree_on_data_too_large_for_brute_force(seed):
    data = fission_fusion(12, 14, 5, sighting=0.5, visit=0.2, absence=0.3, seed=seed)[0]
    lp, cell, group = priced(seed, data)
    start, tariff = starting_tariff(lp.grid, cell, group), repaired(lp, cell, group)
    assert by_the_checker(lp, start) == tariff.total
    if not lp.problem.color and lp.problem.absence:
        unmerged = rule1.repair(lp.grid, start.cell * 1.0, start.group * 1.0, 8192, Budget().alarm)
        assert unmerged.total == tariff.total


@pytest.mark.parametrize("seed", range(14))
def test_a_traced_community_has_at_least_the_profit_that_was_found(seed):
    lp, cell, group = priced(seed, groups.random_groups(seed, individuals=5, steps=6, max_groups=9))
    grid, alarm = lp.grid, Budget().alarm
    explored, tariff, _ = survey(grid, cell, group, Beam(lp.width, 0), alarm, exact=True)
    assert tariff.total == repaired(lp, cell, group).total
    found = trace(grid, explored, 0, len(cell) + 1, np.ones(cell.shape, bool))
    assert len(found.key) == np.count_nonzero(explored.profit)
    for k, cost in enumerate(found.cost):
        founders, cells, taken = (
            each.items[each.start[k] : each.start[k + 1]] for each in found[:3]
        )
        earned = tariff.cell.flat[cells].sum() - tariff.entry[:, 0].flat[founders].sum()
        assert earned - tariff.group[taken].sum() == cost


@pytest.mark.parametrize("seed", range(28))
def test_the_bound_holds_at_any_colour_cost(seed, tmp_path):
    data, color = groups.random_problem(seed).data, [0.5, 1, 4, 1e9][seed % 4]
    problem = dynopt.CommunityInterpretation(data, *COSTS[seed % len(COSTS)], color)
    result = dynopt.solve(problem, bound="exact-community", iterations=40)
    assert result.lower_bound <= groups.optimum(problem) * (1 + 1e-12)
    assert save_and_check(result, tmp_path).bound <= groups.optimum(problem) * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(7))
def test_prices_found_beside_the_surveys_are_feasible(seed, monkeypatch):
    tuning = exact_ascent._TUNING._replace(first_exact_beside=0, rest=0, least_tolerance=0)
    monkeypatch.setattr(exact_ascent, "_TUNING", tuning)
    monkeypatch.setattr(exact_ascent, "usable_cores", lambda: 2)
    lp = priced(seed, groups.random_groups(seed, individuals=5, steps=6, max_groups=9))[0]
    tariffs = list(exact_ascent.ExactAscent(lp.grid, lp.width).tariffs(Budget(600)))
    for tariff in tariffs[:2] + tariffs[-2:]:
        best = communities.best_profit_by_first_group(lp.grid, tariff.cell, tariff.group)
        assert max(best.values()) <= 0
    assert tariffs or groups.optimum(lp.problem) == 0


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_holds_for_sightings(seed, tmp_path):
    problem = sightings.random_sightings_problem(seed)
    result = dynopt.solve(problem, bound="exact-community", iterations=40)
    assert save_and_check(result, tmp_path).bound <= sightings.optimum(problem) + 1e-9


@dataclass(frozen=True)
class WithAFee(dynopt.Problem):
    """A user's problem, whose colour cost goes by another name."""

    data: GroupSequence
    unit = 1.0
    to_frame = from_frame = None

    def breakdown(self, solution):
        return self.schedule.breakdown(solution)

    @property
    def schedule(self):
        return dynopt.CommunityInterpretation(self.data, 1, 1, 3, 1).schedule

    @property
    def n_steps(self):
        return self.data.n_steps

    def window(self, start, stop):
        return WithAFee(self.data.window(start, stop))


@pytest.mark.parametrize("own", [False, True])
def test_a_window_does_not_charge_the_whole_colour_cost(own):
    a, b = [[0, 2], [1]], [[0], [1, 2]]
    problem = dynopt.CommunityInterpretation(GroupSequence.from_lists([a, b, b, a]), 1, 1, 3, 1)
    halves = {"start": 0, "stop": 2}, {"start": 2, "stop": 4}
    proofs, arrays = [], {}
    for k, span in enumerate(halves):
        window = problem.window(span["start"], span["stop"])
        alone = dynopt.solve(window, bound="exact-community", iterations=60)
        assert alone.lower_bound == 2
        proofs.append({**span, "formulation": ExactCommunityLP, "options": {"rule": 1}})
        arrays |= {f"{k}.{name}": array for name, array in alone.certificate.arrays.items()}
    bounded = WithAFee(problem.data) if own else problem
    assert IntervalBound(bounded, proofs=proofs).check(arrays) <= groups.optimum(problem) == 3


def test_too_many_labels_are_refused_and_the_default_turns_to_merges(monkeypatch):
    problem = dynopt.CommunityInterpretation(dynopt.southern_women(), switch=3)
    result = dynopt.solve(problem, iterations=60)
    assert (result.bound_method, result.verified_bound) == ("exact-community", 43)
    monkeypatch.setattr(_exact_community_lp, "MAX_EXACT_EDGES", 64)
    with pytest.raises(VerificationError, match="more than 2 labels"):
        result.verify()
    assert dynopt.solve(problem, iterations=60).bound_method == "community"


def test_a_solve_goes_on_from_saved_prices():
    problem = dynopt.CommunityInterpretation(dynopt.southern_women(), color=1)
    first = dynopt.solve(problem, bound="exact-community", iterations=8)
    second = dynopt.solve(problem, bound="exact-community", iterations=60, start=first)
    assert first.verified_bound <= second.verified_bound
    assert second.verified_bound > 36  # The optimum with no colour cost.
