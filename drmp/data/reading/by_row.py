"""Picking series from a table that holds one in each row."""

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.layout import period_cells
from drmp.data.reading.roles import Role, own_name, with_role
from drmp.data.reading.selection import Pick, Request, made_unique
from drmp.data.reading.table import Table
from drmp.data.reading.timeline import read_timeline
from drmp.model.arrays import Indices


def pick_rows(request: Request) -> list[Pick]:
    table, grid = request.table, request.table.grid
    periods, timeline = period_cells(table), None
    if len(periods) > 1:
        columns = _period_columns(table, periods % grid.width)
        cells = grid.cells(int(periods[0]) // grid.width, columns)
        timeline = read_timeline(grid, cells, request.options, request.notes)
    else:
        columns = _value_columns(request)
    leading = [j for j, role in enumerate(request.roles[: columns[0]]) if role is not Role.UNUSED]
    keys = [table.only("by", name) for name in request.options.by] or leading
    keys = keys or [j for j in with_role(request.roles, Role.LABELS) if j > columns[-1]]
    rows: list[int] = table.rows.tolist()
    labels = [tuple(filter(None, (grid.text(row, key) for key in keys))) for row in rows]
    titles = [parts[0] if parts else "" for parts in labels]
    if len(set(titles)) < len(titles):
        titles = [" / ".join(parts) for parts in labels]
    else:
        keys = keys[:1]
    titles = made_unique(titles, [grid.line(row) for row in rows])
    chosen = _chosen_rows(request, titles, labels)
    request.notes.append("The series run along the rows.")
    request.note_unread({*columns.tolist(), *keys})
    return [Pick(titles[index], grid.cells(rows[index], columns), timeline) for index in chosen]


def _chosen_rows(request: Request, titles: list[str], labels: list[tuple[str, ...]]) -> list[int]:
    """`column` may name the column of labels, or a row such as "Sales" in place of a column."""
    column, series = request.options.column, request.options.series
    pool = list(range(len(titles)))
    if column and not column.isdecimal() and not names.find(column, request.table.names):
        pool = names.find(column, labels)
        if not pool:
            raise names.unknown("column", column, titles)
    titles, labels = [titles[index] for index in pool], [labels[index] for index in pool]
    chosen = request.choose(titles, labels, series, "the table has a series in each row")
    return [pool[index] for index in chosen]


def _period_columns(table: Table, periods: Indices) -> Indices:
    """A column between two periods is one too, even if mistyped, unless it is a subtotal."""
    between = range(int(periods[0]), int(periods[-1]) + 1)
    parts = table.names
    kept = [j for j in between if parts[j] and not any(map(names.SUMMARY.fullmatch, parts[j][-1:]))]
    finest = [j for j in kept if not own_name(table, j).upper().startswith(("Q", "FY"))]
    return np.array(finest if len(finest) > len(kept) / 2 else kept or periods, dtype=np.intp)


def _value_columns(request: Request) -> Indices:
    """All from the first value to the last, so that a bad cell between them is reported."""
    table, roles = request.table, request.roles
    values = with_role(roles, Role.VALUES, Role.EMPTY)
    if not values:
        raise request.no_values()
    if table.header:
        between = range(values[0], values[-1] + 1)
        kept = [j for j in between if not names.SUMMARY.fullmatch(table.name(j))]
        return np.array(kept or values, dtype=np.intp)
    used = [column for column, role in enumerate(roles) if role is not Role.UNUSED]
    return np.arange(values[0], used[-1] + 1)
