"""How the cost of one bound grows with n, by method."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import drmp
from benchmarks.tables import duration, markdown
from benchmarks.timing import seconds
from drmp.plots.style import log_ticks, new_figure, save

_PROBLEMS = ("LZPM", "LFPM", "LSPM")  # the ones that feel a floor
_SIZES = (10, 30, 100, 300, 1000, 3000, 10**4, 10**5, 10**6)
_TABULATED = (100, 10**4)
_FITTED = 3  # the largest sizes give the exponent


@dataclass(frozen=True)
class _Method:
    name: str
    options: dict[str, Any]
    largest_n: int
    marker: str


_METHODS = (
    _Method("exact", {}, 10**6, "o"),
    _Method("exact with support_min", {"support_min": 0.0}, 10**6, "s"),
    _Method("dd", {"method": "dd"}, 10**4, "^"),
    _Method("sm", {"method": "sm"}, 10**5, "D"),
)


def measure(folder: Path) -> Iterator[str]:
    """Draw scaling.png in `folder`, and give a table of times and growth rates."""
    figure, panels = new_figure(1, len(_PROBLEMS), size=(8.4, 3.6), sharey=True)
    rows = []
    for method in _METHODS:
        sizes = [n for n in _SIZES if n <= method.largest_n]
        for problem, axes in zip(_PROBLEMS, panels, strict=True):
            times = np.array([_time(problem, n, method) for n in sizes])
            axes.loglog(sizes, 1e3 * times, marker=method.marker, markersize=4, label=method.name)
            axes.set(title=problem, xlabel="Sample size n")
            exponent, _ = np.polyfit(np.log(sizes[-_FITTED:]), np.log(times[-_FITTED:]), 1)
            shown = [duration(times[sizes.index(n)]) for n in _TABULATED]
            rows.append([method.name, problem, *shown, f"{exponent:.1f}"])
    panels[0].set_ylabel("Time for one bound (ms)")
    log_ticks(panels[0].yaxis)
    key = panels[0].get_legend_handles_labels()
    figure.legend(*key, loc="outside lower center", ncols=len(_METHODS), frameon=False, fontsize=9)
    save(figure, folder / "scaling.png")
    header = ["method", "problem", *(f"n = {n:,}" for n in _TABULATED), "exponent"]
    yield markdown(header, rows, names=2)


def _time(problem: str, n: int, method: _Method) -> float:
    """Exponential demand crowds the floor, so that it binds at this τ and radius."""
    sample = np.random.default_rng(n).exponential(size=n)
    delta = drmp.relative_delta(sample, 0.02)
    work = partial(drmp.bound, sample, problem, tau="p30", delta=delta, **method.options)
    return seconds(work, repeats=5 if n <= 10**4 else 1)
