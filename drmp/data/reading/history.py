"""Checks on a history of demand, above all on its end, which a forecast leans on most."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from drmp.data.reading.dates import (
    MONTH_END_DAYS,
    Dates,
    is_by_month,
    open_weekdays,
    usual_step,
)
from drmp.data.reading.grid import Grid
from drmp.data.reading.names import Remarks, quote
from drmp.data.reading.numbers import are_blank
from drmp.data.reading.options import either
from drmp.data.reading.picks import Pick, all_cells, edges
from drmp.data.reading.series import Series, TimeOrder
from drmp.data.reading.timeline import Timeline
from drmp.errors import Message, Option
from drmp.model.arrays import Floats
from drmp.text import counted, percent

_DAYS_IN_MONTH = 365.25 / 12
_MONTHS_IN = {1: "month", 3: "quarter", 12: "year"}
_DAYS_IN = {1: "day", 7: "week"}
_YEAR_DIGITS = 4

# The last day is compared with the open days of the eight weeks before it.
_RECENT = np.timedelta64(56, "D")
_FEWEST_DAYS = 7
_FEWEST_LINES_A_DAY = 2  # A day with a single line has no hours.
_RARELY = 0.1  # the share of those days that ended as early
_MUCH_TO_COME = 0.25  # the share of their lines that came later in the day
_MOST_TO_COME = 0.5

_UNLIKELY = 0.01  # the chance of a run of zeros
_MANY_BLANKS = 0.1  # of the cells from each series' first value on
_FEWEST_BLANKS = 3

_EACH_LINE = Option("per", "line")
_SUM_THEM = Message(
    Message("give ", Option("per", "day"), " (or week, or month) to sum each period's lines, "),
    Message("or ", _EACH_LINE, " if each line is a period."),
)


@dataclass(frozen=True)
class Calendar:
    """The periods that a history covers. `first` and `last` are the dates of those at its ends.

    A period is `step` months if `by_month`, and else `step` days. Daily periods fall only on the
    `weekdays` that are open, from Monday.
    """

    first: np.datetime64
    last: np.datetime64
    step: int
    by_month: bool
    weekdays: tuple[bool, ...] = (True,) * 7

    @classmethod
    def of(cls, series: Sequence[Series]) -> Self | None:
        """None if the dates are too few to show a step, or if a period is shorter than a day."""
        dated = [one.dates for one in series if one.dates is not None and len(one.dates)]
        if not dated or any((dates[1:] == dates[:-1]).any() for dates in dated):
            return None
        longest = max(dated, key=len)
        others = [dates for dates in dated if not np.array_equal(dates, longest)]
        days = np.unique(np.concatenate([longest, *others]))
        if len(days) < 2:
            return None
        if is_by_month(days):
            months = usual_step(days.astype("M8[M]").view(np.int64))
            return cls(days[0], days[-1], int(months), by_month=True)
        step = int(usual_step(days.view(np.int64)))
        if step > 1:
            return cls(days[0], days[-1], step, by_month=False)
        return cls(days[0], days[-1], step, by_month=False, weekdays=tuple(open_weekdays(days)))

    @property
    def unit(self) -> str | None:
        """The word for a period, if it has one."""
        return (_MONTHS_IN if self.by_month else _DAYS_IN).get(self.step)

    @property
    def days(self) -> float:
        """Calendar days to a period, on average: 1.4 for the days of a five-day week."""
        if self.by_month:
            return self.step * _DAYS_IN_MONTH
        return self.step * 7 / sum(self.weekdays)

    def coming(self, count: int) -> tuple[np.datetime64, np.datetime64]:
        """The first and last day of the `count` periods that follow the history."""
        if self.by_month:
            month = self.last.astype("M8[M]")
            ends_period = (self.last + MONTH_END_DAYS).astype("M8[M]") > month
            start = month + (1 if ends_period else self.step)
            stop = start + count * self.step
            return start.astype("M8[D]"), stop.astype("M8[D]") - 1
        if self.step > 1:
            start = self.last + self.step
            return start, start + count * self.step - 1
        first, last = np.busday_offset(self.last, [1, count], weekmask=self.weekdays)
        return first, last


def last_whole_day(timeline: Timeline, remarks: Remarks) -> np.datetime64:
    """The last day of a log or, if the export was plainly taken during it, the day before."""
    assert timeline.moments is not None
    if timeline.last_day is not None:
        return timeline.last_day
    last_day: np.datetime64 = timeline.days[-1]
    recent = timeline.moments[timeline.moments >= last_day - _RECENT]
    stop = recent.max() - last_day
    if not stop:  # The lines have no time of day.
        return last_day
    earlier = recent[recent < last_day]
    days = earlier.astype("M8[D]")
    days_back = (last_day - days).view(np.int64)
    is_later = earlier - days > stop
    open_days = np.flatnonzero(np.bincount(days_back))
    if len(open_days) < _FEWEST_DAYS or len(earlier) < _FEWEST_LINES_A_DAY * len(open_days):
        return last_day
    ended_as_early = np.bincount(days_back, is_later)[open_days] == 0
    same_weekday = ended_as_early[open_days % 7 == 0]
    closes_early = len(same_weekday) > 0 and same_weekday.mean() >= 0.5
    to_come = float(is_later.mean())
    if closes_early or ended_as_early.mean() > _RARELY or to_come < _MUCH_TO_COME:
        return last_day

    clock = np.datetime_as_string(recent.max(), "m")[-len("hh:mm") :]
    found = (
        f"The last day, {last_day}, stops at {clock}, when {percent(to_come, 0)} of a day's lines "
        "are usually still to come"
    )
    if ended_as_early.any() or to_come < _MOST_TO_COME:
        remedy = Option("until", str(last_day - 1))
        remarks.warn(f"{found}; if the export was taken then, give ", remedy, ".")
        return last_day
    remedy = Option("until", str(last_day))
    remarks.warn(f"{found}, so it is left out; ", remedy, " keeps it.")
    return last_day - 1


def zeros_at_end(grid: Grid, picks: list[Pick], series: Sequence[Series]) -> Message | None:
    """A report for the whole year may fill the months that are still to come with 0."""
    usable = [one for one in series if len(one.values)]
    if all(one.values[-1] for one in usable):
        return None
    is_dated = all(one.dates is not None for one in usable)
    times = [_times_of_values(one, is_dated) for one in usable]
    end = max(own[-1] for own in times)
    if any(one.values[-1] and own[-1] == end for one, own in zip(usable, times, strict=True)):
        return None

    periods, places = np.unique(np.concatenate(times), return_inverse=True)
    values = np.concatenate([one.values for one in usable])
    with_sales = np.flatnonzero(np.bincount(places, values != 0))
    if not len(with_sales):
        return None
    last = periods[with_sales[-1]]
    run = len(periods) - 1 - with_sales[-1]
    longest_earlier_run = np.diff(with_sales).max(initial=1) - 1
    # Items may close together, as on Sundays, so their zeros are not always independent.
    idle_share = 1 - len(with_sales) / (with_sales[-1] - with_sales[0] + 1)
    chance = max(_chance_of_zeros(usable, times, last), idle_share**run)
    if run <= longest_earlier_run or chance >= _UNLIKELY:
        return None

    subject = "The last period is" if run == 1 else f"The last {run:,} periods are"
    scope = " for every item" if len(usable) > 1 else ""
    found = f"{subject} 0{scope}, which counts as no demand; for periods that are still to come, "
    written = str(last) if is_dated else _period_as_written(grid, picks[0], int(last))
    if written is None:
        return Message(found, "delete the zeros.")
    return Message(found, "give ", Option("until", written), ".")


def _times_of_values(series: Series, is_dated: bool) -> NDArray[Any]:
    if is_dated and series.dates is not None:
        return series.dates
    assert series.present is not None
    return np.flatnonzero(series.present)


def _chance_of_zeros(series: list[Series], times: list[NDArray[Any]], last: object) -> float:
    """The chance of all the zeros after `last`, if each series kept its earlier share of zeros."""
    chance = 1.0
    for one, own in zip(series, times, strict=True):
        earlier = one.values[own <= last]
        share = (np.count_nonzero(earlier == 0) + 0.5) / (len(earlier) + 1)  # Jeffreys' estimate
        chance *= share ** (len(own) - len(earlier))
    return chance


def _period_as_written(grid: Grid, pick: Pick, position: int) -> str | None:
    """The text of a period with no date, where `until` can find it again."""
    timeline = pick.timeline
    if timeline is None:
        return None
    times: Any = timeline.ordinals if timeline.moments is None else timeline.moments
    own = times[pick.times]
    if position >= len(own) or not (own[1:] > own[:-1]).all():
        return None
    return grid.cell_text(int(timeline.cells[pick.times][position]))


def blanks_for_zeros(grid: Grid, picks: list[Pick], numbers: Floats) -> Message | None:
    """A pivot table leaves a cell empty where nothing was sold. `numbers` are all the picks'."""
    if np.count_nonzero(np.isnan(numbers)) < _FEWEST_BLANKS or (numbers == 0).any():
        return None
    is_blank = are_blank(grid, all_cells(picks))
    values_so_far = np.cumsum(~is_blank)
    in_earlier_series = np.append(0, values_so_far[edges(picks) - 1])
    has_begun = values_so_far > np.repeat(in_earlier_series, [len(pick.cells) for pick in picks])
    blanks = int(np.count_nonzero(is_blank & has_begun))
    if blanks < max(_FEWEST_BLANKS, _MANY_BLANKS * np.count_nonzero(has_begun)):
        return None
    return Message(
        f"The table has {counted(blanks, 'empty cell')} after a sale and not one 0, and they are ",
        Message("skipped as unknown; if nothing was sold there, give ", Option("blank", "zero")),
        Message(", and if it is unknown, ", Option("blank", "missing"), "."),
    )


def not_periods(grid: Grid, orders: list[TimeOrder]) -> Message | None:
    """Why the lines of some series may not be one for each period."""
    previous = None
    for order in orders:
        timeline = order.pick.timeline
        if timeline is None or (previous and _have_same_times(order, previous)):
            continue
        previous = order
        if timeline.moments is None:
            problem = _unread_dates(grid, timeline)
        else:
            assert order.times is not None
            problem = _uneven_dates(quote(order.pick.name), order.times, timeline)
        if problem:
            return problem
    return None


def _have_same_times(first: TimeOrder, second: TimeOrder) -> bool:
    if first.pick.timeline is not second.pick.timeline:
        return False
    if first.times is None or second.times is None:
        return first.times is second.times
    return first.times.tobytes() == second.times.tobytes()


def _unread_dates(grid: Grid, timeline: Timeline) -> Message | None:
    assert timeline.periods is not None
    first = int(timeline.cells[0])
    has_day_and_year = sum(map(str.isdigit, grid.cell_text(first))) > _YEAR_DIGITS
    if len(timeline.cells) < 2 or not has_day_and_year or not np.isnan(timeline.periods).all():
        return None
    unread = f"{grid.place(first)} is not a date that drmp can read, so each line is a period; "
    return Message(unread, "write dates as 2024-01-31, or give ", _EACH_LINE, ".")


def _uneven_dates(name: str, moments: Dates, timeline: Timeline) -> Message | None:
    days = moments.astype("datetime64[D]")
    repeats = days[1:][days[1:] == days[:-1]]
    if len(repeats):
        # Hours are periods too: the shortest step is then the usual one.
        is_even = np.timedelta64(0) < np.diff(moments).min() == usual_step(moments)
        if is_even and len(repeats) > len(days) / 2:
            return None
        day = repeats[0] if timeline.dated else "one date"
        problem = f"{name} has several lines for {day}, and each counts as a period; "
    elif timeline.spaced and len(days):
        first, last = np.searchsorted(timeline.days, days[[0, -1]])
        if last - first < len(days) and timeline.regular:
            return None
        problem = f"The dates of {name} have irregular holes, and periods with no line are not 0; "
    else:
        return None
    if timeline.dated or not timeline.spaced:
        return Message(problem, _SUM_THEM)
    orders = either("date_order", "dmy", "mdy")
    return Message(problem, _SUM_THEM, " A sum needs ", orders, " too, since the dates fit both.")
