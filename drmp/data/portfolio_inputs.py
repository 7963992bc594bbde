"""What a portfolio is made from: a table of prices or returns, and the terms of its study."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from drmp.data.amounts import Amounts, read_holdings, read_limit
from drmp.data.frames import to_frame
from drmp.data.reading import Reading, ReadOptions, names, read_all
from drmp.data.reading.options import RETURNS
from drmp.data.reading.source import Source
from drmp.errors import InputError, Message, Option
from drmp.portfolio.study import Study
from drmp.portfolio.table import MOST_ASSETS, listed, price_like

_GAINS, _MONTHLY = Option("gains", True), Option("monthly", True)
_CLOSES = (r"adj(usted)?[. _]*close", r"close(/last)?", "closing price", "^price$")


class Returns(NamedTuple):
    frame: pd.DataFrame
    notes: list[str]
    warnings: list[str]
    percent: bool  # known to be in percent


def read_returns(
    source: Source, options: ReadOptions, *, gains: bool = False, reading: Reading | None = None
) -> Returns:
    """A column of returns for each asset. `reading` is the file under `options`, if at hand."""
    if gains and options.returns:
        raise InputError(_GAINS, " says that the values are returns, and ", RETURNS, " prices")
    reading, notes = reading or read_all(source, options), list[str]()
    if options.column is None and (close := _closing_column(reading)):
        if source == "-":
            raise InputError("only closing prices are wanted; add ", Option("column", close))
        reading = read_all(source, options := replace(options, column=close))
        notes.append(Message(f"Took the prices under {close!r}; see ", Option("column"), "."))
    if len(reading.series) > MOST_ASSETS:
        fault = f"the table has {len(reading.series):,} assets, and the limit is {MOST_ASSETS}; "
        raise InputError(fault, "if those are periods, see ", Option("layout"))
    values = np.concatenate([one.values for one in reading.series])
    if not (gains or options.returns) and values.size and values.min() >= 0:
        if not reading.as_losses or source == "-":
            raise InputError(
                "no value is negative; add ", RETURNS, " if the values are prices, or ", _GAINS,
                " if they are returns, in which 0 is no change",
            )  # fmt: skip
        options = replace(options, returns=True)
        reading = read_all(source, options)
        notes.append(Message("The values look like prices; ", _GAINS, " takes them as returns."))
    notes += reading.notes
    faults = [Message(names.quote(s.name), ": ", s.error) for s in reading.series if s.error]
    if len(faults) == len(reading.series):
        raise InputError(faults[0])
    frame = to_frame(reading)
    if not (gains or options.returns) and (prices := price_like(frame.to_numpy())).any():
        raise InputError(
            f"{listed(frame.columns[prices])} hold prices, it seems, and the other columns ",
            "returns; remove one kind, or add ", _GAINS, " if all are returns",
        )  # fmt: skip
    if options.returns and not options.monthly:
        # The return after a missing price spans more periods than the other assets' do.
        spanning = (frame.isna() & frame.notna().cummax()).shift(fill_value=False) & frame.notna()
        if spanning.any(axis=None):
            frame = frame.mask(spanning)
            notes.append("A return that spans a missing price counts as missing too.")
        if spanning.any(axis=1).mean() > 0.1:
            faults.append(Message("the assets' dates differ often; ", _MONTHLY, " lines them up"))
            if frame.isna().any(axis=1).all():
                raise InputError(faults[-1])
    if frame.index.has_duplicates:
        day = frame.index[frame.index.duplicated()][:1]
        faults.append(Message(f"{listed(day)} has several rows; each counts as a period."))
    if not isinstance(frame.index, pd.DatetimeIndex):
        frame.index += 1
        notes.append("There are no dates, so periods are numbered from 1, oldest first.")
    return Returns(frame, notes, [*reading.warnings, *faults], options.returns)


def _closing_column(reading: Reading) -> str | None:
    """A download has a day's high, low and so on for each asset, which are no assets themselves."""
    titles = "\n".join(one.name for one in reading.series)
    if not all(re.search(rf"\b{word}\b", titles, re.I) for word in ("high", "low")):
        return None
    found = (re.search(rf"\b{close}\b", titles, re.I | re.M) for close in _CLOSES)
    return next((match[0] for match in found if match), None)


def study_of(
    returns: Returns,
    *,
    holdings: Amounts | None = None,
    min_weight: Amounts | float | None = None,
    max_weight: Amounts | float | None = None,
    **terms: Any,
) -> Study:
    """`terms` go to `Study.of`. What was made of the holdings is added to `returns.notes`."""
    assets = list(returns.frame.columns)
    return Study.of(
        returns.frame,
        holdings=None if holdings is None else read_holdings(holdings, assets, returns.notes),
        min_weight=read_limit(min_weight, "min_weight", assets),
        max_weight=read_limit(max_weight, "max_weight", assets),
        **terms,
    )
