"""The links that exact pricing passes to the search."""

import numpy as np
import pytest

import dynopt
from dynopt._base.arrays import Lists, Ragged
from dynopt._base.budget import Budget
from dynopt.data import fission_fusion
from dynopt.formulations import ExactCommunityLP
from dynopt.formulations._community.search.exact_ascent import ExactAscent
from dynopt.formulations._community.search.primal import Primal


def links_of(*segments):
    """Each segment is its tail, its groups, its head and its flow."""
    tail, groups, head, flow = zip(*segments, strict=True)
    primal, lists = Primal(6), Ragged.of(groups)
    primal.add(Lists(lists.start, lists.items), *map(np.array, (tail, head, flow)))
    return {(a, b): share for a, b, share in zip(*primal.links, strict=True)}


def test_flow_is_shared_over_junctions_and_through_segments_with_no_group():
    links = links_of(
        (0, [0, 1], 1, 1.0),
        (1, [], 2, 0.5),
        (1, [2], 0, 0.25),
        (1, [], 0, 0.25),
        (2, [3, 4], 0, 0.5),
        (0, [5], 0, 1.0),
        (1, [5], 0, 0.0),
    )
    assert links == pytest.approx({(0, 1): 1, (1, 2): 0.25, (1, 3): 0.5, (3, 4): 0.5})


def test_with_no_flow_there_are_no_links():
    assert links_of((0, [0, 1], 0, 0.0)) == {}


def test_the_links_follow_planted_communities():
    data, planted = fission_fusion(24, 20, 4, sighting=0.6, visit=0.1, absence=0.2)
    lp, heard = ExactCommunityLP(dynopt.CommunityInterpretation(data, switch=3)), []
    list(ExactAscent(lp.grid, lp.width, guide=heard.append).tariffs(Budget(iterations=30)))
    earlier, later, share = heard[-1]
    assert (data.group_step[earlier] < data.group_step[later]).all()
    assert np.bincount(earlier, share).max() < 1.3
    right = share[planted[0][earlier] == planted[0][later]].sum()
    assert right > 0.7 * share.sum() > 0.4 * data.n_groups
