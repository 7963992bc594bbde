"""Picking series from a table's columns, side by side or stacked."""

from collections import Counter

from drmp.data.reading import logs, names
from drmp.data.reading.groups import (
    Labels,
    find_keys,
    label_columns,
    labels_of,
    read_labels,
    refuse_sections,
    split_groups,
)
from drmp.data.reading.results import Doubt
from drmp.data.reading.roles import Role, with_role
from drmp.data.reading.selection import Pick, Request, made_unique
from drmp.data.reading.timeline import Timeline, column_timeline, time_columns
from drmp.errors import InputError, Message, Option, joined


def pick_columns(request: Request) -> list[Pick]:
    table, options = request.table, request.options
    columns, series = _value_columns(request)
    timelines = _timelines(request, columns)
    timeline = timelines[columns[0]]
    keys = _keys(request, columns[0], series, timeline)
    if keys:
        columns = [j for j in columns if request.roles[j] is not Role.EMPTY] or columns
    if options.sums and (keys or not request.every):
        columns = logs.quantities(table, columns) or columns
    elif options.sums and _shares_days(timeline):
        # Side by side, "Rye sold" is one series of several.
        columns = [
            j for j in columns if names.is_one_of(table.name(j), names.QUANTITY_WORDS)
        ] or columns
    if len(columns) > 1 and (keys or not request.every):
        raise _several_columns(request, columns, keys, timeline)
    dating = {int(one.cells[0]) % table.grid.width for j in columns if (one := timelines[j])}
    if options.sums and dating:
        logs.check_log(request, columns, dating, [key.column for key in keys])
        if not (keys or options.layout or options.series) and _shares_days(timeline):
            logs.check_pooled(request, columns)
    request.note_unread({*columns, *dating, *(key.column for key in keys)})
    if keys:
        return _groups(request, columns[0], keys, series, timeline)
    titles = ["lines"] if options.count else _unique([_title(request, j) for j in columns], columns)
    return [
        Pick(title, table.cells(column), timelines[column])
        for title, column in zip(titles, columns, strict=True)
    ]


def _value_columns(request: Request) -> tuple[list[int], str | None]:
    """Return the columns that the options leave, and `series` unless it named a column."""
    options, roles = request.options, request.roles
    if options.count:
        # Each line is counted by its date.
        return with_role(roles, Role.DATES)[:1] or [0], options.series
    if options.column is not None:
        columns = pool = _named_columns(request, options.column)
    elif Role.VALUES in roles or (Role.UNITS in roles and not request.every):
        pool = with_role(roles, Role.VALUES, Role.EMPTY)
        columns = pool if request.every else with_role(roles, Role.VALUES, Role.UNITS)
    else:
        raise request.no_values()
    if options.series and not options.by and (found := request.table.named(options.series, pool)):
        return found, None
    return columns, options.series


def _named_columns(request: Request, wanted: str) -> list[int]:
    table, roles = request.table, request.roles
    if not (found := table.find(wanted)):
        choices = [table.name(column) for column in with_role(roles, Role.VALUES, Role.UNITS)]
        raise names.unknown("column", wanted, choices)
    return [column for column in found if roles[column] in (Role.VALUES, Role.EMPTY)] or found


def _title(request: Request, column: int) -> str:
    """With the column "Close", the series of a two-row header go by their tickers."""
    wanted = names.fold(request.options.column or "")
    rest = [part for part in request.table.names[column] if names.fold(part) != wanted]
    return " ".join(rest) if request.every and rest else request.table.name(column)


def _unique(titles: list[str], columns: list[int]) -> list[str]:
    return made_unique(titles, [f"column {column + 1}" for column in columns])


def _timelines(request: Request, columns: list[int]) -> dict[int, Timeline | None]:
    table, roles = request.table, request.roles
    sources = time_columns(roles)
    unread = {-1} if request.options.count else {-1, *columns}
    read = {
        source: column_timeline(table, roles, source, request.options, request.notes)
        for source in sorted({sources[column] for column in columns} - unread)
    }
    return {column: read.get(sources[column]) for column in columns}


def _keys(
    request: Request, values: int, series: str | None, timeline: Timeline | None
) -> list[Labels]:
    table, roles, options = request.table, request.roles, request.options
    if options.layout != "columns":
        refuse_sections(table, timeline)
    if options.by:
        return labels_of(table, list(dict.fromkeys(table.only("by", name) for name in options.by)))
    long = options.layout == "long"
    if options.layout == "columns":
        keys = []
    elif options.sums:
        guess = long or _shares_days(timeline)
        keys = logs.log_keys(table, label_columns(roles, values), series, guess=guess)
    else:
        keys = find_keys(table, roles, values, timeline, long=long)
    if long and not keys:
        raise InputError(Option("layout", "long"), " needs a column of labels, and there is none")
    return _keys_holding(request, keys, series) if series else keys


def _shares_days(timeline: Timeline | None) -> bool:
    return timeline is not None and timeline.dated and len(timeline.days) < len(timeline.cells)


def _keys_holding(request: Request, keys: list[Labels], series: str) -> list[Labels]:
    """`series` may give a label that is no key: the only symbol, or a name beside its code."""
    table = request.table
    if any(key.holds(series) for key in keys):
        return keys
    for column in with_role(request.roles, Role.LABELS):
        labels = read_labels(table.grid, table.cells(column))
        if labels.holds(series):
            return [*keys, labels]
    if not keys:
        choices = [table.name(column) for column in with_role(request.roles, Role.VALUES)]
        by = ["; ", Option("by"), " names a column of items"] * request.options.sums
        raise InputError(names.unknown("series", series, choices), *by)
    return keys


def _groups(
    request: Request, column: int, keys: list[Labels], series: str | None, timeline: Timeline | None
) -> list[Pick]:
    table, options = request.table, request.options
    labels, groups = split_groups(keys)
    titles = [" / ".join(parts) for parts in labels]
    by = " and ".join(names.quote(table.name(key.column)) for key in keys)
    ways = [
        Message(Option("by"), " names other columns"),
        Message(Option("layout", "columns"), " pools them"),
        *[Message(Option("per"), " sums a log")] * bool(timeline and not options.per),
    ]
    situation = Message(f"the table stacks series by {by} (", joined(", ", ways), ")")
    chosen = request.choose(titles, labels, series, situation)
    folded = list(map(names.fold, titles))
    spellings = Counter(folded)
    shared = {folded[index] for index in chosen if spellings[folded[index]] > 1}
    if shared:
        twins = sorted((one for one in titles if names.fold(one) in shared), key=names.fold)
        apart = "Kept apart names that differ only in spacing or letter case"
        request.notes.append(Doubt(f"{apart}: {names.listing(twins)}."))
    what = "counts of lines" if options.count else names.quote(table.name(column))
    request.notes.append(f"The values are {what}, split by {by}.")
    cells = table.cells(column)
    return [Pick(titles[index], cells[groups[index]], timeline, groups[index]) for index in chosen]


def _several_columns(
    request: Request, columns: list[int], keys: list[Labels], timeline: Timeline | None
) -> InputError:
    table = request.table
    titles = [table.name(column) for column in columns]
    how: list[object] = [Option("column"), ", by name or position"]
    more: list[object] = []
    if request.options.column and len(table.header) > 1 and len(set(titles)) == len(titles):
        how = [Option("series")]
    if keys:
        more = [f"; the rows are series stacked by {names.quote(table.name(keys[0].column))}"]
    elif Role.DATES not in request.roles and (not table.header or Role.LABELS in request.roles):
        more = ["; if each row is a series, give ", Option("layout", "rows")]
    if _shares_days(timeline) and not request.options.per:
        more += ["; ", Option("per"), " sums a log"]
    choices = names.listing(_unique(titles, columns))
    return InputError("several columns hold numbers; pick one with ", *how, f": {choices}", *more)
