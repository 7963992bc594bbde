"""From a series' cells and numbers to its values in time order, or its returns."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drmp.data.reading import prices
from drmp.data.reading.grid import Grid
from drmp.data.reading.names import counted, listing, quote
from drmp.data.reading.options import RETURNS, ReadOptions
from drmp.data.reading.periods import not_periods
from drmp.data.reading.results import Dates, Doubt, Series
from drmp.data.reading.selection import Pick
from drmp.data.reading.timeline import Timeline
from drmp.data.returns import month_ends, simple_returns
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Floats, Indices

_MOST_DECADES = 300  # Beyond this a ratio of two prices overflows.
_MONTHLY = Option("monthly", True)
_REORDERED = "Put the values in time order, oldest first."
_REPEATED = "Some dates repeat; each row counts as one value."
_UNREAD_TIMES = "The periods are not dates, so the values keep the file's order."
_EACH_A_PERIOD = Message(
    "so each line is a period; write dates as 2024-01-31, or give ", Option("per", "line"), "."
)
_BRIDGED = "Where a price is missing, one return spans the gap."
_PART_MONTH = Doubt("The last month is not complete; its return runs to the last price.")
_UNDATED = Doubt("There are no dates, so the prices were taken to run oldest first.")
_MONTH_GAP = Doubt("Left out the returns that would span a month with no price.")


class _SeriesError(InputError):
    """A fault that spoils one series and leaves the others usable."""


@dataclass
class Assembler:
    """Builds series one by one, and keeps an account of what had to be done to them."""

    grid: Grid
    options: ReadOptions
    as_demand: Message | None = None
    _events: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    _checked: set[Timeline] = field(default_factory=set)
    _examples: dict[str, str] = field(default_factory=dict)

    def build(self, pick: Pick, numbers: Floats) -> Series:
        missing = int(np.count_nonzero(np.isnan(numbers)))
        timeline = pick.timeline
        dated = timeline is not None and timeline.dated
        order, times = self._in_time_order(pick, numbers)
        series = Series.of(pick.name, numbers[order], times, dated=dated, missing=missing)
        if not self.options.returns:
            if timeline and timeline.moments is not None and times is not None:
                self._check_periods(pick, times, timeline)
            return series
        if self.options.monthly and not dated:
            raise InputError(_MONTHLY, " needs dates, and none were found")
        try:
            return self._returns(pick, series, order)
        except _SeriesError as error:
            return Series(pick.name, np.empty(0), None, missing, Message(error))

    def account(self, count: int) -> Iterator[str]:
        """Each event once, with the series that it befell if not all `count` of them."""
        for event, names in self._events.items():
            text = self._examples.get(event, event)
            if event in self._examples and len(names) > 1:
                text = Doubt(text, f" Likewise {listing(names[1:])}.")
            elif event not in self._examples and len(names) < count:
                text = type(event)(f"{event[:-1]} (in {len(names):,} series).")
            yield text

    def _warn(self, event: str, name: str, *example: object) -> None:
        self._events[event].append(name)
        if event not in self._examples:
            self._examples[event] = Doubt(*example)

    def _in_time_order(
        self, pick: Pick, numbers: Floats
    ) -> tuple[Indices | slice, NDArray[Any] | None]:
        timeline = pick.timeline
        if timeline is None or timeline.moments is None:
            return self._in_period_order(pick)
        moments = timeline.moments_of(self.grid, pick.times, needed=~np.isnan(numbers))
        if (moments[1:] >= moments[:-1]).all() and not np.isnat(moments[:1]).any():
            return slice(None), moments
        order = np.flatnonzero(~np.isnat(moments))
        if (np.diff(moments[order]) < np.timedelta64(0)).any():
            self._events[_REORDERED].append(pick.name)
            # In a file that runs newest first, rows of the same date do so too.
            if moments[order[0]] > moments[order[-1]]:
                order = order[::-1]
            order = order[np.argsort(moments[order], kind="stable")]
        return order, moments[order]

    def _in_period_order(self, pick: Pick) -> tuple[slice, Floats | None]:
        """Weeks and months start over, so they are never sorted: only a countdown is reversed."""
        timeline, order = pick.timeline, slice(None)
        if timeline is None and self.options.returns:
            self._events[_UNDATED].append(pick.name)
        if timeline is None or timeline.periods is None:
            return order, None
        periods = timeline.periods[pick.times]
        if len(periods) > 1 and (np.diff(periods) < 0).mean() > 0.7:
            self._events[_REORDERED].append(pick.name)
            order = slice(None, None, -1)
        elif len(periods) > 1 and np.isnan(periods).all():
            if self.options.returns:
                raise InputError(
                    f"{self.grid.place(timeline.cells[0])} is not a date that drmp can read, and ",
                    RETURNS, " needs the order; write dates as 2024-01-31, or remove the column",
                )  # fmt: skip
            self._events[_UNREAD_TIMES].append(pick.name)
            first = int(timeline.cells[0])
            if not self.options.per and sum(map(str.isdigit, self.grid.cell_text(first))) > 4:
                unread = f"{self.grid.place(first)} is not a date that drmp can read, "
                self.as_demand = Message(unread, _EACH_A_PERIOD)
        return order, periods[order] if (np.diff(periods[order]) > 0).all() else None

    def _check_periods(self, pick: Pick, moments: Dates, timeline: Timeline) -> None:
        if (moments[1:] == moments[:-1]).any():
            self._events[_REPEATED].append(pick.name)
        if not (self.options.per or self.as_demand or timeline in self._checked):
            self.as_demand = not_periods(quote(pick.name), moments, timeline)
            if isinstance(pick.times, slice):  # The next series has these very moments.
                self._checked.add(timeline)

    def _returns(self, pick: Pick, levels: Series, order: Indices | slice) -> Series:
        assert levels.present is not None
        name, values, times, timeline = pick.name, levels.values, levels.times, pick.timeline
        rows = np.flatnonzero(levels.present)
        cells = pick.cells[order][rows]
        moments = times[rows] if times is not None and times.dtype.kind == "M" else None
        self._check_prices(cells, values, moments)
        spaced = timeline is not None and timeline.spaced
        gaps = prices.long_gaps(moments if spaced and moments is not None else rows)
        if (jumps := np.flatnonzero(prices.splits(values) & ~gaps)).size:
            before, after = values[jumps[0] : jumps[0] + 2]
            self._warn(
                "split", name,
                f"{quote(name)} jumps from {before:g} to {after:g} on "
                f"{self.grid.line(cells[jumps[0] + 1] // self.grid.width)}, which looks like a "
                "split and counts as a return; if it is one, use adjusted prices.",
            )  # fmt: skip
        if self.options.monthly and timeline:
            return self._monthly_returns(levels, timeline.days)
        if gaps.any():
            ends = slice(gaps.argmax(), gaps.argmax() + 2)
            lines = map(self.grid.line, cells[ends] // self.grid.width)
            start, stop = lines if levels.dates is None else levels.dates[ends]
            self._warn(
                "gap", name,
                f"Left out {counted(int(gaps.sum()), 'return')} of {quote(name)} across a gap far "
                f"longer than its usual step, first from {start} to {stop}.",
            )  # fmt: skip
        if (np.diff(rows)[~gaps] > 1).any():
            self._events[_BRIDGED].append(name)
        returns = np.full(len(levels.present), np.nan)
        returns[rows[1:]] = np.where(gaps, np.nan, simple_returns(values))
        times = None if times is None else times[1:]
        return Series.of(
            name, returns[1:], times, dated=levels.dates is not None, missing=levels.missing
        )

    def _check_prices(self, cells: Indices, values: Floats, moments: Dates | None) -> None:
        if len(values) < 2:
            raise _SeriesError(RETURNS, f" needs at least two prices, not {len(values)}")
        if (values <= 0).any():
            raise _SeriesError(
                f"{self.grid.place(cells[values <= 0].min())} is not a positive price; "
                "if it stands for none, give it to ", Option("missing"),
                ", and if the values are returns already, leave out ", RETURNS,
            )  # fmt: skip
        if np.ptp(np.log10(values)) > _MOST_DECADES:
            raise _SeriesError("the prices are too far apart in size to give returns")
        if moments is not None and (repeats := np.flatnonzero(moments[1:] == moments[:-1])).size:
            rows = sorted(cells[repeats[0] : repeats[0] + 2] // self.grid.width)
            where = " and ".join(dict.fromkeys(map(self.grid.line, rows)))
            day = moments[repeats[0]].astype("datetime64[D]")
            raise _SeriesError(
                f"{where}: two prices for {day}; ", RETURNS, " needs one for each date"
            )

    def _monthly_returns(self, levels: Series, all_days: Dates) -> Series:
        assert levels.dates is not None
        ends = month_ends(levels.dates)
        dates = levels.dates[ends]
        months = dates.astype("datetime64[M]")
        adjacent = np.diff(months.view(np.int64)) == 1
        if not adjacent.any():
            raise _SeriesError(_MONTHLY, " needs prices in at least two successive months")
        if not adjacent.all():
            self._events[_MONTH_GAP].append(levels.name)
        following = (months + 1).astype("datetime64[D]")
        if len(ends) < len(levels.dates) and following[-1] - dates[-1] > np.timedelta64(7, "D"):
            self._events[_PART_MONTH].append(levels.name)
        returns = simple_returns(levels.values[ends])[adjacent]
        # Markets end a month on different days, so the series line up on the file's last.
        times = all_days[np.searchsorted(all_days, following[1:]) - 1]
        return Series(
            levels.name, returns, dates[1:][adjacent], levels.missing, None, adjacent, times
        )
