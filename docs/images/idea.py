"""Draw the picture on the manual's first page: `python docs/images/idea.py`."""

from pathlib import Path

import numpy as np

import drmp
from drmp.plots.style import BLUE, GREY, INK, VERMILION, new_figure, save

DAYS, STOCK, DELTA = [4, 6, 7, 8, 8, 9, 10, 12], 13, 1.25

figure, panels = new_figure(3, 2, size=(8.6, 4.4), width_ratios=(1.15, 1))
rows = panels[::2]
for unused in panels[1::2]:
    unused.remove()
curve = figure.add_subplot(rows[0].get_gridspec()[:, 1])
curve.spines[["top", "right"]].set_visible(False)

cases = [
    ("The eight days seen", "free", 0, INK),
    ("Free moments: two days move to 13", "free", DELTA, VERMILION),
    ("Pinned moments: the rest must make room", "pinned", DELTA, BLUE),
]
for axes, (title, moments, delta, colour) in zip(rows, cases, strict=True):
    found = drmp.bound(DAYS, "stockout", tau=STOCK, delta=delta, moments=moments)
    atoms, chances = found.worst_case.atoms, 100 * found.worst_case.probabilities
    axes.vlines(atoms, 0, chances, colour, linewidth=4)
    axes.axvline(STOCK, color=GREY, linestyle=":", zorder=0)
    axes.text(STOCK + 0.25, 12, f"{found.value:.0%}", color=colour)
    axes.set(xlim=(3, 14.6), ylim=(0, 30), ylabel="chance (%)")
    axes.set_title(title, loc="left", fontsize=10)
    if delta:
        deltas = np.linspace(0, 1.5, 200) ** 2
        values = drmp.trajectory(DAYS, "stockout", tau=STOCK, deltas=deltas, moments=moments)
        curve.plot(deltas, 100 * values["value"], color=colour, label=f"{moments} moments")
        curve.plot(delta, 100 * found.value, "o", color=colour)
rows[-1].set_xlabel("Demand in a day")
curve.axhline(100 * found.classical, color=GREY, linestyle="--", label="mean and variance alone")
curve.set(xlabel="Budget δ", ylabel="Worst chance of selling out (%)", xlim=0, ylim=0)
curve.set_title("What the budget buys", loc="left", fontsize=10)
curve.legend(frameon=False, loc="lower right")
save(figure, Path(__file__).with_suffix(".png"))
