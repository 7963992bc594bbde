"""Checks on what a caller passes in."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError
from drmp.model.arrays import Floats

# Beyond these, the square of a value or of a deviation leaves the range of a float.
LARGEST_VALUE = 1e100
SMALLEST_SPREAD = 1e-100


def as_numbers(values: ArrayLike, name: str) -> Floats:
    """Any array of real numbers; NaN and infinity are left for `require_finite`."""
    if np.ma.isMaskedArray(values) and np.ma.is_masked(values):
        raise InputError(f"{name} has masked values; drop them first")
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "cmM":
            return array.astype(np.float64, copy=False)
        reason = f"its values are of type {array.dtype}"
    except (TypeError, ValueError, OverflowError) as error:
        reason = str(error)
    raise InputError(f"{name} must hold real numbers: {reason}")


def as_vector(values: ArrayLike, name: str) -> Floats:
    array = as_numbers(values, name)
    if array.ndim != 1:
        raise InputError(f"{name} must be a one-dimensional sequence, not of shape {array.shape}")
    if not array.size:
        raise InputError(f"{name} is empty")
    return array


def require_finite(array: Floats, name: str) -> Floats:
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        kind = "NaN (a missing value)" if np.isnan(array.flat[bad[0]]) else "infinity"
        raise InputError(f"{name} holds {kind} at position {bad[0]}; every value must be finite")
    return array


def as_sample(sample: ArrayLike) -> Floats:
    return require_finite(as_vector(sample, "the sample"), "the sample")


def as_weights(weights: ArrayLike, size: int) -> Floats:
    array = require_finite(as_vector(weights, "weights"), "weights")
    if len(array) != size:
        raise InputError(f"there are {len(array)} weights for {size} values")
    if array.min() < 0:
        raise InputError(f"weights cannot be negative, but one is {array.min():g}")
    if array.max() == 0:
        raise InputError("the weights are all zero")
    # A power of two rescales without rounding.
    scaled: Floats = np.ldexp(array, -int(np.frexp(array.max())[1]))
    return scaled


def as_number(value: object, name: str, *, least: float = -math.inf) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not math.isfinite(number):
        raise InputError(
            f"{name} must be finite, not {'NaN' if math.isnan(number) else 'infinity'}"
        )
    if number < least:
        floor = "negative" if least == 0 else f"below {least:g}"
        raise InputError(f"{name} cannot be {floor}, but it is {number:g}")
    return number


def as_probability(value: object, name: str) -> float:
    number = as_number(value, name)
    if not 0 < number < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, like 0.95; it is {number:g}")
    return number


def as_count(value: object, name: str, *, least: int) -> int:
    number = as_number(value, name, least=least)
    if number != int(number):
        raise InputError(f"{name} must be a whole number, not {number:g}")
    return int(number)


def as_deltas(deltas: ArrayLike) -> Floats:
    array = as_vector(np.atleast_1d(as_numbers(deltas, "deltas")), "deltas")
    as_number(require_finite(array, "deltas").min(), "delta", least=0)
    return array
