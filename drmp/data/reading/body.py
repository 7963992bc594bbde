"""The body of a table: its rows of data under their header, without totals and footers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.blocks import choose_block, is_comment
from drmp.data.reading.grid import Bytes, Grid, Labels
from drmp.data.reading.header import column_kinds, column_names, find_header
from drmp.data.reading.names import Remarks
from drmp.data.reading.numbers import DECIMAL_MARKS, parse_numbers
from drmp.data.reading.options import ReadOptions
from drmp.data.reading.shapes import CLOCK, MONTHS, Kind, date_shape
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Indices, Mask
from drmp.text import counted

_LONG_PERIOD = re.compile(
    r"(?:(?:q|qtr ?|h)9|fy|(?:full )?year)(?:[-/' ]*(?:fy ?)?9+)?|(?:fy ?)?9999[-/: ]?[qh]9", re.I
)
_MOST_WORDS_IN_NAME = 3  # A lone cell with more is a sentence.
_NAMES_LIKE_STATISTICS = ("max", "min", "all")
# The search for totals is cut short at these sizes, to keep it fast.
_COLUMNS_CHECKED = 5
_ROWS_CHECKED = 100_000
_LABELS_CHECKED = 1000
# A total may be off by this share. The less its row looks like one, the better it must fit.
_ROUNDING_IF_LABELLED = 5e-3
_ROUNDING_IF_UNNAMED = 1e-4
_ROUNDING_OTHERWISE = 1e-9


@dataclass(frozen=True)
class Body:
    grid: Grid
    header: list[int]
    rows: Indices
    names: list[tuple[str, ...]]  # each column's names, top down
    unfilled: Grid | None = None  # as it was before `fill_down`
    _labels: dict[int, Labels] = field(default_factory=dict, init=False)

    def cells(self, column: int) -> Indices:
        return self.grid.cells(self.rows, column)

    def labels(self, column: int) -> Labels:
        if column not in self._labels:
            self._labels[column] = self.grid.labels(self.cells(column))
        return self._labels[column]

    def is_empty(self, column: int) -> Mask:
        empty: Mask = self.grid.kinds[self.rows, column] == Kind.EMPTY
        return empty

    def name(self, column: int) -> str:
        return " ".join(self.names[column]) or f"column {column + 1}"

    def own_name(self, column: int) -> str:
        """Of a column's names, the one that says most about its role."""
        parts = self.names[column]
        return next(filter(names.is_calendar, parts), parts[-1] if parts else "")

    def listed(self, columns: Sequence[int]) -> str:
        return names.listing([self.name(column) for column in columns])

    def address(self, column: int) -> str:
        """What to give an option to pick this column: its name, or else its position."""
        name = self.name(column)
        if self.names[column] and self.find(name) == [column]:
            return name
        return str(column + 1)

    def called(self, columns: Sequence[int], words: frozenset[str]) -> list[int]:
        """Those of `columns` that have one of `words` in their names."""
        return [column for column in columns if names.has_word(self.name(column), words)]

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
            raise names.ambiguous(option, wanted)
        if not found:
            raise names.unknown(option, wanted, list(map(self.name, range(self.grid.width))))
        return found[0]


def find_body(grid: Grid, options: ReadOptions, remarks: Remarks) -> Body:
    block = choose_block(grid, options, remarks)
    header, start = find_header(grid, block, options.header)
    rows = block.filled[np.searchsorted(block.filled, start) :]
    rows = rows[~is_comment(grid)[rows]]
    above_footer = rows[: np.searchsorted(rows, block.numeric[-1]) + 1]
    usual = column_kinds(grid, above_footer)
    rows = _without_footer(grid, rows, usual)
    rows = _without_live_quote(grid, rows, usual)
    if options.sums and header:
        rows = _without_repeated_header(grid, rows, header[-1], remarks)
    is_total = _find_totals(grid, rows, usual, remarks)
    body = Body(grid, header, rows[~is_total], column_names(grid, header))
    if not len(body.rows) or not usual.any():
        raise InputError("the table has no rows of data")
    _check_widths(body, usual, options, remarks)
    _note_skipped(body, rows[is_total], remarks)
    return body


def _without_footer(grid: Grid, rows: Indices, usual: Bytes) -> Indices:
    """Drop remarks from the end. A last row that may be bad data stays, to be reported."""
    stop = len(rows)
    while stop > 1 and _is_remark(grid, int(rows[stop - 1]), int(rows[stop - 2]), usual):
        stop -= 1
    return rows[:stop]


def _is_remark(grid: Grid, row: int, previous: int, usual: Bytes) -> bool:
    kinds = grid.kinds[row]
    first = int((kinds > Kind.EMPTY).argmax())
    is_dated = ((kinds == Kind.DATE) & (usual == Kind.DATE)).any()
    if kinds[first] != Kind.TEXT or is_dated:
        return False
    text = grid.text(row, first)
    stands_apart = row > previous + 1
    is_footnote = names.FOOTNOTE.match(text) is not None
    is_summary = names.SUMMARY.fullmatch(text) is not None
    if kinds.max() >= Kind.NUMBER:
        return (stands_apart and is_footnote) or (text.endswith(":") and not is_summary)
    is_indented = first > (usual > Kind.EMPTY).argmax()
    if is_indented and not stands_apart:
        return False
    if is_footnote or is_summary or usual[first] == Kind.DATE:
        return True
    is_alone = np.count_nonzero(kinds) == 1
    return is_alone and (stands_apart or len(text.split()) > _MOST_WORDS_IN_NAME)


def _without_live_quote(grid: Grid, rows: Indices, usual: Bytes) -> Indices:
    """A first or last row with a time for its date is today's, which is not over."""
    if len(rows) < 3 or Kind.DATE not in usual:
        return rows
    shape_ids = grid.shape_ids[rows[[0, -1]], np.argmax(usual == Kind.DATE)]
    first_is_live, last_is_live = grid.where(CLOCK.fullmatch, shape_ids)
    if first_is_live:
        rows = rows[1:]
    return rows[:-1] if last_is_live else rows


def _without_repeated_header(grid: Grid, rows: Indices, header: int, remarks: Remarks) -> Indices:
    """Logs that were joined, or printed in pages, repeat their header."""
    shape_ids = grid.shape_ids
    alike = np.flatnonzero(shape_ids[rows, 0] == shape_ids[header, 0])
    repeats = alike[(shape_ids[rows[alike]] == shape_ids[header]).all(axis=1)]
    if not len(repeats) or grid.kinds[header].max() > Kind.TEXT:
        return rows
    again = f"The header comes again on {grid.line(rows[repeats[0]])}"
    remarks.warn(f"{again}; if joined exports overlap, their lines count twice.")
    return np.delete(rows, repeats)


def _find_totals(grid: Grid, rows: Indices, usual: Bytes, remarks: Remarks) -> Mask:
    is_total = _labelled_totals(grid, rows, usual) | _longer_periods(grid, rows, usual)
    kept = np.flatnonzero(~is_total)
    if 2 < len(kept) <= _ROWS_CHECKED:
        is_total[kept[-1]] = _ends_in_total(grid, rows[kept], usual, remarks)
    return is_total


def _longer_periods(grid: Grid, rows: Indices, usual: Bytes) -> Mask:
    """Quarters and years among months or days."""
    found = np.zeros(len(rows), dtype=np.bool_)
    for column in np.flatnonzero((usual == Kind.TEXT) | (usual == Kind.DATE))[:_COLUMNS_CHECKED]:
        shape_ids = grid.shape_ids[rows, column]
        longer = grid.where(_LONG_PERIOD.fullmatch, shape_ids)
        if usual[column] == Kind.TEXT:  # A pivot table puts each year's total above its months.
            longer |= grid.where("9999".__eq__, shape_ids)
        if not longer.any():
            continue
        timed = grid.where(lambda shape: shape.casefold() in MONTHS or date_shape(shape), shape_ids)
        if np.count_nonzero(timed & ~longer) > np.count_nonzero(longer):
            found |= longer
    return found


def _summary_labels(grid: Grid, rows: Indices, usual: Bytes) -> tuple[Indices, Indices]:
    """The positions of undated rows with a word such as "Total", and that word's column."""
    kinds = grid.kinds.take(rows, axis=0)
    is_dated = (kinds.T[usual == Kind.DATE] == Kind.DATE).any(axis=0)
    undated = np.flatnonzero(~is_dated)
    positions, columns = np.nonzero(kinds[undated] == Kind.TEXT)
    positions = undated[positions]
    marked = grid.where(names.SUMMARY.fullmatch, grid.shape_ids[rows[positions], columns])
    positions, firsts = np.unique(positions[marked], return_index=True)
    return positions, columns[marked][firsts]


def _labelled_totals(grid: Grid, rows: Indices, usual: Bytes) -> Mask:
    positions, columns = _summary_labels(grid, rows, usual)
    is_total = np.zeros(len(rows), dtype=np.bool_)
    doubtful = []
    plainly_labelled = set()
    for position, column in zip(positions.tolist(), columns.tolist(), strict=True):
        kinds = grid.kinds[rows[position]]
        if kinds.max() < Kind.NUMBER:
            continue
        label = grid.text(int(rows[position]), column)
        says_total = names.TOTAL.fullmatch(label)
        if kinds[column:].max() < Kind.NUMBER and usual[column] != Kind.DATE:
            if says_total:  # After the numbers, a word may be a remark on them.
                doubtful.append((position, label))
            continue
        if says_total or names.STATISTIC.fullmatch(label):
            plainly_labelled.add(position)
        if usual[column] != Kind.TEXT or Kind.DATE in usual or says_total:
            is_total[position] = True
        else:
            doubtful.append((position, label))

    # Among names, "Total Care" or "Max" may be a product or a person: more must speak for it.
    for position, label in reversed(doubtful[-_LABELS_CHECKED:]):
        is_last = position + 1 == len(rows)
        if (is_last or is_total[position + 1]) and names.STATISTIC.fullmatch(label):
            in_company = position - 1 in plainly_labelled or not is_last
            is_total[position] = in_company or label.casefold() not in _NAMES_LIKE_STATISTICS
        earlier = positions[: np.searchsorted(positions, position)]
        section_start = earlier[-1] + 1 if len(earlier) else 0
        sections = [rows[section_start : position + 1]]
        if is_last:
            sections.append(np.delete(rows, earlier))
        if any(_summed_columns(grid, one, usual, _ROUNDING_IF_LABELLED) for one in sections):
            is_total[position] = True
    return is_total


def _ends_in_total(grid: Grid, rows: Indices, usual: Bytes, remarks: Remarks) -> bool:
    """Whether the last row is a total with no label."""
    previous, last = grid.kinds[rows[-2:]]
    first = int((usual > Kind.EMPTY).argmax())
    lacks_name = last[first] == Kind.EMPTY and previous[first] != Kind.EMPTY
    if not lacks_name and (last == Kind.DATE).any():
        return False
    rounding = _ROUNDING_IF_UNNAMED if lacks_name else _ROUNDING_OTHERWISE
    summed = _summed_columns(grid, rows, usual, rounding)
    if not summed:
        return False
    has_name = not lacks_name and (last == Kind.TEXT).any()
    stands_apart = not has_name and rows[-1] - rows[-2] > 1 and rows[-2] - rows[-3] == 1
    if lacks_name or stands_apart:
        return True
    if len(rows) <= 3:  # One of three numbers is often the sum of the others.
        return False
    if not has_name and 1 < summed == min(_COLUMNS_CHECKED, np.count_nonzero(last)):
        return True
    kept = f"Kept {grid.row(rows[-1])} as data, though it is the sum of the rows above"
    remarks.warn(f"{kept}; if it is a total, label it Total or delete it.")
    return False


def _summed_columns(grid: Grid, rows: Indices, usual: Bytes, rounding: float) -> int:
    """Count the columns in which the last of `rows` is the sum of two or more numbers above it."""
    columns = np.flatnonzero((usual == Kind.NUMBER) & (grid.kinds[rows[-1]] == Kind.NUMBER))
    count = 0
    for column in columns[-_COLUMNS_CHECKED:].tolist():
        for decimal in DECIMAL_MARKS:
            values = parse_numbers(grid, grid.cells(rows, column), decimal)
            values = np.nan_to_num(values, posinf=0, neginf=0) / len(values)  # cannot overflow
            parts = values[:-1]
            total = values[-1]
            if np.count_nonzero(parts) > 1 and abs(parts.sum() - total) < rounding * abs(total):
                count += 1
                break
    return count


def _check_widths(body: Body, usual: Bytes, options: ReadOptions, remarks: Remarks) -> None:
    """A separator too many or too few moves cells into the wrong columns."""
    grid, rows = body.grid, body.rows
    if grid.sheet is not None or (options.layout == "rows" and not body.header):
        return
    lengths = grid.lengths[rows]
    commonest = int(np.bincount(lengths).argmax())
    width = int(grid.lengths[body.header].max()) if body.header else commonest
    is_long = np.count_nonzero(grid.kinds[rows, width:], axis=1) > 0
    is_padded = lengths > max(width, commonest)
    if is_padded.any():
        # The extra cell may be empty, when 1,234 has pushed an empty last cell out.
        numbers = np.count_nonzero(grid.kinds[rows] == Kind.NUMBER, axis=1)
        is_long |= is_padded & (numbers > numbers[~is_padded].max())
    is_short = lengths < min(width, np.flatnonzero(usual)[-1] + 1)
    is_wrong = is_long | is_short if grid.separator == " " else is_long
    if is_wrong.any():
        row = int(rows[is_wrong.argmax()])
        raise InputError(
            f"{grid.row(row)} has {counted(grid.lengths[row], 'cell')} "
            f"where {'the header has' if body.header else 'most rows have'} {width}; put quotes "
            "around a cell that holds the separator, or set ",
            Message(Option("separator"), ", ", Option("header"), " or ", Option("layout")),
        )
    if is_short.any():
        took = f"Took the absent last cells of {counted(int(is_short.sum()), 'short row')}"
        remarks.warn(f"{took} as missing, first on {grid.line(rows[is_short.argmax()])}.")


def _note_skipped(body: Body, totals: Indices, remarks: Remarks) -> None:
    grid = body.grid
    first = int(body.rows[0])
    last = int(body.rows[-1])
    if body.header:
        remarks.note(f"The header is {grid.span(body.header[0], body.header[-1])}.")
    else:
        found = f"Found no header, so {grid.line(first)} is data; "
        remarks.note(found, Option("header", 1), " changes that.")
    is_filled = grid.strongest > Kind.EMPTY
    is_unused = is_filled.copy()
    for used in (body.rows, body.header, totals):
        is_unused[used] = False
    skipped = {
        "above the data": np.flatnonzero(is_unused[:first]),
        "of remarks among the data": first + np.flatnonzero(is_unused[first:last]),
        "of totals": totals,
        "below the data": last + np.flatnonzero(is_unused[last:]),
    }
    for where, rows in skipped.items():
        if len(rows):
            start = f"{'from' if len(rows) > 1 else 'on'} {grid.line(rows[0])}"
            amount = counted(len(rows), "row")
            remarks.note(f"Skipped {amount} {where}, {start}: {grid.preview(rows[0])}.")
    empty = int(np.count_nonzero(~is_filled[first:last]))
    if empty:
        remarks.note(f"Skipped {counted(empty, 'empty row')} among the data.")
