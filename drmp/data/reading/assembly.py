"""From a series' cells and numbers to its values in time order, or its returns."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from drmp.data.reading.grid import Grid
from drmp.data.reading.options import ReadOptions
from drmp.data.reading.results import Dates, Series
from drmp.data.reading.selection import Pick
from drmp.data.reading.shapes import Kind
from drmp.data.returns import month_ends, simple_returns
from drmp.errors import InputError
from drmp.model.arrays import Floats, Indices

_MOST_DECADES = 300  # Beyond this a ratio of two prices overflows.
_REORDERED = "Put the values in time order, oldest first."
_REPEATED = "Some dates repeat; each row counts as one value."
_UNDATED = "There are no dates, so the prices were taken to run oldest first."
_UNREAD_TIMES = "The periods are not dates, so the values keep the file's order."
_BRIDGED = "Where a price is missing, one return spans the gap."
_MONTH_GAP = "Left out the returns that would span a month with no price."
_PART_MONTH = "The last month is not complete; its return runs to the last price."


class _SeriesError(InputError):
    """A fault that spoils one series and leaves the others usable."""


@dataclass(frozen=True)
class Assembler:
    """Builds series one by one, and counts in `events` what had to be done to them."""

    grid: Grid
    options: ReadOptions
    events: Counter[str] = field(default_factory=Counter)

    def build(self, pick: Pick, numbers: Floats) -> Series:
        present = ~np.isnan(numbers)
        missing = len(numbers) - int(np.count_nonzero(present))
        order, moments = self._in_time_order(pick, np.flatnonzero(present))
        values = numbers[order]
        dated = moments is not None and pick.timeline is not None and pick.timeline.dated
        dates = moments.astype("datetime64[D]") if moments is not None and dated else None
        if not self.options.returns:
            return Series(
                pick.name,
                values,
                dates,
                missing,
                present=present if moments is None and (np.diff(order) > 0).all() else None,
            )
        if self.options.monthly and dates is None:
            raise InputError("--monthly needs dates, and none were found")
        try:
            self._check_prices(pick.cells[order], values, moments)
            if dates is not None and self.options.monthly:
                return Series(pick.name, *self._monthly_returns(values, dates), missing)
        except _SeriesError as error:
            return Series(pick.name, np.empty(0), None, missing, str(error))
        if np.ptp(order) >= len(order):
            self.events[_BRIDGED] += 1
        return Series(
            pick.name, simple_returns(values), None if dates is None else dates[1:], missing
        )

    def _in_time_order(self, pick: Pick, order: Indices) -> tuple[Indices, Dates | None]:
        timeline = pick.timeline
        if timeline is None or timeline.moments is None:
            return self._in_period_order(pick, order), None
        moments = timeline.moments[pick.times][order]
        if (moments[1:] > moments[:-1]).all() and not np.isnat(moments[:1]).any():
            return order, moments
        if np.isnat(moments).any():
            raise self._bad_date(int(timeline.cells[pick.times][order[np.isnat(moments).argmax()]]))
        if (moments[1:] < moments[:-1]).any():
            self.events[_REORDERED] += 1
            # In a file that runs newest first, rows of the same date do so too.
            if moments[0] > moments[-1]:
                order, moments = order[::-1], moments[::-1]
            ranks = np.argsort(moments, kind="stable")
            order, moments = order[ranks], moments[ranks]
        if not self.options.returns and (moments[1:] == moments[:-1]).any():
            self.events[_REPEATED] += 1
        return order, moments

    def _in_period_order(self, pick: Pick, order: Indices) -> Indices:
        """Weeks and months start over, so they are never sorted: only a countdown is reversed."""
        timeline = pick.timeline
        if timeline is not None and timeline.periods is not None and len(order) > 1:
            periods = timeline.periods[pick.times]
            if (np.diff(periods) < 0).mean() > 0.7:
                self.events[_REORDERED] += 1
                return order[::-1]
            if np.isnan(periods).all() and not self.options.returns:
                self.events[_UNREAD_TIMES] += 1
            elif np.isnan(periods).all():
                raise InputError(
                    f"{self.grid.place(timeline.cells[0])} is not a date that drmp can read, and "
                    "--returns needs the order; write dates as 2024-01-31, or remove the column"
                )
        if self.options.returns and timeline is None:
            self.events[_UNDATED] += 1
        return order

    def _bad_date(self, cell: int) -> InputError:
        kind = self.grid.kinds.flat[cell]
        reason = "is no date, but its row has a value" if kind <= Kind.MISSING else "is not a date"
        if kind == Kind.DATE:
            reason = (
                "makes no valid date, with day and month in the order of the rest (--date-order)"
            )
        return InputError(f"{self.grid.place(cell)} {reason}")

    def _check_prices(self, cells: Indices, prices: Floats, moments: Dates | None) -> None:
        if len(prices) < 2:
            raise _SeriesError(f"--returns needs at least two prices, not {len(prices)}")
        if (prices <= 0).any():
            raise _SeriesError(
                f"{self.grid.place(cells[prices <= 0].min())} is not a positive price; "
                "if the values are returns already, leave out --returns"
            )
        if np.ptp(np.log10(prices)) > _MOST_DECADES:
            raise _SeriesError("the prices are too far apart in size to give returns")
        if moments is not None and (repeats := np.flatnonzero(moments[1:] == moments[:-1])).size:
            rows = sorted(cells[repeats[0] : repeats[0] + 2] // self.grid.width)
            where = " and ".join(dict.fromkeys(map(self.grid.line, rows)))
            day = moments[repeats[0]].astype("datetime64[D]")
            raise _SeriesError(f"{where}: two prices for {day}; --returns needs one for each date")

    def _monthly_returns(self, prices: Floats, dates: Dates) -> tuple[Floats, Dates]:
        ends = month_ends(dates)
        months = dates[ends].astype("datetime64[M]")
        adjacent = np.diff(months.view(np.int64)) == 1
        if not adjacent.any():
            raise _SeriesError("--monthly needs prices in at least two successive months")
        if not adjacent.all():
            self.events[_MONTH_GAP] += 1
        days_left = (months[-1] + 1).astype("datetime64[D]") - dates[-1]
        if len(ends) < len(dates) and days_left > np.timedelta64(7, "D"):
            self.events[_PART_MONTH] += 1
        return simple_returns(prices[ends])[adjacent], dates[ends][1:][adjacent]
