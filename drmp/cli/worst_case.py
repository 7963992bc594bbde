"""What `bound`, `order` and `risk` share: the radius, the bound behind an answer, and its files."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from drmp.cli.job import Job, progress_bar
from drmp.cli.text import number
from drmp.data.writing import csv_text, write_text
from drmp.errors import InputError
from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS
from drmp.radius import KINDS, R1_CAVEAT, Radius
from drmp.risk import panel
from drmp.risk.results import Bound
from drmp.risk.saturation import useful_radii
from drmp.solvers.ball import Budget
from drmp.solvers.pinned.partial_moments import below_zero
from drmp.solvers.standard_form import StandardForm

_IMAGES = (".png", ".pdf", ".svg")
_REMEDY = "If outcomes cannot be negative, add --support-min 0."


def chosen_radius(job: Job) -> Radius:
    given = vars(job.arguments)
    kind = next(kind for kind in KINDS if given[kind] is not None)
    if kind == "beta":
        job.warn(f"--{R1_CAVEAT}.")
    return Radius(kind, given[kind], job.arguments.seed)


def describe_model(job: Job, radius: Radius, result: Bound) -> str:
    origin = "" if radius.kind == "delta" else f" ({radius})"
    floor = "" if result.support_min is None else f", never below {number(result.support_min)}"
    return (
        f"over all distributions with mean {number(result.mean)} "
        f"and deviation {number(result.std)}{floor},\n"
        f"within δ = {number(result.delta)}{origin} of the sample (n = {len(job.values):,})."
    )


def warn_if_negative(job: Job, problem: str, tau: float, deltas: Floats) -> None:
    ambiguity = Ambiguity.of_sample(job.values, None, Constraints(**job.constraints), len(deltas))
    form = StandardForm(ambiguity, PROBLEMS[problem], np.array([tau]))
    if below_zero(form, Budget.checked(ambiguity, deltas[None])).item():
        job.warn(f"the sample is never negative, but its worst case is. {_REMEDY}")


def all_series(job: Job, make_table: Callable[..., panel.Table], **question: Any) -> None:
    """Answer the question for every series."""
    series = job.panel
    with progress_bar(sum(len(values) > 0 for values in series.values())) as progress:
        table = make_table(
            series, method=job.arguments.method, progress=progress, **question, **job.constraints
        )
    if count := len(set(table["series"][table["note"] == panel.BELOW_ZERO])):
        job.warn(f"the worst case goes below 0 for {count:,} non-negative series. {_REMEDY}")
    job.answer_all(table)


def write_evidence(job: Job, result: Bound) -> None:
    """Write the files that were asked for, and warn if the worst case is not believable."""
    arguments, worst = job.arguments, result.worst_case
    warn_if_negative(job, result.problem, result.tau, np.array([result.delta]))
    if not (arguments.worst_case or arguments.certificate):
        return
    if worst is None:
        raise InputError(
            f"method {result.method!r} finds no worst case and no certificate; use --method exact"
        )
    if arguments.certificate:
        write_text(arguments.certificate, json.dumps(result.certificate(), indent=1) + "\n")
    if arguments.worst_case and Path(arguments.worst_case).suffix.lower() in _IMAGES:
        from drmp.plots.style import save
        from drmp.plots.worst_case import plot_worst_case

        save(plot_worst_case(job.values, result, title=job.name), arguments.worst_case)
    elif arguments.worst_case:
        write_text(
            arguments.worst_case,
            csv_text({"atom": worst.atoms, "probability": worst.probabilities}),
        )


def plot_decision(
    job: Job, result: Bound, decide: Callable[[float], dict[str, float]], label: str
) -> None:
    """Draw a decision against the radius, from the least possible to past the one chosen."""
    from drmp.plots.decisions import plot_against_radius
    from drmp.plots.style import save

    deltas = useful_radii(job.values, 61, reaching=result.delta, **job.constraints)
    found = [decide(delta) for delta in deltas]
    curves = {name: np.array([one[name] for one in found]) for name in found[0]}
    figure = plot_against_radius(deltas, curves, chosen=result.delta, label=label, title=job.name)
    save(figure, job.arguments.plot)
