"""Radii next to the least that other moments allow, where floats would lose what δ leaves.

Such a δ is compared with its least in long arithmetic. If a floor takes part of the least, the
nearest distributions are found that way too, since at the least they are the whole set.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Context, Decimal, localcontext
from typing import NamedTuple

import numpy as np

from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats, Mask
from drmp.model.problems import Problem
from drmp.solvers.ball import Ball

_DIGITS = 80
_NOISE = Decimal("1e-60")  # relative, of what is computed to so many digits
_NEAR = 1e-4  # a δ this near its least, on the scale of its terms, has lost four digits of its rest
_MOMENT_ROUNDING = Decimal(2) ** -48  # relative, of moments that a caller computed in floats
_JUST_OVER = 1 + 2.0**-51


@dataclass(frozen=True)
class Nearest:
    """The distributions above a floor that are nearest to one sample.

    Each atom goes to a height over the floor. If all but the top atom lie on the floor, they may
    leave variance over. The top atom then spreads about its height in any way with the deviation
    `loose_std`, so there are many nearest distributions.
    """

    heights: Floats
    weights: Floats
    loose_std: float


@dataclass(frozen=True)
class SharpBall(Ball):
    nearest: dict[int, Nearest]  # for the rows in which a floor takes nearly all that δ leaves
    at_least: Mask  # the set holds only those nearest distributions


def sharpened(ball: Ball) -> SharpBall:
    """The same sets, with the slack of each δ near its least found in long arithmetic."""
    if isinstance(ball, SharpBall):
        return ball
    ambiguity = ball.ambiguity
    sharp = SharpBall(**vars(ball), nearest={}, at_least=np.zeros(ball.deltas.shape, dtype=bool))
    if ambiguity.constraints.own_moments:
        return sharp

    price = ambiguity.price
    reach = np.sqrt(ball.least)
    scale = reach * (ambiguity.empirical.std + ambiguity.required.std + reach)
    near = ball.deltas - ball.least[:, None] < _NEAR * scale[:, None]
    near &= (price > 0)[:, None]
    for_floor = least_slack(ball)
    sharp = replace(sharp, slack=ball.slack.copy(), rigid=ball.rigid.copy())
    for row in np.flatnonzero((near & (ball.deltas > 0)).any(axis=1)).tolist():
        chosen = row, near[row]
        with localcontext(Context(prec=_DIGITS)):
            sample = _LongSample(ambiguity, row)
            spare = _left_of(ball.deltas[chosen], sample.moment_cost)
            if for_floor[row] > 0:
                least, sharp.nearest[row] = sample.nearest_above_floor()
                sharp.at_least[chosen] = _left_of(ball.deltas[chosen], least) <= 0
        slack = np.maximum(spare / price[row], for_floor[row] * _JUST_OVER)
        sharp.slack[chosen] = slack
        sharp.rigid[chosen] = slack == 0
    return sharp


def least_slack(ball: Ball) -> Floats:
    """What the floor takes, where that shows in the least δ."""
    return np.where(ball.least > ball.ambiguity.moment_cost, ball.for_floor, 0.0)


def image_in_tail(ball: Ball, problem: Problem, tau: Floats) -> Mask:
    """For a rigid set: whether each value's image is at or beyond τ. Shape (samples, values)."""
    ambiguity = ball.ambiguity
    excess = ambiguity.rescaled_excess(problem, tau, ambiguity.values)
    if problem.order == 0 and not ambiguity.constraints.own_moments:
        on_tau = excess == 0  # but for rounding
        in_doubt = on_tau.any(axis=1) & ball.rigid.any(axis=1) & (ambiguity.price > 0)
        for row in np.flatnonzero(in_doubt).tolist():
            delta = ball.deltas[row, ball.rigid[row]].max()
            with localcontext(Context(prec=_DIGITS)):
                sample = _LongSample(ambiguity, row)
                for value in set(ambiguity.values[row, on_tau[row]].tolist()):
                    beyond = sample.excess_of_image(value, tau[row], delta)
                    excess[row, ambiguity.values[row] == value] = beyond
    in_tail: Mask = problem.sign * excess >= 0
    return in_tail


def _left_of(deltas: Floats, cost: Decimal) -> Floats:
    return np.array([float(Decimal(delta) - cost * (1 + _NOISE)) for delta in deltas])


class _Line(NamedTuple):
    """The top `size` atoms go to level + slope · (x − centre) over the floor, the rest to it."""

    cross_moment: Decimal  # E[height · x], which is largest for the nearest
    size: int
    centre: Decimal
    level: Decimal
    slope: Decimal
    loose_variance: Decimal


class _LongSample:
    """One row's distinct values and its required moments, in the current decimal context."""

    def __init__(self, ambiguity: Ambiguity, row: int) -> None:
        counts: dict[float, Decimal] = {}
        pairs = zip(ambiguity.values[row].tolist(), ambiguity.counts[row].tolist(), strict=True)
        for value, count in pairs:
            counts[value] = counts.get(value, Decimal()) + Decimal(count)
        total = sum(counts.values(), Decimal())
        self.atoms = [(Decimal(value), count / total) for value, count in counts.items()]

        self.own_mean = sum((weight * x for x, weight in self.atoms), Decimal())
        squares = (weight * (x - self.own_mean) ** 2 for x, weight in self.atoms)
        self.own_std = sum(squares, Decimal()).sqrt()
        given = ambiguity.constraints
        self.mean = self.own_mean if given.mean is None else Decimal(given.mean)
        self.std = self.own_std if given.std is None else Decimal(given.std)
        self.floor = None if given.support_min is None else Decimal(given.support_min)

    @property
    def moment_cost(self) -> Decimal:
        return (self.mean - self.own_mean) ** 2 + (self.std - self.own_std) ** 2

    def excess_of_image(self, value: float, tau: float, delta: float) -> float:
        """The image less τ, for a value whose image floats cannot tell from τ.

        If rounding has left the set empty, the question is taken as it was meant. Moments that are
        the sample's but for rounding mean the sample. With any others the image is on τ, unless
        the floor holds it.
        """
        image = self.mean + self.std * (Decimal(value) - self.own_mean) / self.own_std
        size = abs(self.own_mean) + self.own_std
        if Decimal(delta) >= self.moment_cost * (1 - _NOISE):
            excess = image - Decimal(tau)
            return 0.0 if abs(excess) <= _NOISE * size else float(excess)
        if self.moment_cost <= (_MOMENT_ROUNDING * size) ** 2:
            return value - tau
        if self.floor is not None and image <= self.floor + _NOISE * size:
            return float(self.floor) - tau
        return 0.0

    def nearest_above_floor(self) -> tuple[Decimal, Nearest]:
        """The least δ, and the distributions at that distance."""
        assert self.floor is not None
        mean_height = self.mean - self.floor
        line = max(self._lines(mean_height))
        covariance = line.cross_moment - mean_height * self.own_mean
        least = self.moment_cost + 2 * (self.std * self.own_std - covariance)

        heights = np.zeros(len(self.atoms))
        for place in range(-line.size, 0):
            x, _ = self.atoms[place]
            heights[place] = line.level + line.slope * (x - line.centre)
        weights = np.array([float(weight) for _, weight in self.atoms])
        return least, Nearest(heights, weights, float(line.loose_variance.sqrt()))

    def _lines(self, mean_height: Decimal) -> Iterator[_Line]:
        """Each way to meet the moments with some top atoms on a line, and the rest on the floor."""
        mean_square = mean_height**2 + self.std**2
        mass = centre = spread = Decimal()
        for count, (x, weight) in enumerate(reversed(self.atoms), 1):
            # Welford's update of the top atoms' mean, and of Σ w (x − that mean)².
            spread += weight * mass / (mass + weight) * (x - centre) ** 2
            mass += weight
            centre += weight / mass * (x - centre)

            level = mean_height / mass
            new_spread = mean_square - mass * level**2
            if new_spread < -_NOISE * mean_square:
                continue
            new_spread = max(new_spread, Decimal())
            if count == 1:
                yield _Line(mean_height * x, count, x, level, Decimal(), new_spread / mass)
                continue
            slope = (new_spread / spread).sqrt()
            if level + slope * (x - centre) >= 0:
                cross_moment = mean_height * centre + slope * spread
                yield _Line(cross_moment, count, centre, level, slope, Decimal())
