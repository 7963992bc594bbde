"""The worst-case distribution beside the sample that it was moved from."""

from collections.abc import Sequence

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
_FAINT = 0.004  # a bin with less mass gets a marker, to keep it in sight
_FARTHEST = 10  # in σ beyond the sample and τ; an atom out there would squash all the others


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

    edges = None
    if len(atoms) > _MOST_STEMS or len(np.unique(values)) > _MOST_STEMS:
        edges = _bin_edges(atoms[near].min(initial=low), atoms[near].max(initial=high), bound.tau)
    _draw_masses(axes, values, -masses / masses.sum(), edges, _SAMPLE_COLOR, "", problem.sign)
    for part, color, marker in ((near & ~in_tail, BLUE, "o"), (near & in_tail, VERMILION, "D")):
        _draw_masses(axes, atoms[part], probabilities[part], edges, color, marker, problem.sign)

    axes.axhline(0, color=INK, linewidth=0.6)
    axes.axvline(bound.tau, color=INK, linestyle="--", linewidth=1, zorder=1)
    axes.yaxis.set_major_formatter(lambda mass, _: f"{abs(mass):.3g}")
    axes.locator_params(nbins=5)
    axes.margins(y=0.1)
    axes.set_ylabel("Probability" if edges is None else "Mass per bin", fontsize=9)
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


def _draw_masses(
    axes: Axes,
    places: Floats,
    masses: Floats,
    edges: Floats | None,
    color: str,
    marker: str,
    sign: int,
) -> None:
    if edges is None:
        places, position = np.unique(places, return_inverse=True)
        heights = np.bincount(position, masses)
        axes.vlines(places, 0, heights, color=color, linewidth=1.5)
    else:
        # An atom exactly at τ falls into the bin on the tail's side.
        position = np.searchsorted(edges, places, side="right" if sign > 0 else "left") - 1
        heights = np.bincount(position, masses, minlength=len(edges) - 1)
        axes.stairs(heights, edges, fill=True, color=color, linewidth=0)
        faint = (heights > 0) & (heights < _FAINT)
        centres = (edges[:-1] + edges[1:]) / 2
        places = centres[faint]
        heights = heights[faint]
    axes.plot(places, heights, linestyle="", marker=marker, markersize=3, color=color)


def _left_out(atoms: Floats, probabilities: Floats, attained: bool) -> str:
    if not attained:
        return "\nNot attained: a vanishing mass far away is not drawn"
    if len(atoms):
        farthest = atoms[np.argmax(np.abs(atoms))]
        return f"\nNot drawn: mass {probabilities.sum():.2g} out to {farthest:.4g}"
    return ""
