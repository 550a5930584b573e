"""A safe bound from any multipliers, however poor (Neumaier and Shcherbina, 2004).

For multipliers y on the rows and s on the entries of the Gram matrix X, every feasible x has

    cost · x  =  y · (matrix x)  +  s · X  +  (cost - matrixᵀ y - s) · x.

The first term is bounded by the rows' limits, the second by ``gram_floor``, and the third by the
variables' bounds. Lazy columns drop out once their pricer has repaired y. Rounding errors are
bounded from above and subtracted.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dynopt._base.arrays import Floats
from dynopt.certificates._gram import gram_floor
from dynopt.errors import VerificationError
from dynopt.modelling import Program

EPSILON = float(np.finfo(float).eps)

_MODELLING_ERROR = 64 * EPSILON
"""Room for the roundings made, term by term, in computing a model's coefficients."""


class GramDuals(NamedTuple):
    """Multipliers for which diag(diagonal) + weights / 2, off it, is about semidefinite.

    Parameters
    ----------
    weights
        One for each column of the program's Gram block, in the block's order.
    diagonal
        One for each vector.
    """

    weights: Floats
    diagonal: Floats


@dataclass(frozen=True, eq=False)
class Multipliers:
    """Duals for a program. Any values prove some bound.

    Parameters
    ----------
    rows
        One for each row: positive where it leans on the row's lower limit, negative on its upper.
    gram
        Those of the Gram matrix, if the program has one.
    """

    rows: Floats
    gram: GramDuals | None = None


@np.errstate(over="ignore", invalid="ignore")  # An overflow ends as a bound of -inf.
def safe_bound(program: Program, multipliers: Multipliers) -> float:
    """A number that no feasible point of a program, lazy columns and all, goes below.

    Parameters
    ----------
    program
        A compiled model.
    multipliers
        However inexact. Those that are not finite, or are of the wrong sign, count as 0.

    Returns
    -------
    float
        The bound, less its own rounding error. It is ``-inf`` if the multipliers leave a variable
        free to lower the cost without limit.

    Raises
    ------
    VerificationError
        If a pricer's repair gives a multiplier the wrong sign.

    Examples
    --------
    >>> import numpy as np
    >>> from dynopt.certificates import Multipliers, safe_bound
    >>> from dynopt.modelling import Model
    >>> model = Model()
    >>> x = model.variables("x", 2)
    >>> model.minimize(x.sum())
    >>> _ = model.require("enough", x.sum() >= 1)
    >>> round(safe_bound(model.compile(), Multipliers(np.array([0.9]))), 9)
    0.9
    """
    duals = _repaired(program, admissible(program, multipliers.rows))
    cost, floor = program.cost.copy(), 0.0
    magnitude = np.abs(cost) + abs(program.matrix).T @ np.abs(duals)
    if program.gram is not None and multipliers.gram is not None:
        gram = program.gram
        assert gram.first is not None and gram.second is not None
        weights, diagonal = map(_finite, multipliers.gram)
        floor = gram_floor(gram.size, gram.first, gram.second, weights, diagonal)
        cost[gram.columns] -= weights
        magnitude[gram.columns] += np.abs(weights)

    reduced = cost - program.matrix.T @ duals
    operations = np.bincount(program.matrix.indices, minlength=program.n_columns) + 2
    error = (operations * EPSILON + _MODELLING_ERROR) * magnitude
    least = np.minimum(
        _least(reduced - error, program.lower, program.upper),
        _least(reduced + error, program.lower, program.upper),
    )
    for name in program.pricers:
        least[program.blocks[name].columns] = 0.0
    rows = _least(duals, program.row_lower, program.row_upper)
    return _sum_down(np.concatenate([[program.constant, floor], rows, least]))


def admissible(program: Program, duals: Floats) -> Floats:
    """The duals, with zero for any that is not finite or leans on a limit that its row lacks."""
    duals = _finite(duals)
    return np.where(
        np.isfinite(np.where(duals > 0, program.row_lower, program.row_upper)), duals, 0
    )


def _repaired(program: Program, duals: Floats) -> Floats:
    for name, pricer in program.pricers.items():
        by_family = program.by_family(duals)
        duals = program.flatten(by_family | dict(pricer.repair(by_family)))
        if not np.array_equal(duals, admissible(program, duals)):
            raise VerificationError(f"The pricer of '{name}' gave duals of the wrong sign.")
    return duals


def _finite(values: Floats) -> Floats:
    return np.nan_to_num(np.asarray(values, float), nan=0.0, posinf=0.0, neginf=0.0)


def _least(slope: Floats, lower: Floats, upper: Floats) -> Floats:
    """The least of slope × value over each interval."""
    return slope * np.where(slope > 0, lower, np.where(slope < 0, upper, 0.0))


def _sum_down(terms: Floats) -> float:
    magnitude = float(np.abs(terms).sum())
    if not math.isfinite(magnitude):
        return -math.inf
    return math.fsum(terms[terms != 0].tolist()) - _MODELLING_ERROR * magnitude
