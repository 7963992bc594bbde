"""Our value for each kind of number that the paper prints."""

from collections.abc import Callable

import numpy as np

from drmp.paper.evidence import Evidence, Measured, as_plotted
from drmp.paper.printed import Printed
from drmp.risk.results import Bound
from drmp.risk.saturation import saturation_delta


def mean(row: Printed, evidence: Evidence) -> Measured:
    return Measured(float(evidence.samples[row.dataset].mean()))


def std(row: Printed, evidence: Evidence) -> Measured:
    return Measured(float(evidence.samples[row.dataset].std()))


def quantile(row: Printed, evidence: Evidence) -> Measured:
    # Hazen's rule is the one that Matlab uses.
    sample = evidence.samples[row.dataset]
    return Measured(float(np.quantile(sample, float(row.at), method="hazen")))


def reach(row: Printed, evidence: Evidence) -> Measured:
    return Measured(evidence.reach(row.dataset, row.problem))


def radius(row: Printed, evidence: Evidence) -> Measured:
    n, r = len(evidence.samples[row.dataset]), evidence.reach(row.dataset, row.problem)
    delta = evidence.radius(row.dataset, row.problem, float(row.at))
    return Measured(delta, f"With n = {n} and r = {r:.5g}.")


def robust(row: Printed, evidence: Evidence) -> Measured:
    return _from_bound(row, evidence.bound(row.dataset, row.problem, float(row.at)))


def empirical(row: Printed, evidence: Evidence) -> Measured:
    return _from_bound(row, evidence.bound(row.dataset, row.problem, 0.0))


def classical(row: Printed, evidence: Evidence) -> Measured:
    return _from_bound(row, evidence.unconstrained(row.dataset, row.problem))


def saturation(row: Printed, evidence: Evidence) -> Measured:
    delta = least_saturating_delta(row, evidence)
    printed = evidence.bound(row.dataset, row.problem, row.value)
    short = as_plotted(row.problem, printed.classical) - as_plotted(row.problem, printed.value)
    note = f"At δ = {row.paper} the curve is {short:.2g} below its limit." if short > 1e-9 else ""
    return Measured(delta, note, [evidence.bound(row.dataset, row.problem, delta)])


def least_saturating_delta(row: Printed, evidence: Evidence) -> float:
    tau = evidence.tau(row.dataset, row.problem)
    return saturation_delta(evidence.samples[row.dataset], row.problem, tau=tau)


def _from_bound(row: Printed, bound: Bound) -> Measured:
    return Measured(row.scale * as_plotted(row.problem, bound.value), bounds=[bound])


CHECKS: dict[str, Callable[[Printed, Evidence], Measured]] = {
    "mean": mean,
    "std": std,
    "quantile": quantile,
    "reach": reach,
    "radius": radius,
    "point": robust,  # plotted in a figure
    "quoted": robust,  # given in the text
    "empirical": empirical,
    "classical": classical,
    "saturation": saturation,
}
