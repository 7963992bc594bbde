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
    return solved(build(order, w, w * z, (t, t * t), rho, **limit)) * std**order


def solved(program):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # asking for 1e-11 often ends "inaccurate", near 1e-9
        program.solve(cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
    return program.value


def free_program(sample, delta, objective, *, weights=None, support_min=None):
    """The largest `objective` over the plain ball, in the data's units.

    `objective(p, m, s, w)` gives each atom's payoff, and any constraints on the two parts.
    """
    x = np.asarray(sample, dtype=float)
    w = np.ones(len(x)) if weights is None else np.asarray(weights, dtype=float)
    w = w / w.sum()
    p, m, s = (cp.Variable((2, len(x))) for _ in range(3))
    payoff, constraints = objective(p, m, s, w)
    constraints += [
        p[0] + p[1] == 1,
        w @ (s[0] + s[1]) - 2 * (w * x) @ (m[0] + m[1]) + w @ x**2 <= delta,
        *(cp.SOC(p[i] + s[i], cp.vstack([2 * m[i], p[i] - s[i]]), axis=0) for i in range(2)),
    ]
    if support_min is not None:
        constraints.append(m >= support_min * p)
    return solved(cp.Problem(cp.Maximize(w @ payoff), constraints))


def free_bound(sample, tag, tau, delta, **options):
    sign, order, floor = (1 if tag[0] == "U" else -1), order_of(tag), options.get("support_min")
    if sign < 0 and floor is not None and tau < floor:
        return 0.0

    def objective(p, m, s, w):
        excess, square = sign * (m[0] - tau * p[0]), s[0] - 2 * tau * m[0] + tau**2 * p[0]
        constraints = [excess >= 0]
        if order == 2 and sign < 0 and floor is not None:
            constraints.append(square <= (tau - floor) * excess)
        return [p[0], excess, square][order], constraints

    return free_program(sample, delta, objective, **options)


def free_tail_mean(sample, level, delta, sign=1, **options):
    def objective(p, m, s, w):
        return sign * m[0] / (1 - level), [w @ p[0] == 1 - level]

    return free_program(sample, delta, objective, **options)


def free_cost(sample, order, underage, overage, delta, **options):
    def objective(p, m, s, w):
        return underage * (m[0] - order * p[0]) + overage * (order * p[1] - m[1]), []

    return free_program(sample, delta, objective, **options)
