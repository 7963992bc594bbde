"""The worst-case distribution beside the sample that it was moved from."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from drmp.errors import InputError
from drmp.model.arrays import Floats
from drmp.plots.style import BLUE, INK, VERMILION, formula, new_figure, plain, with_unit
from drmp.risk.results import Bound
from drmp.solvers.methods import EXACT

_SAMPLE_COLOR = "#a0a0a0"
_MOST_STEMS = 30  # more atoms than this are gathered into bins
_BINS = 50
_FAINT = 0.06  # of the tallest bin; a lower one gets a marker, to keep it in sight
_FARTHEST = 10  # in σ beyond the sample and τ; an atom out there would squash all the others


class _Masses(NamedTuple):
    places: Floats
    masses: Floats  # negative, to be drawn downward
    color: str
    marker: str


def plot_worst_case(
    sample: ArrayLike,
    bounds: Bound | Sequence[Bound],
    *,
    title: str = "",
    unit: str = "",
    weights: ArrayLike | None = None,
) -> Figure:
    """One panel for each bound on this sample, such as the same problem at growing δ."""
    results = [bounds] if isinstance(bounds, Bound) else list(bounds)
    size = (7.0, 1.2 + max(2.6, 1.35 * len(results)))
    figure, panels = new_figure(len(results), size=size, sharex=True)
    for axes, bound in zip(panels, results, strict=True):
        draw_worst_case(axes, sample, bound, weights=weights)
    panels[-1].set_xlabel(with_unit("Outcome", unit))
    if title:
        figure.suptitle(plain(title), fontsize=11)
    add_key(figure)
    return figure


def draw_worst_case(
    axes: Axes, sample: ArrayLike, bound: Bound, *, weights: ArrayLike | None = None
) -> None:
    """The worst case above the axis and the sample, mirrored, below it."""
    problem = bound._evidence.problem
    assert problem is not None
    values = np.asarray(sample, dtype=np.float64)
    masses = np.ones(len(values)) if weights is None else np.asarray(weights, dtype=np.float64)
    if bound.worst_case is None:
        raise InputError(f"method {bound.method!r} finds no worst case to draw; use ", EXACT)
    atoms = bound.worst_case.atoms
    probabilities = bound.worst_case.probabilities
    low = min(values.min(), bound.tau)
    high = max(values.max(), bound.tau)
    widest_std = bound.std if bound.moments == "pinned" else bound.std + bound.delta**0.5
    reach = _FARTHEST * widest_std
    near = (atoms >= low - reach) & (atoms <= high + reach)
    in_tail = problem.sign * (atoms - bound.tau) >= 0

    parts = [
        _Masses(values, -masses / masses.sum(), _SAMPLE_COLOR, ""),
        _Masses(atoms[near & ~in_tail], probabilities[near & ~in_tail], BLUE, "o"),
        _Masses(atoms[near & in_tail], probabilities[near & in_tail], VERMILION, "D"),
    ]
    if len(atoms) > _MOST_STEMS or len(np.unique(values)) > _MOST_STEMS:
        edges = _bin_edges(atoms[near].min(initial=low), atoms[near].max(initial=high), bound.tau)
        _draw_bins(axes, parts, edges, problem.sign)
        axes.set_ylabel("Mass per bin", fontsize=9)
    else:
        _draw_stems(axes, parts)
        axes.set_ylabel("Probability", fontsize=9)

    axes.axhline(0, color=INK, linewidth=0.6)
    axes.axvline(bound.tau, color=INK, linestyle="--", linewidth=1, zorder=1)
    axes.yaxis.set_major_formatter(lambda mass, _: f"{abs(mass):.3g}")
    axes.locator_params(nbins=5)
    axes.margins(y=0.1)
    heading = (
        f"δ = {bound.delta:.4g}:  {formula(problem)} = {problem.in_data_units(bound.value):.4g}"
    )
    note = _left_out(atoms[~near], probabilities[~near], bool(bound.attained))
    axes.set_title(heading + note, loc="left", fontsize=9)


def add_key(figure: Figure) -> None:
    key = [
        Line2D([], [], color=BLUE, marker="o", markersize=4, label="Worst case"),
        Line2D([], [], color=VERMILION, marker="D", markersize=4, label="Its tail"),
        Line2D([], [], color=_SAMPLE_COLOR, linewidth=2, label="Sample (drawn downward)"),
        Line2D([], [], color=INK, linestyle="--", linewidth=1, label="τ"),
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=4, frameon=False, fontsize=9)


def _bin_edges(low: float, high: float, tau: float) -> Floats:
    """Equal bins with an edge at τ, so that none mixes the tail with the rest."""
    width = (high - low) / _BINS or 1.0
    first = np.floor((low - tau) / width) - 1
    last = (high - tau) / width + 1
    return tau + width * np.arange(first, last + 1)


def _draw_stems(axes: Axes, parts: Sequence[_Masses]) -> None:
    for part in parts:
        places, position = np.unique(part.places, return_inverse=True)
        heights = np.bincount(position, part.masses)
        axes.vlines(places, 0, heights, color=part.color, linewidth=1.5)
        _mark(axes, places, heights, part)


def _draw_bins(axes: Axes, parts: Sequence[_Masses], edges: Floats, sign: int) -> None:
    side: Literal["left", "right"] = "right" if sign > 0 else "left"  # an atom at τ is in the tail
    histograms = []
    for part in parts:
        position = np.searchsorted(edges, part.places, side=side) - 1
        histograms.append(np.bincount(position, part.masses, minlength=len(edges) - 1))
    tallest = np.abs(histograms).max()
    centres = (edges[:-1] + edges[1:]) / 2
    for part, heights in zip(parts, histograms, strict=True):
        axes.stairs(heights, edges, fill=True, color=part.color, linewidth=0)
        faint = (heights > 0) & (heights < _FAINT * tallest)
        _mark(axes, centres[faint], heights[faint], part)


def _mark(axes: Axes, places: Floats, heights: ArrayLike, part: _Masses) -> None:
    axes.plot(places, heights, linestyle="", marker=part.marker, markersize=3, color=part.color)


def _left_out(atoms: Floats, probabilities: Floats, attained: bool) -> str:
    if not attained:
        return "\nNot attained: a vanishing mass far away is not drawn"
    if len(atoms):
        farthest = atoms[np.argmax(np.abs(atoms))]
        return f"\nNot drawn: mass {probabilities.sum():.2g} out to {farthest:.4g}"
    return ""
