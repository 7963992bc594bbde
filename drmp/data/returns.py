"""From prices to returns."""

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError
from drmp.model.arrays import Floats, Indices


def simple_returns(prices: ArrayLike) -> Floats:
    """Return each period's simple return in percent, from prices oldest first on axis 0."""
    levels = np.atleast_1d(np.asarray(prices, dtype=np.float64))
    if len(levels) < 2:
        raise InputError(f"returns need at least two prices, not {len(levels)}")
    unusable = ~(np.isfinite(levels) & (levels > 0))
    if unusable.any():
        raise InputError(f"returns need positive prices, but one is {levels[unusable][0]:g}")
    return 100 * (np.diff(levels, axis=0) / levels[:-1])


def month_ends(dates: ArrayLike) -> Indices:
    """Return the index of each calendar month's last observation, from dates oldest first."""
    days = np.asarray(dates, dtype="datetime64[D]")
    if np.isnat(days).any() or (days[1:] < days[:-1]).any():
        raise InputError("month ends need dates that are all present and run oldest first")
    months = days.astype("datetime64[M]")
    is_last = np.ones(len(months), dtype=np.bool_)
    is_last[:-1] = months[1:] != months[:-1]
    return np.flatnonzero(is_last)
