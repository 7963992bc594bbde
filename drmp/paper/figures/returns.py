"""Figure 8: the basket's returns, in time and as a histogram."""

from collections.abc import Sequence

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from drmp.model.arrays import Floats
from drmp.plots.style import BLUE, INK, new_figure

_LABEL = "Monthly return (%)"


def draw(returns: Floats, dates: Sequence[str]) -> Figure:
    figure, (series, histogram) = new_figure(1, 2, size=(8.6, 3.7), width_ratios=(3, 2))
    if all(dates):
        times = np.array(dates, dtype="datetime64[D]")
        locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        series.xaxis.set_major_locator(locator)
        series.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    else:
        times = np.arange(1, len(returns) + 1)
    series.plot(times, returns, color=BLUE, marker="o", markersize=3, linewidth=1.2)
    mean = float(returns.mean())
    series.axhline(mean, color=INK, linestyle="--", linewidth=1, label=f"τ = μ = {mean:.2f}")
    series.set(xlabel="Month", ylabel=_LABEL)
    series.set_title("(a) The basket's returns", fontsize=10)
    series.legend(loc="upper left", frameon=False, fontsize=9)

    histogram.hist(returns, bins=15, color=BLUE, edgecolor="white")
    histogram.axvline(mean, color=INK, linestyle="--", linewidth=1)
    histogram.set(xlabel=_LABEL, ylabel="Months")
    histogram.locator_params(axis="y", integer=True)
    histogram.set_title(f"(b) Histogram: n = {len(returns)}, σ = {returns.std():.2f}", fontsize=10)
    return figure
