"""The figures that need only the samples: the duals (1, 3, 5, 7), Figure 8 and the worst cases."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS
from drmp.paper.datasets import CASE_STUDIES
from drmp.paper.formulas import DescentEnd, DualSlice
from drmp.paper.reproduction import Reproduction
from drmp.plots.style import BLUE, INK, VERMILION, Margins, new_figure, with_unit
from drmp.plots.worst_case import add_key, draw_worst_case

XI = 1.0  # as in every caption
# Data set, problem and δ. The paper gives no δ; these are radii that it plots or quotes.
DUALS = {
    "figure_1": ("two_point", "LZPM", 0.5),
    "figure_3": ("iphone", "UZPM", 290.0),
    "figure_5": ("iphone", "UFPM", 290.0),
    "figure_7": ("basket", "LSPM", 15.4),
}
_LARGEST_LAMBDA1 = 2.0
_SURFACE_POINTS = 25  # along each side
_CROWDED = 100  # on an axis this long, the lines U and L look like one and need an inset
_IN_THOUSANDS = 5000  # a surface this high is labelled in thousands

# From barely moved to the classical limit. None stands for the radius of β = 0.95.
_WORST_CASE_RADII: dict[str, tuple[float | None, ...]] = {
    "two_point": (0.1, 0.5, 1.0),
    "iphone": (10.0, None, 1000.0, 8000.0),
    "basket": (1.0, None, 60.0, 150.0),
}


def draw_all(ours: Reproduction, basket_dates: Sequence[str]) -> Iterator[tuple[str, Figure]]:
    for name in DUALS:
        yield name, dual_figure(name, ours)
    yield "figure_8", basket_returns(ours.samples["basket"], basket_dates)
    for dataset in CASE_STUDIES:
        yield f"worst_cases_{dataset}", worst_cases(dataset, ours)


def dual_figure(name: str, ours: Reproduction) -> Figure:
    """The lines on which F changes form, and its surface, at one ξ."""
    dataset, problem, delta = DUALS[name]
    order = PROBLEMS[problem].order
    dual = DualSlice.of(ours, dataset, problem, delta, XI)
    margins = Margins(left=0.75, right=4.1, bottom=0.5, top=0.55)
    figure, (plane,) = new_figure(size=(8.6, 4.0), margins=margins)
    least = dual.descend()
    _draw_lines(plane, dual, least)

    reach = 2 * (abs(dual.sample.mean()) + dual.sample.std())  # holds the whole valley
    lambda1, lambda2 = np.meshgrid(
        np.linspace(0, _LARGEST_LAMBDA1, _SURFACE_POINTS),
        np.linspace(-reach, reach, _SURFACE_POINTS),
    )
    if order == 2:
        edge = dual.lowest_line(lambda1[0])
        bottom = edge.min() - reach
        plane.fill_between(lambda1[0], edge, bottom, color=BLUE, alpha=0.15, label="F is finite")
        plane.set_ylim(bottom=bottom)
        inside = edge - 1e-9 * reach  # rounding must not cross the edge
        lambda2 = np.linspace(bottom, inside, _SURFACE_POINTS)
    plane.set(xlabel="λ₁", ylabel="λ₂", xlim=(0, _LARGEST_LAMBDA1))
    plane.locator_params(nbins=5)
    plane.set_title("(a) Lines where F changes form", fontsize=10)
    plane.legend(loc="upper left", frameon=False, fontsize=9)
    if order == 0 and np.ptp(plane.get_ylim()) > _CROWDED:
        _add_inset(plane, dual, least)

    surface = figure.add_axes((0.58, 0.03, 0.42, 0.8325), projection="3d")
    _draw_surface(surface, lambda1, lambda2, dual.value(lambda1, lambda2))
    title = CASE_STUDIES[dataset].title
    heading = f"{title}, {problem}: τ = {dual.tau:.5g}, δ = {delta:g}, ξ = {XI:g}"
    figure.suptitle(heading, fontsize=11)
    return figure


def basket_returns(returns: Floats, dates: Sequence[str]) -> Figure:
    """Figure 8: the returns in time and as a histogram."""
    label = "Monthly return (%)"
    margins = Margins(left=0.7, right=0.1, bottom=0.5, top=0.3, across=0.7)
    figure, panels = new_figure(1, 2, size=(8.6, 3.7), margins=margins, width_ratios=(3, 2))
    series, histogram = panels
    if all(dates):
        times = np.array(dates, dtype="datetime64[D]")
        locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        series.xaxis.set_major_locator(locator)
        series.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    else:
        times = np.arange(1, len(returns) + 1)
    series.plot(times, returns, color=BLUE, marker="o", markersize=3, linewidth=1.2)
    mean = float(returns.mean())
    series.axhline(mean, color=INK, linestyle="--", linewidth=1, label=f"τ = μ = {mean:.2f}")
    series.set(xlabel="Month", ylabel=label)
    series.set_title("(a) The basket's returns", fontsize=10)
    series.legend(loc="upper left", frameon=False, fontsize=9)

    histogram.hist(returns, bins=15, color=BLUE, edgecolor="white")
    histogram.axvline(mean, color=INK, linestyle="--", linewidth=1)
    histogram.set(xlabel=label, ylabel="Months")
    histogram.locator_params(axis="y", integer=True)
    histogram.set_title(f"(b) Histogram: n = {len(returns)}, σ = {returns.std():.2f}", fontsize=10)
    return figure


def worst_cases(dataset: str, ours: Reproduction) -> Figure:
    """A row for each radius, and a column for each problem that the paper solves."""
    study = CASE_STUDIES[dataset]
    radii = _WORST_CASE_RADII[dataset]
    margins = Margins(left=0.7, right=0.1, bottom=0.85, top=0.3, across=0.75, down=0.52)
    size = (8.6, 0.9 + 1.4 * len(radii))
    figure, panels = new_figure(len(radii), 2, size=size, margins=margins, sharex="col")
    for place, axes in enumerate(panels):
        row, column = divmod(place, 2)
        delta = radii[row]
        problem = study.problems[column]
        if delta is None:
            bound = ours.robust_estimate(dataset, problem)
        else:
            bound = ours.bound(dataset, problem, delta)
        draw_worst_case(axes, ours.samples[dataset], bound)
    for axes in panels[-2:]:
        axes.set_xlabel(with_unit(study.title, study.unit) if study.unit else "Outcome")
    add_key(figure)
    return figure


def _draw_lines(axes: Axes, dual: DualSlice, least: DescentEnd) -> None:
    families = dual.intercepts()
    width = 1.4 if len(dual.sample) < 5 else 0.7
    styles = {"U": (BLUE, "-"), "L": (VERMILION, "--")}
    for name, start in families.items():
        color, dashes = styles[name]
        ends = start + 2 * _LARGEST_LAMBDA1 * dual.sample
        segments = [[(0, start), (_LARGEST_LAMBDA1, end)] for end in ends]
        label = f"{name}ᵢ" if len(families) > 1 else "One line for each xᵢ"
        axes.add_collection(
            LineCollection(segments, colors=color, linestyles=dashes, linewidths=width, label=label)
        )
    axes.plot(
        least.lambda1, least.lambda2, "*", color=INK, markersize=10, label="Least F at this ξ"
    )


def _add_inset(axes: Axes, dual: DualSlice, least: DescentEnd) -> None:
    inset = axes.inset_axes((0.12, 0.47, 0.27, 0.27))
    _draw_lines(inset, dual, least)
    inset.set_xlim(least.lambda1 - 0.02, least.lambda1 + 0.02)
    inset.set_ylim(least.lambda2 - 12, least.lambda2 + 12)
    inset.set(xticks=[], yticks=[])
    axes.indicate_inset_zoom(inset, edgecolor=INK)


def _draw_surface(axes: Any, lambda1: Floats, lambda2: Floats, heights: Floats) -> None:
    label = "F"
    if heights.max() > _IN_THOUSANDS:
        label = "F (thousands)"
        heights = heights / 1000
    axes.plot_surface(lambda1, lambda2, heights, cmap="viridis", linewidth=0)
    axes.set(xlabel="λ₁", ylabel="λ₂")
    axes.zaxis.set_rotate_label(False)
    axes.set_zlabel(label, rotation=90, labelpad=0)
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize=9, pad=1)
    axes.view_init(elev=24, azim=-125)
    axes.set_title("(b) The surface of F", fontsize=10)
