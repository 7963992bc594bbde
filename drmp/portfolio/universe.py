"""From a caller's table, with its labels and gaps, to the assets and periods that are used."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from drmp.errors import InputError, Message, Option
from drmp.model import checks
from drmp.model.arrays import Floats, Indices, Mask
from drmp.portfolio.market import Market
from drmp.risk.screening import price_like, runs, stopped_price_warning

MOST_ASSETS = 500
_SMALLEST_VALUE = 1e-30  # the solver takes fourth powers, and those of their rounding
_FEWEST_LATEST = 3  # periods without a return, before a history counts as ended
_MOST_SPANS = 30  # of dropped periods, in a warning


@dataclass(frozen=True)
class Universe:
    """All the returns that were given, and the periods and assets of them that are used."""

    given: pd.DataFrame
    rows: Mask
    columns: Mask
    labelled: bool  # the caller gave labels, and wants them back

    @classmethod
    def of(cls, returns: Any, *, holdings: Any = None, min_weight: Any = None) -> Self:
        """An asset that is held, or has a least holding of its own, is never dropped."""
        given = _as_frame(returns)
        present = given.notna().to_numpy()
        if not present.any():
            raise InputError("the returns are all missing")
        columns = _long_histories(present[_oldest_first(given.index)])
        if holdings is not None:
            columns |= _held(holdings, given.columns, "holdings")
        if min_weight is not None and not np.isscalar(min_weight):
            columns |= _held(min_weight, given.columns, "min_weight")
        rows = np.asarray(present[:, columns].all(axis=1))
        if rows.sum() < 2:
            raise _too_few_periods(given.loc[:, columns], int(rows.sum()))
        return cls(given, rows, columns, isinstance(returns, pd.DataFrame | pd.Series))

    @property
    def periods(self) -> "pd.Index[Any]":
        return self.given.index[self.rows]

    @property
    def assets(self) -> "pd.Index[Any]":
        return self.given.columns[self.columns]

    @cached_property
    def returns(self) -> Floats:
        """(periods, assets), with none missing."""
        return np.asarray(self.given.to_numpy()[np.ix_(self.rows, self.columns)])

    @cached_property
    def market(self) -> Market:
        return Market.of(self.returns)

    def per_asset(self, values: Any, option: str, default: float = 0.0) -> Floats:
        """A number for each asset used, from values by name or by position."""
        return _per_asset(values, self.given.columns, option, default)[self.columns]

    def label(self, values: Floats, name: str) -> Any:
        """Values of the assets used, with 0 for the others; a Series if labels were given."""
        full = np.zeros(len(self.columns))
        full[self.columns] = values + 0.0  # turns −0 into 0
        return pd.Series(full, self.given.columns, name=name) if self.labelled else full

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What was dropped, and what does not look like returns."""
        found: list[str] = []
        if not self.columns.all():
            names = listed(self.given.columns[~self.columns], MOST_ASSETS)
            reason = "whose history has ended or is under half the usual length"
            found.append(f"dropped the assets {reason}: {names}")
        if not self.rows.all():
            gappy = self.given.columns[self.columns & self.given.isna().any().to_numpy()]
            found.append(
                f"dropped {(~self.rows).sum():,} of {len(self.rows):,} periods, which lack a "
                f"return for {listed(gappy)}: {_spans(self.given.index, ~self.rows)}"
            )
        prices = self.assets[price_like(self.returns)]
        if len(prices):
            fault = f"the values of {listed(prices)} look like prices, but are taken as returns; "
            remedy = Message("to convert prices, read them with ", Option("returns", True))
            found.append(Message(fault, remedy))
        in_time = self.returns[_oldest_first(self.periods)]
        for column in np.flatnonzero((in_time == 0).any(axis=0)).tolist():
            stopped = stopped_price_warning(in_time[:, column], name_of(self.assets[column]))
            if stopped:
                found.append(stopped)
        return tuple(found)


def name_of(label: Hashable) -> str:
    if isinstance(label, pd.Timestamp):
        return str(label).removesuffix(" 00:00:00")
    return str(label)


def listed(labels: Iterable[Hashable], most: int = 12) -> str:
    names = [name_of(label) for label in labels]
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def _spans(periods: "pd.Index[Any]", chosen: Mask) -> str:
    spans = []
    for start, end in runs(chosen):
        first = name_of(periods[start])
        last = name_of(periods[end - 1])
        spans.append(first if first == last else f"{first} to {last}")
    return listed(spans, _MOST_SPANS)


def _oldest_first(periods: "pd.Index[Any]") -> Indices:
    if isinstance(periods, pd.DatetimeIndex | pd.PeriodIndex):
        return np.asarray(periods.argsort())
    return np.arange(len(periods))


def _long_histories(present: Mask) -> Mask:
    """The assets worth keeping, from where they have returns (periods, assets), oldest first.

    A short history would cost the others most of theirs, and an ended one their latest.
    """
    counts = present.sum(axis=0)
    long = counts >= np.median(counts[counts > 0]) / 2
    last_tenth = max(_FEWEST_LATEST, counts.max() // 10)
    latest = present[present.any(axis=1)][-last_tenth:]
    return np.asarray(long & latest.any(axis=0))


def _held(values: Any, assets: "pd.Index[Any]", option: str) -> Mask:
    amounts = _per_asset(values, assets, option, 0.0)
    if _unsquarable(amounts):
        raise InputError(Option(option), " has amounts too large or too small to square")
    return np.asarray(amounts != 0)


def _too_few_periods(returns: pd.DataFrame, complete: int) -> InputError:
    fault = f"at least 2 periods need a return for every asset, but {complete} do"
    counts = returns.count().sort_values(kind="stable")
    gappy = counts.index[counts < len(returns)]
    if len(gappy):
        fault += f"; the shortest histories are those of {listed(gappy)}"
    return InputError(fault)


def _as_frame(returns: Any) -> pd.DataFrame:
    """The returns as floats, with NaN for what is missing."""
    if not isinstance(returns, pd.DataFrame | pd.Series):
        returns = checks.as_numbers(returns, "the returns")
        if returns.ndim not in (1, 2):
            raise InputError(f"the returns need a column an asset, not the shape {returns.shape}")
    frame = pd.DataFrame(returns)
    if not (isinstance(frame.index, pd.DatetimeIndex) and frame.index.is_unique):
        checks.as_panel(frame, "returns")
    if frame.shape[1] == 1 and checks.stacks_dates(frame.index):
        raise InputError("the returns are stacked; drmp.read(table) gives each asset a column")
    if frame.shape[1] > MOST_ASSETS:
        raise InputError(
            f"there are {frame.shape[1]:,} assets, and the limit is {MOST_ASSETS}; "
            "each asset is a column and each period a row"
        )
    not_numeric = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "iuf"]
    for name in not_numeric:
        checks.as_numbers(frame[[name]].dropna(), f"the column {name!r}")
    if not_numeric:  # among objects, pandas' NA does not convert
        frame = frame.astype(object).where(frame.notna(), np.nan)
    values = frame.to_numpy(np.float64, na_value=np.nan)
    wild = frame.columns[_unsquarable(values)]
    if len(wild):
        fault = "hold infinity, or values too large or too small to square"
        raise InputError(f"the returns of {listed(wild)} {fault}")
    return pd.DataFrame(values, frame.index, frame.columns)


def _unsquarable(values: Floats) -> Mask:
    """For each column, or for a vector as a whole."""
    largest = np.fmax.reduce(np.abs(values), initial=0)
    too_small = (largest > 0) & (largest < _SMALLEST_VALUE)
    return np.asarray(too_small | (largest > checks.LARGEST_VALUE))


def _per_asset(values: Any, assets: "pd.Index[Any]", option: str, default: float) -> Floats:
    if isinstance(values, Mapping):
        values = pd.Series(dict(values))
    if isinstance(values, pd.Series) and not values.index.equals(assets):
        values = _by_name(values, assets, option, default)
    array = checks.as_vector(np.atleast_1d(checks.as_numbers(values, option)), option)
    if len(array) != len(assets):
        raise InputError(Option(option), f" has {len(array)} values for {len(assets)} assets")
    checks.require_finite(np.where(array == default, 0, array), option)  # the default may be ∞
    return array


def _by_name(named: pd.Series, assets: "pd.Index[Any]", option: str, default: float) -> pd.Series:
    unknown = named.index.difference(assets, sort=False)
    if len(unknown):
        fault = f" names {listed(unknown)}, but the assets are {listed(assets)}"
        raise InputError(Option(option), fault)
    for labels in (named.index, assets):
        if labels.has_duplicates:
            repeated = listed(labels[labels.duplicated()])
            raise InputError(Option(option), f" cannot go by name: {repeated} repeats")
    numbers = pd.Series(checks.as_numbers(named, option), named.index)
    return numbers.reindex(assets, fill_value=default)
