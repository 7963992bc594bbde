"""What the checks work from, and what they hand back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS
from drmp.model.threshold import resolve_tau
from drmp.paper.datasets import STUDIES, load
from drmp.radius import r1_delta, r1_reach
from drmp.risk.bounds import bound
from drmp.risk.results import Bound

CONFIDENCE = 0.95  # the level at which the paper quotes its robust estimates


@dataclass(frozen=True)
class Measured:
    """Our value for a number that the paper prints, in the paper's units."""

    value: float
    note: str = ""
    bounds: Sequence[Bound] = ()  # those it rests on; each gets a certificate


@dataclass(frozen=True)
class Finding:
    """The outcome of testing a statement."""

    holds: bool
    ours: str
    note: str = ""
    bounds: Sequence[Bound] = ()
    difference: float | None = None


@dataclass(frozen=True)
class Evidence:
    samples: Mapping[str, Floats]
    meshes: Sequence[Mapping[str, Any]] = ()  # the rows of drmp.paper.mesh.study

    def tau(self, dataset: str, problem: str) -> float:
        return resolve_tau(STUDIES[dataset].taus[problem], self.samples[dataset])

    def bound(self, dataset: str, problem: str, delta: float, *, scale: float = 1.0) -> Bound:
        """The exact bound at the paper's τ, with data and τ multiplied by `scale`."""
        tau = scale * self.tau(dataset, problem)
        return bound(scale * self.samples[dataset], problem, tau=tau, delta=delta)

    def unconstrained(self, dataset: str, problem: str) -> Bound:
        """A ball of δ = 4σ² holds every distribution with the sample's mean and variance."""
        return self.bound(dataset, problem, 4 * float(self.samples[dataset].var()))

    def reach(self, dataset: str, problem: str, *, scale: float = 1.0) -> float:
        return float(r1_reach(scale * self.samples[dataset], PROBLEMS[problem].sign))

    def radius(self, dataset: str, problem: str, beta: float, *, scale: float = 1.0) -> float:
        """δ by (R1)."""
        reach = self.reach(dataset, problem, scale=scale)
        return float(r1_delta(beta, len(self.samples[dataset]), reach))

    def at_confidence(
        self, dataset: str, problem: str, beta: float, *, scale: float = 1.0
    ) -> Bound:
        delta = self.radius(dataset, problem, beta, scale=scale)
        return self.bound(dataset, problem, delta, scale=scale)

    def is_bundled(self, dataset: str) -> bool:
        return np.array_equal(self.samples[dataset], load(dataset))


def as_plotted(problem: str, moment: float) -> float:
    """The paper gives a second partial moment as its root."""
    return float(moment**0.5 if PROBLEMS[problem].order == 2 else moment)
