"""Figures 2, 4, 6 and 9: exact bounds against δ, under the points that the paper prints."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drmp.arrays import Floats
from drmp.paper import printed
from drmp.paper.datasets import STUDIES
from drmp.paper.evidence import CONFIDENCE, Evidence, as_plotted
from drmp.plots.scale import radius_label, shown
from drmp.plots.style import BLUE, INK, VERMILION, log_ticks, new_figure
from drmp.plots.trajectory import mark_radius
from drmp.problems import PROBLEMS

BoundRows = Sequence[Mapping[str, str]]  # rows of results/bounds.csv

# Data set, the label of the vertical axis, and each panel's problem, title and scale of δ.
FIGURES = {
    "figure_2": (
        "two_point",
        "Probability",
        [("LZPM", "LC: P(X ≤ τ)", "linear"), ("UZPM", "UC: P(X ≥ τ)", "linear")],
    ),
    "figure_4": (
        "iphone",
        "Probability of a stockout",
        [("UZPM", "P(X ≥ τ)", "linear"), ("UZPM", "The same on a log scale", "log")],
    ),
    "figure_6": (
        "iphone",
        "Expected lost sales (millions)",
        [("UFPM", "E(X − τ)₊", "linear"), ("UFPM", "The same on a log scale", "log")],
    ),
    "figure_9": (
        "basket",
        "Semideviation (%)",
        [("LSPM", "Lower: √E(τ − X)₊²", "linear"), ("USPM", "Upper: √E(X − τ)₊²", "linear")],
    ),
}


def draw(name: str, evidence: Evidence, rows: BoundRows) -> Figure:
    dataset, label, panels = FIGURES[name]
    figure, all_axes = new_figure(1, 2, size=(8.6, 4.0), sharey=True)
    for axes, letter, (problem, title, scale) in zip(all_axes, "ab", panels, strict=True):
        _draw_curve(axes, rows, dataset, problem, scale)
        _draw_printed(axes, dataset, problem)
        _mark_confidence(axes, evidence, dataset, problem)
        tau = "" if scale == "log" else f", τ = {evidence.tau(dataset, problem):.5g}"
        axes.set_title(f"({letter}) {title}{tau}", fontsize=10)
        axes.set_xlabel(radius_label(STUDIES[dataset].unit))
    all_axes[0].set_ylabel(label)
    key = all_axes[0].get_legend_handles_labels()
    figure.legend(*key, loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return figure


def exact_curve(rows: BoundRows, dataset: str, problem: str) -> tuple[Floats, Floats, Floats]:
    """δ, the bound and its classical limit as plotted, in increasing δ."""
    wanted = (dataset, problem, "exact")
    own = [row for row in rows if (row["dataset"], row["problem"], row["method"]) == wanted]
    columns = ("delta", "value", "classical")
    deltas, values, limits = np.array(sorted([float(r[c]) for c in columns] for r in own)).T
    return deltas, shown(PROBLEMS[problem], values), shown(PROBLEMS[problem], limits)


def _draw_curve(axes: Axes, rows: BoundRows, dataset: str, problem: str, scale: str) -> None:
    deltas, values, limits = exact_curve(rows, dataset, problem)
    plotted = printed.radii(dataset=dataset, problem=problem, check="point")
    at_limit = deltas[np.isclose(values, limits, rtol=1e-9)]
    end = 1.06 * max(plotted[-1], at_limit.min(initial=deltas[-1]))
    axes.plot(deltas, values, color=BLUE, linewidth=2, label="Exact bound")
    axes.axhline(limits[0], color=INK, linestyle="--", linewidth=1, label="Classical limit")
    if scale == "log":
        axes.set(xscale="log", xlim=(0.7 * plotted[0], 1.3 * end))
        log_ticks(axes.xaxis)
    else:
        axes.set_xlim(-0.02 * end, min(end, 1.02 * deltas[-1]))


def _draw_printed(axes: Axes, dataset: str, problem: str) -> None:
    for check, marker, label in (("point", "o", "Paper's figure"), ("quoted", "s", "Paper's text")):
        if rows := printed.select(dataset=dataset, problem=problem, check=check):
            axes.plot(
                [float(row.at) for row in rows],
                [row.value / (100 if row.paper.endswith("%") else 1) for row in rows],
                linestyle="",
                marker=marker,
                markersize=5.5,
                markerfacecolor="none",
                markeredgewidth=1.3,
                color=VERMILION if check == "point" else INK,
                label=label,
                zorder=4,
            )


def _mark_confidence(axes: Axes, evidence: Evidence, dataset: str, problem: str) -> None:
    bound = evidence.at_confidence(dataset, problem, CONFIDENCE)
    value = as_plotted(problem, bound.value)
    text = f"β = {CONFIDENCE} at δ = {bound.delta:.4g}"
    if bound.delta > axes.get_xlim()[1]:
        axes.text(
            0.97, 0.04, f"{text}, off the axis →", transform=axes.transAxes, ha="right", fontsize=9
        )
        return
    mark_radius(axes, bound.delta, f"β = {CONFIDENCE} by (R1)")
    axes.annotate(
        f"δ = {bound.delta:.4g}\nbound {value:.4g}",
        (bound.delta, 0.04),
        xycoords=axes.get_xaxis_transform(),
        xytext=(6, 0),
        textcoords="offset points",
        fontsize=9,
    )
