"""`drmp risk`."""

from argparse import Namespace
from typing import Any

from drmp.cli import text, worst_case
from drmp.cli.job import Job, rows_of
from drmp.errors import InputError
from drmp.model.problems import problem_of
from drmp.radius import Radius
from drmp.risk import bounds, panel
from drmp.risk.decisions import order_quantity
from drmp.solvers.pinned.tail_measures import Level


def run(arguments: Namespace) -> None:
    level, job = Level.of(arguments.level), Job(arguments)
    gains, radius = _are_gains(job), worst_case.chosen_radius(job)
    convention = "a loss is minus a value read" if gains else "the values read are losses"
    job.notes.append(f"Results are losses, so positive is bad: {convention}.")
    question = {"level": arguments.level, "gains": gains}
    if arguments.all:
        worst_case.all_series(job, panel.risk_table, radius=radius, **question)
        return
    sign = -1 if gains else 1
    delta = radius.delta_for(job.values, sign, **job.constraints)
    options = {"method": arguments.method, **job.constraints}
    # Expected shortfall is the least of q + E(loss − q)₊ / (1 − level), so the bound at the best q
    # proves it. That q is a newsvendor's order.
    costs = level.seen_from(sign)
    best = order_quantity(
        job.values, delta=delta, underage=costs.below, overage=costs.above, **options
    )
    behind = bounds.bound(
        job.values, problem_of(1, sign).tag, tau=best.quantity, delta=delta, **options
    )

    def risk_at(delta: float, method: str = "exact") -> dict[str, Any]:
        at = Radius("delta", delta)
        return rows_of(
            panel.risk_table(job.panel, radius=at, method=method, **question, **job.constraints)
        )[0]

    def measures_at(delta: float) -> dict[str, float]:
        row = risk_at(delta)
        return {"expected shortfall": row["cvar"], "value at risk": row["var"]}

    if arguments.plot:
        worst_case.plot_decision(
            job, behind, measures_at, f"Worst-case loss at level {arguments.level:g}"
        )
    worst_case.write_evidence(job, behind)

    row = risk_at(delta, arguments.method)
    del row["note"]
    rows = [
        (name, row[f"{key}_empirical"], row[key], row[f"{key}_classical"])
        for key, name in (("var", "value at risk"), ("cvar", "expected shortfall"))
    ]
    lines = [
        f"Worst-case loss at level {arguments.level:g}{', in percent' * arguments.returns},",
        worst_case.describe_model(job, radius, behind),
        "",
        text.table(["", "sample", "robust bound", "classical limit"], rows),
        "",
        f"The loss passes its value at risk with chance at most {level.above:g}.",
        f"Expected shortfall is the mean of the worst {100 * level.above:g}% of losses.",
    ]
    job.answer({**row, "support_min": behind.support_min, **question}, "\n".join(lines))


def _are_gains(job: Job) -> bool:
    arguments = job.arguments
    if arguments.losses and arguments.gains:
        raise InputError("the values are either --losses or --gains, not both")
    if arguments.losses or arguments.gains or arguments.returns:
        return not arguments.losses
    if any((series.values < 0).any() for series in job.series):
        raise InputError(
            "some values are negative, so either tail could be the bad one; add --gains if they "
            "are returns or profits, or --losses if they are losses"
        )
    return False
