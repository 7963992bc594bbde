"""From a series of prices to its returns: what prices look like, and which moves are no returns."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drmp.data.reading import names
from drmp.data.reading.body import Body
from drmp.data.reading.dates import Dates, usual_step
from drmp.data.reading.grid import Grid
from drmp.data.reading.names import Remarks, listing, quote
from drmp.data.reading.options import RETURNS
from drmp.data.reading.picks import Pick
from drmp.data.reading.series import Series, TimeOrder
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Floats, Indices, Mask
from drmp.text import counted

_MONTHLY = Option("monthly", True)
_BRIDGED = "Where a price is missing, one return spans the gap"
_PART_MONTH = "The last month is not complete; its return runs to the last price"
_UNDATED = "There are no dates, so the prices were taken to run oldest first"
_MONTH_GAP = "Left out the returns that would span a month with no price"
_MOST_DECADES = 300  # Beyond this a ratio of two prices overflows.
_LAST_WEEK = np.timedelta64(7, "D")  # A month with a price this near its end is complete.

# A gap is longer than so many usual steps, and than any holiday.
_GAP_STEPS = 5
_LONGEST_HOLIDAY = np.timedelta64(14, "D")
_HOLIDAY_ROWS = 10
_INTRADAY = np.timedelta64(12, "h")  # Prices by the hour or minute only pause for a long weekend.
_LONGEST_WEEKEND = np.timedelta64(5, "D")

# Splits are judged by moves in the logarithm of the price.
_SPLITS = np.array([1.5, 2, 2.5, 3, 4, 5, 6, 7, 8])
_LEAST_JUMP = 0.37  # a little short of 3 for 2
_JUMP_IN_USUAL_MOVES = 6
_SLACK_IN_USUAL_MOVES = 4  # The price also moves as usual on the day.
_SLACK_RANGE = (0.06, 0.15)
_SLACK_OF_HALVES = 0.02  # Crashes of a third happen, so 3 for 2 must fit well.

_FEWEST_PRICES = 10
_RECENT_PRICES = 1000
_SERIES_CHECKED = 100


class _SeriesError(InputError):
    """A fault that spoils one series and leaves the others usable."""


@dataclass
class _Converter:
    """Turns prices into returns. `examples` holds each kind of warning, by the series it is on."""

    grid: Grid
    monthly: bool
    remarks: Remarks
    examples: defaultdict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))

    def returns(self, order: TimeOrder, prices: Series) -> Series:
        assert prices.present is not None
        timeline, times = order.pick.timeline, prices.times
        rows = np.flatnonzero(prices.present)
        cells = order.pick.cells[order.positions][rows]
        moments = times[rows] if times is not None and times.dtype.kind == "M" else None
        self._check(cells, prices.values, moments)
        is_spaced = timeline is not None and timeline.spaced
        is_gap = _long_gaps(moments if is_spaced and moments is not None else rows)
        self._look_for_split(prices, cells, is_gap)
        if self.monthly and timeline:
            return self._by_month(prices, timeline.days)
        if is_gap.any():
            self._describe_gap(prices, cells, is_gap)
        if (np.diff(rows)[~is_gap] > 1).any():
            self.remarks.count(_BRIDGED)
        returns = np.full(len(prices.present), np.nan)
        returns[rows[1:]] = np.where(is_gap, np.nan, simple_returns(prices.values))
        later_times = None if times is None else times[1:]
        dated = prices.dates is not None
        return Series.of(prices.name, returns[1:], later_times, dated=dated, missing=prices.missing)

    def _line(self, cell: int) -> str:
        return self.grid.line(cell // self.grid.width)

    def _check(self, cells: Indices, values: Floats, moments: Dates | None) -> None:
        if len(values) < 2:
            raise _SeriesError(RETURNS, f" needs at least two prices, not {len(values)}")
        if (values <= 0).any():
            raise _SeriesError(
                f"{self.grid.place(cells[values <= 0].min())} is not a positive price; ",
                Message("if it stands for none, give it to ", Option("missing")),
                Message(", and if the values are returns already, leave out ", RETURNS),
            )
        if np.ptp(np.log10(values)) > _MOST_DECADES:
            raise _SeriesError("the prices are too far apart in size to give returns")
        if moments is None:
            return
        repeats = np.flatnonzero(moments[1:] == moments[:-1])
        if len(repeats):
            pair = sorted(cells[repeats[0] : repeats[0] + 2])
            where = " and ".join(dict.fromkeys(map(self._line, pair)))
            twice = f"{where}: two prices for {moments[repeats[0]].astype('M8[D]')}; "
            raise _SeriesError(twice, RETURNS, " needs one for each date")

    def _look_for_split(self, prices: Series, cells: Indices, is_gap: Mask) -> None:
        jumps = np.flatnonzero(_splits(prices.values) & ~is_gap)
        if len(jumps):
            before, after = prices.values[jumps[0] : jumps[0] + 2]
            self.examples["split"][prices.name] = (
                f"{quote(prices.name)} jumps from {before:g} to {after:g} on "
                f"{self._line(cells[jumps[0] + 1])}, which looks like a split and counts as a "
                "return; if it is one, use adjusted prices."
            )

    def _describe_gap(self, prices: Series, cells: Indices, is_gap: Mask) -> None:
        ends = slice(is_gap.argmax(), is_gap.argmax() + 2)
        start, stop = map(self._line, cells[ends]) if prices.dates is None else prices.dates[ends]
        self.examples["gap"][prices.name] = (
            f"Left out {counted(int(is_gap.sum()), 'return')} of {quote(prices.name)} across a gap "
            f"far longer than its usual step, first from {start} to {stop}."
        )

    def _by_month(self, prices: Series, all_days: Dates) -> Series:
        assert prices.dates is not None
        ends = month_ends(prices.dates)
        dates = prices.dates[ends]
        months = dates.astype("datetime64[M]")
        is_next = np.diff(months.view(np.int64)) == 1
        if not is_next.any():
            raise _SeriesError(_MONTHLY, " needs prices in at least two successive months")
        if not is_next.all():
            self.remarks.count(_MONTH_GAP, warns=True)
        following = (months + 1).astype("datetime64[D]")
        if len(ends) < len(prices.dates) and following[-1] - dates[-1] > _LAST_WEEK:
            self.remarks.count(_PART_MONTH, warns=True)
        returns = simple_returns(prices.values[ends])[is_next]
        # Markets end a month on different days, so the series line up on the file's last.
        times = all_days[np.searchsorted(all_days, following[1:]) - 1]
        return Series(
            prices.name, returns, dates[1:][is_next], prices.missing, None, is_next, times
        )


def to_returns(
    grid: Grid, orders: list[TimeOrder], series: Sequence[Series], monthly: bool, remarks: Remarks
) -> tuple[Series, ...]:
    converter = _Converter(grid, monthly, remarks)
    converted = []
    for order, prices in zip(orders, series, strict=True):
        if monthly and prices.dates is None:
            raise InputError(_MONTHLY, " needs dates, and none were found")
        if order.pick.timeline is None:
            remarks.count(_UNDATED, warns=True)
        try:
            converted.append(converter.returns(order, prices))
        except _SeriesError as error:
            converted.append(Series(prices.name, np.empty(0), None, prices.missing, Message(error)))
    for by_series in converter.examples.values():
        first, *others = by_series
        remarks.warn(by_series[first], f" Likewise {listing(others)}." if others else "")
    return tuple(converted)


def like_prices(body: Body, picks: list[Pick], series: Sequence[Series]) -> tuple[str, ...]:
    """The warning for values that were read as they stand, but look like prices."""
    for pick, one in zip(picks[:_SERIES_CHECKED], series, strict=False):
        is_named = names.has_word(body.name(pick.cells[0] % body.grid.width), names.PRICE_WORDS)
        if (is_named and (one.values > 0).all()) or _wander(one.values):
            found = (
                f"The values of {quote(one.name)} look like prices, which are no losses or gains"
            )
            return (Message(found, "; ", RETURNS, " turns prices into returns."),)
    return ()


def _long_gaps(times: NDArray[Any]) -> Mask:
    """The steps, in time or in rows, far longer than the usual one and than any holiday."""
    usual = usual_step(times)
    holiday: Any = _HOLIDAY_ROWS
    if times.dtype.kind == "M":
        holiday = _LONGEST_HOLIDAY if usual > _INTRADAY else _LONGEST_WEEKEND
    is_gap: Mask = np.diff(times) > max(_GAP_STEPS * usual, holiday)
    return is_gap


def _splits(prices: Floats) -> Mask:
    """The moves, up or down, that dwarf the usual one and are close to the ratio of a split."""
    moves = np.abs(np.diff(np.log(prices)))
    usual = np.sort(moves)[(len(moves) - 1) // 2] if len(moves) > 1 else 0.0
    found: Mask = moves > max(_LEAST_JUMP, _JUMP_IN_USUAL_MOVES * usual)
    ratios = np.log(_SPLITS)
    slack_of_whole = np.clip(_SLACK_IN_USUAL_MOVES * usual, *_SLACK_RANGE)
    slack = np.where(_SPLITS % 1, _SLACK_OF_HALVES, slack_of_whole)
    jumps = moves[found]
    found[found] = (np.abs(jumps[:, None] - ratios) < slack).any(axis=1) | (jumps > ratios[-1])
    return found


def _wander(values: Floats) -> bool:
    """Whether each value stays close to the last, as prices do and unsorted losses do not."""
    if len(values) < _FEWEST_PRICES or values.min() <= 0:
        return False
    levels = np.log(values[-_RECENT_PRICES:])
    moves = np.diff(levels)
    # The steps between independent values have twice their variance.
    return bool(moves.min() < 0 < moves.max() and moves.var() < levels.var() / 2)


def simple_returns(prices: ArrayLike) -> Floats:
    """Return each period's simple return in percent, from prices oldest first on axis 0."""
    levels = np.atleast_1d(np.asarray(prices, dtype=np.float64))
    if len(levels) < 2:
        raise InputError(f"returns need at least two prices, not {len(levels)}")
    unusable = ~(np.isfinite(levels) & (levels > 0))
    if unusable.any():
        raise InputError(f"returns need positive prices, but one is {levels[unusable][0]:g}")
    return 100 * (np.diff(levels, axis=0) / levels[:-1])


def month_ends(dates: ArrayLike) -> Indices:
    """Return the index of each calendar month's last observation, from dates oldest first."""
    days = np.asarray(dates, dtype="datetime64[D]")
    if np.isnat(days).any() or (days[1:] < days[:-1]).any():
        raise InputError("month ends need dates that are all present and run oldest first")
    months = days.astype("datetime64[M]")
    is_last = np.ones(len(months), dtype=np.bool_)
    is_last[:-1] = months[1:] != months[:-1]
    return np.flatnonzero(is_last)
