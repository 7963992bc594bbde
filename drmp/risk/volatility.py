"""Returns whose volatility changes: restated at the coming one, and replayed on their history.

Each value is divided by the volatility that was forecast for its period, and multiplied by the
forecast for the next. That is the filtered historical simulation of Hull and White (1998), with
RiskMetrics' exponentially weighted moving average (EWMA) of squares as the forecast. The result
is in the data's units, so δ, the moments and the floor keep their meaning.
"""

from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np

from drmp.errors import InputError, Message, Option
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.measures import ValueAtRisk
from drmp.risk.query import Query
from drmp.risk.screening import runs
from drmp.solvers.answers import answer
from drmp.solvers.methods import Method

MODELS = ("ewma",)
EWMA = Option("volatility", "ewma")

DECAY = 0.94  # RiskMetrics' weight on the last forecast, for daily returns
WARM_UP = 30  # the values that give the first forecast; they are not bounded
SHORTEST_HISTORY = 2 * WARM_UP  # leaves as many values to bound

_LONGEST_STANDSTILL = 19  # more zeros than this about halve the forecast: 0.94^(20/2) = 0.54
_ZERO = 1e-12  # of the largest value; a return so small is the rounding of an unchanged price

_RECENT = 128  # older values would hold 0.04% of the weight
_RECENT_WEIGHTS = DECAY ** np.arange(_RECENT)  # newest first
_ALARM = 2.33  # standard errors, which 1% of steady samples pass

STORM = Message(
    "the latest values are much wilder than the rest, so the next period's risk may be far above "
    "this bound; for returns in time order, use ",
    EWMA,
)
NOT_RETURNS = Message(
    "the values are further from 0 than from each other, like prices or claims, but ",
    EWMA,
    " is for returns",
)

_FIRST_PERIOD = 250  # a trading year comes before the first bound, if the history is long enough
_MOST_FITS = 100  # each sorts the history so far; between fits the bound follows the volatility


@dataclass(frozen=True)
class Restated:
    """A history of n values, oldest first, at the volatility of the period after it."""

    history: Floats
    forecasts: Floats  # the volatility of each period from `WARM_UP` to n, made the period before
    support_min: float | None

    @classmethod
    def of(cls, history: Floats, support_min: float | None = None) -> "Restated":
        """Refuses a history of finite values that cannot give a forecast."""
        _check_length(history)
        _check_standstill(history)
        _check_unsorted(history)
        if support_min is not None and history.min() < support_min:
            lowest = f"the sample holds {history.min():g}, below "
            raise InputError(lowest, Option("support_min"), f" = {support_min:g}")
        return cls(history, _forecasts(history), support_min)

    @property
    def coming(self) -> float:
        """The volatility of the next period."""
        return float(self.forecasts[-1])

    @property
    def usual(self) -> float:
        """The deviation of the whole history."""
        return float(self.history.std())

    @property
    def values(self) -> Floats:
        """The sample to bound. A value that is scaled through the floor stops at it."""
        scaled = self.history[WARM_UP:] * (self.coming / self.forecasts[:-1])
        if self.support_min is None:
            return scaled
        return np.maximum(scaled, self.support_min)

    @property
    def warnings(self) -> tuple[str, ...]:
        # A mean of squares is a variance only for values that centre on 0.
        off_centre = abs(self.history.mean()) > self.usual
        return (NOT_RETURNS,) if off_centre else ()

    def before(self, period: int) -> "Restated":
        """What was known when this period began."""
        forecasts = self.forecasts[: period - WARM_UP + 1]
        return Restated(self.history[:period], forecasts, self.support_min)


def check_model(volatility: object, query: Query) -> None:
    if volatility is None:
        return
    if not (isinstance(volatility, str) and volatility in MODELS):
        raise InputError(Option("volatility"), f" must be 'ewma' or left out, not {volatility!r}")
    if query.constraints.std is not None:
        raise InputError(
            Option("std"), " would undo the forecast of ", EWMA, "; give one or the other"
        )


def check_dates(values: object) -> None:
    """Refuse a Series or DataFrame whose own dates say that it does not run oldest first."""
    if _dates_are_out_of_order(values):
        fault = " needs the values in time order, oldest first, but their dates are not"
        raise InputError(EWMA, fault, "; call sort_index() first")


def oldest_first(values: Any) -> Any:
    """A Series or DataFrame in the order of its dates. Values with no dates stay as they are."""
    return values.sort_index(kind="stable") if _dates_are_out_of_order(values) else values


def _dates_are_out_of_order(values: object) -> bool:
    index: Any = getattr(values, "index", None)
    is_time = getattr(index, "inferred_type", None) in ("datetime64", "datetime", "date", "period")
    return is_time and not index.is_monotonic_increasing


def ends_in_storm(history: Floats) -> bool:
    """Whether the latest values lie much further from the median than the rest.

    The distances are ranked on [0, 1], so that neither heavy tails nor skew raise false alarms. In
    a steady sample the ranks are uniform, and their mean under weights q has mean ½ and variance
    Σq²/12. A history that `Restated` would refuse for its length or order is never a storm.
    """
    size = len(history)
    if size < SHORTEST_HISTORY:
        return False
    ascending = np.sort(history)
    median = ascending[(size - 1) // 2] / 2 + ascending[size // 2] / 2
    distances = np.sort(np.abs(ascending - median))
    recent = np.abs(history[::-1][:_RECENT] - median)
    nearer = distances.searchsorted(recent, side="left")
    no_further = distances.searchsorted(recent, side="right")
    ranks = (nearer + no_further) / (2 * size)
    weights = _RECENT_WEIGHTS[:size] / _RECENT_WEIGHTS[:size].sum()
    standard_error = np.sqrt(weights @ weights / 12)
    return bool(weights @ ranks > 0.5 + _ALARM * standard_error) and not _is_sorted(history)


def _forecasts(history: Floats) -> Floats:
    """σₜ for t from `WARM_UP` to n, where σₜ² = DECAY σₜ₋₁² + (1 − DECAY) xₜ₋₁²."""
    unit = np.abs(history).max()  # keeps the squares within a float's range
    squares = (history / unit) ** 2
    variances = accumulate(
        squares[WARM_UP:].tolist(),
        lambda variance, square: DECAY * variance + (1 - DECAY) * square,
        initial=float(squares[:WARM_UP].mean()),
    )
    forecasts: Floats = unit * np.sqrt(list(variances))
    return forecasts


def _check_length(history: Floats) -> None:
    if len(history) < SHORTEST_HISTORY:
        raise InputError(
            "the history is too short for ",
            EWMA,
            f": it has {len(history)} values and needs at least {SHORTEST_HISTORY}, since the "
            f"first {WARM_UP} only start the forecast",
        )


def _check_standstill(history: Floats) -> None:
    sizes = np.abs(history)
    for start, stop in runs(sizes <= _ZERO * sizes.max()):
        if stop - start > _LONGEST_STANDSTILL:
            raise InputError(
                f"values {start + 1:,} to {stop:,} are all zero, a run that ",
                EWMA,
                " would take for a market with no risk; if trading had stopped or the price is "
                "stale, leave those periods out",
            )


def _check_unsorted(history: Floats) -> None:
    if _is_sorted(history):
        fault = " needs the values in time order, oldest first, but these are sorted by size"
        raise InputError(EWMA, fault)


def _is_sorted(history: Floats) -> bool:
    """By value or by magnitude, in either direction."""
    for key in (history, np.abs(history)):
        steps = np.diff(key)
        if (steps >= 0).all() != (steps <= 0).all():  # equal values have no direction
            return True
    return False


@dataclass(frozen=True)
class Replay:
    """For each period that was replayed: its loss, and the VaRs known before it began."""

    periods: Indices  # places in the history
    losses: Floats
    bounds: Floats
    sample_quantiles: Floats  # of the history so far, with no radius and no change of volatility
    volatilities: Floats
    tail: float  # the share of periods that may pass the bound
    refit_every: int
    left_out: int  # periods that had no bound

    @property
    def breaches(self) -> Mask:
        return self.losses > self.bounds

    @property
    def wildest_tenth(self) -> Mask:
        """The periods whose forecast volatility was highest."""
        return self.volatilities >= np.quantile(self.volatilities, 0.9)

    def chance_of_so_many(self) -> float:
        """That of at least this many breaches, were each period's chance exactly `tail`."""
        from scipy.special import bdtrc  # slow to import, and only a replay needs it

        return float(bdtrc(self.breaches.sum() - 1, len(self.periods), self.tail))


def replay(query: Query, restated: Restated) -> Replay | None:
    """Replay a query for a VaR. None if no period has both a bound before it and a loss."""
    measure = query.measure
    assert isinstance(measure, ValueAtRisk)
    size = len(restated.history)
    first = max(SHORTEST_HISTORY, min(_FIRST_PERIOD, size // 2))
    periods = np.arange(first, size)
    if not len(periods):
        return None
    refit_every = -(-len(periods) // _MOST_FITS)
    fitted_at = periods[::refit_every]
    fit = (periods - first) // refit_every  # the latest fit, for each period

    losses = measure.sign * restated.history
    pasts = [restated.before(period) for period in fitted_at]
    in_volatilities = np.array([_bound(query, past) / past.coming for past in pasts])
    volatilities = restated.forecasts[periods - WARM_UP]
    bounds = in_volatilities[fit] * volatilities
    if restated.support_min is not None and measure.sign < 0:
        bounds = np.minimum(bounds, -restated.support_min)
    level = measure.level.below
    quantiles = np.array(
        [np.quantile(losses[:period], level, method="inverted_cdf") for period in fitted_at]
    )

    known = ~np.isnan(bounds)
    if not known.any():
        return None
    return Replay(
        periods=periods[known],
        losses=losses[periods][known],
        bounds=bounds[known],
        sample_quantiles=quantiles[fit][known],
        volatilities=volatilities[known],
        tail=measure.level.above,
        refit_every=refit_every,
        left_out=int((~known).sum()),
    )


def _bound(query: Query, past: Restated) -> float:
    """NaN where a given mean leaves the set empty."""
    exact = replace(query, method=Method())  # the paper's methods reach the same value, slowly
    ball = exact.pose(Ambiguity.of_sample(past.values, None, query.constraints)).ball
    if ball is None:
        return np.nan
    return float(answer(exact.measure, ball, exact.method).value.item())
