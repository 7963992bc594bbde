"""The paper's F over (λ₁, λ₂) at a fixed ξ = λ₁ + λ₃, in the data's units."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS
from drmp.paper.reproduction import Reproduction
from drmp.risk.dual import dual_value
from drmp.solvers.descent.arrangement import Arrangement, Atoms
from drmp.solvers.descent.walk import Walk
from drmp.solvers.dual import EDGE_STEP


class DescentEnd(NamedTuple):
    lambda1: float
    lambda2: float
    evaluations: int  # of a region's quadratic, on the way


@dataclass(frozen=True)
class DualSlice:
    sample: Floats
    problem: str
    tau: float
    delta: float
    xi: float

    @classmethod
    def of(cls, ours: Reproduction, dataset: str, problem: str, delta: float, xi: float) -> Self:
        return cls(ours.samples[dataset], problem, ours.tau(dataset, problem), delta, xi)

    def value(self, lambda1: Floats, lambda2: Floats) -> Floats:
        """F at each point. The two arrays and the result have one shape."""
        multipliers = np.array([lambda1, lambda2, self.xi - lambda1])
        return np.asarray(
            dual_value(self.sample, self.problem, multipliers, tau=self.tau, delta=self.delta)
        )

    def intercepts(self) -> dict[str, float]:
        """The c of each family of lines λ₂ = 2λ₁xᵢ + c: the cases of Propositions 2.2 to 2.7."""
        problem = PROBLEMS[self.problem]
        at_tau = -2 * self.xi * self.tau
        if problem.order == 0:
            lower, upper = sorted([at_tau, at_tau + problem.sign * 2 * self.xi**0.5])
            return {"U": upper, "L": lower}
        if problem.order == 1:
            return {"U": at_tau + problem.sign / 2}
        return {"U": at_tau}

    def lowest_line(self, lambda1: Floats) -> Floats:
        """Its λ₂. At ξ = 1, the F of LSPM is finite only from there down."""
        lambda2: Floats = 2 * lambda1 * self.sample.min() + min(self.intercepts().values())
        return lambda2

    def descend(self) -> DescentEnd:
        """Where directional descent stops. It walks in standard units, on the upper problem."""
        problem = PROBLEMS[self.problem]
        mean = self.sample.mean()
        std = self.sample.std()
        z, counts = np.unique(problem.sign * (self.sample - mean) / std, return_counts=True)
        atoms = Atoms(z, counts / counts.sum(), problem.sign * (self.tau - mean) / std)

        edge = 1.0 if problem.order == 2 else 0.0  # of the range of ξ
        xi = max(self.xi * std ** (2 - problem.order), edge + EDGE_STEP)
        walk = Walk(atoms)
        walk.descend(Arrangement(problem.order, atoms, self.delta / (2 * std**2), xi))

        # The walk's point says that x moves to shift + b x.
        shift = problem.sign * std * (walk.c + atoms.t) + (1 - walk.b) * mean
        return DescentEnd(self.xi * walk.b, -2 * self.xi * shift, walk.evaluations)
