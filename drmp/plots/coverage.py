"""How often a bound held: in simulation, and along a history."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from numpy.typing import NDArray

from drmp.plots.style import (
    BLUE,
    GREY,
    INK,
    PALETTE,
    VERMILION,
    log_ticks,
    new_figure,
    plain,
    with_unit,
)
from drmp.risk.volatility import Replay
from drmp.text import counted

_MARKERS = "os^vDPX"
_COLOURS = (GREY, *PALETTE[::-1])  # the last rule, our default, is blue

_CROWDED = 1000  # periods, beyond which the marks are drawn finer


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


def plot_replay(record: Replay, dates: NDArray[Any] | None, *, title: str, unit: str) -> Figure:
    """`dates` are those of the whole history. Without them, periods are numbered from 1."""
    figure, (axes,) = new_figure(size=(8.4, 4.2))
    times = record.periods + 1 if dates is None else dates[record.periods]
    scale = 0.5 if len(times) > _CROWDED else 1.0
    breaches = record.breaches

    axes.plot(times, record.losses, ".", color=GREY, markersize=3 * scale, label="loss")
    axes.plot(times, record.bounds, color=BLUE, linewidth=1.4 * scale, label="VaR bound")
    quantile = "plain sample quantile"
    axes.plot(times, record.sample_quantiles, "--", color=INK, linewidth=1, label=quantile)
    count = counted(int(breaches.sum()), "breach", "breaches")
    allowed = f"{count} ({breaches.mean():.1%}; the level allows {100 * record.tail:g}%)"
    axes.plot(times[breaches], record.losses[breaches], "x", color=VERMILION, label=allowed)

    if dates is None:
        axes.set_xlabel("Period")
    else:
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set_ylabel(with_unit("Loss", unit))
    axes.set_title(plain(title), fontsize=11)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure
