"""Searches that advance many queries in step."""

from collections.abc import Callable

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask

# A NumPy call on this many elements costs little more than on one.
_FREE_ELEMENTS = 512
_MOST_STEPS = 200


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
            probes = low + (high - low) * steps // (count + 1)
            high = np.where(test(probes), probes, high).min(axis=0)
            low = np.where(probes < high, probes + 1, low).max(axis=0)
    return low


def last_nonpositive(
    function: Callable[[Floats], Floats], low: Floats, high: Floats, tolerance: float | Floats
) -> Floats:
    """Where a function turns positive in [low, high], from below, by Chandrupatla's method.

    It interpolates where three points look smooth and bisects elsewhere, so jumps do no harm.
    """
    f_low, f_high = function(low), function(high)
    new, f_new = low, f_low
    far, f_far = np.where(f_low > 0, low, high), f_high
    new = np.where((f_high <= 0) & (f_low <= 0), high, new)
    fraction = np.full(low.shape, 0.5)
    for _ in range(_MOST_STEPS):
        width = np.abs(far - new)
        step = tolerance + 4e-16 * np.abs(new)
        searching = width > 2 * step
        if not searching.any():
            break
        least = step / np.where(searching, width, np.inf)
        probe = new + searching * np.clip(fraction, least, 1 - least) * (far - new)
        f_probe = function(probe)
        crossed = searching & ((f_probe > 0) != (f_new > 0))
        old, f_old = np.where(crossed, far, new), np.where(crossed, f_far, f_new)
        far, f_far = np.where(crossed, new, far), np.where(crossed, f_new, f_far)
        new, f_new = probe, f_probe
        with np.errstate(all="ignore"):
            along, rise = (new - far) / (old - far), (f_new - f_far) / (f_old - f_far)
            smooth = (rise**2 < along) & ((1 - rise) ** 2 < 1 - along)
            interpolated = (f_new / (f_old - f_far)) * (
                f_old / (f_new - f_far) + (old - new) / (far - new) * f_far / (f_old - f_new)
            )
        fraction = np.where(smooth, interpolated, 0.5)
    return np.minimum(new, far)
