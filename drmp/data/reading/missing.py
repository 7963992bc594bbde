"""Missing values: the codes that the user names, and numbers that look like such codes."""

import re
from dataclasses import replace

import numpy as np

from drmp.data.reading.grid import Grid
from drmp.data.reading.names import counted, listing
from drmp.data.reading.options import ReadOptions
from drmp.data.reading.results import Doubt
from drmp.data.reading.shapes import Kind, shape_of, tidy
from drmp.errors import Message, Option
from drmp.model.arrays import Floats, Indices

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_SURE_CODES = (-99.99, -999.0, -9999.0, -99999.0)
# Other runs of nines are suspect only if this many times the size of every other value.
_NINES, _APART = re.compile(r"-99+(?:\.9+)?|999+(?:\.9+)?"), 5


def mark_missing(grid: Grid, options: ReadOptions) -> Grid:
    """Mark the codes that are words, before they can make a column seem one of labels."""
    words = {tidy(code).casefold() for code in options.missing if not _NUMBER.fullmatch(code)}
    words.discard("")
    if not words:
        return grid
    shapes, kinds = set(map(shape_of, words)), grid.kinds.copy()
    cells = np.flatnonzero(grid.where(lambda shape: shape.casefold() in shapes, grid.shape_ids))
    if len(cells):
        examples, codes = grid.distinct(cells)
        named = np.array([grid.cell_text(cell).casefold() in words for cell in examples.tolist()])
        kinds.flat[cells[named[codes]]] = Kind.MISSING
    return replace(grid, kinds=kinds)


def drop_missing(
    grid: Grid, cells: Indices, numbers: Floats, options: ReadOptions, notes: list[str]
) -> None:
    """Turn the codes that are numbers into NaN, in place, and give an account of all that miss."""
    for code in filter(_NUMBER.fullmatch, options.missing):
        numbers[numbers == float(code)] = np.nan
    if len(missing := cells[np.isnan(numbers)]):
        marks = {grid.cell_text(cell) for cell in grid.distinct(missing)[0].tolist()}
        written = sorted(marks - {""})
        how = ["empty"] * ("" in marks) + [f"marked {listing(written)}"] * bool(written)
        amount = counted(len(missing), "missing value")
        first = grid.line(missing.min() // grid.width)
        skipped = f"Skipped {amount} ({' or '.join(how)}), first on {first}"
        summed = Doubt(skipped, "; a period that has other lines is the sum of those alone.")
        notes.append(summed if options.sums else f"{skipped}.")
    sure = numbers[np.isin(numbers, _SURE_CODES)].tolist()
    for extreme in dict.fromkeys([np.fmin.reduce(numbers), np.fmax.reduce(numbers), *sure]):
        if _NINES.fullmatch(code := f"{extreme:.15g}"):
            others = np.fmax.reduce(np.abs(numbers[numbers != extreme]), initial=0)
            if extreme in _SURE_CODES or 0 < _APART * others < abs(extreme):
                kept = f"Kept {grid.place(cells[numbers == extreme].min())} as a number; "
                advice = Message("if it means missing, give ", Option("missing", code), ".")
                notes.append(Doubt(kept, advice))
