"""Pictures of a portfolio: its holdings against the radius, and its worst scenario."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from drmp.plots.style import BLUE, GREY, INK, PALETTE, VERMILION, log_ticks, new_figure, plain
from drmp.portfolio.study import Study

_COLORS = (*PALETTE, "#F0E442", "#444444")
_MOST_BARS = 12


def portfolio_figure(study: Study, *, radius: bool = True, scenario: bool = True) -> Figure:
    drawings = [_holdings, _bounds] * radius + [_assets, _periods] * scenario
    figure, panels = new_figure(len(drawings) // 2, 2, size=(10.0, 2.0 * len(drawings)))
    for draw, axes in zip(drawings, panels, strict=True):
        draw(axes, study)
    return figure


def _radius_axis(axes: Axes, study: Study, title: str) -> None:
    relatives = study.path.relatives
    axes.set_xscale("symlog", linthresh=relatives[1], linscale=0.5)
    log_ticks(axes.xaxis)
    axes.axvline(study.relative, color=INK, linestyle="-.", linewidth=1)
    label = f"Relative radius (the line is δ = {study.subject.delta:.3g})"
    axes.set(xlim=(0, relatives[-1]), xlabel=label)
    axes.set_title(title, fontsize=10)


def _holdings(axes: Axes, study: Study) -> None:
    """Long positions stack upwards and short ones downwards."""
    path, assets = study.path, study.table.assets[study.table.columns]
    sizes = np.abs(path.holdings).mean(axis=0)
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1e-4)]
    shown, rest = order[: len(_COLORS)], order[len(_COLORS) :]
    labels = [plain(assets[j], 16) for j in shown] + [f"{len(rest)} more"] * bool(len(rest))
    for side in np.maximum(path.holdings, 0), np.minimum(path.holdings, 0):
        layers = [*side[:, shown].T, side[:, rest].sum(axis=1)]
        colors = [*_COLORS[: len(shown)], "#cccccc"]
        areas = axes.stackplot(path.relatives, layers, colors=colors, linewidth=0)
    key = areas[: len(labels)][::-1], labels[::-1]
    axes.legend(*key, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.margins(y=0)
    _radius_axis(axes, study, "Robust holdings")


def _bounds(axes: Axes, study: Study) -> None:
    for name, bounds in study.path.bounds.items():
        axes.plot(study.path.relatives, bounds, linewidth=2, label=name)
    axes.legend(frameon=False, fontsize=8)
    axes.axhline(0, color=INK, linewidth=0.8)  # or a flat curve would show its rounding
    axes.set_ylabel("Loss")
    _radius_axis(axes, study, f"Worst-case CVaR at level {study.level.below:g}")


def _assets(axes: Axes, study: Study) -> None:
    assets = study.assets()
    shown = assets.sort_values("holding", key=np.abs, ascending=False, kind="stable")[:_MOST_BARS]
    places = np.arange(len(shown))
    axes.barh(places - 0.2, shown["sample_tail_return"], 0.4, color=GREY, label="sample")
    axes.barh(places + 0.2, shown["worst_tail_return"], 0.4, color=VERMILION, label="worst case")
    held = zip(shown["asset"], shown["holding"], strict=True)
    axes.set_yticks(
        places, [f"{plain(name, 24)} ({share:.0%})" for name, share in held], fontsize=8
    )
    axes.set_ylim(len(shown) - 0.5, -0.6 - len(shown) / 10)  # with room for the legend
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.locator_params(axis="x", nbins=6)
    axes.set_xlabel(f"Mean return in the portfolio's worst {100 * study.level.above:g}%")
    which = "each asset" if len(shown) == len(assets) else f"the {len(shown)} largest holdings"
    axes.set_title(f"The worst scenario: {which}", fontsize=10)
    axes.legend(frameon=False, fontsize=8, ncols=2, loc="upper left")


def _periods(axes: Axes, study: Study) -> None:
    sample, worst = study.table.returns @ study.held, study.scenarios()
    edges = np.cumsum([0, *worst["probability"]])
    steps = np.linspace(0, 1, len(sample) + 1)
    axes.stairs(np.sort(sample), steps, baseline=None, color=GREY, linewidth=2, label="sample")
    axes.stairs(
        worst["portfolio"], edges, baseline=None, color=VERMILION, linewidth=2, label="worst case"
    )
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.axvspan(0, study.level.above, color=BLUE, alpha=0.1, linewidth=0, label="the tail")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="Periods, from worst to best", ylabel="Return", xlim=(0, 1))
    axes.set_title("The worst scenario: the portfolio", fontsize=10)
    axes.legend(frameon=False, fontsize=8, loc="lower right")
