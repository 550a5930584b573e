"""Each rule of the specification, broken alone in a tiny result: the checker names that rule."""

from dataclasses import replace

import numpy as np
import pytest

import dynopt
from dynopt.verification import checker
from tests import checkers

PATH = dynopt.Graph("abcd", [0, 1, 2], [1, 2, 3], [1, 1, 1])
SIGNED = dynopt.SignedGraph("abcd", [0, 1, 2], [1, 2, 3], [1, -1, 1])
HERD = dynopt.GroupSequence.from_lists([["ab", "c"], ["a"]])
LONE = dynopt.GroupSequence.from_lists([["a"]])
CONTACTS = dynopt.DynamicNetwork(list("abc"), [1, 2], [0, 0, 1], [0, 1, 0], [1, 2, 1], [1, 2, 1])
COLORS = dynopt.Interpretation([0, 1, 0], [[0, 0], [0, 0], [1, 1]])

ANSWERS = {
    "signed": (dynopt.CorrelationClustering(SIGNED), [0, 0, 1, 1]),
    "modularity": (dynopt.Modularity(PATH), [0, 0, 1, 1]),
    "cover": (dynopt.AffiliationCover(PATH), [[0, 1], [1, 2], [2, 3]]),
    "groups": (dynopt.CommunityInterpretation(HERD, switch=[0.5]), COLORS),
    "sightings": (
        dynopt.SightingInterpretation(dynopt.Sightings(HERD, [0, 1], [0.1] * 3), 0.1, 0.1),
        COLORS,
    ),
    "network": (dynopt.NetworkInterpretation(CONTACTS, weighted=True), [[0, 0], [0, 1], [1, 1]]),
    "multislice": (dynopt.MultisliceModularity(CONTACTS), [[0, 0], [0, 1], [1, 1]]),
    "empty-step": (dynopt.MultisliceModularity(replace(CONTACTS, times=[1, 2, 3])), [[0] * 3] * 3),
    "lone-sighting": (
        dynopt.SightingInterpretation(dynopt.Sightings(LONE, [0], [1]), 1, 10),
        dynopt.Interpretation([0], [[1]]),
    ),
}
NO_CLAIMS = {"status": "converged", "lower_bound": 0.0, "verified_bound": 0.0, "certificate": None}
NO_RECORD = {"method": "", "bound_method": "", "seed": 0, "seconds": 0.0}
NONE = np.empty(0, int)


def instance(**arrays):
    return lambda folder: checkers.edit_arrays(folder / "instance.npz", arrays)


def parameters(**values):
    def edit(folder):
        checkers.edit_summary(folder, parameters=checkers.summary_of(folder)["parameters"] | values)

    return edit


def table(name, old, new):
    def edit(folder):
        text = (folder / f"{name}.csv").read_text()
        assert old in text
        (folder / f"{name}.csv").write_text(text.replace(old, new, 1))

    return edit


def certificate(kind, arrays=(), **options):
    def edit(folder):
        checkers.edit_summary(folder, certificate={"formulation": kind, "options": options})
        np.savez(folder / "certificate.npz", **dict(arrays))

    return edit


def cycles(start):
    keys = {"keys.cycles.start": start, "keys.cycles.items": [0, 1, 2]}
    return certificate("cut", keys | {"duals.cycles": np.ones(len(start) - 1)})


def tree(key):
    keys = {"keys.trees.start": [0, len(key)], "keys.trees.items": key}
    return certificate("cut", keys | {"duals.trees": [0.0]})


def sparse(kept=(0,), pauses=NONE, **options):
    arrays = {"groups": kept, "pauses.individual": pauses, "pauses.step": pauses}
    free = np.zeros(len(kept), int)  # Group 0 has two members.
    arrays |= {"prices.sightings": free.repeat(2), "prices.pauses": pauses, "prices.groups": free}
    return certificate("sparse", arrays, **{"rule": 1, "reach": 1} | options)


def negative_switch(folder):
    np.savez(folder / "parameters.npz", switch=[-0.5])


def unlisted_instance(folder):
    lines = (folder / "SHA256SUMS").read_text().splitlines(keepends=True)
    (folder / "SHA256SUMS").write_text("".join(lines[1:]))


CUT = {"formulation": {"$formulation": "cut"}, "options": {}}
GRAM = {"gram.first": [1], "gram.second": [1], "gram.weights": [1], "gram.diagonal": [0] * 4}

BROKEN = [
    ("signed", unlisted_instance, "does not list instance.npz"),
    ("signed", instance(weight=None), "'weight' is missing"),
    ("signed", instance(weight=[1, -1]), "must hold 3 of floats"),
    ("signed", instance(source=[0.0, 1, 2]), "must hold any number of integers"),
    ("signed", instance(weight=[1, -np.inf, 1]), "not finite"),
    ("signed", instance(target=[1, 2, 4]), "'target' is out of range"),
    ("signed", instance(source=[-1, 1, 2]), "'source' is out of range"),
    ("signed", instance(nodes=list("abca")), "has repeats"),
    ("signed", instance(source=[1, 1, 2], target=[0, 2, 3]), "source after its target"),
    ("signed", instance(source=[0, 0, 2], target=[1, 1, 3]), "repeated or out of order"),
    ("signed", instance(target=[0, 2, 3]), "no self-loops"),
    ("signed", parameters(must_link=[["b", "c"]]), "splits a must_link"),
    ("signed", parameters(cannot_link=[["a", "b"]]), "joins a cannot_link"),
    ("signed", parameters(cannot_link=[["a", "z"]]), "'z' is not among"),
    ("signed", parameters(cannot_link=[["a"]]), "must list pairs"),
    ("signed", table("assignments", "d,2", "c,2"), "exactly one community"),
    ("signed", table("assignments", "d,2", "d,"), "exactly one community"),
    ("signed", table("assignments", "d,2", "d,2,2"), "line 5 must have 2 cells"),
    ("signed", table("assignments", "node,", "vertex,"), "first line must be"),
    ("signed", certificate("path-cover"), "does not apply"),
    ("signed", certificate("sdp", GRAM), "one vertex twice"),
    ("signed", certificate("parts", {"part_of": [0, 0, 1, -1]}, parts=[None]), "out of range"),
    ("signed", certificate("parts", {"part_of": [0, 0, 0, -2]}, parts=[None]), "out of range"),
    ("signed", certificate("parts", {"part_of": [-1] * 4}, parts=[CUT]), "has no vertex"),
    ("signed", cycles([1, 3]), "must rise from 0 to 3"),
    ("signed", cycles([0, 2]), "must rise from 0 to 3"),
    ("signed", cycles([0, 3, 0, 3]), "must rise from 0 to 3"),
    ("signed", tree([1, 0, 0, 0]), "number of terminals"),
    ("signed", tree([1, -1, 0, 0, 0]), "number of terminals"),
    ("modularity", instance(weight=[1.0, 0, 1]), "not positive"),
    ("modularity", instance(source=NONE, target=NONE, weight=np.empty(0)), "without edges"),
    ("modularity", parameters(resolution=-1), "is negative"),
    ("cover", parameters(k=0), "1 or more"),
    ("cover", table("assignments", "1,a", "1,a\n1,a"), "malformed"),
    ("cover", table("assignments", "1,a", "1,a\n1,c"), "not a connected k-plex"),
    ("cover", table("assignments", "1,a", "4,a"), "edge uncovered"),
    ("cover", certificate("cut"), "this problem has none"),
    ("groups", instance(member_start=[0, 2, 2, 4]), "group is empty"),
    ("groups", instance(group_step=[0, 1, 0]), "not in time order"),
    ("groups", instance(members=[0, 0, 2, 0]), "out of order"),
    ("groups", instance(members=[0, 1, 1, 0]), "two groups at one step"),
    ("groups", negative_switch, "switch is negative"),
    ("groups", table("groups", "2,3,1\n", ""), "a row for each group"),
    ("groups", table("groups", "2,3,1", "1,3,1"), "groups.csv is out of order"),
    ("groups", table("groups", "2,3,1", "2,1,1"), "out of place"),
    ("groups", table("groups", "2,3,1", "2,3,"), "has no community"),
    ("groups", table("groups", "2,3,1", "2,3,2"), "needs one community"),
    ("groups", table("assignments", "1,c,2,2,2", "1,c,2,1,2"), "out of place"),
    ("groups", table("assignments", "2,b,1,,", "2,b,1,3,"), "is in no group"),
    ("groups", table("assignments", "2,b,1,,", "2,b,1,,1"), "is in no group"),
    ("groups", table("stays", "c,2,1,2", "c,2,2,2"), "at each step, in order"),
    ("groups", table("stays", "c,2,1,2", "c,2,1,1"), "at the last step"),
    ("groups", table("stays", "c,2,1,2", "c,1,1,2"), "differ"),
    ("groups", certificate("community", width=1, rule=1), "width is not from"),
    ("groups", certificate("pieces", {"piece": [0] * 4}, widths=[0], rule=99), "rule 99"),
    ("groups", certificate("pieces", {"piece": [0] * 4}, widths=[0, 0], rule=1), "for each piece"),
    ("groups", sparse(rule=99), "rule 99"),
    ("groups", sparse(reach=0), "reach is not from"),
    ("groups", sparse(kept=[0, 0]), "must rise"),
    ("groups", sparse(kept=NONE), "not be empty"),
    ("groups", sparse(pauses=[0, 0]), "pauses are repeated"),
    ("sightings", parameters(switch_rate=0), "must be positive"),
    ("sightings", parameters(absence_rate=0), "must be positive"),
    ("sightings", instance(step_days=[1.0, 1.0]), "must be positive"),
    ("sightings", instance(duration_days=[0.1, 0, 0.1]), "must be positive"),
    ("network", instance(target=[0, 2, 1]), "source must come before"),
    ("network", instance(step=[0, 0, 0], source=[0, 0, 1], target=[1, 1, 2]), "repeated"),
    ("network", instance(weight=[1.0, 0, 1]), "not positive"),
    ("network", parameters(must_link=[["a", "b"]]), "must_link pair is split"),
    ("network", parameters(cannot_link=[["b", "c"]]), "cannot_link pair is joined"),
    ("network", parameters(unseen="gone"), "does not know unseen"),
    ("multislice", instance(step=NONE, source=NONE, target=NONE, weight=None), "without contacts"),
]


def saved(name, folder):
    problem, solution = ANSWERS[name]
    dynopt.Result(problem=problem, solution=solution, **NO_CLAIMS, **NO_RECORD).save(folder)
    return folder


@pytest.mark.parametrize("name", ANSWERS)
def test_the_unbroken_results_pass(name, tmp_path):
    assert checkers.check_both(saved(name, tmp_path)).bound == 0


@pytest.mark.parametrize(
    ("name", "edit", "reason"), BROKEN, ids=[f"{name}-{reason}" for name, _, reason in BROKEN]
)
def test_a_broken_rule_is_named_and_verify_agrees(name, edit, reason, tmp_path):
    edit(saved(name, tmp_path))
    checkers.renew_checksums(tmp_path)
    with pytest.raises((checker.Refused, checker.Unreadable), match=reason):
        checker.check(tmp_path)
    with pytest.raises(dynopt.DynoptError):
        dynopt.verify(tmp_path)


def test_two_groups_of_one_step_share_no_community(tmp_path):
    saved("groups", tmp_path)
    table("groups", "1,2,2", "1,2,1")(tmp_path)
    table("assignments", "1,c,2,2,2", "1,c,2,2,1")(tmp_path)
    checkers.renew_checksums(tmp_path)
    with pytest.raises(checker.Refused, match="share a community"):
        checker.check(tmp_path)


@pytest.mark.parametrize("weight", [3, np.pi])
def test_a_dear_solution_makes_no_room_for_a_false_bound(weight, tmp_path):
    graph = dynopt.SignedGraph("abcde", [0, 1, 0, 3], [1, 2, 2, 4], [weight, 2, -1, 1e15])
    problem = dynopt.CorrelationClustering(graph)
    dear = dynopt.Result(problem=problem, solution=[0, 0, 0, 1, 2], **NO_CLAIMS, **NO_RECORD)
    dear.save(tmp_path)
    assert checkers.accepted_by(tmp_path) == (True, True)
    checkers.edit_summary(tmp_path, verified_bound=5.0, lower_bound=5.0)  # The optimum is 1.
    assert checkers.accepted_by(tmp_path) == (False, False)


def test_a_file_that_changed_is_noticed_even_at_the_same_cost(tmp_path):
    table("assignments", "c,2\nd,2", "c,3\nd,3")(saved("signed", tmp_path))
    assert checkers.accepted_by(tmp_path) == (False, False)


@pytest.mark.parametrize("name", ANSWERS)
def test_an_answer_in_plain_lists_can_be_certified(name, tmp_path):
    result = dynopt.certify(*ANSWERS[name], iterations=3)
    assert checkers.save_and_check(result, tmp_path).bound <= result.cost + 1e-12
