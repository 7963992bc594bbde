"""Figures 2, 4, 6 and 9, which lay the paper's points over exact curves, and three of our own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS
from drmp.paper import mesh, printed, statements
from drmp.paper.datasets import CASE_STUDIES
from drmp.paper.reproduction import BETA, Reproduction, plotted
from drmp.plots.style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    Margins,
    formula,
    log_ticks,
    new_figure,
    radius_label,
)
from drmp.plots.trajectory import mark_radius
from drmp.radius import r1_delta, r1_reach
from drmp.risk.bounds import curve
from drmp.text import number

BoundRows = Sequence[Mapping[str, str]]  # of bounds.csv


class PrintedFigure(NamedTuple):
    dataset: str
    label: str  # of the vertical axis
    names: Mapping[str, str]  # what the paper calls each problem


PRINTED_FIGURES = {
    "figure_2": PrintedFigure("two_point", "Probability", {"LZPM": "LC", "UZPM": "UC"}),
    "figure_4": PrintedFigure("iphone", "Probability of a stockout", {"UZPM": "UZPM"}),
    "figure_6": PrintedFigure("iphone", "Expected lost sales (millions)", {"UFPM": "UFPM"}),
    "figure_9": PrintedFigure("basket", "Semideviation (%)", {"LSPM": "LSPM", "USPM": "USPM"}),
}
_HOLLOW = {"linestyle": "", "markerfacecolor": "none", "markeredgewidth": 1.3, "zorder": 4}
# How to draw a printed value, by its check.
_MARKERS: dict[str, dict[str, Any]] = {
    "point": {"marker": "o", "color": VERMILION, "label": "Paper's figure", **_HOLLOW},
    "quoted": {"marker": "s", "color": INK, "label": "Paper's text", **_HOLLOW},
}
_MILLION = 1e6
_MOST_TICKS = 6  # on an axis; ticks take much of the time of drawing


@dataclass(frozen=True)
class ExactCurve:
    """One curve of bounds.csv, as the paper plots it."""

    dataset: str
    problem: str
    deltas: Floats
    values: Floats
    limit: float

    @classmethod
    def read(cls, rows: BoundRows, dataset: str, problem: str) -> Self:
        wanted = (dataset, problem, "exact")
        own = [row for row in rows if (row["dataset"], row["problem"], row["method"]) == wanted]
        own.sort(key=lambda row: float(row["delta"]))
        in_data_units = PROBLEMS[problem].in_data_units
        deltas = np.array([float(row["delta"]) for row in own])
        values = in_data_units([float(row["value"]) for row in own])
        limit = float(in_data_units(float(own[0]["classical"])))
        return cls(dataset, problem, deltas, values, limit)

    def printed_points(self) -> Iterator[tuple[str, Floats, Floats]]:
        """The paper's δ and values, first those of its figure and then those of its text."""
        for check in _MARKERS:
            rows = printed.select(dataset=self.dataset, problem=self.problem, check=check)
            if rows:
                deltas = np.array([float(row.at) for row in rows])
                values = np.array([row.value / row.scale for row in rows])
                yield check, deltas, values


def draw_all(ours: Reproduction, rows: BoundRows) -> Iterator[tuple[str, Figure]]:
    for name in PRINTED_FIGURES:
        yield name, printed_figure(name, ours, rows)
    yield "units", units(ours)
    yield "mesh", meshes(ours.meshes)
    yield "holdings", fixed_holdings()


def printed_figure(name: str, ours: Reproduction, rows: BoundRows) -> Figure:
    """Two problems go side by side. A single one has its differences from the paper beside it."""
    dataset, label, names = PRINTED_FIGURES[name]
    curves = [ExactCurve.read(rows, dataset, problem) for problem in names]
    margins = Margins(left=0.7, right=0.15, bottom=0.85, top=0.3, across=0.25)
    if len(curves) == 2:
        figure, panels = new_figure(1, 2, size=(8.6, 4.0), margins=margins, sharey=True)
    else:
        margins = margins._replace(across=1.0)
        figure, panels = new_figure(1, 2, size=(8.6, 4.0), margins=margins, width_ratios=(5, 3))
        _draw_differences(panels[1], curves[0])
    for axes, letter, exact in zip(panels, "ab", curves, strict=False):
        _draw_curve(axes, exact)
        _mark_estimate(axes, exact, ours)
        what = f"{names[exact.problem]}: {formula(PROBLEMS[exact.problem])}"
        tau = ours.tau(dataset, exact.problem)
        axes.set_title(f"({letter}) {what} at τ = {tau:.5g}", fontsize=10)
        axes.locator_params(axis="x", nbins=_MOST_TICKS)
        axes.set_xlabel(radius_label(CASE_STUDIES[dataset].unit))
    panels[0].set_ylabel(label)
    _add_key(figure, panels[0].get_legend_handles_labels()[0], columns=5)
    return figure


def units(ours: Reproduction) -> Figure:
    """The iPhone bounds at β = 0.95, against how many phones count as 1."""
    margins = Margins(left=0.7, right=0.15, bottom=1.0, top=0.1, across=0.8)
    figure, panels = new_figure(1, 2, size=(8.6, 3.8), margins=margins)
    sample = ours.samples["iphone"]
    sizes = np.logspace(0, 9, 145)
    scales = _MILLION / sizes
    # A bound scales with its data, so (R1)'s δ in each unit is all that needs converting.
    deltas = r1_delta(BETA, len(sample), scales * r1_reach(sample, +1)) / scales**2
    for axes, name in zip(panels, ("figure_4", "figure_6"), strict=True):
        (problem,) = PRINTED_FIGURES[name].names
        solved = curve(sample, problem, tau=ours.tau("iphone", problem), deltas=deltas)
        axes.plot(sizes, solved["value"], color=BLUE, lw=2, label=f"Bound at β = {BETA} by (R1)")
        axes.axhline(solved["classical"][0], color=INK, ls="--", lw=1, label="Classical limit")
        axes.axhline(solved["empirical"][0], color=GREY, ls=":", lw=1.3, label="Sample")
        _mark_units(axes, ours, problem)
        axes.set(xscale="log", xlim=(0.002, 5e9))
        axes.set(xlabel="Sales counted in", ylabel=PRINTED_FIGURES[name].label)
        axes.margins(y=0.1)
        axes.locator_params(axis="y", nbins=_MOST_TICKS)
        log_ticks(axes.xaxis)
        axes.set_xticks([1, 1e3, 1e6, 1e9], ["units", "thousands", "millions\n(paper)", "billions"])
    _add_key(figure, panels[0].get_legend_handles_labels()[0], columns=3)
    return figure


def meshes(points: Sequence[mesh.MeshPoint]) -> Figure:
    """Each example's largest error: by the size of the mesh, and by its placement."""
    margins = Margins(left=0.85, right=0.2, bottom=1.2, top=0.3, across=0.25)
    figure, panels = new_figure(1, 2, size=(8.6, 4.4), margins=margins, sharey=True)
    by_size, by_placement = panels
    places = np.arange(len(mesh.PLACEMENTS))
    offsets = np.linspace(-0.25, 0.25, len(mesh.EXAMPLES))  # so that no marker hides another
    for example, marker, offset in zip(mesh.EXAMPLES, "osD^vP", offsets, strict=True):
        dataset, problem = example
        errors = [mesh.worst_point(points, example, size).error for size in mesh.SIZES]
        label = f"{CASE_STUDIES[dataset].title}, {problem}"
        (line,) = by_size.plot(mesh.SIZES, errors, marker=marker, label=label)
        placed = [mesh.worst_point(points, example, placement=name) for name in mesh.PLACEMENTS]
        errors = [point.error for point in placed]
        by_placement.plot(places + offset, errors, marker, color=line.get_color())

    (claim,) = printed.select(check="one_mesh")
    side = f"{claim.at} × {claim.at}"
    for axes in panels:
        axes.axhline(claim.value, color=INK, ls="--", lw=1, label=f"Stated for {side}")
    by_size.set(xscale="log", yscale="log", xlabel="Mesh points along each angle")
    by_size.set_ylabel("Largest |SM − DD|, in each figure's units")
    by_size.set_title("(a) Finer meshes", fontsize=10)
    log_ticks(by_size.xaxis)
    log_ticks(by_size.yaxis)
    by_size.set_xticks(mesh.SIZES)
    by_placement.set_xticks(places, [name.replace(" ", "\n") for name in mesh.PLACEMENTS])
    by_placement.set_title(f"(b) Placements of {side}", fontsize=10)
    _add_key(figure, by_size.get_legend_handles_labels()[0], columns=4)
    return figure


def fixed_holdings() -> Figure:
    margins = Margins(left=0.6, right=0.15, bottom=0.5, top=0.1)
    figure, (axes,) = new_figure(size=(8.6, 3.4), margins=margins)
    prices = statements.february_to_april()
    smallest_fall = 100 * (1 - prices[1] / prices[0]).min()
    falls = np.linspace(smallest_fall + 1e-9, 45, 100)
    best = [statements.best_rebound(prices, fall) for fall in falls]
    axes.fill_between(falls, best, color=BLUE, alpha=0.3, label="Within reach of a fixed holding")
    march, april = statements.rebalanced_returns(prices)
    axes.plot(-march, april, "o", color=BLUE, label="Equal weights, restored monthly")
    fall, rise = (row.value for row in printed.select(dataset="basket", check="reach"))
    axes.plot(fall, rise, "s", color=INK, ms=11, mfc="none", label="The paper's two values of r")
    axes.set(xlabel="Loss in March 2020, at most (%)", ylabel="Gain in April 2020 (%)")
    axes.set(xlim=(0, falls[-1]), ylim=(0, 50))
    axes.legend(loc="upper left", frameon=False, fontsize=9)
    return figure


def _add_key(figure: Figure, lines: Sequence[Artist], columns: int) -> None:
    figure.legend(handles=lines, loc="lower center", ncols=columns, frameon=False, fontsize=9)


def _draw_curve(axes: Axes, exact: ExactCurve) -> None:
    """It ends a little past the limit and the last printed point."""
    axes.plot(exact.deltas, exact.values, color=BLUE, linewidth=2, label="Exact bound")
    axes.axhline(exact.limit, color=INK, linestyle="--", linewidth=1, label="Classical limit")
    at_limit = exact.deltas[np.isclose(exact.values, exact.limit, rtol=1e-9)]
    last = at_limit.min(initial=exact.deltas[-1])
    for check, deltas, values in exact.printed_points():
        axes.plot(deltas, values, **_MARKERS[check])
        last = max(last, deltas.max())
    axes.set_xlim(-0.02 * last, 1.04 * last)


def _draw_differences(axes: Axes, exact: ExactCurve) -> None:
    axes.axhline(0, color=GREY, linewidth=1)
    for check, deltas, values in exact.printed_points():
        axes.plot(deltas, values - np.interp(deltas, exact.deltas, exact.values), **_MARKERS[check])
    in_figure = printed.radii(dataset=exact.dataset, problem=exact.problem, check="point")
    axes.set(xscale="log", xlim=(in_figure[0] / 1.6, in_figure[-1] * 1.6))
    log_ticks(axes.xaxis)
    axes.set_xlabel(f"δ ({CASE_STUDIES[exact.dataset].unit}², log scale)")
    axes.set_ylabel("Printed value − exact bound")
    axes.set_title("(b) Differences, rounding included", fontsize=10)


def _mark_estimate(axes: Axes, exact: ExactCurve, ours: Reproduction) -> None:
    bound = ours.robust_estimate(exact.dataset, exact.problem)
    if bound.delta > axes.get_xlim()[1]:
        text = f"β = {BETA} at δ = {number(bound.delta, 3)}, off the axis →"
        axes.text(0.97, 0.04, text, transform=axes.transAxes, ha="right", fontsize=9)
        return
    mark_radius(axes, bound.delta, f"β = {BETA} by (R1)")
    axes.annotate(
        f"δ = {number(bound.delta)}, bound {number(plotted(bound))}",
        (bound.delta, 0.04),
        xycoords=axes.get_xaxis_transform(),
        xytext=(6, 0),
        textcoords="offset points",
        fontsize=9,
    )


def _mark_units(axes: Axes, ours: Reproduction, problem: str) -> None:
    """The ledger's three units, each with its bound in millions."""
    for scale in statements.SALES_UNITS.values():
        bound = ours.robust_estimate("iphone", problem, scale)
        value = bound.value / scale ** PROBLEMS[problem].order
        point = (_MILLION / scale, value)
        axes.plot(*point, "o", color=VERMILION)
        axes.annotate(number(value), point, xytext=(-3, 6), textcoords="offset points", ha="right")
