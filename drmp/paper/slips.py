"""A test for each slip of the pen that a computation can show. None changes a result."""

import math
from functools import partial
from itertools import permutations

from drmp.model.problems import PROBLEMS
from drmp.paper import formulas, printed, verdicts
from drmp.paper.datasets import load
from drmp.paper.evidence import Evidence, Outcome
from drmp.paper.printed import Printed


def two_sample_distance(row: Printed, evidence: Evidence) -> Outcome:
    first = load("two_point")
    second = first + 1
    as_printed = formulas.two_sample_distance(first, second)
    distance = math.sqrt(min(((first - order) ** 2).mean() for order in permutations(second)))
    note = f"For the two points shifted by 1 it gives {as_printed:.4f}, and W₂ is {distance:g}."
    ours = f"{as_printed / distance:.4f} times W₂"
    return Outcome(math.isclose(as_printed, distance), ours, note)


def first_case(row: Printed, evidence: Evidence) -> Outcome:
    closed_form = partial(formulas.proposition_2_2, factor=float(row.paper.removesuffix("ξ")))
    right = formulas.is_supremum(closed_form, PROBLEMS[row.problem])
    note = f"With {row.paper} it is wrong or undefined in {(~right).sum()} of {len(right)} cases."
    return Outcome(bool(right.all()), row.paper if right.all() else "2ξ", note)


def axis_label(row: Printed, evidence: Evidence) -> Outcome:
    points = printed.select(topic=row.topic, check="point")

    def matches(problem: str) -> int:
        values = (evidence.bound(row.dataset, problem, float(point.at)).value for point in points)
        return sum(map(verdicts.within_last_digit, points, values))

    probability, lost_sales = matches("UZPM"), matches("UFPM")
    note = f"Of its {len(points)} points, {probability} match UZPM and {lost_sales} match UFPM."
    holds = lost_sales > probability
    return Outcome(holds, row.paper if holds else "a probability", note)


CHECKS = (two_sample_distance, first_case, axis_label)
