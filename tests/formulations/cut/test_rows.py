"""Every key that a family accepts gives a row that every clustering meets."""

import numpy as np
import pytest

from dynopt.formulations._cut.separation.families import Cliques, Separation
from dynopt.formulations._cut.separation.graph import FAMILIES
from dynopt.modelling import Model, Point, Ragged
from tests.reference.signed import partitions

N = 7
U, V = np.triu_indices(N, 1)
CLUSTERINGS = np.array([np.array(labels)[U] == np.array(labels)[V] for labels in partitions(N)])


def declare(n=N, pairs=(U, V)):
    model = Model()
    same = model.pairs("same", n)
    same.columns(*pairs)
    is_complete = 2 * len(pairs[0]) == n * (n - 1)
    clique = np.zeros(n, np.int64) if is_complete else np.arange(n)
    separation = Separation(same, Cliques(clique, np.ones(n, bool)), seed=0)
    families = {name: separation.family(name) for name in FAMILIES}
    for name, family in families.items():
        model.lazy_rows(name, family)
    return model.compile(), families


def slack(family, keys, points):
    rows = family.rows(Ragged.of(keys))
    assert np.isinf(rows.upper).all()
    return points @ rows.matrix.T - rows.lower


def random_cycle(rng):
    return rng.integers(N, size=rng.integers(3, 9))


def random_hypermetric(rng):
    size = rng.integers(1, 9)
    return np.column_stack([rng.integers(N, size=size), rng.integers(-2, 3, size)]).ravel()


def random_tree(rng):
    size, k = rng.integers(2, 10), rng.integers(1, 6)
    parents = [0, *(rng.integers(node) for node in range(1, size))]
    below = [[node] for node in range(size)]
    for node in range(size - 1, 0, -1):
        below[parents[node]] += below[node]
    ends = [
        terminal if i == j else rng.choice(below[terminal])
        for i, terminal in enumerate(rng.choice(size, k, replace=k > size))
        for j in range(k)
    ]
    return [rng.integers(1, 4), k, *ends, *np.resize(rng.permutation(N), size), *parents]


@pytest.mark.parametrize(
    ("name", "random_key"),
    [("cycles", random_cycle), ("hypermetric", random_hypermetric), ("trees", random_tree)],
)
def test_random_keys_give_valid_rows_and_many_are_tight(name, random_key):
    rng = np.random.default_rng(0)
    least = slack(declare()[1][name], [random_key(rng) for _ in range(3000)], CLUSTERINGS).min(0)
    assert least.min() == 0
    assert (least == 0).mean() > 0.3


def test_a_damaged_tree_is_refused_or_still_valid():
    rng, trees, refused = np.random.default_rng(1), declare()[1]["trees"], 0
    for _ in range(600):
        key = random_tree(rng)
        key[rng.integers(len(key))] = rng.integers(-1, 9)
        try:
            assert slack(trees, [key], CLUSTERINGS).min() >= 0
        except ValueError:
            refused += 1
    assert 100 < refused < 500


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("cycles", []),
        ("cycles", [0, 1]),
        ("cycles", [0, 1, N]),
        ("cycles", [-1, 1, 2]),
        ("hypermetric", [0, 1, 1]),
        ("hypermetric", [0, 2**32, 1, 2**32]),
        ("hypermetric", [0, -(2**63), 1, 1]),
        ("hypermetric", [0, 1, N, 1]),
        ("hypermetric", [N, 1]),
        ("hypermetric", [-1, 1]),
        ("trees", [1]),
        ("trees", [1, 1, 0, N, 0]),
        ("trees", [0, 1, 0, 3, 0]),
        ("trees", [1, 2**32, 0, 3, 0]),
        ("trees", [1, 1, 0, 3, 4, 1, 0]),
        ("trees", [1, 2, 1, 2, 2, 2, 3, 4, 5, 0, 0, 0]),
    ],
)
def test_a_key_outside_its_family_is_refused(name, key):
    with pytest.raises(ValueError):
        declare()[1][name].rows(Ragged.of([key]))


@pytest.mark.parametrize("name", ["cycles", "hypermetric", "trees"])
def test_separators_find_only_violated_rows(name):
    program, families = declare()
    rng, found = np.random.default_rng(2), 0
    for _ in range(20):
        values = rng.random(len(U)) ** 2
        keys = families[name].separate(Point(program, values))
        found += len(keys)
        assert (slack(families[name], keys, values) < 0).all()
        assert (slack(families[name], keys, CLUSTERINGS) >= 0).all()
    assert found > 20


def test_a_whole_point_violates_a_cycle_unless_it_is_a_clustering():
    n = 500
    program, families = declare(n, (np.arange(n), (np.arange(n) + 1) % n))
    for cuts, is_clustering in ((0, True), (1, False), (2, True)):
        point = Point(program, (np.arange(n) >= cuts).astype(float))
        assert (len(families["cycles"].separate(point)) == 0) == is_clustering


def test_a_tree_cuts_off_a_star_with_long_rays_where_no_other_row_does():
    rays = {(0, 1): 1, (0, 2): 1, (0, 3): 1, (1, 4): 0.5, (2, 5): 0.5, (3, 6): 0.5}
    pairs, values = zip(*sorted((rays | {(4, 5): 0, (4, 6): 0, (5, 6): 0}).items()), strict=True)
    program, families = declare(N, np.transpose(pairs))
    point = Point(program, np.array(values, float))
    assert [name for name, family in families.items() if len(family.separate(point))] == ["trees"]
