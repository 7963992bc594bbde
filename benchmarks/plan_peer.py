"""statsforecast's AutoETS as an ordering rule: stock up to the upper end of its interval."""

import time
import warnings

import numpy as np
from statsforecast.models import AutoETS

from benchmarks.plan_panels import LEVELS, last_quarter
from drmp.model.arrays import Floats, Indices

_MOST_SERIES, _MOST_FORECASTS, _FITS = 200, 6000, 2
_INTERVALS = [round(200 * level - 100) for level in LEVELS]


def subset(demand: Floats) -> Indices:
    """A seeded choice of the series that have values before the last quarter and in it."""
    scored = last_quarter(len(demand))
    known = demand >= 0
    usable = (known[: scored.start].sum(axis=0) >= 12) & known[scored.start :].any(axis=0)
    count = min(_MOST_SERIES, _MOST_FORECASTS // len(scored))
    return np.random.default_rng(0).permutation(np.flatnonzero(usable))[:count]


def ets_levels(demand: Floats, season: int) -> Floats:
    """Its levels for the last quarter, as (periods, levels, items).

    The model is chosen and fitted at the quarter's start and middle, and updated in every period.
    """
    scored = last_quarter(len(demand))
    found = np.empty((len(scored), len(LEVELS), demand.shape[1]))
    for item, series in enumerate(demand.T):
        for place, origin in enumerate(scored):
            past = series[:origin][series[:origin] >= 0]
            with warnings.catch_warnings(action="ignore"):
                if place % -(-len(scored) // _FITS) == 0:
                    model = AutoETS(season_length=season).fit(past)
                ends = model.forward(past, h=1, level=_INTERVALS)
            found[place, :, item] = [ends[f"hi-{width}"][0] for width in _INTERVALS]
    return np.maximum(found, 0)


def ets_seconds(demand: Floats, season: int) -> float:
    """The mean processor time to fit one series and give its intervals."""
    start = time.process_time()
    for series in demand.T:
        with warnings.catch_warnings(action="ignore"):
            AutoETS(season_length=season).forecast(series[series >= 0], h=1, level=_INTERVALS)
    return (time.process_time() - start) / demand.shape[1]
