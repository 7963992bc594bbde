"""The general tools: where, fill_down, blank and until."""

import datetime

import pytest

from drmp.data.reading import ReadOptions
from drmp.errors import InputError

LOG = (
    "date,item,qty,status\n2024-03-13,a,1,Paid\n2024-03-13,a,2,cancelled\n"
    '2024-03-14,a,4,"On hold, unpaid"\n2024-03-14,a,8,\n2024-03-15,a,16,Cancelled\n'
)
ORDERS = (
    "order,date,status,item,qty\nS1,2024-03-13,Void,a,1\n,,,b,2\n"
    "S2,2024-03-14,Paid,a,4\n,,,b,8\nS3,2024-03-15,Paid,b,16\n"
)
MONTHS = "part,2024-01,2024-02,2024-03\na,5,,7\nb,n/a,2,\n"


@pytest.mark.parametrize(
    ("where", "total"),
    [
        ("status=paid", 1),
        ("status!=Cancelled", 13),
        ("Status = Paid, Cancelled", 19),
        ("status=On hold, unpaid", 4),
        ("status=", 8),
        ("status!=,Paid", 22),
        ("4=(blank)", 8),
        (["status!=Paid", "date!=2024-03-15"], 14),
    ],
)
def test_where(files, where, total):
    assert sum(files.values(LOG, per="day", where=where)) == total


def test_where_picks_among_rows_too(files):
    text = "part,kind,Jan,Feb\na,sales,5,9\na,stock,50,41\nb,sales,1,0\n"
    assert files.every(text, where="kind=sales") == {"a": [5, 9], "b": [1, 0]}


def test_what_where_cannot_find_is_named(files):
    assert "did you mean 'status'" in files.refusal(LOG, where="statos=Paid")
    assert "no 'Payd' under 'status' (did you mean 'Paid'?)" in files.refusal(
        LOG, where="status=Payd"
    )
    assert "no 'Lost'" in files.reading(LOG, where="status!=Lost", per="day").warnings[0]
    assert "no 'Lost'" in files.reading(LOG, where="status=Lost,Paid").warnings[0]
    assert "leaves no line" in files.refusal(LOG, where=["status=Paid", "status!=Paid"])


@pytest.mark.parametrize("where", ["status", "=Paid", "qty>=2"])
def test_a_condition_of_another_form(where):
    with pytest.raises(InputError, match="COLUMN=VALUE"):
        ReadOptions(where=where)


def test_lines_are_filled_before_they_are_filtered(files):
    found = files.every(ORDERS, per="day", fill_down=["date", "status"], where="status!=Void")
    assert found == {"a": [4, 0], "b": [8, 16]}


def test_an_order_that_where_cuts_in_two(files):
    text = ORDERS.replace(",,,b,2", ",2024-03-13,,b,2").replace(",,,b,8", ",2024-03-14,,b,8")
    assert "--fill-down status" in files.notes(text, per="day", series="b", where="status!=Void")
    assert "--fill-down status --where" in files.notes(text, per="day", series="b")
    assert "--fill-down" not in files.notes(LOG, per="day", where="status!=On hold, unpaid")


@pytest.mark.parametrize("orders", [("S1", "", "S2", ""), ("S1", "S1", "S2", "S2")])
def test_a_new_order_does_not_take_the_last_ones_cell(files, orders):
    lines = ["Void,1", ",2", ",4", ",8"]
    text = "ref,mark,x\n" + "".join(f"{a},{b}\n" for a, b in zip(orders, lines, strict=True))
    options = {"where": "mark=", "layout": "columns"}
    assert files.values(text, fill_down=["mark", "ref"], **options) == [4, 8]


def test_a_date_of_delivery_is_never_offered_for_filling(files):
    text = "ordered,shipped,qty\n2024-03-13,2024-03-14,1\n2024-03-13,,2\n2024-03-14,2024-03-16,4\n"
    assert files.offers(text, per="day", date="shipped") == [{"where": ("shipped!=",)}]
    assert files.offers(ORDERS, per="day", series="b") == [{"fill_down": ("date",)}]


def test_a_pivots_labels_are_filled_and_the_recipe_says_so(files):
    reading = files.panel("kind,week,x\na,1,5\n,2,9\nb,1,1\n,2,0\n")
    assert reading.recipe.as_json()["fill_down"] == ["kind"]


def test_lines_with_no_item_are_pointed_out(files):
    text = "date,item,qty\n2024-03-13,a,1\n2024-03-13,,2\n2024-03-14,a,4\n"
    assert "'item' is empty on 1 line, first on line 3" in files.panel(text, per="day").warnings[0]


def test_only_empty_cells_become_zero(files):
    assert files.every(MONTHS, blank="zero") == {"a": [5, 0, 7], "b": [2, 0]}
    text = "date,note,x\n2024-03-13,,4\n,closed,\n2024-03-14,,\n2024-03-15,,2\n"
    assert files.values(text, blank="zero") == [4, 0, 2]


@pytest.mark.parametrize("until", ["2024-02", "2024-02-01", datetime.date(2024, 2, 29)])
def test_until(files, until):
    assert files.every(MONTHS, until=until) == {"a": [5], "b": [2]}


def test_until_cuts_a_log_as_if_it_ended_there(files):
    text = "at,item,qty\n2024-03-13 09:00,a,1\n2024-03-14 23:59,a,2\n2024-03-17 10:00,b,lots\n"
    assert files.every(text + "2024-03-18 10:00,b,4\n", per="day", until="2024-03-15") == {
        "a": [1, 2, 0]
    }
    assert files.values(LOG, per="day", until=2030) == [3, 12, 16]


@pytest.mark.parametrize(
    ("text", "until"),
    [
        ("part,Jan,Feb,Mar\na,5,9,7\nb,1,0,4\n", "feb"),
        ("part,Jan 2024,Feb 2024,Mar 2024\na,5,9,7\nb,1,0,4\n", "Feb 2024"),
        ("sku,week,x\na,1,5\na,2,9\na,3,7\nb,1,1\nb,2,0\nb,3,4\n", "2"),
    ],
)
def test_until_takes_a_period_as_it_is_written(files, text, until):
    assert files.every(text, until=until) == {"a": [5, 9], "b": [1, 0]}


@pytest.mark.parametrize(
    ("text", "until", "words"),
    [
        (LOG, "yesterday", "such as 2024-01-31"),
        (LOG, "2024-02-30", "no date"),
        (LOG, "2023", "begins later"),
        ("x\n4\n7\n", "2024", "needs dates"),
        ("month,x\nApr,4\nMar,7\nFeb,2\nJan,5\n", "Feb", "count up just once"),
        ("week,x\n" + "1,4\n2,7\n3,5\n" * 2, "2", "count up just once"),
        ("date,x\n01/03/2024,1\n02/03/2024,2\n", "2024-03-01", "--date-order"),
    ],
)
def test_an_end_that_cannot_be_placed(files, text, until, words):
    assert words in files.refusal(text, until=until)
