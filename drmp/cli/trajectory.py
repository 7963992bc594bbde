"""`drmp trajectory`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from drmp.cli import options, questions, text
from drmp.cli.job import Job, number_list, rows_of
from drmp.cli.outputs import add_outputs
from drmp.cli.reading import add_reading
from drmp.model import checks
from drmp.model.measures import PartialMoment
from drmp.model.problems import find_problem
from drmp.radius import Radius
from drmp.risk.bounds import columns
from drmp.risk.query import Query
from drmp.risk.saturation import curve_shares, useful_radii

PURPOSE = "the same bound as the radius grows"
EXAMPLES = [
    "trajectory sales.csv --problem excess --tau p90 --plot curve.png",
    "trajectory sales.csv --problem UZPM --tau 200 --deltas 1,10,100 --out curve.csv",
]
NOTES = options.PROBLEM_LIST


def add_arguments(parser: ArgumentParser) -> None:
    add = options.add_problem(parser)
    add(
        "--deltas",
        nargs="+",
        metavar="D",
        help="the radii (default: from 0 to the classical limit)",
    )
    add("--points", type=int, default=21, metavar="N", help="how many default radii (%(default)s)")
    options.add_model(parser)
    add_outputs(parser, plot=True, proof=False)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    problem, shares = find_problem(arguments.problem), curve_shares(arguments.points)
    measure = PartialMoment(problem, arguments.tau)
    query = Query.of(measure, Radius("delta", 0), **options.model(arguments))
    given = (
        checks.as_deltas(number_list(arguments.deltas, "--deltas")) if arguments.deltas else None
    )
    job = Job(arguments)
    if arguments.all:
        kind, values = ("relative", shares) if given is None else ("delta", given)
        questions.all_series(job, *(replace(query, radius=Radius(kind, one)) for one in values))
        return
    question = {"problem": problem.tag, "tau": arguments.tau, **vars(query.constraints)}
    deltas = useful_radii(job.values, len(shares), **question) if given is None else given
    found = query.along(job.values, None, deltas)
    curve, tau = columns(found), found.tau.item()
    if arguments.plot:
        plot(job, curve, tau, query.constraints.moments)
    questions.warn_if_negative(job, found)

    table = {name: curve[name] for name in ("delta", "value", "empirical", "classical", "gap")}
    shown = [problem.in_data_units(curve[name]) for name in ("empirical", "value", "classical")]
    name = "semideviation" if problem.order == 2 else problem.formula
    lines = [
        f"Worst-case {name} ({problem.tag}) at τ = {text.number(tau)}.",
        "",
        text.table(["δ", *questions.column_names(query)], zip(deltas, *shown, strict=True)),
        *(["", questions.SEMIDEVIATION.format(problem.formula)] if problem.order == 2 else []),
    ]
    fields = {"series": job.name, "problem": problem.tag, "method": arguments.method, "tau": tau}
    fields |= {"n": len(job.values), "rows": rows_of(table)}
    job.answer(
        fields | ({"moments": "free"} if query.constraints.free else {}), "\n".join(lines), table
    )


def plot(
    job: Job, curve: Mapping[str, Any], tau: float, moments: str, chosen: float | None = None
) -> None:
    from drmp.plots.style import save
    from drmp.plots.trajectory import plot_trajectory

    marks = {} if chosen is None else {f"Chosen δ = {chosen:.4g}": chosen}
    problem = job.arguments.problem
    figure = plot_trajectory(curve, problem, tau=tau, title=job.name, marks=marks, moments=moments)
    save(figure, job.arguments.plot)
