"""From the lines of a log to a total for each day, week or month."""

import numpy as np

from drmp.data.reading import limits
from drmp.data.reading.dates import is_by_month, open_weekdays, usual_step
from drmp.data.reading.grid import Grid
from drmp.data.reading.names import counted, quote
from drmp.data.reading.options import ReadOptions
from drmp.data.reading.results import Dates, Doubt, Series
from drmp.data.reading.selection import Pick
from drmp.data.reading.timeline import Timeline
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Floats, Mask

_FREQUENCIES = {"day": "D", "week": "W-SUN", "month": "M"}
# A longer silence is more likely a wrong date or a lost export.
_LONGEST_CLOSURE = np.timedelta64(27, "D")
_SHOWN = 6
_SKIP = Option("skip_closed", True)
_SUM_THEM = Message(
    "give ", Option("per", "day"), " (or week, or month) to sum each period's lines, or ",
    Option("per", "line"), " if each line is a period.",
)  # fmt: skip


def sum_lines(
    grid: Grid, picks: list[Pick], numbers: Floats, options: ReadOptions, notes: list[str]
) -> tuple[Series, ...]:
    """Each series' totals, from the `numbers` of all the picks' cells in turn.

    A period with no line is 0, and one whose lines are all blank is missing.
    """
    timeline, per = picks[0].timeline, str(options.per)
    if timeline is None or not timeline.dated or not len(timeline.days):
        seen = f"see {grid.place(timeline.cells[0])}" if timeline else "none were found"
        needs = f" needs dates with a year, such as 2024-01-31, but {seen}; "
        raise InputError(Option("per", per), needs, Option("date"), " names their column")
    if any(pick.timeline is not timeline for pick in picks):
        needs = " needs one column of dates for all series; pick it with "
        raise InputError(Option("per", per), needs, Option("date"))
    edges, kept = _periods(timeline.days, per, options.skip_closed, notes)
    starts, shape = edges[:-1][kept], (len(picks), len(edges))
    if shape[0] * shape[1] > limits.MAX_CELLS:
        raise InputError(
            f"{len(picks):,} series from {edges[0]} to {timeline.days[-1]} are over the limit of "
            f"{limits.MAX_CELLS:,} values; check those dates and ", Option("by"),
            ", or give a longer ", Option("per"),
        )  # fmt: skip
    every, known = np.arange(len(timeline.cells)), ~np.isnan(numbers)
    rows = np.concatenate([every[pick.times] for pick in picks])
    moments = timeline.moments_of(
        grid, every, needed=np.bincount(rows[known], minlength=len(every)) > 0
    )
    # A blank line with no date falls past the last period.
    slots = np.searchsorted(edges.astype(moments.dtype), moments, "right")[rows] - 1
    owners = np.repeat(np.arange(len(picks)), [len(pick.cells) for pick in picks])
    slots += owners * len(edges)

    def total(lines: Mask, weights: Floats | None = None) -> Floats:
        sums = np.bincount(
            slots[lines], None if weights is None else weights[lines], shape[0] * shape[1]
        )
        return sums.reshape(shape).compress(kept, axis=1).astype(np.float64, copy=False)

    totals, lined = total(known, numbers), total(known) > 0
    if not np.isfinite(totals).all():
        raise InputError(f"the lines of some {per} are too large to sum")
    if (returned := numbers < 0).any():
        # Returns of 0.1 and 0.2 against a sale of 0.3 leave nothing, and not a negative speck.
        totals[np.abs(totals) < -1e-14 * total(returned, numbers)] = 0
    if not known.all():
        totals[~lined & (total(~known) > 0)] = np.nan
    filled = counted(int(np.count_nonzero(~lined & (totals == 0))), f"empty {per}")
    notes.append(
        f"{'Counted' if options.count else 'Summed'} the lines of each {per}, and filled "
        f"{filled} with zero{f' (over {len(picks):,} series)' * (len(picks) > 1)}."
    )
    _name_negatives([pick.name for pick in picks], totals, starts, per, notes)
    missing = np.bincount(owners[~known], minlength=len(picks)).tolist()
    return tuple(
        Series.of(pick.name, own, starts, dated=True, missing=count)
        for pick, own, count in zip(picks, totals, missing, strict=True)
    )


def not_periods(name: str, moments: Dates, timeline: Timeline) -> Message | None:
    """Why the lines at these moments, in order, may not be a series with one for each period."""
    days = moments.astype("datetime64[D]")
    repeats = days[1:][days[1:] == days[:-1]]
    if len(repeats):
        # Hours are periods too: the shortest step is then the usual one.
        even = np.timedelta64(0) < np.diff(moments).min() == usual_step(moments)
        if even and len(repeats) > len(days) / 2:
            return None
        day = repeats[0] if timeline.dated else "one date"
        problem = f"{name} has several lines for {day}, and each counts as a period; "
        return Message(problem, _SUM_THEM)
    if not timeline.spaced or not len(days):
        return None
    first, last = np.searchsorted(timeline.days, days[[0, -1]])
    if last - first < len(days) and timeline.regular:
        return None
    problem = f"The dates of {name} have irregular holes, and periods with no line are not 0; "
    return Message(problem, _SUM_THEM)


def _periods(days: Dates, per: str, skip_closed: bool, notes: list[str]) -> tuple[Dates, Mask]:
    """Where the periods that span these distinct days begin and end, and which to keep."""
    import pandas as pd

    periods = pd.period_range(days[0], days[-1], freq=_FREQUENCIES[per])
    edges = periods.union(periods + 1).to_timestamp().to_numpy().astype("datetime64[D]")
    kept = np.ones(len(periods), dtype=np.bool_)
    if not is_by_month(days):
        week = open_weekdays(days)
        kept[0] &= not np.busday_count(edges[0], days[0], week)
        kept[-1] &= not np.busday_count(days[-1] + 1, edges[-1], week)
    closed = kept & (np.diff(np.searchsorted(days, edges)) == 0)
    if not (kept & ~closed).any():
        found = f"the dates, {days[0]} to {days[-1]}, cover no whole {per} with a line; "
        raise InputError(found, "give a shorter ", Option("per"))
    if not kept.all():
        partial = " and of ".join(map(str, edges[:-1][~kept]))
        notes.append(f"Left out the {per} of {partial}, which the file only partly covers.")
    steps = np.diff(days)
    weekly = len(days) > 3 and not (steps % np.timedelta64(7, "D")).any()
    if weekly and per == "month":
        notes.append(Doubt("The lines are weekly, so a month holds four or five of them."))
    if not closed.any():
        return edges, kept
    count, first = int(closed.sum()), edges[closed.argmax()]
    amount = f"{counted(count, per)} had no line for any item, first {first}"
    if skip_closed:
        notes.append(f"{amount}; left those out as closed.")
        return edges, kept & ~closed
    notes.append(Message(amount, "; ", _SKIP, " leaves those out as closed."))
    # Totals by the week or month, read by a shorter period, are no intermittent demand.
    coarse = weekly or (len(days) > 3 and is_by_month(days))
    if steps.max() > max(_LONGEST_CLOSURE, 5 * usual_step(days)) or (
        coarse and closed.mean() > 0.5
    ):
        start, stop = days[steps.argmax() :][:2]
        silence = f"The file has no line between {start} and {stop}, which counts as no demand; "
        notes.append(Doubt(silence, "check the dates and the period, or give ", _SKIP, "."))
    return edges, kept


def _name_negatives(
    names: list[str], totals: Floats, starts: Dates, per: str, notes: list[str]
) -> None:
    rows, columns = np.nonzero(totals < 0)
    if len(rows):
        shown = ", ".join(
            f"{totals[row, column]:g} of {quote(names[row])} for {starts[column]}"
            for row, column in zip(rows[:_SHOWN].tolist(), columns[:_SHOWN].tolist(), strict=True)
        )
        more = f" and {len(rows) - _SHOWN:,} more" * (len(rows) > _SHOWN)
        kept = (
            f"Kept {counted(len(rows), 'negative total')}, where returns outweigh a {per}'s sales"
        )
        notes.append(Doubt(f"{kept}: {shown}{more}."))
