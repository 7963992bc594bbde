"""The look that all figures share, and how they are written to disk.

Figures are made without pyplot and without changing Matplotlib's settings, so drawing one has
no effect on the caller's own plots.
"""

import string
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from matplotlib.text import Text
from matplotlib.ticker import NullLocator

from drmp.data.writing import replacing
from drmp.errors import InputError
from drmp.model.problems import Problem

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

# How each is saved. Without a date in it, the same figure is the same file.
_FORMATS: dict[str, dict[str, Any]] = {
    ".png": {"pil_kwargs": {"compress_level": 3}},  # 8% larger than usual, in 60% of the time
    ".pdf": {"metadata": {"CreationDate": None}},
    ".svg": {"metadata": {"Date": None}},
}
_SETTINGS: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "drmp"}  # journals refuse Type 3
_DPI = 160
# FreeType's automatic hinting measures several letters of a script to draw any one of them.
_GREEK = "".join(map(chr, range(ord("Α"), ord("ω") + 1)))
# All that our own labels use: ASCII, and the letters and signs of the formulas.
_COMMON_LETTERS = frozenset(string.printable + _GREEK + "²₁₂ᵢ₊×−√≤≥→")


class Margins(NamedTuple):
    """The room around and between a figure's panels, in inches."""

    left: float
    right: float
    bottom: float
    top: float
    across: float = 0.0
    down: float = 0.0


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    size: tuple[float, float] = (7.0, 4.2),
    margins: Margins | None = None,
    **options: Any,
) -> tuple[Figure, list[Axes]]:
    """A figure of the given size in inches, and its axes row by row. `options` go to `subplots`.

    Without `margins` they are fitted to the labels, which takes longer than drawing the figure.
    """
    figure = Figure(figsize=size, layout=None if margins else "constrained")
    if margins:
        _set_margins(figure, rows, columns, margins)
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


def formula(problem: Problem) -> str:
    """Order 2 is shown as its root, so that every axis is in the data's units."""
    return f"√{problem.formula}" if problem.order == 2 else problem.formula


def value_label(problem: Problem, unit: str = "") -> str:
    if problem.order == 0:
        return f"Probability, {formula(problem)}"
    name = problem.name.replace("-", " ")
    if problem.order == 1:
        name = f"expected {name}"
    return with_unit(f"{name.capitalize()}, {formula(problem)}", unit)


def radius_label(unit: str = "") -> str:
    return with_unit("Squared Wasserstein radius δ", f"{unit or 'data units'}²")


def log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers, which also spares loading the formula engine."""
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axis.set_minor_locator(NullLocator())


def save(figure: Figure, *paths: str | Path) -> None:
    """Write the figure to each path, as PNG, PDF or SVG. A failure leaves no partial file."""
    targets = [Path(path) for path in paths]
    for target in targets:
        if target.suffix.lower() not in _FORMATS:
            raise InputError(f"cannot write the plot {target}: end its name in .png, .pdf or .svg")
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which says as much as the warning.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        _settle_layout(figure)
        for target in targets:
            suffix = target.suffix.lower()
            with replacing(target) as partial:
                figure.savefig(partial, format=suffix[1:], dpi=_DPI, **_FORMATS[suffix])


def save_all(
    figures: Iterable[tuple[str, Figure]], paths: Mapping[str, Sequence[str | Path]]
) -> None:
    """Save many named figures quickly.

    Given a generator, it also spares each figure the search for a place for its titles.
    """
    with _small_font() as font, matplotlib.rc_context({"axes.titley": 1.0}):
        for name, figure in figures:
            for text in figure.findobj(Text):
                if _COMMON_LETTERS.issuperset(text.get_text()):
                    text.get_fontproperties().set_file(font)
            save(figure, *paths[name])


@contextmanager
def _small_font() -> Iterator[Path]:
    """The usual font cut down to `_COMMON_LETTERS`.

    Each PDF embeds the letters that it uses, and finding them among the font's thousands takes
    half of the time that a PDF needs. A job with many figures does that once here.
    """
    from fontTools import subset

    options = subset.Options(glyph_names=True, notdef_outline=True, legacy_kern=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(text="".join(_COMMON_LETTERS))
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "small.ttf")
        with subset.load_font(str(findfont("DejaVu Sans")), options) as font:
            subsetter.subset(font)
            subset.save_font(font, path, options)
        yield path


def _set_margins(figure: Figure, rows: int, columns: int, margins: Margins) -> None:
    width, height = figure.get_size_inches()
    panel_width = (width - margins.left - margins.right - (columns - 1) * margins.across) / columns
    panel_height = (height - margins.bottom - margins.top - (rows - 1) * margins.down) / rows
    figure.set_layout_engine("none")  # whatever the user's matplotlibrc says
    figure.subplots_adjust(
        left=margins.left / width,
        right=1 - margins.right / width,
        bottom=margins.bottom / height,
        top=1 - margins.top / height,
        wspace=margins.across / panel_width,
        hspace=margins.down / panel_height,
    )


def _settle_layout(figure: Figure) -> None:
    """Lay the figure out once, since savefig would draw it twice for every file."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
