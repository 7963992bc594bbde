"""τ as a number, as the mean, or as a percentile of the sample."""

import re

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError, Option
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import Floats

_PERCENTILE = re.compile(r"p\s*(\d+\.?\d*)|(\d+\.?\d*)\s*(?:%|th)")


def resolve_tau(tau: float | str, sample: ArrayLike, *, mean: float | None = None) -> float:
    return float(thresholds(tau, Ambiguity.of_sample(sample, None, Constraints(mean)))[0])


def thresholds(tau: float | str, ambiguity: Ambiguity) -> Floats:
    """τ for each sample. "mean" is the required mean; "p90" and "90%" are Hazen's percentile."""
    if isinstance(tau, str):
        text = tau.strip().lower()
        if text == "mean":
            return ambiguity.required.mean
        if match := _PERCENTILE.fullmatch(text):
            percent = float(match[1] or match[2])
            if percent > 100:
                raise InputError(Option("tau"), f" = {tau!r} is a percentile above 100")
            return _hazen(ambiguity, percent)
        try:
            tau = float(text)
        except ValueError:
            raise InputError(
                Option("tau"),
                f" must be a number, 'mean' or a percentile such as 'p90', not {tau!r}",
            ) from None
    return np.full(len(ambiguity.values), checks.as_number(tau, "tau"))


def _hazen(ambiguity: Ambiguity, percent: float) -> Floats:
    """Interpolate between the values, each placed at the middle of its own share of the mass."""
    values, counts, sizes = ambiguity.values, ambiguity.counts, ambiguity.sizes
    if len(values) == 1 and np.ptp(counts) > 0:
        middles = np.cumsum(counts[0]) - counts[0] / 2
        position = np.interp([percent * counts.sum() / 100], middles, np.arange(len(middles)))
    else:
        position = np.clip(percent * sizes / 100 - 0.5, 0, sizes - 1)
    rows, lower = np.arange(len(values)), position.astype(np.intp)
    low, high = values[rows, lower], values[rows, np.minimum(lower + 1, sizes - 1)]
    between: Floats = low + (position - lower) * (high - low)
    return between
