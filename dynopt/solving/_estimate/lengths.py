"""Description lengths, in nats: first an answer's communities, and then the data given those.

Every community and every switch has to be spelled out, so splitting pays only where it explains
the data. No length depends on a problem's costs, so answers found at any costs can be compared.

**Contacts.** At a step of m contacts, two individuals of degrees j and k have the *exposure*
j k / 2m. That allows for busy steps and for busy individuals. A pair's contacts come at a rate
for each unit of exposure, which is the pair's own: it is drawn from one gamma distribution for
the time that the two spend in one community, and from another for their time apart. So the count
is negative binomial. Two friends who meet every hour are then one surprise and not forty, which
is what keeps a class from being split into circles of friends.

**Groups.** At each step an individual is in a group of its community, in another, or unseen, with
chances that depend only on whether its community meets.
"""

import math
import operator
from typing import Any, NamedTuple

import numpy as np
import scipy  # Its parts load on first use, which most commands never come to.
from scipy import sparse

from dynopt._base.arrays import Floats, Ints
from dynopt.data import DynamicNetwork, GroupSequence
from dynopt.problems import Interpretation, attendance, stays_of

_MOST_PAIRS = 1_000_000
"""Past so many ordered pairs, a sample of individuals gives the distribution of exposures."""

_BINS_AN_OCTAVE = 8
"""Exposures this close are pooled, which moves a length by well under a nat."""

_NO_EXPOSURE = 1e-9
"""Below this, a difference of two exposures is rounding error."""

_LOG_SHAPES, _LOG_RATES = (-8.0, 10.0), (-20.0, 20.0)
"""The ranges searched for a gamma distribution. The highest shape gives Poisson counts."""


class _Exposure(NamedTuple):
    """Of each pair that ever meets, of the sampled pairs, and of all pairs together."""

    met: Floats
    sampled: Floats
    total: float


class ContactLength:
    """The length of a network's contacts, given who has how many at each step."""

    def __init__(self, data: DynamicNetwork) -> None:
        self.data, n = data, data.n_individuals
        ends = np.append(data.source, data.target) * data.n_steps + np.tile(data.step, 2)
        cells, degree = np.unique(ends, return_counts=True)
        self.individual, self.step = np.divmod(cells, data.n_steps)
        self.mass = degree / np.sqrt(2 * np.bincount(data.step)[self.step])
        met, self.pair = np.unique(data.source * n + data.target, return_inverse=True)
        self.met = np.divmod(met, n)
        self.sample = np.random.default_rng(0).permutation(n)[: max(1, _MOST_PAIRS // n)]
        self.overall = self._exposure(self.step)
        present = np.bincount(self.step)
        # A pair meets once a step at most, so its count varies less than a Poisson one, by this.
        self.variance = 1 - len(data.step) / (present * present / 2).sum()

    def __call__(self, colors: Ints) -> float:
        data, color = self.data, colors[self.individual, self.step].astype(np.int64)
        inside = colors[data.source, data.step] == colors[data.target, data.step]
        together = self._exposure(color * data.n_steps + self.step)
        apart = _Exposure(*map(operator.sub, self.overall, together))
        contacts = sum(
            _counts_length(np.bincount(self.pair[kept], minlength=len(self.met[0])), exposure)
            for kept, exposure in ((inside, together), (~inside, apart))
        )
        continues = np.diff(self.individual, prepend=-1) == 0
        stays = continues & (np.diff(color, prepend=-1) == 0)
        switches = _choices_length(stays.sum(), (continues & ~stays).sum())
        return contacts / self.variance + switches + _labels_length(color[~stays])

    def _exposure(self, labels: Ints) -> _Exposure:
        """Of the pairs of cells with equal labels."""
        column = np.unique(labels, return_inverse=True)[1]
        shape = self.data.n_individuals, column.max() + 1
        masses = sparse.csr_array((self.mass, (self.individual, column)), shape)
        sampled = (masses[self.sample] @ masses.T).toarray()
        sampled[np.arange(len(self.sample)), self.sample] = 0
        total = ((np.bincount(column, self.mass) ** 2).sum() - (self.mass**2).sum()) / 2
        met = masses[self.met[0]].multiply(masses[self.met[1]]).sum(axis=1)
        return _Exposure(met, sampled.ravel(), total)


def _counts_length(counts: Ints, exposure: _Exposure) -> float:
    """Of pairs' contacts under the likeliest gamma distribution of rates, with its two numbers."""
    if not counts.any():
        return 0.0
    own, counts = exposure.met[counts > 0], counts[counts > 0]
    sampled = exposure.sampled[exposure.sampled > _NO_EXPOSURE]
    level, pairs = _pooled(sampled if len(sampled) else own)
    pairs *= exposure.total / (pairs @ level)
    count, repeats = np.unique(counts, return_counts=True)

    def length(logs: Floats) -> float:
        shape, mean = np.exp(logs)
        inverse_scale = shape / mean
        silence = shape * (pairs @ np.log1p(level / inverse_scale))
        rising = repeats @ (_log_gamma(count + shape) - _log_gamma(shape))
        return float(silence + counts @ np.log(inverse_scale + own) - rising)

    start = 0.0, math.log(counts.sum() / exposure.total)
    fitted = scipy.optimize.minimize(
        length, start, method="L-BFGS-B", bounds=(_LOG_SHAPES, _LOG_RATES)
    )
    return float(fitted.fun) + math.log(len(counts))


def _pooled(values: Floats) -> tuple[Floats, Floats]:
    """The mean and the number of the values in each bin of a logarithmic scale."""
    place = (np.log2(values / values.min()) * _BINS_AN_OCTAVE).astype(np.int64)
    count = np.bincount(place).astype(float)
    return np.bincount(place, values)[count > 0] / count[count > 0], count[count > 0]


def group_length(groups: GroupSequence, solution: Interpretation) -> float:
    """The length of who is in which group."""
    stays, colors, n = stays_of(solution), solution.group_colors, groups.n_individuals
    step, size = groups.group_step, np.diff(groups.member_start)
    visitors, _ = attendance(groups, colors, stays)
    palette = np.int64(max(colors.max(), stays.color.max())) + 1
    meetings, hosts = np.unique(step * palette + colors, return_counts=True)
    own = groups.member_step * palette + stays.at(groups.members, groups.member_step)
    place = np.minimum(np.searchsorted(meetings, own), len(meetings) - 1)
    own_groups = np.where(meetings[place] == own, hosts[place], 0)
    at_home = own % palette == colors[groups.member_group]
    options = np.where(at_home, own_groups, np.bincount(step)[groups.member_step] - own_groups)

    expected = stays.count(meetings % palette, meetings // palette).sum()
    free = n * len(np.unique(step)) - expected
    home, guests = (size - visitors).sum(), (own_groups == 0).sum()
    strays = visitors.sum() - guests
    switches = len(stays) - n
    return (
        _choices_length(home, strays, expected - home - strays)
        + _choices_length(guests, free - guests)
        + float(np.log(options).sum())
        + _choices_length(switches, n * (groups.n_steps - 1) - switches)
        + _labels_length(stays.color)
        + _hosts_length(colors, stays.color)
    )


def _hosts_length(group_colors: Ints, stay_colors: Ints) -> float:
    """Of the groups' colours, each one of the individuals' or else none."""
    known = np.unique(stay_colors)
    counts = np.bincount(np.searchsorted(known, group_colors[np.isin(group_colors, known)]))
    counts = np.pad(counts, (0, len(known) - len(counts)))
    return _choices_length(*counts, len(group_colors) - counts.sum())


def _choices_length(*counts: int) -> float:
    """Of a sequence with so many of each outcome, whose chances have Jeffreys' prior."""
    prior = len(counts) / 2
    each = _log_gamma(np.add(counts, 0.5)) - _log_gamma(0.5)
    return float(_log_gamma(sum(counts) + prior) - _log_gamma(prior) - each.sum())


def _log_gamma(x: Any) -> Any:
    return scipy.special.gammaln(x)


def _labels_length(labels: Ints) -> float:
    """Of labels that may be any number, under the likeliest Chinese restaurant process."""
    sizes = np.unique(labels, return_counts=True)[1]

    def length(log_novelty: float) -> float:
        novelty = math.exp(log_novelty)
        return float(
            _log_gamma(novelty + len(labels)) - _log_gamma(novelty) - len(sizes) * log_novelty
        )

    least = scipy.optimize.minimize_scalar(length, bounds=_LOG_RATES).fun
    return float(least - _log_gamma(sizes).sum())
