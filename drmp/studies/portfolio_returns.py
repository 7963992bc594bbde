"""A table of prices or returns, as a column of returns for each asset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from drmp.data.frames import to_frame
from drmp.data.reading import RETURNS, InputFile, Readable, Reading, ReadOptions, names, read_all
from drmp.errors import InputError, Message, Option, Retry
from drmp.portfolio.universe import MOST_ASSETS, listed
from drmp.risk.screening import price_like

_GAINS = Option("gains", True)
_MONTHLY = Option("monthly", True)
_OFTEN = 0.1  # of the periods


@dataclass(frozen=True)
class Returns:
    """A row for each period and a column for each asset, with what is known of their reading."""

    frame: pd.DataFrame
    percent: bool  # they are known to be in percent
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    recipe: Mapping[str, Any] | None = None

    @classmethod
    def of(cls, reading: Reading, *, percent: bool) -> Self:
        warnings = [*reading.warnings, *_faults(reading)]
        return cls(to_frame(reading), percent, reading.notes, warnings, reading.recipe.as_json())

    def noting(self, note: str) -> Self:
        return replace(self, notes=[*self.notes, note])

    def warning(self, warning: str) -> Self:
        return replace(self, warnings=[*self.warnings, warning])


def read_returns(source: Readable, options: ReadOptions, *, gains: bool = False) -> Returns:
    """With `gains` the values are returns, however much they look like prices."""
    if gains and options.returns:
        raise InputError(_GAINS, " says that the values are returns, and ", RETURNS, " prices")
    if options.series is not None:
        remedy = Message("to bound it alone, give ", Option("holdings", f"{options.series}=1"))
        raise InputError(Option("series"), " picks one asset; ", remedy)
    file = InputFile.of(source)
    reading = read_all(file, options)
    notes = []
    close = reading.closing_column
    if close and options.column is None:  # a day's high and low are no assets
        options = replace(options, column=close)
        reading = read_all(file, options)
        notes.append(Message(f"Took the prices under {close!r}; see ", Option("column"), "."))
    _check_width(reading)
    if not (gains or options.returns) and _are_prices(reading):
        options = replace(options, returns=True)
        reading = read_all(file, options)
        notes.append(Message("The values look like prices; ", _GAINS, " takes them as returns."))
    faults = _faults(reading)
    if len(faults) == len(reading.series):
        raise InputError(faults[0])

    returns = Returns.of(reading, percent=options.returns)
    returns = replace(returns, notes=[*notes, *returns.notes])
    if not (gains or options.returns):
        _check_one_kind(returns.frame)
    if options.returns and not options.monthly:
        returns = _without_spanning_returns(returns)
    return _with_period_labels(returns)


def _faults(reading: Reading) -> list[str]:
    return [Message(names.quote(one.name), ": ", one.error) for one in reading.series if one.error]


def _check_width(reading: Reading) -> None:
    if len(reading.series) > MOST_ASSETS:
        fault = f"the table has {len(reading.series):,} assets, and the limit is {MOST_ASSETS}; "
        raise InputError(fault, "if those are periods, see ", Option("layout"))


def _are_prices(reading: Reading) -> bool:
    """Values that never lose are prices if they move as prices do. Otherwise the user must say."""
    values = np.concatenate([one.values for one in reading.series])
    if not values.size or values.min() < 0:
        return False
    if reading.as_losses:
        return True
    raise InputError(
        Message("no value is negative; add ", RETURNS, " if the values are prices, "),
        Message("or ", _GAINS, " if they are returns, in which 0 is no change"),
        Retry((RETURNS,), "if they are prices"),
        Retry((_GAINS,), "if they are returns, in which 0 is no change"),
    )


def _check_one_kind(frame: pd.DataFrame) -> None:
    prices = frame.columns[price_like(frame.to_numpy())]
    if len(prices):
        raise InputError(
            f"{listed(prices)} hold prices, it seems, and the other columns returns; ",
            Message("remove one kind, or add ", _GAINS, " if all are returns"),
            Retry((_GAINS,), "if all are returns"),
        )


def _without_spanning_returns(returns: Returns) -> Returns:
    """The return after a missing price spans more periods than the other assets' returns do."""
    present = returns.frame.notna()
    in_a_gap = ~present & present.cummax()
    spanning = present & in_a_gap.shift(fill_value=False)
    if not spanning.any(axis=None):
        return returns
    returns = replace(returns, frame=returns.frame.mask(spanning))
    if spanning.any(axis=1).mean() > _OFTEN:
        fault = Message("the assets' dates differ often; ", _MONTHLY, " lines them up")
        if returns.frame.isna().any(axis=1).all():
            raise InputError(fault, Retry((_MONTHLY,)))
        returns = returns.warning(fault)
    return returns.noting("A return that spans a missing price counts as missing too.")


def _with_period_labels(returns: Returns) -> Returns:
    periods = returns.frame.index
    if not isinstance(periods, pd.DatetimeIndex):
        numbered = replace(returns, frame=returns.frame.set_axis(periods + 1))
        return numbered.noting("There are no dates, so periods are numbered from 1, oldest first.")
    if periods.has_duplicates:
        repeated = listed(periods[periods.duplicated()][:1])
        return returns.warning(f"{repeated} has several rows; each counts as a period.")
    return returns
