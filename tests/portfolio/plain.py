"""The independent check: the joint worst case as a plain program, sharing no code with drmp.

Each observation splits into a tail part and a rest, and each part has a matrix of the moments of
(1, returns).
"""

import cvxpy as cp
import numpy as np

from tests.cone import solved


def _joint_set(returns, delta, free):
    """The tail's mass and first moment, and the constraints."""
    n, d = returns.shape
    parts = [cp.Variable((d + 1, d + 1), PSD=True) for _ in range(2 * n)]
    # A row for each part: its mass, then its first moments, then the rest.
    rows = cp.reshape(cp.vstack(parts), (2 * n, (d + 1) ** 2), order="C")
    tail, wholes = cp.sum(rows[:n], axis=0) / n, rows[:n] + rows[n:]
    total = cp.reshape(cp.sum(wholes, axis=0) / n, (d + 1, d + 1), order="C")
    overlap = cp.sum(cp.multiply(wholes[:, 1 : d + 1], returns)) / n
    constraints = [wholes[:, 0] == 1]
    constraints.append(cp.trace(total[1:, 1:]) - 2 * overlap + np.sum(returns**2) / n <= delta)
    if not free:
        constraints.append(total[0, 1:] == returns.mean(axis=0))
        upper = np.triu_indices(d)
        constraints.append(total[1:, 1:][upper] == (returns.T @ returns / n)[upper])
    return tail[0], tail[1 : d + 1], constraints


def plain_cvar(returns, holdings, level, delta, free=False):
    mass, first, constraints = _joint_set(returns, delta, free)
    loss = -first @ holdings / (1 - level)
    return solved(cp.Problem(cp.Maximize(loss), [*constraints, mass == 1 - level]))


def plain_shortfall(returns, holdings, tau, delta, free=False):
    mass, first, constraints = _joint_set(returns, delta, free)
    return solved(cp.Problem(cp.Maximize(tau * mass - first @ holdings), constraints))


def plain_least_cvar(returns, level, delta, lower, upper, min_return=None, free=False):
    """By the minimax theorem: the investor answers last, with a linear program, here its dual."""
    mass, first, constraints = _joint_set(returns, delta, free)
    budget, mean = cp.Variable(), cp.Variable(nonneg=True)
    floor, cap = (cp.Variable(returns.shape[1], nonneg=True) for _ in range(2))
    constraints += [
        mass == 1 - level,
        -first / (1 - level) == budget + floor - cap + mean * returns.mean(axis=0),
    ]
    if min_return is None:
        constraints.append(mean == 0)
    value = budget + cp.sum(cp.multiply(lower, floor) - cp.multiply(upper, cap))
    return solved(cp.Problem(cp.Maximize(value + mean * (min_return or 0)), constraints))
