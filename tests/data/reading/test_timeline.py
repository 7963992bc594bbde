import numpy as np
import pytest


def table(*dates, name="date"):
    return f"{name};x\n" + "".join(f"{date};{5 * 2**row}\n" for row, date in enumerate(dates))


@pytest.mark.parametrize(
    ("later", "earlier", "expected"),
    [
        ("2024-02-01", "2024-01-31", "2024-01-31"),
        ("2024/2/1", "2024/1/31", "2024-01-31"),
        ("01/02/2024", "31/01/2024", "2024-01-31"),
        ("2/1/24", "1/31/24", "2024-01-31"),
        ("01.02.2024", "02.01.2024", "2024-01-02"),
        ("1-Feb-24", "31-Jan-24", "2024-01-31"),
        ("Feb 1, 2024", "Wednesday, January 31st, 2024", "2024-01-31"),
        ("1. März 2024", "31. Januar 2024", "2024-01-31"),
        ("2024年2月1日", "2024年1月31日", "2024-01-31"),
        ("20240201", "20240131", "2024-01-31"),
        ("45323", "45322", "2024-01-31"),
        ("1706745600", "1706659200", "2024-01-31"),
        ("2024-01-31T10:00:00.5Z", "2024-01-31 10:00:00.25+01:00", "2024-01-31"),
        ("1/31/2024 1:00 PM", "1/31/2024 12:30 PM", "2024-01-31"),
        ("202401", "202312", "2023-12-01"),
        ("2024M01", "2023M12", "2023-12-01"),
        ("01/2024", "12/2023", "2023-12-01"),
        ("Jan-00", "Dec-99", "1999-12-01"),
        ("Jan-70", "Dec-49", "1949-12-01"),
        ("Q1 2024", "2023Q4", "2023-10-01"),
        ("2024-W01", "2023-W02", "2023-01-08"),
        ("2020-21", "2019-20", "2019-01-01"),
        ("2024", "2023", "2023-01-01"),
    ],
)
def test_newest_first_is_put_in_order(files, later, earlier, expected):
    series = files.one(table(later, earlier))
    assert series.values.tolist() == [10, 5]
    assert series.dates[0] == np.datetime64(expected)
    assert series.dates.dtype == "datetime64[D]"


@pytest.mark.parametrize(
    "text",
    [
        "year,month,x\n2024,1,7\n2023,11,5\n2023,12,9\n",
        "Year,Month,x\n2024,Jan,7\n2023,Nov,5\n2023,Dec,9\n",
        "year,quarter,x\n2024,Q1,7\n2023,Q3,5\n2023,Q4,9\n",
        "year,week,x\n2024,1,7\n2023,51,5\n2023,52,9\n",
        "date,time,x\n2024-01-01,11:00,7\n2024-01-01,9:00,5\n2024-01-01,10:00,9\n",
        "week,x\n3,7\n2,9\n1,5\n",
        "week,x\n51,5\n52,9\n1,7\n",
        "day,x\nJan-30,5\nJan-31,9\nFeb-01,7\n",
        "x,date\n9,2024-01-02\n7,2024-01-03\n5,2024-01-01\n",
        "date,y,date,x\n2024-01-01,1,2024-03-03,7\n2024-01-02,8,2024-03-02,9\n,,2024-03-01,5\n",
    ],
)
def test_other_ways_to_tell_the_time(files, text):
    assert files.values(text, column="x") == [5, 9, 7]


def test_day_and_month_are_asked_for_where_the_order_depends_on_them(files):
    text = table("01/02/2024", "02/01/2024")
    assert "--date-order" in files.refusal(text)
    assert files.values(text, date_order="dmy") == [10, 5]
    assert files.values(text, date_order="mdy") == [5, 10]


def test_dates_that_give_only_an_order_are_not_made_up(files):
    text = table("01/03/2024", "01/02/2024")
    series = files.one(text)
    assert (series.values.tolist(), series.dates) == ([10, 5], None)
    assert "--date-order" in files.refusal(text, returns=True, monthly=True)


@pytest.mark.parametrize("cell", ["2024-02-30", "2024-O1-02", "soon", ""])
def test_a_value_with_a_bad_date(files, cell):
    assert files.refusal(table("2024-01-01", cell, "2024-01-03")).startswith("line 3, column 1")


def test_returns_follow_the_dates(files):
    series = files.one("d,p\n2024-01-03,99\n2024-01-01,100\n2024-01-02,110\n", returns=True)
    assert series.values.tolist() == [10, -10]
    assert series.dates.astype(str).tolist() == ["2024-01-02", "2024-01-03"]


def test_a_return_spans_a_missing_price(files):
    text = "d,p\n2024-01-01,100\n2024-01-02,null\n2024-01-03,110\n"
    assert files.values(text, returns=True) == [10]
    assert "spans the gap" in files.notes(text, returns=True)


def test_monthly_returns_span_one_month_each(files):
    text = table("2024-01-10", "2024-01-31", "2024-02-10", "2024-02-28", "2024-04-30", "2024-05-10")
    assert files.values(text, returns=True, monthly=True) == [300, 100]
    notes = files.notes(text, returns=True, monthly=True)
    assert "month with no price" in notes
    assert "not complete" in notes


@pytest.mark.parametrize(
    ("text", "monthly", "cause"),
    [
        (table("2024-01-01", "2024-01-02", "2024-01-02"), False, "line 3 and line 4: two prices"),
        ("p\n5\n0\n4\n", False, "line 3: '0' is not a positive price"),
        ("p\n5\n", False, "two prices"),
        ("p\n5\n6\n", True, "needs dates"),
        (table("2024-01-01", "2024-01-02"), True, "successive months"),
        (table("primo", "secundo"), False, "needs the order"),
    ],
)
def test_prices_that_give_no_returns(files, text, monthly, cause):
    assert cause in files.refusal(text, returns=True, monthly=monthly)
