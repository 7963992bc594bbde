"""The real yfinance on a replaced transport. Nothing here opens a connection."""

import json
from datetime import date

import curl_cffi
import numpy as np
import pytest
import yfinance

from drmp.data.yahoo import BACK_OFF_SECONDS, fetch_prices
from drmp.errors import InputError
from tests.fake_yahoo import FakeYahoo, made_up_prices

START, END = date(2019, 1, 1), date(2020, 9, 23)


@pytest.fixture(autouse=True)
def yahoo(monkeypatch):
    assert yfinance._http.HAS_CURL_CFFI, "yfinance would go round the replaced transport"
    fake = FakeYahoo(made_up_prices())
    monkeypatch.setattr(curl_cffi.requests.Session, "request", fake.request)
    return fake


def test_daily_adjusted_closes_include_both_ends(yahoo):
    prices = fetch_prices(["AAA", "BBB"], START, END)
    expected = yahoo.prices.loc["2019-01-01":"2020-09-23"]
    assert list(prices.index) == list(expected.index.date)
    assert list(prices.columns) == ["AAA", "BBB"]
    np.testing.assert_allclose(prices, expected, rtol=1e-14)
    assert {request["interval"] for request in yahoo.chart_requests} == {"1d"}


def test_a_holiday_on_one_exchange_leaves_a_gap(yahoo):
    yahoo.prices.loc["2019-07-04", "AAA"] = np.nan
    prices = fetch_prices(["AAA", "BBB"], START, END)
    assert prices.index.is_monotonic_increasing
    assert prices.isna().sum().tolist() == [1, 0]


def test_one_unknown_ticker_fails_the_whole():
    with pytest.raises(InputError, match="does not know the ticker NOPE"):
        fetch_prices(["AAA", "NOPE"], START, END)


def test_being_offline_is_not_blamed_on_the_ticker(yahoo):
    yahoo.offline = True
    with pytest.raises(InputError, match=r"cannot reach Yahoo for AAA.*check the network"):
        fetch_prices(["AAA"], START, END)


def test_a_rate_limit_is_waited_out(yahoo):
    yahoo.status, pauses = 429, []

    def sleep(seconds):
        pauses.append(seconds)
        yahoo.status = 200 if len(pauses) == 2 else 429

    assert len(fetch_prices(["AAA"], START, END, sleep=sleep)) > 400
    assert pauses == list(BACK_OFF_SECONDS[:2])


def test_a_lasting_rate_limit_gives_up(yahoo):
    yahoo.status, pauses = 429, []
    with pytest.raises(InputError, match="rate limit still refused AAA after 4 tries"):
        fetch_prices(["AAA"], START, END, sleep=pauses.append)
    assert pauses == list(BACK_OFF_SECONDS)


@pytest.mark.parametrize(
    ("missing", "message"),
    [
        (slice(None, "2019-05-31"), "BBB runs from 2019-06-03 to 2020-09-23"),
        (slice("2020-09-01", None), "BBB runs from 2019-01-01 to 2020-08-31"),
        (slice(None, "2020-11-01"), "no prices for BBB from 2019-01-01 to 2020-09-23"),
    ],
)
def test_a_short_history_is_refused(yahoo, missing, message):
    yahoo.prices.loc[missing, "BBB"] = np.nan
    with pytest.raises(InputError, match=message):
        fetch_prices(["AAA", "BBB"], START, END)


def reply(adjusted=(5, 6), **changes):
    """Two days, the second stamped at 23:00 of the day before."""
    indicators = {"quote": [{"close": [10, 12]}], "adjclose": [{"adjclose": adjusted}]}
    result = {"meta": {"exchangeTimezoneName": "UTC"}, "indicators": indicators}
    result |= {"timestamp": [1546387200, 1546470000], **changes}
    return json.dumps({"chart": {"result": [result], "error": None}})


def test_an_early_stamp_keeps_its_day(yahoo):
    yahoo.body = reply()
    prices = fetch_prices(["AAA"], START, date(2019, 1, 3))
    assert prices["AAA"].to_dict() == {date(2019, 1, 2): 5, date(2019, 1, 3): 6}


@pytest.mark.parametrize(
    ("status", "body", "cause"),
    [
        (401, '{"finance": {"result": null, "error": {"code": "Unauthorized"}}}', "HTTP 401"),
        (500, '{"chart": {"result": null, "error": {"description": "x"}}}', "server error"),
        (503, "<html>Will be right back</html>", "server error, HTTP 503"),
        (200, "<html>Will be right back</html>", "malformed"),
        (200, "null", "malformed"),
        (200, '{"chart": {"result": null, "error": null}}', "result is empty"),
        (200, '{"chart": {"result": [], "error": null}}', "result is empty"),
        (200, '{"chart": {"error": {"description": "Delisted"}}}', "it says 'Delisted'"),
        (200, reply(timestamp=None), "no timestamps"),
        (200, reply(indicators={"quote": [{"close": [10, 12]}]}), "no adjusted close"),
        (200, reply([None, None]), "no adjusted close"),
        (200, reply([np.nan, np.nan]), "no adjusted close"),
        (422, "", "a refused request, HTTP 422"),
        (200, reply(timestamp=[1e18, 2e18]), "malformed"),
        (200, reply([5]), "malformed"),
        (200, reply([5, "Infinity"]), "on 2019-01-03 is infinite"),
        (200, reply([5, np.inf]), "on 2019-01-03 is infinite"),
        (200, reply([0, 6]), "on 2019-01-02 is not positive"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_each_faulty_reply_is_named(yahoo, status, body, cause):
    yahoo.status, yahoo.body = status, body
    with pytest.raises(InputError, match=cause) as caught:
        fetch_prices(["AAA"], START, date(2019, 1, 3))
    assert "AAA" in str(caught.value)
