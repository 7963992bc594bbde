"""When each row (or each column, in a table with a series to a row) took place."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.body import Body
from drmp.data.reading.dates import (
    UNIT,
    YEARLESS,
    Dates,
    compose,
    dates_from_numbers,
    is_regular,
    iso_mondays,
    parse_clocks,
    parse_dates,
    possible_orders,
)
from drmp.data.reading.grid import Grid
from drmp.data.reading.names import Remarks, quote
from drmp.data.reading.numbers import parse_numbers
from drmp.data.reading.options import ReadOptions, either, retry
from drmp.data.reading.roles import Role, with_role
from drmp.data.reading.shapes import CLOCK, MONTHS, PERIOD, Kind, date_shape
from drmp.errors import InputError, Option
from drmp.model.arrays import Floats, Indices, Mask
from drmp.text import counted

_ISO_DATE = re.compile(r"\d{4}(?:-\d\d){0,2}")
_FIRST_PART = {"dmy": "day", "mdy": "month", "ymd": "year"}
_MONTHS_IN_YEAR = 12
_LAST_HOUR = 23
_DAYS_IN_LEAP_YEAR = 366
_SHORTEST_MONTH = 28
_MOST_WEEKS_IN_MONTH = 5
_NEW_YEAR_LEAP = 300  # days, from December back to January
_MOSTLY_NEXT_MONTH = 0.8  # of the steps


@dataclass(frozen=True, eq=False)
class Timeline:
    """`moments` give the order; they are the true dates only if `dated`.

    The steps between them can be trusted if they are `spaced`. Without moments, `periods` are
    numbers that may start over, as weeks do, and NaN for other text. `date_order` is the order of
    day and month, if the cells' shape left it open. `last_day` is where the user says it ends.
    """

    cells: Indices
    moments: Dates | None = None
    dated: bool = False
    periods: Floats | None = None
    spaced: bool = True
    date_order: str | None = None
    last_day: np.datetime64 | None = None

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

    @cached_property
    def ordinals(self) -> Floats | None:
        """The periods, counting on where one pass of them crosses a new year, as April to March."""
        if self.periods is None:
            return None
        falls = np.diff(self.periods, prepend=-np.inf) < 0
        crosses_once = np.count_nonzero(falls) == 1 < len(falls) - 1
        if crosses_once and self.periods[-1] < self.periods[0]:
            return np.asarray(self.periods + np.cumsum(falls) * self.periods.max())
        return self.periods

    def until(self, grid: Grid, end: str) -> tuple["Timeline", Mask]:
        """The timeline up to a date, or to a period as the file writes it, and what is kept."""
        if self.moments is None:
            assert self.periods is not None
            assert self.ordinals is not None
            is_kept = ~(self.ordinals > self.ordinals[self._written_as(grid, end)][0])
            return replace(self, cells=self.cells[is_kept], periods=self.periods[is_kept]), is_kept
        if self.dated and _ISO_DATE.fullmatch(end):
            last_day = _last_day_of(end)
        else:
            last_day = self.moments[self._written_as(grid, end)].max().astype("M8[D]")
        is_kept = ~(self.moments >= last_day + 1)  # A row with no date stays, to be reported.
        if len(self.days) and last_day > self.days[-1]:
            return self, is_kept  # Nothing is known of the days between.
        kept = replace(self, cells=self.cells[is_kept], moments=self.moments[is_kept])
        return replace(kept, last_day=last_day), is_kept

    def _written_as(self, grid: Grid, end: str) -> Mask:
        labels = grid.labels(self.cells)
        found = names.find(end, [[text] for text in labels.texts])
        if not found:
            example = quote(grid.cell_text(int(self.cells[-1])))
            wanted = f"a period as the file writes it, such as {example}"
            if self.dated:
                wanted = "a date such as 2024-01-31, or a month such as 2024-01"
            raise InputError(Option("until"), f" takes {wanted}, not {quote(end)}")
        return np.isin(labels.codes, found)


def _last_day_of(written: str) -> np.datetime64:
    try:
        following = np.datetime64(written) + 1  # the next year, month or day
    except ValueError:
        raise InputError(Option("until", written), " is no date of the calendar") from None
    last_day: np.datetime64 = following.astype("M8[D]") - 1
    return last_day


def read_timeline(
    grid: Grid, cells: Indices, options: ReadOptions, remarks: Remarks, *, named_date: bool = False
) -> Timeline:
    """Read cells that are known to stand for times: dates in any form, or periods."""
    kinds = grid.kinds.ravel()[cells]
    if np.count_nonzero(kinds == Kind.DATE) > np.count_nonzero(kinds == Kind.NUMBER):
        return _written_dates(grid, cells, options, remarks)
    numbers = parse_numbers(grid, cells)
    moments = dates_from_numbers(numbers, named_date=named_date, epoch=grid.epoch)
    if moments is None:
        return Timeline(cells, periods=period_numbers(grid, cells))
    return Timeline(cells, moments, dated=True)


def column_timeline(
    body: Body, roles: list[Role], column: int, options: ReadOptions, remarks: Remarks
) -> Timeline:
    """A column of years is joined with one of months, and one of dates with one of times."""
    grid = body.grid
    cells = body.cells(column)
    name = body.own_name(column)
    if roles[column] is Role.PERIODS:
        return Timeline(cells, periods=period_numbers(grid, cells))
    named_date = names.is_date(name) or names.is_one_of(name, names.CLOCK_WORDS)
    named_date |= names.is_stamp(name) or options.date is not None
    timeline = read_timeline(grid, cells, options, remarks, named_date=named_date)
    moments = timeline.moments
    if moments is None:
        if options.date is not None:
            raise InputError(Option("date"), f" needs dates, but see {grid.place(cells[0])}")
        return timeline
    periods = with_role(roles, Role.PERIODS)
    if periods and names.is_one_of(name, names.YEAR_WORDS):
        moments = _within_years(body, periods, parse_numbers(grid, cells), moments)
        fiscal = _in_fiscal_years(moments)
        if fiscal is not None:
            remarks.note("The years seem to be fiscal ones, so they give only the order.")
            return Timeline(cells, fiscal, spaced=False)
        by_week = _named(body, periods, names.WEEK_WORDS)
        if options.sums and by_week and not _named(body, periods, names.MONTH_WORDS):
            moments = iso_mondays(moments)
    for other in periods:
        if CLOCK.fullmatch(grid.shapes[grid.shape_ids[body.rows[0], other]]):
            moments = moments + parse_clocks(grid, body.cells(other))
            return replace(timeline, moments=moments)
    hours = _named(body, periods, names.HOUR_WORDS)
    if options.sums and hours and not (moments > moments.astype("M8[D]")).any():
        hour = np.nan_to_num(parse_numbers(grid, body.cells(hours[0])))
        moments = moments + np.clip(hour, 0, _LAST_HOUR).astype("m8[h]")
    return replace(timeline, moments=moments)


def _named(body: Body, columns: list[int], words: frozenset[str]) -> list[int]:
    return [column for column in columns if names.is_one_of(body.own_name(column), words)]


def period_numbers(grid: Grid, cells: Indices) -> Floats:
    """3 for "3", "Week 3" and "March"; a time of day counts from midnight."""
    values = parse_numbers(grid, cells)
    for shape, positions, digits in grid.by_shape(cells):
        if match := PERIOD.fullmatch(shape):
            if match["name"]:
                values[positions] = MONTHS.get(match["name"].casefold(), np.nan)
            elif shape.endswith("9"):
                places = 10.0 ** np.arange(digits.shape[1])[::-1]
                values[positions] = (digits - ord("0")) @ places
        elif CLOCK.fullmatch(shape):
            values[positions] = parse_clocks(grid, cells[positions]).view(np.int64)
    return values


def _within_years(body: Body, columns: list[int], years: Floats, whole_years: Dates) -> Dates:
    """Join a column of years with those of quarters, months, weeks or days."""

    def part(words: frozenset[str]) -> Floats | None:
        found = _named(body, columns, words)
        if not found:
            return None
        values = period_numbers(body.grid, body.cells(found[0]))
        values[np.abs(values) > _DAYS_IN_LEAP_YEAR] = np.nan
        return values if np.isnan(values).mean() < 0.5 else None

    month = part(names.MONTH_WORDS)
    week = part(names.WEEK_WORDS)
    day = part(names.DAY_WORDS)
    if month is not None and (day is not None or week is None):
        return compose(years, month, 1 if day is None else day)
    if week is not None:
        day = 7 * (week - 1) + 1
        if month is not None and np.nanmax(week) <= _MOST_WEEKS_IN_MONTH:
            return compose(years, month, np.minimum(day, _SHORTEST_MONTH))
    if day is not None:
        return np.asarray(whole_years + (day - 1).astype("timedelta64[D]"), dtype=UNIT)
    quarter = part(names.QUARTER_WORDS)
    return whole_years if quarter is None else compose(years, 3 * (quarter - 1) + 1)


def _in_fiscal_years(moments: Dates) -> Dates | None:
    """The true order, if months follow each other while the year's label changes elsewhere."""
    year = _MONTHS_IN_YEAR
    is_known = ~np.isnat(moments)
    months = moments[is_known].astype("datetime64[M]").view(np.int64)
    steps = np.diff(months)
    for direction in (1, -1):
        is_next_month = (steps - direction) % year == 0
        if len(steps) < 2 or is_next_month.mean() < _MOSTLY_NEXT_MONTH:
            continue
        # A fiscal year's first month seems to come a year late, and January a year early.
        later = np.maximum(months[1:], months[:-1])
        starts = later[steps == (1 + year) * direction] % year
        if not len(starts) and len(np.unique(months)) == len(months):
            starts = months[::direction][:1] % year
        if len(starts) and starts[0] and (1 - year) * direction in steps:
            true_months = np.where(months % year >= starts[0], months - year, months)
            fiscal = moments.copy()
            fiscal[is_known] = true_months.view("datetime64[M]")
            return fiscal
    return None


def _written_dates(grid: Grid, cells: Indices, options: ReadOptions, remarks: Remarks) -> Timeline:
    possible = possible_orders(grid, cells)
    if YEARLESS in possible:
        return _months_or_days(grid, cells)
    if len(possible) > 1:
        _check_half_converted(grid, cells, remarks)
    orders = [options.date_order] if options.date_order else possible
    readings = {order: parse_dates(grid, cells, order) for order in orders}
    written = np.count_nonzero(grid.kinds.ravel()[cells] == Kind.DATE)
    if not options.date_order and max(map(_count, readings.values())) < written:
        readings |= {order: parse_dates(grid, cells, order) for order in ("mdy", "ymd")}
    most = max(map(_count, readings.values()))
    readings = {order: moments for order, moments in readings.items() if _count(moments) == most}
    first, *others = readings.values()
    differs = np.zeros(len(cells), dtype=np.bool_)
    for other in others:
        differs |= first.view(np.int64) != other.view(np.int64)
    if most == written and differs.any():
        return _settle_order(cells, readings, grid.place(cells[differs.argmax()]), options, remarks)
    shape = date_shape(grid.shapes[grid.shape_ids.flat[cells[0]]])
    if options.sums and shape is not None and "week" in shape.groupdict():
        first = iso_mondays(first)
    order = next(iter(readings)) if len(possible) > 1 else None
    return Timeline(cells, first, dated=True, date_order=order)


def _check_half_converted(grid: Grid, cells: Indices, remarks: Remarks) -> None:
    """A spreadsheet of another country swaps day and month where it can, and else leaves text."""

    def is_day_and_month(shape: str) -> bool:
        match = date_shape(shape)
        return match is not None and "left" in match.groupdict()

    is_text = grid.where(is_day_and_month, grid.shape_ids.ravel()[cells])
    converted = cells[~is_text & (grid.kinds.ravel()[cells] == Kind.DATE)]
    if not len(converted):
        return
    moments = parse_dates(grid, converted, "ymd")
    months = moments.astype("M8[M]")
    day = (moments.astype("M8[D]") - months).view(np.int64) + 1
    is_swapped = day != months.view(np.int64) % _MONTHS_IN_YEAR + 1
    if day.max() <= _MONTHS_IN_YEAR and is_swapped.any():
        remarks.warn(
            f"Day and month may be swapped in {counted(int(is_swapped.sum()), 'date')}, first on "
            f"{grid.place(converted[is_swapped.argmax()])}. Their days are all 12 or less, and the "
            f"other dates are text ({grid.place(cells[is_text.argmax()])}), as when a spreadsheet "
            "opens a file of another country. Give drmp the export that it was made from."
        )


def _months_or_days(grid: Grid, cells: Indices) -> Timeline:
    """Jan-05 is a month of 2005, unless the cells run in order only as days."""
    months = parse_dates(grid, cells, "dmy")
    days = _across_new_year(parse_dates(grid, cells, YEARLESS))
    if not _runs_in_order(months) and _runs_in_order(days) and _count(days) >= _count(months):
        return Timeline(cells, days, spaced=False)
    return Timeline(cells, months, dated=True)


def _across_new_year(days: Dates) -> Dates:
    """Days of no known year that leap from December to January have gone into the next."""
    is_known = ~np.isnat(days)
    steps = np.diff(days[is_known]) / np.timedelta64(1, "D")
    leaps = np.where(np.abs(steps) > _NEW_YEAR_LEAP, -np.sign(steps), 0) * _DAYS_IN_LEAP_YEAR
    # Steps of a month or more are months of two-digit years, in a table that starts over.
    if not leaps.any() or np.median(np.abs(steps + leaps)) >= _SHORTEST_MONTH:
        return days
    moved = days.copy()
    moved[is_known] += np.append(0, np.cumsum(leaps)).astype("timedelta64[D]")
    return moved


def _settle_order(
    cells: Indices, readings: dict[str, Dates], example: str, options: ReadOptions, remarks: Remarks
) -> Timeline:
    """Several orders of day and month fit every date. Ask, unless it makes no difference."""
    for order, moments in readings.items():
        if _is_monthly(moments):
            remarks.note(f"Read the dates as {order}, which puts them a month apart.")
            return Timeline(cells, moments, dated=True, date_order=order)
    first, *others = readings.values()
    ranks = np.argsort(first, kind="stable")
    agree = all(np.array_equal(ranks, np.argsort(other, kind="stable")) for other in others)
    in_order = [moments for moments in readings.values() if _runs_in_order(moments)]
    order_is_known = agree or (len(in_order) == 1 and not options.returns)
    flags = either("date_order", *readings)
    ends_on_date = _ISO_DATE.fullmatch(options.until or "")
    if options.monthly or options.sums or ends_on_date or not order_is_known:
        offers = [
            retry(f"if the {_FIRST_PART[one]} comes first", date_order=one) for one in readings
        ]
        raise InputError(f"{example} can be read as more than one date; give ", flags, *offers)
    remarks.note(
        f"Used the dates for their order only ({example}); to keep them, give ", flags, "."
    )
    return Timeline(cells, min(readings.values(), key=_unevenness) if agree else in_order[0])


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
    return len(distinct) > _MONTHS_IN_YEAR and bool((steps == 1).all())
