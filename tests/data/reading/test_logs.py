"""Logs become periods."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.data.reading import ReadOptions, limits, read_all, splitting

LOGS = Path(__file__).resolve().parents[4] / "shared" / "data" / "logs"
SALES = {"a": [3, 0, 0], "b": [0, 0, 4]}
real = pytest.mark.skipif(not LOGS.is_dir(), reason="the real logs are not here")


def log(days, quantity=1):
    return "date,qty\n" + "".join(f"{day},{quantity}\n" for day in pd.Index(days).astype(str))


@pytest.mark.filterwarnings("ignore:Kept")
@pytest.mark.parametrize(("per", "rule"), [("day", "D"), ("week", "W-SUN"), ("month", "M")])
def test_totals_agree_with_pandas(files, per, rule):
    rng = np.random.default_rng(1)
    times = pd.Timestamp("2023-11-15") + pd.to_timedelta(rng.integers(150 * 1440, size=900), "min")
    lines = pd.DataFrame({"date": times, "item": rng.choice(list("abcd"), 900)})
    lines["qty"] = rng.integers(-2, 9, 900)
    periods = lines.date.dt.to_period(rule)
    span = pd.period_range(periods.min(), periods.max())[
        slice(None) if per == "day" else slice(1, -1)
    ]
    expected = lines.groupby([periods, "item"]).qty.sum().unstack().reindex(span).fillna(0)
    found = drmp.read(files.write(lines.to_csv(index=False)), per=per)
    assert found.index.tolist() == span.to_timestamp().tolist()
    assert found[expected.columns].to_numpy().tolist() == expected.to_numpy().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "at,sku,qty\n2024-03-13T23:30-05:00,a,1\n2024-03-13T01:00Z,a,2\n2024-03-15 00:10 CET,b,4",
        "Datum;Bon;Artikel;Menge;Preis\n13.03.24;7;a;1,5;0,9\n13.03.24;8;a;1,5;1\n15.03.24;9;b;4;2",
        "InvoiceNo,StockCode,Quantity,Date,UnitPrice,Country\n536,a,9,3/13/2024 8:26,2.5,UK\n"
        "C537,a,-6,3/13/2024 9:00,2.5,IE\n538,b,4,3/15/2024 9:00,1,UK",
        "Order,Date,Product,Amount\n5001,2024-03-13,a,1\n5002,2024-03-13,a,2\n5009,2024-03-15,b,4",
        "date,payment,flavour,x\n2024-03-13,cash,a,1\n2024-03-13,card,a,2\n2024-03-15,card,b,4",
        "Month,Date,Item,x\n2024-03,2024-03-13,a,1\n2024-03,2024-03-13,a,2\n2024-03,2024-03-15,b,4",
        "Year,Month,Day,Item,x\n2024,3,13,a,1\n2024,3,13,a,2\n2024,3,15,b,4",
        "date,item,x\n2024-03-15,b,4\n2024-03-13,a,3",
        "date,item,x\n2024-03-13,a,3\ndate,item,x\n2024-03-15,b,4\nTotal,,7",
        "date,a,b\n2024-03-13,1,0\n2024-03-13,2,0\n2024-03-15,0,4",
        "part,2024-03-13,2024-03-15\na,3,0\nb,0,4",
    ],
)
def test_each_kind_of_log_gives_the_same_days(files, text):
    assert files.every(text, per="day") == SALES
    assert files.values(text, per="day", series="b") == SALES["b"]


@pytest.mark.parametrize("head", ["", "date,item\n", "Till\nPrinted,2024-04-01\n\ndate,item\n"])
def test_a_log_with_no_numbers_is_counted(files, head):
    text = head + "2024-03-13,a\n" * 3 + "2024-03-15,b\n" * 4
    assert files.every(text, per="day", count=True) == SALES
    assert "--count" in files.refusal(text, per="day")


@pytest.mark.parametrize("name", ["Receipt", "invoiceno", "Transaction ID", "Ticket", "Seq"])
def test_receipt_numbers_are_never_values(files, name):
    rows = [f"2024-03-{13 + line // 9},{901 + line // 2},{'ab'[line % 2]}\n" for line in range(40)]
    text = f"date,{name},item\n" + "".join(rows)
    assert "--count" in files.refusal(text, series="a")
    assert sum(files.values(text, series="a", per="day", count=True)) == 20


def test_the_columns_that_make_a_series(files):
    text = (
        "date,store,sku,title,customer,qty\n"
        "2024-03-13,N,007,Rye,7,1\n2024-03-13,S,007,Rye,8,2\n2024-03-14,S,7,Tea,8,4\n"
    )
    assert list(files.every(text, per="day")) == ["N / 007", "S / 007", "S / 7"]
    assert files.every(text, per="day", by="sku") == {"007": [3, 0], "7": [0, 4]}
    assert files.every(text, per="day", by=[5]) == {"7": [1, 0], "8": [2, 4]}
    assert files.values(text, per="day", series="tea") == [0, 4]
    assert files.values(text, per="day", layout="columns") == [3, 4]
    assert "did you mean 'store'" in files.refusal(text, by="stor")
    assert "needs labels" in files.refusal(text, by="date")
    unclear = "date,hue,fit,x\n2024-03-13,r,s,1\n2024-03-13,r,m,2\n2024-03-14,g,s,4\n"
    assert "--by" in files.refusal(unclear, per="day")


def test_several_dates(files):
    text = "ordered,qty,shipped\n2024-03-13,1,2024-03-14\n2024-03-13,2,2024-03-16\n"
    assert "--date picks" in files.notes(text, per="day")
    assert files.values(text, per="day", date="shipped") == [1, 0, 2]
    assert "needs dates" in files.refusal(text, date="qty", column="qty", per="day")
    assert "--date-order" in files.refusal(log(["01/03/2024", "02/03/2024"]), per="day")
    assert "line 3" in files.refusal(log(["2024-03-13", "", "2024-03-14"]), per="day")
    assert "needs dates" in files.refusal("week,x\n1,5\n2,3\n", per="week")


def test_closed_days_are_counted_and_may_be_skipped(files):
    text = "date,item,x\n2024-03-13,a,3\n2024-03-15,b,4\n"
    notes = files.notes(text, per="day", series="a")
    assert "filled 2 empty days" in notes
    assert "1 day had no line for any item, first 2024-03-14; --skip-closed" in notes
    assert files.every(text, per="day", skip_closed=True) == {"a": [3, 0], "b": [0, 4]}


@pytest.mark.parametrize(
    ("days", "per", "totals"),
    [
        (pd.date_range("2024-03-05", "2024-03-23"), "week", [7]),
        (pd.date_range("2024-03-04", "2024-03-17"), "week", [7, 7]),
        (pd.bdate_range("2024-03-04", "2024-03-22"), "week", [5, 5, 5]),
        (pd.bdate_range("2024-03-05", "2024-03-28"), "week", [5, 5]),
        (pd.date_range("2024-01-02", "2024-03-30"), "month", [29]),
        (["2024-01", "2024-02", "2024-04"], "month", [1, 1, 0, 1]),
        (["2023-W51", "2023-W52", "2024-W01", "2024-W02"], "week", [1, 1, 1, 1]),
        (["2020-W52", "2020-W53", "2021-W01", "2021-W03"], "week", [1, 1, 1, 0, 1]),
    ],
)
def test_only_whole_periods_count(files, days, per, totals):
    assert files.values(log(days), per=per) == totals
    assert ("partly covers" in files.notes(log(days), per=per)) == (sum(totals) < len(days))


def test_no_whole_period(files):
    assert "no whole month" in files.refusal(log(["2024-03-13", "2024-03-14"]), per="month")


def test_blank_lines_are_not_zero_and_returns_net_off(files):
    text = "date,x\n2024-03-13,\n2024-03-14,.3\n2024-03-14,-.1\n2024-03-14,-.2\n2024-03-16,-2\n"
    reading = files.reading(text, per="day")
    assert reading.series[0].values.tolist() == [0, 0, -2]
    assert any("1 negative total" in one and "2024-03-16" in one for one in reading.warnings)


@pytest.mark.parametrize(
    ("text", "options", "word"),
    [
        (log(["1970-01-01", "2024-03-13", "2024-03-14"]), {}, "no line between 1970-01-01"),
        (log(["2024-01", "2024-02", "2024-03", "2024-04"]), {}, "no line between"),
        (log(["2024-03-13"] * 2), {"count": True}, "counts as 1"),
        ("date,price\n2024-03-13,3.5\n2024-03-13,2.5\n", {}, "no quantity"),
    ],
)
def test_doubtful_sums_warn(files, text, options, word):
    assert word in " ".join(files.reading(text, per="day", **options).warnings)


def test_the_totals_have_a_limit(files, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    assert "from 2020-03-13" in files.refusal(log(["2020-03-13", "2024-03-13"]), per="day")


@pytest.mark.parametrize(
    ("days", "warns"),
    [
        (pd.date_range("2024-03-01", periods=9), False),
        (pd.bdate_range("2024-03-07", periods=4), False),
        (pd.bdate_range("2024-03-01", periods=30, freq="C", weekmask="0111111"), False),
        (pd.date_range("2024-03-01", periods=9, freq="W"), False),
        (pd.date_range("2024-03-01", periods=9, freq="BME"), False),
        (pd.date_range("2024-01-01", periods=9, freq="QS"), False),
        (pd.date_range("2024-03-01", periods=60, freq="h"), False),
        (["2023-W51", "2023-W52", "2024-W01"], False),
        (pd.bdate_range("2024-03-01", periods=30).delete(12), True),
        (["2024-01", "2024-02", "2024-04"], True),
        (["2024-03-13 09:00", "2024-03-13 09:20", "2024-03-14 11:00"], True),
        (["01/03/2024", "01/03/2024", "02/03/2024"], True),
        (["01/03/2024", "02/03/2024", "09/03/2024"], True),
        (["01/11/2023", "01/12/2023", "01/01/2024", "01/02/2024"], False),
        (["12/01/2023", "01/01/2024", "02/01/2024"], False),
    ],
)
def test_lines_that_are_no_periods_warn_as_demand(files, days, warns):
    assert bool(files.reading(log(days)).as_demand) == warns
    assert not files.reading(log(days), per="line").as_demand


def test_an_item_that_skips_days_of_the_file_has_holes(files):
    text = "date,item,x\n2024-03-13,a,1\n2024-03-14,b,2\n2024-03-15,a,1\n2024-03-15,b,5\n"
    assert files.reading(text, series="a").as_demand
    assert not files.reading(text, series="b").as_demand


def test_an_exact_name_wins(files):
    text = "date,sku,x\n2024-03-13,85A,1\n2024-03-14,85a,2\n2024-03-14,B,4\n"
    assert files.values(text, per="day", series="85a") == [0, 2]
    assert "letter case: '85A', '85a'" in files.notes(text, per="day", series="85A")
    assert files.values(text, per="day", series="b") == [0, 4]


@pytest.mark.parametrize(
    ("name", "typed"), [("A+", "A-"), ("A+", "A"), ("v1.5", "v15"), ("x1/2", "x12")]
)
def test_a_loose_match_keeps_signs_and_points(files, name, typed):
    assert repr(name) in files.refusal(f"{name},other\n5,1\n9,2\n", column=typed)


@pytest.mark.parametrize(
    "options",
    [{"count": True}, {"skip_closed": True}, {"per": "day", "returns": True}, {"per": "year"}],
)
def test_options_that_do_not_fit(options):
    with pytest.raises(drmp.InputError, match="per"):
        ReadOptions(**options)


def test_progress_shows_on_a_terminal_only(files, monkeypatch, capsys):
    monkeypatch.setattr(splitting, "_LONG_FILE", 2)
    files.values("1\n5\n3\n")
    assert not capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    files.values("1\n5\n3\n")
    assert "100%" in capsys.readouterr().err


@real
@pytest.mark.parametrize(
    ("file", "options", "days", "total"),
    [
        ("BreadBasket_DMS_header_dmy.csv", {"series": "Bread", "count": True}, 162, 3325),
        ("online_retail_6weeks.csv", {"series": "85123A"}, 41, 6593),
    ],
)
def test_real_logs(file, options, days, total):
    (series,) = read_all(LOGS / file, ReadOptions(per="day", **options)).series
    assert (len(series.values), series.values.sum()) == (days, total)
