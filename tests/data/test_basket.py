from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from drmp.data.basket import basket_returns, read_basket, read_members
from drmp.data.reading import ReadOptions
from drmp.errors import InputError
from drmp.paper.datasets import load, prices_2020
from tests.fake_yahoo import made_up_prices

SHARED = Path(__file__).parents[3] / "shared" / "data" / "basket"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the rebuilt price tables")


@pytest.fixture
def prices():
    return made_up_prices()


def read(tmp_path, prices, tickers=("AAA", "BBB"), **choices):
    prices.to_csv(tmp_path / "prices.csv", index_label="Date")
    return read_basket(tmp_path / "prices.csv", ReadOptions(), tickers=tickers, **choices).series[0]


def test_rebalancing_and_holding_part_ways_after_the_first_month():
    prices = np.array([[10.0, 100], [20, 100], [10, 100]])
    assert basket_returns(prices, rebalance=True) == pytest.approx([50, -25])
    assert basket_returns(prices, rebalance=False) == pytest.approx([50, -100 / 3])


def test_table_7_gives_the_last_eight_bundled_returns(tmp_path):
    table = prices_2020()
    frame = pd.DataFrame(table.values, index=table.dates, columns=table.tickers)
    # The table's prices are rounded to cents, which at $4.16 moves a return by up to 0.05.
    assert read(tmp_path, frame, table.tickers).values == pytest.approx(
        load("basket")[-8:], abs=0.06
    )


@needs_shared
def test_the_monthly_bars_give_the_bundled_returns():
    tickers = prices_2020().tickers
    reading = read_basket(SHARED / "monthly-bars.csv", ReadOptions(), tickers=tickers)
    assert reading.series[0].values == pytest.approx(load("basket"), abs=5.1e-5)


@needs_shared
@pytest.mark.parametrize(
    ("name", "rebalance", "moments"),
    [("daily-prices.csv", True, (1.1071, 9.4305)), ("monthly-bars.csv", False, (0.5908, 7.0767))],
)
def test_moments_of_the_papers_period(name, rebalance, moments):
    period = {"start": "2015-10-01", "end": "2020-09-23", "rebalance": rebalance}
    reading = read_basket(SHARED / name, ReadOptions(), tickers=prices_2020().tickers, **period)
    returns = reading.series[0].values
    assert (len(returns), returns.mean(), returns.std()) == pytest.approx((59, *moments), abs=1e-4)


def test_daily_prices_in_any_order_give_month_end_returns(tmp_path, prices):
    basket = read(tmp_path, prices[::-1], ("aaa", "bbb"), start="2019-04-01", end="2019-07-17")
    assert basket.values == pytest.approx([-0.5, 0, -0.5])
    assert basket.dates.astype(str).tolist() == ["2019-05-31", "2019-06-28", "2019-07-17"]


def test_a_long_table_reads_as_a_wide_one(tmp_path, prices):
    long = prices.melt(var_name="symbol", value_name="price", ignore_index=False)
    assert read(tmp_path, long).values.tolist() == read(tmp_path, prices).values.tolist()


def test_a_weekend_at_either_end_and_a_holiday_are_no_gaps(tmp_path, prices):
    prices.loc["2019-04-30", "AAA"] = np.nan
    assert len(read(tmp_path, prices, start="2019-03-30", end="2019-09-01").values) == 4


@pytest.mark.parametrize(
    ("days", "value", "message"),
    [
        (slice(None, "2019-03-31"), np.nan, "BBB has no price in 3 of the 24 months"),
        (slice("2020-02-01", "2020-02-29"), np.nan, "the first being 2020-02"),
        (slice("2020-12-10", None), np.nan, "BBB has no price from 2020-12-10 to 2020-12-31"),
        (slice("2020-03-31", "2020-03-31"), 0, "BBB has the price 0 on 2020-03-31"),
    ],
)
def test_a_member_with_bad_prices_is_named(tmp_path, prices, days, value, message):
    prices.loc[days, "BBB"] = value
    with pytest.raises(InputError, match=message):
        read(tmp_path, prices)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"tickers": ["AAA", "CCC"]}, "no ticker CCC; it has AAA, BBB"),
        ({"start": "2018-06-01"}, "the first being 2018-06"),
        ({"end": "2021-03-31"}, "the first being 2021-01"),
        ({"start": "2022-01-01"}, "AAA has no prices in the period"),
        ({"start": "2020-12-01"}, "at least two prices"),
    ],
)
def test_a_table_short_of_what_is_asked_is_refused(tmp_path, prices, choices, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, prices, **choices)


def test_prices_without_dates_are_refused(tmp_path):
    (tmp_path / "prices.csv").write_text("AAA,BBB\n10.5,20.1\n11.2,19.7\n9.9,22.4\n")
    with pytest.raises(InputError, match="no dates"):
        read_basket(tmp_path / "prices.csv", ReadOptions(), tickers=["AAA"])


def test_each_members_returns(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text("date,a,A,B\n2024-01-31,1,10,20\n2024-02-29,1,11,15\n2024-03-28,1,22,18\n")
    second, first = read_members(path, ReadOptions(), tickers=["B", "A"]).series
    np.testing.assert_allclose([first.values, second.values], [[10, 100], [-25, 20]])
    assert first.dates.astype(str).tolist() == ["2024-02-29", "2024-03-28"]
