"""The peer at its best: CVXPY with Clarabel, compiled once, with what varies as parameters."""

import cvxpy as cp
import numpy as np

from drmp.model.arrays import Floats
from tests.cone import build, order_of


class Peer:
    """For one sample the radius is the only parameter; with `any_sample`, so are the data and τ."""

    def __init__(
        self, sample: Floats, problem: str, tau: float, *, any_sample: bool = False
    ) -> None:
        self.order, self.std, self.rho = order_of(problem), sample.std(), cp.Parameter()
        self.weighted_z, self.t = cp.Parameter(len(sample)), cp.Parameter(2)
        self.load(sample, tau)
        data = (self.weighted_z, self.t) if any_sample else (self.weighted_z.value, self.t.value)
        self.program = build(self.order, np.full(len(sample), 1 / len(sample)), *data, self.rho)
        self.bound(self.std**2)  # compiles

    def load(self, sample: Floats, tau: float) -> None:
        self.std = sample.std()
        t = (tau - sample.mean()) / self.std
        self.weighted_z.value = (sample - sample.mean()) / (self.std * len(sample))
        self.t.value = np.array([t, t * t])

    def bound(self, delta: float) -> float:
        self.rho.value = 1 - delta / (2 * self.std**2)
        return float(self.program.solve(cp.CLARABEL) * self.std**self.order)
