"""A user's table of demand, made ready to plan from."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from drmp.errors import InputError, Option, Retry
from drmp.model import checks
from drmp.model.arrays import Floats, Indices, Mask

_DAY = 86_400  # seconds
_WEEK = 7 * _DAY
_SHORTEST_MONTH = 28 * _DAY
DAYS_IN_A_YEAR = 365.25
_DATED_ALIKE = 0.5  # of the marks' dates; the rest may be of days with no sales, and so no row
_WEEKDAYS_SEEN = 10  # rows, after which a weekday that is absent is taken to be closed


@dataclass(frozen=True)
class History:
    demand: Floats  # evenly spaced periods in rows, never negative; NaN is unknown
    names: "pd.Index[Any]"
    periods: "pd.Index[Any]"
    season: int
    days: float | None  # calendar days to a period, if the dates tell
    whole: Mask  # the items whose demand comes in whole units
    returns: Indices  # for each item, the periods that were negative
    faults: dict[int, str]  # why an item cannot be planned
    sold_out: Mask | None = None  # where demand was at least `demand`, which holds the sales
    unmarked: tuple[Any, ...] = ()  # the names that the sold-out marks lack
    forecasts: Floats | None = None  # the user's, for those periods and for the coming ones
    forecast_faults: dict[int, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, table: Any, season: int | None = None, forecasts: Any = None, sold_out: Any = None
    ) -> Self:
        frame, faults = _as_frame(table, "the history")
        flags = None
        unmarked: tuple[Any, ...] = ()
        if sold_out is not None:
            flags, unmarked = _flags(table, frame, sold_out)
        given = None
        forecast_faults: dict[int, str] = {}
        if forecasts is not None:
            frame, given, forecast_faults = _with_forecasts(frame, forecasts)
        spacing = _spacing(frame.index)
        if season is None:
            season = spacing.season
        demand = spacing.spread(np.maximum(frame.to_numpy(), 0), np.nan)
        labels = pd.Series(frame.index.to_flat_index(), spacing.places)
        return cls(
            demand=demand,
            names=frame.columns,
            periods=pd.Index(labels.reindex(range(len(demand)))),
            season=checks.as_count(season, "season", least=1),
            days=spacing.days,
            whole=_whole(demand),
            returns=(frame.to_numpy() < 0).sum(axis=0),
            faults=_without_values(demand) | faults,
            sold_out=None if flags is None else spacing.spread(flags[: len(frame)], False),
            unmarked=unmarked,
            forecasts=None if given is None else _spread_forecasts(given, spacing),
            forecast_faults=forecast_faults,
        )

    def before(self, period: int, items: Indices) -> Self:
        """What was known of these items when that period began."""
        demand = self.demand[:period, items]
        return replace(
            self,
            demand=demand,
            names=self.names[items],
            periods=self.periods[:period],
            whole=_whole(demand),
            returns=self.returns[items],
            faults=_without_values(demand),
            sold_out=None if self.sold_out is None else self.sold_out[:period, items],
            forecasts=None if self.forecasts is None else self.forecasts[:, items],
            forecast_faults={},
        )

    @property
    def blanks_at_end(self) -> Indices:
        """For each item, how many of its latest periods are unknown."""
        return run_at_end(np.isnan(self.demand))

    @property
    def forecasts_ahead(self) -> Indices:
        """For each item, how many coming periods in a row the user has forecast."""
        if self.forecasts is None:
            return np.zeros(len(self.names), dtype=np.intp)
        coming = self.forecasts[len(self.demand) :]
        return run_at_end(coming[::-1] >= 0)

    def stockable(self, amounts: Floats, items: Indices) -> Floats:
        """Never negative, and whole where demand is. The items run along the last axis.

        Rounding keeps the order of the scenarios, so the rounded quantile is the quantile of the
        rounded scenarios: the whole number that costs least.
        """
        amounts = np.maximum(amounts, 0)
        whole = self.whole[items]
        if whole.all():
            return np.rint(amounts, out=amounts)
        return np.where(whole, np.rint(amounts), amounts)


def are_flags(marks: pd.DataFrame) -> bool:
    """Marks of sold-out periods are flags if they are all 0 or 1, and else the closing stock."""
    values = marks.to_numpy()
    return bool((np.isnan(values) | (values == 0) | (values == 1)).all())


def run_at_end(flags: Mask) -> Indices:
    """For each column, how many of its last rows are true."""
    runs: Indices = np.logical_and.accumulate(flags[::-1]).sum(axis=0)
    return runs


def _whole(demand: Floats) -> Mask:
    return np.asarray(~(demand > np.floor(demand)).any(axis=0))


def _without_values(demand: Floats) -> dict[int, str]:
    blank = np.isnan(demand).all(axis=0)
    return dict.fromkeys(np.flatnonzero(blank).tolist(), "no values")


def _as_frame(table: Any, name: str) -> tuple[pd.DataFrame, dict[int, str]]:
    """A column of floats for each series, oldest first if dated, and why some are left blank."""
    frame = checks.as_panel(table, name)
    if frame.empty:
        raise InputError(f"{name} has no values")
    values, faults = _numbers(frame)
    labels = _as_dates(frame.index, name)
    frame = pd.DataFrame(values, labels, frame.columns)
    if not isinstance(labels, pd.DatetimeIndex):
        return frame, faults
    if labels.hasnans:
        raise InputError(f"a row of {name} has no date")
    if labels.has_duplicates:
        date = str(labels[labels.duplicated()].min()).removesuffix(" 00:00:00")
        fault = f"{name} has several rows for {date}; to total a log by period, read it with "
        raise InputError(fault, Option("per"), Retry((Option("per", "day"),)))
    frame = frame.sort_index()
    if labels.is_normalized:
        return frame, faults
    # With one value a day, the time at which it was noted is chance.
    days = frame.groupby(pd.DatetimeIndex(frame.index).tz_localize(None).normalize())
    if days.count().to_numpy().max() <= 1:
        frame = days.first()
    return frame, faults


def _as_dates(labels: "pd.Index[Any]", name: str) -> "pd.Index[Any]":
    """The labels as dates, if that is what they are."""
    if checks.stacks_dates(labels):
        raise InputError(f"{name} has its series stacked; unstack it to a column for each")
    if isinstance(labels, pd.PeriodIndex):
        return labels.to_timestamp()
    is_iso_text = labels.inferred_type == "string" and labels.str.match(r"\d{4}-\d\d").all()
    if is_iso_text or labels.inferred_type in ("date", "datetime"):
        dates = pd.to_datetime(labels, format="ISO8601", errors="coerce")
        return labels if dates.hasnans else dates
    return labels


def _numbers(frame: pd.DataFrame) -> tuple[Floats, dict[int, str]]:
    """The values, blank for each series that cannot be used, and the reasons."""
    numeric = np.array([kind.kind in "biuf" for kind in frame.dtypes], dtype=bool)
    values = np.full(frame.shape, np.nan)
    faults = {}
    sound = frame if numeric.all() else frame.loc[:, numeric]
    values[:, numeric] = sound.to_numpy(np.float64, na_value=np.nan)
    for item in np.flatnonzero(~numeric).tolist():
        known = frame.iloc[:, item].notna().to_numpy()
        try:
            values[known, item] = checks.as_numbers(frame.iloc[known, item], "the series")
        except InputError as error:
            faults[item] = str(error)
    too_large = (np.abs(values) > checks.LARGEST_VALUE).any(axis=0)
    values[:, too_large] = np.nan
    for item in np.flatnonzero(too_large).tolist():
        faults[item] = f"values beyond ±{checks.LARGEST_VALUE:g}"
    return values, faults


def _named_as(frame: pd.DataFrame, other: pd.DataFrame, name: str) -> pd.DataFrame:
    """A table beside the history. Its columns go by position if they have no names, or it one."""
    unnamed = isinstance(other.columns, pd.RangeIndex) or other.shape[1] == 1
    if unnamed and other.shape[1] == frame.shape[1]:
        other = other.set_axis(frame.columns, axis=1)
    if other.columns.has_duplicates or not other.columns.isin(frame.columns).any():
        raise InputError(f"{name} must name series of the history, each once")
    zones = [one.index.tz for one in (frame, other) if isinstance(one.index, pd.DatetimeIndex)]
    if len(zones) == 2 and zones.count(None) == 1:
        raise InputError(f"the dates of the history and of {name} need the same time zone")
    return other


def _flags(table: Any, frame: pd.DataFrame, sold_out: Any) -> tuple[Mask, tuple[Any, ...]]:
    """The sold-out periods, shaped like `frame`, and the series that have no marks.

    `frame` was made from `table`, whose rows may be in another order.
    """
    name = "the sold-out marks"
    labelled = isinstance(sold_out, pd.DataFrame | pd.Series)
    marks = checks.as_table(sold_out, "sold_out")
    rows = pd.DataFrame(table).index
    dated = isinstance(_as_dates(marks.index, name), pd.DatetimeIndex)
    same_rows = len(marks) == len(rows) and marks.index.isin(rows).all()
    by_date = dated and isinstance(frame.index, pd.DatetimeIndex)
    if not by_date and not (labelled and same_rows and rows.is_unique):
        if len(marks) != len(rows):
            fault = f" has {len(marks):,} rows and the history {len(rows):,}; they must match"
            raise InputError(Option("sold_out"), fault)
        marks = marks.set_axis(rows)
    marks, faults = _as_frame(marks, name)
    for item, fault in faults.items():
        raise InputError(Option("sold_out"), f" of {marks.columns[item]!r}: {fault}")
    marks = _named_as(frame, marks, name)
    if by_date:
        within = marks.index[(marks.index >= frame.index[0]) & (marks.index <= frame.index[-1])]
        if not len(within) or within.isin(frame.index).mean() < _DATED_ALIKE:
            raise InputError(f"{name} must be for the history's periods, and dated alike")
    flags = marks == 1 if are_flags(marks) else marks <= 0
    if not flags.index.equals(frame.index):
        flags = flags.reindex(frame.index, fill_value=False)
    flags = flags.reindex(columns=frame.columns, fill_value=False)
    unmarked = frame.columns[~frame.columns.isin(marks.columns)]
    return flags.to_numpy(dtype=bool), tuple(unmarked)


def _with_forecasts(
    frame: pd.DataFrame, forecasts: Any
) -> tuple[pd.DataFrame, pd.DataFrame, dict[int, str]]:
    """The history; forecasts for its periods and the coming ones; why some cannot be used."""
    given, faults = _as_frame(forecasts, "forecasts")
    given = _named_as(frame, given, "the forecasts")
    by_name = {given.columns[column]: fault for column, fault in faults.items()}
    faults = {item: by_name[name] for item, name in enumerate(frame.columns) if name in by_name}
    labels = given.index
    dated = isinstance(frame.index, pd.DatetimeIndex) and isinstance(labels, pd.DatetimeIndex)
    labelled = isinstance(forecasts, pd.DataFrame | pd.Series)
    by_label = dated or (labelled and _numbered_alike(frame.index, labels))
    goes_on = labels[-1] > frame.index[-1] if by_label else len(given) > len(frame)
    if not goes_on:  # One table holds both, and its demand is blank in the coming periods.
        blank_rows = int(np.argmax(frame.notna().any(axis=1).to_numpy()[::-1]))
        frame = frame.iloc[: len(frame) - blank_rows]
    past = frame.index
    if by_label:
        given = given.reindex(past.append(labels[labels > past[-1]]))
    if len(given) <= len(frame):
        raise InputError("the forecasts must go on past the history, to the coming periods")
    if dated:
        within = labels[(labels >= past[0]) & (labels <= past[-1])]
        shifted = len(within) and not within.isin(past).any()
        respaced = _spacing(past).season != _spacing(given.index).season
        if shifted or (respaced and len(past) >= _WEEKDAYS_SEEN):
            raise InputError("the forecasts must be for the history's periods, and dated alike")
    return frame, given.reindex(columns=frame.columns), faults


def _numbered_alike(past: "pd.Index[Any]", labels: "pd.Index[Any]") -> bool:
    """Whether both count periods upward, and `labels` reach the one after `past`."""
    for index in (past, labels):
        if index.dtype.kind != "i" or not (np.diff(index) > 0).all():
            return False
    return bool(labels[0] <= past[-1] + 1 <= labels[-1])


class _Spacing(NamedTuple):
    places: Indices  # of each row, among evenly spaced periods
    season: int = 1
    days: float | None = None

    def spread(self, rows: Any, absent: Any) -> Any:
        """The rows in their places, with `absent` in the periods that have none."""
        table = np.full((self.places[-1] + 1, rows.shape[1]), absent)
        table[self.places] = rows
        return table


def _spread_forecasts(given: pd.DataFrame, past: _Spacing) -> Floats:
    """A coming period may have no row, as a past one may."""
    steps = _spacing(given.index).places[len(past.places) - 1 :]
    coming = past.places[-1] + steps[1:] - steps[0]
    spacing = _Spacing(np.concatenate([past.places, coming]))
    table: Floats = spacing.spread(np.maximum(given.to_numpy(), 0), np.nan)
    return table


def _spacing(labels: "pd.Index[Any]") -> _Spacing:
    """Dates become ticks, of which so many make a cycle: a day, a week or a year."""
    as_they_come = _Spacing(np.arange(len(labels)))
    if not isinstance(labels, pd.DatetimeIndex) or len(labels) < 3:
        return as_they_come
    ticks = labels.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)
    gaps = np.diff(ticks)
    cycle = float(_DAY)
    cycle_days = 1.0
    if np.median(gaps) >= _SHORTEST_MONTH and (gaps % _WEEK).any():
        ticks = np.asarray(12 * labels.year + labels.month)
        cycle = 12
        cycle_days = DAYS_IN_A_YEAR
    elif np.median(gaps) >= _WEEK:
        cycle = DAYS_IN_A_YEAR * _DAY
        cycle_days = DAYS_IN_A_YEAR
    elif not (gaps % _DAY).any():
        # A weekday that never appears is no period: after Friday comes Monday.
        weeks, weekdays = np.divmod(ticks // _DAY, 7)
        open_days = np.unique(weekdays) if len(labels) >= _WEEKDAYS_SEEN else np.arange(7)
        ticks = weeks * len(open_days) + np.searchsorted(open_days, weekdays)
        cycle = len(open_days)
        cycle_days = 7
    gaps = np.diff(ticks)
    step = int(np.gcd.reduce(gaps))
    if gaps.min() <= 0 or np.median(gaps) > step:
        return as_they_come
    season = max(round(cycle / step), 1)
    return _Spacing((ticks - ticks[0]) // step, season, cycle_days * step / cycle)
