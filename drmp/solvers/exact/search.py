"""Searches that advance many queries in step."""

from collections.abc import Callable

import numpy as np

from drmp.errors import SolverError
from drmp.model.arrays import Floats, Indices, Mask

_FREE_ELEMENTS = 512  # a NumPy call on this many elements costs little more than on one
_MOST_STEPS = 400  # halving alone takes a width of 1e100 down to 1e-15 in 382
_RESOLUTION = 4e-16  # about two units in a float's last place


def first_true(
    test: Callable[[Indices], Mask], low: Indices, high: Indices, *, cost: int = 1
) -> Indices:
    """The least index in [low, high] that passes a monotone test; `high` is taken to pass.

    With few queries each step probes many indices, so `test` must accept an extra leading axis.
    `cost` is the number of elements that one probe touches.
    """
    most_probes = _FREE_ELEMENTS // max(low.size * cost, 1)
    while widest := int((high - low).max(initial=0)):
        count = min(widest, most_probes)
        if count <= 2:
            probes = (low + high) >> 1
            passed = test(probes)
            high = np.where(passed, probes, high)
            low = np.where(passed, low, np.minimum(probes + 1, high))
        else:
            steps = np.arange(1, count + 1).reshape(-1, *(1,) * low.ndim)
            probes = low + (high - low) * steps // (count + 1)  # (count, *low.shape)
            high = np.where(test(probes), probes, high).min(axis=0)
            low = np.where(probes < high, probes + 1, low).max(axis=0)
    return low


def last_nonpositive(
    function: Callable[[Floats], Floats], low: Floats, high: Floats, tolerance: float | Floats
) -> Floats:
    """Where a function turns positive in [low, high], from below, for each element.

    This is Chandrupatla's method (Advances in Engineering Software 28, 1997). It interpolates
    where three points look smooth and bisects elsewhere, so jumps do no harm. The root lies between
    the newest point and the far one; the old point is the end that was last dropped.
    """
    f_new = function(low)
    f_far = function(high)
    never_positive = (f_far <= 0) & (f_new <= 0)
    new = np.where(never_positive, high, low)
    far = np.where(f_new > 0, low, high)
    fraction = np.full(low.shape, 0.5)
    for _ in range(_MOST_STEPS):
        width = np.abs(far - new)
        step = tolerance + _RESOLUTION * np.abs(new)
        searching = width > 2 * step
        if not searching.any():
            return np.minimum(new, far)
        least = step / np.where(searching, width, np.inf)
        probe = new + searching * np.clip(fraction, least, 1 - least) * (far - new)
        f_probe = function(probe)

        crossed = searching & ((f_probe > 0) != (f_new > 0))
        old = np.where(crossed, far, new)
        f_old = np.where(crossed, f_far, f_new)
        far = np.where(crossed, new, far)
        f_far = np.where(crossed, f_new, f_far)
        new, f_new = probe, f_probe

        with np.errstate(all="ignore"):
            along = (new - far) / (old - far)
            rise = (f_new - f_far) / (f_old - f_far)
            smooth = (rise**2 < along) & ((1 - rise) ** 2 < 1 - along)
            inverse_quadratic = (f_new / (f_old - f_far)) * (
                f_old / (f_new - f_far) + (old - new) / (far - new) * f_far / (f_old - f_new)
            )
        fraction = np.where(smooth, inverse_quadratic, 0.5)
    raise SolverError(f"the search for a root did not settle in {_MOST_STEPS} steps")
