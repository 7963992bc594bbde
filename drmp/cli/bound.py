"""`drmp bound`."""

import math
from argparse import Namespace
from typing import Any

from drmp.cli import text, worst_case
from drmp.cli.job import Job
from drmp.cli.trajectory import SEMIDEVIATION, plot
from drmp.model.problems import Problem, find_problem
from drmp.risk import bounds, panel
from drmp.risk.results import Bound
from drmp.risk.saturation import useful_radii

_FIELDS = "problem method n mean std support_min tau delta value empirical classical gap attained"


def run(arguments: Namespace) -> None:
    problem, job = find_problem(arguments.problem), Job(arguments)
    radius = worst_case.chosen_radius(job)
    if arguments.all:
        worst_case.all_series(
            job, panel.bound_table, problem=problem.tag, tau=arguments.tau, radius=radius
        )
        return
    delta = radius.delta_for(job.values, problem.sign, **job.constraints)
    result = bounds.bound(
        job.values,
        problem.tag,
        tau=arguments.tau,
        delta=delta,
        method=arguments.method,
        **job.constraints,
    )
    if arguments.plot:
        question = {"problem": problem.tag, "tau": result.tau, **job.constraints}
        deltas = useful_radii(job.values, 201, reaching=delta, **question)
        plot(job, bounds.curve(job.values, deltas=deltas, **question), result.tau, chosen=delta)
    worst_case.write_evidence(job, result)

    fields: dict[str, Any] = {"series": job.name}
    fields |= {name: getattr(result, name) for name in _FIELDS.split()}
    fields["multipliers"] = result.multipliers and list(result.multipliers)
    if problem.order == 2:
        fields["semideviation"] = math.sqrt(result.value)
    source = "" if _is_number(arguments.tau) else f" ({_in_words(arguments.tau)})"
    heading = (
        f"Worst-case {problem.formula} ({problem.tag}) at τ = {text.number(result.tau)}{source},"
    )
    lines = [
        heading,
        worst_case.describe_model(job, radius, result),
        "",
        _comparison(problem, result),
        "",
    ]
    job.answer(fields, "\n".join(lines + _remarks(problem, result)))


def _is_number(tau: str) -> bool:
    return tau.strip()[-1:] in set("0123456789.") and not tau.strip().lower().startswith("p")


def _in_words(tau: str) -> str:
    digits = tau.lower().strip("pth% ")
    return "the mean" if digits == "mean" else f"percentile {digits}"


def _comparison(problem: Problem, result: Bound) -> str:
    values = result.empirical, result.value, result.classical
    rows: list[tuple[str | float, ...]] = [(problem.formula, *values)]
    if problem.order == 2:
        rows.insert(0, ("semideviation", *map(math.sqrt, values)))
    return text.table(["", "sample", "robust bound", "classical limit"], rows)


def _remarks(problem: Problem, result: Bound) -> list[str]:
    remarks = [SEMIDEVIATION.format(problem.formula)] if problem.order == 2 else []
    if result.gap is None:
        return [*remarks, f"Method {result.method} gives an upper bound, without a certificate."]
    if result.attained is False:
        remarks.append("Distributions approach this bound, but none attains it.")
    return [*remarks, f"The proven bound and its worst case differ by {result.gap:.1g}."]
