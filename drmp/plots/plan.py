"""One item's history, its scenarios and its stock level."""

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drmp.inventory.decisions import Explanation
from drmp.plots.style import BLUE, GREY, INK, VERMILION, new_figure, plain
from drmp.text import number

_PERIODS, _BINS = 156, 40
_SHOWN_CHANCE = 0.995  # of the scenarios; the rest would squeeze the picture
_HEADROOM = 1.08
_BAR_WIDTH = 0.92
_LEVEL_DIGITS = 6


def plan_figure(item: Explanation) -> Figure:
    """The history is summed over the covered periods, to share an axis with the scenarios."""
    figure, (past, coming) = new_figure(1, 2, size=(8.4, 3.8), sharey=True, width_ratios=(3, 1))
    highest = _draw_history(past, item)
    chances = np.cumsum(item.scenarios.probabilities)
    likely = item.scenarios.atoms[np.searchsorted(chances, _SHOWN_CHANCE)]
    top = _HEADROOM * max(highest, likely, item.quantity) or 1.0
    bottom = _draw_scenarios(coming, item, top)

    past.axhline(item.quantity, color=VERMILION, linestyle="--", linewidth=1)
    label = f"Stock level {number(item.quantity, _LEVEL_DIGITS)}"
    coming.axhline(item.quantity, color=VERMILION, label=label)
    past.set(ylabel="Units", ylim=(bottom, top))
    past.set_title(plain(item.history.name), fontsize=11, loc="left")
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return figure


def _draw_history(axes: Axes, item: Explanation) -> float:
    """Returns the largest value drawn."""
    table = pd.DataFrame({"demand": item.history.to_numpy(), "sales": item.sales.to_numpy()})
    table["sums"] = table["demand"].rolling(item.cover).sum()
    if isinstance(item.history.index, pd.DatetimeIndex):
        table.index = item.history.index
    else:
        table.index += 1
        axes.set_xlabel("Period")
    table = table.iloc[-_PERIODS:]
    with rc_context({"date.converter": "concise"}):
        axes.plot(table["demand"], ".-", color=GREY, linewidth=0.8, markersize=3, label="Demand")
    if item.cover > 1:
        axes.plot(table["sums"], color=INK, linewidth=1.2, label=f"Sum of {item.cover} periods")
    if table["sales"].notna().any():
        axes.plot(table["sales"], "x", color=VERMILION, markersize=4, label="Sales when sold out")
    return float(table.fillna(0).to_numpy().max())


def _draw_scenarios(axes: Axes, item: Explanation, top: float) -> float:
    """Returns the lower edge of the first bin."""
    atoms = item.scenarios.atoms
    width = top / _BINS
    bottom = 0.0
    if item.whole:  # so that every bin holds as many whole numbers
        width = np.ceil(width)
        bottom = -0.5
    edges = np.arange(bottom, top + width, width)
    masses = np.histogram(atoms, edges, weights=item.scenarios.probabilities)[0]
    axes.barh(edges[:-1], masses, _BAR_WIDTH * width, align="edge", color=BLUE, label="Scenarios")
    axes.set_xlabel("Chance")
    axes.locator_params(axis="x", nbins=3)
    axes.set_title(f"Next {item.cover} periods" if item.cover > 1 else "Next period", fontsize=10)
    return bottom
