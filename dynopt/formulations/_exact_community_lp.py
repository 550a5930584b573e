"""The community LP with exact pricing, and with a colour cost.

The columns are those of ``CommunityLP``. Besides its visits, absences and half switches, a
community pays ``color`` for each individual that it holds at the first step but not at all steps.
Whoever that is has a second colour, so a solution's communities pay no more than it costs.

Pricing merges no labels, so its repair loses nothing. In return it has to give up where the labels
are too many.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from dynopt._base.arrays import Array, Ints
from dynopt._base.budget import Budget
from dynopt._run import Run
from dynopt.certificates import Bound, Certificate, Integers, misfit, read_declared
from dynopt.errors import InputError
from dynopt.formulations._community.exact.prices import (
    DEAREST_GROUP,
    Tariff,
    dearest_cell,
    exact_grid,
    starting_tariff,
)
from dynopt.formulations._community.exact.repair import repair
from dynopt.formulations._community.rule1.grid import Grid
from dynopt.formulations._community.search.exact_ascent import ExactAscent
from dynopt.formulations._community_lp import check_cells
from dynopt.problems import Problem

MAX_EXACT_EDGES = 2**25
"""Labels times individuals that exact pricing keeps at one step. A colour cost counts twice."""


@dataclass(frozen=True)
class ExactCommunityLP:
    """The checker of a bound by exact pricing. ``rule`` is the version of its grid."""

    problem: Problem
    rule: int = 1

    name: ClassVar[str] = "exact-community"

    def __post_init__(self) -> None:
        if self.rule != 1:
            raise InputError(f"rule is {self.rule!r}, but this version of dynopt knows only 1.")
        check_cells(self.problem.schedule)

    @cached_property
    def grid(self) -> Grid:
        """The costs as integers.

        Only a colour cost that is the problem's ``color`` is charged. An interval bound takes that
        one off its windows, each of which would charge any other in full.
        """
        schedule = self.problem.schedule
        return exact_grid(schedule, min(schedule.color, getattr(self.problem, "color", 0.0)))

    @property
    def width(self) -> int:
        """The most labels that pricing keeps at a step."""
        color = self.grid.half_switch[0]
        return MAX_EXACT_EDGES // (len(color) * (2 if color.any() else 1))

    def check(self, arrays: Mapping[str, Array]) -> float:
        """The bound that a certificate's prices prove, once repaired."""
        tariff = starting_tariff(self.grid, *self.prices(arrays))
        if not repair(self.grid, tariff, self.width, Budget().alarm):
            raise misfit(f"its prices need more than {self.width:,} labels at one step.")
        return tariff.total / self.grid.scale

    def prices(self, arrays: Mapping[str, Array]) -> tuple[Ints, Ints]:
        """Those of cells and of groups that a certificate holds."""
        grid, dearest = self.grid, dearest_cell(self.grid)
        declared = {
            "prices.cells": Integers((grid.n_seen, len(grid.alone_cost)), -dearest, dearest),
            "prices.groups": Integers(grid.visit.shape, 0, DEAREST_GROUP),
        }
        saved, cell = read_declared(arrays, declared), np.zeros_like(grid.alone_cost)
        cell[:, : grid.n_seen] = saved["prices.cells"].T
        return cell, saved["prices.groups"]

    def certificate(self, tariff: Tariff) -> Certificate:
        """The proof that feasible prices make."""
        cells = np.ascontiguousarray(tariff.cell[:, : self.grid.n_seen].T)
        arrays = {"prices.cells": cells, "prices.groups": tariff.group}
        return Certificate(ExactCommunityLP, {"rule": self.rule}, arrays)


class ExactCommunityProver:
    """Goes on from the run's own certificate of this kind, if it has one."""

    name = ExactCommunityLP.name

    def prove(self, run: Run) -> None:
        self.suffices(run)

    def suffices(self, run: Run) -> bool:
        """Give a run each bound as it comes. Says whether the labels were few enough to the end."""
        lp, saved = ExactCommunityLP(run.problem), run.verified.certificate
        guide = run._guide if run.budget.iterations is None else None  # Or the search is over.
        ascent = ExactAscent(lp.grid, lp.width, run.seed, run.problem.unit, guide)
        if saved is not None and saved.formulation is ExactCommunityLP:
            ascent.resume(*lp.prices(saved.arrays))
        for tariff in ascent.tariffs(run.budget):
            run.prove(Bound(tariff.total / lp.grid.scale, self.name, lp.certificate(tariff)))
        return not ascent.outgrown
