"""Our value for each kind of number that the paper prints."""

from collections.abc import Callable

import numpy as np

from drmp.model.problems import PROBLEMS
from drmp.paper.evidence import Evidence, Measured, plotted
from drmp.paper.printed import Printed
from drmp.radius import r1_reach
from drmp.risk.results import Bound


def mean(row: Printed, evidence: Evidence) -> Measured:
    return Measured(float(evidence.samples[row.dataset].mean()))


def std(row: Printed, evidence: Evidence) -> Measured:
    return Measured(float(evidence.samples[row.dataset].std()))


def quantile(row: Printed, evidence: Evidence) -> Measured:
    # Hazen's rule is the one that Matlab uses.
    sample = evidence.samples[row.dataset]
    return Measured(float(np.quantile(sample, float(row.at), method="hazen")))


def month_ends(row: Printed, evidence: Evidence) -> Measured:
    first, last = np.array(row.at.split("/"), dtype="datetime64[M]").astype(int)
    note = (
        "The five years that end on 23 September 2020, the day of Table 7's last prices, hold "
        f"this many. Counting both Septembers in full would give {last - first + 1}."
    )
    return Measured(float(last - first), note)


def reach(row: Printed, evidence: Evidence) -> Measured:
    return Measured(r1_reach(evidence.samples[row.dataset], PROBLEMS[row.problem].sign))


def radius(row: Printed, evidence: Evidence) -> Measured:
    bound = evidence.bound(row.dataset, row.problem, float(row.at), "beta")
    return Measured(bound.delta, f"With n = {bound.n} and r = {reach(row, evidence).value:.5g}.")


def robust(row: Printed, evidence: Evidence) -> Measured:
    return _from_bound(row, evidence.bound(row.dataset, row.problem, float(row.at)))


def classical(row: Printed, evidence: Evidence) -> Measured:
    return _from_bound(row, evidence.unconstrained(row.dataset, row.problem))


def _from_bound(row: Printed, bound: Bound) -> Measured:
    return Measured(row.scale * plotted(bound), bounds=[bound])


CHECKS: dict[str, Callable[[Printed, Evidence], Measured]] = {
    **{check.__name__: check for check in (mean, std, quantile, month_ends, reach, radius)},
    "classical": classical,
    "point": robust,  # plotted in a figure
    "quoted": robust,  # given in the text
    "empirical": robust,  # at δ = 0
}
