from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest

import dynopt
from dynopt._base.budget import Budget
from dynopt._run import Run
from dynopt.certificates import Bound
from dynopt.data import SignedGraph
from dynopt.errors import InputError, TooLargeError, VerificationError
from dynopt.formulations import _cut_lp as _cut
from dynopt.formulations._cut.branch_and_cut import BranchAndCut
from dynopt.formulations._cut.separation import families
from dynopt.formulations._cut.separation.searches import Search
from dynopt.formulations._cut_lp import CutLP
from dynopt.modelling import Ragged
from dynopt.problems import CorrelationClustering
from tests.reference import groups, networks, signed


def sparse(monkeypatch):
    """Let no component count as dense."""
    for module in (_cut, families):
        monkeypatch.setattr(module, "DENSE", 2)


def proved(prover, iterations=2000, seed=0):
    run = Run(prover.problem, Budget(iterations=iterations), seed=seed)
    prover.prove(run)
    return run


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("iterations", [1, 3, 30])
def test_the_bound_holds_and_checks_however_early_it_stops(seed, iterations):
    problem = signed.random_problem(seed, links=seed % 3 == 0)
    relaxation = CutLP(problem).solve(iterations=iterations)
    assert relaxation.bound <= signed.optimum(problem)
    assert CutLP(problem).check(relaxation.certificate.arrays) == pytest.approx(relaxation.bound)


@pytest.mark.parametrize("seed", range(8))
def test_both_backends_reach_the_same_bound(seed):
    lp = CutLP(signed.random_problem(seed, links=seed % 2))
    assert lp.solve(iterations=200).bound == pytest.approx(lp.solve("highs").bound, abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_holds_on_networks_with_tree_rows(seed, monkeypatch):
    sparse(monkeypatch)
    problem = networks.random_problem(seed)
    optimum = networks.optimum(problem)
    assert 0.9 * optimum - 1e-6 <= CutLP(problem).solve(iterations=30).bound <= optimum


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_on_the_cost_graph_of_groups(seed):
    problem = groups.random_problem(seed)
    assert proved(BranchAndCut(problem), 60).bound.value <= groups.optimum(problem) + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_with_integrality_it_finds_and_proves_the_optimum(seed):
    problem = signed.random_problem(seed, links=seed % 2)
    lp = CutLP(problem, integer=True)
    relaxation = lp.solve()
    assert relaxation.bound == pytest.approx(signed.optimum(problem), abs=1e-6)
    assert problem.cost(lp.decode(relaxation.point)) == pytest.approx(relaxation.bound, abs=1e-6)


def test_pairs_between_positive_components_get_no_variable():
    graph = SignedGraph(range(4), [0, 2, 0, 1], [1, 3, 2, 3], [1, 1, -1, -1])
    assert CutLP(CorrelationClustering(graph)).declare().compile().n_columns == 2


@pytest.mark.parametrize("weights", [[], [-1], [1]])
def test_a_graph_without_conflict_is_solved_at_no_cost(weights):
    graph = SignedGraph(range(3), [0] * len(weights), [1] * len(weights), weights)
    run = proved(BranchAndCut(CorrelationClustering(graph)))
    assert (run.cost, run.bound.value) == (0, 0)


def test_too_large_a_graph_is_refused_and_the_default_still_answers(monkeypatch, caplog):
    monkeypatch.setattr(_cut, "MAX_CUT_PAIRS", 3)
    problem = signed.random_problem(5)
    with pytest.raises(TooLargeError, match="Edges for the cut LP"):
        CutLP(problem).declare()
    assert dynopt.solve(problem, iterations=5).lower_bound == 0
    assert "The bound stops here" in caplog.text


def test_a_seed_repeats_exactly():
    problem = signed.random_problem(1, nodes=25)
    first, again, other = (CutLP(problem, seed=s).solve(iterations=3).bound for s in (1, 1, 2))
    assert first == again != other


def hub_graph(seed):
    """Vertex 0 attracts all, and the rest mostly repel. Weights are whole or real."""
    u, v = np.triu_indices(8, 1)
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 6, len(u)) if seed % 2 else rng.uniform(1, 2, len(u))
    weight = np.where((u == 0) | (rng.random(len(u)) < 0.2), size, -size)
    apart = [(1, 2)] * (seed % 3 == 0)
    return CorrelationClustering(SignedGraph(range(8), u, v, weight), cannot_link=apart)


def test_branching_finds_the_optimum_and_its_tree_verifies_it(cycles_only):
    branched = 0
    for seed in range(10):
        problem = hub_graph(seed)
        run, optimum = proved(BranchAndCut(problem)), signed.optimum(problem)
        assert run.cost == pytest.approx(optimum)
        assert optimum * (1 - 1e-5) <= run.bound.value <= optimum
        if (certificate := run.bound.certificate) is not None:
            checked = BranchAndCut(problem).check(certificate.arrays)
            assert run.bound.value - problem.unit - 1e-9 < checked <= optimum
            branched += "tree" in certificate.arrays
    assert branched >= 5


@pytest.fixture
def star():
    """A hub attracts five vertices that repel. Cycles give 2.5 and the optimum is 4."""
    u, v = np.triu_indices(6, 1)
    return CorrelationClustering(SignedGraph(range(6), u, v, np.where(u == 0, 1, -1)))


def test_a_tree_survives_saving(cycles_only, star, tmp_path):
    result = dynopt.solve(star, iterations=500)
    assert (result.status, result.evidence, result.bound_method) == (
        "optimal",
        "verified",
        "branch-and-cut",
    )
    result.save(tmp_path / "out")
    dynopt.load(tmp_path / "out").verify()


def test_a_damaged_tree_is_refused_or_proves_no_more(cycles_only, star):
    arrays = proved(BranchAndCut(star)).bound.certificate.arrays
    tree, check = arrays["tree"], BranchAndCut(star).check
    assert 3 < check(arrays) <= 4
    for damaged in (tree[:-1], tree[1:], tree[:0], tree.ravel(), tree + 0.5, tree + 6):
        with pytest.raises(VerificationError):
            check({**arrays, "tree": damaged})
    assert check({name: a for name, a in arrays.items() if not name.startswith("0.")}) <= 0


class Triangles:
    """A lazy family of a user's own. Its rows may use pairs that have no variable yet."""

    def __init__(self, same):
        self.same = same

    def rows(self, keys):
        u, v, w = keys.items.reshape(-1, 3).T
        return self.same[u, v] + self.same[v, w] - self.same[u, w] <= 1

    def separate(self, point):
        x = point["same"].toarray()
        slack = 1 - x[:, :, None] - x[None] + x[:, None]
        return [key for key in np.argwhere(slack < -0.01) if key[0] < key[2]]


def extended(model, leaves):
    """With a star on so many leaves of vertex 0, a variable of its own, and a lazy family."""
    same, (u, v) = model["same"], np.triu_indices(leaves, 1)
    rays = model.variables("rays", upper=leaves, integer=True)
    model.require("count", rays == same[0, np.arange(1, leaves + 1)].sum())
    model.require("star", rays - same[u + 1, v + 1].sum() <= 1)
    model.lazy_rows("triangles", Triangles(same))
    return model


@dataclass(frozen=True, eq=False, repr=False)
class WithStar(CutLP):
    leaves: int = 2

    def declare(self):
        return extended(super().declare(), self.leaves)


class BranchingWithStar(BranchAndCut):
    def declare(self):
        return extended(super().declare(), 3)


@pytest.mark.parametrize(
    "bound",
    [
        partial(BranchAndCut, inner=partial(WithStar, leaves=3)),
        partial(BranchAndCut, inner=WithStar, inner_options={"leaves": 3}),
        BranchingWithStar,
    ],
)
def test_it_branches_on_a_users_rows_and_the_saved_tree_verifies(cycles_only, bound, tmp_path):
    problem = hub_graph(1)
    result = dynopt.solve(problem, bound=bound, iterations=500)
    assert result.lower_bound == signed.optimum(problem)
    arrays = result.certificate.arrays
    assert any(array.any() for name, array in arrays.items() if name.endswith(".duals.star"))
    result.save(tmp_path / "out")
    saved = dynopt.load(tmp_path / "out", classes=[WithStar, BranchingWithStar])
    assert saved.verify().verified_bound == result.cost
    with pytest.raises(VerificationError):
        BranchAndCut(problem).check(arrays)


@pytest.mark.parametrize("bound", [partial(BranchAndCut, inner=WithStar), BranchingWithStar])
def test_a_users_root_verifies_too(star, bound):
    result = dynopt.solve(star, bound=bound, iterations=9)
    assert "duals.star" in result.certificate.arrays
    assert result.verify().verified_bound == 4


def test_a_users_rows_may_make_variables_of_their_own(cycles_only, monkeypatch):
    sparse(monkeypatch)
    for seed in range(3):
        graph = hub_graph(seed).data
        kept = (graph.source == 0) | (np.arange(graph.n_edges) % 4 > 0)
        edges = graph.source[kept], graph.target[kept], graph.weight[kept]
        problem = CorrelationClustering(SignedGraph(graph.nodes, *edges))
        result = dynopt.solve(problem, bound=partial(BranchAndCut, inner=WithStar), iterations=500)
        assert result.verify().verified_bound == pytest.approx(signed.optimum(problem), rel=1e-5)


def test_inner_must_be_a_class_of_cut_lp(star):
    for inner in (CutLP(star), BranchAndCut, "cut"):
        with pytest.raises(InputError, match="Pass CutLP or a subclass"):
            BranchAndCut(star, inner=inner)


def test_the_nodes_may_be_solved_by_another_backend(cycles_only, star):
    run = Run(star, Budget(iterations=200))
    BranchAndCut(star)._prove(run, "highs")
    assert BranchAndCut(star).check(run.verified.certificate.arrays) > 3


def continued(prover, earlier, iterations):
    run = Run(prover.problem, Budget(iterations=iterations))
    run.offer(earlier.best)
    run.prove(earlier.verified)
    prover.prove(run)
    return run


@pytest.mark.parametrize("kind", [CutLP, BranchAndCut])
def test_it_goes_on_from_saved_rows(kind):
    problem = signed.random_problem(0, nodes=30)
    first = Run(problem, Budget(iterations=8))
    first.offer(np.arange(30))
    CutLP(problem).prove(first)
    assert continued(kind(problem), first, 8).bound.value > first.bound.value


ODD_KEYS = {
    "cycles": [[3, 3, 3], [0, 1, 0], [0, 1] * 900],
    "hypermetric": [[], [4, 1], [4, 0], [2, 1, 2, -1], [0, -1000, 1, 1000], [5, 1, 6, -1] * 500],
    "trees": [[1, 1, 0, 7, 0], [1000, 40, *[0] * 1600, 7, 0]],
}


@pytest.mark.parametrize("kind", [CutLP, BranchAndCut])
@pytest.mark.parametrize("family", ODD_KEYS)
def test_it_goes_on_from_valid_keys_that_no_search_writes(kind, family, monkeypatch):
    def guarded(search, view, seeds, salt, run=Search.run):
        """The compiled searches read a seed's first item unchecked."""
        assert np.diff(seeds.key_start)[seeds.chosen[seeds.chosen >= 0]].all()
        return run(search, view, seeds, salt)

    monkeypatch.setattr(Search, "run", guarded)
    problem = dynopt.NetworkInterpretation(networks.random_problem(0, 12, 4).data)
    lp, keys = CutLP(problem), Ragged.of(ODD_KEYS[family])
    first = proved(lp, iterations=3)
    arrays = first.verified.certificate.arrays | {
        f"keys.{family}.start": keys.start,
        f"keys.{family}.items": keys.items,
        f"duals.{family}": np.full(len(keys), 1e-9),
    }
    edited = Run(problem, Budget(iterations=1))
    edited.offer(dynopt.solve(problem, bound="none", iterations=1).solution)
    edited.prove(Bound(lp.check(arrays), lp.name, lp._certificate(arrays)))
    run = continued(kind(problem), edited, 8)
    assert lp.check(arrays) < run.bound.value <= run.cost


@pytest.fixture
def wide_star():
    """With seven rays, whose optimum is 6."""
    u, v = np.triu_indices(8, 1)
    return CorrelationClustering(SignedGraph(range(8), u, v, np.where(u == 0, 1, -1)))


def test_short_runs_that_go_on_from_each_other_finish_a_tree(cycles_only, wide_star):
    prover, sizes = BranchAndCut(wide_star), []
    run = Run(wide_star, Budget(iterations=6))
    run.offer(np.array([0, *range(7)]))
    prover.prove(run)
    while run.bound.value < 6 and len(sizes) < 40:
        run = continued(prover, run, 6)
        sizes.append(len(run.verified.certificate.arrays.get("tree", ())))
    assert len(sizes) > 1 and sizes == sorted(sizes)
    assert 5 < prover.check(run.verified.certificate.arrays) <= 6


@pytest.mark.parametrize(("iterations", "has_tree"), [(2, False), (12, True)])
def test_a_certificate_of_another_model_is_left_aside(cycles_only, wide_star, iterations, has_tree):
    other = Run(wide_star, Budget(iterations=iterations))
    other.offer(np.arange(8))
    BranchingWithStar(wide_star).prove(other)
    assert other.bound.value < 6 and ("tree" in other.verified.certificate.arrays) == has_tree
    assert continued(BranchAndCut(wide_star), other, 500).bound.value == 6


def test_the_default_proves_the_karate_club_optimal():
    import networkx as nx

    club = nx.Graph(nx.karate_club_graph().edges)
    result = dynopt.solve(dynopt.Modularity(dynopt.read_graph(club)), iterations=100)
    assert (result.status, result.evidence) == ("optimal", "verified")


def test_the_default_turns_to_the_sdp_on_dense_noise():
    u, v = np.triu_indices(160, 1)
    weight = np.random.default_rng(0).choice([-1, 1], len(u))
    result = dynopt.solve(
        CorrelationClustering(SignedGraph(range(160), u, v, weight)), iterations=6
    )
    assert result.bound_method == "sdp"
