"""A file, or a long table, as a DataFrame with a column for each series."""

import warnings
from dataclasses import fields
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from drmp.data.reading import Reading, ReadOptions, Series, Source, read_all
from drmp.data.reading.names import listing, quote, suggestion
from drmp.errors import InputError
from drmp.model.arrays import Floats


def read(path: Source | pd.DataFrame | pd.Series, **options: Any) -> pd.DataFrame:
    """Read every series of a file or a DataFrame, as the command line does under `--all`.

    With `per`, a period's value is the sum of its lines, and 0 if it has none. With `returns`, it
    is 100 × (price ÷ previous price − 1).

    Parameters
    ----------
    path : str, path, open file or DataFrame
        A table of text, a workbook or a Parquet file, perhaps in gzip or zip. A DataFrame
        may be wide, long as `unique_id, ds, y` is, or a log.
    **options
        The reader's options, named as the flags are but with underscores: `column`, `series`,
        `per`, `by`, `count`, `date`, `skip_closed`, `missing`, `returns`, `monthly`, `sheet`,
        `table`, `layout`, `header`, `separator`, `decimal`, `date_order`, `encoding`, `fill_down`,
        `where`, `blank` and `until`. `by`, `missing`, `fill_down` and `where` take one
        value or a list.

    Returns
    -------
    DataFrame
        A row for each period, oldest first, and a column for each series, with NaN where a value
        is missing. The index is a DatetimeIndex if the file has dates. `attrs["notes"]` says what
        was read and skipped, and `attrs["warnings"]` what may make an answer wrong.
        `attrs["recipe"]` holds the options that give this reading again.

    Warns
    -----
    UserWarning
        For each of `attrs["warnings"]`, such as a log that is read without `per`.

    Examples
    --------
    >>> import drmp, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     log = pathlib.Path(folder, "till.csv")
    ...     lines = ["date,item,qty", "2024-03-04,rye,2", "2024-03-04,rye,1", "2024-03-06,tea,4"]
    ...     _ = log.write_text("\\n".join(lines))
    ...     sales = drmp.read(log, per="day")
    >>> sales
    series      rye  tea
    date
    2024-03-04  3.0  0.0
    2024-03-05  0.0  0.0
    2024-03-06  0.0  4.0
    """
    known = [option.name for option in fields(ReadOptions)]
    for name in options.keys() - known:
        hint = suggestion(name, known) or f"; there are {listing(known)}"
        raise InputError(f"{quote(name)} is not an option of the reader{hint}")
    if isinstance(path, pd.Series):
        path = path.to_frame("values" if path.name is None else path.name)
    is_open_file = callable(getattr(path, "read", None))
    if not (is_open_file or isinstance(path, str | PathLike | pd.DataFrame)):
        kind = type(path).__name__
        raise InputError(f"read takes a path, an open file or a DataFrame, not a {kind}")
    reading = read_all(path, ReadOptions(**options))
    frame = to_frame(reading)
    frame.attrs["recipe"] = reading.recipe.as_json()
    for remark in reading.as_demand:
        applies = _is_log(frame) if remark is reading.not_periods else _are_counts(frame)
        frame.attrs["warnings" if applies else "notes"].append(str(remark))
    for message in frame.attrs["warnings"]:
        warnings.warn(message, UserWarning, stacklevel=2)
    return frame


def _is_log(frame: pd.DataFrame) -> bool:
    """Holes are common in prices, but a day that repeats marks a log."""
    return isinstance(frame.index, pd.DatetimeIndex) and frame.index.normalize().has_duplicates


def _are_counts(frame: pd.DataFrame) -> bool:
    """What the values are for is unknown here, but whole numbers are likely demand."""
    return not (frame.to_numpy() % 1 > 0).any()


def to_frame(reading: Reading) -> pd.DataFrame:
    """The series side by side. One that could not be read is all NaN, with a warning."""
    usable = {place: one for place, one in enumerate(reading.series) if not one.error}
    frame = _aligned(list(usable.values())) if usable else pd.DataFrame()
    frame = frame.set_axis(list(usable), axis=1).reindex(columns=range(len(reading.series)))
    frame.columns = pd.Index([one.name for one in reading.series], name="series")
    errors = [
        f"{quote(one.name)} is left blank: {one.error}" for one in reading.series if one.error
    ]
    frame.attrs["notes"] = list(map(str, reading.notes))
    frame.attrs["warnings"] = [*map(str, reading.warnings), *errors]
    return frame


def _aligned(series: list[Series]) -> pd.DataFrame:
    """Rows match by time or, where some series has none, by position."""
    columns = list(map(_with_blanks, series))
    own_times = [one.dates if one.times is None else one.times for one in series]
    times = [own for own in own_times if own is not None]
    if len(times) < len(series) or len({own.dtype.kind for own in times}) > 1:
        times = [np.arange(len(column)) for column in columns]
    if all(own is times[0] or np.array_equal(own, times[0]) for own in times):
        frame = pd.DataFrame(np.array(columns).T, index=times[0], copy=False)
    else:
        owners = np.repeat(np.arange(len(series)), list(map(len, columns)))
        long = pd.DataFrame({"series": owners, "time": np.concatenate(times)})
        long["repeat"] = long.groupby(["series", "time"]).cumcount()
        long["value"] = np.concatenate(columns)
        frame = long.pivot(index=["time", "repeat"], columns="series", values="value")
        frame = frame.droplevel("repeat").reindex(columns=range(len(series)))
    if all(one.dates is not None for one in series):
        return frame.set_axis(pd.DatetimeIndex(frame.index, name="date").as_unit("us"))
    return frame.reset_index(drop=True)


def _with_blanks(series: Series) -> Floats:
    if series.present is None or len(series.present) == len(series.values):
        return series.values
    column = np.full(len(series.present), np.nan)
    column[series.present] = series.values
    return column
