"""`drmp order`."""

import math
from argparse import Namespace

from drmp.cli import text, worst_case
from drmp.cli.job import Job
from drmp.risk import bounds, panel
from drmp.risk.decisions import Goal, order_quantity
from drmp.risk.results import Order


def run(arguments: Namespace) -> None:
    goal = Goal(arguments.underage, arguments.overage, arguments.service_level)
    job = Job(arguments)
    radius = worst_case.chosen_radius(job)
    if arguments.all:
        worst_case.all_series(job, panel.order_table, radius=radius, **vars(goal))
        return
    delta = radius.delta_for(job.values, 1, **job.constraints)
    options = {"method": arguments.method, **job.constraints}
    order = order_quantity(job.values, delta=delta, **vars(goal), **options)
    behind = bounds.bound(job.values, goal.problem.tag, tau=order.quantity, delta=delta, **options)

    def rules(found: Order) -> dict[str, float]:
        classical = "Scarf's rule" if goal.service_level is None else "Scarf/Cantelli"
        return {
            "robust order": found.quantity,
            "sample quantile": found.sample_quantile,
            classical: found.scarf,
        }

    def rules_at(radius: float) -> dict[str, float]:
        return rules(order_quantity(job.values, delta=radius, **vars(goal), **job.constraints))

    if arguments.plot:
        worst_case.plot_decision(job, behind, rules_at, "Order")
    worst_case.write_evidence(job, behind)

    quantities = rules(order)
    scores = [
        _worst_score(job, goal, delta, quantity, behind.mean) for quantity in quantities.values()
    ]
    if goal.service_level is None:
        aim = f"the least worst-case cost, at {goal.underage:g} a unit short"
        aim += f" and {goal.overage:g} left over"
        score = "worst-case cost"
    else:
        aim, score = (
            f"a service level of {goal.service_level:g} in the worst case",
            "worst-case service level",
        )
    lines = [
        f"Order {text.number(order.quantity)} for {aim},",
        worst_case.describe_model(job, radius, behind),
        "",
        text.table(["", *quantities], [("quantity", *quantities.values()), (score, *scores)]),
    ]
    fields = {"series": job.name, "n": behind.n, "mean": behind.mean, "std": behind.std}
    job.answer(
        {**fields, "support_min": behind.support_min, **vars(goal), **vars(order)}, "\n".join(lines)
    )


def _worst_score(job: Job, goal: Goal, delta: float, quantity: float, mean: float) -> float:
    """An order's worst cost, or its worst chance of no shortage, over the same ambiguity set."""
    # A shortage is demand strictly above the order.
    tau = quantity if goal.service_level is None else math.nextafter(quantity, math.inf)
    value = float(
        bounds.curve(job.values, goal.problem.tag, tau=tau, deltas=[delta], **job.constraints)[
            "value"
        ][0]
    )
    if goal.service_level is not None:
        return 1 - value
    underage, overage = goal.costs
    return (underage + overage) * value + overage * (quantity - mean)
