import itertools
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from dynopt.certificates import Multipliers, safe_bound
from dynopt.certificates._bound import round_up
from dynopt.formulations import Formulation
from dynopt.modelling import Columns, Model
from tests.reference import capped, signed


def random_program(rng):
    """With a feasible corner, whose exact cost is returned too."""
    corner, matrix = rng.integers(-1, 3, 5), rng.integers(-3, 4, (6, 5))
    cost = rng.normal(size=5) * 10.0 ** rng.integers(-3, 6)
    model = Model()
    x = model.variables("x", 5, lower=-1, upper=2)
    model.minimize(cost @ x + 0.1)
    model.require("above", matrix[:2] @ x >= matrix[:2] @ corner - 1)
    model.require("below", matrix[2:5] @ x <= matrix[2:5] @ corner)
    model.require("level", matrix[5:] @ x == matrix[5:] @ corner)
    return model.compile()


def least_whole_cost(program):
    points = np.array(list(itertools.product(range(-1, 3), repeat=5)))
    rows = points @ program.matrix.toarray().T
    feasible = points[((program.row_lower <= rows) & (rows <= program.row_upper)).all(axis=1)]
    cost = [Fraction(c) for c in program.cost]
    return Fraction(program.constant) + min(np.dot(cost, x.tolist()) for x in feasible)


@pytest.mark.parametrize("seed", range(40))
def test_any_multipliers_give_a_bound_in_exact_arithmetic(seed):
    from dynopt.backends import Highs
    from dynopt.solving import Budget

    rng = np.random.default_rng(seed)
    program = random_program(rng)
    answer = Highs().solve(program, Budget())
    optimum, duals = least_whole_cost(program), answer.multipliers.rows
    broken = np.where(rng.random(6) < 0.3, [np.nan, np.inf, -np.inf, 1e300, -1e300, 0], duals)
    for tried in (duals, -duals, duals + rng.normal(size=6), duals * 1e12, broken):
        assert safe_bound(program, Multipliers(tried)) <= optimum
    relaxed = program.cost @ answer.values + program.constant
    assert safe_bound(program, answer.multipliers) == pytest.approx(relaxed, rel=1e-6, abs=1e-6)


def test_an_unbounded_variable_gives_no_false_bound():
    model = Model()
    model.minimize(-model.variables("x", upper=np.inf))
    assert safe_bound(model.compile(), Multipliers(np.empty(0))) == -np.inf


@pytest.mark.filterwarnings("error")
def test_multipliers_that_overflow_prove_nothing_and_raise_no_warning():
    model = Model()
    x = model.variables("x", 2)
    model.minimize(x.sum())
    model.require("enough", 4 * x >= 3)
    assert safe_bound(model.compile(), Multipliers(np.full(2, 1e308))) == -np.inf


@pytest.mark.parametrize(
    ("value", "unit", "exact", "rounded"),
    [
        (102.4, 1, True, 103),
        (36.0, 1, True, 36),
        (0.1 + 0.2, 0.1, True, 0.3),
        (36.0000004, 1, False, 36),
        (2.5, 0, True, 2.5),
        (-np.inf, 1, True, 0),
        (np.nan, 1, True, 0),
    ],
)
def test_rounding_up_never_passes_a_multiple_by_noise(value, unit, exact, rounded):
    assert round_up(value, unit, exact=exact) == pytest.approx(rounded, abs=1e-12)


@dataclass
class Clusters:
    """Prices every cluster of a capped clustering by listing them."""

    problem: capped.Capped

    def __post_init__(self):
        graph = self.problem.data
        sets = np.array(list(itertools.product((0, 1), repeat=graph.n_nodes))[1:])
        self.sets = sets[sets.sum(axis=1) <= self.problem.cap]
        self.cost = -(self.sets[:, graph.source] * self.sets[:, graph.target]) @ graph.weight

    def price(self, duals):
        best = np.argsort(reduced := self.cost - self.sets @ duals["once"])[:2]
        best = best[reduced[best] < -1e-7]
        return Columns(self.cost[best], {"once": sparse.csc_array(self.sets[best].T)})

    def repair(self, duals):
        return {
            "once": duals["once"] + min(0, (self.cost - self.sets @ duals["once"]).min()) - 1e-12
        }


class ClusterLP(Formulation):
    def declare(self):
        model = Model()
        alone = model.variables("alone", self.problem.data.n_nodes)
        model.minimize(0 * alone.sum() + self.problem.data.weight.clip(0).sum())
        model.require("once", alone == 1)
        model.lazy_columns("cluster", Clusters(self.problem))
        return model


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", [capped.CappedLP, ClusterLP, capped.CappedSDP])
def test_a_users_formulation_is_certified_finished_or_not(kind, seed):
    problem = capped.random_problem(seed)
    optimum = signed.score(problem.data, capped.brute_force(problem))
    early, finished = kind(problem).solve(iterations=1), kind(problem).solve()
    for relaxation in (early, finished):
        assert relaxation.bound <= optimum + 1e-12
        replayed = kind(problem).check(relaxation.certificate.arrays)
        assert replayed == pytest.approx(relaxation.bound, abs=1e-9)
    assert finished.status == "optimal"
    assert finished.bound == pytest.approx(finished.objective, abs=1e-2)


@pytest.mark.parametrize("backend", ["highs", "pulp", "cvxpy"])
@pytest.mark.parametrize("seed", range(4))
def test_an_integer_program_with_lazy_rows_reaches_the_optimum(seed, backend):
    problem = capped.random_problem(seed)
    relaxation = capped.CappedLP(problem, integer=True).solve(backend)
    assert relaxation.bound == pytest.approx(problem.cost(capped.brute_force(problem)), abs=1e-6)
