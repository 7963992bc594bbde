"""The scaled errors of like items, pooled into weighted samples."""

from dataclasses import dataclass

import numpy as np

from drmp.inventory.forecast import Outlook, ratio
from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import Floats, Indices
from drmp.model.measures import Goal
from drmp.solvers.answers import answer
from drmp.solvers.ball import Ball
from drmp.solvers.methods import Method

_LEAST_ERRORS, _MOST_BANDS = 1000, 8
# A pool is kept as its quantiles on slices of probability that narrow toward the tails.
_CUTS = np.concatenate([[0], 1 / (1 + np.exp(np.linspace(8, -8, 399))), [1]])
WEIGHTS, _MIDDLES = np.diff(_CUTS), (_CUTS[1:] + _CUTS[:-1]) / 2
# A few errors say nothing of a tail, so each pool starts with Laplace's law of mean size 1.
_PRIOR = np.where(_MIDDLES < 0.5, np.log(2 * _MIDDLES), -np.log(2 - 2 * _MIDDLES))
_PRIOR_ERRORS = 10
_PRIOR_IDLE = 200  # an idle item is taken to stay so, until many others have come back


@dataclass(frozen=True)
class Pools:
    """Items are alike if they are as steady (level / scale) and as large. Idle ones stand apart."""

    steadiness: Floats  # the edges between its bands
    sizes: Floats  # for each band, the scale that divides it in two, or infinity
    errors: Floats  # a pool a row, ascending, with the chances in WEIGHTS

    @classmethod
    def fit(cls, outlook: Outlook, actual: Floats) -> "Pools":
        """From past outlooks with a positive scale, each with the demand that followed."""
        level, scale, idle = outlook.level, outlook.scale, outlook.idle
        count = np.count_nonzero(~idle) // _LEAST_ERRORS
        halved = count >= 4
        bands = int(np.clip(count // 2 if halved else count, 1, _MOST_BANDS))
        steady = (level / scale)[~idle]
        edges = np.quantile(steady, np.arange(1, bands) / bands) if bands > 1 else np.zeros(0)
        band, sizes = np.searchsorted(edges, steady), np.full(bands, np.inf)
        for one in np.unique(band) if halved else ():
            sizes[one] = np.median(scale[~idle][band == one])
        pool = cls(edges, sizes, np.zeros(0)).of(outlook)
        errors = (actual - level) / scale
        rows = [_condensed(errors[pool == one], _PRIOR, _PRIOR_ERRORS) for one in range(2 * bands)]
        return cls(
            edges, sizes, np.array([*rows, _condensed(errors[idle], 0 * _PRIOR, _PRIOR_IDLE)])
        )

    def of(self, outlook: Outlook) -> Indices:
        """The pool of each outlook."""
        band = np.searchsorted(self.steadiness, ratio(outlook.level, outlook.scale))
        pool = 2 * band + (outlook.scale > self.sizes[band])
        return np.where(outlook.idle, 2 * len(self.sizes), pool)

    @property
    def medians(self) -> Floats:
        return self.errors[:, len(WEIGHTS) // 2]

    def deltas(self, radius: Floats | float) -> Floats:
        """δ for each radius and pool. A radius is a distance, in the pool's mean absolute error."""
        distances: Floats = np.multiply.outer(radius, np.minimum(np.abs(self.errors) @ WEIGHTS, 1))
        return distances**2

    def safety_factors(self, goal: Goal, radius: Floats | float) -> Floats:
        """The solver's order for each radius and pool.

        With free moments the order follows a shift and a stretch of the sample, if δ is stretched
        too. So one solve serves every item of a pool.
        """
        deltas = self.deltas(radius)
        errors = np.tile(self.errors, (np.size(radius), 1))
        weights = np.broadcast_to(WEIGHTS, errors.shape)
        ambiguity = Ambiguity(errors, weights, Constraints(moments="free"))
        ball = Ball.of(ambiguity, deltas.reshape(-1, 1))
        return answer(goal, ball, Method()).value.reshape(deltas.shape)


def _condensed(errors: Floats, prior: Floats, worth: float) -> Floats:
    values = np.concatenate([prior, errors])
    weights = np.concatenate([worth * WEIGHTS, np.ones(len(errors))])
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    quantiles: Floats = values[order[np.searchsorted(running, _MIDDLES * running[-1])]]
    return quantiles
