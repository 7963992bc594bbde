"""Figures 1, 3, 5 and 7: the lines on which F changes form, and its surface, at one ξ."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS
from drmp.paper.datasets import STUDIES
from drmp.paper.evidence import Evidence
from drmp.plots.style import BLUE, INK, VERMILION, new_figure
from drmp.risk.bounds import dual_value

# Data set, problem, δ and ξ. The paper gives no δ; these are radii that it plots or quotes.
FIGURES = {
    "figure_1": ("two_point", "LZPM", 0.5, 1.0),
    "figure_3": ("iphone", "UZPM", 290.0, 1.0),
    "figure_5": ("iphone", "UFPM", 290.0, 1.0),
    "figure_7": ("basket", "LSPM", 15.4, 2.0),
}


@dataclass(frozen=True)
class Slice:
    """F over (λ₁, λ₂) at a fixed ξ = λ₁ + λ₃."""

    sample: Floats
    problem: str
    tau: float
    delta: float
    xi: float

    def value(self, lambda1: Floats, lambda2: Floats) -> Floats:
        multipliers = np.array([lambda1, lambda2, self.xi - lambda1])
        return np.asarray(
            dual_value(self.sample, self.problem, multipliers, tau=self.tau, delta=self.delta)
        )

    def intercepts(self) -> dict[str, float]:
        """Each family of lines λ₂ = 2 λ₁ xᵢ + c, from the cases of Propositions 2.2 to 2.7."""
        problem, at_tau = PROBLEMS[self.problem], -2 * self.xi * self.tau
        if problem.order == 0:
            lower, upper = sorted([at_tau, at_tau + problem.sign * 2 * self.xi**0.5])
            return {"U": upper, "L": lower}
        return {"U": at_tau + problem.sign / 2 if problem.order == 1 else at_tau}

    def minimiser(self) -> tuple[float, float]:
        """Good enough to draw: a shrinking grid, laid along the valley λ₂ = 2μ(λ₁ − ξ)."""
        mean, steps = self.sample.mean(), np.linspace(-1, 1, 15)
        lambda1, offset, width = self.xi, 0.0, self.xi
        for _ in range(14):
            firsts, offsets = np.meshgrid(
                np.maximum(lambda1 + width * steps, 0), offset + width * self.sample.std() * steps
            )
            best = self.value(firsts, offsets + 2 * mean * (firsts - self.xi)).argmin()
            lambda1, offset, width = firsts.flat[best], offsets.flat[best], width / 2
        return lambda1, offset + 2 * mean * (lambda1 - self.xi)


def draw(name: str, evidence: Evidence) -> Figure:
    dataset, problem, delta, xi = FIGURES[name]
    dual = Slice(evidence.samples[dataset], problem, evidence.tau(dataset, problem), delta, xi)
    figure, (plane, placeholder) = new_figure(1, 2, size=(8.6, 4.0))
    placeholder.remove()
    least = dual.minimiser()
    _draw_lines(plane, dual, least)
    plane.set(xlabel="λ₁", ylabel="λ₂", xlim=(0, 2 * xi))
    plane.set_title("(a) Lines where F changes form", fontsize=10)
    plane.legend(loc="upper left", frameon=False, fontsize=9)
    if PROBLEMS[problem].order == 0 and np.ptp(plane.get_ylim()) > 100 * xi**0.5:
        _add_inset(plane, dual, least)
    _draw_surface(figure.add_subplot(1, 2, 2, projection="3d"), dual)
    heading = f"{STUDIES[dataset].title}, {problem}: τ = {dual.tau:.5g}, δ = {delta:g}, ξ = {xi:g}"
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


def _draw_surface(axes: Any, dual: Slice) -> None:
    reach = 2 * dual.xi * (abs(dual.sample.mean()) + dual.sample.std())  # holds the whole valley
    lambda1, lambda2 = np.meshgrid(np.linspace(0, 2 * dual.xi, 25), np.linspace(-reach, reach, 25))
    heights = dual.value(lambda1, lambda2)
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
