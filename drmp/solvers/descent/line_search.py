"""The line search on ξ: bracket the minimum, then narrow it by golden sections."""

import math
from collections.abc import Callable

_GOLDEN = (math.sqrt(5) - 1) / 2
_STRIDE = 2.0
_VALUE_TOLERANCE = 1e-11
_NARROWEST = 1e-12

Function = Callable[[float], float]


def line_search(function: Function, lowest: float, highest: float) -> float:
    """Of the points tried in [lowest, highest], the best for a function with a single valley."""
    values: dict[float, float] = {}

    def value(point: float) -> float:
        if point not in values:
            values[point] = function(point)
        return values[point]

    _narrow(value, *_bracket(value, lowest, highest))
    return min(values, key=values.__getitem__)


def _bracket(value: Function, lowest: float, highest: float) -> tuple[float, float]:
    """Stride downhill from 0 until the function rises or the range ends."""
    behind, here = (0.0, _STRIDE) if value(0.0) > value(_STRIDE) else (_STRIDE, 0.0)
    stride = here - behind
    while True:
        ahead = min(max(here + stride, lowest), highest)
        if value(ahead) >= value(here):
            return min(behind, ahead), max(behind, ahead)
        behind, here = here, ahead


def _narrow(value: Function, low: float, high: float) -> None:
    """Stop once four points agree in value: a convex function cannot dip far between them."""
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    while high - low > _NARROWEST:
        least = min(value(left), value(right))
        if max(value(low), value(high)) - least <= _VALUE_TOLERANCE + 4 * math.ulp(least):
            return
        if value(left) <= value(right):
            high, right, left = right, left, right - _GOLDEN * (right - low)
        else:
            low, left, right = left, right, left + _GOLDEN * (high - left)
