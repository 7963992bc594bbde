"""The paper's (R1), which ties a radius to a confidence β."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError, Message, Option
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats
from drmp.model.measures import Measure
from drmp.radius.radii import Radii

R1_CAVEAT = Message(
    Option("beta"),
    " uses the paper's (R1), which depends on the data's units, so its level is no guarantee; "
    "for new data use ",
    Option("confidence"),
)


def r1_delta(beta: ArrayLike, n: int, r: ArrayLike) -> Any:
    """The radius that the paper's (R1) gives confidence β.

    (R1) is 1 − β = exp(−n (√(1 + 4δ/c) − 1)²) with c = 4r + 3. It depends on the data's units, so
    its β is no guarantee; for new data pass `confidence` to `bound`.

    Parameters
    ----------
    beta : float or array
        The confidence, at least 0 and below 1.
    n : int
        The size of the sample.
    r : float or array
        How far from zero the values reach.

    Returns
    -------
    float or array
        δ. Arrays broadcast.

    Examples
    --------
    >>> import drmp
    >>> round(drmp.r1_delta(0.95, 12, 231), 2)
    289.44
    """
    levels = checks.require_finite(checks.as_numbers(beta, "beta"), "beta")
    if ((levels < 0) | (levels >= 1)).any():
        raise InputError(f"beta must be at least 0 and below 1, like 0.95; it is {levels}")
    rise = np.sqrt(-np.log1p(-levels) / checks.as_count(n, "n", least=1))
    return _plain(_r1_scale(r) * rise * (rise + 2) / 4)


def r1_beta(delta: ArrayLike, n: int, r: ArrayLike) -> Any:
    """The confidence that (R1) gives a radius: β = 1 − exp(−n (√(1 + 4δ/(4r + 3)) − 1)²).

    Parameters
    ----------
    delta : float or array
        The radius.
    n, r
        As for `r1_delta`, of which this is the inverse.

    Returns
    -------
    float or array
        β. Arrays broadcast.

    Examples
    --------
    >>> import drmp
    >>> round(drmp.r1_beta(290, 12, 231), 3)
    0.95
    """
    growth = 4 * _non_negative(delta, "delta") / _r1_scale(r)
    rise = growth / (np.sqrt(1 + growth) + 1)
    return _plain(-np.expm1(-checks.as_count(n, "n", least=1) * rise**2))


def _non_negative(values: ArrayLike, name: str) -> Floats:
    array = checks.require_finite(checks.as_numbers(values, name), name)
    checks.as_number(array.min(initial=0), name, least=0)
    return array


def _r1_scale(r: ArrayLike) -> Floats:
    return 4 * _non_negative(r, "r") + 3


def _plain(values: Floats) -> Any:
    return values if np.ndim(values) else float(values)


def r1_reach(sample: ArrayLike, sign: int) -> float:
    """r as in the paper: how far the tail reaches past zero or, if it does not, max |x|."""
    values = checks.as_sample(sample)
    return float(_reach(values.min(keepdims=True), values.max(keepdims=True), sign)[0])


def _reach(least: Floats, largest: Floats, sign: int) -> Floats:
    own_side = largest if sign > 0 else -least
    return np.where(own_side > 0, own_side, np.maximum(largest, -least))


def radii(ambiguity: Ambiguity, measure: Measure, beta: float) -> Radii:
    sizes, deltas = ambiguity.sizes, np.empty(len(ambiguity.values))
    reach = _reach(ambiguity.values[:, 0], ambiguity.values[:, -1], measure.sign)
    for n in np.unique(sizes):
        deltas[sizes == n] = r1_delta(beta, n, reach[sizes == n])
    return Radii(deltas)
