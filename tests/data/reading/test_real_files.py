"""Other people's exports, which are not part of the project."""

import csv
from pathlib import Path

import numpy as np
import pytest

from drmp.data.reading import ReadOptions, read_all, read_one

FOLDER = Path(__file__).resolve().parents[4] / "shared" / "data" / "user-files"
OPTIONS = {
    "yahoo_null_NSEI.csv": {"column": "Adj Close"},
    "yfinance_3row_AAPL.csv": {"column": "Close"},
    "nasdaq_dollar_AAPL.csv": {"column": "Close/Last"},
    "investing_SP500_weekly.csv": {"column": "Price"},
    "fred_dot_DGS10.csv": {},
    "french_factors.CSV": {"column": "Mkt-RF"},
    "wide_stockdata.csv": {"column": "AAPL"},
    "long_stocks.csv": {"series": "AAPL"},
    "shampoo_footer.csv": {},
    "car_sales_footer.csv": {},
    "carparts_intermittent.csv": {"series": "21311636"},
    "nasdaq_nordic_semicolon_ROBIT.csv": {"column": "Closing price"},
    "danish_fire.csv": {},
}

pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the real exports are not here")


@pytest.mark.parametrize("name", OPTIONS)
def test_the_expected_reading(name):
    with (FOLDER / "expected.tsv").open(encoding="utf-8") as file:
        expected = next(row for row in csv.DictReader(file, delimiter="\t") if row["file"] == name)
    (series,) = read_one(FOLDER / name, ReadOptions(**OPTIONS[name])).series
    assert len(series.values) == int(expected["n"])
    assert series.values.sum() == pytest.approx(float(expected["sum"]), rel=1e-12)
    assert series.dates is None or (np.diff(series.dates.view(np.int64)) > 0).all()


def test_the_whole_panel_of_car_parts():
    reading = read_all(FOLDER / "carparts_intermittent.csv", ReadOptions())
    short = next(one for one in reading.series if one.name == "21029627")
    assert len(reading.series) == 2674
    assert (len(short.values), short.values.sum(), short.missing) == (14, 3, 37)
