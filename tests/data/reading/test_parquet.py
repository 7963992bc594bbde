import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from drmp.data.reading import formats, limits

FAULTS = Path(__file__).parents[2] / "faults"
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


def test_long_codes_beside_a_null_stay_apart(files):
    series = files.every((FAULTS / "long_codes.parquet").read_bytes(), per="day", by="sku")
    sums = {name: sum(values) for name, values in series.items()}
    assert sums == {"90071992547409921": 3, "90071992547409922": 30, "(blank)": 3}


def test_an_unnamed_index_of_years_gives_the_order(files):
    series = files.one((FAULTS / "years_index.parquet").read_bytes())
    assert series.values.tolist() == [10, 22, 30, 40]
    assert str(series.dates[0]) == "2021-01-01"


@pytest.mark.parametrize("index", [[202403, 202402, 202401], [20240103, 20240102, 20240101]])
def test_so_does_one_of_numbered_months_or_days(files, index):
    assert files.values(pd.DataFrame({"units": [7, 9, 4]}, index).to_parquet()) == [4, 9, 7]


def test_an_unnamed_index_of_codes_names_the_items(files):
    frame = pd.DataFrame([[4, 9, 7], [3, 8, 1]], [517, 230], DAYS.astype(str))
    assert files.every(frame.to_parquet()) == {"517": [4, 9, 7], "230": [3, 8, 1]}


def test_text_stored_as_bytes_is_text(files):
    days = [day.encode() for day in DAYS.astype(str).repeat(2)]
    frame = pd.DataFrame({"date": days, "item": ["Tee".encode("ascii"), "Café".encode()] * 3})
    content = frame.assign(units=[4, 9, 7, 3, 8, 1]).to_parquet()
    assert files.every(content) == {"Tee": [4, 7, 8], "Café": [9, 3, 1]}


def test_times_keep_their_order_and_their_day_when_the_clocks_go_back(files):
    times = pd.date_range("2024-10-26", "2024-10-28 23:30", freq="30min", tz="Europe/Berlin")
    frame = pd.DataFrame({"units": 100.5 + np.arange(len(times))}, times)
    content = frame.sample(frac=1, random_state=0).to_parquet()
    assert files.values(content) == frame.units.tolist()
    assert files.values(content, per="day") == frame.units.resample("D").sum().tolist()


def test_a_fault_of_our_own_is_not_called_damage(files, monkeypatch):
    monkeypatch.setattr(formats, "cell_text", lambda value: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        files.reading(pd.DataFrame({"x": [4, 9]}).to_parquet())
