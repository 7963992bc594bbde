"""Which rows above a table's numbers are titles, which are its header, and which are data."""

import re
from itertools import pairwise

import numpy as np

from drmp.arrays import Indices
from drmp.data.reading import names
from drmp.data.reading.blocks import Block, holds_years
from drmp.data.reading.grid import Bytes, Grid
from drmp.data.reading.numbers import parse_numbers
from drmp.data.reading.shapes import Kind, number_shape, shape_of
from drmp.errors import InputError

_PROFILE_ROWS = 200
_MOST_HEADER_ROWS = 50
_MISTYPED_NUMBER = re.compile(
    r"[-+$]?\d[\d.,]*[^\d\s]?[\d.,]*|(?:about|approx\.?|ca\.?|[~<>]) ?-?[\d.,]+", re.I
)


def column_kinds(grid: Grid, rows: Indices) -> Bytes:
    """What each column mostly holds in some rows spread over `rows`: text, dates or numbers."""
    kinds = np.minimum(grid.kinds[rows[:: 1 + len(rows) // _PROFILE_ROWS]], Kind.NUMBER)
    options = np.array([Kind.NUMBER, Kind.DATE, Kind.TEXT], dtype=np.uint8)
    counts = np.array([(kinds == kind).sum(axis=0) for kind in options])
    return np.where(counts.any(axis=0), options[counts.argmax(axis=0)], 0).astype(np.uint8)


def find_header(grid: Grid, block: Block, count: int | None) -> tuple[list[int], int]:
    """Return the header's rows and the first row of data. `count` is the user's word on it."""
    # The first row with numbers may be a header, so the others say what the columns hold.
    usual = column_kinds(grid, block.numeric[1:] if len(block.numeric) > 1 else block.numeric)
    above: list[int] = block.above().tolist()
    start = int(block.numeric[0])
    while above and _is_data(grid, above, usual, guess=count is None):
        start = above.pop()
    header = _header_rows(grid, above, usual)
    following: list[int] = block.filled[np.searchsorted(block.filled, start) :][:1000].tolist()
    if count is None:
        taken = int(len(following) > 1 and _is_numeric_header(grid, following, usual, header))
        _check_lone_name(grid, above, header, usual)
        if taken and header and header[-1] + 1 < start:
            header = []
    else:
        header = (above if len(header) == 1 < count else header)[-count:] if count else []
        taken = count - len(header)
        if taken >= len(following):
            raise InputError(f"--header {count} leaves no rows of data")
    return header + following[:taken], following[taken]


def column_names(grid: Grid, header: list[int]) -> list[tuple[str, ...]]:
    """Each column's names, top down. A name in an upper row covers the empty cells to its right."""
    rows = [grid.texts(row) for row in header]
    for upper, lower in pairwise(rows):
        # A row with all its names distinct lies over units or an index's name, not over groups.
        if sum(map(bool, upper)) < sum(map(bool, lower)):
            for column in range(1, grid.width):
                upper[column] = upper[column] or (upper[column - 1] if lower[column] else "")
    return [tuple(dict.fromkeys(row[j] for row in rows if row[j])) for j in range(grid.width)]


def _is_data(grid: Grid, above: list[int], usual: Bytes, *, guess: bool) -> bool:
    """Whether the last row of `above`, though it has no number, belongs to the data below it."""
    row = above[-1]
    kinds = grid.kinds[row]
    if ((kinds == Kind.DATE) & (usual == Kind.DATE)).any():
        return bool((kinds[usual == Kind.NUMBER] != Kind.DATE).all())
    if kinds.max() == Kind.MISSING:
        return True
    labels = np.flatnonzero((usual == Kind.TEXT) & (kinds == Kind.TEXT))
    if not len(labels) or names.names_series(grid.text(row, int(labels[0]))):
        return False
    values = kinds[usual == Kind.NUMBER]
    if values.max(initial=0) == Kind.MISSING:
        return True
    named_above = [
        other for other in above[-_MOST_HEADER_ROWS:-1] if grid.kinds[other][usual > 0].all()
    ]
    if not named_above or above[-2] != row - 1:
        return False
    if not values.any():
        return True
    # Words under a whole header, beside a label: a bad cell, unless they are units.
    texts = [grid.text(row, column) for column in np.flatnonzero(usual == Kind.NUMBER).tolist()]
    headed = names.names_series(grid.text(above[-2], int(labels[0])))
    return guess and headed and (usual != Kind.DATE).all().item() and not any(map(_is_unit, texts))


def _is_unit(text: str) -> bool:
    if re.fullmatch(r"[(\[].*|units?|pcs|pieces|qty|kg|count|number|percent|in .*", text, re.I):
        return True
    return number_shape(shape_of("1 " + text)) is not None


def _header_rows(grid: Grid, above: list[int], usual: Bytes) -> list[int]:
    """The unbroken run of rows nearest to the data that name its columns."""
    used = np.flatnonzero(usual)
    header: list[int] = []
    for row in reversed(above[-_MOST_HEADER_ROWS:]):
        text = grid.text(row, int((grid.kinds[row] > 0).argmax()))
        if not re.search(r"[^-=_+:| ]", "".join(grid.texts(row))) or text.startswith("```"):
            continue
        if header and (text.endswith(":") or not _joins_header(grid, row, header, used)):
            break
        # A title fills the first cell alone. So does "Date" under a row of tickers.
        names_columns = grid.kinds[row, used[0] + (len(used) > 1) :].any()
        names_index = not header and len(above) > 1 and names.is_calendar(text)
        if names_columns or names_index:
            header.insert(0, row)
        elif header:
            break
    return header


def _joins_header(grid: Grid, row: int, header: list[int], used: Indices) -> bool:
    if not grid.kinds[row + 1].any():
        return False
    if len(used) == 1:
        return _is_unit(grid.text(header[0], int(used[0])))
    return grid.sheet is not None or bool(grid.lengths[row] >= grid.lengths[header[-1]] - 1)


def _check_lone_name(grid: Grid, above: list[int], header: list[int], usual: Bytes) -> None:
    """Over a single column, a bad first cell looks just like a name."""
    if len(header) != 1 or np.count_nonzero(usual) != 1:
        return
    row, column = header[0], int(usual.argmax())
    text = grid.text(row, column)
    over = grid.text(row - 1, column) if row - 1 in above else ""
    mistyped = _MISTYPED_NUMBER.fullmatch(text) and grid.kinds[row, column] == Kind.TEXT
    if mistyped or (re.fullmatch(r"\w+", over) and not names.FOOTNOTE.match(over)):
        raise InputError(
            f"{grid.place(row * grid.width + column)} is not a number; "
            "if it is the column's name, give --header 1"
        )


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
        return False
    values = parse_numbers(grid, grid.cells(row, numbers))
    counts_up = values[0] in (0, 1) and (np.diff(values) == 1).all()
    if not label:
        return bool(usual[corner] != Kind.NUMBER or counts_up)
    if has_corner and (names.is_calendar(label) or names.is_one_of(label, names.SERIES_WORDS)):
        return True
    clashes = (kinds == Kind.TEXT) & (usual >= Kind.DATE)
    if clashes.sum() > len(numbers):
        return True
    if clashes.any() or (counts_up and len(values) > 4):
        raise InputError(
            f"{grid.line(row)} ({grid.preview(row)}) may be a header or data; "
            "give --header 1 or --header 0"
        )
    return False
