"""Which holdings to choose."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from drmp.errors import Message, Option
from drmp.model.arrays import Floats
from drmp.model.defaults import LEVEL
from drmp.model.measures import Level
from drmp.portfolio.bound import Portfolio, announced, assess
from drmp.portfolio.cuts import by_cuts
from drmp.portfolio.limits import Limits
from drmp.portfolio.market import JointSet, Market
from drmp.portfolio.payoffs import rotating, shifting
from drmp.portfolio.saddle import Game, Payoff, Stalled
from drmp.portfolio.table import Table, listed
from drmp.portfolio.worst_case import Goal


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
        The least mean return in the sample, per period and in the units of `returns`.

    Returns
    -------
    Portfolio
        The best `holdings`, and their worst CVaR as its `value`.

    Examples
    --------
    >>> import drmp, pandas as pd
    >>> stocks, bonds = [2.1, -3.4, 0.8, 5.0, -1.2], [0.3, 0.9, -0.6, 0.2, -0.4]
    >>> returns = pd.DataFrame({"stocks": stocks, "bonds": bonds})
    >>> best = drmp.robust_portfolio(returns, level=0.8, delta=0.5)
    >>> print(best.holdings.round(2).to_dict(), round(best.value, 2))
    {'stocks': 0.08, 'bonds': 0.92} 0.86
    """
    tail, joint = Level.of(level).above, JointSet.of(delta, relative, moments)
    table = table_for(returns, min_weight)
    limits = Limits.of(table, min_weight, max_weight, short, min_return)
    return announced(best_portfolio(table, Market.of(table.returns), limits, tail, joint))


def table_for(returns: Any, min_weight: Any, **held: Any) -> Table:
    """An asset with a least holding of its own stays, however short its history."""
    if min_weight is not None and not isinstance(min_weight, Real):
        held["min_weight"] = min_weight
    return Table.of(returns, **held)


def best_portfolio(
    table: Table, market: Market, limits: Limits, tail: float, joint: JointSet
) -> Portfolio:
    holdings = least_cvar(market, limits, tail, joint)
    best = assess(table, market, holdings, Goal(tail), joint)
    quiet = market.deviations < np.quantile(market.deviations, 0.75) / 10
    if limits.min_return is not None or holdings[quiet].sum() < 0.9:
        return best
    names = listed(table.assets[table.columns][quiet & (holdings > 0)])
    caution = Message(
        f"the holdings are {holdings[quiet].sum():.0%} {names}, whose returns hardly vary; ",
        "to take more risk, give ", Option("min_return"), " or ", Option("max_weight"),
    )  # fmt: skip
    return replace(best, warnings=(*best.warnings, caution))


def least_cvar(market: Market, limits: Limits, tail: float, joint: JointSet) -> Floats:
    """The holdings with the least worst-case CVaR."""
    delta, exposure, cost = joint.delta(market), market.loadings, tail * market.mean
    if joint.free:
        exposure = np.vstack([exposure, np.sqrt(delta) * np.eye(len(cost))])
    budget = 0.0 if joint.free else market.budget(delta)
    payoff = rotating(market.variances, budget) if budget else shifting
    try:
        return _choose(market, limits, payoff, exposure, cost, market.features, tail)
    except Stalled:
        found = by_cuts(market, limits.region(-market.mean), tail, joint)
        return limits.tidy(found[: len(cost)], market.deviations)


def least_variance(market: Market, limits: Limits) -> Floats:
    """The holdings with the least deviation, which is the gain from a shift with no factors."""
    return _choose(market, limits, shifting, market.loadings, 0 * market.mean, np.ones((2, 1)), 0.5)


def _choose(
    market: Market,
    limits: Limits,
    payoff: Payoff,
    exposure: Floats,
    cost: Floats,
    features: Floats,
    tail: float,
) -> Floats:
    region, risky = limits.region(-market.mean), market.deviations[market.deviations > 0]
    # Errors are judged against the quietest asset, unless its deviation is mere rounding.
    floor = max(risky.min(), 1e-4 * np.median(risky)) if len(risky) else np.abs(cost).max() or 1.0
    extra = (0, len(region.start) - len(cost))
    exposure, padded = np.pad(exposure, ((0, 0), extra)), np.pad(cost, extra)
    found, _, _ = Game(payoff, exposure, padded, region, features, tail, floor=floor).solve()
    return limits.tidy(found[: len(cost)], market.deviations)
