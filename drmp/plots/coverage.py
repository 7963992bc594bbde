"""How often a bound covers the truth, and by how much."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from drmp.plots.style import GREY, INK, PALETTE, log_ticks, new_figure

_MARKERS = "os^vDPX"
_COLOURS = (GREY, *PALETTE[::-1])  # the last rule, our default, is blue


def plot_coverage(columns: Mapping[str, Any]) -> Figure:
    """Coverage above and tightness below, with one column a population."""
    table = {name: np.asarray(column) for name, column in columns.items()}
    populations, rules = (list(dict.fromkeys(table[name])) for name in ("population", "rule"))
    figure, panels = new_figure(2, len(populations), size=(8.4, 5.8), sharex=True, sharey="row")
    for population, top, bottom in zip(
        populations, panels, panels[len(populations) :], strict=False
    ):
        for rule, color, marker in zip(rules, _COLOURS, _MARKERS, strict=False):
            rows = (table["population"] == population) & (table["rule"] == rule)
            look: dict[str, Any] = {
                "color": color,
                "marker": marker,
                "markersize": 4,
                "label": rule,
            }
            top.plot(table["n"][rows], 100 * table["coverage"][rows], **look)
            bottom.plot(table["n"][rows], table["tightness"][rows], **look)
        top.axhline(95, color=INK, linestyle="--", linewidth=1, label="nominal 95%")
        top.set_title(population, fontsize=10)
        bottom.axhline(1, color=INK, linestyle=":", linewidth=1)
        bottom.set(xscale="log", xlabel="Sample size n", xticks=np.unique(table["n"]))
        log_ticks(bottom.xaxis)
    panels[0].set_ylabel("Bound covers the truth (%)")
    panels[len(populations)].set_ylabel("Median of bound / truth")
    key = panels[0].get_legend_handles_labels()
    figure.legend(*key, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure
