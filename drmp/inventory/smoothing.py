"""Running sums and means down the periods of a table, which pass over blanks.

Arrays have periods in rows. Row t of a fading sum uses only the rows before t, so it has one row
more than its values, and that row looks past the end.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drmp.model.arrays import Floats


def ratio(top: NDArray[Any], bottom: NDArray[Any], otherwise: Floats | float = 0.0) -> Floats:
    with np.errstate(all="ignore"):
        return np.where(bottom > 0, top / bottom, otherwise)


def or_zero(values: Floats) -> Floats:
    return np.where(np.isnan(values), 0.0, values)


def moving_sums(values: NDArray[Any], width: int) -> Floats:
    """The sum of the `width` rows from each one on, as far as there are so many."""
    count = max(len(values) - width + 1, 0)
    sums = np.zeros((count, *values.shape[1:]))
    # Differences of a running sum would lose small values after a huge one.
    for start in range(min(width, len(values))):
        sums += values[start : start + count]
    return sums


def totals(demand: Floats, cover: int) -> Floats:
    """Moving sums in which blanks count as the mean of the rest, unless they are the majority."""
    if cover == 1:
        return demand
    known = moving_sums(~np.isnan(demand), cover)
    known[2 * known < cover] = 0
    sums = moving_sums(or_zero(demand), cover)
    return ratio(sums * cover, known, np.nan)


def fading_sums(values: NDArray[Any], memory: float, lag: int = 1) -> Floats:
    """Row t is values[t − lag] + memory × values[t − 2 lag] + memory² × ..."""
    cycles = -(-len(values) // lag) + 1
    sums = np.zeros((cycles, lag, *values.shape[1:]))
    rows = sums.reshape(cycles * lag, *values.shape[1:])
    rows = rows[: len(values) + lag]
    rows[lag:] = values
    for before, after in pairwise(sums):
        after += memory * before
    return rows


def smoothed(values: Floats, memory: float, per: Floats | None = None) -> Floats:
    """Exponential smoothing of the values, or of the values per unit of `per`."""
    known = ~np.isnan(values)
    exposure = known if per is None else np.where(known, per[:-1], 0.0)
    terms = np.stack([or_zero(values), exposure], axis=1)
    sums = fading_sums(terms, memory)
    return ratio(sums[:, 0], sums[:, 1])
