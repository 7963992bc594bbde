"""Daily adjusted closes from Yahoo Finance.

yfinance makes the requests, with their cookies. The replies are read here, since its `history`
hides a reply's status and puts the plain close in the place of a missing adjusted one.
"""

import atexit
import calendar
import datetime
import math
import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any
from urllib.parse import quote
from zoneinfo import ZoneInfo

import pandas as pd
import yfinance
from yfinance.data import YfData
from yfinance.exceptions import YFException, YFRateLimitError

from drmp.errors import InputError

BACK_OFF_SECONDS = (5, 15, 45)
_CHART = "https://query2.finance.yahoo.com/v8/finance/chart/"
_REMEDY = "or give a local price table as `file`"
_DAY_SECONDS = 86_400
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
    _private_cache()
    closes = {}
    for ticker in tickers:
        found = _closes(ticker, _request(ticker, start, end, sleep))
        closes[ticker] = {day: close for day, close in found.items() if start <= day <= end}
        _check(ticker, closes[ticker], start, end)
    return pd.DataFrame(closes).sort_index()


@cache
def _private_cache() -> None:
    """yfinance's SQLite cache locks when processes share it, so each gets one of its own."""
    folder = tempfile.mkdtemp(prefix="drmp-yfinance-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    yfinance.set_tz_cache_location(folder)


def _request(
    ticker: str, start: datetime.date, end: datetime.date, sleep: Callable[[float], None]
) -> Any:
    # A day to spare at each end covers every market's time zone.
    first, last = (calendar.timegm(day.timetuple()) for day in (start, end))
    span = {"period1": first - _DAY_SECONDS, "period2": last + 2 * _DAY_SECONDS}
    asked = {**span, "interval": "1d", "events": "div,splits,capitalGains"}
    for pause in (*BACK_OFF_SECONDS, None):
        try:
            reply = YfData().get(_CHART + quote(ticker, safe="^="), params=asked)
            break
        except YFRateLimitError:
            if pause is None:
                fault = f"still refused {ticker} after {len(BACK_OFF_SECONDS) + 1} tries"
                raise InputError(f"Yahoo's rate limit {fault}; try later, {_REMEDY}") from None
            print(f"Yahoo is limiting requests; asking for {ticker} again in {pause} s")
            sleep(pause)
        except (OSError, YFException) as error:
            fault = f"cannot reach Yahoo for {ticker} ({error})"
            raise InputError(f"{fault}; check the network, {_REMEDY}") from None
    match status := reply.status_code:
        case 400:
            raise InputError(f"Yahoo has no prices for {ticker} from {start} to {end} (HTTP 400)")
        case 401 | 403:
            fault = f"Yahoo refused access to {ticker} as unauthorized (HTTP {status})"
            raise InputError(f"{fault}; update yfinance, {_REMEDY}")
        case 404:
            raise InputError(f"Yahoo does not know the ticker {ticker}")
        case _ if status > 400:
            kind = "a server error" if status >= 500 else "a refused request"
            raise _no_prices(ticker, f"{kind}, HTTP {status}")
    return reply


def _closes(ticker: str, reply: Any) -> dict[datetime.date, float]:
    try:
        chart = reply.json()["chart"]
        if chart.get("error"):
            raise _no_prices(ticker, f"it says {chart['error']['description']!r}")
        result = _first(chart.get("result"))
        if not result:
            raise _no_prices(ticker, "its result is empty")
        if not result.get("timestamp"):
            raise _no_prices(ticker, "it has no timestamps; are the dates right?")
        adjusted = _first(result["indicators"].get("adjclose")).get("adjclose") or []
        if pd.isna(adjusted).all():
            fault = f"Yahoo sent no adjusted close for {ticker}, and a split would pass for a loss"
            raise InputError(f"{fault}; leave the ticker out, {_REMEDY}")
        zone = ZoneInfo(result["meta"]["exchangeTimezoneName"])
        return {
            _trading_day(datetime.datetime.fromtimestamp(stamp, zone)): float(close)
            for stamp, close in zip(result["timestamp"], adjusted, strict=True)
            if close is not None and not math.isnan(float(close))
        }
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, OSError) as error:
        raise _no_prices(ticker, f"it is malformed: {type(error).__name__}: {error}") from None


def _first(objects: Any) -> Any:
    """Yahoo wraps an object in a list, which may be empty or null."""
    return objects[0] if objects else {}


def _trading_day(moment: datetime.datetime) -> datetime.date:
    """Around a change of the clocks, Yahoo may stamp a midnight one or two hours early."""
    is_early = moment.hour >= 22 and not moment.minute
    return moment.date() + datetime.timedelta(days=is_early)


def _no_prices(ticker: str, cause: str) -> InputError:
    return InputError(f"Yahoo's answer for {ticker} holds no prices ({cause}); try again later")


def _check(
    ticker: str, closes: dict[datetime.date, float], start: datetime.date, end: datetime.date
) -> None:
    if not closes:
        raise InputError(f"Yahoo has no prices for {ticker} from {start} to {end}")
    for day, close in closes.items():
        if not 0 < close < math.inf:
            fault = "infinite" if math.isinf(close) else "not positive"
            raise InputError(f"Yahoo's price of {ticker} on {day} is {fault} ({close})")
    # Yahoo returns a history shorter than the one asked for without a word.
    if min(closes) > start + _LONGEST_CLOSURE or max(closes) < end - _LONGEST_CLOSURE:
        raise InputError(
            f"Yahoo's history of {ticker} runs from {min(closes)} to {max(closes)}, which is short "
            f"of {start} to {end}; change start or end, or leave the ticker out"
        )
