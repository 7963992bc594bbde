"""From cells to moments in time, under each order of day and month that the cells allow."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drmp.data.reading.grid import Bytes, Grid
from drmp.data.reading.shapes import CLOCK, MONTHS, date_shape
from drmp.model.arrays import Floats, Indices

Dates = NDArray[np.datetime64]
Integers = NDArray[np.int64]
DateParts = dict[str, Integers]

UNIT = "datetime64[us]"
NO_DATE = np.datetime64("NaT", "us")
_MICROSECONDS = {"hour": 3_600_000_000, "minute": 60_000_000, "second": 1_000_000}
_DAY = 24 * _MICROSECONDS["hour"]
_EARLIEST_WRITTEN = 1600  # year
_LATEST_WRITTEN = 2300
_MONTH_STARTS = np.arange(f"{_EARLIEST_WRITTEN}-01", f"{_LATEST_WRITTEN + 1}-02", dtype="M8[M]")
_MONTH_STARTS = _MONTH_STARTS.astype(UNIT)
_THURSDAY = 3  # counted from Monday. Day 0 was one, and so is the day that gives a week its year.
_POSITIONS = {
    "dmy": ("day", "month", "year"),
    "mdy": ("month", "day", "year"),
    "ymd": ("year", "month", "day"),
}
# "Jan-05" is a month of 2005 or, under this reading, a day of no known year.
YEARLESS = "yearless"

DATE_ORDERS = tuple(_POSITIONS)
MONTH_END_DAYS = 4  # The last working day of a month is among so many of its last days.
FIRST_YEAR = 1800
LAST_YEAR = 2100
FIRST_YYYYMM = FIRST_YEAR * 100 + 1
LAST_YYYYMM = LAST_YEAR * 100 + 12
LAST_YYYYMMDD = LAST_YYYYMM * 100 + 31
_FEWEST_WEEKS = 4  # to show that days are a week apart
_SERIAL_DAYS = (10_000, 80_000)  # from 1927 to 2119
_UNIX_SECONDS = (1e8, 5e9)  # from 1973 to 2128
_TICKS_IN_SECOND = (1, 1e3, 1e6, 1e9)
_MOSTLY_VALID = 0.9
_MOSTLY_OPEN = 0.8  # of the days that fall on a weekday with lines
_FEWEST_OPEN_DAYS = 3
_LONGEST_LAST_WEEK = 9  # days, where numbered weeks start over on 1 January
_LAST_SHORT_YEAR = 49  # Alone, 49 is 2049 and 50 is 1950.


def possible_orders(grid: Grid, cells: Indices) -> list[str]:
    """The readings worth trying, the most usual first. Most dates have only one."""
    present = np.unique(grid.shape_ids.ravel()[cells]).tolist()
    matches = [match for index in present if (match := date_shape(grid.shapes[index]))]
    found = [match.groupdict() for match in matches]
    if any("short" in fields for fields in found):
        return ["dmy", YEARLESS]
    marks = {fields["mark"] + fields["right"] for fields in found if "mark" in fields}
    if marks <= {".99", ".9999"}:
        return ["dmy"]
    return ["dmy", "mdy", "ymd"] if "-99" in marks else ["dmy", "mdy"]


def parse_dates(grid: Grid, cells: Indices, order: str) -> Dates:
    """Return each cell's moment, or NaT. The time zone is ignored, so a date stays as written."""
    year, month, day = (np.zeros(len(cells), dtype=np.int16) for _ in range(3))
    offset = np.zeros(len(cells), dtype=np.int64)
    for shape, positions, digits in grid.by_shape(cells):
        if match := date_shape(shape):
            fields = _calendar_fields(match, digits, order)
            year[positions] = fields["year"]
            month[positions] = fields.get("month", 1)
            day[positions] = fields.get("day", 1)
            offset[positions] = _time_of_day(match, fields) + 7 * _DAY * (fields.get("week", 1) - 1)
    year = _with_century(year, month > 0)
    if (month > 12).any() and ((year + 1) % 100 == month).all():
        month[:] = 1  # 2019-20 is a financial year.
    moments = compose(year, month, day)
    moments += offset.view("timedelta64[us]")
    return moments


def parse_clocks(grid: Grid, cells: Indices) -> NDArray[np.timedelta64]:
    offset = np.zeros(len(cells), dtype=np.int64)
    for shape, positions, digits in grid.by_shape(cells):
        if match := CLOCK.fullmatch(shape):
            offset[positions] = _time_of_day(match, _fields(match, digits))
    return offset.view("timedelta64[us]")


def compose(
    year: NDArray[np.number], month: NDArray[np.number] | int = 1, day: NDArray[np.number] | int = 1
) -> Dates:
    """Return the dates with these parts, and NaT where there is no such date."""
    valid = (year >= _EARLIEST_WRITTEN) & (year <= _LATEST_WRITTEN)
    valid = valid & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    years_on = year - float(_EARLIEST_WRITTEN)
    months = np.where(valid, 12 * years_on + month - 1, 0).astype(np.intp)
    days = _MONTH_STARTS[months] + np.where(valid, day - 1, 0).astype(np.int64) * _DAY
    return np.where(valid & (days < _MONTH_STARTS[1:][months]), days, NO_DATE)


def dates_from_numbers(
    values: Floats, *, named_date: bool = False, epoch: str = Grid.epoch
) -> Dates | None:
    """Read 2024, 1.2024, 202401, 20240131 and, under a date's name, serial days and Unix time."""
    known = values[~np.isnan(values)]
    if not len(known):
        return None
    low = known.min()
    high = known.max()
    if named_date and (moments := _counted_time(values, low, high, epoch)) is not None:
        return moments
    if 1 <= low <= high < 13:  # A month, and its year after the point.
        years = np.round(values % 1 * 10_000)
        are_years = np.nanmin(years) >= FIRST_YEAR and np.nanmax(years) <= LAST_YEAR
        return compose(years, values // 1) if are_years else None
    if low < FIRST_YEAR or high > LAST_YYYYMMDD or (known % 1).any():
        return None
    if high <= LAST_YEAR:
        return compose(values)
    if high <= LAST_YYYYMM:
        dates = compose(values // 100, values % 100)
    else:
        dates = compose(values // 10_000, values // 100 % 100, values % 100)
    # One mistyped date among many should be reported, not make the column data.
    return dates if np.count_nonzero(~np.isnat(dates)) >= _MOSTLY_VALID * len(known) else None


def _counted_time(values: Floats, low: float, high: float, epoch: str) -> Dates | None:
    """A spreadsheet's serial days, Unix time in any unit, or digits as in 20240131235959."""

    def since(start: str, microseconds: float) -> Dates:
        elapsed = np.round(values * microseconds).astype("timedelta64[us]")
        return np.asarray(np.datetime64(start, "us") + elapsed, dtype=UNIT)

    if _SERIAL_DAYS[0] <= low and high <= _SERIAL_DAYS[1]:
        return since(epoch, _DAY)
    for ticks in _TICKS_IN_SECOND:
        if _UNIX_SECONDS[0] <= low / ticks and high / ticks <= _UNIX_SECONDS[1]:
            return since("1970-01-01", _MICROSECONDS["second"] / ticks)
    clock_digits = 1e6
    if low // clock_digits < 100 * FIRST_YYYYMM or high // clock_digits > LAST_YYYYMMDD:
        return None
    days = dates_from_numbers(values // clock_digits)
    if days is None:
        return None
    hours = values // 10_000 % 100
    minutes = values // 100 % 100
    seconds = 3600 * hours + 60 * minutes + values % 100
    return np.asarray(days + seconds.astype("m8[s]"), dtype=UNIT)


def iso_mondays(weeks: Dates) -> Dates:
    """Move numbered weeks, which count from 1 January, to their Mondays in the ISO calendar."""
    to_thursday = (_THURSDAY - _weekdays(weeks)) % 7
    mondays: Dates = weeks + (to_thursday - _THURSDAY) * _DAY
    return mondays


def _weekdays(moments: Dates) -> Integers:
    return (moments.astype("M8[D]").view(np.int64) + _THURSDAY) % 7


def usual_step(times: NDArray[Any]) -> Any:
    """The lower median of the steps between two or more times in order."""
    return np.sort(np.diff(times))[len(times) // 2 - 1]


def is_by_month(days: Dates) -> bool:
    """Whether distinct days stand for months: all at the start, at the end, or on one date."""
    months = days.astype("M8[M]")
    into = (days - months).astype(int)
    left = ((months + 1).astype("M8[D]") - days).astype(int)
    one_each = len(days) > 1 and bool((months[1:] > months[:-1]).all())
    return one_each and bool(np.ptp(into) < MONTH_END_DAYS or left.max() <= MONTH_END_DAYS)


def is_by_week(days: Dates) -> bool:
    return len(days) >= _FEWEST_WEEKS and len(np.unique(_weekdays(days))) == 1


def period_of(days: Dates) -> str:
    """The shortest period by which lines on these distinct days can be summed."""
    if is_by_month(days):
        return "month"
    return "week" if is_by_week(days) else "day"


def open_weekdays(days: Dates) -> list[bool]:
    """The days of the week, from Monday, on which a file with these distinct days may have lines.

    A weekday is closed if it never has one, while the others mostly do for two weeks or more.
    """
    seen = np.bincount(_weekdays(days), minlength=7) > 0
    possible = np.busday_count(days[0], days[-1] + 1, weekmask=seen.tolist())
    steady = len(days) >= max(2 * seen.sum(), _FEWEST_OPEN_DAYS, _MOSTLY_OPEN * possible)
    return [bool(one) or not steady for one in seen]


def is_regular(days: Dates) -> bool:
    """Whether distinct days follow each other evenly: by the day, the working day or the month."""
    counts = [days.view(np.int64)]
    into_year = (days - days.astype("M8[Y]")).view(np.int64)
    if not (into_year % 7).any() and (np.diff(counts[0]) <= _LONGEST_LAST_WEEK).all():
        return True
    if is_by_month(days):
        counts.append(days.astype("M8[M]").view(np.int64))
    for week in ("1111100", "1111110", open_weekdays(days)):
        if np.is_busday(days, weekmask=week).all():
            counts.append(np.busday_count(days[0], days, weekmask=week))
    return any(not np.diff(count, 2).any() for count in counts)


def _fields(match: re.Match[str], digits: Bytes) -> DateParts:
    fields = {}
    for name, text in match.groupdict().items():
        if text and text[0] == "9":
            first = match.string.count("9", 0, match.start(name))
            places = 10 ** np.arange(len(text) - 1, -1, -1, dtype=np.int64)
            fields[name] = (digits[:, first : first + len(text)] - ord("0")) @ places
    return fields


def _calendar_fields(match: re.Match[str], digits: Bytes, order: str) -> DateParts:
    fields = _fields(match, digits)
    if "left" in fields:
        parts = (fields["left"], fields["middle"], fields["right"])
        fields.update(zip(_POSITIONS.get(order, _POSITIONS["dmy"]), parts, strict=True))
    if name := match.groupdict().get("name"):
        fields["month"] = np.array(MONTHS.get(name.casefold(), 0))
    if "quarter" in fields:
        fields["month"] = 3 * fields["quarter"] - 2
    if "short" in fields:
        fields["year"] = np.array(2000)  # a leap year, so that every day is valid
        fields["day" if order == YEARLESS else "year"] = fields["short"]
    return fields


def _time_of_day(match: re.Match[str], fields: DateParts) -> Integers:
    total = np.zeros(1, dtype=np.int64)
    if half := match["half"]:
        fields["hour"] = fields["hour"] % 12 + 12 * (half.casefold() == "p")
    for name, size in _MICROSECONDS.items():
        total = total + size * fields.get(name, 0)
    last_digit = _MICROSECONDS["second"] // 10 ** len(match["fraction"] or "")
    return total + fields.get("fraction", 0) * np.int64(last_digit)


def _with_century(year: NDArray[np.int16], is_date: NDArray[np.bool_]) -> NDArray[np.int16]:
    """Two-digit years take the centuries that keep them closest together."""
    short = is_date & (year < 100)
    seen = np.unique(year[short])
    if len(seen):
        gaps = np.diff(seen, prepend=seen[-1] - 100)
        earliest = int(seen[gaps.argmax()])
        start = earliest + (2000 if earliest == seen[0] and seen[-1] <= _LAST_SHORT_YEAR else 1900)
        year[short] = start + (year[short] - earliest) % 100
    return year
