"""The scaled errors of like items, pooled into weighted samples."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from drmp.inventory.forecast import Outlook
from drmp.inventory.smoothing import ratio
from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import Floats, Indices
from drmp.model.measures import Goal
from drmp.solvers.answers import answer
from drmp.solvers.ball import Ball
from drmp.solvers.methods import Method

_LEAST_ERRORS = 1000  # in a pool
_MOST_BANDS = 8
_POOLS_TO_HALVE = 4  # with errors for so many pools, each band is divided by size too

# A pool is kept as its quantiles on slices of probability that narrow toward the tails.
_SLICES, _LARGEST_LOG_ODDS = 400, 8
_LOG_ODDS = np.linspace(-_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS, _SLICES - 1)
_CUTS = np.concatenate([[0], 1 / (1 + np.exp(-_LOG_ODDS)), [1]])
_MIDDLES = (_CUTS[1:] + _CUTS[:-1]) / 2
WEIGHTS = np.diff(_CUTS)

# A few errors say nothing of a tail, so each pool starts with Laplace's law of mean size 1.
_PRIOR = np.where(_MIDDLES < 0.5, np.log(2 * _MIDDLES), -np.log(2 - 2 * _MIDDLES))
_PRIOR_ERRORS = 10
_PRIOR_IDLE = 200  # an idle item is taken to stay so, until many others have come back
_DRAWS_FOR_A_SUM = 1 << 13
_SOBOL_PERIODS = 8  # Sobol's later dimensions are correlated, so a Latin hypercube takes over


@dataclass(frozen=True)
class Pools:
    """Items are alike if they are as steady (level / scale) and as large. Idle ones stand apart."""

    steadiness: Floats  # the edges between its bands
    sizes: Floats  # for each band, the scale that divides it in two, or infinity
    errors: Floats  # (pools, slices), ascending, with the chances in WEIGHTS; the idle pool is last

    @classmethod
    def fit(cls, outlook: Outlook, actual: Floats) -> Self:
        """From past outlooks with a positive scale, each with the demand that followed."""
        active = outlook[~outlook.idle]
        affordable = len(active.level) // _LEAST_ERRORS
        halved = affordable >= _POOLS_TO_HALVE
        bands = int(np.clip(affordable // 2 if halved else affordable, 1, _MOST_BANDS))
        steadiness = _steadiness(active)
        edges = np.zeros(0)
        if bands > 1:
            edges = np.quantile(steadiness, np.arange(1, bands) / bands)
        sizes = np.full(bands, np.inf)
        if halved:
            band = np.searchsorted(edges, steadiness)
            for one in np.unique(band):
                sizes[one] = np.median(active.scale[band == one])

        pool = cls(edges, sizes, np.zeros(0)).of(outlook)
        errors = (actual - outlook.level) / outlook.scale
        rows = [_condensed(errors[pool == one], _PRIOR, _PRIOR_ERRORS) for one in range(2 * bands)]
        rows.append(_condensed(errors[outlook.idle], np.zeros(_SLICES), _PRIOR_IDLE))
        return cls(edges, sizes, np.array(rows))

    def of(self, outlook: Outlook) -> Indices:
        """The pool of each outlook."""
        band = np.searchsorted(self.steadiness, _steadiness(outlook))
        pool = 2 * band + (outlook.scale > self.sizes[band])
        return np.where(outlook.idle, 2 * len(self.sizes), pool)

    def centred(self) -> Self:
        """With a mean error of 0 in every pool but the idle one."""
        errors = self.errors.copy()
        errors[:-1] -= (errors[:-1] @ WEIGHTS)[:, None]
        return replace(self, errors=errors)

    def summed(self, periods: int) -> Self:
        """The pools for a sum of so many independent periods, whose scale grows as their root."""
        if periods == 1:
            return self
        root = np.sqrt(periods)
        sums = np.zeros((len(self.errors), _DRAWS_FOR_A_SUM))
        for slices in sobol_slices(periods, _DRAWS_FOR_A_SUM):
            sums += self.errors[:, slices]
        errors = np.quantile(sums / root, _MIDDLES, axis=1, method="inverted_cdf").T
        return type(self)(self.steadiness * root, self.sizes * root, errors)

    @property
    def medians(self) -> Floats:
        return self.errors[:, _SLICES // 2]

    def tail_means(self, pool: Indices, least: Floats) -> Floats:
        """The mean of each pool's errors that are at least `least`, or NaN if it has none."""
        means = np.full(len(pool), np.nan)
        mass = np.cumsum(WEIGHTS[::-1])[::-1]
        for one in np.unique(pool):
            errors = self.errors[one]
            tails = np.cumsum((errors * WEIGHTS)[::-1])[::-1] / mass
            first = np.searchsorted(errors, least[pool == one])
            means[pool == one] = np.append(tails, np.nan)[first]
        return means

    def deltas(self, radius: Floats | float) -> Floats:
        """δ for each radius and pool. A radius is a distance, in the pool's mean absolute error."""
        sizes = np.minimum(np.abs(self.errors) @ WEIGHTS, 1)
        distances: Floats = np.multiply.outer(radius, sizes)
        return distances**2

    def safety_factors(self, goal: Goal, radius: Floats | float) -> Floats:
        """The solver's order for each radius and pool.

        With free moments the order follows a shift and a stretch of the sample, if δ is stretched
        too. So one solve serves every item of a pool.
        """
        deltas = self.deltas(radius)
        errors = np.tile(self.errors, (np.size(radius), 1))
        return robust_orders(errors, WEIGHTS, deltas.ravel(), goal).reshape(deltas.shape)


def robust_orders(samples: Floats, weights: Floats | float, deltas: Floats, goal: Goal) -> Floats:
    """The exact solver's order, with free moments, for each ascending row of `samples`."""
    counts = np.broadcast_to(weights, samples.shape)
    ambiguity = Ambiguity(samples, counts, Constraints(moments="free"))
    ball = Ball.of(ambiguity, deltas[:, None])
    return answer(goal, ball, Method()).value.ravel()


@lru_cache(maxsize=8)
def sobol_slices(periods: int, draws: int) -> Indices:
    """(periods, draws): the slices of a pool that independent periods fall in.

    Every run draws the same. `draws` is a power of 2.
    """
    from scipy.stats import qmc

    points = list(qmc.Sobol(min(periods, _SOBOL_PERIODS), scramble=False).random(draws).T)
    shuffler = np.random.RandomState(0)  # the one generator whose stream NumPy never changes
    while len(points) < periods:
        points.append(shuffler.permutation(points[0]))
    middles = np.array(points) + 0.5 / draws
    places: Indices = np.searchsorted(_CUTS, middles) - 1
    return places


def _steadiness(outlook: Outlook) -> Floats:
    """A few sales can look steady by chance, so they rank with the erratic items."""
    return ratio(outlook.level, outlook.scale) * outlook.maturity


def _condensed(errors: Floats, prior: Floats, worth: float) -> Floats:
    """The quantiles of the errors together with a prior that counts as `worth` of them."""
    values = np.concatenate([prior, errors])
    weights = np.concatenate([worth * WEIGHTS, np.ones(len(errors))])
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    places = np.searchsorted(running, _MIDDLES * running[-1])
    quantiles: Floats = values[order[places]]
    return quantiles
