"""The exact search over the radius, for many directions at once.

In the coordinates of `dual` a direction is a pair (a, b), and the radius is proportional to ξ.
Along it F = ξ·cost + Σ wᵢ φ(uᵢ), and the slack enters only through the cost.
"""

from collections.abc import Callable

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.dual import EDGE_STEP, run_sums, tail_sums

_TINY = 1e-100  # stands in for a zero that is divided by
# Near the poles, order 0's slope is the difference of two huge sums. Erring upward by this share
# keeps their rounding from passing for a descent.
_ROUNDING = 1e-13


class RadialSearch:
    """Call with a, b and slack for the least F along each direction, and the ξ that gives it.

    The three broadcast together. For order 0 the value is F − 1. Most directions there end at the
    paper's ε with F just above 1, and only the digits after that 1 tell which is nearer a descent.
    """

    def __init__(self, order: int, z: Floats, weights: Floats, t: float) -> None:
        self.z = z
        self.t = t
        self._search = (self._order_0, self._order_1, self._order_2)[order]
        self._tails = tail_sums(z, weights)
        self._runs = run_sums(z, weights, t)
        self._mass_below = np.append(0.0, np.cumsum(weights))
        self._reach = 0.5 / np.sqrt(np.maximum(self._tails.mass, _TINY))
        # A slope for each halving of the breakpoints, then the value. Order 2 has no breakpoints.
        self.evaluations_per_direction = 1 + (len(z).bit_length() if order < 2 else 0)

    def __call__(self, a: Floats, b: Floats, slack: float | Floats) -> tuple[Floats, Floats]:
        cost = np.maximum(2 * b * slack + a * a + (1 - b) ** 2, _TINY)
        return self._search(a - self.t, b, cost)

    def _order_0(self, c: Floats, b: Floats, cost: Floats) -> tuple[Floats, Floats]:
        """F is piecewise linear in ξ: atom k stops being drawn up to t at ξ = 1/uₖ²."""
        anchor, mass, first, second = self._runs
        stop = self._atoms_below_t(c, b)
        offset = c + b * anchor
        constant = offset * offset
        linear = 2 * offset * b
        quadratic = b * b

        def squares(k: Indices) -> Floats:
            """The running sum of w u²."""
            return constant * mass[k] + linear * first[k] + quadratic * second[k]

        # With the atoms from k up drawn to t, the slope in ξ is this plus squares(k).
        slope = cost * (1 + _ROUNDING) - squares(stop)
        start = _count(lambda k: (k < stop) & (slope + squares(k) < 0), len(self.z), c.shape)
        last_left = c + b * self.z[np.maximum(start - 1, 0)]
        xi = np.where(start > 0, 1 / np.maximum(last_left**2, _TINY), EDGE_STEP)
        return xi * (slope + squares(start)) - self._mass_below[start], xi

    def _order_1(self, c: Floats, b: Floats, cost: Floats) -> tuple[Floats, Floats]:
        """With m = 1/(4ξ), F = cost/(4m) + Σ w (u + m)₊.

        Were the tail to be the atoms from k up, its slope would vanish at m = √cost · reachₖ.
        """
        z, reach = self.z, self._reach
        root = np.sqrt(cost)
        start = _count(lambda k: c + b * z[k] + root * reach[k + 1] < 0, len(z), c.shape)
        start = np.minimum(start, len(z) - 1)
        m = np.maximum(root * reach[start], -(c + b * z[start]))
        excess = self._tails.mass[start] * (c + m + b * self._tails.mean[start])
        return cost / (4 * m) + excess, 0.25 / m

    def _order_2(self, c: Floats, b: Floats, cost: Floats) -> tuple[Floats, Floats]:
        """F = ξ·cost + tail·ξ/(ξ − 1), whose slope vanishes at ξ = 1 + √(tail/cost)."""
        start = self._atoms_below_t(c, b)
        mass, mean, spread = self._tails
        tail = mass[start] * (c + b * mean[start]) ** 2 + spread[start] * b * b
        excess = np.maximum(np.sqrt(tail / cost), EDGE_STEP)
        return (1 + excess) * (cost + tail / excess), 1 + excess

    def _atoms_below_t(self, c: Floats, b: Floats) -> Indices:
        return np.searchsorted(self.z, -c / np.maximum(b, _TINY))


def _count(holds: Callable[[Indices], Mask], n: int, shape: tuple[int, ...]) -> Indices:
    """For a test that holds on the first few of n atoms, how many: a binary search per element."""
    count = np.zeros(shape, dtype=np.intp)
    for power in reversed(range(n.bit_length())):
        count += holds(np.minimum(count + (2**power - 1), n - 1)) * 2**power
    return np.minimum(count, n)
