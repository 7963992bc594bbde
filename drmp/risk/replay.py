"""How the VaR at the coming volatility would have done on the history that it came from."""

from dataclasses import dataclass, replace

import numpy as np

from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.measures import ValueAtRisk
from drmp.risk.query import Query
from drmp.risk.volatility import SHORTEST_HISTORY, WARM_UP, Restated
from drmp.solvers.answers import answer
from drmp.solvers.methods import Method

_FIRST_PERIOD = 250  # a trading year comes before the first bound, if the history is long enough
_MOST_FITS = 100  # each sorts the history so far; between fits the bound follows the volatility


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
    )


def _bound(query: Query, past: Restated) -> float:
    """NaN where a given mean or deviation leaves the set empty."""
    exact = replace(query, method=Method())  # the paper's methods reach the same value, slowly
    ball = exact.pose(Ambiguity.of_sample(past.values, None, query.constraints)).ball
    if ball is None:
        return np.nan
    return float(answer(exact.measure, ball, exact.method).value.item())
