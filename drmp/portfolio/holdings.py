"""Which holdings to choose: the search for them, and what may make them mislead."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import linprog

from drmp.errors import Message, Option, SolverError
from drmp.model.arrays import Floats
from drmp.model.defaults import LEVEL
from drmp.model.measures import Level
from drmp.portfolio.bound import Portfolio, assess, never_varied
from drmp.portfolio.limits import Limits
from drmp.portfolio.market import ROUNDING, JointBall, JointSet, Market
from drmp.portfolio.payoffs import rotating, shifting
from drmp.portfolio.saddle import Game, TailGain
from drmp.portfolio.shrinkage import degrees_of_freedom
from drmp.portfolio.universe import Universe, listed
from drmp.portfolio.worst_case import TailLoss, worst_case

# The understatement of the deviation that brings a warning. The first is that of three free
# holdings to ten periods. The second is where the true CVaR of simulated Gaussian returns reaches
# the shrunk bound, which stands more because no mean is fitted.
_OVERFITTED = {"pinned": 1.42, "shrunk": 2.0}
_LARGEST_QUOTED = 10  # times; a larger understatement is itself too uncertain to quote

_CASH_LIKE = 0.1  # of the upper quartile of the assets' deviations
_NEARLY_ALL = 0.9

_PRICE_WEIGHT = 3  # for each factor's worth of budget
_ROUNDED_DEVIATION = 1e-4  # of the median asset's
_CUT_TOLERANCE = 1e-6  # of the median asset's deviation
_MOST_CUTS = 400


def robust_portfolio(
    returns: Any,
    *,
    level: float = LEVEL,
    delta: float | None = None,
    relative: float | None = None,
    moments: str | None = None,
    min_weight: Any = None,
    max_weight: Any = None,
    short: bool = False,
    min_return: float | None = None,
) -> Portfolio:
    """The holdings w with the least worst-case CVaR: min over w of sup CVaR(−w·R), with Σw = 1.

    Parameters
    ----------
    returns, level, moments
        As for `portfolio_cvar`.
    delta, relative : float
        At most one gives the radius, as for `portfolio_cvar`. The default radius was chosen for
        its holdings' CVaR out of sample; it is not a confidence region.
    min_weight, max_weight : float, Series, mapping or array_like
        Limits on each holding, as shares of the whole: one for all, or one an asset. By default
        they are 0 and none. A negative `min_weight` allows a short position.
    short : bool
        Lowers the default `min_weight` to −1.
    min_return : float
        The least mean return in the sample, per period and in the units of `returns`. It goes
        by the sample's own means, even with shrunk moments.

    Returns
    -------
    Portfolio
        The best `holdings`, and their worst CVaR as its `value`.

    Warns
    -----
    UserWarning
        From about one freely chosen holding to three periods, as with `short` on many assets. The
        holdings then fit the noise in the sample's covariance, and `moments="shrunk"` does better.
        With shrunk moments it warns where even they leave the bound likely too low.

    Examples
    --------
    >>> import drmp, pandas as pd
    >>> stocks, bonds = [2.1, -3.4, 0.8, 5.0, -1.2], [0.3, 0.9, -0.6, 0.2, -0.4]
    >>> returns = pd.DataFrame({"stocks": stocks, "bonds": bonds})
    >>> best = drmp.robust_portfolio(returns, level=0.8, delta=0.5)
    >>> print(best.holdings.round(2).to_dict(), round(best.value, 2))
    {'stocks': 0.08, 'bonds': 0.92} 0.86
    """
    tail = Level.of(level).above
    joint = JointSet.of(delta, relative, moments)
    universe = Universe.of(returns, min_weight=min_weight)
    limits = Limits.of(universe, min_weight, max_weight, short, min_return)
    best = best_portfolio(universe, limits, tail, joint)
    for message in best.warnings:
        warnings.warn(message, UserWarning, stacklevel=2)
    return best


def best_portfolio(universe: Universe, limits: Limits, tail: float, joint: JointSet) -> Portfolio:
    ball = joint.around(universe.market)
    holdings = least_cvar(ball, limits, tail)
    best = assess(universe, holdings, TailLoss(tail), joint)
    found = list(best.warnings)
    if limits.min_return is None:
        found += _all_in_cash(universe, holdings)
    # Free moments charge for large holdings, and `assess` has warned of those that never varied.
    if joint.shrunk or not (joint.free or never_varied(universe, holdings)):
        found += _overfitted(universe.market, limits, holdings, joint)
    return replace(best, warnings=tuple(found))


def _all_in_cash(universe: Universe, holdings: Floats) -> list[str]:
    deviations = universe.market.deviations
    quiet = deviations < _CASH_LIKE * np.quantile(deviations, 0.75)
    share = holdings[quiet].sum()
    if share < _NEARLY_ALL:
        return []
    names = listed(universe.assets[quiet & (holdings > 0)])
    warning = Message(
        f"the holdings are {share:.0%} {names}, whose returns hardly vary; ",
        "to take more risk, give ",
        Option("min_return"),
        " or ",
        Option("max_weight"),
    )
    return [warning]


def understatement(sample: Market, limits: Limits, holdings: Floats, joint: JointSet) -> float:
    """About how many times the best holdings' true deviation is the one that their bound pins.

    With k free holdings that sum to 1, and q = (k − 1)/n, the least variance in a Gaussian sample
    is about 1 − q times the least possible, and the same holdings' true variance 1/(1 − q) times
    it. So their true deviation is the sample's over 1 − q. Under shrinkage nq is the effective
    degrees of freedom, which makes this the estimate of generalised cross-validation. It errs low,
    as it leaves out what the holdings fit of the mean.
    """
    risky = sample.deviations > 0
    chosen = limits.inside(holdings) & risky
    pinned = joint.around(sample).centre.deviation(holdings)
    if chosen.sum() < 2 or not pinned:
        return 1.0
    if joint.shrunk:
        fitted = degrees_of_freedom(sample.factors, sample.loadings[:, risky], chosen[risky])
    else:
        fitted = min(int(chosen.sum()), len(sample.loadings)) - 1  # duplicates count once
    unfitted = max(1 - fitted / len(sample.losses), ROUNDING)  # 1 − q
    return sample.deviation(holdings) / unfitted / pinned


def _overfitted(sample: Market, limits: Limits, holdings: Floats, joint: JointSet) -> list[str]:
    ratio = understatement(sample, limits, holdings, joint)
    if ratio < _OVERFITTED[joint.moments]:
        return []
    times = f"about {min(ratio, _LARGEST_QUOTED):.2g}"
    remedy = Message(Option("moments", "shrunk"), " guards against that")
    if joint.shrunk:
        remedy = Message("a longer history or a higher ", Option("min_weight"), " would help")
    warning = Message(
        "the robust holdings fit the noise in the covariance, as ",
        f"{limits.inside(holdings).sum()} of them were chosen from only {len(sample.losses):,} ",
        f"periods: their true deviation may be {times} times the pinned one or more, and their ",
        Message("bound too low by as much; ", remedy),
    )
    return [warning]


def least_cvar(ball: JointBall, limits: Limits, tail: float) -> Floats:
    """The holdings with the least worst-case CVaR."""
    market = ball.centre
    cost = tail * market.mean
    if ball.budget:
        payoff = rotating(market.variances, ball.budget)
        game = _game(market, limits, payoff, market.loadings, cost, market.features, tail)
        game = replace(game, price_weight=_price_weight(ball))
    else:
        exposure = market.loadings
        if ball.free:
            exposure = np.vstack([exposure, np.sqrt(ball.delta) * np.eye(len(cost))])
        game = _game(market, limits, shifting, exposure, cost, market.features, tail)
    try:
        choices = game.solve().choices
    except SolverError:
        choices = _by_cuts(ball, limits, tail)
    return limits.tidy(choices[: len(cost)], market.deviations)


def _price_weight(ball: JointBall) -> float:
    """How firmly the search's barrier holds up the price of the radius.

    With nearly as many factors as periods, the best mix is nearly riskless. The payoff is a cone's
    tip there, which only the price rounds off, over a width of price × variance / budget. Each of
    many factors has a small variance, so at a low price Newton's steps jump across the tip.
    """
    periods, factors = ball.centre.factors.shape
    if 2 * factors < periods:
        return 1.0
    return float(1 + _PRICE_WEIGHT * ball.budget * factors)


def least_variance(market: Market, limits: Limits) -> Floats:
    """The holdings with the least deviation, which is the gain from a shift with no factors."""
    no_cost = np.zeros_like(market.mean)
    no_factors = np.ones((2, 1))
    game = _game(market, limits, shifting, market.loadings, no_cost, no_factors, tail=0.5)
    return limits.tidy(game.solve().choices[: len(no_cost)], market.deviations)


def _game(
    market: Market,
    limits: Limits,
    payoff: TailGain,
    exposure: Floats,
    cost: Floats,
    features: Floats,
    tail: float,
) -> Game:
    """`exposure` and `cost` have a column for each asset. The region may have one more."""
    region = limits.region()
    risky = market.deviations[market.deviations > 0]
    # Errors are judged against the quietest asset, unless its deviation is mere rounding.
    if len(risky):
        floor = max(risky.min(), _ROUNDED_DEVIATION * np.median(risky))
    else:
        floor = np.abs(cost).max() or 1.0
    extra = len(region.start) - len(cost)
    exposure = np.pad(exposure, ((0, 0), (0, extra)))
    return Game(payoff, exposure, np.pad(cost, (0, extra)), region, features, tail, floor=floor)


def _by_cuts(ball: JointBall, limits: Limits, tail: float) -> Floats:
    """The cutting planes of Kelley (1960): slow but sure, for where Newton's method stalls.

    That happens beside cash, if short positions are allowed and the assets' deviations lie far
    apart. Each worst case found is a plane under the worst CVaR of all holdings.
    """
    measure = TailLoss(tail)
    region = limits.region()
    deviations = ball.centre.deviations
    assets = len(deviations)
    unit = float(np.median(deviations[deviations > 0]))

    # The linear program's last variable is a height above every plane.
    height = np.r_[np.zeros(len(region.start)), 1]
    equalities = np.pad(region.equalities, ((0, 0), (0, 1)))
    totals = region.equalities @ region.start
    bounds = [*zip(region.lower, region.upper, strict=True), (None, None)]

    planes = []
    least = np.inf
    best = trial = region.start
    for _ in range(_MOST_CUTS):
        holdings = trial[:assets]
        worst = worst_case(ball, holdings, measure)
        if worst.upper / unit < least:
            least = worst.upper / unit
            best = trial
        slope = measure.tail_weights(worst.losses @ holdings, worst.probabilities) @ worst.losses
        planes.append(np.pad(slope / unit, (0, len(height) - assets)) - height)
        lowest = linprog(height, planes, np.zeros(len(planes)), equalities, totals, bounds)
        if not lowest.success:
            break
        if least - lowest.fun < _CUT_TOLERANCE:
            return best
        trial = (best + lowest.x[:-1]) / 2  # going half way damps the method's zigzag
    raise SolverError("the search for the best holdings did not converge")
