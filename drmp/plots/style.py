"""The look that all figures share, and how they are written to disk.

Figures are made without pyplot and without changing Matplotlib's settings, so drawing one has
no effect on the caller's own plots.
"""

import textwrap
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from drmp.data.writing import replacing
from drmp.errors import InputError

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
INK = "#222222"
GREY = "#707070"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)

# Without a date in it, the same figure is the same file.
_METADATA: dict[str, dict[str, Any]] = {
    ".png": {},
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
}
_SETTINGS: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "drmp"}  # journals refuse Type 3


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (7.0, 4.2), **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure of the given size in inches, and its axes row by row. `options` go to `subplots`."""
    figure = Figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axes in panels:
        axes.set_prop_cycle(color=PALETTE)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e8e8e8", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=9)
    return figure, panels


def plain(text: object, width: int = 70) -> str:
    """Someone's own words, wrapped, in a form that Matplotlib will not read as a formula."""
    printable = "".join(letter if letter.isprintable() else " " for letter in str(text))
    return textwrap.fill(printable, width, max_lines=3, placeholder=" …").replace("$", r"\$")


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({plain(unit)})" if unit else label


def log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers, which also spares loading the formula engine."""
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axis.set_minor_locator(NullLocator())


def save(figure: Figure, *paths: str | Path) -> None:
    """Write the figure to each path, as PNG, PDF or SVG. A failure leaves no partial file."""
    targets = [Path(path) for path in paths]
    for target in targets:
        if target.suffix.lower() not in _METADATA:
            raise InputError(f"cannot write the plot {target}: end its name in .png, .pdf or .svg")
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which says as much as the warning.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        _settle_layout(figure)
        for target in targets:
            suffix = target.suffix.lower()
            with replacing(target) as partial:
                figure.savefig(partial, format=suffix[1:], dpi=160, metadata=_METADATA[suffix])


def _settle_layout(figure: Figure) -> None:
    """Lay the figure out once, since savefig would draw it twice for every file."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
