"""The worst case of given holdings: scenarios that attain it, and a dual bound that caps it."""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm
from scipy.linalg import cholesky, solve_triangular

from drmp.model.arrays import Floats, Indices
from drmp.portfolio.market import ROUNDING, Market
from drmp.portfolio.payoffs import Rotation, rotating
from drmp.portfolio.saddle import Game, Region


class Goal(NamedTuple):
    """CVaR over the worst `tail`; or, with no tail, the expected shortfall below `tau`.

    Both are the largest mean of q × (loss + tau) over shares q ∈ [0, 1]: CVaR holds the mean of q
    at `tail`, and divides by it.
    """

    tail: float | None
    tau: float = 0.0

    def shares(self, losses: Floats, probabilities: Floats) -> Floats:
        if self.tail is None:
            return (losses + self.tau > 0).astype(np.float64)
        order = np.argsort(-losses, kind="stable")
        before = np.cumsum(probabilities[order]) - probabilities[order]
        return np.clip((self.tail - before) / probabilities[order], 0, 1)[np.argsort(order)]

    def tail_weights(self, losses: Floats, probabilities: Floats) -> Floats:
        """What each outcome's loss counts for in the value."""
        return probabilities * self.shares(losses, probabilities) / (self.tail or 1)

    def value(self, losses: Floats, probabilities: Floats | None = None) -> float:
        if probabilities is None:
            probabilities = np.full(len(losses), 1 / len(losses))
        mass = probabilities * self.shares(losses, probabilities)
        return float(mass @ (losses + self.tau) / (mass.sum() if self.tail else 1))

    def classical(self, mean: float, deviation: float) -> float:
        """The most over all distributions of the loss with this mean and deviation."""
        if self.tail:
            return float(mean + deviation * np.sqrt(1 / self.tail - 1))
        return float(mean + self.tau + np.hypot(mean + self.tau, deviation)) / 2


class WorstCase(NamedTuple):
    origins: Indices  # the observation that each scenario was moved from
    probabilities: Floats
    losses: Floats  # a row a scenario, a column an asset
    upper: float


def worst_case(market: Market, holdings: Floats, goal: Goal, delta: float, free: bool) -> WorstCase:
    riskless = norm(market.loadings @ holdings) <= ROUNDING * (np.abs(holdings) @ market.deviations)
    if free or riskless or not market.budget(delta):
        return _shifted(market, holdings, goal, delta if free and holdings.any() else 0.0)
    return _rotated(market, holdings, goal, market.budget(delta))


def _split(shares: Floats) -> tuple[Indices, Floats, Floats]:
    """Each observation's parts in the tail and out of it: origin, probability, and 1 if in."""
    parts = np.column_stack([shares, 1 - shares])
    origins, outside = np.nonzero(parts)
    return origins, parts[origins, outside] / len(shares), (outside == 0).astype(np.float64)


def _rounded(shares: Floats) -> Floats:
    least = 1e-9 * min(1, shares.sum(), (1 - shares).sum())
    return np.where(np.minimum(shares, 1 - shares) <= least, shares.round(), shares)


def _shifted(market: Market, holdings: Floats, goal: Goal, delta: float) -> WorstCase:
    """With free moments a tail of mass p moves along the holdings, and gains ‖w‖√(pδ)."""
    losses, n = market.losses @ holdings, len(market.losses)
    gain, shares = float(norm(holdings) * np.sqrt(delta)), goal.shares(losses, np.full(n, 1 / n))
    if gain and not goal.tail:
        # An observation short of the threshold joins while √p gains more than it costs.
        order = np.argsort(-losses, kind="stable")
        with np.errstate(divide="ignore", over="ignore"):
            even = (gain / (2 * np.maximum(-goal.tau - losses[order], 0))) ** 2
        shares[order] = np.clip(n * even - np.arange(n), 0, 1)
    origins, probabilities, inside = _split(shares := _rounded(shares))
    if not gain:
        return WorstCase(origins, probabilities, market.losses[origins], goal.value(losses))
    lift = gain / np.sqrt(shares.mean())
    moved = market.losses[origins] + np.outer(inside, lift * holdings / (holdings @ holdings))
    if goal.tail:
        upper = goal.value(losses) + gain / np.sqrt(goal.tail)
    else:
        upper = goal.value(losses + lift / 2) + gain**2 / (2 * lift)
    return WorstCase(origins, probabilities, moved, upper)


def _rotated(market: Market, holdings: Floats, goal: Goal, budget: float) -> WorstCase:
    exposure, variances, features = market.loadings @ holdings, market.variances, market.features
    mean, deviation = float(market.mean @ holdings), float(norm(exposure))
    # From here on the loss has mean 0 and deviation 1.
    exposure, unit, base = exposure / deviation, np.ones(1), mean
    standard = goal if goal.tail else Goal(None, -abs(goal.tau + mean) / deviation)
    if not goal.tail and (base := max(goal.tau + mean, 0)):
        exposure = -exposure  # x₊ = x + (−x)₊, and the smaller tail keeps its digits
    fixed = Region(unit, -np.inf * unit, np.inf * unit, unit[None])
    payoff = rotating(variances, budget)
    game = Game(payoff, exposure[:, None], 0 * unit, fixed, features, goal.tail, standard.tau)
    _, spent, shares = game.solve()
    price = spent / budget
    # Below its best price a shortfall's bound climbs steeply, and above it by half the extra spent.
    safe = price if goal.tail else (spent + 1e-8) / budget
    upper = _dual_bound(market, exposure, standard, budget, safe, shares @ features / len(shares))

    origins, probabilities, inside = _split(shares := _rounded(shares))
    y, factors = shares @ features / len(shares), market.factors[origins]
    surprise, rise = inside - y[-1] - factors @ y[:-1], 1e-12
    while True:  # rounding the shares may overspend, which a slightly higher price undoes
        turn, jump = Rotation(variances, exposure / price, y).move()
        moves = factors @ turn.T + np.outer(surprise, jump)
        overspent = probabilities @ moves**2 @ variances / budget - (1 - 1e-12)
        if not overspent > 0:
            break
        rise = max(4 * rise, overspent)
        price *= 1 + rise
    moved = market.losses[origins] + moves @ market.loadings
    upper = deviation * upper + base
    return WorstCase(origins, probabilities, moved, min(upper, goal.classical(mean, deviation)))


def _dual_bound(
    market: Market, exposure: Floats, goal: Goal, budget: float, price: float, y: Floats
) -> float:
    """Weak duality, which holds for any price α > 0 and any E that makes P = αΛ + E definite."""
    variances, p = market.variances, goal.tail or y[-1]
    excess = price * Rotation(variances, exposure / price, y).multipliers()
    excess += np.diag(ROUNDING * np.abs(excess).sum(axis=1))  # keeps P definite as α nears 0
    root = cholesky(np.diag(price * variances) + excess, lower=True)
    solved = solve_triangular(root, np.column_stack([excess, exposure]), lower=True)
    spread, pull = solved[:, :-1], solved[:, -1]
    losses, curvature = market.factors @ (exposure - pull @ spread), pull @ pull / 2
    fixed = (price * budget + np.sum(spread**2)) / 2
    if goal.tail:
        return float(fixed / p + curvature * (1 - p) + goal.value(losses))
    # Where p is free, p(1 − p) lies under its tangent.
    return float(fixed + curvature * p**2 + goal.value(losses + curvature * (1 - 2 * p)))
