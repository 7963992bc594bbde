"""A user's table of demand, made ready to plan from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from drmp.errors import InputError, Option
from drmp.model import checks
from drmp.model.arrays import Floats, Indices, Mask

_DAY = 86_400
_WEEKDAYS_SEEN = 10  # rows, after which a weekday that is absent is taken to be closed


@dataclass(frozen=True)
class History:
    demand: Floats  # evenly spaced periods in rows, never negative; NaN is unknown
    forecasts: Floats | None  # the user's, for those periods and for the coming ones
    season: int
    names: "pd.Index[Any]"
    periods: "pd.Index[Any]"
    faults: dict[int, str]  # why an item cannot be planned
    returns: Indices  # for each item, the periods that were negative

    @classmethod
    def of(cls, table: Any, season: int | None = None, forecasts: Any = None) -> "History":
        frame, faults = _as_frame(table, "the history")
        ahead = None
        if forecasts is not None:
            frame, ahead = _aligned(frame, forecasts)
        places, implied = _calendar(frame.index)
        season = implied if season is None else checks.as_count(season, "season", least=1)
        values = frame.to_numpy()
        demand = np.full((places[-1] + 1, values.shape[1]), np.nan)
        demand[places] = np.maximum(values, 0)
        for item in np.flatnonzero(np.isnan(demand).all(axis=0)).tolist():
            faults.setdefault(item, "no values")
        given = None
        if ahead is not None:
            steps = _calendar(ahead.index)[0][len(frame) - 1 :]  # a coming period may have no row
            coming = places[-1] + steps[1:] - steps[0]
            given = np.full((coming[-1] + 1, demand.shape[1]), np.nan)
            given[[*places, *coming]] = np.maximum(ahead.to_numpy(), 0)
        periods = pd.Index(
            pd.Series(frame.index.to_flat_index(), places).reindex(range(len(demand)))
        )
        return cls(demand, given, season, frame.columns, periods, faults, (values < 0).sum(axis=0))

    @cached_property
    def whole(self) -> Mask:
        """The items whose demand comes in whole units."""
        return np.asarray(~(self.demand > np.floor(self.demand)).any(axis=0))

    def before(self, period: int, items: Indices) -> "History":
        """What was known of these items when that period began."""
        given = None if self.forecasts is None else self.forecasts[:, items]
        demand, periods = self.demand[:period, items], self.periods[:period]
        faults = dict.fromkeys(np.flatnonzero(np.isnan(demand).all(axis=0)).tolist(), "no values")
        names, returns = self.names[items], self.returns[items]
        return History(demand, given, self.season, names, periods, faults, returns)


def _as_frame(table: Any, name: str) -> tuple[pd.DataFrame, dict[int, str]]:
    """A column of floats for each series, oldest first if dated, and why some are left blank."""
    frame = checks.as_table(table, name)
    if frame.empty:
        raise InputError(f"{name} has no values")
    values, faults = _numbers(frame)
    labels = frame.index
    for level in map(labels.get_level_values, range(labels.nlevels) if labels.nlevels > 1 else ()):
        if isinstance(level, pd.DatetimeIndex | pd.PeriodIndex) and level.has_duplicates:
            raise InputError(f"{name} has its series stacked; unstack it to a column for each")
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    elif labels.inferred_type in ("date", "datetime") or (
        labels.inferred_type == "string" and labels.str.match(r"\d{4}-\d\d").all()
    ):
        dates = pd.to_datetime(labels, format="ISO8601", errors="coerce")
        labels = labels if dates.hasnans else dates
    if not isinstance(labels, pd.DatetimeIndex):
        return pd.DataFrame(values, labels, frame.columns), faults
    if labels.hasnans:
        raise InputError(f"a row of {name} has no date")
    for repeated in labels[labels.duplicated()].sort_values():
        raise InputError(
            f"{name} has several rows for {str(repeated).removesuffix(' 00:00:00')}; "
            "to total a log by period, read it with ",
            Option("per"),
        )
    frame = pd.DataFrame(values, labels, frame.columns).sort_index()
    if not labels.is_normalized:  # with one value a day, the time at which it was noted is chance
        days = frame.groupby(pd.DatetimeIndex(frame.index).tz_localize(None).normalize())
        frame = days.first() if days.count().to_numpy().max() <= 1 else frame
    return frame, faults


def _aligned(frame: pd.DataFrame, forecasts: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The history, and the forecasts in its columns: for its periods, and then the coming ones."""
    given = _as_frame(forecasts, "forecasts")[0]
    if frame.shape[1] == given.shape[1] == 1 or (
        isinstance(given.columns, pd.RangeIndex) and frame.shape[1] == given.shape[1]
    ):
        given = given.set_axis(frame.columns, axis=1)
    if given.columns.has_duplicates or not given.columns.isin(frame.columns).any():
        raise InputError("the forecasts must name series of the history, each once")
    past, labels = frame.index, given.index
    dated = isinstance(past, pd.DatetimeIndex) and isinstance(labels, pd.DatetimeIndex)
    if dated and (past[0].tz is None) != (labels[0].tz is None):
        raise InputError("the dates of the history and of the forecasts need the same time zone")
    numbered = (
        isinstance(forecasts, pd.DataFrame | pd.Series)
        and all(one.dtype.kind == "i" and (np.diff(one) > 0).all() for one in (past, labels))
        and labels[0] <= past[-1] + 1 <= labels[-1]
    )
    if not (labels[-1] > past[-1] if dated or numbered else len(given) > len(frame)):
        # One table holds both, and its demand is blank in the coming periods.
        frame = frame.iloc[
            : len(frame) - int(np.argmax(frame.notna().any(axis=1).to_numpy()[::-1]))
        ]
        past = frame.index
    if dated or numbered:
        given = given.reindex(past.append(labels[labels > past[-1]]))
    if len(given) <= len(frame):
        raise InputError("the forecasts must go on past the history, to the coming periods")
    if dated:
        between = labels[(labels >= past[0]) & (labels <= past[-1])]
        respaced = len(past) >= _WEEKDAYS_SEEN and _calendar(past)[1] != _calendar(given.index)[1]
        if respaced or (len(between) and not between.isin(past).any()):
            raise InputError("the forecasts must be for the history's periods, and dated alike")
    return frame, given.reindex(columns=frame.columns)


def _numbers(frame: pd.DataFrame) -> tuple[Floats, dict[int, str]]:
    """The values, blank for each series that cannot be used, and the reasons."""
    numeric = np.array([kind.kind in "biuf" for kind in frame.dtypes], dtype=bool)
    values, faults = np.full(frame.shape, np.nan), {}
    sound = frame if numeric.all() else frame.loc[:, numeric]
    values[:, numeric] = sound.to_numpy(np.float64, na_value=np.nan)
    for item in np.flatnonzero(~numeric).tolist():
        known = frame.iloc[:, item].notna().to_numpy()
        try:
            values[known, item] = checks.as_numbers(frame.iloc[known, item], "the series")
        except InputError as error:
            faults[item] = str(error)
    for item in np.flatnonzero((np.abs(values) > checks.LARGEST_VALUE).any(axis=0)).tolist():
        values[:, item], faults[item] = np.nan, f"values beyond ±{checks.LARGEST_VALUE:g}"
    return values, faults


def _calendar(labels: "pd.Index[Any]") -> tuple[Indices, int]:
    """Each row's place among evenly spaced periods, and the season that their spacing implies."""
    rows = np.arange(len(labels))
    if not isinstance(labels, pd.DatetimeIndex) or len(labels) < 3:
        return rows, 1
    ticks = labels.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)
    gaps, cycle = np.diff(ticks), float(_DAY)
    if np.median(gaps) >= 28 * _DAY and (gaps % (7 * _DAY)).any():
        ticks, cycle = np.asarray(12 * labels.year + labels.month), 12
    elif np.median(gaps) >= 7 * _DAY:
        cycle = 365.25 * _DAY
    elif not (gaps % _DAY).any():
        # A weekday that never appears is no period: after Friday comes Monday.
        weeks, weekdays = np.divmod(ticks // _DAY, 7)
        days = np.unique(weekdays) if len(labels) >= _WEEKDAYS_SEEN else np.arange(7)
        ticks, cycle = weeks * len(days) + np.searchsorted(days, weekdays), len(days)
    step = int(np.gcd.reduce(np.diff(ticks)))
    if np.diff(ticks).min() <= 0 or np.median(np.diff(ticks)) > step:
        return rows, 1
    return (ticks - ticks[0]) // step, max(round(cycle / step), 1)
