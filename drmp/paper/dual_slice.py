"""The paper's F over (λ₁, λ₂) at a fixed ξ = λ₁ + λ₃, in the data's units."""

from dataclasses import dataclass

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS
from drmp.paper.evidence import Evidence
from drmp.risk.dual import dual_value
from drmp.solvers.descent.arrangement import Arrangement, Atoms
from drmp.solvers.descent.walk import Walk
from drmp.solvers.dual import EDGE_STEP


@dataclass(frozen=True)
class Slice:
    sample: Floats
    problem: str
    tau: float
    delta: float
    xi: float

    @classmethod
    def of(cls, evidence: Evidence, dataset: str, problem: str, delta: float, xi: float) -> "Slice":
        return cls(evidence.samples[dataset], problem, evidence.tau(dataset, problem), delta, xi)

    def value(self, lambda1: Floats, lambda2: Floats) -> Floats:
        multipliers = np.array([lambda1, lambda2, self.xi - lambda1])
        return np.asarray(
            dual_value(self.sample, self.problem, multipliers, tau=self.tau, delta=self.delta)
        )

    def intercepts(self) -> dict[str, float]:
        """Each family of lines λ₂ = 2 λ₁ xᵢ + c, from the cases of Propositions 2.2 to 2.7."""
        problem, at_tau = PROBLEMS[self.problem], -2 * self.xi * self.tau
        if problem.order == 0:
            lower, upper = sorted([at_tau, at_tau + problem.sign * 2 * self.xi**0.5])
            return {"U": upper, "L": lower}
        return {"U": at_tau + problem.sign / 2 if problem.order == 1 else at_tau}

    def lowest_line(self, lambda1: Floats) -> Floats:
        """Its λ₂. At ξ = 1, the F of LSPM is finite only from there down."""
        lambda2: Floats = 2 * lambda1 * self.sample.min() + min(self.intercepts().values())
        return lambda2

    def descend(self) -> tuple[float, float, int]:
        """The (λ₁, λ₂) at which directional descent stops, and its evaluations on the way."""
        order, sign = PROBLEMS[self.problem].order, PROBLEMS[self.problem].sign
        mean, std = self.sample.mean(), self.sample.std()
        z, counts = np.unique(sign * (self.sample - mean) / std, return_counts=True)
        atoms = Atoms(z, counts / counts.sum(), sign * (self.tau - mean) / std)
        xi = max(self.xi * std ** (2 - order), (order == 2) + EDGE_STEP)
        walk = Walk(atoms)
        walk.descend(Arrangement(order, atoms, self.delta / (2 * std**2), xi))
        shift = sign * std * (walk.c + atoms.t) + (1 - walk.b) * mean  # x moves to shift + b x
        return self.xi * walk.b, -2 * self.xi * shift, walk.evaluations
