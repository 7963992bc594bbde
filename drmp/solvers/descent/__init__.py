"""The paper's directional descent (DD): a walk over an arrangement of lines, for each ξ tried.

See docs/paper-algorithms.md, which also says where the printed algorithm needed completing.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drmp.model.arrays import Floats, Indices
from drmp.solvers.descent.arrangement import Arrangement, Atoms
from drmp.solvers.descent.walk import Walk
from drmp.solvers.dual import EDGE_STEP, to_multipliers

MAX_POINTS = 10_000

_LARGEST_XI = 1e18  # beyond this, ξ times the square of a rounding error would begin to show in F
_GOLDEN = (math.sqrt(5) - 1) / 2
_STRIDE = 2.0  # in the logarithm of ξ, as is the next
_NARROWEST = 1e-12
_VALUE_TOLERANCE = 1e-11

Function = Callable[[float], float]


class _Minimiser(NamedTuple):
    a: float
    b: float
    xi: float


def minimise(
    order: int, z: Floats, weights: Floats, t: float, slacks: Floats
) -> tuple[Floats, Indices]:
    """Multipliers of shape (3, slacks) that minimise F, and the evaluations that each took."""
    atoms = Atoms(z, weights, float(t))
    minimisers = np.empty((3, len(slacks)))
    evaluations = np.empty(len(slacks), dtype=np.intp)
    for place, slack in enumerate(slacks):
        minimisers[:, place], evaluations[place] = _minimise_one(order, atoms, float(slack))
    return to_multipliers(*minimisers), evaluations


def _minimise_one(order: int, atoms: Atoms, slack: float) -> tuple[_Minimiser, int]:
    """Search the logarithm of ξ's distance from the edge of its range."""
    edge = 1.0 if order == 2 else 0.0
    walk = Walk(atoms)
    minimisers = {}

    def least_value(log_distance: float) -> float:
        xi = edge + math.exp(log_distance)
        value = walk.descend(Arrangement(order, atoms, slack, xi))
        minimisers[log_distance] = _Minimiser(walk.c + atoms.t, walk.b, xi)
        return value

    best = line_search(least_value, math.log(EDGE_STEP), math.log(_LARGEST_XI))
    return minimisers[best], walk.evaluations


def line_search(function: Function, lowest: float, highest: float) -> float:
    """Of the points tried in [lowest, highest], the best for a function with a single valley."""
    values: dict[float, float] = {}

    def value(point: float) -> float:
        if point not in values:
            values[point] = function(point)
        return values[point]

    low, high = _bracket(value, lowest, highest)
    _golden_sections(value, low, high)
    return min(values, key=values.__getitem__)


def _bracket(value: Function, lowest: float, highest: float) -> tuple[float, float]:
    """Stride downhill from 0 until the function rises or the range ends."""
    falls_forwards = value(0.0) > value(_STRIDE)
    stride = _STRIDE if falls_forwards else -_STRIDE
    here = _STRIDE if falls_forwards else 0.0
    behind = here - stride
    while True:
        ahead = min(max(here + stride, lowest), highest)
        if value(ahead) >= value(here):
            return min(behind, ahead), max(behind, ahead)
        behind, here = here, ahead


def _golden_sections(value: Function, low: float, high: float) -> None:
    """Stop once four points agree in value: a convex function cannot dip far between them."""
    left = high - _GOLDEN * (high - low)
    right = low + _GOLDEN * (high - low)
    while high - low > _NARROWEST:
        least = min(value(left), value(right))
        if max(value(low), value(high)) - least <= _VALUE_TOLERANCE + 4 * math.ulp(least):
            return
        if value(left) <= value(right):
            high, right = right, left
            left = high - _GOLDEN * (high - low)
        else:
            low, left = left, right
            right = low + _GOLDEN * (high - low)
