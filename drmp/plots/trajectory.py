"""A bound against δ, from the sample's own value up to the classical limit."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drmp.model.problems import Problem, find_problem
from drmp.plots.style import BLUE, GREEN, GREY, INK, new_figure, plain, radius_label, value_label
from drmp.typing import Columns

_MOST_MARKERS = 11  # so few radii are points, not a curve


def plot_trajectory(
    curve: Columns,
    problem: str,
    *,
    tau: float,
    title: str = "",
    unit: str = "",
    marks: Mapping[str, float] | None = None,
    moments: str = "pinned",
) -> Figure:
    """Draw what `drmp.trajectory` returns. `marks` names radii to point out: {"chosen δ": 290}."""
    marks = marks or {}
    figure, (axes,) = new_figure()
    reach = max(marks.values(), default=0.0)
    _draw_curve(axes, curve, find_problem(problem), unit, reach, moments)
    for label, delta in marks.items():
        mark_radius(axes, delta, plain(label))
    axes.set_title(plain(f"{title}, τ = {tau:.6g}" if title else f"τ = {tau:.6g}"), fontsize=11)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def _draw_curve(
    axes: Axes, curve: Columns, problem: Problem, unit: str, reach: float, moments: str
) -> None:
    deltas = np.asarray(curve["delta"], dtype=np.float64)
    order = np.argsort(deltas)
    deltas = deltas[order]
    values = problem.in_data_units(curve["value"])[order]
    classical = problem.in_data_units(curve["classical"])[0]
    empirical = problem.in_data_units(curve["empirical"])[0]
    pinned = moments == "pinned"  # only then is the classical bound a limit
    at_limit = pinned and np.isclose(values[-1], classical, rtol=1e-9, atol=0)
    if at_limit and reach > deltas[-1]:
        deltas = np.append(deltas, reach)
        values = np.append(values, classical)
    marker = "o" if len(deltas) <= _MOST_MARKERS else ""
    axes.plot(deltas, values, color=BLUE, linewidth=2, marker=marker, label="Worst case")
    if pinned:
        axes.axhline(classical, color=INK, linestyle="--", linewidth=1, label="Classical limit")
    axes.axhline(empirical, color=GREY, linestyle=":", linewidth=1.3, label="Sample")
    axes.ticklabel_format(useOffset=False)
    axes.set_xlabel(radius_label(unit))
    axes.set_ylabel(value_label(problem, unit))


def mark_radius(axes: Axes, delta: float, label: str) -> None:
    axes.axvline(delta, color=GREEN, linestyle="-.", linewidth=1.2, label=label)
