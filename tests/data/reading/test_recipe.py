"""What decides the date, the item and the quantity, and the tables read beside them."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from drmp.data.frames import to_frame
from drmp.data.reading import InputFile, ReadOptions, read_all, read_side_table, reader
from drmp.errors import InputError, Option, retries

NAN = np.nan


def two_dates(first, second, days=(14, 16)):
    rows = [f"2024-03-{days[0]},0.5,2024-03-13,1", f"2024-03-{days[1]},1.5,2024-03-14,2"]
    return "\n".join([f"{first},discount,{second},qty", *rows])


@pytest.mark.parametrize(
    ("other", "sale"),
    [("Ship date", "Date"), ("Payment date", "When"), ("Printed", "Order date"), ("Month", "Day")],
)
def test_a_name_decides_the_date_wherever_it_stands(files, other, sale):
    text = two_dates(other, sale)
    swapped = pd.read_csv(io.StringIO(text))[[sale, "discount", other, "qty"]].to_csv(index=False)
    for table in (text, swapped):
        reading = files.reading(table, per="day")
        assert reading.recipe.options.date == sale
        assert str(reading.series[0].dates[0]) == "2024-03-13"


def test_dates_that_no_name_decides_are_asked_for_only_if_they_differ(files):
    offers = files.offers(two_dates("Order date", "Invoice date"), per="day")
    assert offers == [{"date": "Order date"}, {"date": "Invoice date"}]
    assert files.values(two_dates("Order date", "Invoice date", (13, 14)), per="day") == [1, 2]


@pytest.mark.parametrize("header", ["Date,a,Date.1,b", "Day,a,,When,b"])
def test_tables_side_by_side_keep_their_own_dates(files, header):
    gap = "," * header.count(",,")
    text = f"{header}\n2024-03-13,1,{gap}2024-04-15,4\n2024-03-14,2,{gap}2024-04-17,8\n"
    assert files.values(text, per="day", column="b") == [4, 0, 8]
    with pytest.raises(InputError, match="have their own"):
        files.every(text, per="day")


def test_numbers_that_may_be_codes_are_asked_about(files):
    rows = [f"2024-03-1{day},{shop},{code},5" for day in "34" for shop in "37" for code in (41, 92)]
    text = "\n".join(["date,WERKS,MATNR,ABGANG", *rows])
    with pytest.raises(InputError) as caught:
        files.every(text, per="day")
    offers = [dict(one.options) for one in retries(caught.value)]
    assert offers == [{"by": ("WERKS", "MATNR")}, {"layout": "columns"}]


def test_an_orders_number_does_not_hide_a_log(files):
    text = "date,Order no,item,qty\n2024-03-13,S1,a,1\n2024-03-13,S1,b,2\n2024-03-13,S2,a,4\n"
    assert "several lines" in files.panel(text).not_periods


def test_a_second_barcode_makes_no_second_item(files):
    rows = ["2024-03-13,A1,401,1", "2024-03-14,A1,502,2", "2024-03-14,B1,,4", "2024-03-14,C1,,8"]
    text = "\n".join(["date,sku,barcode,qty", *rows])
    assert files.every(text, per="day")["A1"] == [1, 2]


def test_closing_prices(files):
    rows = [
        "2024-03-13,A,9,12,8,10",
        "2024-03-13,B,9,22,8,20",
        "2024-03-14,A,9,12,8,11",
        "2024-03-14,B,9,31,8,30",
    ]
    text = "\n".join(["date,ticker,Open,High,Low,Close", *rows])
    assert files.every(text, returns=True) == {"A": [10], "B": [50]}
    one = files.panel(text, where="ticker=A", returns=True)
    assert (len(one.series), one.closing_column) == (4, "Close")
    assert "several columns" in files.refusal("Close,Volume\n4,5\n8,2\n", returns=True)


def test_monthly_implies_returns(files):
    assert files.values("date,x\n2024-01-31,10\n2024-02-29,11\n", monthly=True) == [10]


def test_dates_in_two_forms_warn_only_if_they_may_be_swapped(files):
    text = "date,x\n2024-{},1\n15/01/2024,2\n"
    assert "swapped in 1 date" in files.notes(text.format("08-01"))
    assert "swapped" not in files.notes(text.format("01-14"))


def test_a_column_beside_the_sales(files):
    text = (
        "date,item,qty,left,gone\n2024-03-13,a,1,5,no\n2024-03-13,a,5,0,YES\n"
        "2024-03-13,b,2,9,\n2024-03-14,b,4,5,false\n"
    )
    path = files.write(text)
    left = read_all(path, ReadOptions(per="day"), beside="left").beside
    np.testing.assert_equal(to_frame(left.lowest).to_dict("list"), {"a": [0, NAN], "b": [9, 5]})
    gone = read_all(path, ReadOptions(per="day"), beside="gone").beside
    np.testing.assert_equal(to_frame(gone.highest).to_dict("list"), {"a": [1, NAN], "b": [NAN, 0]})


def test_a_column_beside_the_sales_is_no_series_and_follows_their_order(files):
    path = files.write("date,x,gone\n2024-03-14,4,1\n2024-03-13,7,0\n")
    reading = read_all(path, ReadOptions(), beside="gone")
    assert [one.values.tolist() for one in (*reading.series, *reading.beside.lowest.series)] == [
        [7, 4],
        [0, 1],
    ]
    with pytest.raises(InputError, match="side by side"):
        read_all(files.write("a,b,gone\n4,5,1\n8,2,0\n"), ReadOptions(), beside="gone")


@pytest.mark.parametrize(
    "text",
    [
        "date,E,S\n2024-03-13,TRUE,no\n2024-03-14,FALSE,x\n",
        "store,2024-03-13,2024-03-14\nE,yes,no\nS,0,1\n",
        "store,ds,y\nE,2024-03-13,y\nE,2024-03-14,n\nS,2024-03-13,n\nS,2024-03-14,y\n",
    ],
)
def test_a_table_of_flags(files, text):
    reading = read_all(files.write(text), ReadOptions(), flags=True)
    assert to_frame(reading).to_dict("list") == {"E": [1, 0], "S": [0, 1]}


def test_names_among_flags_stay_names(files):
    reading = read_all(files.write("store,Jan,Feb\nN,yes,no\nS,no,no\n"), ReadOptions(), flags=True)
    assert [one.name for one in reading.series] == ["N", "S"]


def test_a_stream_is_loaded_once_and_read_often(monkeypatch):
    loads = []
    load = reader.load_grid
    monkeypatch.setattr(reader, "load_grid", lambda *given: loads.append(1) or load(*given))
    file = InputFile(io.StringIO("date,item,qty,plan\n2024-03-13,a,1,3\n2024-03-14,a,2,4\n"))
    recipe = read_all(file, ReadOptions(per="day")).recipe
    assert read_all(file, recipe.for_column("plan")).series[0].values.tolist() == [3, 4]
    assert len(loads) == 1
    assert read_all(file, ReadOptions(separator="comma")).series[0].values.tolist() == [1, 2]


@pytest.mark.parametrize(
    "text",
    [
        "Stock list\n\nitem;on hand\nRye;1,5\nTea;4\nTotal;5,5\n",
        "on hand,item\n1.5,rye\n4,TEA\n",
        "item,Rye,Tea\non hand,1.5,4\n",
    ],
)
def test_a_side_table_is_found_by_its_labels(files, text):
    table = read_side_table(files.write(text), "items", labels=["Rye", "Tea"])
    assert [name.title() for name in table.texts(table.label_column)] == ["Rye", "Tea"]
    assert table.numbers(table.column("On Hand")).tolist() == [1.5, 4]


def test_a_side_table_offers_its_own_options(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        sales = pd.DataFrame({"item": ["Rye", "Tea"] * 3, "qty": 4})
        sales.to_excel(book, sheet_name="Sales", index=False)
        sales[:2].assign(cost=2).to_excel(book, sheet_name="Items", index=False)
    with pytest.raises(InputError, match="items_sheet") as caught:
        read_side_table(tmp_path / "book.xlsx", "items", labels=["Rye", "Tea"])
    assert [dict(one.options) for one in retries(caught.value)] == [{"items_sheet": "Items"}]


def test_a_log_read_without_per_is_not_split_by_its_quantity_or_dated_by_delivery(files):
    text = (Path(__file__).parents[2] / "faults" / "all_orders_fulfilled.csv").read_text()
    recipe = files.panel(text, column="Discount Amount").recipe
    assert recipe.options.date == "Created at"
    rows = ["2024-03-13,0.5,1", "2024-03-13,0.5,2", "2024-03-14,1.5,1", "2024-03-14,0.5,2"]
    assert not files.panel("\n".join(["date,discount,qty", *rows])).recipe.keys


def test_an_item_that_was_renamed_is_pointed_out(files):
    text = "date,sku,item,qty\n2024-03-13,A1,Rye,1\n2024-03-14,A1,Rye loaf,2\n2024-03-14,B1,Tea,4\n"
    assert "by=['sku']" in files.panel(text, per="day").warnings[0]
    assert not files.panel(text.replace("B1", ""), per="day").warnings


@pytest.mark.parametrize(("name", "option"), [("Artikel", "per"), ("Ticker", "column")])
def test_an_item_with_several_lines_a_day_marks_a_log(files, name, option):
    rows = ["2024-03-13,a,1.5,7", "2024-03-13,a,2.5,9", "2024-03-14,b,4.5,3", "2024-03-14,a,1.5,3"]
    offers = files.offers("\n".join([f"date,{name},x,y", *rows]), series="a")
    assert next(iter(offers[0])) == option


def hinted(message):
    """The keywords that a warning offers."""
    if isinstance(message, Option):
        return {message.name: message.value}
    return {k: v for part in getattr(message, "parts", ()) for k, v in hinted(part).items()}


@pytest.mark.parametrize(
    ("title", "sold", "undone"),
    [
        ("Status", "wc-completed", "wc-cancelled"),
        ("État", "Livré", "Annulé"),
        ("Estado", "Servido", "Anulado"),
        ("Void?", "false", "true"),
        ("Storniert", "Nein", "Ja"),
        ("Cancelled at", "", "2024-03-20"),
    ],
)
@pytest.mark.parametrize("repeats", [True, False])
def test_the_hint_for_cancelled_orders_leaves_out_all_their_lines(
    files, title, sold, undone, repeats
):
    lines = [f"Date,{title},Item,Qty"]
    for day, mark, amounts in [(13, sold, (1, 2)), (14, undone, (50, 60)), (14, sold, (4, 8))]:
        order = f"2024-03-{day},{mark}"
        lines += [f"{order},a,{amounts[0]}", f"{order if repeats else ','},b,{amounts[1]}"]
    text = "\n".join(lines)
    options = {"per": "day"} if repeats else {"per": "day", "fill_down": "Date"}
    if not (repeats or sold):  # Nothing but a date that was filled shows where an order starts.
        text = text.replace("Date,", "Date,Buyer,").replace("\n,", "\n,,")
        text = text.replace("-13,", "-13,Al,").replace("-14,", "-14,Bo,")
    (warning,) = files.panel(text, **options).warnings
    assert files.every(text, **options | hinted(warning)) == {"a": [1, 4], "b": [2, 8]}


def test_lines_that_two_columns_mark_get_one_warning(files):
    text = "date,order status,status,qty\n2024-03-13,Void,Void,1\n2024-03-14,Paid,Paid,2\n"
    assert len(files.panel(text, per="day", layout="columns").warnings) == 1


def test_an_orders_reference_is_no_item(files):
    rows = ["2024-03-13,C1,a,1", "2024-03-13,C2,b,2", "2024-03-14,C3,a,4"]
    text = "\n".join(["Date,Référence commande,Référence produit,Quantité", *rows])
    assert files.every(text, per="day") == {"a": [1, 4], "b": [2, 0]}


@pytest.mark.parametrize(
    ("header", "count"), [("Date,Item,Size,Qty", 4), ("Date,Item Desc,SKU,Qty", 2)]
)
def test_the_hint_for_items_that_are_pooled_or_cut_up_mends_them(files, header, count):
    rows = [f"2024-03-13,{name},{code},1" for name in ("big", "small") for code in "SL"]
    text = "\n".join([header, *rows])
    (warning,) = files.panel(text, per="day").warnings
    assert len(files.every(text, per="day", **hinted(warning))) == count


def test_only_likely_columns_are_offered(files):
    rows = ["2024-03-13,a,Al,1,2.5", "2024-03-13,b,Al,2,3.5", "2024-03-14,a,Bo,4,2.5"]
    text = "\n".join(["ORDERDATE,PRODUCTCODE,CUSTOMERNAME,QUANTITYORDERED,SALES", *rows])
    with pytest.raises(InputError) as caught:
        files.panel(text)
    offers = [dict(one.options) for one in retries(caught.value)]
    assert offers == [{"per": "day", "by": ("PRODUCTCODE",), "column": "QUANTITYORDERED"}]


def test_a_log_whose_dates_fit_two_orders_gets_both_questions_at_once(files):
    rows = ["03/04/2024,a,1,2.5", "03/04/2024,a,2,2.5", "03/05/2024,a,4,2.5", "03/06/2024,a,4,2.5"]
    offers = files.offers("\n".join(["Date,Item,Qty,Price", *rows]))
    assert offers == [{"per": "day", "date_order": order} for order in ("dmy", "mdy")]
    text = "\n".join(["Date,Item,Qty", *(row.removesuffix(",2.5") for row in rows)])
    assert "date_order='dmy' or date_order='mdy'" in files.panel(text).not_periods


def test_a_date_that_no_name_speaks_for_is_warned_of(files):
    (warning,) = files.reading(two_dates("Ship date", "Best before"), per="day").warnings
    assert "from 'Best before', and not from 'Ship date'" in warning


def test_until_takes_a_numpy_moment():
    assert ReadOptions(until=np.datetime64("2024-03-13T00:00:00.000")).until == "2024-03-13"
