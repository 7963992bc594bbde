"""From a workbook of any format to the grid of one sheet."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from drmp.data.reading.blocks import find_blocks, is_details, mentions
from drmp.data.reading.grid import Grid, batches_of, build_grid
from drmp.data.reading.names import find, listing, quote
from drmp.data.reading.options import ReadOptions
from drmp.errors import InputError, Option

# A row's number, and the text in each of its columns. Both count from 1.
Row = tuple[int, dict[int, str]]

_PREVIEW_ROWS = 500
_WIDEST_GAP = 26


class Book(NamedTuple):
    sheets: dict[str, bool]  # whether each is visible
    rows: Callable[[str], Iterable[Row]]
    epoch: str  # day 0 of its serial dates


def read_workbook(book: Book, options: ReadOptions, notes: list[str]) -> Grid:
    name = _choose_sheet(book, options)
    others = [other for other in book.sheets if other != name]
    notes.append(f"Used sheet {quote(name)}" + (f"; skipped {listing(others)}." if others else "."))
    return replace(_grid(book.rows(name), name), epoch=book.epoch)


def _grid(rows: Iterable[Row], name: str) -> Grid:
    """Wide gaps are closed up, so that a stray cell far away costs one row and one column."""
    layouts: dict[tuple[int, ...], tuple[int, ...]] = {}
    packed = {}  # One string for a row takes a tenth of the memory of one for each cell.
    for number, cells in rows:
        if columns := tuple(column for column in cells if cells[column]):
            texts = "\0".join(filter(None, cells.values()))
            packed[number] = layouts.setdefault(columns, columns), texts
    lines, all_columns = _closed_up(packed), _closed_up(set[int]().union(*layouts))

    def spread() -> Iterator[list[str]]:
        for columns, texts in (packed.get(line, ((), "")) for line in lines):
            cells, last = dict(zip(columns, texts.split("\0"), strict=False)), max((0, *columns))
            yield [cells.get(column, "") for column in all_columns if column <= last]

    grid = build_grid(batches_of(spread()), sheet=name)
    return replace(grid, lines=np.array(lines, dtype=np.int32))


def _closed_up(used: Iterable[int]) -> list[int]:
    """1, 2, 3... up to the last one used, with a single number left of each wide gap."""
    kept = [0]
    for number in sorted(used):
        kept += range(kept[-1] + 1 if number - kept[-1] <= _WIDEST_GAP else number - 1, number + 1)
    return kept[1:]


def _choose_sheet(book: Book, options: ReadOptions) -> str:
    if options.sheet is not None:
        return _named_sheet(list(book.sheets), options.sheet)
    visible = [name for name, shown in book.sheets.items() if shown]
    if len(visible) == 1:
        return visible[0]
    grids = {name: _grid(islice(book.rows(name), _PREVIEW_ROWS), name) for name in visible}
    blocks = {name: find_blocks(grid, count=options.count) for name, grid in grids.items()}
    with_numbers = [name for name in visible if blocks[name]]
    tables = [
        name for name in with_numbers if not all(is_details(grids[name], b) for b in blocks[name])
    ]
    choices = tables or with_numbers
    named = [n for n in choices if any(mentions(grids[n], b, options.column) for b in blocks[n])]
    choices = named or choices
    if len(choices) != 1:
        fault = "several sheets hold tables" if choices else "no numbers found in the sheets"
        names = listing(choices or list(book.sheets))
        raise InputError(f"{fault}; pick one with ", Option("sheet"), f": {names}")
    return choices[0]


def _named_sheet(names: list[str], wanted: str) -> str:
    if found := find(wanted, [[name] for name in names]):
        return names[found[0]]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(Option("sheet"), f" {quote(wanted)} is not among the sheets: {listing(names)}")
