"""Picking series from a table's columns, side by side or stacked."""

from drmp.data.reading import names
from drmp.data.reading.groups import Labels, find_keys, read_labels, split_groups
from drmp.data.reading.roles import Role, with_role
from drmp.data.reading.selection import Pick, Request, made_unique, unknown_name
from drmp.data.reading.table import Table
from drmp.data.reading.timeline import Timeline, column_timeline, time_columns
from drmp.errors import InputError


def pick_columns(request: Request) -> list[Pick]:
    table = request.table
    columns, series = _value_columns(request)
    timelines = _timelines(request, columns)
    keys = find_keys(table, request.roles, columns[0], timelines[columns[0]], request.options)
    if series:
        keys = _keys_holding(request, keys, series)
    if keys:
        columns = [j for j in columns if request.roles[j] is not Role.EMPTY] or columns
    if len(columns) > 1 and (keys or not request.every):
        raise _several_columns(request, columns, keys)
    dating = {int(one.cells[0]) % table.grid.width for one in timelines.values() if one}
    request.note_unread({*columns, *dating, *(key.column for key in keys)})
    if keys:
        return _groups(request, columns[0], keys, series, timelines[columns[0]])
    titles = _unique([_title(request, column) for column in columns], columns)
    return [
        Pick(title, table.cells(column), timelines[column])
        for title, column in zip(titles, columns, strict=True)
    ]


def _value_columns(request: Request) -> tuple[list[int], str | None]:
    """Return the columns that the options leave, and --series unless it named a column."""
    options, roles = request.options, request.roles
    if options.column is not None:
        columns = pool = _named_columns(request, options.column)
    elif Role.VALUES in roles or (Role.UNITS in roles and not request.every):
        pool = with_role(roles, Role.VALUES, Role.EMPTY)
        columns = pool if request.every else with_role(roles, Role.VALUES, Role.UNITS)
    else:
        raise request.no_values()
    if options.series and (found := _find_columns(request.table, pool, options.series)):
        return found, None
    return columns, options.series


def _find_columns(table: Table, columns: list[int], wanted: str) -> list[int]:
    aliases = [(table.name(column), *table.names[column]) for column in columns]
    return [columns[index] for index in names.find(wanted, aliases)]


def _named_columns(request: Request, wanted: str) -> list[int]:
    table, roles = request.table, request.roles
    found = _find_columns(table, list(range(len(roles))), wanted)
    if not found and wanted.strip().isdecimal() and 1 <= int(wanted) <= len(roles):
        found = [int(wanted) - 1]
    if not found:
        choices = [table.name(column) for column in with_role(roles, Role.VALUES, Role.UNITS)]
        raise unknown_name("--column", wanted, choices)
    return [column for column in found if roles[column] in (Role.VALUES, Role.EMPTY)] or found


def _title(request: Request, column: int) -> str:
    """Under --column Close, the series of a two-row header go by their tickers."""
    wanted = names.fold(request.options.column or "")
    rest = [part for part in request.table.names[column] if names.fold(part) != wanted]
    return " ".join(rest) if request.every and rest else request.table.name(column)


def _unique(titles: list[str], columns: list[int]) -> list[str]:
    return made_unique(titles, [f"column {column + 1}" for column in columns])


def _timelines(request: Request, columns: list[int]) -> dict[int, Timeline | None]:
    table, roles = request.table, request.roles
    sources = time_columns(roles)
    read = {
        source: column_timeline(table, roles, source, request.options, request.notes)
        for source in sorted({sources[column] for column in columns} - {-1, *columns})
    }
    return {column: read.get(sources[column]) for column in columns}


def _keys_holding(request: Request, keys: list[Labels], series: str) -> list[Labels]:
    """--series may give a label that is no key: the only symbol, or a name beside its code."""
    table = request.table
    if any(names.find(series, [[text] for text in key.texts]) for key in keys):
        return keys
    for column in with_role(request.roles, Role.LABELS):
        labels = read_labels(table.grid, table.cells(column))
        if names.find(series, [[text] for text in labels.texts]):
            return [*keys, labels]
    if not keys:
        choices = [table.name(column) for column in with_role(request.roles, Role.VALUES)]
        raise unknown_name("--series", series, choices)
    return keys


def _groups(
    request: Request, column: int, keys: list[Labels], series: str | None, timeline: Timeline | None
) -> list[Pick]:
    table = request.table
    labels, groups = split_groups(keys)
    titles = [" / ".join(parts) for parts in labels]
    by = " and ".join(names.quote(table.name(key.column)) for key in keys)
    situation = f"the table stacks series by {by} (--layout columns would pool them)"
    chosen = request.choose(titles, labels, series, situation)
    request.notes.append(f"The values are {names.quote(table.name(column))}, split by {by}.")
    cells = table.cells(column)
    return [Pick(titles[index], cells[groups[index]], timeline, groups[index]) for index in chosen]


def _several_columns(request: Request, columns: list[int], keys: list[Labels]) -> InputError:
    table = request.table
    titles = [table.name(column) for column in columns]
    flag, more = "--column, by name or position", ""
    if request.options.column and len(table.header) > 1 and len(set(titles)) == len(titles):
        flag = "--series"
    if keys:
        more = f"; the rows are series stacked by {names.quote(table.name(keys[0].column))}"
    elif Role.DATES not in request.roles and (not table.header or Role.LABELS in request.roles):
        more = "; if each row is a series, give --layout rows"
    choices = names.listing(_unique(titles, columns))
    return InputError(f"several columns hold numbers; pick one with {flag}: {choices}{more}")
