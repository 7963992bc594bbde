"""Which rows above a table's numbers are titles, which are its header, and which are data."""

import re
from itertools import pairwise

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.blocks import Block, holds_years
from drmp.data.reading.grid import Bytes, Grid
from drmp.data.reading.numbers import parse_numbers
from drmp.data.reading.options import either, retry
from drmp.data.reading.shapes import PERIOD, Kind, number_shape, shape_of
from drmp.errors import InputError, Option
from drmp.model.arrays import Indices

_PROFILE_ROWS = 200
_MOST_HEADER_ROWS = 50
_ROWS_AHEAD = 1000
_FEWEST_NUMBERED = 5  # A row that runs 1, 2, 3, 4, 5 may number the columns.
_UNIT = re.compile(r"[(\[].*|units?|pcs|pieces|qty|kg|count|number|percent|in .*", re.I)
_PIVOT_CAPTIONS = {"Column Labels", "Spaltenbeschriftungen", "Étiquettes de colonnes"}
_RULE = re.compile(r"[-=_+:| ]*")
_MISTYPED_NUMBER = re.compile(
    r"[-+$]?\d[\d.,]*[^\d\s]?[\d.,]*|(?:about|approx\.?|ca\.?|[~<>]) ?-?[\d.,]+", re.I
)


def column_kinds(grid: Grid, rows: Indices) -> Bytes:
    """What each column mostly holds in some rows spread over `rows`: text, dates or numbers."""
    stride = 1 + len(rows) // _PROFILE_ROWS
    kinds = np.minimum(grid.kinds[rows[::stride]], Kind.NUMBER)
    options = np.array([Kind.NUMBER, Kind.DATE, Kind.TEXT], dtype=np.uint8)
    counts = np.array([(kinds == kind).sum(axis=0) for kind in options])
    commonest = options[counts.argmax(axis=0)]
    return np.where(counts.any(axis=0), commonest, Kind.EMPTY).astype(np.uint8)


def find_header(grid: Grid, block: Block, count: int | None) -> tuple[list[int], int]:
    """Return the header's rows and the first row of data. `count` is the user's word on it."""
    # The first row with numbers may be a header, so the others say what the columns hold.
    usual = column_kinds(grid, block.numeric[1:] if len(block.numeric) > 1 else block.numeric)
    header, start = _wordy_header(grid, block, usual, count)
    following: list[int] = block.filled[np.searchsorted(block.filled, start) :][
        :_ROWS_AHEAD
    ].tolist()
    if count is not None:
        taken = count - len(header)
        if taken >= len(following):
            raise InputError(Option("header", count), " leaves no rows of data")
        return header + following[:taken], following[taken]
    if len(following) > 2 and _are_years_over_periods(grid, *following[:2]):
        return following[:2], following[2]
    if len(block.numeric) > 1 and _is_numeric_header(grid, following, usual, header):
        return _wordy_header(grid, Block(block.filled, block.numeric[1:]), usual, count)
    _check_lone_name(grid, header, usual)
    _check_second_row(grid, header, usual)
    return header, start


def _wordy_header(
    grid: Grid, block: Block, usual: Bytes, count: int | None
) -> tuple[list[int], int]:
    """Return the header's rows among those above the numbers, and the row that follows them."""
    above: list[int] = block.above().tolist()
    start = int(block.numeric[0])
    while above and _is_data(grid, above, usual):
        start = above.pop()
    header = _header_rows(grid, above, usual)
    if count is None:
        return header, start
    if len(header) == 1 < count:
        header = above
    return header[-count:] if count else [], start


def column_names(grid: Grid, header: list[int]) -> list[tuple[str, ...]]:
    """Each column's names, top down. A name in an upper row covers the empty cells to its right."""
    rows = [[text if text.strip("-–") else "" for text in grid.texts(row)] for row in header]
    rows = [row for row in rows if _PIVOT_CAPTIONS.isdisjoint(row)]
    for upper, lower in pairwise(rows):
        # A row with all its names distinct lies over units or an index's name, not over groups.
        if sum(map(bool, upper)) < sum(map(bool, lower)):
            for column in range(1, grid.width):
                upper[column] = upper[column] or (upper[column - 1] if lower[column] else "")
    return [tuple(dict.fromkeys(row[j] for row in rows if row[j])) for j in range(grid.width)]


def _is_data(grid: Grid, above: list[int], usual: Bytes) -> bool:
    """Whether the last row of `above`, though it has no number, belongs to the data below it."""
    row = above[-1]
    kinds = grid.kinds[row]
    values = kinds[usual == Kind.NUMBER]
    if ((kinds == Kind.DATE) & (usual == Kind.DATE)).any():
        return Kind.DATE not in values
    if kinds.max() == Kind.MISSING:
        # Dashes from side to side are a rule, or units that do not apply.
        return bool(np.count_nonzero(kinds) < 2 or "".join(grid.texts(row)).strip("-"))
    labels = np.flatnonzero((usual == Kind.TEXT) & (kinds == Kind.TEXT))
    if not len(labels) or _names_labels(grid.text(row, int(labels[0]))):
        return False
    if values.any():
        return bool(values.max() == Kind.MISSING)
    # A label with no values is an empty series below a header, and a title above one.
    named = (
        grid.kinds[other][usual == Kind.NUMBER].all() for other in above[-_MOST_HEADER_ROWS:-1]
    )
    return any(named) and above[-2] == row - 1


def _names_labels(text: str) -> bool:
    return names.is_one_of(text, names.SERIES_WORDS) or names.is_calendar(text)


def _is_unit(text: str) -> bool:
    is_currency = number_shape(shape_of("1 " + text)) is not None
    return is_currency or _UNIT.fullmatch(text) is not None


def _header_rows(grid: Grid, above: list[int], usual: Bytes) -> list[int]:
    """The unbroken run of rows nearest to the data that name its columns."""
    used = np.flatnonzero(usual)
    header: list[int] = []
    for row in reversed(above[-_MOST_HEADER_ROWS:]):
        text = grid.text(row, int((grid.kinds[row] > 0).argmax()))
        if _RULE.fullmatch("".join(grid.texts(row))) or text.startswith("```"):
            continue
        if header and (text.endswith(":") or not _joins_header(grid, row, header, used)):
            break
        # A title fills the first cell alone. So does "Date" under a row of tickers.
        beyond_title = used[0] + 1 if len(used) > 1 else used[0]
        names_columns = grid.kinds[row, beyond_title:].any()
        names_index = not header and len(above) > 1 and names.is_calendar(text)
        if names_columns or names_index:
            header.insert(0, row)
        elif header:
            break
    return header


def _joins_header(grid: Grid, row: int, header: list[int], used: Indices) -> bool:
    if not grid.kinds[row + 1].any():
        # An empty row ends the header, unless all that lies below it is the index's name.
        return len(used) > 1 and not grid.kinds[header][:, used[1:]].any()
    if len(used) == 1:
        return _is_unit(grid.text(header[0], int(used[0])))
    return grid.sheet is not None or bool(grid.lengths[row] >= grid.lengths[header[-1]] - 1)


def _check_lone_name(grid: Grid, header: list[int], usual: Bytes) -> None:
    """Over a single column, a bad first cell looks just like a name."""
    if len(header) != 1 or np.count_nonzero(usual) != 1:
        return
    row = header[0]
    column = int(usual.argmax())
    over = grid.text(row - 1, column) if row else ""
    mistyped = _MISTYPED_NUMBER.fullmatch(grid.text(row, column))
    if (mistyped and grid.kinds[row, column] == Kind.TEXT) or re.fullmatch(r"\w+", over):
        raise InputError(
            f"{grid.place(row * grid.width + column)} is not a number; "
            "if it is the column's name, give ",
            Option("header", 1),
            retry("if it is the name", header=1),
        )


def _check_second_row(grid: Grid, header: list[int], usual: Bytes) -> None:
    """A label and a word, below a complete header, may be a row of data with a bad cell."""
    if len(header) < 2 or Kind.DATE in usual or Kind.TEXT not in usual:
        return
    upper, lower = (grid.texts(row) for row in header[-2:])
    used = np.flatnonzero(usual).tolist()
    label = lower[int((usual == Kind.TEXT).argmax())]
    complete = len({upper[column] for column in used} - {""}) == len(used)
    words = [j for j in used if usual[j] == Kind.NUMBER and lower[j]]
    units = any(_is_unit(lower[j]) for j in words)
    heads = units or names.names_series(label) or _names_labels(label)
    if complete and label and words and not heads:
        raise InputError(
            f"{grid.place(header[-1] * grid.width + words[0])} is not a number; "
            "if its row is part of the header, give ",
            Option("header", len(header)),
            retry("if it is part of the header", header=len(header)),
        )


def _are_years_over_periods(grid: Grid, upper: int, lower: int) -> bool:
    """A pivot table writes each year above the first of its months."""
    numeric = np.flatnonzero(grid.kinds[upper] == Kind.NUMBER)
    is_year = grid.where("9999".__eq__, grid.shape_ids[upper, numeric])
    is_period = grid.where(PERIOD.fullmatch, grid.shape_ids[lower, numeric])
    has_values = grid.kinds[lower].max() >= Kind.NUMBER
    return bool(len(numeric) and is_year.all() and is_period.all() and not has_values)


def _is_numeric_header(grid: Grid, rows: list[int], usual: Bytes, header: list[int]) -> bool:
    """Whether the first row with numbers names the columns, as years and part numbers can."""
    row = rows[0]
    kinds = grid.kinds[row]
    numbers = np.flatnonzero(kinds == Kind.NUMBER)
    corner = int((usual > 0).argmax())
    label = grid.text(row, corner)
    if not len(numbers) or names.SUMMARY.fullmatch(label):
        return False
    has_corner = kinds[corner] in (Kind.EMPTY, Kind.TEXT)
    if (has_corner or len(numbers) > 2) and holds_years(grid, row):
        return not holds_years(grid, rows[1])
    if header and grid.kinds[header[-1]][usual == Kind.NUMBER].all():
        # Below a complete header, only a row of tickers or part numbers over the dates is more.
        return bool(usual[corner] == Kind.DATE) and _names_labels(label)
    values = parse_numbers(grid, grid.cells(row, numbers))
    counts_up = values[0] in (0, 1) and (np.diff(values) == 1).all()
    if not label:
        return bool(usual[corner] != Kind.NUMBER or counts_up)
    if has_corner and _names_labels(label):
        return True
    clashes = (kinds == Kind.TEXT) & (usual >= Kind.DATE)
    if clashes.sum() > len(numbers):
        return True
    if clashes.any() or (counts_up and len(values) >= _FEWEST_NUMBERED):
        raise InputError(
            f"{grid.row(row)} may be a header or data; give ",
            either("header", 1, 0),
            retry("if it is the header", header=1),
            retry("if it is data", header=0),
        )
    return False
