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
from drmp.portfolio.market import ROUNDING, JointSet
from drmp.portfolio.universe import Universe
from drmp.portfolio.worst_case import JointWorstCase, TailLoss, worst_case
from drmp.radius import Radius

_LARGEST_GAP = 1e-6  # of the portfolio's deviation, before a warning
_NEVER_VARIED = 1e-3  # of the deviation that the holdings would have if nothing offset anything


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
        Of the portfolio's return; `std` divides by n. With shrunk moments these are the shrunk
        ones, as are those behind `classical`.
    delta, moments
        The set that was used.
    holdings, contributions : Series, or ndarray if the returns were one
        Each asset's holding, and that times its loss in the worst case's tail. For CVaR the
        contributions sum to `value`. A shortfall adds τ times the chance of falling short.
    scenarios : DataFrame
        The worst case's returns, a column an asset, indexed by the period that each row was moved
        from. A period that is split has several rows.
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
    moments : {"pinned", "shrunk", "free"}
        "shrunk" pins Ledoit and Wolf's covariance and the assets' common mean in place of the
        sample's, and measures δ from the nearest table that has them. Use it for short positions
        in many assets; there may be more assets than periods.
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
    radius = Radius.one_of(delta=delta, relative=relative)
    return _of_holdings(returns, holdings, TailLoss(Level.of(level).above), radius, moments)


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
    radius = Radius.one_of(delta=delta, relative=relative)
    measure = TailLoss(None, checks.as_number(tau, "tau"))
    return _of_holdings(returns, holdings, measure, radius, moments)


def _of_holdings(
    returns: Any, holdings: Any, measure: TailLoss, radius: Radius, moments: str | None
) -> Portfolio:
    joint = JointSet(radius, moments or "pinned")
    universe = Universe.of(returns, holdings=holdings)
    portfolio = assess(universe, universe.per_asset(holdings, "holdings"), measure, joint)
    for message in portfolio.warnings:
        warnings.warn(message, UserWarning, stacklevel=3)
    return portfolio


def assess(universe: Universe, holdings: Floats, measure: TailLoss, joint: JointSet) -> Portfolio:
    """The worst case of `holdings`, one for each asset used, with the caller's labels on it."""
    sample = universe.market
    ball = joint.around(sample)
    worst = worst_case(ball, holdings, measure)
    mean_loss = float(ball.centre.mean @ holdings)
    std = ball.centre.deviation(holdings)

    found = list(universe.warnings)
    gap = _gap(worst, holdings, measure)
    # With free moments even riskless holdings can lose.
    scale = max(std, abs(worst.upper - mean_loss)) if joint.free else std
    if gap > _LARGEST_GAP * scale:
        found.append(f"rounding leaves the bound up to {gap:.2g} above its worst case")
    if joint.moments == "pinned":
        found += _riskless_by_chance(universe, holdings)

    tail_weights = measure.tail_weights(worst.losses @ holdings, worst.probabilities)
    origins = universe.periods[worst.origins % len(universe.periods)]
    return Portfolio(
        value=float(worst.upper),
        gap=gap,
        empirical=measure.value(sample.losses @ holdings),
        classical=measure.classical(mean_loss, std),
        mean=0.0 - mean_loss,  # where a bare minus would give −0
        std=std,
        delta=ball.delta,
        moments=joint.moments,
        holdings=universe.label(holdings, "holding"),
        contributions=universe.label(holdings * (tail_weights @ worst.losses), "contribution"),
        scenarios=pd.DataFrame(0.0 - worst.losses, origins, universe.assets),
        probabilities=worst.probabilities,
        dropped_periods=tuple(universe.given.index[~universe.rows]),
        dropped_assets=tuple(universe.given.columns[~universe.columns]),
        warnings=tuple(found),
    )


def _gap(worst: JointWorstCase, holdings: Floats, measure: TailLoss) -> float:
    """From the dual bound to what the scenarios alone attain, beyond their rounding."""
    attained = measure.value(worst.losses @ holdings, worst.probabilities)
    largest = max(np.max(np.abs(worst.losses) @ np.abs(holdings)), abs(measure.tau))
    return float(max(abs(worst.upper - attained) - ROUNDING * largest, 0.0))


def never_varied(universe: Universe, holdings: Floats) -> bool:
    """Whether the holdings were riskless in a sample so short that some mix had to be."""
    market = universe.market
    singular = len(market.losses) <= np.count_nonzero(market.deviations)
    undiversified = float(np.abs(holdings) @ market.deviations)
    return bool(singular and market.deviation(holdings) < _NEVER_VARIED * undiversified)


def _riskless_by_chance(universe: Universe, holdings: Floats) -> list[str]:
    if not never_varied(universe, holdings):
        return []
    risky = np.count_nonzero(universe.market.deviations)
    warning = Message(
        f"the holdings never varied, which {len(universe.periods)} periods for {risky} assets ",
        "allow by chance, so the bound says nothing of their risk; ",
        Option("moments", "shrunk"),
        " guards against that, and ",
        Option("moments", "free"),
        " lets the covariance move",
    )
    return [warning]
