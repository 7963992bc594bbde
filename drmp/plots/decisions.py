"""Pictures of decisions: how they move with the radius, how they fared, and a panel's largest."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from drmp.inventory.backtest import Backtest
from drmp.inventory.usual_rules import USUAL_RULES
from drmp.model.arrays import Floats
from drmp.plots.style import BLUE, GREEN, GREY, INK, VERMILION, new_figure, plain, radius_label
from drmp.text import number

_LINE_STYLES = ("-", "--", ":")
_USUAL_RULE_STYLES = ((GREY, ":"), (VERMILION, "--"), (INK, "-."))
_MOST_SERIES = 15
_NAME_WIDTH = 28  # letters


def plot_against_radius(
    deltas: Floats, curves: Mapping[str, Floats], *, chosen: float, label: str, title: str
) -> Figure:
    figure, (axes,) = new_figure()
    for (name, values), style in zip(curves.items(), _LINE_STYLES, strict=False):
        axes.plot(deltas, values, linewidth=2, linestyle=style, label=name)
    mark = f"Chosen δ = {number(chosen)}"
    axes.axvline(chosen, color=INK, linestyle="-.", linewidth=1, label=mark)
    axes.set(xlabel=radius_label(""), ylabel=label)
    axes.set_title(plain(title), fontsize=11)
    axes.legend(frameon=False, fontsize=9)
    return figure


def plot_backtest(result: Backtest) -> Figure:
    """Each rule's cost, on the periods that chose the radius and on those that score it."""
    figure, panels = new_figure(1, 2, size=(8.4, 4.0), sharey=True)
    places = np.arange(len(result.relatives))
    chosen = result.chosen - len(USUAL_RULES)
    halves = {
        "Earlier periods: choose the radius": result.earlier_cost,
        "Later periods: score it": result.later_cost,
    }
    in_percent = min(result.earlier_cost[0], result.later_cost[0]) > 0
    for axes, (title, costs) in zip(panels, halves.items(), strict=True):
        shown = result.change(costs) if in_percent else costs
        usual, robust = np.split(shown, [len(USUAL_RULES)])
        axes.plot(places, robust, color=BLUE, marker="o", markersize=4, label="robust")
        for name, cost, (color, style) in zip(USUAL_RULES, usual, _USUAL_RULE_STYLES, strict=True):
            axes.axhline(cost, color=color, linestyle=style, linewidth=1.2, label=name)
        axes.plot(chosen, robust[chosen], "*", color=GREEN, markersize=15, label="recommended")
        axes.set_xticks(places, [f"{relative:g}" for relative in result.relatives], fontsize=8)
        axes.set_xlabel("Relative radius δ/(2σ²)")
        axes.set_title(title, fontsize=10)
    label = "Cost above the sample quantile's (%)" if in_percent else "Cost per period"
    panels[0].set_ylabel(label)
    key = panels[0].get_legend_handles_labels()
    figure.legend(*key, loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return figure


def plot_largest(names: Sequence[object], robust: Floats, own: Floats, label: str) -> Figure:
    """The series with the largest answers, each beside the sample's own figure."""
    answered = np.flatnonzero(~np.isnan(robust))
    largest = answered[np.argsort(-robust[answered], kind="stable")][:_MOST_SERIES]
    places = np.arange(len(largest))
    figure, (axes,) = new_figure(size=(7.0, 1.6 + 0.3 * len(largest)))
    axes.hlines(places, own[largest], robust[largest], color=GREY, linewidth=1)
    axes.plot(robust[largest], places, "o", color=BLUE, label="Robust")
    axes.plot(own[largest], places, "|", color=INK, markersize=9, label="Sample alone")
    axes.set_yticks(places, [plain(names[row], _NAME_WIDTH) for row in largest])
    axes.set_ylim(len(largest) - 0.5, -0.5)
    axes.set_xlabel(plain(label))
    if len(largest) < len(answered):
        axes.set_title(f"The {len(largest)} largest of {len(answered):,} series", fontsize=11)
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return figure
