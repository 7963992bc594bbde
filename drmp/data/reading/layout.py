"""Whether a table holds a series in each row, and which of its columns are then the periods."""

import re

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.dates import dates_from_numbers
from drmp.data.reading.groups import read_labels
from drmp.data.reading.numbers import parse_numbers
from drmp.data.reading.options import ReadOptions, either
from drmp.data.reading.roles import Role, own_name, with_role
from drmp.data.reading.shapes import PERIOD, Kind
from drmp.data.reading.table import Table
from drmp.data.reading.timeline import period_numbers
from drmp.errors import InputError
from drmp.model.arrays import Indices


def period_cells(table: Table) -> Indices:
    """The header's cells that name periods: dates, years, "Jan", "Week 3" or 1, 2, 3."""
    found = [_periods_in(table, row) for row in table.header]
    return max(found, key=len, default=np.empty(0, dtype=np.intp))


def runs_across(table: Table, roles: list[Role], options: ReadOptions, *, every: bool) -> bool:
    """Whether the series are the table's rows. With `every`, a wrong guess would go unnoticed."""
    if options.layout:
        return options.layout == "rows"
    if options.count or options.date:
        return False
    values, labels = with_role(roles, Role.VALUES), with_role(roles, Role.LABELS)
    if len(table.rows) == 1 and not table.header and Role.DATES not in roles:
        return True
    periods = period_cells(table)
    if options.column and _picks_column(table, options.column, periods):
        return False
    if len(periods) > 1 and len(periods) >= len(values) / 2:
        return _periods_lead(table, roles, periods)
    if len(values) < 2 or not labels or options.by or with_role(roles, Role.DATES, Role.PERIODS):
        return False
    texts = read_labels(table.grid, table.cells(labels[0])).texts
    if len(texts) < len(table.rows):
        return False
    if options.series and not names.find(options.series, table.names):
        return bool(names.find(options.series, [[text] for text in texts]))
    stems = {re.sub(r"\d+", "", own_name(table, column)) for column in values}
    if every and len(stems) == 1:
        doubt = "the series may be the rows or the columns; give "
        raise InputError(doubt, either("layout", "rows", "columns"))
    return False


def _periods_in(table: Table, row: int) -> Indices:
    grid = table.grid
    cells = grid.cells(row, np.arange(grid.width))
    written = (grid.kinds[row] == Kind.DATE) | grid.where(PERIOD.fullmatch, grid.shape_ids[row])
    numeric: Indices = cells[grid.kinds[row] == Kind.NUMBER]
    if written.sum() >= len(numeric):
        return np.compress(written, cells)
    values = parse_numbers(grid, numeric)
    counts = values.min() in (0, 1) and (np.abs(np.diff(values)) == 1).all()
    return numeric if counts or dates_from_numbers(values) is not None else numeric[:0]


def _picks_column(table: Table, wanted: str, periods: Indices) -> bool:
    """Whether `wanted` asks for a column of values, and not for the rows' labels or a row."""
    found = names.find(wanted, table.names)
    if not len(periods):
        return bool(found) or wanted.isdecimal()
    return bool(found) and found[0] >= periods[0] % table.grid.width


def _periods_lead(table: Table, roles: list[Role], periods: Indices) -> bool:
    """The header names periods. The series still run down if the rows have times of their own."""
    grid = table.grid
    first = next(column for column, role in enumerate(roles) if role is not Role.UNUSED)
    text = grid.cell_text(int(periods[0]))
    numbered = bool(re.fullmatch(r"[^\W\d]?[-_ .]?\d{1,3}", text))
    if roles[first] is Role.DATES:
        years = grid.text(int(table.rows[0]), first).isdigit()
        return years and not numbered and grid.kinds.flat[periods[0]] == Kind.TEXT
    if roles[first] is Role.PERIODS:
        # In the corner, "Year" may speak of the header to its right.
        return bool(np.isnan(period_numbers(grid, table.cells(first))).all())
    if numbered:
        labelled = roles[first] is Role.LABELS or names.is_identifier(own_name(table, first))
        return (labelled and Role.DATES not in roles) or len(table.rows) == 1
    return True
