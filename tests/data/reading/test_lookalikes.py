"""Tables that look like one plain series, and would be misread as one."""

import pytest

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@pytest.mark.parametrize("stores", [(1,), (1, 2)])
def test_a_numeric_second_key_splits_a_long_table(files, stores):
    rows = [
        f"{store},{dept},2024-01-0{day},{1000 * store + 100 * dept + day},{day == 2}"
        for store in stores
        for dept in (1, 2)
        for day in (1, 2, 3)
    ]
    found = files.every("\n".join(["Store,Dept,Date,Sales,IsHoliday", *rows]), column="Sales")
    assert len(found) == 2 * len(stores)
    assert [1201, 1202, 1203] in found.values()


@pytest.mark.parametrize("step", [1, -1])
def test_days_without_a_year_cross_new_year(files, step):
    rows = ["30-Dec,100", "31-Dec,110", "02-Jan,121", "03-Jan,133.1"][::step]
    assert files.values("\n".join(["Date,Close", *rows]), returns=True) == pytest.approx([10] * 3)


@pytest.mark.parametrize("year", ["", " 2024"])
def test_quarters_and_years_among_months_are_subtotals(files, year):
    rows = {
        "Jan": 10,
        "Feb": 12,
        "Mar": 8,
        "Q1": 30,
        "Apr": 5,
        "May": 6,
        "Jun": 7,
        "Q2": 18,
        "FY": 48,
    }
    text = "Month,Units\n" + "".join(f"{label}{year},{units}\n" for label, units in rows.items())
    assert files.values(text) == [10, 12, 8, 5, 6, 7]


def test_quarters_alone_are_data(files):
    assert files.values("Quarter,Units\nQ1,4\nQ2,9\nQ3,2\nQ4,7\n") == [4, 9, 2, 7]


def test_a_last_row_that_sums_the_others_is_pointed_out_under_any_label(files):
    assert "sum of the rows above" in files.notes("Month,Units\nJan,10\nFeb,12\nMar,14\nRazem,36\n")


@pytest.mark.parametrize(
    "text",
    [
        "Region,Month,Units\nNorth,,\n,2024-01,10\n,2024-02,12\nSouth,,\n,2024-01,100\n,2024-02,120\n",
        "Month,Units\nNorth,\n2024-01,10\n2024-02,12\nSouth,\n2024-01,100\n2024-02,120\n",
    ],
)
def test_series_under_headings_are_not_pooled(files, text):
    assert "seems to head another series" in files.refusal(text)


@pytest.mark.parametrize("count", [5, 24])
@pytest.mark.parametrize("step", [1, -1])
def test_fiscal_years_keep_their_order(files, count, step):
    rows = [f"{2024 + i // 12},{MONTHS[(i + 9) % 12]},{100 + i * i}" for i in range(count)]
    text = "\n".join(["Fiscal Year,Month,Close", *rows[::step]])
    assert files.values(text) == [100 + i * i for i in range(count)]


def test_calendar_years_in_a_long_table_are_not_fiscal(files):
    rows = [
        f"{shop},2024,{month},{len(month) + i * i}"
        for shop in "AB"
        for i, month in enumerate(MONTHS)
    ]
    assert (
        str(files.one("\n".join(["Shop,Year,Month,Units", *rows]), series="B").dates[0])
        == "2024-01-01"
    )


def test_a_short_list_with_decimal_commas_is_not_taken_for_a_counter(files):
    assert "--separator none" in files.refusal("1,5\n2,25\n3,75\n4,5\n")


def test_a_dash_for_no_cents_is_no_minus(files):
    assert files.values("Preis;Ort\n12,-;a\n7.-;b\n3,50;c\n") == [12, 7, 3.5]


def test_months_written_with_a_point_are_dates(files):
    assert files.values("Monat;Kurs\n01.2024;121\n10.2020;100\n12.2023;110\n") == [100, 110, 121]


@pytest.mark.parametrize("name", ["=1+1", "=SUM(A1:A9)", "INF"])
def test_a_name_may_look_like_a_formula_or_a_number(files, name):
    assert files.every(f"Month,{name},b\n2024-01,4,1\n2024-02,7,5\n") == {name: [4, 7], "b": [1, 5]}


def test_a_column_beside_the_names_of_rows_is_reported_as_unread(files):
    assert "'price'" in files.notes(
        "sku,price,Jan-24,Feb-24,Mar-24\na,9.5,1,2,3\nb,4.5,4,5,6\n", series="a"
    )


@pytest.mark.parametrize(
    "text",
    [
        "Sum of Qty,Column Labels\n,2023,,2023 Total,2024,,2024 Total,Grand Total\n"
        "Row Labels,Nov,Dec,,Jan,Feb,,\nBolt,5,7,12,4,6,10,22\nNut,1,,1,8,3,11,12\n",
        "Row Labels,Bolt,Nut,Grand Total\n2023,12,1,13\nQtr4,12,1,13\nNov,5,1,6\nDec,7,,7\n"
        "2024,10,11,21\nJan,4,8,12\nFeb,6,3,9\nGrand Total,22,12,34\n",
        "Mese,Bolt,Nut,Totale complessivo\n2023-11,5,1,6\n2023-12,7,,7\n2024-01,4,8,12\n"
        "2024-02,6,3,9\n",
        "Rijlabels,nov,dec,jan,feb\nBolt,5,7,4,6\nNut,1,-,8,3\nEindtotaal,6,7,12,9\n",
    ],
)
def test_a_pivots_totals_are_neither_periods_nor_items(files, text):
    assert files.every(text, blank="zero") == {"Bolt": [5, 7, 4, 6], "Nut": [1, 0, 8, 3]}


def test_a_pivot_names_each_store_only_on_its_first_row(files):
    text = "Store,Item,Jan,Feb\nNorth,Bolt,1,2\n,Nut,3,4\nSouth,Pin,5,6\n,Nut,7,8\n"
    assert list(files.every(text)) == ["North / Bolt", "North / Nut", "South / Pin", "South / Nut"]


def test_dashes_and_no_zero_are_warned_of(files):
    (warning,) = files.panel("Item,Jan,Feb,Mar,Apr\nBolt,5,-,-,6\nNut,1,-,8,3\n").as_demand
    assert "blank='zero'" in warning


@pytest.mark.parametrize(
    "periods",
    [
        ["Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar"],
        [f"01/0{month}/2024" for month in range(1, 8)],
    ],
)
def test_periods_still_to_come_can_be_cut_off_without_true_dates(files, periods):
    text = f"Item,{','.join(periods)}\nBolt,5,7,4,6,9,0,0\nNut,1,2,8,3,4,0,0\n"
    (warning,) = files.panel(text).as_demand
    assert f"until='{periods[4]}'" in warning
    assert files.every(text, until=periods[4])["Bolt"] == [5, 7, 4, 6, 9]
