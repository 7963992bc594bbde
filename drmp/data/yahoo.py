"""Daily adjusted closes from Yahoo Finance, through yfinance."""

import atexit
import datetime
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import pandas as pd
import yfinance
from yfinance.exceptions import (
    YFException,
    YFPricesMissingError,
    YFRateLimitError,
    YFTickerMissingError,
)

from drmp.errors import InputError

BACK_OFF_SECONDS = (5, 15, 45)
# Longer than any regular market holiday with its weekends, such as China's Spring Festival.
_LONGEST_CLOSURE = datetime.timedelta(days=12)


def fetch_prices(
    tickers: Sequence[str],
    start: datetime.date,
    end: datetime.date,
    *,
    sleep: Callable[[float], None] = time.sleep,
) -> pd.DataFrame:
    """A row for each day from start to end, both included, and a column for each ticker.

    The closes are adjusted for splits and dividends. They are daily because Yahoo's monthly bars
    adjust dividends wrongly. If any ticker fails, so does the whole, with an InputError.
    """
    with _strict_yfinance():
        closes = {ticker: _fetch_closes(ticker, start, end, sleep) for ticker in tickers}
    return pd.DataFrame(closes).sort_index()


@contextmanager
def _strict_yfinance() -> Iterator[None]:
    _private_cache()
    hidden = yfinance.config.debug.hide_exceptions
    yfinance.config.debug.hide_exceptions = False  # a hidden network fault blames the ticker
    try:
        yield
    finally:
        yfinance.config.debug.hide_exceptions = hidden


@cache
def _private_cache() -> None:
    """yfinance's SQLite cache locks when processes share it, so each gets one of its own."""
    folder = tempfile.mkdtemp(prefix="drmp-yfinance-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    yfinance.set_tz_cache_location(folder)


def _fetch_closes(
    ticker: str, start: datetime.date, end: datetime.date, sleep: Callable[[float], None]
) -> dict[datetime.date, float]:
    for pause in BACK_OFF_SECONDS:
        try:
            return _request(ticker, start, end)
        except YFRateLimitError:
            print(f"Yahoo is limiting requests; asking for {ticker} again in {pause} s")
            sleep(pause)
    try:
        return _request(ticker, start, end)
    except YFRateLimitError:
        raise InputError(
            f"Yahoo's rate limit still refused {ticker} after {len(BACK_OFF_SECONDS) + 1} tries; "
            "try again later, or give a local price table as `file`"
        ) from None


def _request(ticker: str, start: datetime.date, end: datetime.date) -> dict[datetime.date, float]:
    after = end + datetime.timedelta(days=1)  # yfinance leaves its end out
    try:
        # Not download(), which turns each failure into a column of NaN.
        history = yfinance.Ticker(ticker).history(
            start=str(start), end=str(after), interval="1d", auto_adjust=True, actions=False
        )
    except YFRateLimitError:
        raise
    except YFPricesMissingError as error:
        raise InputError(
            f"Yahoo has no prices for {ticker} from {start} to {end} ({error.rationale})"
        ) from None
    except YFTickerMissingError:
        raise InputError(f"Yahoo does not know the ticker {ticker}") from None
    except (OSError, ValueError, YFException) as error:
        raise InputError(_describe_failure(ticker, error)) from None
    # date() keeps the trading day, since each stamp carries its market's own zone.
    daily = {moment.date(): close for moment, close in history["Close"].dropna().items()}
    closes = {day: close for day, close in daily.items() if start <= day <= end}
    _require_span(ticker, list(closes), start, end)
    return closes


def _describe_failure(ticker: str, error: Exception) -> str:
    status = getattr(getattr(error, "response", None), "status_code", None)
    if status == 404:
        return f"Yahoo does not know the ticker {ticker}"
    if status or isinstance(error, ValueError | YFException):
        return f"Yahoo's answer for {ticker} holds no prices ({error}); try again later"
    return (
        f"cannot reach Yahoo for {ticker} ({error}); "
        "check the network, or give a local price table as `file`"
    )


def _require_span(
    ticker: str, days: Sequence[datetime.date], start: datetime.date, end: datetime.date
) -> None:
    """Yahoo returns a history shorter than the one asked for without a word."""
    if not days:
        raise InputError(f"Yahoo has no prices for {ticker} from {start} to {end}")
    if days[0] > start + _LONGEST_CLOSURE or days[-1] < end - _LONGEST_CLOSURE:
        raise InputError(
            f"Yahoo's history of {ticker} runs from {days[0]} to {days[-1]}, which is short of "
            f"{start} to {end}; change start or end, or leave the ticker out"
        )
