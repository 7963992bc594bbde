"""The mesh of directions, the exact search along each, and the best of them for each radius.

The paper's λ is r (sin θ cos φ, cos θ, sin θ sin φ). Here φ is held as the tilt π/2 − φ, so that
the edge λ₁ = 0 is exactly tilt = 0. A direction is feasible for 0 < θ < π and 0 ≤ tilt < 3π/4.

In the coordinates of `dual` a direction is a pair (a, b), and the radius is proportional to ξ.
Along it F = ξ·cost + Σ wᵢ φ(uᵢ), and the slack enters only through the cost.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drmp.errors import InputError
from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.dual import EDGE_STEP, run_sums, tail_sums

_TINY = 1e-100  # stands in for a zero that is divided by
# Near the poles, order 0's slope is the difference of two huge sums. Erring upward by this share
# keeps their rounding from passing for a descent.
_COST_ROUNDING = 1e-13  # relative

_DIRECTIONS_IN_MEMORY = 2**19
_DIRECTIONS_IN_CACHE = 2**13
_ROUNDING = 1e-9  # relative; a direction this close to the best is never set aside

Rescale = Callable[[Floats, Floats], tuple[Floats, Floats]]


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
        slope = cost * (1 + _COST_ROUNDING) - squares(stop)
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


def direction(theta: Floats, tilt: Floats) -> tuple[Floats, Floats]:
    """The (a, b) of `dual` for these angles."""
    sine = np.sin(tilt)
    scale = 1 / (sine + np.cos(tilt))
    return -0.5 / np.tan(theta) * scale, sine * scale


class Placement(NamedTuple):
    """Where the points of a mesh fall, which the paper leaves open."""

    theta_closed: bool = True  # whether the last θ is π
    phi_closed: bool = False  # whether the last φ is 2π
    shift: float = 0.0  # of every point, as a share of a step


PLACEMENT = Placement()


class Mesh:
    """The feasible part of `size` by `size` points on [0, π] × [0, 2π)."""

    def __init__(self, size: int, placement: Placement = PLACEMENT) -> None:
        if size < 3:
            raise InputError(f"the mesh needs at least 3 points a side, not {size}")
        half_turn = size - placement.theta_closed  # steps of θ
        turn = size - placement.phi_closed  # steps of φ
        self.spacing = 2 * np.pi / turn
        # Counted in steps, so that rounding cannot admit a pole or φ = −π/4, where ξ = 0.
        steps = np.arange(-size, size) + placement.shift
        self.thetas = steps[(steps > 0) & (steps < half_turn)] * (np.pi / half_turn)
        phis = steps[(-turn < 8 * steps) & (4 * steps <= turn)]
        self.tilts = (turn - 4 * phis) * (np.pi / (2 * turn))
        self.directions = len(self.thetas) * len(self.tilts)

    def best(
        self, search: RadialSearch, slacks: Floats, rescale: Rescale = lambda a, b: (a, b)
    ) -> tuple[Floats, Floats]:
        """θ and tilt of the best direction for each slack; `rescale` maps it to standard form."""
        distinct, position = np.unique(slacks, return_inverse=True)
        least, theta, tilt = np.full((3, len(distinct)), np.inf)
        if not len(slacks):
            return theta, tilt
        rows = max(_DIRECTIONS_IN_MEMORY // len(self.thetas), 1)
        for first in range(0, len(self.tilts), rows):
            tilts = self.tilts[first : first + rows]
            a, b = direction(self.thetas, tilts[:, None])
            a, b = np.broadcast_arrays(*rescale(a, b))  # (tilts, thetas)
            sweep = _Sweep(search, a.ravel(), b.ravel(), distinct)
            row, column = np.unravel_index(sweep.winners, a.shape)
            better = sweep.least < least
            least[better] = sweep.least[better]
            theta[better] = self.thetas[column[better]]
            tilt[better] = tilts[row[better]]
        return theta[position], tilt[position]


class _Sweep:
    """The best of some directions for each of the ascending slacks.

    A direction's value is concave in the slack, so between two slacks it lies above its chord. The
    best value lies below the tangents of the two winners. A direction whose chord clears the point
    where those tangents cross wins nowhere in between, and need not be searched there again. The
    winners are the same as if every direction were searched for every slack.
    """

    def __init__(self, search: RadialSearch, a: Floats, b: Floats, slacks: Floats) -> None:
        self._search = search
        self._a = a
        self._b = b
        self._slacks = slacks
        self.winners = np.zeros(len(slacks), dtype=np.intp)
        self.least = np.zeros(len(slacks))
        self._slopes = np.zeros(len(slacks))  # of each winner's value, in the slack
        everyone = np.arange(len(a))
        last = len(slacks) - 1
        at_first = self._contest(0, everyone)
        if last > 0:
            self._between(0, last, everyone, at_first, self._contest(last, everyone))

    def _contest(self, index: int, entrants: Indices) -> Floats:
        """Record the winner at one slack, and return every entrant's value."""
        values, xi = np.empty((2, len(entrants)))
        for start in range(0, len(entrants), _DIRECTIONS_IN_CACHE):
            part = slice(start, start + _DIRECTIONS_IN_CACHE)
            a = self._a[entrants[part]]
            b = self._b[entrants[part]]
            values[part], xi[part] = self._search(a, b, self._slacks[index])
        best = np.argmin(values)
        self.winners[index] = entrants[best]
        self.least[index] = values[best]
        self._slopes[index] = 2 * xi[best] * self._b[entrants[best]]
        return np.asarray(values)

    def _between(
        self, low: int, high: int, entrants: Indices, at_low: Floats, at_high: Floats
    ) -> None:
        if high - low < 2:
            return
        share, ceiling = self._crossing(low, high)
        margin = _ROUNDING * (abs(self.least[low]) + abs(self.least[high]))
        keep = (1 - share) * at_low + share * at_high <= ceiling + margin
        keep[[np.argmin(at_low), np.argmin(at_high)]] = True
        entrants = entrants[keep]
        at_low = at_low[keep]
        at_high = at_high[keep]
        middle = (low + high) // 2
        at_middle = self._contest(middle, entrants)
        self._between(low, middle, entrants, at_low, at_middle)
        self._between(middle, high, entrants, at_middle, at_high)

    def _crossing(self, low: int, high: int) -> tuple[float, float]:
        """How far from `low` to `high` the winners' tangents cross, and at what value."""
        start, end = self.least[[low, high]]
        steep, gentle = self._slopes[[low, high]] * (self._slacks[high] - self._slacks[low])
        share = np.clip((end - start - gentle) / (steep - gentle), 0, 1) if steep > gentle else 0.0
        return share, max(start + share * steep, end - (1 - share) * gentle)
