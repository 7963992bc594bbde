"""A stand-in for the transport under yfinance, so that the real library runs with no connection."""

import json
from urllib.parse import urlsplit

import pandas as pd
from curl_cffi import requests

ZONE = "Asia/Tokyo"  # its trading day starts before UTC's does, which exposes a wrong date


class FakeYahoo:
    """Install `request` as curl_cffi's Session.request. `prices` has a column for each ticker."""

    def __init__(self, prices):
        self.prices = prices
        self.offline = False
        self.status = 200
        self.body = None
        self.chart_requests = []

    def request(self, method, url, params=None, **_):
        if self.offline:
            raise requests.exceptions.DNSError("Could not resolve host")
        path = urlsplit(url).path
        if self.status == 429:
            return _response(url, 429, "Too Many Requests")
        if "/chart/" in path:
            return self._chart(url, path.rpartition("/")[2], params)
        if "/quote" in path:
            return _response(url, 200, json.dumps({"quoteResponse": {"result": [], "error": None}}))
        return _response(url, 200, "crumb")

    def _chart(self, url, ticker, params):
        self.chart_requests.append(params)
        if self.body is not None:
            return _response(url, self.status, self.body)
        if ticker not in self.prices:
            return _failure(url, 404, "No data found, symbol may be delisted")
        closes = self.prices[ticker].dropna()
        opening = (closes.index + pd.Timedelta(hours=8)).tz_localize(ZONE)
        seconds = pd.Series([int(moment.timestamp()) for moment in opening], closes.index)
        asked = seconds.between(params.get("period1", 0), params.get("period2", 2**40), "left")
        if not asked.any():
            return _failure(url, 400, "Data doesn't exist for these dates")
        adjusted = closes[asked].tolist()
        unadjusted = [100.0] * len(adjusted)  # flat, so that using these would show
        quote = dict.fromkeys(("open", "high", "low", "close", "volume"), unadjusted)
        chart = {
            "meta": {
                "symbol": ticker,
                "currency": "JPY",
                "instrumentType": "EQUITY",
                "exchangeTimezoneName": ZONE,
                "validRanges": ["1d", "max"],
                "priceHint": 2,
            },
            "timestamp": seconds[asked].tolist(),
            "indicators": {"quote": [quote], "adjclose": [{"adjclose": adjusted}]},
        }
        return _response(url, 200, json.dumps({"chart": {"result": [chart], "error": None}}))


def made_up_prices():
    """Two years of weekdays, in which AAA gains 1% and BBB loses 2% in every month but June."""
    days = pd.bdate_range("2019-01-01", "2020-12-31")
    months = (days.year - 2019) * 11 + days.month - (days.month >= 6)
    return pd.DataFrame({"AAA": 50 * 1.01**months, "BBB": 80 * 0.98**months}, index=days)


def _failure(url, status, description):
    error = {"code": "Not Found", "description": description}
    return _response(url, status, json.dumps({"chart": {"result": None, "error": error}}))


def _response(url, status, text):
    response = requests.Response()
    response.url, response.status_code, response.ok = url, status, status < 400
    response.content = text.encode()
    return response
