"""F(λ) from the prefix sums, so that each bound on a long trajectory is certified in O(log n)."""

import numpy as np

from drmp.model.arrays import Floats, Indices
from drmp.solvers.exact.search import first_true
from drmp.solvers.exact.sums import Queries


def upper_bound(order: int, queries: Queries, multipliers: Floats) -> Floats:
    """The value of `dual.standard_dual` on the whole line. It reads no plan but its multipliers.

    With m = a + bz, F = ξ (a² + (1 − b)² + 2b·slack) + Σ w max_y [ψ(y) − ξ (y − m)²].
    """
    sums, t, above = queries.sums, queries.t, queries.sums.above
    lambda1, lambda2, lambda3 = multipliers
    xi = lambda1 + lambda3
    intercept, slope, shrink = -lambda2 / (2 * xi), lambda1 / xi, lambda3 / xi
    base = xi * (intercept**2 + shrink**2) + 2 * lambda1 * queries.slack
    at_t = intercept - shrink * t

    def excess(atom: Indices) -> Floats:  # m − t
        line: Floats = slope * (sums.z[atom] - t) + at_t
        return line

    def first_above(level: float | Floats) -> Indices:
        return first_true(lambda atom: excess(atom) > level, queries.first, queries.last + 1)

    start = first_above((-1 / np.sqrt(xi), -1 / (4 * xi), 0.0)[order])
    mass, least = above.mass[start] + sums.w[start], excess(start)
    if order == 0:
        stop = first_above(0.0)
        atom = np.minimum(start, queries.last)
        block, lift, lift_squared = sums.block(t, atom, sums.w[atom], np.maximum(stop, atom + 1))
        effort = slope**2 * lift_squared - 2 * slope * at_t * lift + at_t**2 * block
        gain = mass - xi * effort * (stop > start)
    elif order == 1:
        gain = mass * (least + 1 / (4 * xi)) + slope * above.reach[start]
    else:
        square = mass * least**2 + slope * (
            2 * least * above.reach[start] + slope * above.square[start]
        )
        gain = xi / (xi - 1) * square
    value: Floats = base + gain
    return value
