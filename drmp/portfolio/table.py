"""From a caller's table, with its labels and gaps, to a full matrix of returns."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from drmp.errors import InputError, Message, Option
from drmp.model import checks
from drmp.model.arrays import Floats, Mask

MOST_ASSETS = 500


@dataclass(frozen=True)
class Table:
    """All that was given, and the periods and assets of it that are used."""

    given: Floats
    periods: "pd.Index[Any]"
    assets: "pd.Index[Any]"
    rows: Mask
    columns: Mask
    labelled: bool

    @classmethod
    def of(cls, returns: Any, **held: Any) -> "Table":
        """`held` are options with an amount for each asset. What they hold is never dropped."""
        given, periods, assets = _numbers(returns)
        labelled = isinstance(returns, pd.DataFrame | pd.Series)
        present = ~np.isnan(given)
        counts = present.sum(axis=0)
        if not counts.any():
            raise InputError("the returns are all missing")
        # A short history would cost the others most of theirs, and an ended one their latest.
        dated = isinstance(periods, pd.DatetimeIndex | pd.PeriodIndex)
        in_time = present[periods.argsort()] if dated else present
        latest = in_time[in_time.any(axis=1)][-max(3, counts.max() // 10) :]
        columns = (counts >= np.median(counts[counts > 0]) / 2) & latest.any(axis=0)
        for name, amounts in held.items():
            if _unsquarable(amounts := _per_asset(amounts, assets, name, 0.0)):
                raise InputError(Option(name), " has amounts too large or too small to square")
            columns |= amounts != 0
        rows = np.asarray(present[:, columns].all(axis=1))
        if rows.sum() < 2:
            gappy = [j for j in np.argsort(counts) if columns[j] and counts[j] < len(given)]
            cause = f"; the shortest histories are those of {listed(assets[gappy])}" * bool(gappy)
            raise InputError(
                f"at least 2 periods need a return for every asset, but {rows.sum()} do{cause}"
            )
        return cls(given, periods, assets, rows, columns, labelled)

    @property
    def returns(self) -> Floats:
        return self.given[np.ix_(self.rows, self.columns)]

    def per_asset(self, values: Any, name: str, default: float) -> Floats:
        """A number for each asset used, from values by name or by position."""
        return _per_asset(values, self.assets, name, default)[self.columns]

    def label(self, values: Floats, name: str) -> Any:
        """Values of the assets used, with 0 for the others; a Series if labels were given."""
        full = np.zeros(len(self.assets))
        full[self.columns] = values + 0.0
        return pd.Series(full, self.assets, name=name) if self.labelled else full

    def cautions(self) -> list[str]:
        """Name what was dropped, and what does not look like returns."""
        found: list[str] = []
        if not self.columns.all():
            found.append(
                "dropped the assets whose history has ended or is under half the usual length: "
                + listed(self.assets[~self.columns], MOST_ASSETS)
            )
        if not self.rows.all():
            gappy = self.assets[self.columns & np.isnan(self.given).any(axis=0)]
            found.append(
                f"dropped {(~self.rows).sum():,} of {len(self.rows):,} periods, which lack a "
                f"return for {listed(gappy)}: {_spans(self.periods, ~self.rows)}"
            )
        if (prices := price_like(self.returns)).any():
            found.append(
                Message(
                    f"the values of {listed(self.assets[self.columns][prices])} look like prices, "
                    "but are taken as returns; to convert prices, read them with ",
                    Option("returns", True),
                )
            )
        return found


def price_like(values: Floats) -> Mask:
    """The columns that vary, never lose, and stand too high beside the others to be interest."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    losing = np.abs(values[:, low < 0])
    usual = 3 * np.nanmedian(losing) if losing.size else 0.0
    prices: Mask = (low > usual) & (high > low * (1 + 1e-9)) & (len(values) >= 10)
    return prices


def name_of(label: Hashable) -> str:
    return str(label).removesuffix(" 00:00:00") if isinstance(label, pd.Timestamp) else str(label)


def listed(labels: Iterable[Hashable], most: int = 12) -> str:
    names = list(map(name_of, labels))
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def _spans(periods: "pd.Index[Any]", chosen: Mask) -> str:
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    ends = (dict.fromkeys(map(name_of, periods[[first, last - 1]])) for first, last in edges)
    return listed(map(" to ".join, ends), 30)


def _numbers(returns: Any) -> tuple[Floats, "pd.Index[Any]", "pd.Index[Any]"]:
    if isinstance(returns, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(returns)
    elif (array := checks.as_numbers(returns, "the returns")).ndim in (1, 2):
        frame = pd.DataFrame(array)
    else:
        raise InputError(f"the returns need a column an asset, not the shape {array.shape}")
    if frame.shape[1] > MOST_ASSETS:
        raise InputError(
            f"there are {frame.shape[1]:,} assets, and the limit is {MOST_ASSETS}; "
            "each asset is a column and each period a row"
        )
    others = [name for name, kind in frame.dtypes.items() if kind.kind not in "iuf"]
    for name in others:
        checks.as_numbers(frame[[name]].dropna(), f"the column {name!r}")
    if others:  # among objects, pandas' NA does not convert
        frame = frame.astype(object).where(frame.notna(), np.nan)
    values = frame.to_numpy(np.float64, na_value=np.nan)
    if (wild := _unsquarable(values)).any():
        fault = "hold infinity, or values too large or too small to square"
        raise InputError(f"the returns of {listed(frame.columns[wild])} {fault}")
    return values, frame.index, frame.columns


def _unsquarable(values: Floats) -> Mask:
    sizes = np.fmax.reduce(np.abs(values), initial=0)
    return np.asarray((sizes > checks.LARGEST_VALUE) | (sizes > 0) & (sizes < 1e-30))


def _per_asset(values: Any, assets: "pd.Index[Any]", name: str, default: float) -> Floats:
    if isinstance(values, Mapping | pd.Series):
        named = pd.Series(dict(values) if isinstance(values, Mapping) else values)
        if not named.index.equals(assets):
            if len(unknown := named.index.difference(assets, sort=False)):
                among = f", but the assets are {listed(assets)}"
                raise InputError(Option(name), f" names {listed(unknown)}{among}")
            for labels in (named.index, assets):
                if len(twice := labels[labels.duplicated()]):
                    raise InputError(Option(name), f" cannot go by name: {listed(twice)} repeats")
        numbers = checks.as_numbers(named, name)
        values = pd.Series(numbers, named.index).reindex(assets, fill_value=default)
    array = checks.as_vector(np.atleast_1d(checks.as_numbers(values, name)), name)
    if len(array) != len(assets):
        raise InputError(Option(name), f" has {len(array)} values for {len(assets)} assets")
    checks.require_finite(np.where(array == default, 0, array), name)
    return array
