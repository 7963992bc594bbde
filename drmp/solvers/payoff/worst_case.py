"""A mixture of maps as a distribution."""

import math
from collections.abc import Sequence

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.payoff import Interval, Payoff
from drmp.solvers.payoff.maps import INSIDE, LOW, Map, Maps
from drmp.solvers.payoff.master import Mixture

# Each is in deviations, or their square.
_FAR = 1e13  # where a vanishing mass is put, so that it moves the mean by under 1e-13
_LOST_VARIANCE = 1e-12  # at most, by merging two outcomes of one atom
_BESIDE = 2.0**-52  # how far from a jump an outcome is put, to count on one side of it


def distribution(
    maps: Maps,
    mixture: Mixture,
    payoff: Payoff,
    intervals: Sequence[Interval],
    *,
    sign: int,
    origin: float,
    spread: float,
) -> tuple[Floats, Floats]:
    """Outcomes and their masses. `intervals` are those of `maps`, not measured from `origin`."""
    ends = [_reachable_ends(payoff, interval, spread) for interval in intervals]
    layers: list[tuple[Floats, Floats, Floats]] = []  # each atom's outcome, interval and share
    far_variance = 0.0
    for weight, column in sorted(mixture, key=lambda part: -part[0]):
        if column.map is None:
            far_variance = 2 * weight
            continue
        outcomes, places = _outcomes(maps, column.map, ends, origin)
        shares = np.full(len(outcomes), weight)
        # Maps at nearly the same prices send most atoms to nearly the same place.
        for other_outcomes, other_places, other_shares in layers:
            apart = outcomes - other_outcomes
            near = weight * (apart / spread) ** 2 <= _LOST_VARIANCE
            same = near & (places == other_places) & (shares > 0) & (other_shares > 0)
            other_shares[same] += weight
            other_outcomes[same] += apart[same] * (weight / other_shares[same])
            shares[same] = 0.0
        layers.append((outcomes, places, shares))

    outcomes = np.concatenate([layer[0] for layer in layers])
    masses = np.concatenate([layer[2] * maps.atoms.masses for layer in layers])
    if far_variance:
        mean = origin + maps.mean
        side = _far_side(intervals, sign)
        # A square that starts at a distant knot earns in full only far beyond that knot too.
        last_knot = intervals[-1].low if side > 0 else intervals[0].high
        distance = side * _FAR * max(spread, side * (last_knot - mean))
        outcomes = np.append(outcomes, mean + distance)
        masses = np.append(masses, far_variance / distance**2)
    return outcomes, masses


def _reachable_ends(payoff: Payoff, interval: Interval, spread: float) -> tuple[float, float]:
    """The interval's ends or, where ψ jumps away from its limit there, a point beside one."""
    low, high = interval.low, interval.high
    if low == high:
        return low, high
    middle = low / 2 + high / 2
    for knot, reaching, leaving in payoff.jumps(low, high):
        step = max(_BESIDE * spread, math.ulp(knot))
        if knot == interval.low and leaving:
            low = min(knot + step, middle)
        if knot == interval.high and reaching:
            high = max(knot - step, middle)
    return low, high


def _outcomes(
    maps: Maps, found: Map, ends: Sequence[tuple[float, float]], origin: float
) -> tuple[Floats, Floats]:
    """Where each atom goes, and into which interval."""
    outcomes = np.empty(maps.atoms.size)
    places = np.empty(maps.atoms.size)
    for run in found.runs:
        part = slice(run.start, run.stop)
        low, high = ends[run.interval]
        places[part] = run.interval
        if run.side == INSIDE:
            values = maps.atoms.values[part]
            moves = run.move + run.stretch * (values - values[0])
            outcomes[part] = np.clip(origin + (values + moves), low, high)
        else:
            outcomes[part] = low if run.side == LOW else high
    return outcomes, places


def _far_side(intervals: Sequence[Interval], sign: int) -> int:
    """The unbounded side on which ±ψ grows faster."""
    growth = {}
    for side, end, interval in (
        (1, intervals[-1].high, intervals[-1]),
        (-1, intervals[0].low, intervals[0]),
    ):
        if math.isinf(end):
            growth[side] = sign * interval.piece.curvature, side * sign * interval.piece.slope
    return max(growth, key=growth.__getitem__)
