import gzip
import io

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
