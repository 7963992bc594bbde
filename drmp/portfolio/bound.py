"""How much given holdings can lose, when all the assets move together."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from drmp.errors import Message, Option
from drmp.model import checks
from drmp.model.arrays import Floats
from drmp.model.defaults import LEVEL
from drmp.model.measures import Level
from drmp.portfolio.market import ROUNDING, JointSet, Market
from drmp.portfolio.table import Table
from drmp.portfolio.worst_case import Goal, worst_case
from drmp.radius import Radius


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Holdings and their joint worst case. Figures are losses, in the units of the returns.

    Attributes
    ----------
    value : float
        The worst case: an upper bound from the dual problem.
    gap : float
        Its distance from what `scenarios` attain, beyond the rounding of their returns.
    empirical, classical : float
        The sample's own figure, and the worst case given only the mean and covariance.
    mean, std : float
        Of the portfolio's return; `std` divides by n.
    delta, moments
        The set that was used.
    holdings, contributions : Series, or ndarray if the returns were one
        Each asset's holding, and that times its loss in the worst case's tail. For CVaR the
        contributions sum to `value`. A shortfall adds τ times the chance of falling short.
    scenarios : DataFrame
        The worst case's returns, a column an asset, indexed by the period that each row was moved
        from. A period that is split has two rows.
    probabilities : ndarray
        Of each row of `scenarios`.
    dropped_periods, dropped_assets : tuple
        The labels of what was left out for missing returns. A dropped asset's holding is 0.
    warnings : tuple of str
        What may make the answer mislead.
    """

    value: float
    gap: float
    empirical: float
    classical: float
    mean: float
    std: float
    delta: float
    moments: str
    holdings: Any
    contributions: Any = field(repr=False)
    scenarios: pd.DataFrame = field(repr=False)
    probabilities: Floats = field(repr=False)
    dropped_periods: tuple[Any, ...] = field(repr=False)
    dropped_assets: tuple[Any, ...] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)


def portfolio_cvar(
    returns: Any,
    holdings: Any,
    *,
    level: float = LEVEL,
    delta: float | None = None,
    relative: float | None = None,
    moments: str | None = None,
) -> Portfolio:
    """Worst-case CVaR of a portfolio: sup CVaR(−w·R) over joint distributions of the returns R.

    They have the sample's mean and covariance, and lie within a squared Euclidean Wasserstein
    distance δ of it. With one asset this is `cvar` of minus its returns.

    Parameters
    ----------
    returns : DataFrame or array_like, shape (n, d)
        Gains, a row a period and a column an asset; at most 500 assets. Periods with a NaN are
        dropped, as are assets with little history that are not held. A warning names both.
    holdings : Series, mapping or array_like, shape (d,)
        The amounts w; negative is short. Named ones align with the columns, and an asset that is
        not named is not held. They need not sum to 1.
    level : float
        Between 0 and 1. CVaR is the mean of the worst 1 − `level` of losses.
    delta, relative : float
        Exactly one gives the radius: δ itself, or δ over twice the sum of the assets' variances,
        from 0, which trusts the sample, to 1, which trusts only its mean and covariance.
    moments : {"pinned", "free"}
        "free" drops the mean and covariance, and gives the sample's CVaR + ‖w‖√(δ/(1 − level)).

    Returns
    -------
    Portfolio
        The worst CVaR as its `value`, with the scenarios and each asset's contribution.

    Examples
    --------
    >>> import drmp
    >>> returns = [[2.1, 0.3], [-3.4, 0.9], [0.8, -0.6], [5.0, 0.2], [-1.2, -0.4]]
    >>> risk = drmp.portfolio_cvar(returns, [0.4, 0.6], level=0.8, delta=0.5)
    >>> print(f"{risk.empirical:.2f} {risk.value:.2f} {risk.gap < 1e-6 * risk.std}")
    0.82 1.54 True
    """
    joint = JointSet(Radius.one_of(delta=delta, relative=relative), moments)
    return _of_holdings(returns, holdings, Goal(Level.of(level).above), joint)


def portfolio_shortfall(
    returns: Any,
    holdings: Any,
    *,
    tau: float,
    delta: float | None = None,
    relative: float | None = None,
    moments: str | None = None,
) -> Portfolio:
    """Worst-case expected shortfall of a portfolio's return below a threshold: sup E(τ − w·R)₊.

    The distributions are those of `portfolio_cvar`.

    Parameters
    ----------
    tau : float
        The threshold τ, a return: −5 asks about losses beyond 5.
    returns, holdings, delta, relative, moments
        As for `portfolio_cvar`.

    Returns
    -------
    Portfolio
        The worst expected shortfall as its `value`, with the scenarios behind it.

    Examples
    --------
    >>> import drmp
    >>> returns = [[2.1, 0.3], [-3.4, 0.9], [0.8, -0.6], [5.0, 0.2], [-1.2, -0.4]]
    >>> risk = drmp.portfolio_shortfall(returns, [0.4, 0.6], tau=0, delta=0.5)
    >>> print(f"{risk.empirical:.3f} {risk.value:.3f}")
    0.316 0.412
    """
    joint = JointSet(Radius.one_of(delta=delta, relative=relative), moments)
    return _of_holdings(returns, holdings, Goal(None, checks.as_number(tau, "tau")), joint)


def _of_holdings(returns: Any, holdings: Any, goal: Goal, joint: JointSet) -> Portfolio:
    table = Table.of(returns, holdings=holdings)
    amounts = table.per_asset(holdings, "holdings", 0.0)
    return announced(assess(table, Market.of(table.returns), amounts, goal, joint), stacklevel=4)


def announced(portfolio: Portfolio, stacklevel: int = 3) -> Portfolio:
    for message in portfolio.warnings:
        warnings.warn(message, UserWarning, stacklevel=stacklevel)
    return portfolio


def assess(
    table: Table, market: Market, holdings: Floats, goal: Goal, joint: JointSet
) -> Portfolio:
    """The worst case, its gap from the scenarios alone, and the caller's labels on both."""
    delta, cautions = joint.delta(market), table.cautions()
    worst = worst_case(market, holdings, goal, delta, joint.free)
    losses, sample = worst.losses @ holdings, market.losses @ holdings
    mean, std = float(market.mean @ holdings), float(np.linalg.norm(market.loadings @ holdings))
    rounding = ROUNDING * max(np.max(np.abs(worst.losses) @ np.abs(holdings)), abs(goal.tau))
    gap = max(abs(worst.upper - goal.value(losses, worst.probabilities)) - rounding, 0.0)
    if gap > 1e-6 * max(std, joint.free * abs(worst.upper - mean)):
        cautions.append(f"rounding leaves the bound up to {gap:.2g} above its worst case")
    n, risky = len(sample), np.count_nonzero(market.deviations)
    if not joint.free and n <= risky and std < 1e-3 * np.abs(holdings) @ market.deviations:
        doubt = f"the holdings never varied, which {n} periods for {risky} assets allow by chance; "
        cautions.append(Message(doubt, Option("moments", "free"), " does not rely on it"))
    tail = goal.tail_weights(losses, worst.probabilities)
    periods, assets = table.periods[table.rows], table.assets[table.columns]
    return Portfolio(
        value=float(worst.upper),
        gap=float(gap),
        empirical=goal.value(sample),
        classical=goal.classical(mean, std),
        mean=0.0 - mean,
        std=std,
        delta=delta,
        moments="free" if joint.free else "pinned",
        holdings=table.label(holdings, "holding"),
        contributions=table.label(holdings * (tail @ worst.losses), "contribution"),
        scenarios=pd.DataFrame(0.0 - worst.losses, periods[worst.origins], assets),
        probabilities=worst.probabilities,
        dropped_periods=tuple(table.periods[~table.rows]),
        dropped_assets=tuple(table.assets[~table.columns]),
        warnings=tuple(cautions),
    )
