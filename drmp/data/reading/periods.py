"""From the lines of a log to a total for each day, week or month."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from drmp.data.reading import limits
from drmp.data.reading.dates import is_by_month, open_weekdays
from drmp.data.reading.names import counted
from drmp.data.reading.results import Dates, Doubt
from drmp.data.reading.timeline import Timeline
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Floats, Indices, Mask

_FREQUENCIES = {"day": "D", "week": "W-SUN", "month": "M"}
_LONGEST_CLOSURE = 27  # In days. A longer silence is more likely a wrong date or a lost export.
_SUM_THEM = Message(
    "give ", Option("per", "day"), " (or week, or month) to sum each period's lines, or ",
    Option("per", "line"), " if each line is a period.",
)  # fmt: skip


@dataclass(frozen=True)
class Calendar:
    """Of the periods that a file spans: when those kept start, each line's, and which are kept."""

    starts: Dates
    slots: Indices
    kept: Mask

    @classmethod
    def of(cls, timeline: Timeline, per: str, skip_closed: bool, notes: list[str]) -> Self:
        import pandas as pd

        assert timeline.moments is not None
        days = timeline.days
        periods = pd.period_range(days[0], days[-1], freq=_FREQUENCIES[per])
        edges = periods.union(periods + 1).to_timestamp().to_numpy().astype("datetime64[D]")
        starts, kept = edges[:-1], np.ones(len(periods), dtype=np.bool_)
        kept[0] &= not _open_between(days, edges[0], days[0])
        kept[-1] &= not _open_between(days, days[-1] + 1, edges[-1])
        if not kept.any():
            raise InputError(
                f"the dates, {days[0]} to {days[-1]}, cover no whole {per}; give a shorter ",
                Option("per"),
            )
        if not kept.all():
            partial = " and of ".join(map(str, starts[~kept]))
            notes.append(f"Left out the {per} of {partial}, which the file only partly covers.")
        closed = kept & (np.diff(np.searchsorted(days, edges)) == 0)
        if closed.any():
            notes.extend(_closures(days, starts[closed], per, skip_closed))
        # A line with no date falls past the last period.
        slots = np.searchsorted(edges.astype(timeline.moments.dtype), timeline.moments, "right") - 1
        kept &= ~(closed & skip_closed)
        return cls(starts[kept], slots, kept)

    def totals(self, lines: Indices | slice, numbers: Floats) -> tuple[Floats, int]:
        """Each period's sum, or NaN if all its lines are blank; and how many have no line."""
        slots, known, size = self.slots[lines], ~np.isnan(numbers), len(self.kept)
        sums, sizes, values = (
            np.bincount(slots[known], weights, size)
            for weights in (numbers[known], np.abs(numbers[known]), None)
        )
        # Returns of 0.1 and 0.2 against a sale of 0.3 leave nothing, and not a negative speck.
        totals = np.where(np.abs(sums) < 1e-14 * sizes, 0.0, sums).astype(np.float64, copy=False)
        empty = np.bincount(slots, minlength=size)[:size] == 0
        totals[~empty & (values == 0)] = np.nan
        return totals[self.kept], int(np.count_nonzero(empty & self.kept))

    def check_size(self, series: int) -> None:
        if series * len(self.starts) > limits.MAX_CELLS:
            raise InputError(
                f"{series:,} series from {self.starts[0]} to {self.starts[-1]} are over the limit "
                f"of {limits.MAX_CELLS:,} values; check those dates and ", Option("by"),
                ", or give a longer ", Option("per"),
            )  # fmt: skip


def not_periods(name: str, moments: Dates, timeline: Timeline) -> Message | None:
    """Why the lines at these moments, in order, may not be a series with one for each period."""
    days = moments.astype("datetime64[D]")
    repeats = days[1:][days[1:] == days[:-1]]
    if len(repeats):
        steps = np.sort(np.diff(moments))
        # Hours are periods too: the shortest step is then the usual one.
        if steps[0] and steps[0] == steps[len(steps) // 2]:
            return None
        day = repeats[0] if timeline.dated else "one date"
        problem = f"{name} has several lines for {day}, and each counts as a period; "
        return Message(problem, _SUM_THEM)
    if not timeline.dated or not len(days):
        return None
    first, last = np.searchsorted(timeline.days, days[[0, -1]])
    if last - first < len(days) and timeline.regular:
        return None
    problem = f"The dates of {name} have irregular holes, and periods with no line are not 0; "
    return Message(problem, _SUM_THEM)


def _open_between(days: Dates, start: np.datetime64, stop: np.datetime64) -> bool:
    """Whether a file with lines on these days could have had one from `start` until `stop`."""
    if is_by_month(days):
        return False
    return bool(np.busday_count(start, stop, weekmask=open_weekdays(days)))


def _closures(days: Dates, closed: Dates, per: str, skipped: bool) -> list[str]:
    amount = f"{counted(len(closed), per)} with no line for any item, first {closed[0]}"
    if skipped:
        return [f"Left out {amount}."]
    skip = Option("skip_closed", True)
    notes: list[str] = [
        Message(f"Counted as 0 the {amount}; ", skip, " leaves them out as closed.")
    ]
    steps = np.diff(days).astype(np.int64)
    longest = int(steps.argmax())
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    if steps[longest] > max(_LONGEST_CLOSURE, 5 * usual) or is_by_month(days):
        notes.append(
            Doubt(
                f"The file has no line between {days[longest]} and {days[longest + 1]}, which "
                "counts as no demand; check those dates, or give ", skip, ".",
            )
        )  # fmt: skip
    return notes
