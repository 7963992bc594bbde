"""What δ leaves once other moments are paid for, where floats would lose it."""

from dataclasses import dataclass, replace
from decimal import Context, Decimal, localcontext
from operator import mul

import numpy as np

from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats
from drmp.solvers.ball import Ball

_DIGITS = 80
_NOISE = Decimal("1e-60")  # of the least δ, at so many digits


@dataclass(frozen=True)
class _Sharp(Ball):
    """Marks a ball that needs no more work."""


def sharpened(ball: Ball) -> Ball:
    """The same sets, with the slack of each δ near its least found in long arithmetic."""
    ambiguity = ball.ambiguity
    if ambiguity.constraints.own_moments or isinstance(ball, _Sharp):
        return ball
    reach, price = np.sqrt(ball.least), ambiguity.price
    scale = reach * (ambiguity.empirical.std + ambiguity.required.std + reach)
    near = (ball.deltas - ball.least[:, None] < 1e-4 * scale[:, None]) & (price > 0)[:, None]
    slack, rigid, for_floor = ball.slack.copy(), ball.rigid.copy(), least_slack(ball)
    for row in np.flatnonzero((near & (ball.deltas > 0)).any(axis=1)):
        spare = _spare(ambiguity, int(row), ball.deltas[row, near[row]])
        found = np.maximum(spare / price[row], for_floor[row] * (1 + 2.0**-51))
        slack[row, near[row]], rigid[row, near[row]] = found, found == 0
    return replace(_Sharp(**vars(ball)), slack=slack, rigid=rigid)


def least_slack(ball: Ball) -> Floats:
    """What the floor takes, where that shows in the least δ."""
    return np.where(ball.least > ball.ambiguity.moment_cost, ball.for_floor, 0.0)


def _spare(ambiguity: Ambiguity, row: int, deltas: Floats) -> Floats:
    """δ − (μ − μ̂)² − (σ − σ̂)²."""
    mean, std = ambiguity.constraints.mean, ambiguity.constraints.std
    values, counts = (
        list(map(Decimal, array[row].tolist())) for array in (ambiguity.values, ambiguity.counts)
    )
    with localcontext(Context(prec=_DIGITS)):
        total = sum(counts, Decimal())
        own_mean = sum(map(mul, counts, values)) / total
        own_std = (sum(map(mul, counts, ((x - own_mean) ** 2 for x in values))) / total).sqrt()
        pairs = (mean, own_mean), (std, own_std)
        cost = sum((Decimal(given) - own) ** 2 for given, own in pairs if given is not None)
        return np.array([float(Decimal(delta) - cost * (1 + _NOISE)) for delta in deltas])
