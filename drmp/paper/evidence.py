"""What the checks work from, and what they hand back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.measures import PartialMoment
from drmp.model.problems import PROBLEMS
from drmp.model.threshold import resolve_tau
from drmp.paper.datasets import STUDIES, load
from drmp.radius import Radius
from drmp.risk.bounds import proven_bound
from drmp.risk.query import Query
from drmp.risk.results import Bound

CONFIDENCE = 0.95  # the level at which the paper quotes its robust estimates


@dataclass(frozen=True)
class Measured:
    """Our value for a number that the paper prints, in the paper's units."""

    value: float
    note: str = ""
    bounds: Sequence[Bound] = ()  # those it rests on; each gets a certificate


@dataclass(frozen=True)
class Outcome:
    """What came of testing a statement."""

    holds: bool
    ours: str
    note: str = ""
    bounds: Sequence[Bound] = ()
    difference: float | None = None


@dataclass(frozen=True)
class Evidence:
    samples: Mapping[str, Floats]
    meshes: Sequence[Mapping[str, Any]] = ()  # the runs of drmp.paper.mesh.study

    def tau(self, dataset: str, problem: str) -> float:
        return resolve_tau(STUDIES[dataset].taus[problem], self.samples[dataset])

    def bound(
        self,
        dataset: str,
        problem: str,
        radius: float,
        kind: str = "delta",
        *,
        scale: float = 1.0,
        **options: Any,
    ) -> Bound:
        """At the paper's τ, with data and τ multiplied by `scale`. `options` go to the query."""
        measure = PartialMoment(PROBLEMS[problem], scale * self.tau(dataset, problem))
        query = Query.of(measure, Radius(kind, radius), **options)
        solved = query.solve(scale * self.samples[dataset], condense=False)
        return proven_bound(solved.answer.proof(), solved.fields)

    def unconstrained(self, dataset: str, problem: str) -> Bound:
        """A ball of δ = 4σ² holds every distribution with the sample's mean and variance."""
        return self.bound(dataset, problem, 4 * float(self.samples[dataset].var()))

    def by_r1(self, dataset: str, problem: str, *, scale: float = 1.0) -> Bound:
        """The paper's robust estimate."""
        return self.bound(dataset, problem, CONFIDENCE, "beta", scale=scale)

    def is_bundled(self, dataset: str) -> bool:
        return np.array_equal(self.samples[dataset], load(dataset))


def plotted(bound: Bound, field: str = "value") -> float:
    """A bound's value or one of its limits, in the data's units as the paper gives it."""
    return float(PROBLEMS[bound.problem].in_data_units(getattr(bound, field)))
