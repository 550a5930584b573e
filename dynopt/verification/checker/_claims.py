"""Holding what result.json claims to the cost and the bound that the files prove."""

import argparse
import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from ._certificates import proven_bound
from ._contacts import Multislice, Network
from ._files import Folder, Refused, Unreadable, field, require
from ._over_time import Groups, Sightings
from ._static import Affiliations, Editing, Modularity, Problem, Signed

PROBLEMS: dict[str, Any] = {
    "groups": Groups,
    "sightings": Sightings,
    "network": Network,
    "multislice": Multislice,
    "signed": Signed,
    "modularity": Modularity,
    "editing": Editing,
    "affiliations": Affiliations,
}

_STATUSES = ("optimal", "gap_reached", "time_limit", "converged", "interrupted")

_ROOM = 1e-9
"""Saved numbers are floats. They may be this far, relatively, from the exact ones."""

_LEAST_ROOM = 1e-14
"""The room shrinks to a quarter of the problem's grain, but not below this."""

_CHECKED = {"format_version", "problem", "parameters", "certificate", "cost", "breakdown"}
_CHECKED |= {"lower_bound", "verified_bound", "evidence", "gap", "status"}


class Verdict(NamedTuple):
    """What a saved result was found to prove.

    Parameters
    ----------
    cost, bound
        Those of the solution and the certificate. The bound may be above the one claimed.
    proven, not_proven
        Those two in sentences, and the claims that the folder has no proof of.
    unchecked
        The fields of result.json, and then the files, that play no part in those.
    """

    cost: Fraction
    bound: Fraction
    proven: list[str]
    not_proven: list[str]
    unchecked: list[str]


def check(path: str | PathLike[str]) -> Verdict:
    """Check a saved result.

    Parameters
    ----------
    path
        Its folder.

    Returns
    -------
    Verdict
        The exact cost and bound.

    Raises
    ------
    Refused
        If it claims more than its files prove.
    Unreadable
        If it is damaged, or of a kind that this checker does not know.
    """
    folder = Folder(Path(path))
    claims = folder.summary
    problem = _problem(folder)
    breakdown = problem.breakdown(folder)
    cost = sum(breakdown.values(), Fraction(0))
    _check_cost(claims, cost, breakdown, _room(problem, cost))
    arrays = folder.arrays("certificate.npz")
    bound = proven_bound(problem, field(claims, "certificate", dict | None), arrays)
    require(not arrays.unread, f"The array '{min(arrays.unread, default='')}' has no place here.")
    require(bound <= cost, "The bound is above the cost: this checker is at fault. Report it.")
    _check_bounds(problem, claims, cost, bound)
    unchecked = claims.keys() - _CHECKED - _check_figures(problem, claims, cost)
    proven, not_proven = _proven(problem, cost, bound), _not_proven(claims, cost, bound)
    return Verdict(cost, bound, proven, not_proven, sorted(unchecked) + folder.others)


def _problem(folder: Folder) -> Problem:
    name, given = field(folder.summary, "problem", str), field(folder.summary, "parameters", dict)
    if name not in PROBLEMS:
        raise Unreadable(f"This checker does not know the problem '{name}'.")
    if unknown := sorted(given.keys() - set(PROBLEMS[name].parameters)):
        raise Unreadable(f"This checker does not know '{name}' with the parameter '{unknown[0]}'.")
    parameters = {
        key: folder.arrays("parameters.npz") if value == {"$array": key} else value
        for key, value in given.items()
    }
    return PROBLEMS[name](folder.arrays("instance.npz"), parameters)


def _room(problem: Problem, size: Fraction) -> Fraction:
    room = min(Fraction(_ROOM) * size, problem.grain / 4 or size)
    return max(room, Fraction(_LEAST_ROOM) * size) + Fraction(problem.noise)


def _agree(claims: Any, name: str, actual: Fraction | float, room: Fraction | float) -> None:
    claimed = field(claims, name, float)
    require(
        abs(Fraction(claimed) - Fraction(actual)) <= room,
        f"'{name}' is given as {claimed:.15g}, but is {float(actual):.15g}.",
    )


def _check_cost(claims: Any, cost: Fraction, parts: dict[str, Fraction], room: Fraction) -> None:
    _agree(claims, "cost", cost, room)
    claimed = field(claims, "breakdown", dict)
    require(claimed.keys() == parts.keys(), f"The breakdown must have: {', '.join(parts)}.")
    for part, value in parts.items():
        _agree(claimed, part, value, room)


def _check_bounds(problem: Problem, claims: Any, cost: Fraction, bound: Fraction) -> None:
    verified, lower = field(claims, "verified_bound", float), field(claims, "lower_bound", float)
    require(
        verified <= bound + _room(problem, bound),
        f"'verified_bound' is {verified:.15g}, but the certificate proves {float(bound):.15g}.",
    )
    room = _room(problem, cost)
    in_order = 0 <= verified <= lower <= cost + room
    require(in_order, "It must be that 0 <= verified_bound <= lower_bound <= cost.")
    evidence = "verified" if lower == verified else "solver"
    require(field(claims, "evidence", str) == evidence, f"'evidence' must be '{evidence}'.")
    _agree(claims, "gap", max(0, 1 - lower / claims["cost"]) if claims["cost"] else 0, _ROOM)
    status = field(claims, "status", str)
    require(status in _STATUSES, f"There is no status '{status}'.")
    closed = lower >= cost - (Fraction(_ROOM) * cost + room if bound == cost else room)
    require(closed or status != "optimal", f"A bound of {lower:.15g} does not make it optimal.")


def _check_figures(problem: Problem, claims: Any, cost: Fraction) -> set[str]:
    """Gives their names. A ratio is that of the two figures as they were saved."""
    figures = problem.figures(cost, Fraction(claims["lower_bound"]))
    for name, value in figures.items():
        _agree(claims, name, value, _ROOM * (abs(value) + cost) + problem.noise)
    ratios = {f"{name}_ratio": name for name in figures if f"{name}_bound" in figures}
    for ratio in ratios.keys() & claims.keys():
        value, best = claims[ratios[ratio]], claims[f"{ratios[ratio]}_bound"]
        actual = value / best if best else float(value == 0)
        _agree(claims, ratio, actual, _ROOM * abs(actual))
    return {*figures, *ratios}


def _number(value: Fraction, *, at_most: bool = False) -> str:
    """Exactly if that is short. Otherwise to twelve digits, rounded down for ``at_most``."""
    if value.denominator == 1:
        return f"{value.numerator:,}"
    place = Fraction(10) ** (math.floor(math.log10(value)) - 11)
    digits = f"{float(value // place * place if at_most else value):,.12g}"
    if value % place == 0:
        return digits
    if len(str(value)) < 2 * len(digits):
        return f"{value} (about {float(value):,.6g})"
    return digits if at_most else f"about {digits}"


def _proven(problem: Problem, cost: Fraction, bound: Fraction) -> list[str]:
    gap = f"{float(100 * (1 - bound / cost)):.4g}% of the cost" if bound < cost else "exactly 0"
    return [
        f"The solution is valid, and costs {_number(cost)}.",
        f"No {problem.scope} costs less than {_number(bound, at_most=True)}.",
        f"So the gap is {gap}.",
    ]


def _not_proven(claims: Any, cost: Fraction, bound: Fraction) -> list[str]:
    optimal, lower = claims["status"] == "optimal", claims["lower_bound"]
    if bound < cost and claims["evidence"] == "solver" and lower > bound:
        what = f"The lower bound of {lower:,.12g}" + ", and so the status 'optimal'" * optimal
        return [f"{what}. It rests on a solver's search, which was not saved."]
    if bound < cost and optimal:
        return ["The status 'optimal', exactly. It holds up to rounding error."]
    return []


def main(arguments: Sequence[str] | None = None) -> int:
    """The command ``dynopt-check``.

    Parameters
    ----------
    arguments
        Those of the command line, by default.

    Returns
    -------
    int
        The exit code: 0 proven, 1 refused, 2 not checked.
    """
    parser = argparse.ArgumentParser(
        "dynopt-check",
        description="Check the cost and the bound of a saved result, with none of dynopt's code.",
        epilog="Exit code: 0 proven, 1 refused, 2 unreadable or of an unknown kind.",
    )
    parser.add_argument("folder", metavar="DIR", help="a folder that --out or save() wrote")
    try:
        verdict = check(parser.parse_args(arguments).folder)
    except Refused as error:
        print(f"refused: {error}", file=sys.stderr)
        return 1
    except Exception as error:  # A traceback would exit with 1, which is a verdict.
        reason = error if isinstance(error, Unreadable) else f"The checker failed with {error!r}."
        print(f"not checked: {reason}", file=sys.stderr)
        return 2
    for title, lines in (("proven", verdict.proven), ("not proven", verdict.not_proven)):
        for line in lines:
            print(f"{title:12}{line}")
    print(f"{'not read':12}{', '.join(verdict.unchecked)}")
    return 0
