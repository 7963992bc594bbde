"""Answer a measure over a ball: the one way into the solvers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.classical import classical_quantile, scarf_order
from drmp.model.measures import (
    ConditionalValueAtRisk,
    Measure,
    Newsvendor,
    PartialMoment,
    ValueAtRisk,
    sample_quantile,
    sample_tail_mean,
)
from drmp.model.problems import Problem, problem_of
from drmp.solvers.ball import Ball, Bounds
from drmp.solvers.free import FreeBounds
from drmp.solvers.free import tail_measures as free
from drmp.solvers.methods import Method
from drmp.solvers.pinned import PinnedBounds
from drmp.solvers.pinned import tail_measures as pinned


@dataclass(frozen=True)
class Answer:
    """For each sample at its one radius: the answer, the sample's own, and the classical one."""

    value: Floats
    empirical: Floats
    classical: Floats
    proof: Callable[[], Bounds]  # the bound that the answer rests on
    cost: Floats | None = None  # the worst, if the value is a newsvendor's order


def bounds(ball: Ball, problem: Problem, tau: Floats, method: Method) -> Bounds:
    assert ball.ambiguity.constraints.support_max is None  # these solvers know of no cap
    solver = FreeBounds if ball.ambiguity.constraints.free else PinnedBounds
    return solver(ball, problem, tau, method)


@singledispatch
def answer(measure: Measure, ball: Ball, method: Method) -> Answer:
    raise NotImplementedError(type(measure))


@answer.register
def _partial_moment(measure: PartialMoment, ball: Ball, method: Method) -> Answer:
    found = bounds(ball, measure.problem, measure.thresholds(ball.ambiguity), method)
    return Answer(found.value[:, 0], found.empirical, found.classical, lambda: found)


@answer.register
def _value_at_risk(measure: ValueAtRisk, ball: Ball, method: Method) -> Answer:
    ambiguity, level, sign = ball.ambiguity, measure.level, measure.sign
    solver = free.worst_quantile if ambiguity.constraints.free else pinned.worst_quantile
    value = solver(ball, level, sign, method)
    # Only what passes the quantile counts, and a free one may be a tied value of the sample.
    passed = np.nextafter(value, np.inf) if ambiguity.constraints.free else value
    return Answer(
        value,
        sample_quantile(ambiguity, level, sign),
        classical_quantile(ambiguity, level, sign),
        lambda: bounds(ball.in_full(), problem_of(0, sign), sign * passed, method),
    )


@answer.register
def _conditional(measure: ConditionalValueAtRisk, ball: Ball, method: Method) -> Answer:
    """CVaR is the least of q + E(loss − q)₊ / (1 − level), so the bound at the best q proves it."""
    ambiguity, level, sign = ball.ambiguity, measure.level, measure.sign
    solver = free.worst_tail_mean if ambiguity.constraints.free else pinned.worst_tail_mean
    value, tau = solver(ball, level, sign, method)
    return Answer(
        value,
        sample_tail_mean(ambiguity, level, sign),
        classical_quantile(ambiguity, level, sign),
        lambda: bounds(ball.in_full(), problem_of(1, sign), tau, method),
    )


@answer.register
def _newsvendor(goal: Newsvendor, ball: Ball, method: Method) -> Answer:
    limits = sample_quantile(ball.ambiguity, goal.level), scarf_order(ball.ambiguity, goal.level)
    if ball.ambiguity.constraints.free:
        found = free.WorstCost(ball, goal, method)
        return Answer(found.tau, *limits, lambda: found, found.value[:, 0])
    order, cost = pinned.best_order(ball, goal, method)
    return Answer(
        order, *limits, lambda: bounds(ball.in_full(), problem_of(1, 1), order, method), cost
    )


def worst_scores(goal: Newsvendor | ValueAtRisk, ball: Ball, orders: Floats) -> Floats:
    """What any order risks in the worst case: its cost, or its chance of no shortage.

    With free moments only the best order's cost is known, and the result is NaN.
    """
    if isinstance(goal, ValueAtRisk):  # a shortage is demand strictly above the order
        above = np.nextafter(orders, np.inf)
        return 1 - bounds(ball, problem_of(0, 1), above, Method()).value[:, 0]
    if ball.ambiguity.constraints.free:
        return np.nan * orders
    excess = bounds(ball, problem_of(1, 1), orders, Method()).value[:, 0]
    return sum(goal.costs) * excess + goal.costs[1] * (orders - ball.ambiguity.required.mean)
