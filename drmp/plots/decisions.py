"""Pictures of decisions: how they move with the radius, and how they fared."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from drmp.inventory.backtest import Backtest
from drmp.inventory.usual_rules import USUAL_RULES
from drmp.model.arrays import Floats
from drmp.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    VERMILION,
    new_figure,
    plain,
)


def plot_against_radius(
    deltas: Floats, curves: Mapping[str, Floats], *, chosen: float, label: str, title: str
) -> Figure:
    figure, (axes,) = new_figure()
    for (name, values), style in zip(curves.items(), ("-", "--", ":"), strict=False):
        axes.plot(deltas, values, linewidth=2, linestyle=style, label=name)
    axes.axvline(chosen, color=INK, linestyle="-.", linewidth=1, label=f"Chosen δ = {chosen:.4g}")
    axes.set(xlabel="Radius δ (squared units)", ylabel=label)
    axes.set_title(plain(title), fontsize=11)
    axes.legend(frameon=False, fontsize=9)
    return figure


def plot_backtest(result: Backtest) -> Figure:
    """Each rule's cost, on the periods that chose the radius and on those that score it."""
    figure, panels = new_figure(1, 2, size=(8.4, 4.0), sharey=True)
    places, chosen = np.arange(len(result.relatives)), result.chosen - len(USUAL_RULES)
    halves = {
        "Earlier periods: choose the radius": result.earlier_cost,
        "Later periods: score it": result.later_cost,
    }
    styles = ((GREY, ":"), (VERMILION, "--"), (INK, "-."))
    in_percent = min(result.earlier_cost[0], result.later_cost[0]) > 0
    for axes, (title, costs) in zip(panels, halves.items(), strict=True):
        shown = result.change(costs) if in_percent else costs
        robust = shown[len(USUAL_RULES) :]
        axes.plot(places, robust, color=BLUE, marker="o", markersize=4, label="robust")
        for name, level, (color, style) in zip(USUAL_RULES, shown, styles, strict=False):
            axes.axhline(level, color=color, linestyle=style, linewidth=1.2, label=name)
        axes.plot(chosen, robust[chosen], "*", color=GREEN, markersize=15, label="recommended")
        axes.set_xticks(places, [f"{relative:g}" for relative in result.relatives], fontsize=8)
        axes.set_xlabel("Relative radius δ/(2σ²)")
        axes.set_title(title, fontsize=10)
    panels[0].set_ylabel(
        "Cost above the sample quantile's (%)" if in_percent else "Cost per period"
    )
    key = panels[0].get_legend_handles_labels()
    figure.legend(*key, loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return figure
