"""One order for one series of demand, whose past periods are taken as alike."""

import numpy as np

from drmp.data.reading import Reading
from drmp.inventory.order import as_order
from drmp.model.measures import Goal, Newsvendor
from drmp.report.account import Account
from drmp.report.blocks import Cell, Certified, Table, Text
from drmp.risk.bounds import proven_bound
from drmp.risk.query import Query, Solved
from drmp.risk.results import Order, plain_fields
from drmp.solvers.answers import worst_scores
from drmp.studies import common
from drmp.text import number

PERIODS_ALIKE = "This treats past periods as alike. A plan follows drift, season and lead time."
_ORDER_DIGITS = 6  # an order that is rounded down may miss its service level


@common.keeps_warnings
def study(reading: Reading, query: Query, unit: str = "") -> Account:
    (series,) = reading.series
    goal = query.measure
    assert isinstance(goal, Goal)
    solved = query.solve(series.values)
    order = as_order(solved)
    proof = solved.answer.proof()
    bound = proven_bound(proof, solved.fields)

    def rules_at(other: Query) -> dict[str, float]:
        return _rules(query, as_order(other.solve(series.values)))

    def figure_of(other: Query) -> str:
        return number(other.solve(series.values).answer.value.item(), _ORDER_DIGITS)

    plot = common.decision_drawing(
        query, series.name, series.values, order.delta, rules_at, "Order"
    )
    worst_case = common.worst_case_drawing(bound, series.name, series.values, unit=unit)
    return Account(
        title="How much to order",
        answer=_answer(query, goal, order),
        warnings=[
            *reading.warnings,
            *reading.as_demand,
            *common.radius_warnings(query),
            *common.sign_warnings(proof),
        ],
        details=[
            *common.bootstrap_notice(query, figure_of),
            _table(query, goal, solved, order),
            common.conditions(query, bound),
            Text(PERIODS_ALIKE),
        ],
        drawings={"plot": plot, **worst_case},
        certificates=common.certificates("order", query, solved),
        notes=reading.notes,
        recipe=reading.recipe.as_json(),
        fields={
            "series": series.name,
            "n": bound.n,
            "mean": bound.mean,
            "std": bound.std,
            "support_min": bound.support_min,
            **_goal_fields(goal),
            **plain_fields(order),
        },
        exports=common.worst_case_export(bound),
    )


def _answer(query: Query, goal: Goal, order: Order) -> str:
    amount = number(order.quantity, _ORDER_DIGITS)
    own = number(order.sample_quantile, _ORDER_DIGITS)
    if isinstance(goal, Newsvendor):
        underage, overage = goal.costs
        claim = (
            f"its expected cost is {number(order.worst_cost)}, at {underage:g} a unit short and "
            f"{overage:g} a unit left over, and no other order's is less"
        )
    else:
        claim = f"that meets demand in at least {100 * goal.level.below:g}% of periods"
    return f"Order {amount}. {common.condition(query)}, {claim}. The sample alone would say {own}."


def _rules(query: Query, order: Order) -> dict[str, float]:
    classical = "Scarf's rule" if isinstance(query.measure, Newsvendor) else "Cantelli's bound"
    return {
        "robust order": order.quantity,
        "sample quantile": order.sample_quantile,
        classical: order.scarf,
    }


def _table(query: Query, goal: Goal, solved: Solved, order: Order) -> Table:
    rules = _rules(query, order)
    scores = [worst_scores(goal, solved.ball, np.array([one])).item() for one in rules.values()]
    score_name = "worst-case service level"
    if order.worst_cost is not None:
        score_name = "worst-case cost"
        scores[0] = order.worst_cost
    robust, *usual = (number(one, _ORDER_DIGITS) for one in rules.values())
    quantities: list[Cell] = [Certified(robust, "order"), *usual]
    return Table(
        ["", *rules],
        [["quantity", *quantities], [score_name, *scores]],
        "The sample quantile trusts the sample wholly. The last rule trusts only its mean and "
        "standard deviation.",
        precise=True,
    )


def _goal_fields(goal: Goal) -> dict[str, float | None]:
    if isinstance(goal, Newsvendor):
        underage, overage = goal.costs
        return {"underage": underage, "overage": overage, "service_level": None}
    return {"underage": None, "overage": None, "service_level": goal.level.below}
