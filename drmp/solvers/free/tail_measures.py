"""The worst quantile, tail mean and order with free moments. `sign` is that of the measures."""

import numpy as np

from drmp.model.arrays import Floats, Mask
from drmp.model.empirical import sample_quantile, sample_tail_mean
from drmp.model.measures import Level, Newsvendor
from drmp.model.problems import NEWSVENDOR, problem_of
from drmp.solvers.ball import Ball
from drmp.solvers.bounds import Bounds
from drmp.solvers.free.ranked import Ranked
from drmp.solvers.methods import Method

_ROUNDING = 1e-12
_quietly = np.errstate(divide="ignore", invalid="ignore")  # δ = 0 is answered apart


@_quietly
def worst_quantile(ball: Ball, level: Level, sign: int, method: Method) -> Floats:
    """The q at which lifting the whole tail to q costs δ: Σ w (q − y)₊² = δ over the top."""
    top = Ranked(ball, sign)
    stop, piece = top.cut(level.above)
    places = np.arange(stop.max() + 1)
    y, weights = top.y[:, places], top.counts[:, places] / top.total
    weights = np.where(places < stop, weights, np.where(places == stop, piece, 0.0))
    # From the cut outward: the mass, and Σ w d and Σ w d² of lifting it to each atom.
    y, mass = y[:, ::-1], np.cumsum(weights[:, ::-1], axis=1)
    gaps, reach, cost = np.diff(y), np.zeros_like(y), np.zeros_like(y)
    np.cumsum(mass[:, :-1] * gaps, axis=1, out=reach[:, 1:])
    np.cumsum(gaps * (reach[:, :-1] + reach[:, 1:]), axis=1, out=cost[:, 1:])
    slack = _ROUNDING * ball.deltas
    last = np.arange(len(y)), np.count_nonzero(cost <= ball.deltas + slack, axis=1) - 1
    left = ball.deltas[:, 0] - cost[last]
    rise = left / (reach[last] + np.sqrt(reach[last] ** 2 + mass[last] * left))
    # Step over the root, so that the level is met and not just missed.
    found = np.nextafter(y[last] + rise * (1 + _ROUNDING), np.inf)
    # A confidence aims δ at a value of the sample, and 6 + ε units would be ordered as 7.
    found = np.where(left <= slack[:, 0], y[last], found)
    own = sample_quantile(ball.ambiguity, level, sign)
    return np.where(ball.rigid[:, 0], own, np.minimum(found, top.ceiling))


def _net_gain(step: Floats, shift: Floats) -> Floats:
    """What an atom gains by a step, less its cost at the price that makes `shift` the best."""
    return np.where(step > 0, step - step**2 / (2 * shift), 0.0)


@_quietly
def worst_tail_mean(ball: Ball, level: Level, sign: int, method: Method) -> tuple[Floats, Floats]:
    """The largest CVaR, and the τ at which the bound of order 1 proves it."""
    top = Ranked(ball, sign)
    stop, piece = top.cut(level.above)
    shift = top.shift(stop, piece)
    moved = top.shifted(shift, stop, piece)[0][:, 0]
    tau = top.atom(stop) + _net_gain(top.step(shift, stop), shift)
    worst = sample_tail_mean(ball.ambiguity, level, sign) + moved / level.above
    return np.minimum(worst, top.ceiling), sign * tau[:, 0]


class WorstCost(Bounds):
    """The order with the least worst cost, as `tau`, and that cost, as `value`.

    Demand above the sample's quantile rises in proportion to the underage, and the rest falls in
    proportion to the overage. The order leaves demand at the quantile indifferent between the two.
    """

    @_quietly
    def __init__(self, ball: Ball, goal: Newsvendor, method: Method) -> None:
        ambiguity, level, (underage, overage) = ball.ambiguity, goal.level, goal.costs
        self._low = low = Ranked(ball, -1)
        self._cut = cut = low.cut(level.below)
        self._fall = fall = low.shift(*cut, beside=level.above * (underage / overage) ** 2)
        self._rise = rise = fall * (underage / overage)
        quantile = sample_quantile(ambiguity, level)
        sunk = _net_gain(np.minimum(fall, low.ceiling + quantile[:, None]), fall)
        order = quantile + (level.below * rise / 2 - level.above * sunk)[:, 0]
        super().__init__(ball, NEWSVENDOR, ambiguity.above_floor(order), method)

        def sample_cost(order: Floats) -> Floats:
            short, left = (ambiguity.average_payoff(problem_of(1, s), order) for s in (1, -1))
            return underage * short + overage * left

        fallen, spent = low.shifted(fall, *cut)
        self.costs, self._price = goal.costs, np.where(ball.rigid, np.nan, overage / (2 * fall))
        self.empirical, self.classical = sample_cost(self.tau), np.nan * quantile
        self.value = sample_cost(quantile)[:, None] + overage * fallen
        self.value += underage * level.above * rise
        self.gap = np.nan_to_num(self._price * np.abs(ball.deltas - spent - level.above * rise**2))

    def multipliers(self, origin: float = 0.0) -> Floats:
        return np.stack([self._price, 0 * self._price, 0 * self._price])

    def worst_case(self) -> tuple[Floats, Floats]:
        low = self._low
        fallen = np.minimum(low.y + self._fall, low.ceiling)
        outcomes, masses = low.split(fallen, low.y - self._rise, *self._cut)
        return 0.0 - outcomes, masses

    def _negative(self) -> Mask:
        return self._low.y[:, :1] + self._fall > 0
