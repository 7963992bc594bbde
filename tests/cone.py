"""The independent check: the primal problem as a cone program, sharing no code with drmp.

Each atom splits into a tail part and a rest. A part has a mass p, a first moment m and a second
moment s, with m² ≤ ps.
"""

import warnings

import clarabel
import numpy as np
from scipy.sparse import csc_matrix

TAGS = ("LZPM", "UZPM", "LFPM", "UFPM", "LSPM", "USPM")
# Asking for 1e-11 often ends "inaccurate", near 1e-9.
TOLERANCES = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}


def order_of(tag):
    return "ZFS".index(tag[1])


class Program:
    """The two parts of each of n atoms. Row 0 of p, m and s is the tail.

    An affine expression is an array whose last axis holds its coefficients, and then its constant.
    Clarabel takes those directly, where CVXPY would spend ten times as long on compiling them.
    """

    def __init__(self, n):
        basis = np.eye(6 * n + 1)
        self.p, self.m, self.s = basis[:-1].reshape(3, 2, n, -1)
        self.one = basis[-1]
        self.zero = [self.p[0] + self.p[1] - self.one]
        self.nonnegative = []

    def maximum(self, objective):
        p, m, s = self.p, self.m, self.s
        cones = np.stack([p + s, 2 * m, p - s], axis=2)
        zero, nonnegative, cones = (
            np.concatenate([rows.reshape(-1, len(self.one)) for rows in group])
            for group in (self.zero, self.nonnegative, [cones])
        )
        kinds = [clarabel.ZeroConeT(len(zero)), clarabel.NonnegativeConeT(len(nonnegative))]
        kinds += [clarabel.SecondOrderConeT(3)] * (len(cones) // 3)
        rows = np.concatenate([zero, nonnegative, cones])
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        for name, tolerance in TOLERANCES.items():
            setattr(settings, name, tolerance)
        no_square = csc_matrix((len(self.one) - 1,) * 2)
        data = no_square, -objective[:-1], csc_matrix(-rows[:, :-1]), rows[:, -1]
        solution = clarabel.DefaultSolver(*data, kinds, settings).solve()
        if str(solution.status).endswith("PrimalInfeasible"):
            return -np.inf
        assert str(solution.status) in ("Solved", "AlmostSolved"), solution.status
        return objective[-1] - solution.obj_val


def standard_bound(order, z, weights, t, rho, floor=None, ceiling=None):
    """The upper problem in standard units."""
    program = Program(len(z))
    p, m, s, one = program.p, program.m, program.s, program.one
    program.zero += [weights @ (m[0] + m[1]), weights @ (s[0] + s[1]) - one]
    program.nonnegative += [(weights * z) @ (m[0] + m[1]) - rho * one, m[0] - t * p[0]]
    if floor is not None:
        program.nonnegative.append(m - floor * p)
    if ceiling is not None:
        program.nonnegative.append(ceiling * p - m)
        if order == 2:  # lower orders gain nothing from variance in the tail
            program.nonnegative.append((t + ceiling) * m[0] - t * ceiling * p[0] - s[0])
    payoff = [p[0], m[0] - t * p[0], s[0] - 2 * t * m[0] + t * t * p[0]][order]
    return program.maximum(weights @ payoff)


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
    return standard_bound(order, z, w, t, rho, **limit) * std**order


def solved(program):
    """The value of a CVXPY program, to the same tolerances."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        program.solve("CLARABEL", **TOLERANCES)
    return program.value


def free_program(sample, delta, objective, *, weights=None, support_min=None):
    """The largest `objective` over the plain ball, in the data's units.

    `objective(program, w)` gives each atom's payoff, and adds any constraints on the two parts.
    """
    x = np.asarray(sample, dtype=float)
    w = np.ones(len(x)) if weights is None else np.asarray(weights, dtype=float)
    w = w / w.sum()
    program = Program(len(x))
    p, m, s = program.p, program.m, program.s
    payoff = objective(program, w)
    distance = w @ (s[0] + s[1]) - 2 * (w * x) @ (m[0] + m[1]) + w @ x**2 * program.one
    program.nonnegative.append(delta * program.one - distance)
    if support_min is not None:
        program.nonnegative.append(m - support_min * p)
    return program.maximum(w @ payoff)


def free_bound(sample, tag, tau, delta, **options):
    sign, order, floor = (1 if tag[0] == "U" else -1), order_of(tag), options.get("support_min")
    if sign < 0 and floor is not None and tau < floor:
        return 0.0

    def objective(program, w):
        p, m, s = program.p, program.m, program.s
        excess, square = sign * (m[0] - tau * p[0]), s[0] - 2 * tau * m[0] + tau**2 * p[0]
        program.nonnegative.append(excess)
        if order == 2 and sign < 0 and floor is not None:
            program.nonnegative.append((tau - floor) * excess - square)
        return [p[0], excess, square][order]

    return free_program(sample, delta, objective, **options)


def free_tail_mean(sample, level, delta, sign=1, **options):
    def objective(program, w):
        program.zero.append(w @ program.p[0] - (1 - level) * program.one)
        return sign * program.m[0] / (1 - level)

    return free_program(sample, delta, objective, **options)


def free_cost(sample, order, underage, overage, delta, **options):
    def objective(program, w):
        p, m = program.p, program.m
        return underage * (m[0] - order * p[0]) + overage * (order * p[1] - m[1])

    return free_program(sample, delta, objective, **options)
