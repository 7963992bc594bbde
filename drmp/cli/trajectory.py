"""`drmp trajectory`."""

from argparse import Namespace
from collections.abc import Mapping
from typing import Any

import numpy as np

from drmp.cli import text, worst_case
from drmp.cli.job import Job, number_list, rows_of
from drmp.model import checks
from drmp.model.arrays import Floats
from drmp.model.problems import find_problem
from drmp.model.threshold import resolve_tau
from drmp.radius import Radius
from drmp.risk import bounds, panel
from drmp.risk.saturation import useful_radii

SEMIDEVIATION = "Semideviation is the root of {}, averaged over all outcomes and not only the tail."


def run(arguments: Namespace) -> None:
    problem, job = find_problem(arguments.problem), Job(arguments)
    points = checks.as_count(arguments.points, "--points", least=2)
    given = arguments.deltas and number_list(arguments.deltas, "--deltas")
    if arguments.all:
        radii = [Radius("delta", delta) for delta in given or []]
        radii = radii or [Radius("relative", share) for share in np.linspace(0, 1, points) ** 2]
        worst_case.all_series(job, _long_table, problem=problem.tag, tau=arguments.tau, radii=radii)
        return
    tau = resolve_tau(arguments.tau, job.values, mean=arguments.mean)
    question = {"problem": problem.tag, "tau": tau, **job.constraints}
    deltas = given or useful_radii(job.values, points, **question)
    curve = bounds.curve(job.values, deltas=deltas, method=arguments.method, **question)
    if arguments.plot:
        plot(job, curve, tau)
    worst_case.warn_if_negative(job, problem.tag, tau, curve["delta"])

    table = {name: curve[name] for name in ("delta", "value", "empirical", "classical", "gap")}
    shown = [
        curve[name] ** (0.5 if problem.order == 2 else 1)
        for name in ("empirical", "value", "classical")
    ]
    measure = "semideviation" if problem.order == 2 else problem.formula
    lines = [
        f"Worst-case {measure} ({problem.tag}) at τ = {text.number(tau)}.",
        "",
        text.table(
            ["δ", "sample", "robust bound", "classical limit"],
            zip(curve["delta"], *shown, strict=True),
        ),
        *(["", SEMIDEVIATION.format(problem.formula)] if problem.order == 2 else []),
    ]
    fields = {"series": job.name, "problem": problem.tag, "method": arguments.method, "tau": tau}
    job.answer({**fields, "n": len(job.values), "rows": rows_of(table)}, "\n".join(lines), table)


def plot(job: Job, curve: Mapping[str, Any], tau: float, chosen: float | None = None) -> None:
    from drmp.plots.style import save
    from drmp.plots.trajectory import plot_trajectory

    marks = {} if chosen is None else {f"Chosen δ = {chosen:.4g}": chosen}
    figure = plot_trajectory(curve, job.arguments.problem, tau=tau, title=job.name, marks=marks)
    save(figure, job.arguments.plot)


def _long_table(
    series: Mapping[str, Floats],
    *,
    radii: list[Radius],
    progress: panel.Progress | None,
    **question: Any,
) -> panel.Table:
    """One row for each series and radius, series by series."""
    share = progress and (lambda done: progress(done / len(radii)))
    tables = [
        panel.bound_table(series, radius=radius, progress=share, **question) for radius in radii
    ]
    return panel.interleaved(tables)
