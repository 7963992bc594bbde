"""How large a loss can be."""

import warnings
from dataclasses import dataclass

from numpy.typing import ArrayLike

from drmp.errors import InputError, Option
from drmp.model import checks
from drmp.model.defaults import METHOD
from drmp.model.measures import ConditionalValueAtRisk, Level, ValueAtRisk
from drmp.radius import Radius
from drmp.risk.query import Query
from drmp.risk.results import Summarised, plain_fields
from drmp.risk.volatility import (
    EWMA,
    STORM,
    Restated,
    check_dates,
    check_model,
    ends_in_storm,
    oldest_first,
)


@dataclass(frozen=True, repr=False)
class Risk(Summarised):
    """A worst-case loss. Positive is bad.

    Attributes
    ----------
    measure : str
        "VaR" or "CVaR".
    level : float
        Its level.
    value, empirical, classical, delta, moments, confidence, warnings
        As in `Bound`.
    volatility, sample_volatility : float
        With `volatility="ewma"`: the forecast for the next period, and the deviation of all the
        losses. The other figures are then about the losses restated at that forecast.
    """

    measure: str
    level: float
    delta: float
    value: float
    empirical: float
    classical: float
    moments: str = "pinned"
    confidence: float | None = None
    warnings: tuple[str, ...] = ()
    volatility: float | None = None
    sample_volatility: float | None = None

    def _summary(self) -> tuple[str, dict[str, object]]:
        return f"Worst-case {self.measure}; a loss is positive", plain_fields(self)


def var(
    losses: ArrayLike,
    *,
    level: float,
    delta: float | None = None,
    confidence: float | None = None,
    moments: str | None = None,
    method: str = METHOD,
    mean: float | None = None,
    std: float | None = None,
    weights: ArrayLike | None = None,
    support_min: float | None = None,
    volatility: str | None = None,
) -> Risk:
    """Worst-case value at risk: sup VaR(X), where VaR is the least q with P(X ≤ q) ≥ `level`.

    Where exactly `level` of the sample lies below a gap in the data, the answer jumps across the
    gap as soon as δ > 0.

    Parameters
    ----------
    losses : array_like, shape (n,)
        A loss is positive, so pass returns with their sign changed.
    level : float
        Between 0 and 1, such as 0.95.
    delta, confidence, moments, method, mean, std, weights, support_min
        As for `bound`. They describe the losses.
    volatility : {"ewma"}, optional
        For returns, oldest first: bound the next period's loss, after restating each past loss
        at that period's forecast volatility. It takes at least 60 values, and neither `weights`
        nor `std`.

    Returns
    -------
    Risk
        The worst case as its `value`, beside the sample's own and the classical one.

    Examples
    --------
    >>> import drmp
    >>> losses = [-2.1, 3.4, -0.8, -5.0, 7.2, -1.5, -3.3, 0.6]
    >>> risk = drmp.var(losses, level=0.8, delta=0.3, moments="free")
    >>> print(f"{risk.empirical:.1f} {risk.value:.1f}")
    3.4 5.4
    """
    query = Query.of(
        ValueAtRisk(Level.of(level)),
        Radius.one_of(delta=delta, confidence=confidence),
        moments=moments,
        mean=mean,
        std=std,
        support_min=support_min,
        method=method,
    )
    return _risk("VaR", level, query, losses, weights, volatility)


def cvar(
    losses: ArrayLike,
    *,
    level: float,
    delta: float | None = None,
    confidence: float | None = None,
    moments: str | None = None,
    method: str = METHOD,
    mean: float | None = None,
    std: float | None = None,
    weights: ArrayLike | None = None,
    support_min: float | None = None,
    volatility: str | None = None,
) -> Risk:
    """Worst-case conditional value at risk: the largest mean of the worst 1 − `level` of losses.

    CVaR(X) = min over q of q + E(X − q)₊ / (1 − level). With free moments its supremum is the
    sample's CVaR + √(δ / (1 − level)).

    Parameters
    ----------
    losses, level, delta, confidence, moments, method, mean, std, weights, support_min, volatility
        As for `var`.

    Returns
    -------
    Risk
        The worst case as its `value`, beside the sample's own and the classical one.

    Examples
    --------
    >>> import drmp
    >>> losses = [-2.1, 3.4, -0.8, -5.0, 7.2, -1.5, -3.3, 0.6]
    >>> risk = drmp.cvar(losses, level=0.75, delta=1, moments="free")
    >>> print(f"{risk.empirical:.1f} {risk.value:.1f}")
    5.3 7.3
    """
    query = Query.of(
        ConditionalValueAtRisk(Level.of(level)),
        Radius.one_of(delta=delta, confidence=confidence),
        moments=moments,
        mean=mean,
        std=std,
        support_min=support_min,
        method=method,
    )
    return _risk("CVaR", level, query, losses, weights, volatility)


def _risk(
    measure: str,
    level: float,
    query: Query,
    losses: ArrayLike,
    weights: ArrayLike | None,
    volatility: str | None,
) -> Risk:
    check_model(volatility, query)
    restated = None
    if volatility is None:
        solved = query.solve(losses, weights)
        # Weights say that the values are a table of outcomes, and no history.
        stormy = weights is None and ends_in_storm(checks.as_sample(oldest_first(losses)))
        cautions: tuple[str, ...] = (STORM,) if stormy else ()
    else:
        if weights is not None:
            raise InputError(EWMA, " needs a value for each period, so no ", Option("weights"))
        check_dates(losses)
        restated = Restated.of(checks.as_sample(losses), query.constraints.support_min)
        solved = query.solve(restated.values)
        cautions = restated.warnings
    for caution in cautions:
        warnings.warn(caution, UserWarning, stacklevel=3)
    return Risk(
        measure=measure,
        level=float(level),
        delta=solved.ball.deltas.item(),
        value=solved.answer.value.item(),
        empirical=solved.answer.empirical.item(),
        classical=solved.answer.classical.item(),
        moments=query.constraints.moments,
        confidence=query.confidence,
        warnings=solved.fields["warnings"] + cautions,
        volatility=None if restated is None else restated.coming,
        sample_volatility=None if restated is None else restated.usual,
    )
