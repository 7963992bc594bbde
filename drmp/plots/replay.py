"""A history's losses under the moving bound."""

from typing import Any

from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from numpy.typing import NDArray

from drmp.plots.style import BLUE, GREY, INK, VERMILION, new_figure, plain, with_unit
from drmp.risk.replay import Replay
from drmp.text import counted

_CROWDED = 1000  # periods, beyond which the marks are drawn finer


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
