"""A colouring under annealing, and the choice of each region's size, effort and heat."""

import copy
import math
import sys
from typing import NamedTuple, Self

import numpy as np

from dynopt._base.arrays import Bools, Ints
from dynopt._base.budget import Budget
from dynopt.heuristics._groups.annealing.forecasts import build_forecasts
from dynopt.heuristics._groups.annealing.guidance import Trust, fill_guide, indecision
from dynopt.heuristics._groups.annealing.journal import open_journal
from dynopt.heuristics._groups.annealing.pricing import build_affected, price_palette
from dynopt.heuristics._groups.annealing.regions import Cooling, Workshop, anneal_regions
from dynopt.heuristics._groups.annealing.swaps import build_deck
from dynopt.heuristics._groups.dp.chains import (
    build_chains,
    chain_colors,
    link_colors,
    link_successors,
)
from dynopt.heuristics._groups.dp.painting import paint_palettes, paint_routes
from dynopt.heuristics._groups.dp.palettes import build_palettes
from dynopt.heuristics._groups.dp.routes import Routes, build_routes, route_everybody
from dynopt.problems import GroupLinks, Interpretation, Schedule


class _Style(NamedTuple):
    """The ranges from which a cooling is drawn. Temperatures are in typical costs."""

    sizes: tuple[int, int]
    """A region's groups."""
    turns: tuple[int, int]
    """The swaps for each of them."""
    heats: tuple[float, float]
    colds: tuple[float, float]
    """The first temperature, and the last."""
    ripe: int
    """From this maturity on the ranges widen upwards, by its square root."""
    doubt: float
    """How far a forecast is doubted. See ``Cooling``."""
    trust: Trust = Trust()
    """Its pull is the most, and a cooling's is drawn from a quarter of that upwards."""
    full_size: float = 0.0
    """That of ``Cooling``, in mean sizes of a group."""


class _Tuning(NamedTuple):
    """The *maturity* is the swaps so far for each group."""

    alone: _Style = _Style((12, 64), (30, 100), (0.22, 0.7), (0.04, 0.16), 1500, 0.35)
    guided: _Style = _Style(
        (12, 48), (30, 160), (0.17, 0.55), (0.06, 0.14), 4000, 0.25, Trust(0.7, 2.0, 4.0), 2.5
    )
    unguided_share: float = 0.1
    """Of the batches, those that ignore the LP, which may be wrong."""
    least_indecision: float = 0.15
    """A group is as likely to seed a region as its size times its indecision, plus this."""
    widest: tuple[float, ...] = (16, 10, 3, 1)
    """How many times wider each of a style's four ranges can get."""
    first_turns: int = 4
    """The most swaps for a group at maturity 0, so as to have good answers early."""
    batch: int = 20_000
    """The swaps for which one draw from the ranges holds."""
    palettes_per_offer: int = 64
    """Nodes of the search for each individual's palette, when a solution is written out."""
    rounding: float = 1e-9
    """A rise this small is none."""


_TUNING = _Tuning()


class Round(NamedTuple):
    """Regions that cover some groups about once, and again until there have been enough swaps."""

    groups: Ints
    maturity: float
    least_swaps: int = 0
    most_swaps: int = sys.maxsize


class Annealer:
    """A colouring of a schedule's groups, with everybody's route.

    A ``glued`` group keeps the successor that it has in the colouring that is adopted. Under a
    colour cost, ``cost`` is that of good palettes, which are not always the best.
    """

    def __init__(
        self, schedule: Schedule, rng: np.random.Generator, glued: Bools | None = None
    ) -> None:
        groups = schedule.groups
        self.schedule, self.rng = schedule, rng
        self.glued = np.zeros(groups.n_groups, bool) if glued is None else glued
        self.typical_cost = _typical_cost(schedule)
        self.links: GroupLinks | None = None
        self.promise = np.ones(groups.n_groups)
        self.chains = build_chains(schedule, np.arange(groups.n_groups))
        self.routes = build_routes(groups)
        self.palettes = build_palettes(self.chains, schedule.color) if schedule.color else None
        self.shop = Workshop(
            self.chains,
            self.routes,
            build_deck(groups, self.routes, self.glued, int(rng.integers(sys.maxsize))),
            build_affected(schedule),
            build_forecasts(groups, self.typical_cost),
            open_journal(self.chains, self.routes),
            region=np.zeros(groups.n_groups, np.int64),
            in_region=np.zeros(len(self.chains.step), np.bool_),
        )

    @property
    def cost(self) -> float:
        """What everybody pays on their present route."""
        return float(self.routes.paid.sum())

    def fork(self, rng: np.random.Generator) -> Self:
        """A copy for another thread, if there is no colour cost.

        What does not change is shared. So is the cache of forecasts, which may safely be wrong.
        """
        fork, chains, routes, shop = copy.copy(self), self.chains, self.routes, self.shop
        fork.rng = rng
        fork.chains = chains._replace(before=chains.before.copy(), after=chains.after.copy())
        fork.routes = Routes._make([routes.start, routes.group, *map(np.copy, routes[2:])])
        fork.shop = shop._replace(
            chains=fork.chains,
            routes=fork.routes,
            deck=shop.deck._replace(random=rng.integers(sys.maxsize, size=1, dtype=np.uint64)),
            affected=copy.deepcopy(shop.affected),
            journal=open_journal(fork.chains, fork.routes),
            region=shop.region.copy(),
            in_region=shop.in_region.copy(),
        )
        return fork

    def adopt(self, group_colors: Ints, budget: Budget) -> None:
        """Go on from this colouring."""
        link_colors(self.chains, group_colors)
        self.relink(self.chains.after, budget)

    def relink(self, successors: Ints, budget: Budget) -> None:
        """Go on from these links, with everybody's route planned afresh."""
        link_successors(self.chains, successors)
        route_everybody(self.chains, self.routes)
        if self.palettes is not None:
            for individual in range(len(self.routes.start) - 1):
                if not budget.expired:
                    price_palette(self.chains, self.routes, self.palettes, individual, True)
        for kept, present in zip(self.shop.journal.kept, self.shop.journal.present, strict=True):
            np.copyto(kept, present)

    def follow(self, links: GroupLinks | None) -> None:
        """Be guided by these links from now on."""
        self.links = links
        if links is not None:
            fill_guide(guide := self.shop.deck.guide, links)
            sizes = np.diff(self.schedule.groups.member_start)
            self.promise = sizes * (indecision(guide) + _TUNING.least_indecision)

    def anneal(self, work: Round, budget: Budget) -> int:
        """Do a round, or as much as there is time for, and return the number of swaps."""
        groups, swaps, covered = self._deal(work.groups), 0, 0
        offset = self.rng.integers(len(groups))
        while (covered < len(groups) or swaps < work.least_swaps) and not budget.expired:
            cooling = self._draw_cooling(work.maturity, work.most_swaps - swaps)
            batch = min(_TUNING.batch, work.most_swaps - swaps)
            regions = max(batch // (cooling.size * cooling.turns), 1)
            seeds = groups[(offset + covered + cooling.size * np.arange(regions)) % len(groups)]
            anneal_regions(self.shop, self.palettes, seeds, cooling, budget.alarm)
            covered += regions * cooling.size
            swaps += regions * cooling.size * cooling.turns
            if swaps >= work.most_swaps:
                break
        if self.palettes is None:
            self.relink(self.chains.after, budget)
        return swaps

    def interpretation(self, budget: Budget) -> Interpretation:
        """The present colouring, with the individuals' stays."""
        solution = paint_routes(self.chains, self.routes, chain_colors(self.chains))
        if self.palettes is None:
            return solution
        state = self.chains, self.routes, self.palettes
        return paint_palettes(*state, solution, _TUNING.palettes_per_offer, budget)[0]

    def _deal(self, groups: Ints) -> Ints:
        """As many groups in the same order, with repeats of those near which most is to be had."""
        if self.links is None:
            return groups
        reached = np.cumsum(self.promise[groups])
        return groups[np.searchsorted(reached, np.sort(self.rng.random(len(groups))) * reached[-1])]

    def _draw_cooling(self, maturity: float, most_swaps: int) -> Cooling:
        """Drawn afresh each time, since no one setting suits all data."""
        guided = self.links is not None and self.rng.random() >= _TUNING.unguided_share
        style = _TUNING.guided if guided else _TUNING.alone
        ranges = style.sizes, style.turns, style.heats, style.colds
        widening = math.sqrt(max(maturity / style.ripe, 1))
        size, turns, heat, cold = (
            low * (high * min(widening, widest) / low) ** self.rng.random()
            for (low, high), widest in zip(ranges, _TUNING.widest, strict=True)
        )
        size = min(size, len(self.glued), most_swaps)
        turns = min(turns, _TUNING.first_turns + 2 * maturity, most_swaps / size)
        heat *= min(turns / style.turns[0], 1) ** 0.5
        relative = heat, cold, style.doubt, _TUNING.rounding
        hot, cold, doubt, rounding = (self.typical_cost * each for each in relative)
        full_size = style.full_size * len(self.schedule.groups.members) / len(self.glued)
        trust = style.trust
        if guided:
            trust = trust._replace(pull=trust.pull / 4 ** self.rng.random())
        return Cooling(int(size), int(turns), hot, cold, doubt, rounding, trust, full_size)


def _typical_cost(schedule: Schedule) -> float:
    """The unit of temperature: what the cheapest way to explain an odd sighting costs."""
    switch = schedule.switch[np.isfinite(schedule.switch)] + schedule.color
    ways = (costs[costs > 0] for costs in (schedule.visit, switch))
    return min((float(np.median(costs)) for costs in ways if len(costs)), default=1.0)
