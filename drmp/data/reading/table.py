"""The table to read: its header, and its rows of data without totals and footers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.blocks import choose_block, is_comment
from drmp.data.reading.grid import Bytes, Grid
from drmp.data.reading.header import column_kinds, column_names, find_header
from drmp.data.reading.options import ReadOptions
from drmp.data.reading.results import Doubt
from drmp.data.reading.shapes import CLOCK, Kind
from drmp.data.reading.totals import find_totals
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Indices


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: list[int]
    rows: Indices
    names: list[tuple[str, ...]]  # each column's names, top down

    def cells(self, column: int) -> Indices:
        return self.grid.cells(self.rows, column)

    def name(self, column: int) -> str:
        return " ".join(self.names[column]) or f"column {column + 1}"

    def named(self, wanted: str, columns: Sequence[int]) -> list[int]:
        aliases = [(self.name(column), *self.names[column]) for column in columns]
        return [columns[index] for index in names.find(wanted, aliases)]

    def find(self, wanted: str) -> list[int]:
        """The columns of this name or, failing that, the one at this position from 1."""
        found = self.named(wanted, range(self.grid.width))
        if not found and wanted.strip().isdecimal() and 1 <= int(wanted) <= self.grid.width:
            return [int(wanted) - 1]
        return found

    def only(self, option: str, wanted: str) -> int:
        """The one column that an option names."""
        found = self.find(wanted)
        if len(found) > 1:
            raise InputError(
                Option(option), f" {names.quote(wanted)} fits several columns; give a position"
            )
        if not found:
            raise names.unknown(option, wanted, list(map(self.name, range(self.grid.width))))
        return found[0]


def find_table(grid: Grid, options: ReadOptions, notes: list[str]) -> Table:
    block = choose_block(grid, options, notes)
    header, start = find_header(grid, block, options.header)
    rows = block.filled[np.searchsorted(block.filled, start) :]
    rows = rows[~is_comment(grid)[rows]]
    usual = column_kinds(grid, rows[: np.searchsorted(rows, block.numeric[-1]) + 1])
    rows = _without_live_quote(grid, _without_footer(grid, rows, usual), usual)
    if options.sums and header:
        rows = _without_repeats(grid, rows, header[-1], notes)
    totals = find_totals(grid, rows, usual, notes)
    table = Table(grid, header, rows[~totals], column_names(grid, header))
    if not len(table.rows) or not usual.any():
        raise InputError("the table has no rows of data")
    _check_widths(table, usual, options, notes)
    _note_skipped(table, rows[totals], notes)
    return table


def _without_footer(grid: Grid, rows: Indices, usual: Bytes) -> Indices:
    """Drop remarks from the end. A last row that may be bad data stays, to be reported."""
    stop = len(rows)
    while stop > 1 and _is_remark(grid, int(rows[stop - 1]), int(rows[stop - 2]), usual):
        stop -= 1
    return rows[:stop]


def _without_live_quote(grid: Grid, rows: Indices, usual: Bytes) -> Indices:
    """A first or last row with a time for its date is today's, which is not over."""
    if len(rows) < 3 or Kind.DATE not in usual:
        return rows
    ids = grid.shape_ids[rows[[0, -1]], np.argmax(usual == Kind.DATE)]
    first, last = grid.where(CLOCK.fullmatch, ids).tolist()
    return rows[first : len(rows) - last]


def _without_repeats(grid: Grid, rows: Indices, header: int, notes: list[str]) -> Indices:
    """Logs that were joined, or printed in pages, repeat their header."""
    ids = grid.shape_ids
    alike = np.flatnonzero(ids[rows, 0] == ids[header, 0])
    repeats = alike[(ids[rows[alike]] == ids[header]).all(axis=1)]
    if not len(repeats) or grid.kinds[header].max() > Kind.TEXT:
        return rows
    again = f"The header comes again on {grid.line(rows[repeats[0]])}"
    notes.append(Doubt(again, "; if joined exports overlap, their lines count twice."))
    return np.delete(rows, repeats)


def _is_remark(grid: Grid, row: int, previous: int, usual: Bytes) -> bool:
    kinds = grid.kinds[row]
    first = int((kinds > 0).argmax())
    if kinds[first] != Kind.TEXT or ((kinds == Kind.DATE) & (usual == Kind.DATE)).any():
        return False
    text = grid.text(row, first)
    if kinds.max() >= Kind.NUMBER:
        apart = row > previous + 1 and names.FOOTNOTE.match(text) is not None
        return apart or (text.endswith(":") and not names.SUMMARY.fullmatch(text))
    if first > (usual > 0).argmax() and row == previous + 1:
        return False
    if names.FOOTNOTE.match(text) or names.SUMMARY.fullmatch(text) or usual[first] == Kind.DATE:
        return True
    alone = np.count_nonzero(kinds) == 1
    return alone and (len(text.split()) > 3 or row > previous + 1)


def _check_widths(table: Table, usual: Bytes, options: ReadOptions, notes: list[str]) -> None:
    """A separator too many or too few moves cells into the wrong columns."""
    grid, rows = table.grid, table.rows
    if grid.sheet is not None or (options.layout == "rows" and not table.header):
        return
    lengths = grid.lengths[rows]
    common = int(np.bincount(lengths).argmax())
    width = int(grid.lengths[table.header].max()) if table.header else common
    long = np.count_nonzero(grid.kinds[rows, width:], axis=1) > 0
    if (padded := lengths > max(width, common)).any():
        # The extra cell may be empty, when 1,234 has pushed an empty last cell out.
        numbers = np.count_nonzero(grid.kinds[rows] == Kind.NUMBER, axis=1)
        long |= padded & (numbers > numbers[~padded].max())
    short = lengths < min(width, np.flatnonzero(usual)[-1] + 1)
    wrong = long | short if grid.separator == " " else long
    if wrong.any():
        row = int(rows[wrong.argmax()])
        raise InputError(
            f"{grid.row(row)} has {names.counted(grid.lengths[row], 'cell')} "
            f"where {'the header has' if table.header else 'most rows have'} {width}; put quotes "
            "around a cell that holds the separator, or set ",
            Message(Option("separator"), ", ", Option("header"), " or ", Option("layout")),
        )
    if short.any():
        took = f"Took the absent last cells of {names.counted(int(short.sum()), 'short row')} "
        notes.append(Doubt(took, f"as missing, first on {grid.line(rows[short.argmax()])}."))


def _note_skipped(table: Table, totals: Indices, notes: list[str]) -> None:
    grid, first, last = table.grid, int(table.rows[0]), int(table.rows[-1])
    if table.header:
        notes.append(f"The header is {grid.span(table.header[0], table.header[-1])}.")
    else:
        found = f"Found no header, so {grid.line(first)} is data; "
        notes.append(Message(found, Option("header", 1), " changes that."))
    filled = grid.strongest > Kind.EMPTY
    unused = filled.copy()
    unused[table.rows] = unused[table.header] = unused[totals] = False
    for where, rows in (
        ("above the data", np.flatnonzero(unused[:first])),
        ("of remarks among the data", first + np.flatnonzero(unused[first:last])),
        ("of totals", totals),
        ("below the data", last + np.flatnonzero(unused[last:])),
    ):
        if len(rows):
            start = f"{'from' if len(rows) > 1 else 'on'} {grid.line(rows[0])}"
            amount = names.counted(len(rows), "row")
            notes.append(f"Skipped {amount} {where}, {start}: {grid.preview(rows[0])}.")
    if empty := int(np.count_nonzero(~filled[first:last])):
        notes.append(f"Skipped {names.counted(empty, 'empty row')} among the data.")
