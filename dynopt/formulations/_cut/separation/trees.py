"""The search for violated tree rows: a greedy choice of terminals in a tree of short paths.

At strength a, one more terminal adds to the violation

    a  -  Σ max(0, a - terminals below) × length over its path to the root  -  Σ its pairs.

A *seed* is an earlier row. The paths favour its vertices and its terminals are taken first, but
for about one, so that over the rounds rows are rerouted and grow larger than greed alone finds.
"""

from typing import NamedTuple

import numpy as np

from dynopt._base.arrays import Floats, Ints
from dynopt._base.compiled import jitter
from dynopt._base.kernels import inlined, int64, lean_kernel
from dynopt.formulations._cut.separation.graph import (
    TREES,
    VIOLATION,
    WORK,
    Found,
    Seeds,
    View,
    end_key,
    has_room,
    write,
)
from dynopt.formulations._cut.separation.paths import PathTree, clear_paths, empty_paths, grow_paths


class _Tuning(NamedTuple):
    fewest_nodes: int = 60
    nodes: int = 300
    """The size of a tree of short paths is drawn log-uniformly between these."""

    effort: int = 150
    """It ends sooner if its nodes take more work than this on average."""

    trials: int = 2
    """Rows grown in each such tree."""


_USUAL, _LARGE = _Tuning(), _Tuning(fewest_nodes=200, nodes=1500)

_TERMINALS = 30
"""The most terminals of a row."""

_STRENGTHS = 4
"""A bare root draws a strength below this, with 0 taken as 1."""

_FOR_SIZE, _FOR_ROOT, _FOR_STRENGTH = -99, -100, -101
"""Items for ``jitter`` that no terminal or node uses."""

_MUTATION = 0.1
"""The chance that a seed's strength is raised by 1, and also that it is lowered."""

_TOLL = 0.004
"""Up to this much is added to each edge's length, so as to prefer few edges."""

_STAND_INS, _FURTHEST_STAND_IN = 10, 0.4
"""So many nodes below a terminal, within this length of it, are tried as its stand-ins."""

_NOISE = 0.05
"""Up to this much is taken from each node's gain at random, to vary the rows."""

_WORST_GAIN = -0.25
"""A terminal may lower the violation by this much, in the hope that later ones make up for it."""

_NEAR_BIAS = 3
"""A first terminal is the root, or a node drawn with this power's bias towards the root."""

_FIRST_PATH_BONUS, _LONGEST_FIRST_PATH = 0.3, 0.7
"""At strength 1 the second terminal earns this share of its path's length, up to that length: a
longer first path has more for later terminals to share."""

_NEVER = 1e9
"""The price of a pair that has no variable."""


class _Growth(NamedTuple):
    """One row as it grows. Arrays are indexed by terminal, by node, or by both in that order."""

    terminal: Ints
    below: Ints
    pairs: Floats
    """What a node would pay for its pairs with the terminals."""
    scratch: Floats
    pair: Floats
    """What it would pay for that with one terminal, paths to the stand-ins included."""
    theirs: Ints
    """The terminal's stand-in in that pair."""
    ours: Ints
    """The node's."""
    old: Ints
    """The vertices of the seed's terminals."""
    mate: Ints
    """The next node in the same clique, or -1."""
    first_mate: Ints
    """By clique: the first node of that chain."""
    same: Floats
    """Scratch for one vertex's pairs, and 0 between uses."""


def find_trees(view: View, seeds: Seeds, salt: int, found: Found) -> None:
    """Write the keys of the violated rows that grow from the seeds."""
    _search(view, seeds, salt, _USUAL, empty_paths(view.support), _room(view, _USUAL), found)


def find_large_trees(view: View, seeds: Seeds, salt: int, found: Found) -> None:
    """The same, with terminals from further afield."""
    _search(view, seeds, salt, _LARGE, empty_paths(view.support), _room(view, _LARGE), found)


def _room(view: View, tuning: _Tuning) -> _Growth:
    table = (_TERMINALS, tuning.nodes)
    return _Growth(
        terminal=np.empty(_TERMINALS, np.int64),
        below=np.empty(tuning.nodes, np.int64),
        pairs=np.empty(tuning.nodes),
        scratch=np.empty(tuning.nodes),
        pair=np.empty(table),
        theirs=np.zeros(table, np.int64),
        ours=np.zeros(table, np.int64),
        old=np.empty(_TERMINALS, np.int64),
        mate=np.empty(tuning.nodes, np.int64),
        first_mate=np.full(len(view.clique), -1),
        same=np.zeros(len(view.clique)),
    )


@lean_kernel
def _search(
    view: View,
    seeds: Seeds,
    salt: int,
    tuning: _Tuning,
    paths: PathTree,
    growth: _Growth,
    found: Found,
) -> None:
    """Grow rows from each seed, while there is room."""
    for seed in seeds.chosen:
        if not has_room(found, tuning.trials * (2 + _TERMINALS**2 + 2 * tuning.nodes)):
            return
        salt += tuning.trials
        root, a, count = _plant(seeds, seed, salt, paths, growth)
        limit = int(
            tuning.fewest_nodes * (tuning.nodes / tuning.fewest_nodes) ** jitter(salt, _FOR_SIZE)
        )
        size, with_fringe = grow_paths(
            view.support, paths, root, limit, limit * tuning.effort, _TOLL, salt, found
        )
        for node in range(size):
            clique = view.clique[paths.vertex[node]]
            growth.mate[node], growth.first_mate[clique] = growth.first_mate[clique], node
        for trial in range(tuning.trials):
            old = growth.old[:count]
            best = _grow(view, paths, size, a, old, salt + trial, growth, found)
            if best:
                _write_tree(paths, size, a, best, growth, found)
        for node in range(size):
            growth.first_mate[view.clique[paths.vertex[node]]] = -1
        clear_paths(paths, with_fringe)


@inlined
def _plant(
    seeds: Seeds, seed: int, salt: int, paths: PathTree, growth: _Growth
) -> tuple[int, int, int]:
    """Favour a seed's vertices and note its terminals. Returns a root, a strength, and how many."""
    chance = jitter(salt, _FOR_STRENGTH)
    if seed < 0:
        return ~seed, int64(max(1, int(_STRENGTHS * chance))), int64(0)
    key = seeds.key_items[seeds.key_start[seed] : seeds.key_start[seed + 1]]
    a, count, vertices = int64(1), int64(2), key
    growth.old[0], growth.old[1] = key[0], key[-1]
    if seeds.family[seed] == TREES:
        a, k = key[0], key[1]
        count, vertices = min(k, _TERMINALS), key[2 + k * k : (len(key) + 2 + k * k) // 2]
        for i in range(count):
            growth.old[i] = vertices[key[2 + i * k + i]]
    for vertex in vertices:
        paths.favored[vertex] = salt
    # At strength 1 the row does not depend on its root, and another root gives another tree.
    root = vertices[int(len(vertices) * jitter(salt, _FOR_ROOT)) if a == 1 else 0]
    a += int(chance > 1 - _MUTATION) - int(chance < _MUTATION)
    return root, min(max(a, 1), _TERMINALS), count


@inlined
def _grow(
    view: View,
    paths: PathTree,
    size: int,
    a: int,
    old: Ints,
    salt: int,
    growth: _Growth,
    found: Found,
) -> int:
    """Add terminals while they pay. Returns how many make the best violated row, or 0."""
    for node in range(size):
        growth.below[node], growth.pairs[node] = 0, 0.0
    violation, squares = -a * (a + 1) / 2, 0
    best_count, best_merit, taken = 0, 0.0, 0
    for count in range(_TERMINALS):
        node = -1
        while node < 0 and taken < len(old):
            node, taken = paths.node[old[taken]], taken + 1
            dropped = jitter(salt, -taken) * len(old) < 1
            if dropped or node < 0 or node >= size or growth.pairs[node] >= a:
                node = -1
        if node < 0 and count == 0:
            node = int(size * max(0.0, 2 * jitter(salt, size) - 1) ** _NEAR_BIAS)
        elif node < 0:
            node = _best_terminal(paths, size, a, count, salt, growth)
        if node < 0:
            break
        growth.terminal[count] = node
        violation += a - growth.pairs[node]
        squares += count
        found.tally[WORK] += 7 * size + _price_pairs(view, paths, size, count, growth)
        while node:
            share = max(0, a - growth.below[node])
            violation -= share * paths.length[node]
            squares += share * a
            growth.below[node] += 1
            node = paths.parent[node]
        if count >= 2 and violation > VIOLATION and violation**2 / squares > best_merit:
            best_count, best_merit = count + 1, violation**2 / squares
    return best_count


@inlined
def _best_terminal(
    paths: PathTree, size: int, a: int, count: int, salt: int, growth: _Growth
) -> int:
    """The node that adds most to the violation, or -1 if all take much away."""
    path, best, best_gain = growth.scratch, -1, _WORST_GAIN
    path[0] = 0.0
    for node in range(size):
        path[node] = path[paths.parent[node]] + max(0, a - growth.below[node]) * paths.length[node]
        gain = a - path[node] - growth.pairs[node]
        if count == 1 and a == 1:
            gain += _FIRST_PATH_BONUS * min(path[node], _LONGEST_FIRST_PATH)
        if gain > best_gain:
            gain -= _NOISE * jitter(salt, node)
        if gain > best_gain:
            best, best_gain = node, gain
    return best


@inlined
def _price_pairs(view: View, paths: PathTree, size: int, i: int, growth: _Growth) -> int:
    """Find each node's cheapest pair with the new terminal i. Returns how many edges it read."""
    terminal, depth = growth.terminal[i], growth.scratch
    pair, theirs, ours = growth.pair[i], growth.theirs[i], growth.ours[i]
    for node in range(size):
        pair[node] = depth[node] = _NEVER
    depth[terminal], tried, read = 0.0, 0, 0
    for near in range(terminal, size):
        if near > terminal:
            depth[near] = depth[paths.parent[near]] + paths.length[near] + _TOLL / 2
        if depth[near] < _FURTHEST_STAND_IN:
            read += _offer_stand_in(view, paths, size, i, near, growth)
            tried += 1
            if tried == _STAND_INS:
                break
    for node in range(size - 1, -1, -1):
        growth.pairs[node] += pair[node]
        above, price = paths.parent[node], pair[node] + paths.length[node] + _TOLL / 2
        if price < pair[above]:
            pair[above], theirs[above], ours[above] = price, theirs[node], ours[node]
    growth.pairs[terminal] = _NEVER
    return read


@inlined
def _offer_stand_in(
    view: View, paths: PathTree, size: int, i: int, near: int, growth: _Growth
) -> int:
    """Let a node stand in for terminal i where that is cheaper. Returns how many arcs it read."""
    pair, theirs, ours = growth.pair[i], growth.theirs[i], growth.ours[i]
    vertex, depth, support, loose = (
        paths.vertex[near],
        growth.scratch[near],
        view.support,
        view.loose,
    )
    for arc in range(loose.start[vertex], loose.start[vertex + 1]):
        node, price = paths.node[loose.neighbor[arc]], depth + loose.value[arc]
        if 0 <= node < size and price < pair[node]:
            pair[node], theirs[node], ours[node] = price, near, node
    first, stop = support.start[vertex], support.start[vertex + 1]
    for arc in range(first, stop):
        growth.same[support.neighbor[arc]] = support.value[arc]
    node, read = growth.first_mate[view.clique[vertex]], 2 * (stop - first)
    while node >= 0:
        price = depth + growth.same[paths.vertex[node]]
        if node != near and price < pair[node]:
            pair[node], theirs[node], ours[node] = price, near, node
        node, read = growth.mate[node], read + 3
    for arc in range(first, stop):
        growth.same[support.neighbor[arc]] = 0.0
    return read + loose.start[vertex + 1] - loose.start[vertex]


@inlined
def _write_tree(
    paths: PathTree, size: int, a: int, count: int, growth: _Growth, found: Found
) -> None:
    """Write the key of the first ``count`` terminals, keeping only the nodes that they need."""
    number = growth.below
    for node in range(size):
        number[node] = -1
    for entry in range(count * count):
        node = _end(entry // count, entry % count, growth)
        while number[node] < 0:
            number[node], node = 0, paths.parent[node]
    kept = 0
    for node in range(size):
        if number[node] == 0:
            number[node], kept = kept, kept + 1
    write(found, a)
    write(found, count)
    for entry in range(count * count):
        write(found, number[_end(entry // count, entry % count, growth)])
    for node in range(size):
        if number[node] >= 0:
            write(found, paths.vertex[node])
    for node in range(size):
        if number[node] >= 0:
            write(found, number[paths.parent[node]])
    end_key(found)


@inlined
def _end(i: int, j: int, growth: _Growth) -> int:
    """The stand-in of terminal i in its pair with terminal j."""
    if i < j:
        return growth.theirs[i, growth.terminal[j]]
    return growth.ours[j, growth.terminal[i]] if i > j else growth.terminal[i]
