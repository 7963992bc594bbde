"""From a workbook of any format to the grid of one sheet."""

import datetime
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import NamedTuple

import numpy as np

from drmp.data.reading import limits
from drmp.data.reading.blocks import find_blocks, is_details, mentions
from drmp.data.reading.grid import Grid, batches_of, build_grid
from drmp.data.reading.names import Remarks, find, listing, quote
from drmp.data.reading.options import ReadOptions
from drmp.errors import InputError, Option, Retry
from drmp.text import counted

# A row's number, and the text in each of its columns. Both count from 1.
Row = tuple[int, dict[int, str]]

_PREVIEW_ROWS = 500  # enough to tell whether a sheet holds a table
_WIDEST_GAP = 26  # of empty rows or columns; a wider one is closed up
_MOST_SHEETS_OFFERED = 4
_AMOUNT = re.compile(r"-?[\d.]+%?")
_YEAR = re.compile(r"(19|20)\d\d")


class Merged(NamedTuple):
    """A range of cells that is shown as one. Its text is stored in the first."""

    rows: range
    columns: range


class Sheet(NamedTuple):
    rows: Iterable[Row]
    merged: Sequence[Merged] = ()  # complete only once all the rows have been read


class Book(NamedTuple):
    visible: dict[str, bool]  # for each sheet, by its name
    open_sheet: Callable[[str], Sheet]
    epoch: str  # day 0 of its serial dates


class _PackedRow(NamedTuple):
    """One string for a row takes a tenth of the memory of one for each cell."""

    columns: tuple[int, ...]
    texts: str  # with a zero byte between them

    def cells(self) -> dict[int, str]:
        return dict(zip(self.columns, self.texts.split("\0"), strict=True))


def cell_text(value: object, *, percent: bool = False) -> str:
    """A typed value as text that the reader can take in one way only."""
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    if isinstance(value, bool) or not isinstance(value, float | int | Real | Decimal):
        return str(value).replace("\0", "")
    number = str(value).removesuffix(".0")
    if percent:
        number = format(Decimal(number).scaleb(2), "f")
    has_three_decimals = number[-4:-3] == "." and number[-3:].isdecimal()
    if has_three_decimals:
        number += "0"  # so that 1.234 cannot be taken for a thousand and more
    return f"{number}%" if percent else number


def read_workbook(book: Book, options: ReadOptions, remarks: Remarks) -> Grid:
    name = _choose_sheet(book, options)
    others = [other for other in book.visible if other != name]
    skipped = f"; skipped {listing(others)}" if others else ""
    remarks.note(f"Used sheet {quote(name)}{skipped}.")
    grid = _grid(book.open_sheet(name), name, remarks)
    return replace(grid, epoch=book.epoch)


def _grid(sheet: Sheet, name: str, remarks: Remarks) -> Grid:
    """Wide gaps are closed up, so that a stray cell far away costs one row and one column."""
    packed = _packed(sheet.rows)
    layouts = {row.columns for row in packed.values()}
    used_columns = {column for layout in layouts for column in layout}
    fills = _merged_cells(sheet.merged, packed, sorted(used_columns), remarks)
    lines = _closed_up(packed)
    columns = _closed_up(used_columns)

    def spread() -> Iterator[list[str]]:
        for line in lines:
            if line not in packed:
                yield []
                continue
            cells = packed[line].cells()
            if line in fills:
                cells = fills[line] | cells
            last = max(cells)
            yield [cells.get(column, "") for column in columns if column <= last]

    grid = build_grid(batches_of(spread()), sheet=name)
    return replace(grid, lines=np.array(lines, dtype=np.int32))


def _packed(rows: Iterable[Row]) -> dict[int, _PackedRow]:
    """The rows that hold anything, by their numbers."""
    layouts: dict[tuple[int, ...], tuple[int, ...]] = {}  # so that like rows share one tuple
    packed = {}
    for number, cells in rows:
        columns = tuple(column for column, text in cells.items() if text)
        if columns:
            texts = "\0".join(filter(None, cells.values()))
            packed[number] = _PackedRow(layouts.setdefault(columns, columns), texts)
    return packed


def _merged_cells(
    ranges: Sequence[Merged],
    packed: Mapping[int, _PackedRow],
    used_columns: Sequence[int],
    remarks: Remarks,
) -> dict[int, dict[int, str]]:
    """The text that merged ranges show in their further cells, by row and column.

    A range fills only rows and columns that hold something of their own. The others merely make
    its cell taller or wider, and to fill them would count a line twice.
    """
    used_rows = sorted(packed)
    fills: dict[int, dict[int, str]] = defaultdict(dict)
    filled_ranges = 0
    filled_cells = 0
    repeated_amounts = []
    for merged in ranges:
        top, left = merged.rows.start, merged.columns.start
        first_row = packed[top].cells() if top in packed else {}
        if left not in first_row:
            continue
        rows = _within(merged.rows, used_rows)
        is_title = len(first_row) == 1
        columns = [left] if is_title else _within(merged.columns, used_columns)
        if len(rows) == 1 and len(columns) == 1:
            continue
        filled_ranges += 1
        filled_cells += len(rows) * len(columns)
        limits.check_cells(filled_cells)
        for row in rows:
            fills[row].update(dict.fromkeys(columns, first_row[left]))
        if _AMOUNT.fullmatch(first_row[left]) and not _YEAR.fullmatch(first_row[left]):
            repeated_amounts.append((top, first_row[left]))

    if filled_ranges:
        remarks.note(f"Filled {counted(filled_ranges, 'range')} of merged cells.")
    if repeated_amounts:
        top, amount = min(repeated_amounts)
        remarks.warn(
            f"The number {amount} on row {top} is in merged cells, and counts once in each of "
            "them; if it is one amount for them all, unmerge them."
        )
    return fills


def _within(span: range, used: Sequence[int]) -> Sequence[int]:
    """Those of the sorted numbers `used` that lie in `span`."""
    return used[bisect_left(used, span.start) : bisect_left(used, span.stop)]


def _closed_up(used: Iterable[int]) -> list[int]:
    """1, 2, 3... up to the last one used, with a single number left of each wide gap."""
    kept: list[int] = []
    previous = 0
    for number in sorted(used):
        is_wide = number - previous > _WIDEST_GAP
        first = number - 1 if is_wide else previous + 1
        kept.extend(range(first, number + 1))
        previous = number
    return kept


def _choose_sheet(book: Book, options: ReadOptions) -> str:
    if options.sheet is not None:
        return _named_sheet(list(book.visible), options.sheet)
    visible = [name for name, is_visible in book.visible.items() if is_visible]
    if len(visible) == 1:
        return visible[0]
    choices = _sheets_with_tables(book, visible, options)
    if len(choices) == 1:
        return choices[0]
    fault = "several sheets hold tables" if choices else "no numbers found in the sheets"
    retries = [
        Retry((Option("sheet", name),), f"for {name!r}") for name in choices[:_MOST_SHEETS_OFFERED]
    ]
    names = listing(choices or list(book.visible))
    raise InputError(f"{fault}; pick one with ", Option("sheet"), f": {names}", *retries)


def _sheets_with_tables(book: Book, names: Sequence[str], options: ReadOptions) -> list[str]:
    """A table comes before a cover page's few figures, and the column asked for before both."""
    with_numbers = []
    with_tables = []
    with_column = set()
    for name in names:
        preview = Sheet(islice(book.open_sheet(name).rows, _PREVIEW_ROWS))
        grid = _grid(preview, name, Remarks())
        blocks = find_blocks(grid, count=options.count)
        if blocks:
            with_numbers.append(name)
        if not all(is_details(grid, block) for block in blocks):
            with_tables.append(name)
        if any(mentions(grid, block, options.column) for block in blocks):
            with_column.add(name)
    choices = with_tables or with_numbers
    return [name for name in choices if name in with_column] or choices


def _named_sheet(names: list[str], wanted: str) -> str:
    found = find(wanted, [[name] for name in names])
    if found:
        return names[found[0]]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(Option("sheet"), f" {quote(wanted)} is not among the sheets: {listing(names)}")
