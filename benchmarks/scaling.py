"""How the cost of one bound grows with n, by method."""

from functools import partial
from pathlib import Path

import numpy as np

import drmp
from benchmarks.timing import PROBLEMS, seconds
from drmp.data.writing import csv_text, write_text
from drmp.plots.style import log_ticks, new_figure, save

# name: (options, the largest n). With a floor, the lower problems are the ones that feel it.
_CASES = {
    "exact": ({}, 10**6),
    "exact with support_min": ({"support_min": 0.0}, 10**6),
    "dd": ({"method": "dd"}, 10**4),
    "sm": ({"method": "sm"}, 10**5),
}
_SIZES = (10, 30, 100, 300, 1000, 3000, 10**4, 10**5, 10**6)


def measure(folder: Path) -> str:
    """Write scaling.csv and scaling.png, and return a table of times and growth rates."""
    figure, panels = new_figure(1, 3, size=(8.4, 3.6), sharey=True)
    rows, lines = (
        [],
        ["| method | problem | n = 100 | n = 10,000 | exponent |", "|---|---|--:|--:|--:|"],
    )
    for (name, (options, largest)), marker in zip(_CASES.items(), "os^D", strict=True):
        sizes = np.array([n for n in _SIZES if n <= largest])
        for problem, axes in zip(("L" + tag[1:] for tag in PROBLEMS), panels, strict=True):
            times = np.array([_time(problem, n, options) for n in sizes])
            rows += [(name, problem, n, time) for n, time in zip(sizes, times, strict=True)]
            axes.loglog(sizes, 1e3 * times, marker=marker, markersize=4, label=name)
            axes.set(title=problem, xlabel="Sample size n")
            exponent = np.polyfit(np.log(sizes[-3:]), np.log(times[-3:]), 1)[0]
            shown = " | ".join(f"{1e3 * times[sizes == n][0]:.1f} ms" for n in (100, 10**4))
            lines.append(f"| {name} | {problem} | {shown} | {exponent:.1f} |")
    panels[0].set_ylabel("Time for one bound (ms)")
    log_ticks(panels[0].yaxis)
    key = panels[0].get_legend_handles_labels()
    figure.legend(*key, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    save(figure, folder / "scaling.png")
    columns = dict(zip(("method", "problem", "n", "seconds"), zip(*rows, strict=True), strict=True))
    write_text(folder / "scaling.csv", csv_text(columns))
    return "\n".join(lines)


def _time(problem: str, n: int, options: dict[str, object]) -> float:
    """Exponential demand crowds the floor, so that it binds at this τ and radius."""
    sample = np.random.default_rng(n).exponential(size=n)
    work = partial(drmp.bound, sample, problem, tau="p30", delta=0.04 * sample.var(), **options)
    return seconds(work, 5 if n <= 10**4 else 1)
