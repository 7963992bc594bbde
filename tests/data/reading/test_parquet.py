import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from drmp.data.reading import limits

DAYS = pd.date_range("2024-01-01", periods=3)


@pytest.mark.parametrize(
    "values",
    [
        [1.234, None, 987],
        np.array([1.234, np.nan, 987], dtype=np.float32),
        [Decimal("1.234"), None, Decimal(987)],
    ],
)
def test_numbers_are_read_as_stored(files, values):
    series = files.one(pd.DataFrame({"units": values}, index=DAYS).to_parquet())
    assert (series.values.tolist(), series.missing) == ([1.234, 987], 1)


@pytest.mark.parametrize(
    "index", [DAYS, DAYS.rename("day"), DAYS.to_period(), DAYS.tz_localize("Asia/Tokyo"), DAYS.date]
)
def test_an_index_of_dates_puts_the_values_in_order(files, index):
    series = files.one(pd.DataFrame({"units": [4, 9, 7]}, index=index)[::-1].to_parquet())
    assert series.values.tolist() == [4, 9, 7]
    assert str(series.dates[0]) == "2024-01-01"


def test_names_are_names_and_left_over_row_numbers_are_no_series(files):
    frame = pd.DataFrame({"101": [4, 9, 7], "207": [3, 8, 1]}, index=[5, 2, 11])
    assert files.every(frame.to_parquet()) == {"101": [4, 9, 7], "207": [3, 8, 1]}


def test_a_long_table_with_a_nested_column(files):
    frame = pd.DataFrame({"date": DAYS.repeat(2), "item": pd.Categorical(["a", "b"] * 3)})
    frame = frame.assign(units=[4, 9, 7, 3, 8, 1], tags=[["x", "y"]] * 6)
    assert list(files.every(frame.to_parquet()).values()) == [[4, 7, 8], [9, 3, 1]]


def test_refusals(files, monkeypatch):
    assert "'inf' is not a number" in files.refusal(pd.DataFrame({"x": [4, np.inf]}).to_parquet())
    assert "no numbers" in files.refusal(pd.DataFrame({"x": []}).to_parquet())
    content = pd.DataFrame({"x": np.zeros(101)}).to_parquet()
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    assert "100 cells" in files.refusal(content)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "needs pyarrow" in files.refusal(content)
