"""One month of sales, as different tills and countries export it."""

import numpy as np
import pandas as pd
import pytest

from drmp.data.reading import ReadOptions, read_all
from drmp.errors import InputError

RNG = np.random.default_rng(0)
TIMES = pd.Timestamp("2024-03-04") + pd.to_timedelta(np.sort(RNG.integers(40_000, size=120)), "min")
DAYS, ITEM, QUANTITY = (
    TIMES.strftime("%Y-%m-%d"),
    RNG.integers(3, size=120),
    RNG.integers(1, 5, 120),
)
NAME, CODE = np.array(["Rye", "Tea", "Bun"])[ITEM], 10_452 + 977 * ITEM
RECEIPT = 15_000 + 3 * (np.arange(120) // 2)
DEMAND = pd.Series(QUANTITY, TIMES).where(ITEM == 0, 0).resample("D").sum().tolist()


def export(columns):
    return pd.DataFrame(columns).to_csv(index=False)


def warnings_of(files, columns, **options):
    return " ".join(files.reading(export(columns), per="day", **options).warnings)


@pytest.mark.parametrize(
    "header",
    [
        "Date de vente,N° ticket,Référence,Qté",
        "Fecha,Nº Factura,Código,Cantidad",
        "Data,Numero documento,Codice,Qtà",
        "Belegdatum,Kassenbon,Art.-Nr.,Menge",
        "日付,伝票番号,商品コード,数量",
    ],
)
def test_numeric_codes_in_other_languages(files, header):
    text = export(dict(zip(header.split(","), [DAYS, RECEIPT, CODE, QUANTITY], strict=True)))
    every = files.every(text, per="day")
    assert (len(every), every["10452"]) == (3, DEMAND)


@pytest.mark.parametrize(
    "stamps",
    [
        *(TIMES.as_unit(unit).astype("int64") for unit in ("s", "ms", "us", "ns")),
        *map(
            TIMES.strftime,
            [
                "%Y%m%d%H%M%S",
                "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Time)",
                "%a %b %d %H:%M:%S UTC %Y",
                "%d%b%Y:%H:%M:%S",
                "%d/%b/%Y:%H:%M:%S +0000",
                "%H:%M %d/%m/%Y",
                "Mo., %d.%m.%Y, %H:%M Uhr",
                "%d/%m/%Y %I:%M p. m.",
                "lunes, %d de marzo de %Y",
            ],
        ),
    ],
)
def test_timestamps(files, stamps):
    text = export({"item": NAME, "qty": QUANTITY, "created_at": stamps})
    assert files.values(text, per="day", series="Rye") == DEMAND


def test_a_date_key_is_a_date(files):
    text = export({"OrderDateKey": TIMES.strftime("%Y%m%d"), "ProductKey": CODE, "Qty": QUANTITY})
    assert files.values(text, per="day", series="10452") == DEMAND


@pytest.mark.parametrize("name", ["Value at risk", "Response time", "Sales to date"])
def test_billions_are_no_timestamps(files, name):
    assert files.values(f"{name}\n4e9\n1e9\n3e9\n2e9\n4e9\n") == [4e9, 1e9, 3e9, 2e9, 4e9]


def test_dates_that_cannot_be_read_are_named(files):
    text = "date,x\n4 marca 2024,1\n4 marca 2024,2\n"
    assert "'4 marca 2024'" in files.refusal(text, per="day")
    assert "'4 marca 2024'" in files.reading(text).as_demand[0]


@pytest.mark.parametrize("by_item", [False, True])
@pytest.mark.parametrize("name", ["Doc", "Ticket", "Numéro de facture"])
def test_receipts_of_any_name_and_order_are_no_values(files, name, by_item):
    lines = pd.DataFrame({"date": DAYS, name: RECEIPT, "item": NAME})
    text = export(lines.sort_values("item", kind="stable") if by_item else lines)
    assert "--count" in files.refusal(text, series="Rye")


@pytest.mark.parametrize(
    "columns",
    [
        {"date": pd.date_range("2024-01-01", periods=120), "state": "a"},
        {"date": pd.date_range("2024-01-01", periods=120, freq="h")},
        {"date": pd.date_range("2024-01-01", periods=40).repeat(3), "state": list("abc") * 40},
    ],
)
def test_a_rising_count_is_no_receipt(files, columns):
    rising = 5000 + np.arange(120) * 5 // 4
    every = files.every(export({**columns, "Payment": rising}))
    assert sum(map(sum, every.values())) == rising.sum()


def test_a_kind_of_item_is_not_the_item(files):
    text = export({"date": DAYS, "Product type": ITEM > 1, "Description": NAME, "qty": QUANTITY})
    assert files.every(text, per="day")["Rye"] == DEMAND


@pytest.mark.parametrize("name", ["Units in stock", "Sold to", "Qty returned"])
def test_only_what_was_sold_is_the_quantity(files, name):
    columns = {"date": DAYS, "item": NAME, name: 500 - QUANTITY}
    assert "--column" in files.refusal(export({**columns, "x": QUANTITY}), per="day", series="Rye")
    assert files.every(export({**columns, "Qty": QUANTITY}), per="day")["Rye"] == DEMAND


def test_series_side_by_side_are_all_summed(files):
    assert len(files.every(export({"date": DAYS, "Rye sold": 1, "Tea": QUANTITY}), per="day")) == 2


def test_codes_under_an_unknown_name_are_not_pooled_in_silence(files):
    columns = {"date": DAYS, "MATNR": CODE, "qty": QUANTITY}
    assert "'MATNR' tells them apart" in warnings_of(files, columns)
    assert not warnings_of(files, columns, layout="columns")
    assert "--by" in files.refusal(export(columns), per="day", series="10452")


@pytest.mark.parametrize("mark", ["Refund", "Cancelled", "Storno", "Total"])
def test_lines_marked_as_no_sale_warn_unless_they_net_off(files, mark):
    sale = np.arange(120) != 7
    columns = {"date": DAYS, "type": np.where(sale, "Sale", mark), "item": NAME, "qty": QUANTITY}
    assert f"line 9, column 2: '{mark}'" in warnings_of(files, columns, series="Rye")
    signed = {**columns, "qty": np.where(sale, QUANTITY, -1)}
    assert "marked" not in warnings_of(files, signed, series="Rye")


def test_a_quantity_that_was_passed_over_is_named(files):
    text = export({"date": DAYS, "item": NAME, "qty": "2 pcs", "Amount": QUANTITY * 1.5})
    assert "and not 'qty'" in " ".join(read_all(files.write(text), ReadOptions(per="day")).warnings)


def test_weeks_do_not_add_up_to_months(files):
    text = export({"date": pd.date_range("2024-01-01", periods=26, freq="7D"), "x": 7})
    assert "four or five" in " ".join(files.reading(text, per="month").warnings)


def test_a_log_with_several_numbers_names_per(files):
    text = export({"date": DAYS, "item": NAME, "qty": QUANTITY, "price": 2.5})
    assert "--per" in files.refusal(text, series="Rye")


def test_an_accent_is_one_letter_however_it_is_stored(files):
    text = "date,item,x\n2024-03-13,Caf\u00e9,1\n2024-03-13,Cafe\u0301,2\n2024-03-13,Rye,4\n"
    assert files.values(text, per="day", series="Café") == [3]
    assert "'Rye', 'R ye'" in files.notes(text + "2024-03-13,R ye,4\n", per="day", series="Rye")


@pytest.mark.parametrize("per", [None, "day"])
@pytest.mark.parametrize(
    "text",
    [
        "date,b,a\n2024-03-13,4,1\n2024-03-14,lots,2\n",
        "date,item,x\n2024-03-13,b,4\n2024-03-13,a,1\n2024-03-14,b,lots\n2024-03-14,a,2\n",
    ],
)
def test_a_bad_cell_may_spoil_its_series_alone(files, text, per):
    a, b = read_all(files.write(text), ReadOptions(per=per), lenient=True).series
    assert (a.values.tolist(), b.name) == ([1, 2], "b")
    assert "'lots' is not a number" in b.error
    with pytest.raises(InputError, match="lots"):
        read_all(files.path, ReadOptions(per=per, series="b"), lenient=True)
