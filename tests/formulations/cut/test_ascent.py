"""The ascent keeps its own rows and works out its own bound. The declared model must agree."""

import numpy as np
import pytest

import dynopt
from dynopt._base.budget import Budget
from dynopt._run import Run
from dynopt.certificates import check_arrays
from dynopt.data import planted_network
from dynopt.formulations import BranchAndCut, CutLP
from dynopt.formulations._cut import tree_search
from dynopt.formulations._cut.ascent import lp, node
from dynopt.formulations._cut.ascent.pool import ROWS
from dynopt.formulations._cut.branching import with_choices
from dynopt.formulations._cut.nodes import Aim, Start
from dynopt.formulations._cut.separation import families
from dynopt.formulations._cut.separation.graph import FAMILIES
from dynopt.modelling import Ragged
from tests.checkers import save_and_check
from tests.formulations.cut import test_rows
from tests.formulations.cut.test_unlisted_pairs import random_problem
from tests.reference import networks, signed

ONWARD = Aim(np.inf, is_last=False, threads=1)


def opened(problem, choices=(), arrays=None):
    graph = node.Graph(CutLP(problem), seed=0)
    return node.AscentNode(graph, Budget(), 0, Start(choices, arrays or {}))


def noise(seed, n):
    u, v = np.triu_indices(n, 1)
    weight = np.random.default_rng(seed).choice([-1, 1], len(u), p=[0.6, 0.4])
    return dynopt.CorrelationClustering(dynopt.SignedGraph(range(n), u, v, weight))


@pytest.mark.parametrize("family", range(3))
def test_a_key_gives_the_declared_row(family):
    make = (test_rows.random_cycle, test_rows.random_hypermetric, test_rows.random_tree)[family]
    declared, rng = test_rows.declare()[1][FAMILIES[family]], np.random.default_rng(family)
    problem, compared = noise(0, test_rows.N), 0
    for keys in (Ragged.of([make(rng)]) for _ in range(60)):
        own = lp.AscentLP(
            problem.reduction._weights, np.zeros(test_rows.N, int), np.empty((0, 3), int), None
        )
        own.add(family, keys)
        wanted, row = declared.rows(keys), own.pool.rows[: own.pool.size[ROWS]]
        assert len(row) == wanted.matrix.toarray().any()
        if len(row):
            terms = slice(row["stop"][0])
            coefficients = np.bincount(own.pool.pair[terms], own.pool.coefficient[terms], 21)
            assert coefficients.tolist() == wanted.matrix.toarray()[0].tolist()
            assert row["limit"] == wanted.lower
            compared += 1
    assert compared > 30


@pytest.mark.parametrize("seed", range(24))
def test_every_rounds_bound_holds_and_is_what_its_certificate_proves(seed):
    if seed % 2:
        problem, optimum = random_problem(seed // 2)
    else:
        problem = signed.random_problem(seed, links=seed % 4 == 0)
        optimum = signed.optimum(problem)
    root = opened(problem)
    for _ in range(3):
        checked = CutLP(problem).check(root.arrays)
        assert checked - 1e-8 <= root.bound <= checked <= optimum
        root.improve(ONWARD)


@pytest.mark.parametrize("seed", range(4))
def test_so_it_is_with_tree_rows_and_pairs_that_come_and_go(seed, monkeypatch):
    monkeypatch.setattr(lp, "_IN_USE", 2)
    problem = networks.random_problem(seed, 20, 12)
    root = opened(problem)
    for _ in range(3):
        root.improve(ONWARD)
    checked = CutLP(problem).check(root.arrays)
    assert checked - 1e-6 <= root.bound <= checked


@pytest.fixture
def reaching_at_once(monkeypatch):
    tuning = node._TUNING._replace(brisk_gain=1e9, thorough_gain=1e9, fewest_rounds=1, first_span=2)
    monkeypatch.setattr(node, "_TUNING", tuning)
    monkeypatch.setattr(families, "_LARGEST_ACROSS_BLOCKS", 0)


@pytest.mark.parametrize("seed", range(12))
def test_rows_across_steps_hold(seed, reaching_at_once):
    problem = networks.random_problem(seed)
    root = opened(problem)
    for _ in range(5):
        root.improve(ONWARD)
    assert root.bound <= CutLP(problem).check(root.arrays) <= networks.optimum(problem) + 1e-9


def test_a_slow_root_takes_pairs_across_steps_and_both_checkers_follow(reaching_at_once, tmp_path):
    data = planted_network(14, 6, 3, switch=0.3, false_negative=0.5, false_positive=0.2)[0]
    result = dynopt.solve(problem := dynopt.NetworkInterpretation(data), iterations=8)
    arrays, step = result.certificate.arrays, problem.reduction.vertex_step
    rows = np.split(arrays["keys.hypermetric.items"], arrays["keys.hypermetric.start"][1:-1])
    assert any(np.ptp(step[key[::2]]) for key in rows)
    assert save_and_check(result, tmp_path).bound == result.lower_bound


def test_cliques_grow_no_further_than_memory_allows(reaching_at_once, monkeypatch):
    monkeypatch.setattr(families, "_MOST_PAIRS_OVER_TIME", 10)
    root = opened(networks.random_problem(0, 20, 12))
    for _ in range(4):
        root.improve(ONWARD)
    assert root._pace is node._THOROUGH and root._effort.clique is root._graph.cliques.clique


@pytest.mark.parametrize(
    "choices", [((0, 1, 1), (2, 3, 0)), ((0, 1, 1), (0, 1, 1)), ((0, 1, 0), (0, 1, 1))]
)
def test_and_with_choices_even_if_a_saved_tree_repeats_them(choices):
    problem = noise(1, 12)
    (root := opened(problem)).improve(ONWARD)
    (child := opened(problem, choices, root.arrays)).improve(ONWARD)
    checked = check_arrays(with_choices(CutLP(problem).declare(), choices), child.arrays)
    assert root.bound - 1e-8 <= child.bound <= checked <= child.bound + 1e-8


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(node, "_TUNING", node._TUNING._replace(threaded_size=0))
    one, other = opened(noise(2, 25)), opened(noise(2, 25))
    one.improve(ONWARD)
    other.improve(ONWARD._replace(threads=3))
    assert one.bound == other.bound > 0


def test_rows_stop_coming_once_memory_is_full(monkeypatch):
    monkeypatch.setattr(lp, "_MOST_TERMS", 300)
    root = opened(noise(2, 40))
    for _ in range(4):
        root.improve(ONWARD)
    assert root.bound > 0 and root._lp.size < 780 + 3000


def branched(problem, budget):
    run = Run(problem, budget)
    run.offer(dynopt.solve(problem, bound=None, iterations=30).solution)
    BranchAndCut(problem).prove(run)
    return run


def test_leaves_solved_side_by_side_make_a_tree_that_verifies(cycles_only, monkeypatch):
    monkeypatch.setattr(tree_search, "fair_share", lambda: 3)
    run = branched(problem := noise(3, 13), Budget())
    arrays = run.verified.certificate.arrays
    assert len(arrays["tree"]) > 3
    assert run.cost - 1 < BranchAndCut(problem).check(arrays) <= run.cost == run.bound.value


def test_a_root_with_room_for_only_a_few_leaves_still_branches(cycles_only, monkeypatch):
    monkeypatch.setattr(tree_search, "_LARGEST_CERTIFICATE", 10_000)
    run = branched(noise(3, 13), Budget(iterations=40))
    arrays = run.verified.certificate.arrays
    assert "tree" in arrays and sum(array.nbytes for array in arrays.values()) < 15_000


def test_the_runs_relaxation_is_a_whole_one_when_asked():
    problem = noise(4, 15)
    BranchAndCut(problem).prove(run := Run(problem, Budget(iterations=2)))
    relaxation = run.relaxation
    assert relaxation.bound == pytest.approx(run.snapshot().unrounded)
    assert (relaxation.point["same"] != relaxation._whole.point["same"]).nnz == 0
