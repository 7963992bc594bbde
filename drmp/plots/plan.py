"""One item's history, its scenarios and its stock level."""

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from drmp.inventory.planner import Explanation
from drmp.plots.style import BLUE, GREY, INK, VERMILION, new_figure, plain

_PERIODS, _BINS = 156, 40


def plan_figure(item: Explanation) -> Figure:
    """The history is summed over the covered periods, to share an axis with the scenarios."""
    figure, (past, coming) = new_figure(1, 2, size=(8.4, 3.8), sharey=True, width_ratios=(3, 1))
    history = item.history
    if not isinstance(history.index, pd.DatetimeIndex):
        history = history.set_axis(np.arange(1, len(history) + 1))
        past.set_xlabel("Period")
    sums, shown = history.rolling(item.cover).sum().iloc[-_PERIODS:], history.iloc[-_PERIODS:]
    with rc_context({"date.converter": "concise"}):
        past.plot(shown, ".-", color=GREY, linewidth=0.8, markersize=3, label="Demand")
    if item.cover > 1:
        past.plot(sums, color=INK, linewidth=1.2, label=f"Its sum over {item.cover} periods")

    atoms, chances = item.scenarios.atoms, item.scenarios.probabilities
    likely = atoms[np.searchsorted(np.cumsum(chances), 0.995)]
    top = 1.08 * max(likely, item.quantity, *sums.dropna(), *shown.dropna()) or 1.0
    width, start = top / _BINS, 0.0
    if (atoms == np.rint(atoms)).all():  # so that every bin holds as many whole numbers
        width, start = np.ceil(width), -0.5
    edges = np.arange(start, top + width, width)
    masses = np.histogram(atoms, edges, weights=chances)[0]
    coming.barh(edges[:-1], masses, 0.92 * width, align="edge", color=BLUE, label="Scenarios")
    coming.set_xlabel("Chance")
    coming.locator_params(axis="x", nbins=3)
    coming.set_title(f"Next {item.cover} periods" if item.cover > 1 else "Next period", fontsize=10)
    past.axhline(item.quantity, color=VERMILION, linestyle="--", linewidth=1)
    coming.axhline(
        item.quantity, color=VERMILION, label=f"Stock level {round(item.quantity, 3):,.10g}"
    )
    past.set(ylabel="Units", ylim=(start, top))
    past.set_title(plain(history.name), fontsize=11, loc="left")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure
