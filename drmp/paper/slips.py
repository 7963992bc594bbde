"""A test for each slip of the pen that a computation can show. None changes a result."""

import math
from collections.abc import Callable
from functools import partial
from itertools import permutations

import numpy as np

from drmp.model.problems import PROBLEMS
from drmp.paper import lemmas, printed, verdicts
from drmp.paper.evidence import Evidence, Finding
from drmp.paper.printed import Printed
from drmp.risk.bounds import dual_value


def two_sample_distance(row: Printed, evidence: Evidence) -> Finding:
    first = evidence.samples["two_point"]
    second = first + 1
    as_printed = math.sqrt(((np.sort(first) - np.sort(second)) ** 2).sum())
    cheapest = min(((first - order) ** 2).mean() for order in permutations(second))
    distance = math.sqrt(cheapest)
    note = f"For the two points shifted by 1 it gives {as_printed:.4f}, and W₂ is {distance:g}."
    ours = f"{as_printed / distance:.4f} times W₂"
    return Finding(math.isclose(as_printed, distance), ours, note)


def first_case(row: Printed, evidence: Evidence) -> Finding:
    closed_form = partial(lemmas.lower_probability, first_case=0.5)
    right = lemmas.errors(closed_form, PROBLEMS[row.problem]) <= lemmas.TOLERANCE
    note = (
        f"With 4ξ the formula is wrong or undefined in {(~right).sum()} of {len(right)} cases. "
        "The proposition itself has 2ξ, as Lemma 2.1 requires."
    )
    return Finding(bool(right.all()), row.paper if right.all() else "2ξ", note)


def axis_label(row: Printed, evidence: Evidence) -> Finding:
    points = printed.select(topic=row.topic, check="point")

    def matches(problem: str) -> int:
        values = (evidence.bound(row.dataset, problem, float(point.at)).value for point in points)
        return sum(map(verdicts.within_last_digit, points, values))

    probability, lost_sales = matches("UZPM"), matches("UFPM")
    note = f"Of its {len(points)} points, {probability} match UZPM and {lost_sales} match UFPM."
    holds = lost_sales > probability
    return Finding(holds, row.paper if holds else "a probability", note)


def finite_surface(row: Printed, evidence: Evidence) -> Finding:
    sample, xi = evidence.samples[row.dataset], float(row.at)
    lambda1, lambda2 = np.meshgrid(np.linspace(0.1, 2, 40), np.linspace(-20, 20, 40))
    multipliers = np.array([lambda1, lambda2, xi - lambda1])
    tau = evidence.tau(row.dataset, row.problem)
    infinite = np.isinf(dual_value(sample, row.problem, multipliers, tau=tau, delta=1.0))
    note = "Propositions 2.6 and 2.7 need ξ > 1."
    return Finding(not infinite.any(), f"F = ∞ on {infinite.mean():.0%} of a grid", note)


def month_count(row: Printed, evidence: Evidence) -> Finding:
    first, last = (np.datetime64(month) for month in row.at.split("/"))
    months = int((last - first).astype(int)) + 1
    note = "The paper's (R1) values need n = 59 returns, so its 60 prices begin in October 2015."
    return Finding(months == row.value, str(months), note, difference=months - row.value)


CHECKS: dict[str, Callable[[Printed, Evidence], Finding]] = {
    check.__name__: check
    for check in (two_sample_distance, first_case, axis_label, finite_surface, month_count)
}
