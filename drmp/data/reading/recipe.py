"""The recipe: which column is the date, which make the item, and which is the quantity.

It is settled once. An option decides first and then a column's name. Where neither does, and the
choice would change the answer, the reader asks.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from drmp.data.reading import names
from drmp.data.reading.body import Body
from drmp.data.reading.dates import parse_dates, period_of
from drmp.data.reading.grid import Labels
from drmp.data.reading.keys import (
    label_columns,
    labels_of,
    leading_codes,
    log_keys,
    refuse_sections,
    sells_twice_a_day,
    table_keys,
)
from drmp.data.reading.layout import period_cells, period_columns, runs_across
from drmp.data.reading.names import Remarks, quote
from drmp.data.reading.options import COUNT_LINES, MOST_OFFERED, ReadOptions, retry
from drmp.data.reading.roles import Role, finest_dates, with_role
from drmp.data.reading.timeline import Timeline, column_timeline
from drmp.errors import InputError, Message, Option, Retry, joined


@dataclass(frozen=True)
class Recipe:
    """How a file is read. Columns go by their positions from 0.

    `options` are the user's, with what the reader settled added, so they give this reading again.
    The `layout` is "columns", "rows" or "long". `dates` holds the column that dates each column of
    `values`, and `series` is the label to pick among the `keys`.
    """

    options: ReadOptions
    layout: str
    values: Sequence[int]
    keys: Sequence[int] = ()
    dates: Mapping[int, int] = field(default_factory=dict)
    series: str | None = None

    def settled(self, **choices: Any) -> "Recipe":
        """With these choices too, wherever the user made none."""
        unset = {name: one for name, one in choices.items() if not getattr(self.options, name)}
        return replace(self, options=replace(self.options, **unset))

    def for_column(self, column: str) -> ReadOptions:
        """The options that read another column of the same lines, such as their forecasts."""
        return replace(self.options, column=column, count=False, blank=None)

    def as_message(self) -> Message:
        return joined(" ", self.options.one_by_one())

    def as_json(self) -> dict[str, object]:
        chosen = self.options.chosen()
        return {name: list(one) if isinstance(one, tuple) else one for name, one in chosen}


@dataclass(frozen=True)
class Request:
    """A request for one series of a table or, with `every`, for all that the options leave."""

    body: Body
    roles: list[Role]
    options: ReadOptions
    every: bool
    remarks: Remarks
    _timelines: dict[int, Timeline] = field(default_factory=dict, init=False)

    def timeline(self, column: int | None) -> Timeline | None:
        if column is not None and column not in self._timelines:
            found = column_timeline(self.body, self.roles, column, self.options, self.remarks)
            self._timelines[column] = found
        return None if column is None else self._timelines[column]

    def describe_columns(self, without: set[int]) -> str:
        by_role: dict[Role, list[int]] = {}
        for column, role in enumerate(self.roles):
            if column not in without and role is not Role.UNUSED:
                by_role.setdefault(role, []).append(column)
        return "; ".join(f"{self.body.listed(one)} ({role.value})" for role, one in by_role.items())


def settle(request: Request) -> Recipe:
    if runs_across(request.body, request.roles, request.options, every=request.every):
        return _settle_rows(request)
    values, series = _value_columns(request)
    dates = _date_columns(request, values)
    if request.options.count:  # Each line is counted by its date.
        values = [dates.get(values[0], 0)]
        dates = dict.fromkeys(values, values[0]) if dates else {}
    timeline = request.timeline(dates.get(values[0]))
    keys = _key_columns(request, values[0], series, timeline)
    values = _narrowed(request, values, keys, timeline)
    dates = {column: dates[column] for column in values if column in dates}
    layout = "long" if keys else "columns"
    recipe = Recipe(request.options, layout, values, [key.column for key in keys], dates, series)
    return _spelled_out(recipe, request, keys)


def _spelled_out(recipe: Recipe, request: Request, keys: list[Labels]) -> Recipe:
    """Put each choice among the options."""
    body, options = request.body, request.options
    choices: dict[str, Any] = {"layout": recipe.layout, "by": list(map(body.address, recipe.keys))}
    if len(recipe.values) == 1 and not options.count:
        choices["column"] = body.address(recipe.values[0])
    date_columns = set(recipe.dates.values())
    if len(date_columns) == 1:
        (column,) = date_columns
        timeline = request.timeline(column)
        if request.roles[column] is Role.DATES and timeline and timeline.moments is not None:
            choices["date"] = body.address(column)
    return recipe.settled(**choices, fill_down=_filled_keys(request, keys))


def _filled_keys(request: Request, keys: list[Labels]) -> list[str]:
    body = request.body
    filled = [key.column for key in keys if key is not body.labels(key.column)]
    if filled:
        request.remarks.note(f"Filled {body.listed(filled)} from above, as in a pivot table.")
    return list(map(body.address, filled))


def _settle_rows(request: Request) -> Recipe:
    body, roles, options = request.body, request.roles, request.options
    values = period_columns(body, roles, period_cells(body))
    if not values:
        raise _no_values(request)
    keys = [body.only("by", name) for name in options.by]
    if not keys:
        leading = [column for column in range(values[0]) if roles[column] is not Role.UNUSED]
        keys = [column for column in leading if not names.TOTAL.fullmatch(body.name(column))]
    if not keys:
        keys = [column for column in with_role(roles, Role.LABELS) if column > values[-1]]
    recipe = Recipe(options, "rows", values, keys, series=options.series)
    filled = _filled_keys(request, labels_of(body, keys[:-1]))
    return recipe.settled(layout="rows", fill_down=filled)


def _value_columns(request: Request) -> tuple[list[int], str | None]:
    """Return the columns that the options leave, and `series` unless it named a column."""
    body, roles, options = request.body, request.roles, request.options
    if options.count:
        return [body.grid.width - 1], options.series
    if options.column is not None:
        columns = pool = _named_columns(request, options.column)
    elif Role.VALUES in roles or (Role.UNITS in roles and not request.every):
        pool = with_role(roles, Role.VALUES, Role.EMPTY)
        columns = pool if request.every else with_role(roles, Role.VALUES, Role.UNITS)
    else:
        raise _no_values(request)
    if options.series and not options.by and (found := body.named(options.series, pool)):
        return found, None
    return columns, options.series


def _named_columns(request: Request, wanted: str) -> list[int]:
    body, roles = request.body, request.roles
    found = body.find(wanted)
    if not found:
        choices = [body.name(column) for column in with_role(roles, Role.VALUES, Role.UNITS)]
        raise names.unknown("column", wanted, choices)
    return [column for column in found if roles[column] in (Role.VALUES, Role.EMPTY)] or found


def _no_values(request: Request) -> InputError:
    found = f"no column holds values: {request.describe_columns(set())}; "
    if Role.DATES not in request.roles:
        return InputError(found, Option("column"), " picks one")
    counting = request.options.counting()
    return InputError(found, Option("column"), " picks one, or ", COUNT_LINES, counting)


def _date_columns(request: Request, values: list[int]) -> dict[int, int]:
    """For each column of values, the column that dates it, if there is one."""
    body, roles, options = request.body, request.roles, request.options
    if options.date is not None:
        chosen = [body.only("date", options.date)]
    elif own := _side_by_side(request):
        return {column: own[column] for column in values if own[column] not in values}
    else:
        chosen = _date_of_sale(request) or with_role(roles, Role.PERIODS)
    if not chosen or (chosen[0] in values and not options.count):
        return {}
    return dict.fromkeys(values, chosen[0])


def _side_by_side(request: Request) -> list[int]:
    """Each column's own column of dates, if several tables stand side by side."""
    body, roles = request.body, request.roles
    dates = finest_dates(body, roles) if request.options.sums else with_role(roles, Role.DATES)
    if len(dates) < 2 or request.options.count:
        return []
    current = dates[0]
    has_values = False
    own = []
    for column, role in enumerate(roles):
        if column in dates and has_values and Role.VALUES in roles[column : column + 2]:
            current, has_values = column, False
        has_values |= role is Role.VALUES and column > current
        own.append(current)
    starts = sorted(set(own))
    # One log may also have an amount between two of its dates, so more must speak for it.
    stems = {re.sub(r"[\W\d]", "", body.own_name(column)) for column in starts}
    stand_apart = all(roles[column - 1] is Role.UNUSED for column in starts[1:])
    may_be_log = request.options.sums or Role.LABELS in roles
    is_evident = not may_be_log or len(stems) == 1 or stand_apart
    return own if len(starts) > 1 and is_evident else []


def _date_of_sale(request: Request) -> list[int]:
    """The columns that may date the lines. The first will do."""
    body = request.body
    columns = finest_dates(body, request.roles)
    later = body.called(columns, names.LATER_WORDS)
    columns = [column for column in columns if column not in later] or columns
    of_sale = [j for j in columns if j not in later and names.is_date_of_sale(body.own_name(j))]
    columns = of_sale or columns
    # Unless lines are summed, a date only puts them in order.
    if len(columns) < 2 or not request.options.sums:
        return columns
    if _have_same_days(body, columns):  # Times of day show whether the last day is whole.
        return sorted(columns, key=lambda j: ":" not in body.grid.text(int(body.rows[0]), j))
    offers = [
        retry(f"to go by {quote(body.name(column))}", date=body.address(column))
        for column in columns[:MOST_OFFERED]
    ]
    several = "several columns may date a line, and they differ; pick one with "
    raise InputError(several, Option("date"), f": {body.listed(columns)}", *offers)


def _have_same_days(body: Body, columns: list[int]) -> bool:
    for order in ("dmy", "mdy"):
        first, *others = (parse_dates(body.grid, body.cells(j), order) for j in columns)
        days = first.astype("M8[D]")
        if all((other.astype("M8[D]") == days).all() for other in others):
            return True
    return False


def _key_columns(
    request: Request, values: int, series: str | None, timeline: Timeline | None
) -> list[Labels]:
    body, roles, options = request.body, request.roles, request.options
    if options.layout != "columns":
        refuse_sections(body, timeline)
    if options.by:
        return labels_of(body, list(dict.fromkeys(body.only("by", name) for name in options.by)))
    long = options.layout == "long"
    if options.layout == "columns":
        keys = []
    elif options.sums:
        any_name = long or shares_days(timeline)
        keys = log_keys(body, label_columns(roles, values), series, any_name=any_name)
    else:
        keys = table_keys(body, roles, values, timeline, long=long)
    if long and not keys:
        raise InputError(Option("layout", "long"), " needs a column of labels, and there is none")
    return _keys_holding(request, keys, series) if series else keys


def shares_days(timeline: Timeline | None) -> bool:
    """Days repeat alike whether the day or the month comes first, so that may still be open."""
    if timeline is None or timeline.moments is None or not timeline.spaced:
        return False
    return len(timeline.days) < len(timeline.cells)


def _keys_holding(request: Request, keys: list[Labels], series: str) -> list[Labels]:
    """`series` may give a label that is no key: the only symbol, or a name beside its code."""
    body = request.body
    if any(key.holds(series) for key in keys):
        return keys
    for column in with_role(request.roles, Role.LABELS):
        if body.labels(column).holds(series):
            return [*keys, body.labels(column)]
    if keys:
        return keys
    choices = [body.name(column) for column in with_role(request.roles, Role.VALUES)]
    unknown = names.unknown("series", series, choices)
    if request.options.sums:
        raise InputError(unknown, "; ", Option("by"), " names a column of items")
    raise unknown


def quantities(body: Body, columns: Sequence[int]) -> list[int]:
    others = body.called(columns, names.PRICE_WORDS | names.UNSOLD_WORDS)
    return [column for column in body.called(columns, names.QUANTITY_WORDS) if column not in others]


def _like_quantities(body: Body, columns: Sequence[int]) -> list[int]:
    """The columns worth offering as a log's quantity."""
    loosely = [j for j in columns if names.has_part(body.name(j), names.QUANTITY_WORDS)]
    return quantities(body, columns) or loosely


def closing_name(body: Body, columns: Sequence[int]) -> str | None:
    """The name over the closing prices, if these columns hold a day's high and low as well."""
    written = {names.fold(part): part for column in columns for part in body.names[column]}
    if not all(any(name.startswith(word) for name in written) for word in ("high", "low")):
        return None
    return next((written[name] for name in names.CLOSES if name in written), None)


def _narrowed(
    request: Request, columns: list[int], keys: list[Labels], timeline: Timeline | None
) -> list[int]:
    """Side by side, every column is a series. Otherwise just one may be left."""
    body, options = request.body, request.options
    if request.every and not keys:
        if not (options.sums and shares_days(timeline)):
            return columns
        # Side by side, "Rye sold" is one series of several.
        plain = [j for j in columns if names.is_one_of(body.name(j), names.QUANTITY_WORDS)]
        if not (plain or options.layout):
            _refuse_codes(request, columns, timeline)
        return plain or columns
    if keys:
        taken = [key.column for key in keys]
        filled = [j for j in columns if request.roles[j] is not Role.EMPTY and j not in taken]
        columns = filled or columns
    if options.sums:
        columns = quantities(body, columns) or columns
    elif options.returns and (close := closing_name(body, columns)):
        columns = body.named(close, columns)
    if len(columns) > 1:
        raise _several_columns(request, columns, keys, timeline)
    return columns


def _refuse_codes(request: Request, columns: list[int], timeline: Timeline | None) -> None:
    """Codes under unknown names would be summed as demand."""
    body = request.body
    codes = leading_codes(body, columns, timeline) if timeline else []
    if codes:
        raise InputError(
            f"the numbers under {body.listed(codes)} may be codes or values; give ",
            Message(Option("by"), " or ", Option("layout", "columns")),
            retry("if they are codes", by=tuple(map(body.address, codes))),
            retry("if they are values", layout="columns"),
        )


def _several_columns(
    request: Request, columns: list[int], keys: list[Labels], timeline: Timeline | None
) -> InputError:
    body, roles, options = request.body, request.roles, request.options
    titles = [body.name(column) for column in columns]
    choices = names.made_unique(titles, [f"column {column + 1}" for column in columns])
    how = Message(Option("column"), ", by name or position")
    if options.column and len(body.header) > 1 and choices == titles:
        how = Message(Option("series"))
    parts: list[object] = ["several columns hold numbers; pick one with ", how]
    parts.append(f": {names.listing(choices)}")
    offers = _column_offers(body, columns)
    if timeline and shares_days(timeline) and not (options.per or options.returns):
        is_log = _like_quantities(body, columns) or sells_twice_a_day(body, keys, timeline)
        if is_log and not closing_name(body, columns):
            per = period_of(timeline.days)
            parts += ["; or ", Option("per"), " sums a log"]
            return InputError(*parts, retry(f"for a total of each {per}", per=per))
        parts += ["; ", Option("per"), " sums a log"]
    if keys:
        parts.append(f"; the rows are series stacked by {body.listed([keys[0].column])}")
        if request.every and timeline and not shares_days(timeline):
            offers.insert(0, retry("if each column is a series", layout="columns"))
    elif Role.DATES not in roles and (not body.header or Role.LABELS in roles):
        parts += ["; if each row is a series, give ", Option("layout", "rows")]
    return InputError(*parts, *offers)


def _column_offers(body: Body, columns: list[int]) -> list[Retry]:
    if close := closing_name(body, columns):
        if len(body.named(close, columns)) == 1:
            return [retry("for the closing prices", column=close)]
        columns = body.named(close, columns)
    likely = _like_quantities(body, columns)
    if not likely:
        measures = body.called(columns, names.MEASURE_WORDS)
        likely = sorted(columns, key=lambda column: column not in measures)
    return [
        retry(f"for {quote(body.name(column))}", column=body.address(column))
        for column in likely[:MOST_OFFERED]
    ]
