"""The peer at its best: CVXPY with Clarabel, compiled once, with what varies as parameters."""

from typing import Any

import cvxpy as cp
import numpy as np

from drmp.model.arrays import Floats
from tests.cone import order_of


def build(
    order: int, weights: Floats, weighted_z: Any, t: Any, correlation: cp.Parameter
) -> cp.Problem:
    """The program of tests/cone.py. `weighted_z` and `t` = (t, t²) may be parameters."""
    p, m, s = (cp.Variable((2, len(weights))) for _ in range(3))  # row 0 is the tail
    constraints = [
        p[0] + p[1] == 1,
        weights @ (m[0] + m[1]) == 0,
        weights @ (s[0] + s[1]) == 1,
        weighted_z @ (m[0] + m[1]) >= correlation,
        *(cp.SOC(p[i] + s[i], cp.vstack([2 * m[i], p[i] - s[i]]), axis=0) for i in range(2)),
        m[0] >= t[0] * p[0],
    ]
    payoff = [p[0], m[0] - t[0] * p[0], s[0] - 2 * t[0] * m[0] + t[1] * p[0]][order]
    return cp.Problem(cp.Maximize(weights @ payoff), constraints)


class Peer:
    """For one sample the radius is the only parameter; with `any_sample`, so are the data and τ."""

    def __init__(
        self, sample: Floats, problem: str, tau: float, *, any_sample: bool = False
    ) -> None:
        self.order = order_of(problem)
        self.correlation = cp.Parameter()
        self.weighted_scores = cp.Parameter(len(sample))
        self.threshold_powers = cp.Parameter(2)
        self.load(sample, tau)

        data = [self.weighted_scores, self.threshold_powers]
        if not any_sample:
            data = [parameter.value for parameter in data]
        weights = np.full(len(sample), 1 / len(sample))
        self.program = build(self.order, weights, *data, self.correlation)
        self.bound(self.std**2)  # compiles

    def load(self, sample: Floats, tau: float) -> None:
        self.std = sample.std()
        scores = (sample - sample.mean()) / self.std
        threshold = (tau - sample.mean()) / self.std
        self.weighted_scores.value = scores / len(sample)
        self.threshold_powers.value = np.array([threshold, threshold**2])

    def bound(self, delta: float) -> float:
        self.correlation.value = 1 - delta / (2 * self.std**2)
        return float(self.program.solve(cp.CLARABEL) * self.std**self.order)
