"""What each column is for: values, dates, periods, labels or a count of the rows."""

import re
from enum import Enum
from itertools import groupby

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.dates import dates_from_numbers, parse_dates
from drmp.data.reading.numbers import bad_cell, parse_numbers
from drmp.data.reading.options import ReadOptions
from drmp.data.reading.shapes import CLOCK, PERIOD, UNCOMPUTED, WITH_UNIT, Kind
from drmp.data.reading.table import Table
from drmp.errors import InputError, Option
from drmp.model.arrays import Floats, Indices, Mask

# So many successive whole numbers are no accident, whatever the column is called.
_SURE_RUN = 6
_SAMPLE_ROWS = 2000
_FIRST_COLUMNS = 30


class Role(Enum):
    VALUES = "values"
    EMPTY = "no values"
    UNITS = "numbers with units"
    DATES = "dates"
    OTHER_DATES = "other dates"
    PERIODS = "periods"
    RECEIPTS = "receipt numbers"
    LABELS = "labels"
    COUNTER = "row numbers"
    UNUSED = "nothing"


def find_roles(table: Table, options: ReadOptions) -> list[Role]:
    roles = _evident_roles(table)
    _refuse_uncomputed(table, roles)
    dates = used = with_role(roles, Role.DATES)
    if options.date is not None:
        used = [table.only("date", options.date)]
    elif options.sums:
        # A log may give each line its year, month or week as well as its date.
        coarse = names.YEAR_WORDS | names.MONTH_WORDS | names.WEEK_WORDS
        used = [j for j in dates if not names.is_one_of(own_name(table, j), coarse)] or dates
    for column in dates + used:
        roles[column] = Role.DATES if column in used else Role.OTHER_DATES
    for column in with_role(roles, Role.LABELS, Role.VALUES, Role.COUNTER)[:_FIRST_COLUMNS]:
        if used and _numbers_receipts(table, roles, column, summed=options.sums):
            roles[column] = Role.RECEIPTS
        elif options.sums and names.is_one_of(own_name(table, column), names.CODE_WORDS):
            roles[column] = Role.LABELS
    for name in options.by:
        column = table.only("by", name)
        if used == [column] or (options.column and table.find(options.column) == [column]):
            raise InputError(Option("by"), f" needs labels, not the dates or values in {name!r}")
        roles[column] = Role.LABELS
    return roles


def _refuse_uncomputed(table: Table, roles: list[Role]) -> None:
    """An unknown label or date puts lines in the wrong series. Values are checked when read."""
    grid = table.grid
    if UNCOMPUTED in grid.shapes:
        unknown = grid.where(UNCOMPUTED.__eq__, grid.shape_ids[table.rows])
        for column in np.flatnonzero(unknown.any(axis=0)).tolist():
            if roles[column] is not Role.VALUES or _is_named(table, column):
                raise bad_cell(grid, table.cells(column)[unknown[:, column]])


def _numbers_receipts(table: Table, roles: list[Role], column: int, *, summed: bool) -> bool:
    """By its name, or as whole numbers that creep on from day to day among a log's lines."""
    grid, name, rows = table.grid, own_name(table, column), table.rows[:_SAMPLE_ROWS]
    if names.has_word(name, names.RECEIPT_WORDS) and names.is_identifier(name):
        coded = roles[column] is not Role.VALUES and not names.has_word(name, names.ITEM_WORDS)
        return coded and any(map(str.isdigit, grid.text(int(rows[0]), column)))
    if roles[column] is Role.LABELS or names.has_word(name, names.MEASURE_WORDS):
        return False
    values = parse_numbers(grid, grid.cells(rows, column))
    rows, values = rows[np.isfinite(values)], values[np.isfinite(values)]
    telling, steps = names.is_one_of(name, names.ORDER_WORDS), np.diff(np.unique(values))
    if len(steps) < (2 if telling else 2 * _SURE_RUN) or (values % 1).any():
        return False
    # Other tills take the numbers between.
    if np.median(steps) > max(1, values.min() / 100):
        return False
    one_way = bool((np.diff(values) >= 0).all() or (np.diff(values) <= 0).all())
    if telling and one_way:
        return True
    items = [grid.distinct(grid.cells(rows, j))[1] for j in with_role(roles, Role.LABELS)[:5]]
    kinds = len(set(zip(*items, strict=True))) or 1
    if not (telling or summed or kinds > 1):
        return False  # a meter's readings
    dates = grid.cells(rows, roles.index(Role.DATES)).tolist()
    days = [re.split(r"[T ]\d+:", grid.cell_text(cell))[0] for cell in dates]
    count = len(set(days))
    # A table with each item about once a day is no log, and a figure of the day is no receipt.
    panel = len(set(zip(days, *items, strict=True))) == len(rows) > 0.8 * count * kinds
    if panel or len(steps) < count:
        return False
    by_number = [days[first] for first in np.unique(values, return_index=True)[1].tolist()]
    return len(list(groupby(by_number))) == len(set(by_number)) and (one_way or count > 2)


def _evident_roles(table: Table) -> list[Role]:
    kinds = np.ascontiguousarray(table.grid.kinds.take(table.rows, axis=0).T)
    texts, dates = ((kinds == kind).sum(axis=1) for kind in (Kind.TEXT, Kind.DATE))
    numbers = (kinds >= Kind.NUMBER).sum(axis=1)
    used = np.flatnonzero(texts + dates + numbers).tolist()
    roles = [Role.EMPTY if parts else Role.UNUSED for parts in table.names]
    suspects = _may_be_indexes(table)
    for column in used:
        if numbers[column] < max(texts[column], dates[column]):
            roles[column] = _role_of_words(table, column, dates[column] >= texts[column])
        elif column == used[0] or suspects[column] or _has_telling_name(table, column):
            roles[column] = _role_of_numbers(table, column, first=column == used[0])
        else:
            roles[column] = Role.VALUES
    if Role.VALUES not in roles and Role.UNITS not in roles and used:
        # The only numbers that no name rules out are the data, even if they run 1, 2, 3.
        last = used[-1]
        if numbers[last] > texts[last] + dates[last] and not _is_named(table, last):
            roles[last] = Role.VALUES
    return roles


def with_role(roles: list[Role], *wanted: Role) -> list[int]:
    return [column for column, role in enumerate(roles) if role in wanted]


def own_name(table: Table, column: int) -> str:
    """Of a column's names, the one that says most about its role."""
    parts = table.names[column]
    return next(filter(names.is_calendar, parts), parts[-1] if parts else "")


def _is_named(table: Table, column: int) -> bool:
    name = own_name(table, column)
    return names.is_calendar(name) or names.is_identifier(name)


def _has_telling_name(table: Table, column: int) -> bool:
    name = own_name(table, column)
    words = names.CLOCK_WORDS | names.COUNTER_WORDS
    return _is_named(table, column) or names.is_stamp(name) or names.is_one_of(name, words)


def _sample(table: Table, column: int) -> Indices:
    cells = table.grid.cells(table.rows[:: 1 + len(table.rows) // _SAMPLE_ROWS], column)
    filled = cells[table.grid.kinds.ravel()[cells] > Kind.MISSING]
    return filled if len(filled) else table.cells(column)


def _role_of_words(table: Table, column: int, date_shaped: bool) -> Role:
    grid, cells = table.grid, _sample(table, column)
    name = own_name(table, column)
    if date_shaped and (names.is_date(name) or not names.is_identifier(name)):
        # Part numbers such as 1234-56 have the shape of dates too.
        shaped = cells[grid.kinds.ravel()[cells] == Kind.DATE]
        readings = (parse_dates(grid, shaped, order) for order in ("dmy", "mdy", "ymd"))
        if any(2 * np.isnat(moments).sum() < len(shaped) for moments in readings):
            return Role.DATES
    if names.is_calendar(name):
        return Role.PERIODS
    if names.names_series(name):
        return Role.LABELS
    ids = grid.shape_ids.ravel()[cells]
    periods = grid.where(_is_period, ids)
    if periods.mean() > 0.9:
        return Role.PERIODS
    return Role.UNITS if grid.where(WITH_UNIT.fullmatch, ids).mean() > 0.5 else Role.LABELS


def _is_period(shape: str) -> bool:
    # P1 and M2 are as often products and machines as periods.
    doubtful = re.fullmatch(r"[dmpt][-_ .]?9+", shape, re.I)
    return bool(CLOCK.fullmatch(shape) or (PERIOD.fullmatch(shape) and not doubtful))


def _role_of_numbers(table: Table, column: int, *, first: bool) -> Role:
    name = own_name(table, column)
    values = parse_numbers(table.grid, table.grid.cells(table.rows[:_SAMPLE_ROWS], column))
    values = values[np.isfinite(values)]
    if not len(values):
        return Role.VALUES
    if role := _role_in_time(name, values, first):
        return role
    return Role.VALUES if (values % 1).any() else _role_of_integers(table, column, values, first)


def _role_in_time(name: str, values: Floats, first: bool) -> Role | None:
    """The name alone is not enough: "time" may be a duration, and DAY a ticker."""
    steps = np.diff(values)
    ordered = not len(steps) or max((steps >= 0).mean(), (steps <= 0).mean()) > 0.8
    calendar, clock = names.is_calendar(name), names.is_one_of(name, names.CLOCK_WORDS) and ordered
    stamp = names.is_stamp(name) and values.min() > max(9e8, 2 * np.ptp(values))
    if not (calendar or clock or stamp):
        return None
    named_date = stamp or names.is_date(name) or (clock and (first or values.min() > 1e8))
    if dates_from_numbers(values, named_date=named_date) is not None:
        return Role.DATES
    if (first and ordered) or (calendar and not (values % 1).any()):
        return Role.PERIODS
    return None


def _role_of_integers(table: Table, column: int, values: Floats, first: bool) -> Role:
    name = own_name(table, column)
    unnamed = first and (not name or name.startswith("Unnamed: "))
    counter, identifier = names.is_one_of(name, names.COUNTER_WORDS), names.is_identifier(name)
    steps = np.diff(values)
    successive = len(steps) > 0 and abs(steps[0]) == 1 and (steps == steps[0]).all()
    if not identifier and _are_dates(values, successive, unnamed, bool(table.header)):
        return Role.DATES
    if successive and (counter or identifier or _is_sure_run(values, first, unnamed)):
        return Role.COUNTER
    if counter and first and (steps > 0).all():
        return Role.COUNTER
    if identifier or (unnamed and table.header) or _has_leading_zeros(table, column):
        return Role.LABELS
    return Role.VALUES


def _may_be_indexes(table: Table) -> Mask:
    """A look at the first rows, which spares most columns of a wide table the full one."""
    grid = table.grid
    cells = grid.cells(table.rows[:4, None], np.arange(grid.width))
    values = np.clip(parse_numbers(grid, cells.ravel()), -1e9, 1e9).reshape(cells.shape)
    counts = (np.abs(np.diff(values, axis=0)) == 1).all(axis=0)
    suspects: Mask = counts | ((values >= 180_001) & (values <= 21_001_231)).all(axis=0)
    return suspects


def _are_dates(values: Floats, successive: bool, unnamed: bool, has_header: bool) -> bool:
    """Demand near 2000 is not years, unless it moves as years do."""
    dates = dates_from_numbers(values)
    if dates is None or np.isnat(dates).any():
        return False
    if unnamed and has_header:
        return True
    if values.max() <= 2100:
        return successive and len(values) >= (3 if unnamed else 4)
    return len(np.unique(values)) >= 3


def _is_sure_run(values: Floats, first: bool, unnamed: bool) -> bool:
    if values[0] not in (0, 1):
        return False
    return len(values) >= (3 if unnamed else _SURE_RUN if first else 3 * _SURE_RUN)


def _has_leading_zeros(table: Table, column: int) -> bool:
    texts = [table.grid.text(row, column) for row in table.rows[:20].tolist()]
    return any(len(text) > 2 and text[0] == "0" and text.isdigit() for text in texts)
