"""statsforecast's AutoETS as an ordering rule: stock up to the upper end of its interval."""

import time
import warnings

import numpy as np
from statsforecast.models import AutoETS

from drmp.model.arrays import Floats, Indices

_MOST_SERIES, _FEWEST_VALUES = 50, 12


def subset(demand: Floats, first: int) -> Indices:
    """A seeded choice of the series that have values before the period `first` and from it on."""
    known = demand >= 0
    usable = (known[:first].sum(axis=0) >= _FEWEST_VALUES) & known[first:].any(axis=0)
    return np.random.default_rng(0).permutation(np.flatnonzero(usable))[:_MOST_SERIES]


def ets_levels(demand: Floats, season: int, origins: Indices, levels: Floats) -> Floats:
    """(origins, levels, items). The model is chosen at the first origin, and updated at each."""
    widths = [round(200 * level - 100) for level in levels]
    found = np.empty((len(origins), len(levels), demand.shape[1]))
    for item, series in enumerate(demand.T):
        for place, origin in enumerate(origins):
            past = series[:origin]
            past = past[past >= 0]
            with warnings.catch_warnings(action="ignore"):
                if place == 0:
                    model = AutoETS(season_length=season).fit(past)
                ends = model.forward(past, h=1, level=widths)
            found[place, :, item] = [ends[f"hi-{width}"][0] for width in widths]
    return np.maximum(found, 0)


def ets_seconds(demand: Floats, season: int) -> float:
    """The mean processor time to fit one series and give an interval."""
    start = time.process_time()
    for series in demand.T:
        with warnings.catch_warnings(action="ignore"):
            AutoETS(season_length=season).forecast(series[series >= 0], h=1, level=[90])
    return (time.process_time() - start) / demand.shape[1]
