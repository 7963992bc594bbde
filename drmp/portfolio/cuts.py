"""A slow but sure search for the best holdings, for where the interior-point one stalls.

That happens near a riskless portfolio, if short positions are allowed and the assets' deviations
lie far apart. There the worst CVaR is a cone's tip, which planes describe well and Newton's method
does not.
"""

import numpy as np
from scipy.optimize import linprog

from drmp.model.arrays import Floats
from drmp.portfolio.market import JointSet, Market
from drmp.portfolio.saddle import Region, Stalled
from drmp.portfolio.worst_case import Goal, worst_case

_TOLERANCE, _MOST_CUTS = 1e-6, 400


def by_cuts(market: Market, region: Region, tail: float, joint: JointSet) -> Floats:
    """Kelley's method: each worst case found is a plane under the worst CVaR of all holdings."""
    goal, delta, size = Goal(tail), joint.delta(market), len(market.mean)
    unit = float(np.median(market.deviations[market.deviations > 0]))
    kept = np.pad(region.kept, ((0, 0), (0, 1)))
    # The last variable is the height above every plane.
    height, limits = np.eye(kept.shape[1])[-1], [*zip(region.lower, region.upper, strict=True)]
    planes, least, best, point = [], np.inf, region.start, region.start
    for _ in range(_MOST_CUTS):
        worst = worst_case(market, point[:size], goal, delta, joint.free)
        if worst.upper / unit < least:
            least, best = worst.upper / unit, point
        slope = goal.tail_weights(worst.losses @ point[:size], worst.probabilities) @ worst.losses
        planes.append(np.pad(slope / unit, (0, len(height) - size)) - height)
        sides = planes, np.zeros(len(planes)), kept, region.kept @ region.start
        lowest = linprog(height, *sides, bounds=[*limits, (None, None)])
        if not lowest.success:
            break
        if least - lowest.fun < _TOLERANCE:
            return best
        point = (best + lowest.x[:-1]) / 2  # going half way damps the method's zigzag
    raise Stalled
