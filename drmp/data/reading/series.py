"""From a pick's numbers to a series: its lines in time order, or a log's totals by period."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from drmp.data.reading import limits
from drmp.data.reading.dates import Dates, is_by_month, is_by_week, open_weekdays, usual_step
from drmp.data.reading.grid import Grid
from drmp.data.reading.names import Remarks, quote
from drmp.data.reading.options import RETURNS, ReadOptions, retry
from drmp.data.reading.picks import Pick
from drmp.data.reading.timeline import Timeline
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Floats, Indices, Mask
from drmp.text import counted, number

_REORDERED = "Put the values in time order, oldest first"
_REPEATED = "Some dates repeat; each row counts as one value"
_UNREAD_TIMES = "The periods are not dates, so the values keep the file's order"
_COUNTDOWN = 0.7  # the share of steps that fall, since weeks and months start over

_FREQUENCIES = {"day": "D", "week": "W-SUN", "month": "M"}
_SHORTER = {"week": "day", "month": "week"}
_SKIP_CLOSED = Option("skip_closed", True)
# A silence longer than both of these is more likely a wrong date or a lost export.
_LONGEST_CLOSURE = np.timedelta64(27, "D")
_MOST_SILENT_STEPS = 5
_FEWEST_DAYS = 4  # to show that the lines are monthly
_ROUNDING = 1e-14  # of a period's returns
_MOST_NAMED = 6


@dataclass(frozen=True)
class Series:
    """One series: finite values, oldest first when there are dates.

    `missing` counts the cells that were skipped as missing. A series that cannot be used for a
    reason of its own has no values, and `error` says why. To line series up, `present` marks which
    of its periods have a value, and `times` are the moments or numbers of them all.
    """

    name: str
    values: Floats
    dates: Dates | None = None
    missing: int = 0
    error: str | None = None
    present: Mask | None = None
    times: NDArray[Any] | None = None

    @classmethod
    def of(
        cls, name: str, numbers: Floats, times: NDArray[Any] | None, *, dated: bool, missing: int
    ) -> Self:
        """The series with a number, or NaN, for each of its periods."""
        present = ~np.isnan(numbers)
        # Views let the items of a log share one array of dates.
        known = slice(None) if present.all() else present
        dates = times[known].astype("M8[D]", copy=False) if dated and times is not None else None
        return cls(name, numbers[known], dates, missing, None, present, times)


@dataclass(frozen=True)
class TimeOrder:
    """The positions of a pick's cells from the oldest on, and their moments or numbers."""

    pick: Pick
    positions: Indices | slice
    times: NDArray[Any] | None

    def series(self, numbers: Floats) -> Series:
        dated = self.pick.timeline is not None and self.pick.timeline.dated
        missing = int(np.count_nonzero(np.isnan(numbers)))
        ordered = numbers[self.positions]
        return Series.of(self.pick.name, ordered, self.times, dated=dated, missing=missing)


def time_order(grid: Grid, pick: Pick, options: ReadOptions, remarks: Remarks) -> TimeOrder:
    timeline = pick.timeline
    if timeline is None:
        return TimeOrder(pick, slice(None), None)
    if timeline.moments is None:
        return _period_order(grid, pick, timeline, options, remarks)
    moments = timeline.moments[pick.times]
    positions: Indices | slice = slice(None)
    if np.isnat(moments[:1]).any() or not (moments[1:] >= moments[:-1]).all():
        positions = np.flatnonzero(~np.isnat(moments))
        if (np.diff(moments[positions]) < np.timedelta64(0)).any():
            remarks.count(_REORDERED)
            # In a file that runs newest first, rows of the same date do so too.
            if moments[positions[0]] > moments[positions[-1]]:
                positions = positions[::-1]
            positions = positions[np.argsort(moments[positions], kind="stable")]
        moments = moments[positions]
    if not options.returns and (moments[1:] == moments[:-1]).any():
        remarks.count(_REPEATED)
    return TimeOrder(pick, positions, moments)


def _period_order(
    grid: Grid, pick: Pick, timeline: Timeline, options: ReadOptions, remarks: Remarks
) -> TimeOrder:
    """Weeks and months start over, so they are never sorted: only a countdown is reversed."""
    assert timeline.periods is not None
    periods = timeline.periods[pick.times]
    positions = slice(None)
    if len(periods) > 1 and (np.diff(periods) < 0).mean() > _COUNTDOWN:
        remarks.count(_REORDERED)
        positions = slice(None, None, -1)
    elif len(periods) > 1 and np.isnan(periods).all():
        if options.returns:
            unread = f"{grid.place(timeline.cells[0])} is not a date that drmp can read, and "
            remedy = "write dates as 2024-01-31, or remove the column"
            raise InputError(unread, RETURNS, f" needs the order; {remedy}")
        remarks.count(_UNREAD_TIMES)
    periods = periods[positions]
    return TimeOrder(pick, positions, periods if (np.diff(periods) > 0).all() else None)


@dataclass(frozen=True)
class Log:
    """The lines of all the picks in turn, each in its slot of a table of (series, periods).

    That table has one more period than there are, for blank lines with no date.
    """

    names: list[str]
    per: str
    edges: Dates  # the first day of each period, and of the one after the last
    is_kept: Mask  # by period
    slots: Indices

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.names), len(self.edges)

    def total(self, lines: Mask, weights: Floats | None = None) -> Floats:
        """The sum of some lines' weights, or their count, of shape (series, periods)."""
        own = None if weights is None else weights[lines]
        sums = np.bincount(self.slots[lines], own, minlength=self.shape[0] * self.shape[1])
        return sums.reshape(self.shape)[:, :-1].astype(np.float64, copy=False)

    def reduce(self, function: np.ufunc, numbers: Floats) -> Floats:
        """Each period's lines under `np.fmax` or `np.fmin`, and NaN if it has none."""
        table = np.full(self.shape, np.nan)
        function.at(table.ravel(), self.slots, numbers)
        return table[:, :-1]

    def series(self, table: Floats, missing: Sequence[int] | None = None) -> tuple[Series, ...]:
        starts = self.edges[:-1][self.is_kept]
        if not self.is_kept.all():
            table = table.compress(self.is_kept, axis=1)
        return tuple(
            Series.of(name, values, starts, dated=True, missing=count)
            for name, values, count in zip(
                self.names, table, missing or [0] * len(table), strict=True
            )
        )


def log_timeline(grid: Grid, picks: list[Pick], options: ReadOptions) -> Timeline:
    timeline = picks[0].timeline
    per = Option("per", options.per)
    if timeline is None or not timeline.dated or not len(timeline.days):
        seen = f"see {grid.place(timeline.cells[0])}" if timeline else "none were found"
        needs = f" needs dates with a year, such as 2024-01-31, but {seen}; "
        raise InputError(per, needs, Option("date"), " names their column")
    if any(pick.timeline is not timeline for pick in picks):
        several = " needs one column of dates, and these series have their own; pick one with "
        raise InputError(per, several, Option("column"))
    return timeline


def arrange_log(
    picks: list[Pick],
    timeline: Timeline,
    last_day: np.datetime64,
    options: ReadOptions,
    remarks: Remarks,
) -> Log:
    """Put each line in its period. `last_day` is the last that the file covers whole."""
    import pandas as pd

    assert timeline.moments is not None
    per = str(options.per)
    days = timeline.days
    periods = pd.period_range(str(days[0]), str(max(days[-1], last_day)), freq=_FREQUENCIES[per])
    edges = periods.union(periods + 1).to_timestamp().to_numpy().astype("datetime64[D]")
    is_kept = _whole_periods(days, last_day, edges, per, remarks)
    is_closed = is_kept & (np.diff(np.searchsorted(days, edges)) == 0)
    if not (is_kept & ~is_closed).any():
        raise InputError(
            f"the dates, {days[0]} to {days[-1]}, cover no whole {per} with a line; ",
            Message("give a shorter ", Option("per")),
            retry(per=_SHORTER.get(per, per)),
        )
    if is_closed.any():
        _remark_on_closed(days, edges, is_closed, options, remarks)
    if options.skip_closed:
        is_kept &= ~is_closed
    if len(picks) * len(edges) > limits.MAX_CELLS:
        raise InputError(
            f"{len(picks):,} series from {edges[0]} to {days[-1]} are over the limit of "
            f"{limits.MAX_CELLS:,} values; check those dates and ",
            Message(Option("by"), ", or give a longer ", Option("per")),
        )
    positions = np.arange(len(timeline.cells))
    rows = np.concatenate([positions[pick.times] for pick in picks])
    slots = np.searchsorted(edges.astype(timeline.moments.dtype), timeline.moments, "right")[rows]
    slots += np.repeat(np.arange(len(picks)) * len(edges) - 1, [len(pick.cells) for pick in picks])
    return Log([pick.name for pick in picks], per, edges, is_kept, slots)


def _whole_periods(
    days: Dates, last_day: np.datetime64, edges: Dates, per: str, remarks: Remarks
) -> Mask:
    is_whole = np.ones(len(edges) - 1, dtype=np.bool_)
    if not is_by_month(days):
        week = open_weekdays(days)
        is_whole[0] &= not np.busday_count(edges[0], days[0], week)
        is_whole[-1] &= not np.busday_count(last_day + 1, edges[-1], week)
    if not is_whole.all():
        partial = " and of ".join(map(str, edges[:-1][~is_whole]))
        remarks.note(f"Left out the {per} of {partial}, which the file only partly covers.")
    if per == "month" and is_by_week(days):
        remarks.warn("The lines are weekly, so a month holds four or five of them.")
    return is_whole


def _remark_on_closed(
    days: Dates, edges: Dates, is_closed: Mask, options: ReadOptions, remarks: Remarks
) -> None:
    amount = counted(int(is_closed.sum()), str(options.per))
    closed = f"{amount} had no line for any item, first {edges[is_closed.argmax()]}"
    if options.skip_closed:
        remarks.note(f"{closed}; left those out as closed.")
        return
    remarks.note(f"{closed}; ", _SKIP_CLOSED, " leaves those out as closed.")
    if len(days) < 2:
        return
    steps = np.diff(days)
    is_silent = steps.max() > max(_LONGEST_CLOSURE, _MOST_SILENT_STEPS * usual_step(days))
    # Totals by the week or month, read by a shorter period, are no intermittent demand.
    is_coarse = is_by_week(days) or (len(days) >= _FEWEST_DAYS and is_by_month(days))
    if is_silent or (is_coarse and is_closed.mean() > 0.5):
        start, stop = days[steps.argmax() :][:2]
        silence = f"The file has no line between {start} and {stop}, which counts as no demand; "
        remarks.warn(silence, "check the dates and the period, or give ", _SKIP_CLOSED, ".")


def sum_lines(
    log: Log, numbers: Floats, options: ReadOptions, remarks: Remarks
) -> tuple[Series, ...]:
    """A period with no line is 0, and one whose lines are all blank is missing."""
    is_known = ~np.isnan(numbers)
    totals = log.total(is_known, numbers)
    has_no_value = log.total(is_known) == 0
    if not np.isfinite(totals).all():
        raise InputError(f"the lines of some {log.per} are too large to sum")
    is_returned = numbers < 0
    if is_returned.any():
        # Returns of 0.1 and 0.2 against a sale of 0.3 leave nothing, and not a negative speck.
        totals[np.abs(totals) < -_ROUNDING * log.total(is_returned, numbers)] = 0
        _warn_of_negatives(log, totals, remarks)
    if not is_known.all():
        totals[has_no_value & (log.total(~is_known) > 0)] = np.nan
    _warn_of_lost_items(log, totals, remarks)

    filled = int(np.count_nonzero(has_no_value & (totals == 0) & log.is_kept))
    over = f" (over {len(log.names):,} series)" if len(log.names) > 1 else ""
    remarks.note(
        f"{'Counted' if options.count else 'Summed'} the lines of each {log.per}, and filled "
        f"{counted(filled, f'empty {log.per}')} with zero{over}."
    )
    missing = np.bincount(log.slots[~is_known] // len(log.edges), minlength=len(log.names))
    return log.series(totals, missing.tolist())


def _warn_of_negatives(log: Log, totals: Floats, remarks: Remarks) -> None:
    rows, columns = np.nonzero((totals < 0) & log.is_kept)
    if not len(rows):
        return
    shown = [
        f"{totals[row, column]:g} of {quote(log.names[row])} for {log.edges[column]}"
        for row, column in zip(rows[:_MOST_NAMED], columns[:_MOST_NAMED], strict=True)
    ]
    kept = f"Kept {counted(len(rows), 'negative total')}"
    why = f"where returns outweigh a {log.per}'s sales"
    remarks.warn(f"{kept}, {why}: {_and_more(shown, len(rows))}.")


def _warn_of_lost_items(log: Log, totals: Floats, remarks: Remarks) -> None:
    """An item that was launched in the last, partial period would pass for one that never sold."""
    if log.is_kept[-1]:
        return
    sold_late = np.flatnonzero(totals[:, -1] > 0)
    lost = sold_late[~((totals[sold_late] > 0) & log.is_kept).any(axis=1)]
    if not len(lost):
        return
    lost = lost[np.argsort(-totals[lost, -1], kind="stable")]
    shown = [
        f"{quote(log.names[row])} sold {number(totals[row, -1])}" for row in lost[:_MOST_NAMED]
    ]
    remarks.warn(
        f"The {log.per} of {log.edges[-2]} is left out, and holds the only sales of "
        f"{counted(len(lost), 'item')}, which will seem never to have sold: "
        f"{_and_more(shown, len(lost))}."
    )


def _and_more(shown: list[str], count: int) -> str:
    more = f" and {count - len(shown):,} more" if count > len(shown) else ""
    return ", ".join(shown) + more
