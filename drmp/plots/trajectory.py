"""A bound, or both ends of a payoff's expectation, against δ."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drmp.model.arrays import Columns, Floats
from drmp.model.payoff import Payoff
from drmp.model.problems import Problem, find_problem
from drmp.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    VERMILION,
    new_figure,
    plain,
    radius_label,
    value_label,
    with_unit,
)
from drmp.risk.expectation import Expectation
from drmp.text import number

_MOST_MARKERS = 11  # so few radii are points, not a curve
_ENDS = (("upper", "Largest", VERMILION), ("lower", "Least", BLUE))
_UNSEEN = 1e-3  # so little mass at either end of a distribution may fall outside the picture
_MARGIN = 0.05
_PAYOFF_POINTS = 1000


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


def plot_band(
    band: Columns,
    text: str,
    *,
    title: str = "",
    unit: str = "",
    pinned: bool = True,
    chosen: Expectation | None = None,
) -> Figure:
    """Draw what `risk.expectation.band` returns, and mark the ends that were `chosen`."""
    figure, (axes,) = new_figure()
    order = np.argsort(band["delta"])
    deltas = band["delta"][order]
    marker = "o" if len(deltas) <= _MOST_MARKERS else ""
    axes.fill_between(deltas, band["lower"][order], band["upper"][order], color=GREY, alpha=0.12)
    for name, label, color in _ENDS:
        axes.plot(deltas, band[name][order], color=color, linewidth=2, marker=marker, label=label)
    axes.axhline(band["empirical"][0], color=GREY, linestyle=":", linewidth=1.3, label="Sample")
    if pinned:
        axes.axhline(band["classical_lower"][0], color=INK, linestyle="--", linewidth=1)
        limit = band["classical_upper"][0]
        axes.axhline(limit, color=INK, linestyle="--", linewidth=1, label="Classical limits")
    if chosen is not None:
        radii = [chosen.lower.delta, chosen.upper.delta]
        values = [chosen.lower.value, chosen.upper.value]
        axes.plot(radii, values, linestyle="", marker="D", color=INK, label="The answer")

    axes.ticklabel_format(useOffset=False)
    axes.set_xlabel(radius_label(unit))
    axes.set_ylabel("Expected payoff")
    axes.set_title(plain(f"{title}: {text}" if title else text), fontsize=11)
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return figure


def plot_ends(
    sample: Floats, payoff: Payoff, result: Expectation, *, title: str = "", unit: str = ""
) -> Figure:
    """The payoff, over the distribution functions of the sample and of both ends."""
    figure, (top, bottom) = new_figure(2, size=(7.0, 5.0), sharex=True, height_ratios=[1, 2])
    ascending = np.sort(sample)
    shown = [ascending[0], ascending[-1]]
    curves = [(ascending, np.arange(1, len(sample) + 1) / len(sample), "Sample", GREY)]
    for name, label, color in _ENDS:
        end = getattr(result, name)
        atoms = end.worst_case.atoms
        below = np.cumsum(end.worst_case.probabilities)
        shown += atoms[below.searchsorted([_UNSEEN, 1 - _UNSEEN])].tolist()
        curves.append((atoms, below, f"{label}: {number(end.value)}", color))
    margin = _MARGIN * np.ptp(shown) or 1.0
    left = min(shown) - margin
    right = max(shown) + margin

    for atoms, below, label, color in curves:
        places = np.clip([left, *atoms, right], left - margin, right + margin)
        bottom.step(places, [0, *below, 1], where="post", color=color, linewidth=1.6, label=label)
    bottom.set(xlim=(left, right), xlabel=with_unit("Outcome", unit))
    bottom.set_ylabel("Chance of at most this")
    outcomes = np.linspace(left, right, _PAYOFF_POINTS)
    top.plot(outcomes, payoff(outcomes), color=INK, linewidth=1.6)
    top.set_ylabel("Payoff")
    top.set_title(plain(f"{title}: {payoff.text}" if title else payoff.text), fontsize=11)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure
