"""Picking series from a table's columns, side by side or stacked."""

from collections import defaultdict

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.groups import Labels, find_keys, read_labels, split_groups
from drmp.data.reading.options import COUNT_LINES
from drmp.data.reading.results import Doubt
from drmp.data.reading.roles import Role, with_role
from drmp.data.reading.selection import Pick, Request, made_unique
from drmp.data.reading.timeline import Timeline, column_timeline, time_columns
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Indices


def pick_columns(request: Request) -> list[Pick]:
    table, options = request.table, request.options
    columns, series = _value_columns(request)
    timelines = _timelines(request, columns)
    keys = find_keys(table, request.roles, columns[0], timelines[columns[0]], options)
    if series and not options.by:
        keys = _keys_holding(request, keys, series)
    if keys:
        columns = [j for j in columns if request.roles[j] is not Role.EMPTY] or columns
    if options.sums and (keys or not request.every or _called(request, columns, names.PRICE_WORDS)):
        columns = _quantities(request, columns) or columns
    if len(columns) > 1 and (keys or not request.every):
        raise _several_columns(request, columns, keys)
    dating = {int(one.cells[0]) % table.grid.width for one in timelines.values() if one}
    if options.sums and len(dating) == 1:
        _check_log(request, columns[0], *dating)
    request.note_unread({*columns, *dating, *(key.column for key in keys)})
    if keys:
        return _groups(request, columns[0], keys, series, timelines[columns[0]])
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


def _called(request: Request, columns: list[int], words: frozenset[str]) -> list[int]:
    return [column for column in columns if names.has_word(request.table.name(column), words)]


def _quantities(request: Request, columns: list[int]) -> list[int]:
    prices = _called(request, columns, names.PRICE_WORDS)
    return [j for j in _called(request, columns, names.QUANTITY_WORDS) if j not in prices]


def _check_log(request: Request, column: int, dates: int) -> None:
    """Warn if the lines may have been summed by the wrong date, or from the wrong column."""
    table, roles, notes = request.table, request.roles, request.notes
    if (
        len(
            found := [
                j
                for j in with_role(roles, Role.DATES)
                if not names.is_one_of(
                    table.name(j), names.YEAR_WORDS | names.MONTH_WORDS | names.WEEK_WORDS
                )
            ]
        )
        > 1
    ):
        others = names.listing([table.name(j) for j in found if j != dates])
        used = f"Took the dates from {names.quote(table.name(dates))}, and not from {others}; "
        notes.append(Doubt(used, Option("date"), " picks the column."))
    if request.options.count:
        for j in _quantities(request, with_role(roles, Role.VALUES))[:1]:
            notes.append(
                Doubt(f"Each line counts as 1, whatever its {names.quote(table.name(j))}.")
            )
    elif _called(request, [column], names.PRICE_WORDS):
        summed = f"Summed {names.quote(table.name(column))}, which seems to be no quantity; "
        notes.append(Doubt(summed, COUNT_LINES, "."))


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
        raise names.unknown("series", series, choices)
    return keys


def _groups(
    request: Request, column: int, keys: list[Labels], series: str | None, timeline: Timeline | None
) -> list[Pick]:
    table, options = request.table, request.options
    labels, groups = split_groups(keys)
    titles = [" / ".join(parts) for parts in labels]
    alike = defaultdict(list)
    for index, title in enumerate(titles):
        alike[title.casefold()].append(index)
    twins = [indexes for indexes in alike.values() if len(indexes) > 1]
    for first, *others in twins:
        rows = np.sort(np.concatenate([groups[index] for index in (first, *others)]))
        if not options.sums and timeline and _complete(timeline, rows):
            both = names.listing([titles[index] for index in (first, *others)])
            request.notes.append(
                f"Took {both} for one series, since together they have each date once."
            )
            groups[first], labels[first] = (
                rows,
                sum((labels[index] for index in others), labels[first]),
            )
            for index in others:
                groups[index] = rows[:0]
    kept = [index for index, rows in enumerate(groups) if len(rows)]
    by = " and ".join(names.quote(table.name(key.column)) for key in keys)
    situation = Message(
        f"the table stacks series by {by} (", Option("by"), " names other columns, ",
        Option("layout", "columns"), " pools them",
        *[", and ", Option("per"), " sums a log"] * (timeline is not None and not options.per), ")",
    )  # fmt: skip
    chosen = [
        kept[at]
        for at in request.choose(
            [titles[i] for i in kept], [labels[i] for i in kept], series, situation
        )
    ]
    apart = [
        titles[i]
        for same in twins
        if len(groups[same[1]]) and not set(chosen).isdisjoint(same)
        for i in same
    ]
    if apart:
        request.notes.append(
            Doubt(f"Kept apart names that differ only in letter case: {names.listing(apart)}.")
        )
    what = "counts of lines" if options.count else names.quote(table.name(column))
    request.notes.append(f"The values are {what}, split by {by}.")
    cells = table.cells(column)
    return [Pick(titles[index], cells[groups[index]], timeline, groups[index]) for index in chosen]


def _complete(timeline: Timeline, rows: Indices) -> bool:
    """Whether these rows have each of the table's days exactly once."""
    if timeline.moments is None:
        return False
    return np.array_equal(np.sort(timeline.moments[rows]).astype("datetime64[D]"), timeline.days)


def _several_columns(request: Request, columns: list[int], keys: list[Labels]) -> InputError:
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
    choices = names.listing(_unique(titles, columns))
    return InputError("several columns hold numbers; pick one with ", *how, f": {choices}", *more)
