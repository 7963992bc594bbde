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
