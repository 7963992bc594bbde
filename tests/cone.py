"""The independent check: the primal problem as a cone program, sharing no code with drmp.

Each atom splits into a tail part and a rest. A part has a mass p, a first moment m and a second
moment s, with m² ≤ ps.
"""

import warnings

import cvxpy as cp
import numpy as np

TAGS = ("LZPM", "UZPM", "LFPM", "UFPM", "LSPM", "USPM")


def order_of(tag):
    return "ZFS".index(tag[1])


def build(order, weights, weighted_z, t, rho, floor=None, ceiling=None):
    """The upper problem in standard units. `weighted_z`, `t` and `rho` may be parameters."""
    n = len(weights)
    p, m, s = (cp.Variable((2, n)) for _ in range(3))  # row 0 is the tail
    constraints = [
        p[0] + p[1] == 1,
        weights @ (m[0] + m[1]) == 0,
        weights @ (s[0] + s[1]) == 1,
        weighted_z @ (m[0] + m[1]) >= rho,
        *(cp.SOC(p[i] + s[i], cp.vstack([2 * m[i], p[i] - s[i]]), axis=0) for i in range(2)),
        m[0] >= t[0] * p[0],
    ]
    if floor is not None:
        constraints.append(m >= floor * p)
    if ceiling is not None:
        constraints.append(m <= ceiling * p)
        if order == 2:  # lower orders gain nothing from variance in the tail
            constraints.append(s[0] <= (t[0] + ceiling) * m[0] - t[0] * ceiling * p[0])
    payoff = [p[0], m[0] - t[0] * p[0], s[0] - 2 * t[0] * m[0] + t[1] * p[0]][order]
    return cp.Problem(cp.Maximize(weights @ payoff), constraints)


def cone_bound(sample, tag, tau, delta, *, mean=None, std=None, weights=None, support_min=None):
    """The bound in the data's units, good to about 1e-8 σᵏ."""
    x = np.asarray(sample, dtype=float)
    w = np.ones(len(x)) if weights is None else np.asarray(weights, dtype=float)
    x, position = np.unique(x, return_inverse=True)
    w = np.bincount(position, w) / w.sum()
    x, w = x[w > 0], w[w > 0]
    sample_mean = w @ x
    sample_std = np.sqrt(w @ (x - sample_mean) ** 2)
    mean = sample_mean if mean is None else mean
    std = sample_std if std is None else std
    sign, order = (1 if tag[0] == "U" else -1), order_of(tag)
    z, t = sign * (x - sample_mean) / sample_std, sign * (tau - mean) / std
    spent = (mean - sample_mean) ** 2 + (std - sample_std) ** 2
    rho = max(1 - (delta - spent) / (2 * std * sample_std), -1)
    limit = {}
    if support_min is not None:
        limit = {"floor" if sign > 0 else "ceiling": sign * (support_min - mean) / std}
        if t > limit.get("ceiling", np.inf):
            return 0.0
    program = build(order, w, w * z, (t, t * t), rho, **limit)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # asking for 1e-11 often ends "inaccurate", near 1e-9
        program.solve(cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
    return program.value * std**order
