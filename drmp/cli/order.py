"""`drmp order`."""

from argparse import ArgumentParser, Namespace

import numpy as np

from drmp.cli import options, questions, text
from drmp.cli.job import Job
from drmp.cli.outputs import add_outputs
from drmp.cli.reading import add_reading
from drmp.inventory.order import as_order
from drmp.model.measures import ordering_goal
from drmp.risk.query import Query
from drmp.risk.results import Order, plain_fields
from drmp.solvers.answers import worst_scores

PURPOSE = "how much to stock: the least worst-case cost, or a worst-case service level"
EXAMPLES = [
    "order sales.csv --underage 9 --overage 1 --relative 0.1 --support-min 0",
    "order parts.csv --all --service-level 0.9 --confidence 0.95",
]


def add_arguments(parser: ArgumentParser) -> None:
    options.add_goal(parser)
    options.add_radius(parser, required=True)
    options.add_model(parser)
    add_outputs(parser, plot=True, proof=True)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    goal, level = ordering_goal(**options.goal(arguments)), arguments.service_level
    query, job = options.query(arguments, goal), Job(arguments)
    job.warn(*job.reading.as_demand)
    if arguments.all:
        job.notes.append(options.PLAN)
        questions.all_series(job, query)
        return
    solved, behind = questions.one_series(job, query)
    order = as_order(solved)

    def rules(found: Order) -> dict[str, float]:
        return {
            "robust order": found.quantity,
            "sample quantile": found.sample_quantile,
            "Scarf/Cantelli" if level else "Scarf's rule": found.scarf,
        }

    def rules_at(other: Query) -> dict[str, float]:
        return rules(as_order(other.solve(job.values)))

    if arguments.plot:
        questions.plot_decision(job, query, order.delta, rules_at, "Order")

    quantities, amount = rules(order), text.number(order.quantity)
    scores = [worst_scores(goal, solved.ball, np.array([q])).item() for q in quantities.values()]
    if order.worst_cost is None:
        aim, score = f"a service level of {level:g} in the worst case", "worst-case service level"
        claim = f"a stock of {amount} meets demand in at least {100 * level:g}% of periods"
    else:
        aim = "the least worst-case cost, at {:g} a unit short and {:g} left over".format(
            *goal.costs
        )
        score, scores[0] = "worst-case cost", order.worst_cost
        claim = f"the safest order is {amount}"
    lines = [
        f"Order {amount} for {aim},",
        questions.describe_set(query, behind),
        "",
        text.table(["", *quantities], [("quantity", *quantities.values()), (score, *scores)]),
        "",
        options.PLAN,
        questions.conclusion(query, claim, order.quantity, order.sample_quantile),
    ]
    fields = {"series": job.name, "n": behind.n, "mean": behind.mean, "std": behind.std}
    fields |= {"support_min": behind.support_min, **options.goal(arguments), **plain_fields(order)}
    job.answer(fields, "\n".join(lines))
