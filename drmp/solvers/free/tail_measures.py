"""The worst quantile, tail mean and order with free moments. `sign` is that of the measures.

Each takes a ball of one radius, and gives an entry a sample.
"""

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.measures import Level, Newsvendor, sample_quantile, sample_tail_mean
from drmp.model.problems import NEWSVENDOR, problem_of
from drmp.solvers.ball import Ball, Bounds
from drmp.solvers.exact.search import last_nonpositive
from drmp.solvers.free.ranked import Ranked
from drmp.solvers.methods import Method

_ROUNDING = 1e-12  # relative
_FELT = 1e-10  # of the cost: the rounding of an order that a certificate could feel
_PIECE_TOLERANCE = 1e-15  # of an atom's mass
_quietly = np.errstate(divide="ignore", invalid="ignore")  # δ = 0 is answered apart


@_quietly
def worst_quantile(ball: Ball, level: Level, sign: int, method: Method) -> Floats:
    """The q at which lifting the whole tail to q costs δ: Σ w (q − y)₊² = δ over the top."""
    top = Ranked(ball, sign)
    stop, piece = top.cut(level.above)
    places = np.arange(stop.max() + 1)
    weights = top.counts[:, places] / top.total
    weights = np.where(places < stop, weights, np.where(places == stop, piece, 0.0))

    # From the cut outward: the mass, and Σ w d and Σ w d² of lifting it to each atom.
    y = top.y[:, places[::-1]]  # (samples, atoms in the tail)
    mass = np.cumsum(weights[:, ::-1], axis=1)
    gaps = np.diff(y)
    reach = np.zeros_like(y)
    cost = np.zeros_like(y)
    np.cumsum(mass[:, :-1] * gaps, axis=1, out=reach[:, 1:])
    np.cumsum(gaps * (reach[:, :-1] + reach[:, 1:]), axis=1, out=cost[:, 1:])

    # Past the last atom that δ reaches, the cost is a quadratic in the rise.
    rounding = _ROUNDING * ball.deltas
    reached = np.count_nonzero(cost <= ball.deltas + rounding, axis=1)
    last = np.arange(len(y)), reached - 1
    left = ball.deltas[:, 0] - cost[last]
    rise = left / (reach[last] + np.sqrt(reach[last] ** 2 + mass[last] * left))
    # Step over the root, so that the level is met and not just missed.
    found = np.nextafter(y[last] + rise * (1 + _ROUNDING), np.inf)
    # A confidence aims δ at a value of the sample, and 6 + ε units would be ordered as 7.
    found = np.where(left <= rounding[:, 0], y[last], found)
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
    moved, _ = top.shifted(shift, stop, piece)
    tau = top.atom(stop) + _net_gain(top.step(shift, stop), shift)
    worst = sample_tail_mean(ball.ambiguity, level, sign) + moved[:, 0] / level.above
    return np.minimum(worst, top.ceiling), sign * tau[:, 0]


class _Spread:
    """Demand below a cut falls, and the rest rises, each in proportion to its unit cost.

    `low` ranks demand from the least up, and `rest` is the mass above the cut. Arrays have shape
    (samples, 1).
    """

    def __init__(
        self, low: Ranked, goal: Newsvendor, stop: Indices, piece: Floats, rest: Floats | float
    ) -> None:
        underage, overage = goal.costs
        self._low = low
        self._level = goal.level
        self.stop = stop
        self.piece = piece
        self.rest = rest
        self.fall = low.shift(stop, piece, beside=rest * (underage / overage) ** 2)
        self.rise = self.fall * (underage / overage)

    def margin(self, demand: Floats) -> Floats:
        """How far above this demand an order leaves it indifferent between the two moves."""
        sunk = _net_gain(np.minimum(self.fall, self._low.ceiling + demand), self.fall)
        return self._level.below * self.rise / 2 - self._level.above * sunk


class WorstCost(Bounds):
    """The order with the least worst cost, as `tau`, and that cost, as `value`.

    The worst case is cut at the sample's quantile, and the order leaves demand there indifferent.
    """

    @_quietly
    def __init__(self, ball: Ball, goal: Newsvendor, method: Method) -> None:
        ambiguity = ball.ambiguity
        underage, overage = goal.costs
        low = Ranked(ball, -1)
        spread = _Spread(low, goal, *low.cut(goal.level.below), rest=goal.level.above)
        quantile = sample_quantile(ambiguity, goal.level)
        margin = spread.margin(quantile[:, None])[:, 0]
        super().__init__(ball, NEWSVENDOR, ambiguity.above_floor(quantile + margin), method)

        def sample_cost(order: Floats) -> Floats:
            short = ambiguity.average_payoff(problem_of(1, 1), order)
            left_over = ambiguity.average_payoff(problem_of(1, -1), order)
            return underage * short + overage * left_over

        # Far from zero, the nearest float may be another order, with a worst case of its own.
        before_moves = sample_cost(quantile)[:, None]
        rounding = sum(goal.costs) * np.abs((self.tau - quantile) - margin)[:, None]
        felt = ~ball.rigid & (rounding > _FELT * before_moves)
        felt &= rounding > _ROUNDING * underage * spread.rise
        if felt.any():
            other, cost = _spread_at(low, goal, self.tau[:, None])
            before_moves = np.where(felt, cost, before_moves)
            stop = np.where(felt, other.stop, spread.stop)
            piece = np.where(felt, other.piece, spread.piece)
            spread = _Spread(low, goal, stop, piece, np.where(felt, other.rest, spread.rest))

        fallen, spent = low.shifted(spread.fall, spread.stop, spread.piece)
        self._low = low
        self._spread = spread
        self._price = np.where(ball.rigid, np.nan, overage / (2 * spread.fall))
        self.costs = goal.costs
        self.empirical = sample_cost(self.tau)
        self.classical = np.full_like(quantile, np.nan)
        self.value = before_moves + overage * fallen + underage * spread.rest * spread.rise
        unspent = ball.deltas - spent - spread.rest * spread.rise**2
        self.gap = np.nan_to_num(self._price * np.abs(unspent))

    def multipliers(self, origin: float = 0.0) -> Floats:
        return np.stack([self._price, 0 * self._price, 0 * self._price])

    def worst_case(self) -> tuple[Floats, Floats]:
        low, spread = self._low, self._spread
        fallen = np.minimum(low.y + spread.fall, low.ceiling)
        outcomes, masses = low.split(fallen, low.y - spread.rise, spread.stop, spread.piece)
        return 0.0 - outcomes, masses  # which turns −0 into 0

    def _negative(self) -> Mask:
        return self._low.y[:, :1] + self._spread.fall > 0


def _spread_at(low: Ranked, goal: Newsvendor, order: Floats) -> tuple[_Spread, Floats]:
    """The worst case for any order, and what its two sides cost before they move.

    The worst cost is concave in the mass below the cut, so the cut is where demand is indifferent.
    """

    def cut_within(stop: Indices, share: Floats | float) -> _Spread:
        piece = share * (low.mass(stop + 1) - low.mass(stop))
        rest = np.maximum(1 - low.mass(stop) - piece, 0)
        return _Spread(low, goal, stop, piece, rest)

    def would_rise(stop: Indices, share: Floats | float) -> Floats:
        """Positive if demand at the cut gains more by rising than by falling."""
        demand = -low.atom(stop)
        return (demand - order) + cut_within(stop, share).margin(demand)

    stop = low.first(lambda i: would_rise(i, 1.0) > 0, low.start + low.size - 1)
    zeros = np.zeros(stop.shape)
    share = last_nonpositive(lambda at: would_rise(stop, at), zeros, zeros + 1, _PIECE_TOLERANCE)
    spread = cut_within(stop, share)

    underage, overage = goal.costs
    surplus = low.running(low.y + order)  # Σ w (order − demand)
    below = low.at(surplus, stop) + spread.piece * (low.atom(stop) + order)
    above = low.at(surplus, low.start + low.size) - below
    return spread, overage * below - underage * above
