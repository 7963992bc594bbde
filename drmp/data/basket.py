"""The monthly returns of an equally weighted basket, from its members' prices."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drmp.data.reading import Reading, ReadOptions, Series, read_all
from drmp.data.reading.prices import month_ends, simple_returns
from drmp.errors import InputError, Option
from drmp.model.arrays import Floats

Days = NDArray[np.datetime64]

# Exchanges keep different holidays, so two members' months can end this many days apart.
_SLACK = np.timedelta64(7, "D")
_MOST_NAMES = 20  # in a message


def basket_returns(prices: Floats, *, rebalance: bool) -> Floats:
    """Returns in percent, from prices with a row for each date and a column for each member.

    Rebalanced, the weights are equal again at every date. Otherwise the basket is bought once, in
    equal amounts of money, and held.
    """
    if rebalance:
        returns: Floats = simple_returns(prices).mean(axis=1)
        return returns
    worth = (prices / prices[0]).mean(axis=1)
    return simple_returns(worth)


def read_basket(
    source: str | Path,
    options: ReadOptions,
    *,
    tickers: Sequence[str],
    start: str | None = None,
    end: str | None = None,
    rebalance: bool = True,
) -> Reading:
    """Read a table of daily or monthly prices, and return the basket's monthly returns.

    Each month's last price from `start` to `end` is used, so the first return is for the month
    after `start`'s. A member that lacks any of those months is an error.
    """
    table = read_all(source, options)
    dates, prices = _monthly_prices(table, tickers, start, end)
    returns = basket_returns(prices, rebalance=rebalance)
    holding = "rebalanced monthly" if rebalance else "bought once and held"
    note = (
        f"Basket: equal parts of {', '.join(tickers)}, {holding}; "
        f"{len(returns)} monthly returns in percent, from prices of {dates[0]} to {dates[-1]}."
    )
    series = Series("basket", returns, dates[1:])
    return Reading((series,), (*table.notes, note), table.warnings)


def read_members(
    source: str | Path,
    options: ReadOptions,
    *,
    tickers: Sequence[str],
    start: str | None = None,
    end: str | None = None,
) -> Reading:
    """Each member's monthly returns in percent, over the months that `read_basket` takes."""
    table = read_all(source, options)
    dates, prices = _monthly_prices(table, tickers, start, end)
    members = zip(tickers, simple_returns(prices).T, strict=True)
    series = tuple(Series(ticker, returns, dates[1:]) for ticker, returns in members)
    return Reading(series, table.notes, table.warnings)


def _monthly_prices(
    table: Reading, tickers: Sequence[str], start: str | None, end: str | None
) -> tuple[Days, Floats]:
    members = [_month_end_prices(_find(ticker, table.series), start, end) for ticker in tickers]
    days, prices = zip(*members, strict=True)
    dates = _common_months(dict(zip(tickers, days, strict=True)), start, end)
    return dates, np.column_stack(prices)


def _find(ticker: str, table: Sequence[Series]) -> Series:
    for series in sorted(table, key=lambda one: one.name != ticker):  # an exact name wins
        if series.name.casefold() == ticker.strip().casefold():
            if series.error:
                raise InputError(f"cannot read the prices of {ticker}: ", series.error)
            return series
    names = ", ".join(series.name for series in table[:_MOST_NAMES])
    if len(table) > _MOST_NAMES:
        names += ", …"
    raise InputError(f"the price table has no ticker {ticker}; it has {names}")


def _month_end_prices(series: Series, start: str | None, end: str | None) -> tuple[Days, Floats]:
    if series.dates is None:
        raise InputError(
            f"the prices of {series.name} have no dates, so their months are unknown; "
            "if the file's dates can be read day first or month first, set ",
            Option("date_order"),
        )
    wanted = np.ones(len(series.dates), dtype=np.bool_)
    if start is not None:
        wanted &= series.dates >= np.datetime64(start)
    if end is not None:
        wanted &= series.dates <= np.datetime64(end)
    if not wanted.any():
        raise InputError(f"{series.name} has no prices in the period asked for")
    last = month_ends(series.dates[wanted])
    days = series.dates[wanted][last]
    prices = series.values[wanted][last]
    bad = prices <= 0
    if bad.any():
        raise InputError(f"{series.name} has the price {prices[bad][0]:g} on {days[bad][0]}")
    return days, prices


def _common_months(members: dict[str, Days], start: str | None, end: str | None) -> Days:
    """Each month's last day with a price, once every member is known to have every month."""
    span = np.concatenate(list(members.values()))
    # A start or an end close to the turn of a month may leave that month no trading day.
    first = span.min() if start is None else min(span.min(), np.datetime64(start) + _SLACK)
    last = span.max() if end is None else max(span.max(), np.datetime64(end) - _SLACK)
    months = np.arange(first.astype("datetime64[M]"), last.astype("datetime64[M]") + 1)
    for ticker, days in members.items():
        lacking = np.setdiff1d(months, days.astype("datetime64[M]"))
        if len(lacking):
            raise InputError(
                f"{ticker} has no price in {len(lacking)} of the {len(months)} months from "
                f"{months[0]} to {months[-1]}, the first being {lacking[0]}; "
                "change start or end, or leave the ticker out"
            )
    latest: Days = np.max(list(members.values()), axis=0)
    for ticker, days in members.items():
        stale = latest - days > _SLACK
        if stale.any():
            raise InputError(
                f"{ticker} has no price from {days[stale][0] + 1} to {latest[stale][0]}, "
                "where the other tickers' month ends"
            )
    return latest
