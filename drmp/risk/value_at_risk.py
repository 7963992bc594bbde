"""How large a loss can be."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from drmp.model.defaults import METHOD
from drmp.model.measures import ConditionalValueAtRisk, Level, ValueAtRisk
from drmp.radius import Radius
from drmp.risk.query import Query, Solved
from drmp.risk.results import Readable, plain_fields


@dataclass(frozen=True, repr=False)
class Risk(Readable):
    """A worst-case loss. Positive is bad.

    Attributes
    ----------
    measure : str
        "VaR" or "CVaR".
    level : float
        Its level.
    value, empirical, classical, delta, moments, confidence, warnings
        As in `Bound`.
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
    return _risk("VaR", level, query.solve(losses, weights))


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
) -> Risk:
    """Worst-case conditional value at risk: the largest mean of the worst 1 − `level` of losses.

    CVaR(X) = min over q of q + E(X − q)₊ / (1 − level). With free moments its supremum is the
    sample's CVaR + √(δ / (1 − level)).

    Parameters
    ----------
    losses, level, delta, confidence, moments, method, mean, std, weights, support_min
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
    return _risk("CVaR", level, query.solve(losses, weights))


def _risk(measure: str, level: float, solved: Solved) -> Risk:
    found = solved.answer
    values = {name: getattr(found, name).item() for name in ("value", "empirical", "classical")}
    return Risk(measure, float(level), **values, **solved.fields)
