"""What each column is for: values, dates, periods, labels or a count of the rows."""

import re
from enum import Enum
from itertools import groupby

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.body import Body
from drmp.data.reading.dates import (
    DATE_ORDERS,
    FIRST_YYYYMM,
    LAST_YEAR,
    LAST_YYYYMMDD,
    dates_from_numbers,
    parse_dates,
)
from drmp.data.reading.numbers import bad_cell, parse_numbers
from drmp.data.reading.options import ReadOptions
from drmp.data.reading.shapes import CLOCK, PERIOD, UNCOMPUTED, WITH_UNIT, Kind
from drmp.errors import InputError, Option
from drmp.model.arrays import Floats, Indices, Mask

_SAMPLE_ROWS = 2000
_GLANCED_ROWS = 4
_ROWS_WITH_ZEROS = 20
_RECEIPT_COLUMNS = 30  # Later columns are not searched for receipt numbers.
_ITEM_COLUMNS = 5
# So many successive whole numbers are no accident. The less a column's place says, the more.
_RUN_IF_UNNAMED = 3
_RUN_OF_YEARS = 4
_RUN_IF_FIRST = 6
_RUN_OF_RECEIPTS = 12
_RUN_ANYWHERE = 18
_RECEIPT_STEP = 0.01  # of the number itself, since other tills take the numbers between
_FULL_PANEL = 0.8  # the share of all pairs of a day and an item that have a row
_IN_ORDER = 0.8  # of the steps, since weeks and months start over
_MOSTLY_PERIODS = 0.9
_EARLIEST_STAMP = 9e8  # Unix time in 1998
_EARLIEST_CLOCK = 1e8
_LARGEST_INDEX = 1e9
_PRODUCT_LIKE_PERIOD = re.compile(r"[dmpt][-_ .]?9+", re.I)  # P1 and M2 are as often machines.


class Role(Enum):
    VALUES = "values"
    EMPTY = "no values"
    UNITS = "numbers with units"
    DATES = "dates"
    PERIODS = "periods"
    RECEIPTS = "receipt numbers"
    LABELS = "labels"
    COUNTER = "row numbers"
    TOTALS = "totals"
    UNUSED = "nothing"


def with_role(roles: list[Role], *wanted: Role) -> list[int]:
    return [column for column, role in enumerate(roles) if role in wanted]


def find_roles(body: Body, options: ReadOptions) -> list[Role]:
    roles = _evident_roles(body)
    _refuse_uncomputed(body, roles)
    dates = finest_dates(body, roles)
    if options.date is not None:
        dates = [body.only("date", options.date)]
        roles[dates[0]] = Role.DATES
    for column in with_role(roles, Role.LABELS, Role.VALUES, Role.COUNTER)[:_RECEIPT_COLUMNS]:
        if dates and _numbers_receipts(body, roles, column, dates[0], summed=options.sums):
            roles[column] = Role.RECEIPTS
        elif options.sums and names.is_one_of(body.own_name(column), names.CODE_WORDS):
            roles[column] = Role.LABELS
    values = with_role(roles, Role.VALUES)
    if len(values) > 1 and names.GRAND_TOTAL.fullmatch(body.own_name(values[-1])):
        roles[values[-1]] = Role.TOTALS
    for name in options.by:
        column = body.only("by", name)
        if dates == [column] or (options.column and body.find(options.column) == [column]):
            raise InputError(Option("by"), f" needs labels, not the dates or values in {name!r}")
        roles[column] = Role.LABELS
    return roles


def finest_dates(body: Body, roles: list[Role]) -> list[int]:
    """The columns of dates, without a line's year, month or week where it has a finer date."""
    columns = with_role(roles, Role.DATES)
    for words in (names.YEAR_WORDS, names.MONTH_WORDS | names.WEEK_WORDS):
        finer = [column for column in columns if not names.is_one_of(body.own_name(column), words)]
        columns = finer or columns
    return columns


def _refuse_uncomputed(body: Body, roles: list[Role]) -> None:
    """An unknown label or date puts lines in the wrong series. Values are checked when read."""
    grid = body.grid
    if UNCOMPUTED not in grid.shapes:
        return
    is_unknown = grid.where(UNCOMPUTED.__eq__, grid.shape_ids[body.rows])
    for column in np.flatnonzero(is_unknown.any(axis=0)).tolist():
        if roles[column] is not Role.VALUES or _is_named(body, column):
            raise bad_cell(grid, body.cells(column)[is_unknown[:, column]])


def _numbers_receipts(
    body: Body, roles: list[Role], column: int, date_column: int, *, summed: bool
) -> bool:
    """By its name, or as whole numbers that creep on from day to day among a log's lines."""
    grid = body.grid
    name = body.own_name(column)
    rows = body.rows[:_SAMPLE_ROWS]
    if names.has_word(name, names.RECEIPT_WORDS) and names.is_identifier(name):
        is_code = roles[column] is not Role.VALUES and not names.has_word(name, names.ITEM_WORDS)
        return is_code and any(map(str.isdigit, grid.text(int(rows[0]), column)))
    if roles[column] is Role.LABELS or names.has_word(name, names.MEASURE_WORDS):
        return False

    values = parse_numbers(grid, grid.cells(rows, column))
    rows = rows[np.isfinite(values)]
    values = values[np.isfinite(values)]
    names_orders = names.is_one_of(name, names.ORDER_WORDS)
    steps = np.diff(np.unique(values))
    if len(steps) < (2 if names_orders else _RUN_OF_RECEIPTS) or (values % 1).any():
        return False
    if np.median(steps) > max(1, _RECEIPT_STEP * values.min()):
        return False
    is_monotone = bool((np.diff(values) >= 0).all() or (np.diff(values) <= 0).all())
    if names_orders and is_monotone:
        return True

    label_columns = with_role(roles, Role.LABELS)[:_ITEM_COLUMNS]
    labels = [grid.distinct(grid.cells(rows, other))[1] for other in label_columns]
    item_count = len(set(zip(*labels, strict=True))) or 1
    if not (names_orders or summed or item_count > 1):
        return False  # a meter's readings
    days = [re.split(r"[T ]\d+:", grid.text(row, date_column))[0] for row in rows.tolist()]
    day_count = len(set(days))
    has_no_repeat = len(set(zip(days, *labels, strict=True))) == len(rows)
    is_panel = has_no_repeat and len(rows) > _FULL_PANEL * day_count * item_count
    is_figure_of_the_day = len(steps) < day_count
    if is_panel or is_figure_of_the_day:
        return False
    _, firsts = np.unique(values, return_index=True)
    days_by_number = [days[first] for first in firsts.tolist()]
    days_are_unbroken = len(list(groupby(days_by_number))) == len(set(days_by_number))
    return days_are_unbroken and (is_monotone or day_count > 2)


def _evident_roles(body: Body) -> list[Role]:
    kinds = np.ascontiguousarray(body.grid.kinds.take(body.rows, axis=0).T)  # (columns, rows)
    texts = (kinds == Kind.TEXT).sum(axis=1)
    dates = (kinds == Kind.DATE).sum(axis=1)
    numbers = (kinds >= Kind.NUMBER).sum(axis=1)
    used = np.flatnonzero(texts + dates + numbers).tolist()
    roles = [Role.EMPTY if parts else Role.UNUSED for parts in body.names]
    may_be_index = _may_be_indexes(body)
    for column in used:
        is_first = column == used[0]
        if numbers[column] < max(texts[column], dates[column]):
            roles[column] = _role_of_words(body, column, dates[column] >= texts[column])
        elif is_first or may_be_index[column] or _has_telling_name(body, column):
            roles[column] = _role_of_numbers(body, column, is_first)
        else:
            roles[column] = Role.VALUES
    if Role.VALUES not in roles and Role.UNITS not in roles and used:
        # The only numbers that no name rules out are the data, even if they run 1, 2, 3.
        last = used[-1]
        if numbers[last] > texts[last] + dates[last] and not _is_named(body, last):
            roles[last] = Role.VALUES
    return roles


def _is_named(body: Body, column: int) -> bool:
    name = body.own_name(column)
    return names.is_calendar(name) or names.is_identifier(name)


def _has_telling_name(body: Body, column: int) -> bool:
    name = body.own_name(column)
    words = names.CLOCK_WORDS | names.COUNTER_WORDS
    return _is_named(body, column) or names.is_stamp(name) or names.is_one_of(name, words)


def _sample(body: Body, column: int) -> Indices:
    """Some filled cells from all over a column."""
    stride = 1 + len(body.rows) // _SAMPLE_ROWS
    cells = body.grid.cells(body.rows[::stride], column)
    filled = cells[body.grid.kinds.ravel()[cells] > Kind.MISSING]
    return filled if len(filled) else body.cells(column)


def _role_of_words(body: Body, column: int, is_date_shaped: bool) -> Role:
    grid = body.grid
    cells = _sample(body, column)
    name = body.own_name(column)
    if is_date_shaped and (names.is_date(name) or not names.is_identifier(name)):
        # Part numbers such as 1234-56 have the shape of dates too.
        shaped = cells[grid.kinds.ravel()[cells] == Kind.DATE]
        for order in DATE_ORDERS:
            if np.isnat(parse_dates(grid, shaped, order)).sum() < len(shaped) / 2:
                return Role.DATES
    if names.is_calendar(name):
        return Role.PERIODS
    names_series = names.names_series(name)
    if names_series and not names.has_word(name, names.CALENDAR_WORDS):  # unlike "Day name"
        return Role.LABELS
    shape_ids = grid.shape_ids.ravel()[cells]
    if grid.where(_is_period, shape_ids).mean() > _MOSTLY_PERIODS:
        return Role.PERIODS
    if not names_series and grid.where(WITH_UNIT.fullmatch, shape_ids).mean() > 0.5:
        return Role.UNITS
    return Role.LABELS


def _is_period(shape: str) -> bool:
    if _PRODUCT_LIKE_PERIOD.fullmatch(shape):
        return False
    return bool(CLOCK.fullmatch(shape) or PERIOD.fullmatch(shape))


def _role_of_numbers(body: Body, column: int, is_first: bool) -> Role:
    values = parse_numbers(body.grid, body.grid.cells(body.rows[:_SAMPLE_ROWS], column))
    values = values[np.isfinite(values)]
    if not len(values):
        return Role.VALUES
    if role := _role_in_time(body.own_name(column), values, is_first):
        return role
    if (values % 1).any():
        return Role.VALUES
    return _role_of_integers(body, column, values, is_first)


def _role_in_time(name: str, values: Floats, is_first: bool) -> Role | None:
    """The name alone is not enough: "time" may be a duration, and DAY a ticker."""
    steps = np.diff(values)
    is_ordered = not len(steps) or max((steps >= 0).mean(), (steps <= 0).mean()) > _IN_ORDER
    is_calendar = names.is_calendar(name)
    is_clock = names.is_one_of(name, names.CLOCK_WORDS) and is_ordered
    is_stamp = names.is_stamp(name) and values.min() > max(_EARLIEST_STAMP, 2 * np.ptp(values))
    if not (is_calendar or is_clock or is_stamp):
        return None
    clock_tells_date = is_clock and (is_first or values.min() > _EARLIEST_CLOCK)
    named_date = is_stamp or names.is_date(name) or clock_tells_date
    if dates_from_numbers(values, named_date=named_date) is not None:
        return Role.DATES
    if (is_first and is_ordered) or (is_calendar and not (values % 1).any()):
        return Role.PERIODS
    return None


def _role_of_integers(body: Body, column: int, values: Floats, is_first: bool) -> Role:
    name = body.own_name(column)
    is_unnamed = is_first and (not name or name.startswith("Unnamed: "))
    is_index = is_unnamed and bool(body.header)
    names_counter = names.is_one_of(name, names.COUNTER_WORDS)
    is_identifier = names.is_identifier(name)
    steps = np.diff(values)
    is_successive = len(steps) > 0 and abs(steps[0]) == 1 and (steps == steps[0]).all()
    run = len(values) if is_successive else 0
    if not is_identifier and _are_dates(values, run, is_unnamed=is_unnamed, is_index=is_index):
        return Role.DATES
    sure_run = _RUN_IF_FIRST if is_first else _RUN_ANYWHERE
    if is_unnamed:
        sure_run = _RUN_IF_UNNAMED
    counts_rows = values[0] in (0, 1) and run >= sure_run
    if counts_rows or (is_successive and (names_counter or is_identifier)):
        return Role.COUNTER
    if names_counter and is_first and (steps > 0).all():
        return Role.COUNTER
    if is_identifier or is_index or _has_leading_zeros(body, column):
        return Role.LABELS
    return Role.VALUES


def _may_be_indexes(body: Body) -> Mask:
    """A look at the first rows, which spares most columns of a wide table the full one."""
    grid = body.grid
    cells = grid.cells(body.rows[:_GLANCED_ROWS, None], np.arange(grid.width))
    values = parse_numbers(grid, cells.ravel()).reshape(cells.shape)
    values = np.clip(values, -_LARGEST_INDEX, _LARGEST_INDEX)
    may_count = (np.abs(np.diff(values, axis=0)) == 1).all(axis=0)
    may_be_dates = ((values >= FIRST_YYYYMM) & (values <= LAST_YYYYMMDD)).all(axis=0)
    may_be_index: Mask = may_count | may_be_dates
    return may_be_index


def _are_dates(values: Floats, run: int, *, is_unnamed: bool, is_index: bool) -> bool:
    """Demand near 2000 is not years, unless it moves as years do."""
    dates = dates_from_numbers(values)
    if dates is None or np.isnat(dates).any():
        return False
    if is_index:
        return True
    if values.max() <= LAST_YEAR:
        return run >= (_RUN_IF_UNNAMED if is_unnamed else _RUN_OF_YEARS)
    return len(np.unique(values)) >= _RUN_IF_UNNAMED


def _has_leading_zeros(body: Body, column: int) -> bool:
    texts = [body.grid.text(row, column) for row in body.rows[:_ROWS_WITH_ZEROS].tolist()]
    return any(len(text) > 2 and text[0] == "0" and text.isdigit() for text in texts)
