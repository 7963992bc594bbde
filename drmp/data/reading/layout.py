"""Whether a table holds a series in each row, and which of its columns are then the periods."""

import re

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.body import Body
from drmp.data.reading.dates import dates_from_numbers
from drmp.data.reading.numbers import parse_numbers
from drmp.data.reading.options import ReadOptions, either, retry
from drmp.data.reading.roles import Role, with_role
from drmp.data.reading.shapes import PERIOD, Kind
from drmp.data.reading.timeline import period_numbers
from drmp.errors import InputError
from drmp.model.arrays import Indices

_NUMBERED = re.compile(r"[^\W\d]?[-_ .]?\d{1,3}")  # 1, M1 or d_1, which may as well be products


def period_cells(body: Body) -> Indices:
    """The header's cells that name periods: dates, years, "Jan", "Week 3" or 1, 2, 3."""
    found = [_periods_in(body, row) for row in body.header]
    return max(found, key=len, default=np.empty(0, dtype=np.intp))


def runs_across(body: Body, roles: list[Role], options: ReadOptions, *, every: bool) -> bool:
    """Whether the series are the table's rows. With `every`, a wrong guess would go unnoticed."""
    if options.layout:
        return options.layout == "rows"
    if options.count or options.date:
        return False
    if len(body.rows) == 1 and not body.header and Role.DATES not in roles:
        return True
    values = with_role(roles, Role.VALUES)
    periods = period_cells(body)
    if options.column and _picks_column(body, options.column, periods):
        return False
    if len(periods) > 1 and len(periods) >= len(values) / 2:
        return _periods_lead(body, roles, periods)

    labels = with_role(roles, Role.LABELS)
    if len(values) < 2 or not labels or options.by or with_role(roles, Role.DATES, Role.PERIODS):
        return False
    row_names = body.labels(labels[0])
    if len(row_names.texts) < len(body.rows):
        return False
    if options.series and not names.find(options.series, body.names):
        return row_names.holds(options.series)
    stems = {re.sub(r"\d+", "", body.own_name(column)) for column in values}
    if every and len(stems) == 1:
        raise InputError(
            "the series may be the rows or the columns; give ",
            either("layout", "rows", "columns"),
            retry("if each row is a series", layout="rows"),
            retry("if each column is a series", layout="columns"),
        )
    return False


def period_columns(body: Body, roles: list[Role], periods: Indices) -> list[int]:
    """All from the first period or value to the last, so that a bad cell between is reported."""
    if len(periods) > 1:
        return _between_periods(body, (periods % body.grid.width).tolist())
    values = with_role(roles, Role.VALUES, Role.EMPTY)
    if not values:
        return []
    if not body.header:
        used = [column for column, role in enumerate(roles) if role is not Role.UNUSED]
        return list(range(values[0], used[-1] + 1))
    between = range(values[0], values[-1] + 1)
    kept = [column for column in between if not names.SUMMARY.fullmatch(body.name(column))]
    return kept or values


def _between_periods(body: Body, periods: list[int]) -> list[int]:
    """A column between two periods is one too, even if mistyped, unless it is a subtotal."""
    named = [column for column in range(periods[0], periods[-1] + 1) if body.names[column]]
    kept = [column for column in named if not names.SUMMARY.fullmatch(body.names[column][-1])]
    finest = [j for j in kept if not body.own_name(j).upper().startswith(("Q", "FY"))]
    return finest if len(finest) > len(kept) / 2 else kept or periods


def _periods_in(body: Body, row: int) -> Indices:
    grid = body.grid
    cells = grid.cells(row, np.arange(grid.width))
    is_written = (grid.kinds[row] == Kind.DATE) | grid.where(PERIOD.fullmatch, grid.shape_ids[row])
    numeric: Indices = cells[grid.kinds[row] == Kind.NUMBER]
    if is_written.sum() >= len(numeric):
        return np.compress(is_written, cells)
    values = parse_numbers(grid, numeric)
    counts = values.min() in (0, 1) and (np.abs(np.diff(values)) == 1).all()
    return numeric if counts or dates_from_numbers(values) is not None else numeric[:0]


def _picks_column(body: Body, wanted: str, periods: Indices) -> bool:
    """Whether `wanted` asks for a column of values, and not for the rows' labels or a row."""
    found = names.find(wanted, body.names)
    if not len(periods):
        return bool(found) or wanted.isdecimal()
    return bool(found) and found[0] >= periods[0] % body.grid.width


def _periods_lead(body: Body, roles: list[Role], periods: Indices) -> bool:
    """The header names periods. The series still run down if the rows have times of their own."""
    grid = body.grid
    first = next(column for column, role in enumerate(roles) if role is not Role.UNUSED)
    is_numbered = bool(_NUMBERED.fullmatch(grid.cell_text(int(periods[0]))))
    if roles[first] is Role.DATES:
        rows_are_years = grid.text(int(body.rows[0]), first).isdigit()
        return rows_are_years and not is_numbered and grid.kinds.flat[periods[0]] == Kind.TEXT
    if roles[first] is Role.PERIODS:
        # In the corner, "Year" may speak of the header to its right.
        return bool(np.isnan(period_numbers(grid, body.cells(first))).all())
    if is_numbered:
        is_labelled = roles[first] is Role.LABELS or names.is_identifier(body.own_name(first))
        return (is_labelled and Role.DATES not in roles) or len(body.rows) == 1
    return True
