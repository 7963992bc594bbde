"""Pictures of a portfolio: its holdings against the radius, and its worst scenario."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from drmp.plots.style import BLUE, GREY, INK, PALETTE, VERMILION, log_ticks, new_figure, plain
from drmp.portfolio.comparison import SideBySide
from drmp.text import number, percent

_COLORS = (*PALETTE, "#F0E442", "#444444")
_OF_THE_REST = "#cccccc"
_VISIBLE = 1e-4  # a holding, on average over the radii
_MOST_BARS = 12
_BAR = 0.4


def plot_portfolio(compared: SideBySide, *, radius: bool, scenario: bool) -> Figure:
    """A row of two panels for the `radius`, and one for the worst `scenario`."""
    drawings = []
    if radius:
        drawings += [_holdings, _bounds]
    if scenario:
        drawings += [_assets, _periods]
    rows = len(drawings) // 2
    figure, panels = new_figure(rows, 2, size=(10.0, 4.0 * rows))
    for draw, axes in zip(drawings, panels, strict=True):
        draw(axes, compared)
    return figure


def _radius_axis(axes: Axes, compared: SideBySide, title: str) -> None:
    relatives = compared.path.relatives
    axes.set_xscale("symlog", linthresh=relatives[1], linscale=0.5)
    log_ticks(axes.xaxis)
    axes.axvline(compared.relative, color=INK, linestyle="-.", linewidth=1)
    label = f"Relative radius (the line is δ = {number(compared.subject.delta)})"
    axes.set(xlim=(0, relatives[-1]), xlabel=label)
    axes.set_title(title, fontsize=10)


def _holdings(axes: Axes, compared: SideBySide) -> None:
    """Long positions stack upwards and short ones downwards."""
    path = compared.path
    sizes = np.abs(path.holdings).mean(axis=0)
    largest_first = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > _VISIBLE)]
    shown, rest = np.split(largest_first, [len(_COLORS)])
    labels = [plain(asset, 16) for asset in compared.universe.assets[shown]]
    if len(rest):
        labels.append(f"{len(rest)} more")
    colors = [*_COLORS[: len(shown)], _OF_THE_REST]
    for side in np.maximum(path.holdings, 0), np.minimum(path.holdings, 0):
        layers = [*side[:, shown].T, side[:, rest].sum(axis=1)]
        areas = axes.stackplot(path.relatives, layers, colors=colors, linewidth=0)
    top_first = areas[: len(labels)][::-1], labels[::-1]
    axes.legend(*top_first, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.margins(y=0)
    _radius_axis(axes, compared, "Robust holdings")


def _bounds(axes: Axes, compared: SideBySide) -> None:
    for name, bounds in compared.path.bounds.items():
        axes.plot(compared.path.relatives, bounds, linewidth=2, label=name)
    axes.legend(frameon=False, fontsize=8)
    axes.axhline(0, color=INK, linewidth=0.8)  # or a flat curve would show its rounding
    axes.set_ylabel("Loss")
    _radius_axis(axes, compared, f"Worst-case CVaR at level {1 - compared.tail:g}")


def _assets(axes: Axes, compared: SideBySide) -> None:
    assets = compared.assets()
    shown = assets.sort_values("holding", key=np.abs, ascending=False, kind="stable")[:_MOST_BARS]
    places = np.arange(len(shown))
    sample = shown["sample_tail_return"]
    worst = shown["worst_tail_return"]
    axes.barh(places - _BAR / 2, sample, _BAR, color=GREY, label="sample")
    axes.barh(places + _BAR / 2, worst, _BAR, color=VERMILION, label="worst case")
    held = zip(shown["asset"], shown["holding"], strict=True)
    labels = [f"{plain(name, 24)} ({percent(share, 0)})" for name, share in held]
    axes.set_yticks(places, labels, fontsize=8)
    axes.set_ylim(len(shown) - 0.5, -0.6 - len(shown) / 10)  # with room for the legend
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.locator_params(axis="x", nbins=6)
    axes.set_xlabel(f"Mean return in the portfolio's worst {100 * compared.tail:g}%")
    which = "each asset" if len(shown) == len(assets) else f"the {len(shown)} largest holdings"
    axes.set_title(f"The worst scenario: {which}", fontsize=10)
    axes.legend(frameon=False, fontsize=8, ncols=2, loc="upper left")


def _periods(axes: Axes, compared: SideBySide) -> None:
    sample = np.sort(compared.universe.returns @ compared.held)
    steps = np.linspace(0, 1, len(sample) + 1)
    axes.stairs(sample, steps, baseline=None, color=GREY, linewidth=2, label="sample")
    scenarios = compared.scenarios()
    worst = scenarios["portfolio"]
    steps = np.cumsum([0, *scenarios["probability"]])
    axes.stairs(worst, steps, baseline=None, color=VERMILION, linewidth=2, label="worst case")
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.axvspan(0, compared.tail, color=BLUE, alpha=0.1, linewidth=0, label="the tail")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="Periods, from worst to best", ylabel="Return", xlim=(0, 1))
    axes.set_title("The worst scenario: the portfolio", fontsize=10)
    axes.legend(frameon=False, fontsize=8, loc="lower right")
