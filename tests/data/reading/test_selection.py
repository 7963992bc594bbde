import pytest

from drmp.errors import InputError

WIDE = "Date,Adj Close,Volume\n2024-01-01,5,300\n2024-01-02,9,100\n"
TICKERS = (
    "Price,Close,Close,Open,Open\nTicker,AA,BB,AA,BB\nDate,,,,\n"
    "2024-01-01,5,6,7,8\n2024-01-02,1,2,3,4\n"
)
TWO = {"a": [5, 9, 7], "b": [1, 0, 4]}


def numbered(name, *firsts):
    return f"{name},x\n" + "".join(f"{first},{row % 3}.5\n" for row, first in enumerate(firsts))


@pytest.mark.parametrize("column", ["Adj Close", " adj  close", "ADJ_CLOSE", "adjclose", "2"])
def test_ways_to_name_a_column(files, column):
    assert files.values(WIDE, column=column) == [5, 9]
    assert files.values(WIDE, series="adj close") == [5, 9]


def test_choices_are_listed(files):
    assert "--column, by name or position: 'Adj Close', 'Volume'" in files.refusal(WIDE)
    assert "did you mean 'Volume'" in files.refusal(WIDE, column="Volum")
    assert "--series 'z' is not there" in files.refusal(WIDE, column="2", series="z")
    assert "is not a number" in files.refusal(WIDE, column="date")
    assert "x (column 2)" in files.refusal("x,x\n5,6\n8,2\n", column="x")


@pytest.mark.parametrize(
    "text",
    [
        numbered("", 0, 1, 2),
        numbered("Unnamed: 0", 4, 17, 30),
        numbered("No.", 1, 2, 3),
        numbered("k", *range(1, 9)),
        numbered("Year", 1990, 2000, 2010),
        numbered("season", 2001, 2002, 2003, 2004),
        numbered("when", 202311, 202312, 202401),
        numbered("Month", "1.00", "2.00", "1.00"),
        numbered("Order ID", 7731, 2210, 9004),
        numbered("ref", "00731", "00210", "09004"),
        numbered("ref", "1234-56", "7710-20", "4410-99"),
    ],
)
def test_dates_counters_and_ids_are_not_data(files, text):
    assert files.one(text).name == "x"


@pytest.mark.parametrize(
    "text",
    [
        numbered("demand", 1990, 2015, 2003, 1987),
        numbered("demand", 1, 2, 3),
        numbered("Index", 104, 99, 101),
        numbered("Days", 4, 2, 9),
        numbered("time", 4.5, 2.5, 9.5, 1.5),
        numbered("weight", "4 kg", "2 kg", "9 kg"),
    ],
)
def test_data_that_resembles_them_is_still_a_choice(files, text):
    assert "several columns" in files.refusal(text)


def test_a_lone_column_is_data(files):
    assert files.values("\n".join(map(str, range(1, 31)))) == list(range(1, 31))
    assert files.values("demand\n2001\n2002\n2003\n2004\n") == [2001, 2002, 2003, 2004]
    assert files.values(numbered("Year", 1990, 2000), column="year") == [1990, 2000]


def test_a_header_of_fields_and_tickers(files):
    assert files.values(TICKERS, column="open", series="aa") == [7, 3]
    assert files.every(TICKERS, column="close") == {"AA": [5, 1], "BB": [6, 2]}
    assert "--series: 'Close AA', 'Close BB'" in files.refusal(TICKERS, column="close")
    assert "--column" in files.refusal(TICKERS, series="aa")


def test_merged_group_names_cover_their_columns(files):
    text = ",North,,South,\ndate,units,cost,units,cost\n2024-01-01,5,6,7,8\n2024-01-02,1,2,3,4\n"
    assert files.values(text, column="cost", series="south") == [8, 4]


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n5,1\n9,0\n7,4\n",
        "month,a,b\nJan,5,1\nFeb,9,0\nMar,7,4\n",
        "part,Jan-24,Feb-24,Mar-24\na,5,9,7\nb,1,0,4\n",
        "part,2024-03,2024-02,2024-01\na,7,9,5\nb,4,0,1\n",
        "part,2023,2022,2021\na,7,9,5\nb,4,0,1\n",
        "part,202311,202312,202401\na,5,9,7\nb,1,0,4\n",
        "part,Jan-24,Feb-24,Mar-24\n-,-,-,-\na,5,9,7\nb,1,0,4\n",
        "Price,a,b\n\nDate,,\n2024-01-01,5,1\n2024-01-02,9,0\n2024-01-03,7,4\n",
        "Grand Total,Jan,Feb,Mar,part\n21,5,9,7,a\n5,1,0,4,b\n",
        "sku,1,2,3\na,5,9,7\nb,1,0,4\n",
        "Year,2021,2022,2023\na,5,9,7\nb,1,0,4\n",
        ",2023,,2024\npart,Nov,Dec,Jan\na,5,9,7\nb,1,0,4\n",
        "id,d_1,d_2,d_3\na,5,9,7\nb,1,0,4\n",
        "part,cost,Jan,Feb,Mar,Total\na,2.5,5,9,7,21\nb,3.5,1,0,4,5\nTotal,,6,9,11,26\n",
        "item,date,x\na,2024-01-03,7\nb,2024-01-01,1\na,2024-01-01,5\n"
        "B,2024-01-02,0\na,2024-01-02,9\nb,2024-01-03,4\n",
        "kind,x\na,5\na,9\nb,1\na,7\nb,0\nb,4\n",
        "kind,week,x\na,1,5\n,2,9\n,3,7\na Total,,21\nb,1,1\n,2,0\n,3,4\n",
        "sku,title,year,x\na,Bolt,2021,5\na,Bolt,2022,9\na,Bolt,2023,7\n"
        "b,Nut,2021,1\nb,Nut,2022,0\nb,Nut,2023,4\n",
    ],
)
def test_each_layout_gives_the_same_series(files, text):
    assert files.every(text) == TWO
    assert files.values(text, series="B") == TWO["b"]
    assert "pick one" in files.refusal(text)


def test_numeric_ids(files):
    expected = {"1001": [5, 9], "1002": [1, 0]}
    assert files.every("widget,Jan-24,Feb-24\n1001,5,9\n1002,1,0\n") == expected
    assert files.every("date,1001,1002\n2024-01-01,5,1\n2024-01-02,9,0\n") == expected
    rows = "1001,2024-01-01,5\n1001,2024-01-02,9\n1002,2024-01-01,1\n1002,2024-01-02,0\n"
    assert files.every("store,date,x\n" + rows) == expected
    assert files.every("till,date,x\n" + rows, column="x") == expected


def test_two_keys_make_one_name(files):
    rows = [
        f"2024-01-0{day},{store},{item},{day}\n" for day in "25" for store in "NS" for item in "ab"
    ]
    text = "date,store,item,x\n" + "".join(rows)
    assert list(files.every(text)) == ["N / a", "N / b", "S / a", "S / b"]
    assert files.values(text, series="s/a") == [2, 5]
    assert "'S / a', 'S / b'" in files.refusal(text, series="S")


def test_pooling_must_be_asked_for(files):
    assert files.values("kind,x\na,5\nb,1\na,9\n", layout="columns") == [5, 1, 9]


def test_a_label_beside_distinct_dates_is_no_series(files):
    text = "date,promo,x\n2024-01-01,yes,5\n2024-01-02,no,9\n2024-01-03,yes,7\n"
    assert files.values(text) == [5, 9, 7]
    assert files.every(text, layout="long") == {"yes": [5, 7], "no": [9]}


def test_rows_or_columns_is_asked_for(files):
    text = "a,5,9,7\nb,1,0,4\n"
    with pytest.raises(InputError, match="layout='rows'"):
        files.every(text)
    assert files.every(text, layout="rows") == TWO
    assert files.values(text, series="a") == TWO["a"]


def test_every_series_includes_the_empty_and_the_constant(files):
    expected = {"a": [], "b": [3, 3], "c": [5], "d": []}
    assert files.every("date,a,b,c,d\n2024-01-01,,3,5,NA\n2024-01-02,,3,,\n") == expected
    assert files.every("part,Jan-24,Feb-24\na,,\nb,3,3\nc,5,\nd,,\n") == expected
    assert "no values" in files.refusal("part,Jan-24,Feb-24\na,,\nb,3,3\n", series="a")


def test_one_bad_series_spares_the_rest_but_a_bad_cell_does_not(files):
    found = files.every("a,b\n4,5\n0,10\n", returns=True)
    assert "line 3" in found["a"]
    assert found["b"] == [100]
    with pytest.raises(InputError, match="line 3"):
        files.every("a,b\n4,5\n8,oops\n2,3\n")


def test_rows_of_one_name_stay_apart(files):
    assert files.every("part,Jan,Feb\na,5,9\na,1,0\n") == {
        "a (line 2)": [5, 9],
        "a (line 3)": [1, 0],
    }


def test_tickers_that_look_like_something_else(files):
    numeric = TICKERS.replace("AA", "7203").replace("BB", "6758")
    assert files.every(numeric, column="close") == {"7203": [5, 1], "6758": [6, 2]}
    wordy = "Date,T,KEY,DAY\n2024-01-01,17.1,10.5,60.2\n2024-01-02,17.2,10.6,60.3\n"
    assert list(files.every(wordy)) == ["T", "KEY", "DAY"]


def test_the_only_numbers_beside_dates_are_data_even_if_they_count(files):
    text = "date,x\n" + "".join(f"2024-01-{day:02d},{day}\n" for day in range(1, 31))
    assert files.values(text) == list(range(1, 31))
