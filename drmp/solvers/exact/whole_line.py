"""The exact solver with no limit on outcomes, and the dual bound that checks it in O(log n)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from drmp.model.arrays import Floats, Indices
from drmp.solvers.exact import order0, order1, order2
from drmp.solvers.exact.search import first_true
from drmp.solvers.exact.sums import Queries
from drmp.solvers.exact.transport import Transport

# By order: a smaller slack is solved as this one. It moves a bound of order 1 or 2 by about 1e-20.
# Order 0 has no such rate.
LEAST_SLACK = (1e-28, 1e-40, 1e-40)
# For orders 1 and 2 the multipliers grow as slack^(−1/2), and would lose their digits below this.
# Those of this slack serve any smaller one, with a gap of about 1e-12.
_LEAST_PRICED = 1e-24

_SOLVERS: tuple[Callable[[Queries], Transport], ...] = (order0.solve, order1.solve, order2.solve)


def solve(order: int, queries: Queries) -> Transport:
    def solve_from(least: float, some: Queries) -> Transport:
        return _SOLVERS[order](replace(some, slack=np.clip(some.slack, least, 1.0)))

    transport = solve_from(LEAST_SLACK[order], queries)
    unpriced = queries.slack < _LEAST_PRICED
    if order > 0 and unpriced.any():
        priced = solve_from(_LEAST_PRICED, queries[unpriced])
        transport.multipliers[:, unpriced] = priced.multipliers
    return transport


def upper_bound(order: int, queries: Queries, multipliers: Floats) -> Floats:
    """`dual.standard_dual` from the prefix sums, for multipliers of shape (3, queries).

    With m = a + bz, F = ξ (a² + (1 − b)² + 2b·slack) + Σ w max_y [ψ(y) − ξ (y − m)²]. The atoms
    that gain from the tail are all those from some atom up.
    """
    sums, t = queries.sums, queries.t
    above = sums.above
    lambda1, lambda2, lambda3 = multipliers
    xi = lambda1 + lambda3
    intercept = -lambda2 / (2 * xi)
    slope = lambda1 / xi
    shrink = lambda3 / xi
    base = xi * (intercept**2 + shrink**2) + 2 * lambda1 * queries.slack
    at_t = intercept - shrink * t

    def excess(atom: Indices) -> Floats:  # m − t
        line: Floats = slope * (sums.z[atom] - t) + at_t
        return line

    def first_above(level: float | Floats) -> tuple[Indices, Floats]:
        """That atom, and the mass from it up."""
        atom = first_true(lambda atom: excess(atom) > level, queries.first, queries.last + 1)
        return atom, above.mass[atom] + sums.w[atom]

    if order == 0:
        start, mass = first_above(-1 / np.sqrt(xi))
        stop, _ = first_above(0.0)
        atom = np.minimum(start, queries.last)
        block, lift, lift_squared = sums.block(t, atom, sums.w[atom], np.maximum(stop, atom + 1))
        effort = slope**2 * lift_squared - 2 * slope * at_t * lift + at_t**2 * block  # Σ w (m − t)²
        gain = mass - xi * effort * (stop > start)
    elif order == 1:
        start, mass = first_above(-1 / (4 * xi))
        gain = mass * (excess(start) + 1 / (4 * xi)) + slope * above.reach[start]
    else:
        start, mass = first_above(0.0)
        least = excess(start)
        beyond = slope * (2 * least * above.reach[start] + slope * above.square[start])
        gain = xi / (xi - 1) * (mass * least**2 + beyond)
    value: Floats = base + gain
    return value
