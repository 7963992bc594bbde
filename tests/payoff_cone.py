"""The independent check of any payoff: the primal problem as a cone program.

It shares no code with drmp. On each interval [a, b], each atom has a mass p, a first moment m and a
second moment s, with m² ≤ ps, ap ≤ m ≤ bp and s ≤ (a + b) m − abp.
"""

import cvxpy as cp
import numpy as np

from tests.cone import solved


def program(z, weights, pieces, radius, moments):
    """The largest expectation within the squared distance `radius`, which may be a parameter.

    A piece is (a, b, c₀, c₁, c₂), for c₀ + c₁y + c₂y² on [a, b]. `moments` is EY and EY², or None.
    """
    p, m, s = (cp.Variable((len(pieces), len(z))) for _ in range(3))
    first, second = cp.sum(m, axis=0), cp.sum(s, axis=0)
    distance = weights @ second - 2 * (weights * z) @ first + weights @ z**2
    constraints = [cp.sum(p, axis=0) == 1, distance <= radius]
    if moments is not None:
        constraints += [weights @ first == moments[0], weights @ second == moments[1]]
    payoff = 0
    for j, (a, b, constant, linear, square) in enumerate(pieces):
        payoff += weights @ (constant * p[j] + linear * m[j] + square * s[j])
        if a == b:
            constraints += [p[j] >= 0, m[j] == a * p[j], s[j] == a * a * p[j]]
            continue
        constraints.append(cp.SOC(p[j] + s[j], cp.vstack([2 * m[j], p[j] - s[j]]), axis=0))
        if a > -np.inf:
            constraints.append(m[j] >= a * p[j])
        if b < np.inf:
            constraints.append(m[j] <= b * p[j])
        if b - a < np.inf:
            constraints.append(s[j] <= (a + b) * m[j] - a * b * p[j])
    return cp.Problem(cp.Maximize(payoff), constraints)


def standardised(pieces, centre, unit, sign, floor=-np.inf, cap=np.inf):
    """±ψ on the support, as a function of y = (x − centre) / unit.

    A piece of one point gives ψ's own value at a knot.
    """
    kept = []
    for a, b, constant, linear, square in pieces:
        low, high = max(a, floor), min(b, cap)
        if low < high or low == high == a == b:
            height = constant + linear * centre + square * centre**2
            terms = height, (linear + 2 * square * centre) * unit, square * unit**2
            kept.append(((low - centre) / unit, (high - centre) / unit, *sign * np.array(terms)))
    return kept


def cone_end(
    sample,
    pieces,
    sign,
    delta,
    *,
    moments="pinned",
    mean=None,
    std=None,
    weights=None,
    support_min=-np.inf,
    support_max=np.inf,
):
    """The largest expectation for a sign of 1 and the least for −1, in the data's units."""
    x, position = np.unique(np.asarray(sample, dtype=float), return_inverse=True)
    w = np.bincount(position, weights).astype(float)
    w /= w.sum()
    centre = w @ x
    own_std = np.sqrt(w @ (x - centre) ** 2)
    unit = own_std or std or np.sqrt(delta)
    shift = 0 if mean is None else (mean - centre) / unit
    spread = (own_std if std is None else std) / unit
    pinned = None if moments == "free" else (shift, shift**2 + spread**2)
    pieces = standardised(pieces, centre, unit, sign, support_min, support_max)
    return sign * solved(program((x - centre) / unit, w, pieces, delta / unit**2, pinned))
