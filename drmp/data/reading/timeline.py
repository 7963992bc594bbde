"""When each row (or each column, in a table with a series to a row) took place."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.dates import (
    UNIT,
    YEARLESS,
    compose,
    dates_from_numbers,
    is_regular,
    iso_mondays,
    parse_clocks,
    parse_dates,
    possible_orders,
)
from drmp.data.reading.grid import Grid
from drmp.data.reading.numbers import parse_numbers
from drmp.data.reading.options import ReadOptions, either
from drmp.data.reading.results import Dates
from drmp.data.reading.roles import Role, own_name, with_role
from drmp.data.reading.shapes import CLOCK, MONTHS, PERIOD, Kind, date_shape
from drmp.data.reading.table import Table
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Timeline:
    """`moments` give the order; they are the true dates only if `dated`.

    The steps between them can be trusted if they are `spaced`. Without moments, `periods` are
    numbers that may start over, as weeks do, and NaN for other text.
    """

    cells: Indices
    moments: Dates | None = None
    dated: bool = False
    periods: Floats | None = None
    spaced: bool = True

    @cached_property
    def days(self) -> Dates:
        """The distinct days that have a row, in order."""
        assert self.moments is not None
        days = self.moments[~np.isnat(self.moments)].astype("datetime64[D]").view(np.int64)
        first = days.min(initial=0)
        return np.asarray(first + np.flatnonzero(np.bincount(days - first)), dtype="datetime64[D]")

    @cached_property
    def regular(self) -> bool:
        return is_regular(self.days)

    def moments_of(self, grid: Grid, rows: Indices | slice, *, needed: Mask) -> Dates:
        """The moments of some rows. Those with a value, which are `needed`, must have one."""
        assert self.moments is not None
        moments = self.moments[rows]
        if not (bad := np.isnat(moments) & needed).any():
            return moments
        cell = int(self.cells[rows][bad.argmax()])
        place, kind = grid.place(cell), grid.kinds.flat[cell]
        if kind == Kind.DATE:
            reason = "makes no valid date, with day and month in the order of the rest"
            raise InputError(f"{place} {reason} (", Option("date_order"), ")")
        reason = "is no date, but its row has a value" if kind <= Kind.MISSING else "is not a date"
        raise InputError(f"{place} {reason}")


def read_timeline(
    grid: Grid, cells: Indices, options: ReadOptions, notes: list[str], *, named_date: bool = False
) -> Timeline:
    """Read cells that are known to stand for times: dates in any form, or periods."""
    kinds = grid.kinds.ravel()[cells]
    if np.count_nonzero(kinds == Kind.DATE) > np.count_nonzero(kinds == Kind.NUMBER):
        return _written_dates(grid, cells, options, notes)
    moments = dates_from_numbers(
        parse_numbers(grid, cells), named_date=named_date, epoch=grid.epoch
    )
    if moments is None:
        return Timeline(cells, periods=period_numbers(grid, cells))
    return Timeline(cells, moments, dated=True)


def time_columns(roles: list[Role]) -> list[int]:
    """For each column, the one that dates it, or -1. Tables side by side each have their own."""
    current = (with_role(roles, Role.DATES) or with_role(roles, Role.PERIODS) or [-1])[0]
    sources, has_values = [], False
    for column, role in enumerate(roles):
        if role is Role.DATES and has_values and Role.VALUES in roles[column : column + 2]:
            current, has_values = column, False
        has_values |= role is Role.VALUES and column > current
        sources.append(current)
    return sources


def column_timeline(
    table: Table, roles: list[Role], column: int, options: ReadOptions, notes: list[str]
) -> Timeline:
    grid, cells, name = table.grid, table.cells(column), own_name(table, column)
    if roles[column] is Role.PERIODS:
        return Timeline(cells, periods=period_numbers(grid, cells))
    years = names.is_one_of(name, names.YEAR_WORDS)
    finer = [other for other in with_role(roles, Role.DATES) if other > column]
    if years and finer and not names.is_one_of(own_name(table, finer[0]), names.YEAR_WORDS):
        return column_timeline(table, roles, finer[0], options, notes)
    named_date = names.is_date(name) or names.is_one_of(name, names.CLOCK_WORDS)
    named_date |= names.is_stamp(name) or options.date is not None
    timeline = read_timeline(grid, cells, options, notes, named_date=named_date)
    if timeline.moments is None:
        if options.date is not None:
            raise InputError(Option("date"), f" needs dates, but see {grid.place(cells[0])}")
        return timeline
    moments = timeline.moments
    periods = with_role(roles, Role.PERIODS)
    if years and periods:
        moments = _within_years(table, periods, parse_numbers(grid, cells), moments)
        if (fiscal := _in_fiscal_years(moments)) is not None:
            notes.append("The years seem to be fiscal ones, so they give only the order.")
            return Timeline(cells, fiscal, spaced=False)
        weeks, months = (
            any(names.is_one_of(own_name(table, other), words) for other in periods)
            for words in (names.WEEK_WORDS, names.MONTH_WORDS)
        )
        if options.sums and weeks and not months:
            moments = iso_mondays(moments)
    for other in periods:
        if CLOCK.fullmatch(grid.shapes[grid.shape_ids[table.rows[0], other]]):
            moments = moments + parse_clocks(grid, table.cells(other))
            break
    return replace(timeline, moments=moments)


def period_numbers(grid: Grid, cells: Indices) -> Floats:
    """3 for "3", "Week 3" and "March"; a time of day counts from midnight."""
    values = parse_numbers(grid, cells)
    for shape, positions, digits in grid.by_shape(cells):
        if match := PERIOD.fullmatch(shape):
            if match["name"]:
                values[positions] = MONTHS.get(match["name"].casefold(), np.nan)
            elif shape.endswith("9"):
                values[positions] = (digits - ord("0")) @ 10.0 ** np.arange(digits.shape[1])[::-1]
        elif CLOCK.fullmatch(shape):
            values[positions] = parse_clocks(grid, cells[positions]).view(np.int64)
    return values


def _within_years(table: Table, columns: list[int], years: Floats, whole_years: Dates) -> Dates:
    """Join a column of years with those of quarters, months, weeks or days."""

    def part(words: frozenset[str]) -> Floats | None:
        for column in columns:
            if names.is_one_of(own_name(table, column), words):
                values = period_numbers(table.grid, table.cells(column))
                values[np.abs(values) > 366] = np.nan
                return values if np.isnan(values).mean() < 0.5 else None
        return None

    month, week, day = part(names.MONTH_WORDS), part(names.WEEK_WORDS), part(names.DAY_WORDS)
    if month is not None and (day is not None or week is None):
        return compose(years, month, 1 if day is None else day)
    if month is not None and week is not None and np.nanmax(week) <= 5:
        return compose(years, month, np.minimum(7 * week - 6, 28))
    days = day if week is None else 7 * week - 6
    if days is not None:
        return np.asarray(whole_years + (days - 1).astype("timedelta64[D]"), dtype=UNIT)
    quarter = part(names.QUARTER_WORDS)
    return whole_years if quarter is None else compose(years, 3 * quarter - 2)


def _in_fiscal_years(moments: Dates) -> Dates | None:
    """The true order, if months follow each other while the year's label changes elsewhere."""
    known = ~np.isnat(moments)
    months = moments[known].astype("datetime64[M]").view(np.int64)
    steps = np.diff(months)
    for direction in (1, -1):
        ordinary = (steps - direction) % 12 == 0
        if len(steps) < 2 or ordinary.mean() < 0.8:
            continue
        # The first month of a fiscal year seems to come 13 months after the one before it.
        starts = np.maximum(months[1:], months[:-1])[steps == 13 * direction] % 12
        if not len(starts) and len(np.unique(months)) == len(months):
            starts = months[::direction][:1] % 12
        if len(starts) and starts[0] and -11 * direction in steps:
            fiscal = moments.copy()
            fiscal[known] = (months - 12 * (months % 12 >= starts[0])).view("datetime64[M]")
            return fiscal
    return None


def _written_dates(grid: Grid, cells: Indices, options: ReadOptions, notes: list[str]) -> Timeline:
    orders = possible_orders(grid, cells)
    if YEARLESS in orders:
        months, days = (parse_dates(grid, cells, order) for order in orders)
        days = _across_new_year(days)
        yearless = (
            not _runs_in_order(months) and _runs_in_order(days) and _count(days) >= _count(months)
        )
        return Timeline(
            cells, days if yearless else months, dated=not yearless, spaced=not yearless
        )
    if options.date_order:
        orders = [options.date_order]
    readings = {order: parse_dates(grid, cells, order) for order in orders}
    written = np.count_nonzero(grid.kinds.ravel()[cells] == Kind.DATE)
    if not options.date_order and max(map(_count, readings.values())) < written:
        readings |= {order: parse_dates(grid, cells, order) for order in ("mdy", "ymd")}
    most = max(map(_count, readings.values()))
    readings = {order: moments for order, moments in readings.items() if _count(moments) == most}
    first, *others = readings.values()
    differing = [np.flatnonzero(first.view(np.int64) != other.view(np.int64)) for other in others]
    if most < written or not any(map(len, differing)):
        shape = date_shape(grid.shapes[grid.shape_ids.flat[cells[0]]])
        weeks = options.sums and shape is not None and "week" in shape.groupdict()
        return Timeline(cells, iso_mondays(first) if weeks else first, dated=True)
    example = grid.place(cells[np.concatenate(differing).min()])
    return _settle_order(cells, readings, example, options, notes)


def _across_new_year(days: Dates) -> Dates:
    """Days of no known year that leap from December to January have gone into the next."""
    known = ~np.isnat(days)
    steps = np.diff(days[known]) / np.timedelta64(1, "D")
    leaps = np.where(np.abs(steps) > 300, -np.sign(steps), 0)
    # Steps of a month or more are months of two-digit years, in a table that starts over.
    if not leaps.any() or np.median(np.abs(steps + 366 * leaps)) >= 28:
        return days
    moved = days.copy()
    moved[known] += (366 * np.append(0, np.cumsum(leaps))).astype("timedelta64[D]")
    return moved


def _settle_order(
    cells: Indices, readings: dict[str, Dates], example: str, options: ReadOptions, notes: list[str]
) -> Timeline:
    """Several orders of day and month fit every date. Ask, unless it makes no difference."""
    flags = either("date_order", *readings)
    for order, moments in readings.items():
        if _is_monthly(moments):
            notes.append(f"Read the dates as {order}, which puts them a month apart.")
            return Timeline(cells, moments, dated=True)
    first, *others = readings.values()
    ranks = np.argsort(first, kind="stable")
    agreed = all(np.array_equal(ranks, np.argsort(other, kind="stable")) for other in others)
    in_order = [moments for moments in readings.values() if _runs_in_order(moments)]
    if (
        options.monthly
        or options.sums
        or not (agreed or (len(in_order) == 1 and not options.returns))
    ):
        raise InputError(f"{example} can be read as more than one date; give ", flags)
    used = f"Used the dates for their order only ({example})"
    notes.append(Message(used, "; to keep them, give ", flags, "."))
    return Timeline(cells, min(readings.values(), key=_unevenness) if agreed else in_order[0])


def _unevenness(moments: Dates) -> float:
    steps = np.diff(np.unique(moments[~np.isnat(moments)]))
    return float(steps.max() / steps.min()) if len(steps) else 1.0


def _count(moments: Dates) -> int:
    return int(np.count_nonzero(~np.isnat(moments)))


def _runs_in_order(moments: Dates) -> bool:
    known = moments[~np.isnat(moments)]
    return bool((known[1:] >= known[:-1]).all() or (known[1:] <= known[:-1]).all())


def _is_monthly(moments: Dates) -> bool:
    """More than a year of first days of the month is not the first twelve days of each January."""
    distinct = np.unique(moments[~np.isnat(moments)])
    steps = np.diff(distinct.astype("datetime64[M]").view(np.int64))
    return len(distinct) > 12 and bool((steps == 1).all())
