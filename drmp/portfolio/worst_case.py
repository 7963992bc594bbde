"""The worst case of given holdings: scenarios that attain it, and a dual bound that caps it.

The notation is that of `payoffs` and docs/portfolio.md, with n periods, d assets and r factors.
"""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm
from scipy.linalg import cholesky, solve_triangular

from drmp.model.arrays import Floats, Indices
from drmp.portfolio.market import ROUNDING, JointBall, Market
from drmp.portfolio.payoffs import Rotation, rotating
from drmp.portfolio.saddle import Game, Region

_BARRIER_SHARE = 1e-9  # a share this near 0 or 1 was kept off it only by the search's barrier
_SAFE_SPENDING = 1e-8  # deviations: how much a shortfall's price is raised, times the budget
_UNSPENT = 1e-12  # the share of the budget that the scenarios leave for rounding


class TailLoss(NamedTuple):
    """CVaR over the worst `tail`; or, with no tail, the expected shortfall below `tau`.

    Both are the largest mean of q × (loss + tau) over shares q ∈ [0, 1]: CVaR holds the mean of q
    at `tail`, and divides by it. The methods take a loss and a probability for each outcome.
    """

    tail: float | None
    tau: float = 0.0

    def shares(self, losses: Floats, probabilities: Floats) -> Floats:
        if self.tail is None:
            return (losses + self.tau > 0).astype(np.float64)
        order = np.argsort(-losses, kind="stable")
        worse = np.cumsum(probabilities[order]) - probabilities[order]
        shares = np.empty(len(losses))
        shares[order] = np.clip((self.tail - worse) / probabilities[order], 0, 1)
        return shares

    def tail_weights(self, losses: Floats, probabilities: Floats) -> Floats:
        """What each outcome's loss counts for in the value."""
        return probabilities * self.shares(losses, probabilities) / (self.tail or 1)

    def value(self, losses: Floats, probabilities: Floats | None = None) -> float:
        if probabilities is None:
            probabilities = equally_likely(losses)
        mass = probabilities * self.shares(losses, probabilities)
        total = float(mass @ (losses + self.tau))
        return total / float(mass.sum()) if self.tail else total

    def classical(self, mean: float, deviation: float) -> float:
        """The most over all distributions of the loss with this mean and deviation."""
        if self.tail:
            return float(mean + deviation * np.sqrt(1 / self.tail - 1))
        return float(mean + self.tau + np.hypot(mean + self.tau, deviation)) / 2


class JointWorstCase(NamedTuple):
    origins: Indices  # the row of the centre that each scenario was moved from
    probabilities: Floats
    losses: Floats  # (scenarios, d)
    upper: float  # the dual bound


def equally_likely(outcomes: Floats) -> Floats:
    return np.full(len(outcomes), 1 / len(outcomes))


def worst_case(ball: JointBall, holdings: Floats, measure: TailLoss) -> JointWorstCase:
    market = ball.centre
    if ball.free and ball.delta and holdings.any():
        return _shifted(market, holdings, measure, ball.delta)
    riskless = market.deviation(holdings) <= ROUNDING * (np.abs(holdings) @ market.deviations)
    if riskless or not ball.budget:
        return _unmoved(market, holdings, measure)
    return _rotated(market, holdings, measure, ball.budget)


def _split(shares: Floats) -> tuple[Indices, Floats, Floats]:
    """Each period's parts in the tail and out of it: origin, probability, and 1 if in."""
    parts = np.column_stack([shares, 1 - shares])
    origins, outside = np.nonzero(parts)
    probabilities = parts[origins, outside] / len(shares)
    return origins, probabilities, (outside == 0).astype(np.float64)


def _rounded(shares: Floats) -> Floats:
    least = _BARRIER_SHARE * min(1, shares.sum(), (1 - shares).sum())
    return np.where(np.minimum(shares, 1 - shares) <= least, shares.round(), shares)


def _unmoved(market: Market, holdings: Floats, measure: TailLoss) -> JointWorstCase:
    losses = market.losses @ holdings
    shares = measure.shares(losses, equally_likely(losses))
    origins, probabilities, _ = _split(_rounded(shares))
    return JointWorstCase(origins, probabilities, market.losses[origins], measure.value(losses))


def _shifted(market: Market, holdings: Floats, measure: TailLoss, delta: float) -> JointWorstCase:
    """With free moments a tail of mass p moves along the holdings, and gains ‖w‖√(pδ)."""
    losses = market.losses @ holdings
    gain = float(norm(holdings) * np.sqrt(delta))
    if measure.tail:
        shares = measure.shares(losses, equally_likely(losses))
    else:
        shares = _shares_worth_shifting(losses + measure.tau, gain)
    shares = _rounded(shares)
    origins, probabilities, inside = _split(shares)
    lift = gain / np.sqrt(shares.mean())  # of the portfolio's loss in the tail
    moved = market.losses[origins] + np.outer(inside, lift * holdings / (holdings @ holdings))
    if measure.tail:
        upper = measure.value(losses) + gain / np.sqrt(measure.tail)
    else:
        upper = measure.value(losses + lift / 2) + gain**2 / (2 * lift)
    return JointWorstCase(origins, probabilities, moved, upper)


def _shares_worth_shifting(shortfalls: Floats, gain: float) -> Floats:
    """A period that falls short by less than 0 joins the tail while gain × √p grows by more."""
    periods = len(shortfalls)
    order = np.argsort(-shortfalls, kind="stable")
    with np.errstate(divide="ignore", over="ignore"):
        break_even_mass = (gain / (2 * np.maximum(-shortfalls[order], 0))) ** 2
    shares = np.empty(periods)
    shares[order] = np.clip(periods * break_even_mass - np.arange(periods), 0, 1)
    return shares


def _rotated(market: Market, holdings: Floats, measure: TailLoss, budget: float) -> JointWorstCase:
    """With pinned moments. The search is for a loss with mean 0 and deviation 1."""
    mean = float(market.mean @ holdings)
    deviation = market.deviation(holdings)
    exposure = market.loadings @ holdings / deviation
    if measure.tail:
        standard = measure
        base = mean
    else:
        standard = TailLoss(None, -abs(measure.tau + mean) / deviation)
        base = max(measure.tau + mean, 0)
        if base:
            exposure = -exposure  # x₊ = x + (−x)₊, and the smaller tail keeps its digits

    one = np.ones(1)
    game = Game(
        payoff=rotating(market.variances, budget),
        exposure=exposure[:, None],
        cost=np.zeros(1),
        region=Region(one, -np.inf * one, np.inf * one, one[None]),  # the only choice is 1
        features=market.features,
        tail=standard.tail,
        reward=standard.tau,
    )
    _, spent, shares = game.solve()

    # Below its best price a shortfall's bound climbs steeply, and above it by half the extra spent.
    safely_spent = spent if measure.tail else spent + _SAFE_SPENDING
    upper = _dual_bound(market, exposure, standard, budget, safely_spent / budget, shares)
    upper = min(base + deviation * upper, measure.classical(mean, deviation))

    origins, probabilities, moves = _moves(market, exposure, budget, spent / budget, shares)
    moved = market.losses[origins] + moves @ market.loadings
    return JointWorstCase(origins, probabilities, moved, upper)


def _moves(
    market: Market, exposure: Floats, budget: float, price: float, shares: Floats
) -> tuple[Indices, Floats, Floats]:
    """Each scenario's origin and probability, and its factors' move (scenarios, r)."""
    shares = _rounded(shares)
    origins, probabilities, inside = _split(shares)
    y = shares @ market.features / len(shares)
    factors = market.factors[origins]
    surprise = inside - y[-1] - factors @ y[:-1]  # what the factors do not tell of the tail
    rise = _UNSPENT
    while True:  # rounding the shares may overspend, which a slightly higher price undoes
        turn, jump = Rotation(market.variances, exposure / price, y).move()
        moves = factors @ turn.T + np.outer(surprise, jump)
        overspent = probabilities @ moves**2 @ market.variances / budget - (1 - _UNSPENT)
        if not overspent > 0:
            return origins, probabilities, moves
        rise = max(4 * rise, overspent)
        price *= 1 + rise


def _dual_bound(
    market: Market, exposure: Floats, measure: TailLoss, budget: float, price: float, shares: Floats
) -> float:
    """Weak duality, which holds for any price α > 0 and any E that makes P = αΛ + E definite.

    `exposure` (r,) has length 1. The `shares` (n,) only suggest E, and need not be the best.
    """
    y = shares @ market.features / len(shares)
    p = measure.tail or y[-1]
    excess = price * Rotation(market.variances, exposure / price, y).multipliers()  # E
    excess += np.diag(ROUNDING * np.abs(excess).sum(axis=1))  # keeps P definite as α nears 0

    root = cholesky(np.diag(price * market.variances) + excess, lower=True)
    solved = solve_triangular(root, np.column_stack([excess, exposure]), lower=True)
    spread = solved[:, :-1]
    pull = solved[:, -1]
    losses = market.factors @ (exposure - pull @ spread)  # ξᵀ(a − EP⁻¹a)
    curvature = pull @ pull / 2  # aᵀP⁻¹a/2
    fixed = (price * budget + np.sum(spread**2)) / 2  # (αδ + tr EP⁻¹E)/2
    if measure.tail:
        return float(fixed / p + curvature * (1 - p) + measure.value(losses))
    # Where p is free, p(1 − p) lies under its tangent.
    return float(fixed + curvature * p**2 + measure.value(losses + curvature * (1 - 2 * p)))
