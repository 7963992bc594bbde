"""Figures 2, 4, 6 and 9: exact bounds against δ, under the points that the paper prints."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS
from drmp.paper import printed
from drmp.paper.datasets import STUDIES
from drmp.paper.evidence import CONFIDENCE, Evidence, plotted
from drmp.plots.scale import formula, radius_label
from drmp.plots.style import BLUE, GREY, INK, VERMILION, log_ticks, new_figure
from drmp.plots.trajectory import mark_radius

BoundRows = Sequence[Mapping[str, str]]  # rows of results/bounds.csv

# Data set, the label of the vertical axis, and what the paper calls each problem.
FIGURES = {
    "figure_2": ("two_point", "Probability", {"LZPM": "LC", "UZPM": "UC"}),
    "figure_4": ("iphone", "Probability of a stockout", {"UZPM": "UZPM"}),
    "figure_6": ("iphone", "Expected lost sales (millions)", {"UFPM": "UFPM"}),
    "figure_9": ("basket", "Semideviation (%)", {"LSPM": "LSPM", "USPM": "USPM"}),
}
_HOLLOW = {"linestyle": "", "markerfacecolor": "none", "markeredgewidth": 1.3, "zorder": 4}
_MARKERS = {
    "point": {"marker": "o", "color": VERMILION, "label": "Paper's figure", **_HOLLOW},
    "quoted": {"marker": "s", "color": INK, "label": "Paper's text", **_HOLLOW},
}


@dataclass(frozen=True)
class Curve:
    """One exact curve of bounds.csv, as the paper plots it."""

    dataset: str
    problem: str
    deltas: Floats
    values: Floats
    limit: float

    @classmethod
    def read(cls, rows: BoundRows, dataset: str, problem: str) -> "Curve":
        wanted = (dataset, problem, "exact")
        own = [row for row in rows if (row["dataset"], row["problem"], row["method"]) == wanted]
        columns = ("delta", "value", "classical")
        deltas, values, limits = np.array(sorted([float(r[c]) for c in columns] for r in own)).T
        values, limits = PROBLEMS[problem].in_data_units([values, limits])
        return cls(dataset, problem, deltas, values, limits[0])

    def printed_points(self) -> Iterator[tuple[Floats, Floats, dict[str, Any]]]:
        """The paper's δ and values, with how to draw them."""
        for check, style in _MARKERS.items():
            if rows := printed.select(dataset=self.dataset, problem=self.problem, check=check):
                values = [row.value / row.scale for row in rows]
                yield np.array([float(row.at) for row in rows]), np.array(values), style


def draw(name: str, evidence: Evidence, rows: BoundRows) -> Figure:
    """Two problems go side by side. A single one has its differences from the paper beside it."""
    dataset, label, names = FIGURES[name]
    curves = [Curve.read(rows, dataset, problem) for problem in names]
    layout: dict[str, Any] = {"sharey": True} if len(curves) == 2 else {"width_ratios": (5, 3)}
    figure, panels = new_figure(1, 2, size=(8.6, 4.0), **layout)
    for axes, letter, curve in zip(panels, "ab", curves, strict=False):
        _draw_curve(axes, curve)
        _mark_confidence(axes, curve, evidence)
        what = f"{names[curve.problem]}: {formula(PROBLEMS[curve.problem])}"
        tau = evidence.tau(dataset, curve.problem)
        axes.set_title(f"({letter}) {what} at τ = {tau:.5g}", fontsize=10)
        axes.set_xlabel(radius_label(STUDIES[dataset].unit))
    panels[0].set_ylabel(label)
    if len(curves) == 1:
        _draw_differences(panels[1], curves[0])
    key = panels[0].get_legend_handles_labels()
    figure.legend(*key, loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return figure


def _draw_curve(axes: Axes, curve: Curve) -> None:
    axes.plot(curve.deltas, curve.values, color=BLUE, linewidth=2, label="Exact bound")
    axes.axhline(curve.limit, color=INK, linestyle="--", linewidth=1, label="Classical limit")
    at_limit = curve.deltas[np.isclose(curve.values, curve.limit, rtol=1e-9)]
    end = 1.04 * at_limit.min(initial=curve.deltas[-1])
    for deltas, values, style in curve.printed_points():
        axes.plot(deltas, values, **style)
        end = max(end, 1.04 * deltas.max())
    axes.set_xlim(-0.02 * end, end)


def _draw_differences(axes: Axes, curve: Curve) -> None:
    axes.axhline(0, color=GREY, linewidth=1)
    in_figure = printed.radii(dataset=curve.dataset, problem=curve.problem, check="point")
    for deltas, values, style in curve.printed_points():
        axes.plot(deltas, values - np.interp(deltas, curve.deltas, curve.values), **style)
    axes.set(xscale="log", xlim=(in_figure[0] / 1.6, in_figure[-1] * 1.6))
    log_ticks(axes.xaxis)
    axes.set_xlabel(f"δ ({STUDIES[curve.dataset].unit}², log scale)")
    axes.set_ylabel("Printed value − exact bound")
    axes.set_title("(b) Differences, rounding included", fontsize=10)


def _mark_confidence(axes: Axes, curve: Curve, evidence: Evidence) -> None:
    bound = evidence.by_r1(curve.dataset, curve.problem)
    if bound.delta > axes.get_xlim()[1]:
        text = f"β = {CONFIDENCE} at δ = {bound.delta:.3g}, off the axis →"
        axes.text(0.97, 0.04, text, transform=axes.transAxes, ha="right", fontsize=9)
        return
    mark_radius(axes, bound.delta, f"β = {CONFIDENCE} by (R1)")
    axes.annotate(
        f"δ = {bound.delta:.4g}, bound {plotted(bound):#.4g}",
        (bound.delta, 0.04),
        xycoords=axes.get_xaxis_transform(),
        xytext=(6, 0),
        textcoords="offset points",
        fontsize=9,
    )
