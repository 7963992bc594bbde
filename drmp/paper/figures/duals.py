"""Figures 1, 3, 5 and 7: the lines on which F changes form, and its surface, at one ξ."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS
from drmp.paper.datasets import STUDIES
from drmp.paper.dual_slice import Slice
from drmp.paper.evidence import Evidence
from drmp.plots.style import BLUE, INK, VERMILION, new_figure

XI = 1.0  # as in every caption
# Data set, problem and δ. The paper gives no δ; these are radii that it plots or quotes.
FIGURES = {
    "figure_1": ("two_point", "LZPM", 0.5),
    "figure_3": ("iphone", "UZPM", 290.0),
    "figure_5": ("iphone", "UFPM", 290.0),
    "figure_7": ("basket", "LSPM", 15.4),
}


def draw(name: str, evidence: Evidence) -> Figure:
    dataset, problem, delta = FIGURES[name]
    dual = Slice.of(evidence, dataset, problem, delta, XI)
    figure, (plane, placeholder) = new_figure(1, 2, size=(8.6, 4.0))
    placeholder.remove()
    least = dual.descend()[:2]
    _draw_lines(plane, dual, least)
    reach = 2 * (abs(dual.sample.mean()) + dual.sample.std())  # holds the whole valley
    lambda1, lambda2 = np.meshgrid(np.linspace(0, 2, 25), np.linspace(-reach, reach, 25))
    if PROBLEMS[problem].order == 2:
        edge = dual.lowest_line(lambda1[0])
        bottom = edge.min() - reach
        plane.fill_between(lambda1[0], edge, bottom, color=BLUE, alpha=0.15, label="F is finite")
        plane.set_ylim(bottom=bottom)
        lambda2 = np.linspace(bottom, edge - 1e-9 * reach, 25)  # rounding must not cross the edge
    plane.set(xlabel="λ₁", ylabel="λ₂", xlim=(0, 2))
    plane.set_title("(a) Lines where F changes form", fontsize=10)
    plane.legend(loc="upper left", frameon=False, fontsize=9)
    if PROBLEMS[problem].order == 0 and np.ptp(plane.get_ylim()) > 100:
        _add_inset(plane, dual, least)
    surface = figure.add_subplot(1, 2, 2, projection="3d")
    _draw_surface(surface, lambda1, lambda2, dual.value(lambda1, lambda2))
    heading = f"{STUDIES[dataset].title}, {problem}: τ = {dual.tau:.5g}, δ = {delta:g}, ξ = {XI:g}"
    figure.suptitle(heading, fontsize=11)
    return figure


def _draw_lines(axes: Axes, dual: Slice, least: tuple[float, float]) -> None:
    families, end = dual.intercepts(), 2 * dual.xi
    for (name, start), color, dashes in zip(
        families.items(), (BLUE, VERMILION), ("-", "--"), strict=False
    ):
        segments = [[(0, start), (end, start + 2 * end * x)] for x in dual.sample]
        label = f"{name}ᵢ" if len(families) > 1 else "One line for each xᵢ"
        width = 1.4 if len(dual.sample) < 5 else 0.7
        axes.add_collection(
            LineCollection(segments, colors=color, linestyles=dashes, linewidths=width, label=label)
        )
    axes.plot(*least, "*", color=INK, markersize=10, label="Least F at this ξ")


def _add_inset(axes: Axes, dual: Slice, least: tuple[float, float]) -> None:
    inset = axes.inset_axes((0.12, 0.47, 0.27, 0.27))
    _draw_lines(inset, dual, least)
    inset.set(xlim=(least[0] - 0.02, least[0] + 0.02), ylim=(least[1] - 12, least[1] + 12))
    inset.set(xticks=[], yticks=[])
    axes.indicate_inset_zoom(inset, edgecolor=INK)


def _draw_surface(axes: Any, lambda1: Floats, lambda2: Floats, heights: Floats) -> None:
    thousands = heights.max() > 5000
    axes.plot_surface(
        lambda1, lambda2, heights / (1000 if thousands else 1), cmap="viridis", linewidth=0
    )
    axes.set(xlabel="λ₁", ylabel="λ₂", zlabel="F (thousands)" if thousands else "F")
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize=9, pad=1)
    axes.view_init(elev=24, azim=-125)
    axes.set_box_aspect(None, zoom=0.9)
    axes.set_title("(b) The surface of F", fontsize=10)
