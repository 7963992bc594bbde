"""A numerical check of each numbered result. Passing one is evidence, and no proof."""

from typing import Any

import numpy as np

from drmp.certificate import CERTIFIED_GAP
from drmp.model.arrays import Mask
from drmp.model.problems import PROBLEMS
from drmp.paper import formulas, printed
from drmp.paper.dual_slice import Slice
from drmp.paper.evidence import Evidence, Outcome
from drmp.paper.printed import Printed
from drmp.risk.results import Bound

NO_PROOF = "This is numerical evidence, not a proof."
_RELATIVE = 0.1  # the radius of every check, as δ/(2σ²)
_MESH = 60  # coarse for speed, since refinement supplies the digits


def lemma(row: Printed, evidence: Evidence) -> Outcome:
    right = formulas.is_supremum(formulas.LEMMAS[row.at][row.problem], PROBLEMS[row.problem])
    return _tally(right, "The printed formula against a direct search.")


def strong_duality(row: Printed, evidence: Evidence) -> Outcome:
    points = printed.select(check="point")
    bounds = [evidence.bound(point.dataset, point.problem, float(point.at)) for point in points]
    gaps = np.array([bound.gap for bound in bounds], dtype=np.float64)
    note = (
        f"At each plotted point, a worst-case distribution comes within {CERTIFIED_GAP:g} σᵏ of F "
        "at its multipliers. The points' certificates hold both."
    )
    return _tally(np.abs(gaps) <= [CERTIFIED_GAP * _unit(bound) for bound in bounds], note)


def descent_at_one_xi(row: Printed, evidence: Evidence) -> Outcome:
    """F is convex, so a point with nothing lower around it is the least."""
    steps = np.random.default_rng(0).normal(size=(2, 400)) * np.geomspace(1e-5, 1, 400)
    right, most = [], 0
    for dataset, sample in evidence.samples.items():
        for problem in PROBLEMS:
            dual = Slice.of(evidence, dataset, problem, 2 * _RELATIVE * sample.var(), 2.0)
            lambda1, lambda2, evaluations = dual.descend()
            # Along the valley of F, and across it.
            firsts = np.append(lambda1, np.maximum(lambda1 + steps[0], 0))
            across = np.append(0, sample.std() * steps[1])
            values = dual.value(firsts, lambda2 + 2 * sample.mean() * (firsts - lambda1) + across)
            least = values[0] <= values.min() + 1e-9 * abs(values[0])
            right.append(least and evaluations <= 4 * len(sample) ** 2)
            most = max(most, evaluations)
    note = (
        "On each data set and problem at ξ = 2, DD stops where no point tried nearby is lower, "
        f"within 4n² evaluations; the most was {most}. Our DD completes the printed steps."
    )
    return _tally(np.array(right), note)


def descent_solves(row: Printed, evidence: Evidence) -> Outcome:
    right = formulas.is_supremum(formulas.PROPOSITIONS[row.problem], PROBLEMS[row.problem])
    note = "The printed Ψᵢ, for ξ inside its range, against a direct search"
    return _solves(right, note, row, evidence, 1e-7, method="dd")


def spherical_solves(row: Printed, evidence: Evidence) -> Outcome:
    right = formulas.is_slope(formulas.radial_slope, PROBLEMS[row.problem])
    note = "The printed derivative in r against differences of F"
    return _solves(right, note, row, evidence, 1e-5, method="sm", mesh=_MESH)


def _solves(
    right: Mask, note: str, row: Printed, evidence: Evidence, within: float, **solver: Any
) -> Outcome:
    exact = evidence.bound("iphone", row.problem, _RELATIVE, "relative")
    found = evidence.bound("iphone", row.problem, _RELATIVE, "relative", **solver)
    name = {"dd": "DD", "sm": "SM, standardised and refined,"}[found.method]
    note += f"; and {name} is held to {within:g} σᵏ of a certified bound on the iPhone sales."
    solved = abs(found.value - exact.value) <= within * _unit(exact)
    return _tally(np.append(right, solved), note, exact)


def _tally(right: Mask, note: str, *bounds: Bound) -> Outcome:
    ours = f"right in {right.sum()} of {len(right)} cases"
    return Outcome(bool(right.all()), ours, f"{note} {NO_PROOF}", bounds)


def _unit(bound: Bound) -> float:
    return bound.std ** PROBLEMS[bound.problem].order


CHECKS = (lemma, strong_duality, descent_at_one_xi, descent_solves, spherical_solves)
