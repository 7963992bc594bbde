"""Our own results for the paper's case studies, from which the checks and the figures work."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.defaults import MESH, METHOD
from drmp.model.measures import PartialMoment, resolve_tau
from drmp.model.problems import PROBLEMS
from drmp.paper import printed
from drmp.paper.datasets import CASE_STUDIES, load
from drmp.paper.findings import Estimate
from drmp.paper.mesh import MeshPoint
from drmp.radius import Radius
from drmp.risk.bounds import proven_bound
from drmp.risk.query import Query
from drmp.risk.results import Bound

BETA = 0.95  # the confidence at which the paper quotes its robust estimates
# A ball of δ = 4σ² holds every distribution with the sample's mean and variance.
_WHOLE_SET = 4


@dataclass(frozen=True)
class Tested:
    """What came of testing a statement."""

    holds: bool
    ours: str
    note: str = ""
    bounds: Sequence[Bound] = ()  # those that it rests on; each gets a certificate


@dataclass(frozen=True)
class Reproduction:
    samples: Mapping[str, Floats]
    meshes: Sequence[MeshPoint] = ()
    # Several checks rest on the same bounds.
    _solved: dict[object, Bound] = field(default_factory=dict, init=False, repr=False)

    def tau(self, dataset: str, problem: str) -> float:
        return resolve_tau(CASE_STUDIES[dataset].taus[problem], self.samples[dataset])

    def is_bundled(self, dataset: str) -> bool:
        return np.array_equal(self.samples[dataset], load(dataset))

    def bound(
        self,
        dataset: str,
        problem: str,
        radius: float,
        kind: str = "delta",
        *,
        scale: float = 1.0,
        tau: float | None = None,
        moments: str | None = None,
        method: str = METHOD,
        mesh: int = MESH,
    ) -> Bound:
        """By default at the paper's τ. The data and τ are multiplied by `scale`."""
        if tau is None:
            tau = self.tau(dataset, problem)
        key = (dataset, problem, radius, kind, scale, tau, moments, method, mesh)
        if key not in self._solved:
            measure = PartialMoment(PROBLEMS[problem], scale * tau)
            query = Query.of(
                measure, Radius(kind, radius), moments=moments, method=method, mesh=mesh
            )
            solved = query.solve(scale * self.samples[dataset], condense=False)
            self._solved[key] = proven_bound(solved.answer.proof(), solved.fields)
        return self._solved[key]

    def unconstrained(self, dataset: str, problem: str, tau: float | None = None) -> Bound:
        """The bound from the mean and variance alone, with a certificate."""
        delta = _WHOLE_SET * float(self.samples[dataset].var())
        return self.bound(dataset, problem, delta, tau=tau)

    def robust_estimate(self, dataset: str, problem: str, scale: float = 1.0) -> Bound:
        """The bound at β = 0.95 by (R1).

        For the paper's own data and units it is at the rounded δ that the paper quotes, so that
        the report has one figure for it. That δ has its own row in the ledger.
        """
        quoted = printed.select(dataset=dataset, problem=problem, check="quoted")
        at_beta = [row for row in quoted if _is_estimate(row)]
        if at_beta and scale == 1 and self.is_bundled(dataset):
            return self.bound(dataset, problem, float(at_beta[0].at))
        return self.bound(dataset, problem, BETA, "beta", scale=scale)

    def estimates(self) -> list[Estimate]:
        """Each robust estimate that the paper quotes, beside that of a calibrated confidence."""
        return [self._estimate(row) for row in printed.select(check="quoted") if _is_estimate(row)]

    def _estimate(self, row: printed.Printed) -> Estimate:
        unrounded = self.bound(row.dataset, row.problem, BETA, "beta")
        quoted = self.bound(row.dataset, row.problem, float(row.at))
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # they go in the row
            ours = self.bound(row.dataset, row.problem, BETA, "confidence")
        empirical = PROBLEMS[row.problem].in_data_units(ours.empirical)
        return Estimate(
            dataset=row.dataset,
            problem=row.problem,
            quantity=row.claim.partition(" at β")[0],
            paper=row.value,
            empirical=row.scale * float(empirical),
            r1_delta=unrounded.delta,
            r1_value=row.scale * plotted(unrounded),
            delta=ours.delta,
            moments=ours.moments,
            value=row.scale * plotted(ours),
            warnings=" ".join(ours.warnings),
            quoted_delta=quoted.delta,
            quoted_value=row.scale * plotted(quoted),
        )


def plotted(bound: Bound) -> float:
    """A bound in the data's units, as the paper gives it: order 2 as its root."""
    return float(PROBLEMS[bound.problem].in_data_units(bound.value))


def _is_estimate(row: printed.Printed) -> bool:
    return row.id.endswith(f"-{BETA}")
