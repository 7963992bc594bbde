"""Where a file's tables are: the stretches of rows that hold numbers, and which one to read."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from drmp.data.reading.dates import LAST_YEAR, LAST_YYYYMM
from drmp.data.reading.grid import Bytes, Grid
from drmp.data.reading.names import SUMMARY, Remarks, find
from drmp.data.reading.numbers import parse_numbers
from drmp.data.reading.options import COUNT_LINES, MOST_OFFERED, ReadOptions, retry
from drmp.data.reading.shapes import WITH_UNIT, Kind
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Indices, Mask
from drmp.text import counted

_MOST_DETAILS = 20  # rows of facts, such as "Account, 1234"
_HEADER_ROWS = 5
_MOST_LISTED = 10
_FEWEST_YEARS = 3  # in a row that heads a table
_FIRST_HEADER_YEAR = 1900
_INTO_NEXT_YEAR = 202401 - 202312
_COMMENT = re.compile(r"#(?: |$)|#[^\W\d]+ |```|[-=_+:| ]{4,}$")


@dataclass(frozen=True)
class Block:
    """A table with its titles and footers. Both arrays are of rows, in order."""

    filled: Indices
    numeric: Indices

    def above(self) -> Indices:
        return self.filled[: np.searchsorted(self.filled, self.numeric[0])]


def find_blocks(grid: Grid, *, count: bool = False) -> list[Block]:
    """With `count`, lines need no number: a date will do."""
    strongest = grid.strongest
    filled = np.flatnonzero(strongest)
    data = strongest >= Kind.NUMBER
    if count and np.count_nonzero(strongest == Kind.DATE) > np.count_nonzero(data):
        # A date on a row of its own is a title, unless that is all the log has.
        fewest_cells = min(2, grid.width)
        data |= (strongest == Kind.DATE) & (np.count_nonzero(grid.kinds, axis=1) >= fewest_cells)
    numeric = np.flatnonzero(data & ~is_comment(grid))
    if not len(numeric):
        return []
    starts = {0, *_starts_after_blanks(grid, filled, numeric), *_end_of_details(grid, numeric)}
    edges = [*sorted(starts | _stray_end(grid)), len(strongest)]
    filled_edges = np.searchsorted(filled, edges)
    numeric_edges = np.searchsorted(numeric, edges)
    return [
        Block(filled[slice(*rows)], numeric[slice(*numbers)])
        for rows, numbers in zip(pairwise(filled_edges), pairwise(numeric_edges), strict=True)
        if numbers[0] < numbers[1]
    ]


def choose_block(grid: Grid, options: ReadOptions, remarks: Remarks) -> Block:
    blocks = find_blocks(grid, count=options.count)
    if not blocks:
        raise InputError(_why_no_table(grid, options))
    sizes = [len(block.numeric) for block in blocks]
    tables = [b for b in blocks if len(b.numeric) == max(sizes) or not is_details(grid, b)]
    if options.table is not None:
        if options.table > len(tables):
            raise InputError(
                Option("table", options.table), f" is not there: {_catalogue(grid, tables)}"
            )
        chosen = tables[options.table - 1]
    else:
        chosen = _evident_table(grid, tables, options)
    if len(tables) > 1:
        others = _catalogue(grid, tables, without=chosen)
        remarks.note("Skipped other tables, which ", Option("table"), f" picks: {others}.")
    return chosen


def is_comment(grid: Grid) -> Mask:
    """Rows that are remarks or rules drawn with dashes, wherever they stand."""
    marked = grid.where(_COMMENT.match, grid.shape_ids[:, 0])
    marked &= grid.kinds[:, 0] == Kind.TEXT
    return marked


def is_details(grid: Grid, block: Block) -> bool:
    """Whether a block is a few facts such as "Account, 1234" and no table."""
    if len(block.numeric) > _MOST_DETAILS:
        return False
    kinds = grid.kinds[block.numeric]
    if ((kinds >= Kind.NUMBER).sum(axis=1) > 1).any():
        return False
    if len(block.numeric) == 1:
        return True
    keys = (kinds > 0).argmax(axis=1)
    keyed = (kinds[np.arange(len(keys)), keys] == Kind.TEXT).all()
    if not keyed or np.count_nonzero(kinds, axis=1).max() > 2:
        return False
    first = int(block.numeric[0])
    has_header = first > 0 and np.count_nonzero(grid.kinds[first - 1]) > 1
    unbroken = block.numeric[-1] - first < len(block.numeric)
    has_colon = grid.text(first, int(keys[0])).endswith(":")
    return has_colon or not (has_header and unbroken and len(block.numeric) > 2)


def mentions(grid: Grid, block: Block, name: str | None) -> bool:
    """Whether `name` stands above a block's numbers."""
    rows = block.above()[-_HEADER_ROWS:].tolist()
    return name is not None and bool(find(name, [grid.texts(row) for row in rows]))


def holds_years(grid: Grid, row: int) -> bool:
    """Whether a row's numbers are successive years or months, as in a header."""
    values = parse_numbers(grid, grid.cells(row, np.flatnonzero(grid.kinds[row] == Kind.NUMBER)))
    if len(values) < 2 or not np.isfinite(values).all() or (values % 1).any():
        return False
    steps = set(np.diff(values if values[0] < values[-1] else values[::-1]).tolist())
    if values.min() >= _FIRST_HEADER_YEAR and values.max() <= LAST_YEAR:
        return steps == {1}
    are_months = values.min() > 100 * _FIRST_HEADER_YEAR and values.max() <= LAST_YYYYMM
    return bool(are_months and steps <= {1, _INTO_NEXT_YEAR})


def _clashes(before: Bytes, after: Bytes) -> Mask:
    """Cells that hold words below a number or a date, or a date below a number."""
    clashes: Mask = (after == Kind.TEXT) & (before >= Kind.DATE)
    clashes |= (after == Kind.DATE) & (before == Kind.NUMBER)
    return clashes


def _starts_after_blanks(grid: Grid, filled: Indices, numeric: Indices) -> list[int]:
    """An empty row ends a table only if the rows after it do not carry the table on."""
    resumed = filled[1:][np.diff(filled) > 1]
    resumed = resumed[resumed > numeric[0]]
    following = np.searchsorted(numeric, resumed)
    gaps, firsts = np.unique(following, return_index=True)
    resumed = resumed[firsts]
    before = numeric[gaps - 1]
    after = np.append(numeric, len(grid.kinds))[gaps]
    comments = is_comment(grid)
    # Most empty rows stand between two like rows, and there may be millions of them.
    may_be_years = grid.where("9999".__eq__, grid.shape_ids[resumed]).sum(axis=1) >= _FEWEST_YEARS
    unlike = _clashes(grid.kinds[before], grid.kinds[resumed]).any(axis=1)
    suspect = (resumed < after) | unlike | may_be_years
    starts = []
    for start, last, stop in zip(resumed[suspect], before[suspect], after[suspect], strict=True):
        rows = range(start, min(stop + 1, len(grid.kinds), start + _MOST_DETAILS))
        if any(not comments[row] and _is_heading(grid, row, last) for row in rows):
            starts.append(int(start))
    return starts


def _stray_end(grid: Grid) -> set[int]:
    """Where a sheet's last row lies far below the rest, in columns of its own."""
    kinds = grid.kinds
    follows_closed_gap = len(grid.lines) > 2 and grid.lines[-2] - grid.lines[-3] > 1
    if grid.sheet is None or not follows_closed_gap:
        return set()
    shares_columns = kinds[:-1, kinds[-1] > Kind.EMPTY].any()
    return set() if shares_columns else {len(kinds) - 1}


def _is_heading(grid: Grid, row: int, last_data_row: int) -> bool:
    before = grid.kinds[last_data_row]
    kinds = grid.kinds[row]
    if ((before == Kind.DATE) & (kinds == Kind.DATE)).any():
        return False
    clashes = np.flatnonzero(_clashes(before, kinds))
    if kinds.max() < Kind.NUMBER:
        return len(clashes) > 0
    if len(clashes) and clashes[0] == (kinds > 0).argmax():
        label = grid.text(row, int(clashes[0]))
        return not (SUMMARY.fullmatch(label) or re.search(r"\d", label))
    return bool(np.count_nonzero(kinds == Kind.NUMBER) >= _FEWEST_YEARS) and holds_years(grid, row)


def _end_of_details(grid: Grid, numeric: Indices) -> list[int]:
    """Facts such as "Account, 1234" may run into the header with no empty row between."""
    head = numeric[: _MOST_DETAILS + 1]
    for count, (last, following) in enumerate(pairwise(head.tolist()), start=1):
        kinds = grid.kinds[last][grid.kinds[last] > 0]
        if kinds.tolist() != [Kind.TEXT, Kind.NUMBER]:
            break
        unlike = not np.array_equal(grid.kinds[last], grid.kinds[following])
        has_header = following - last > 1 and grid.kinds[following - 1].any()
        if has_header and (unlike or grid.text(last, 0).endswith(":")):
            if is_details(grid, Block(head[:count], head[:count])):
                return [last + 1]
            break
    return []


def _evident_table(grid: Grid, tables: list[Block], options: ReadOptions) -> Block:
    """The first table is meant, unless a later one is longer or may be the rest of it."""
    if len(tables) == 1:
        return tables[0]
    first, *later = [b for b in tables if mentions(grid, b, options.column)] or tables
    for block in later:
        if len(block.numeric) > len(first.numeric) or not _has_own_header(grid, block):
            raise _several_tables(grid, tables)
    return first


def _several_tables(grid: Grid, tables: list[Block]) -> InputError:
    offers = [
        retry(f"for {grid.span(block.filled[0], block.numeric[-1])}", table=number)
        for number, block in enumerate(tables[:MOST_OFFERED], start=1)
    ]
    several = "there are several tables; pick one with "
    return InputError(several, Option("table"), f": {_catalogue(grid, tables)}", *offers)


def _has_own_header(grid: Grid, block: Block) -> bool:
    above = block.above()
    if np.count_nonzero(grid.kinds[block.numeric[-1]]) == 1:
        # In a single column, a word after one empty row may be a bad cell after a missing one.
        return len(above) > 1 or not grid.kinds[block.filled[0] - 2].any()
    top = grid.kinds[above[-1] if len(above) else block.numeric[0]]
    return bool(top[1:].any())


def _catalogue(grid: Grid, tables: list[Block], without: Block | None = None) -> str:
    entries = [
        f"{number} is {grid.span(block.filled[0], block.numeric[-1])} "
        f"({counted(len(block.numeric), 'row')}, from {grid.preview(block.filled[0])})"
        for number, block in enumerate(tables[:_MOST_LISTED], start=1)
        if block is not without
    ]
    return "; ".join(entries) + (f"; {len(tables):,} in all" if len(tables) > _MOST_LISTED else "")


def _why_no_table(grid: Grid, options: ReadOptions) -> str:
    filled = np.flatnonzero(grid.strongest)
    if not len(filled):
        return "it is empty"
    with_unit = np.flatnonzero(grid.where(WITH_UNIT.fullmatch, grid.shape_ids))
    if len(with_unit):
        return f"{grid.place(with_unit[0])} is not a number, and no other cell is one"
    row = filled[min(1, len(filled) - 1)]
    found = f"no numbers found; {grid.line(row)} reads {grid.preview(row)}"
    if Kind.DATE in grid.kinds:
        return Message(found, "; ", COUNT_LINES, options.counting())
    if grid.width == 1 and grid.sheet is None and re.search(r"\d", grid.text(row, 0)):
        return Message(found, " (if that is several cells, set ", Option("separator"), ")")
    return found
