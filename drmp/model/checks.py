"""Checks on what a caller passes in."""

import math
import sys
from numbers import Real
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError, Option
from drmp.model.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

# Beyond these, the square of a value or of a deviation leaves the range of a float.
LARGEST_VALUE = 1e100
SMALLEST_SPREAD = 1e-100
_ITEM_COLUMNS = {"unique_id", "item", "item_id", "sku", "product", "product_id", "symbol", "ticker"}
_PLACE_COLUMNS = {"store", "shop", "location", "id"}
_PERIOD_COLUMNS = {"ds", "date", "day", "week", "month", "period"}
_LEAST_FILLED = 0.5  # of all pairs of a period and an item; sales by chance pair up far fewer
_DATE_TEXT = r"\d{4}-\d\d|\d\d?[-/.]\d\d?[-/.]\d\d"


def _refusal(name: str, fault: str) -> InputError:
    """`name` is an option's keyword, or words such as "the sample"."""
    return InputError(Option(name) if name.isidentifier() else name, f" {fault}")


def _is_pandas(value: object, *classes: str) -> bool:
    pandas = sys.modules.get("pandas")  # whoever passes a Series has imported it
    return pandas is not None and isinstance(value, tuple(getattr(pandas, c) for c in classes))


def as_numbers(values: ArrayLike, name: str) -> Floats:
    """Any array of real numbers; NaN and infinity are left for `require_finite`."""
    if np.ma.isMaskedArray(values) and np.ma.is_masked(values):
        raise _refusal(name, "has masked values; drop them first")
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "cmM":
            return array.astype(np.float64, copy=False)
        reason = f"its values are of type {array.dtype}"
    except (TypeError, ValueError, OverflowError) as error:
        reason = str(error)
    raise _refusal(name, f"must hold real numbers: {reason}")


def as_vector(values: ArrayLike, name: str) -> Floats:
    if _is_pandas(values, "DataFrame") and (width := np.shape(values)[1]) != 1:
        raise _refusal(name, f"has {width} columns; pass one, or use drmp.each_column for all")
    array = as_numbers(values, name)
    if _is_pandas(values, "DataFrame"):
        array = array[:, 0]
    if array.ndim != 1:
        raise _refusal(name, f"must be a one-dimensional sequence, not of shape {array.shape}")
    if not array.size:
        raise _refusal(name, "is empty")
    return array


def as_table(table: Any, name: str) -> "pd.DataFrame":
    import pandas as pd

    try:
        return pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        cause = ", not a file's name" if isinstance(table, str | PathLike) else f": {error}"
        raise _refusal(name, f"must be a DataFrame or an array{cause}") from None


def as_panel(table: Any, name: str) -> "pd.DataFrame":
    """A table with a column for each series. A long one's dates and codes would pass for series."""
    frame = as_table(table, name)
    column = _stacking_column(frame)
    if column is None:
        column = _repeated_period(frame)
    if column is not None:
        raise _refusal(
            name,
            f"has its series stacked, since {column!r} repeats; drmp.read(table) gives each a "
            "column, and drmp.read(table, per='day') sums a log",
        )
    return frame


def _stacking_column(frame: "pd.DataFrame") -> object:
    """A column of dates that repeat, or of items that do: by its name, or as words beside dates."""
    import pandas as pd

    # Beside distinct dates in the index, words are a remark on each period, such as its weekday.
    has_dates = frame.index.has_duplicates and frame.index.dtype.kind not in "iu"
    words = None
    for place, (label, dtype) in enumerate(frame.dtypes.items()):
        if dtype.kind in "fb" or (dtype.kind in "iu" and label != "unique_id"):
            continue
        column = frame.iloc[:, place].dropna()
        texts = pd.Series(column.unique()).astype(str)
        if texts.empty:
            continue
        repeats = len(texts) < len(column)
        holds_dates = bool(texts.str.match(_DATE_TEXT).all())
        if repeats and (holds_dates or str(label).casefold() in _ITEM_COLUMNS):
            return label
        has_dates |= holds_dates
        if repeats and pd.to_numeric(texts, errors="coerce").isna().all():
            words = label
    return words if has_dates else None


def _repeated_period(frame: "pd.DataFrame") -> object:
    """A column of numbered periods, if each item in another column has its own row for them."""
    titles = {str(label).casefold(): label for label in frame.columns.drop_duplicates(keep=False)}
    periods = [label for title, label in titles.items() if title in _PERIOD_COLUMNS]
    owners = [label for title, label in titles.items() if title in _ITEM_COLUMNS | _PLACE_COLUMNS]
    if not periods or not owners:
        return None
    each_repeats = all(frame[label].duplicated().any() for label in periods + owners)
    is_key = not frame.duplicated(periods + owners).any()
    pairs = len(frame[periods].drop_duplicates()) * len(frame[owners].drop_duplicates())
    is_filled = len(frame) > _LEAST_FILLED * pairs
    return periods[0] if each_repeats and is_key and is_filled else None


def stacks_dates(index: "pd.Index[Any]") -> bool:
    """Whether it is an index such as (item, date), in which the dates repeat."""
    if not _is_pandas(index, "MultiIndex"):
        return False
    levels = map(index.get_level_values, range(index.nlevels))
    dates = [level for level in levels if _is_pandas(level, "DatetimeIndex", "PeriodIndex")]
    return any(level.has_duplicates for level in dates)


def require_finite(array: Floats, name: str) -> Floats:
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        kind = "NaN (a missing value)" if np.isnan(array.flat[bad[0]]) else "infinity"
        raise _refusal(name, f"holds {kind} at position {bad[0]}; every value must be finite")
    return array


def as_sample(sample: ArrayLike) -> Floats:
    return require_finite(as_vector(sample, "the sample"), "the sample")


def aligned(weights: Any, sample: Any) -> Any:
    """Labelled weights in the order of a labelled sample. Any others go by position."""
    labelled = all(_is_pandas(one, "Series", "DataFrame") for one in (weights, sample))
    if not labelled or weights.index.equals(sample.index):
        return weights
    if not (weights.index.is_unique and sample.index.is_unique):
        fault = "a label repeats"
    elif len(absent := sample.index[weights.index.get_indexer(sample.index) < 0]):
        fault = f"they lack the label {absent[0]!r}"
    else:
        return weights.loc[sample.index]
    remedy = "to pair them by position, pass weights.to_numpy()"
    raise _refusal("weights", f"cannot be aligned with the sample's index, as {fault}; {remedy}")


def as_weights(weights: ArrayLike, size: int) -> Floats:
    array = require_finite(as_vector(weights, "weights"), "weights")
    if len(array) != size:
        raise InputError(f"there are {len(array)} weights for {size} values")
    if array.min() < 0:
        raise InputError(f"weights cannot be negative, but one is {array.min():g}")
    if array.max() == 0:
        raise InputError("the weights are all zero")
    # A power of two rescales without rounding.
    scaled: Floats = np.ldexp(array, -int(np.frexp(array.max())[1]))
    return scaled


def as_number(value: object, name: str, *, least: float = -math.inf) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise _refusal(name, f"must be a number, not {value!r}")
    number = float(value)
    if not math.isfinite(number):
        raise _refusal(name, f"must be finite, not {'NaN' if math.isnan(number) else 'infinity'}")
    if number < least:
        floor = "negative" if least == 0 else f"below {least:g}"
        raise _refusal(name, f"cannot be {floor}, but it is {number:g}")
    return number


def as_probability(value: object, name: str) -> float:
    number = as_number(value, name)
    if not 0 < number < 1:
        raise _refusal(name, f"must lie strictly between 0 and 1, like 0.95; it is {number:g}")
    return number


def as_count(value: object, name: str, *, least: int) -> int:
    number = as_number(value, name, least=least)
    if number != int(number):
        raise _refusal(name, f"must be a whole number, not {number:g}")
    return int(number)


def as_deltas(deltas: ArrayLike) -> Floats:
    array = as_vector(np.atleast_1d(as_numbers(deltas, "deltas")), "deltas")
    as_number(require_finite(array, "deltas").min(), "deltas", least=0)
    return array
