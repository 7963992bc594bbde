"""Decisions for one sample: how much to order, and how large a loss can be."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity, Constraints, raise_first
from drmp.model.arrays import Floats
from drmp.model.problems import Problem, problem_of
from drmp.risk.results import Order, Risk
from drmp.solvers.ball import Budget
from drmp.solvers.pinned import tail_measures
from drmp.solvers.pinned.partial_moments import Method
from drmp.solvers.pinned.tail_measures import Level


@dataclass(frozen=True)
class Goal:
    """What an order is for: the least cost, or a service level."""

    underage: float | None = None
    overage: float | None = None
    service_level: float | None = None

    def __post_init__(self) -> None:
        costs = {"underage": self.underage, "overage": self.overage}
        given = [value is not None for value in (*costs.values(), self.service_level)]
        if given not in ([True, True, False], [False, False, True]):
            raise InputError(
                "give either both unit costs, underage and overage, or a service level"
            )
        if self.service_level is not None:
            checks.as_probability(self.service_level, "the service level")
        for name, cost in costs.items():
            if cost is not None and checks.as_number(cost, name) <= 0:
                raise InputError(f"{name} is a unit cost and must be positive; it is {cost:g}")

    @property
    def costs(self) -> tuple[float, float]:
        """Underage and overage; for a service level, the costs that sum to 1 and imply it."""
        if self.service_level is not None:
            return self.service_level, 1 - self.service_level
        assert self.underage is not None and self.overage is not None
        return self.underage, self.overage

    @property
    def problem(self) -> Problem:
        """The bound that, with τ at the order, proves its cost or its service level."""
        return problem_of(1 if self.service_level is None else 0, 1)

    @property
    def level(self) -> Level:
        return Level.of_costs(*self.costs)


def orders(ambiguity: Ambiguity, budget: Budget, method: Method, goal: Goal) -> tuple[Floats, ...]:
    """The fields of `Order`; the cost is NaN for a service level."""
    level = goal.level
    if goal.service_level is None:
        found = tail_measures.worst_tail_moment(ambiguity, budget, level, method)
        cost, quantity = sum(goal.costs) * found[0][:, 0], found[1][:, 0]
        scarf = tail_measures.scarf_order(ambiguity, level)
    else:
        quantity = tail_measures.worst_quantile(ambiguity, budget, level, method)
        cost, scarf = (
            np.full_like(quantity, np.nan),
            tail_measures.classical_quantile(ambiguity, level),
        )
    return quantity, cost, tail_measures.sample_quantile(ambiguity, level), scarf


def values_at_risk(
    ambiguity: Ambiguity, budget: Budget, method: Method, level: Level, sign: int = 1
) -> tuple[Floats, Floats, Floats]:
    """The worst case's, the sample's and the classical, for the loss sign · X."""
    return (
        tail_measures.worst_quantile(ambiguity, budget, level, method, sign),
        tail_measures.sample_quantile(ambiguity, level, sign),
        tail_measures.classical_quantile(ambiguity, level, sign),
    )


def expected_shortfalls(
    ambiguity: Ambiguity, budget: Budget, method: Method, level: Level, sign: int = 1
) -> tuple[Floats, Floats, Floats]:
    """As `values_at_risk`."""
    # The mass below a cut falls short of the mean by as much as the mass above exceeds it.
    moment, _ = tail_measures.worst_tail_moment(ambiguity, budget, level.seen_from(sign), method)
    classical = tail_measures.classical_quantile(ambiguity, level, sign)
    worst = np.minimum(sign * ambiguity.required.mean + moment[:, 0] / level.above, classical)
    return worst, tail_measures.sample_tail_mean(ambiguity, level, sign), classical


def order_quantity(
    sample: ArrayLike,
    *,
    delta: float,
    underage: float | None = None,
    overage: float | None = None,
    service_level: float | None = None,
    method: str = "exact",
    mean: float | None = None,
    std: float | None = None,
    weights: ArrayLike | None = None,
    support_min: float | None = None,
) -> Order:
    """The order that is best against the worst demand within δ of the sample.

    With unit costs, it minimises sup E[underage · (X − q)₊ + overage · (q − X)₊]. With a
    `service_level` instead, it is the least q with P(X ≤ q) at that level for every X in the set.
    The other options are those of `bound`; for demand, pass `support_min=0`.
    """
    goal = Goal(underage, overage, service_level)
    posed = _posed(sample, weights, Constraints(mean, std, support_min), delta, method)
    quantity, cost, quantile, scarf = (column.item() for column in orders(*posed, goal))
    return Order(quantity, cost if service_level is None else None, quantile, scarf, float(delta))


def var(
    losses: ArrayLike,
    *,
    level: float,
    delta: float,
    method: str = "exact",
    mean: float | None = None,
    std: float | None = None,
    weights: ArrayLike | None = None,
    support_min: float | None = None,
) -> Risk:
    """Worst-case value at risk: the largest `level`-quantile of the loss within δ of the sample.

    A loss is positive, so pass returns with their sign changed. The other options are those of
    `bound`, and describe the losses.
    """
    posed = _posed(losses, weights, Constraints(mean, std, support_min), delta, method)
    return _risk("VaR", values_at_risk(*posed, Level.of(level)), level, delta)


def cvar(
    losses: ArrayLike,
    *,
    level: float,
    delta: float,
    method: str = "exact",
    mean: float | None = None,
    std: float | None = None,
    weights: ArrayLike | None = None,
    support_min: float | None = None,
) -> Risk:
    """Worst-case expected shortfall: the largest mean of the worst 1 − `level` of the losses.

    Signs and options are as for `var`.
    """
    posed = _posed(losses, weights, Constraints(mean, std, support_min), delta, method)
    return _risk("CVaR", expected_shortfalls(*posed, Level.of(level)), level, delta)


def _posed(
    sample: ArrayLike,
    weights: ArrayLike | None,
    constraints: Constraints,
    delta: float,
    method: str,
) -> tuple[Ambiguity, Budget, Method]:
    solver, radius = Method(method), checks.as_number(delta, "delta", least=0)
    ambiguity = Ambiguity.of_sample(sample, weights, constraints, radii=1)
    budget = Budget.checked(ambiguity, np.array([[radius]]))
    raise_first(solver.faults(ambiguity))
    return ambiguity, budget, solver


def _risk(measure: str, found: tuple[Floats, ...], level: float, delta: float) -> Risk:
    return Risk(measure, float(level), float(delta), *(column.item() for column in found))
