"""Checking what a result claims against its instance, its solution and its certificate."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from dynopt.certificates import (
    PROOF_TOLERANCE,
    Certificate,
    exceeds,
    floor_of,
    obstacle_to,
    proves_optimal,
    relative_gap,
    sharpened,
)
from dynopt.errors import VerificationError
from dynopt.problems import Problem, Solution

STATUSES = ("optimal", "gap_reached", "time_limit", "converged", "interrupted")

_RECORDS = ("method", "bound_method", "seed", "seconds")
"""Fields that tell how a result came about. Nothing in it can confirm them."""

_FIGURE_NOISE = 1e-12
"""The absolute error allowed in a figure of size about 1, such as a gap or a modularity."""

_MISFITS = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


class _Recomputed(NamedTuple):
    cost: float
    verified_bound: float


class Verification(_Recomputed):
    """What `verify` recomputed. As a tuple, it is the first two of these.

    Parameters
    ----------
    cost
        The cost of the solution.
    verified_bound
        The bound that the certificate proves.
    optimal
        Whether that bound alone leaves no room for a cheaper solution.
    unchecked
        The fields of the result that nothing confirmed. ``lower_bound`` is one of them if it rests
        on a search. Every field that is not named here was checked.
    """

    optimal: bool = False
    unchecked: tuple[str, ...] = ()

    def __new__(
        cls,
        cost: float,
        verified_bound: float,
        optimal: bool = False,
        unchecked: Iterable[str] = (),
    ) -> Self:
        checked = super().__new__(cls, cost, verified_bound)
        checked.optimal, checked.unchecked = optimal, tuple(unchecked)
        return checked


def verify_claims(
    problem: Problem,
    solution: Solution,
    certificate: Certificate | None,
    claims: Mapping[str, Any],
    unchecked: Iterable[str] = (),
) -> Verification:
    """Check all of a result. ``unchecked`` names what it holds beside ``claims``."""
    cost, claimed = check_figures(problem, solution, claims), claims["verified_bound"]
    certified = proven_bound(problem.admitting(solution), certificate)
    floor = floor_of(problem)
    refuted = floor.assumed and min(cost, claimed) < 0
    proven = certified if refuted else max(floor.value, certified)
    if exceeds(problem, claimed, proven):
        raise VerificationError(
            f"The result claims a verified bound of {claimed:.15g}, "
            f"but its certificate proves only {proven:.15g}."
        )
    if exceeds(problem, proven, cost):
        raise VerificationError(
            f"The certificate gives a bound of {proven:.15g}, above the {cost:.15g} that the "
            "labels cost. It is not a relaxation of this problem."
        )
    on_trust = floor.assumed and certified < proven - PROOF_TOLERANCE * floor.scale
    optimal = proves_optimal(problem, cost, proven) and not on_trust
    doubts = ["verified_bound", "evidence"] if on_trust else []
    if on_trust or exceeds(problem, claims["lower_bound"], proven):
        doubts += ["lower_bound", "gap", *_bounded_figures(problem, cost, claims["lower_bound"])]
    if not (optimal and claims["status"] == "optimal"):
        doubts.append("status")
    return Verification(cost, proven, optimal, [*doubts, *_RECORDS, *unchecked])


def proven_bound(problem: Problem, certificate: Certificate | None) -> float:
    """Rebuild the certificate's formulation from the problem, and see what it proves."""
    if certificate is None:
        return -math.inf
    try:
        if obstacle := obstacle_to(problem, certificate.formulation):
            raise VerificationError(obstacle)
        formulation = certificate.formulation(problem, **certificate.options)
        return sharpened(problem, formulation.check(certificate.arrays))
    except _MISFITS as error:
        raise VerificationError(f"The certificate does not fit the instance: {error}") from error


def check_figures(problem: Problem, solution: Solution, claims: Mapping[str, Any]) -> float:
    """The recomputed cost, if a result's figures agree with it and with each other."""
    cost = problem.cost(solution)
    if not math.isfinite(cost) or _differ(problem, claims["cost"], cost):
        raise VerificationError(
            f"The result claims a cost of {claims['cost']:.15g}, but its labels cost {cost:.15g}."
        )
    _check_breakdown(problem, claims["breakdown"], problem.breakdown(solution))
    _check_bounds(problem, cost, claims)
    _check_status(problem, cost, claims)
    return cost


def _check_breakdown(
    problem: Problem, claimed: Mapping[str, float], actual: Mapping[str, float]
) -> None:
    """A small part may carry the noise of the large ones, so each is compared on top of them."""
    size = math.fsum(map(abs, actual.values()))
    if claimed.keys() != actual.keys() or any(
        _differ(problem, size + (claimed[kind] - actual[kind]), size) for kind in actual
    ):
        raise VerificationError(
            f"The result claims the breakdown {dict(claimed)}, but its labels give {dict(actual)}."
        )


def _check_bounds(problem: Problem, cost: float, claims: Mapping[str, Any]) -> None:
    bound, verified = claims["lower_bound"], claims["verified_bound"]
    if not verified <= bound or exceeds(problem, bound, cost):
        raise VerificationError(
            f"The bounds are out of order: verified {verified:.15g}, lower {bound:.15g}, "
            f"for a cost of {cost:.15g}."
        )
    if claims["evidence"] != ("verified" if bound == verified else "solver"):
        raise VerificationError(
            f"The result claims a lower bound of {bound:.15g} on evidence '{claims['evidence']}', "
            f"but its certificate was saved for {verified:.15g}."
        )
    implied = {"gap": relative_gap(cost, bound), **problem.figures(cost, bound)}
    for name, value in implied.items():
        if not _is_figure(claims.get(name, value), value):
            raise VerificationError(
                f"The result claims a {name} of {claims[name]}, but a cost of {cost:.15g} "
                f"and a lower bound of {bound:.15g} give {value:.15g}."
            )


def _check_status(problem: Problem, cost: float, claims: Mapping[str, Any]) -> None:
    status, bound = claims["status"], claims["lower_bound"]
    if status not in STATUSES:
        raise VerificationError(f"The status '{status}' is none of {', '.join(STATUSES)}.")
    if status == "optimal" and not proves_optimal(problem, cost, bound):
        raise VerificationError(
            f"The result claims to be optimal, but its bound of {bound:.15g} is below its cost "
            f"of {cost:.15g}."
        )


def _bounded_figures(problem: Problem, cost: float, bound: float) -> list[str]:
    """The problem's own figures that follow from the bound, such as ``modularity_bound``."""
    stated, other = (problem.figures(cost, value) for value in (bound, bound - 1 - abs(bound)))
    return [name for name in stated if stated[name] != other[name]]


def _differ(problem: Problem, claimed: float, actual: float) -> bool:
    return exceeds(problem, claimed, actual) or exceeds(problem, actual, claimed)


def _is_figure(claimed: float | None, actual: float) -> bool:
    """JSON has null for a figure that is not finite."""
    if claimed is None or math.isnan(claimed):
        return not math.isfinite(actual)
    return math.isclose(claimed, actual, rel_tol=PROOF_TOLERANCE, abs_tol=_FIGURE_NOISE)
