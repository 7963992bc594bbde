import gzip
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drmp

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def written(text, **options):
        (tmp_path / "data.csv").write_text(text)
        return drmp.read(tmp_path / "data.csv", **options)

    return written


@pytest.mark.parametrize(
    ("text", "dated"),
    [
        ("date,a,b\n2024-03-15,3,\n2024-03-14,,7\n2024-03-13,1,5\n", True),
        ("date,sku,x\n2024-03-13,a,1\n2024-03-15,a,3\n2024-03-14,b,7\n2024-03-13,b,5\n", True),
        ("part,2024-03-13,2024-03-14,2024-03-15\na,1,,3\nb,5,7,\n", True),
        ("a,b\n1,5\n,7\n3,\n", False),
        ("sku,week,x\na,1,1\na,3,3\nb,1,5\nb,2,7\n", False),
    ],
)
def test_series_line_up_with_blanks_as_nan(read, text, dated):
    frame = read(text)
    np.testing.assert_equal(frame.to_dict("list"), {"a": [1, NAN, 3], "b": [5, 7, NAN]})
    assert frame.index.tolist() == list(
        pd.date_range("2024-03-13", periods=3) if dated else range(3)
    )


def test_repeated_dates_and_times_of_day_are_kept(read):
    with pytest.warns(UserWarning, match="several lines for 2024-03-13.*per='day'"):
        frame = read("t,sku,x\n2024-03-13 09:00,a,1\n2024-03-13 09:00,a,2\n2024-03-13 10:00,b,3\n")
    assert frame.index.hour.tolist() == [9, 9, 10]
    assert frame.sum().tolist() == [3, 3]


def test_monthly_returns_line_up_across_holidays(read):
    text = "date,a,b\n2024-01-31,10,10\n2024-02-28,11,12\n2024-02-29,,15\n"
    frame = read(text, returns=True, monthly=True)
    assert frame.loc["2024-02-29"].tolist() == pytest.approx([10, 50])


def test_notes_and_warnings(read):
    with pytest.warns(UserWarning, match="give missing='-999'"):
        frame = read("x\n4\n-999\n")
    assert frame.attrs["notes"][0].startswith("Read 2 values")
    assert len(frame.attrs["warnings"]) == 1
    assert read("x\n4\n-999\n", missing=-999, column=1).x.count() == 1


def test_a_series_that_cannot_be_read_is_blank(read):
    with pytest.warns(UserWarning, match="'a' is left blank: line 3"):
        frame = read("date,a,b\n2024-03-13,4,5\n2024-03-14,0,6\n", returns=True)
    np.testing.assert_equal(frame.to_dict("list"), {"a": [NAN], "b": [20]})


@pytest.mark.parametrize(
    ("options", "words"), [({"colum": "x"}, "mean 'column'"), ({"header": "1"}, "whole number")]
)
def test_bad_options(read, options, words):
    with pytest.raises(drmp.InputError, match=words):
        read("x\n4\n", **options)


def test_holes_are_only_noted_since_prices_have_them(read):
    frame = read("date,x\n2024-03-04,1\n2024-03-05,2\n2024-03-12,3\n")
    assert "irregular holes" in frame.attrs["notes"][-1]
    assert not frame.attrs["warnings"]


def test_an_open_file_is_read():
    for file in (io.StringIO("é\n4\n7\n"), io.BytesIO(gzip.compress("é\n4\n7\n".encode()))):
        assert drmp.read(file).to_dict("list") == {"é": [4, 7]}
    with pytest.raises(drmp.InputError, match="not a list"):
        drmp.read([4, 7])


LONG = pd.read_csv(Path(__file__).parents[1] / "faults" / "long_table.csv")
WIDE = LONG.pivot(index="ds", columns="unique_id", values="y")


@pytest.mark.parametrize(
    "table",
    [
        LONG,
        LONG.astype({"ds": "M8[ns]", "unique_id": "category"}),
        LONG.set_index("ds"),
        LONG.set_index(["unique_id", "ds"]),
        LONG.sample(frac=1, random_state=0),
        WIDE,
    ],
)
def test_a_dataframe_is_read_as_a_file_is(table):
    frame = drmp.read(table)
    assert frame.to_dict("list") == WIDE.to_dict("list")
    assert frame.index.tolist() == pd.to_datetime(WIDE.index).tolist()


def test_a_dataframes_numbers_keep_every_digit():
    values = np.random.default_rng(0).standard_t(2, 50) * 10.0 ** np.arange(-25, 25)
    assert drmp.read(pd.DataFrame({"x": values})).x.tolist() == values.tolist()


@pytest.mark.parametrize(
    "table",
    [
        LONG,
        LONG.astype({"ds": "M8[ns]"}),
        LONG.set_index("ds"),
        LONG[LONG.unique_id == "Beret"].rename(columns={"unique_id": "hat"}),
        LONG.assign(unique_id=LONG.index // 14, ds=LONG.index % 14),
    ],
)
@pytest.mark.parametrize(
    "call",
    [
        lambda table: drmp.plan(table, service_level=0.9),
        lambda table: drmp.each_column(table, "risk", delta=0),
        lambda table: drmp.robust_portfolio(table, relative=0.1),
    ],
    ids=["plan", "each_column", "robust_portfolio"],
)
def test_the_library_refuses_a_long_table_and_says_how_to_read_it(table, call):
    with pytest.raises(drmp.InputError, match=r"drmp\.read\(table\)"):
        call(table)


def test_a_remark_on_each_period_does_not_make_a_table_long():
    table = drmp.read(LONG).assign(weather="fine")
    assert drmp.each_column(table, "risk", delta=0).cvar.count() == 2


def test_blanks_among_counts_are_warned_of(read):
    with pytest.warns(UserWarning, match="blank='zero'"):
        frame = read("part,Jan,Feb,Mar,Apr\na,5,,,7\nb,1,,2,\n")
    assert frame.attrs["recipe"] == {"layout": "rows"}
    assert not read("part,Jan,Feb,Mar,Apr\na,5.5,,,7\nb,1,,2,\n").attrs["warnings"]
