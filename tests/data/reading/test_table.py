import pytest

HEADER = "date,sales\n"
BODY = "2024-01-01,5\n2024-01-02,9\n2024-01-03,7\n"
PRODUCTS = "product,sales\nbolt,5\nnut,9\nrivet,7\n"


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        "Report\n" + BODY,
        "Sales report, 2024\n\n" + HEADER + BODY,
        "Report,\n" + HEADER + "\n" + BODY,
        "Account,12345\nExported,2024-02-01\n\n" + HEADER + BODY,
        "Report,Sales\nAccount,12345\n" + HEADER + BODY,
        "2024\n\n" + HEADER + BODY,
        "Rows:,3\n" + PRODUCTS,
        HEADER + ",EUR\n" + BODY,
        HEADER + BODY.replace("9\n", "9\n\n,\n"),
        HEADER + BODY + "Source: our own books\n",
        HEADER + BODY + "Unaudited,\n",
        HEADER + BODY + "\nRows exported,3\n",
        HEADER + BODY + "Total,21\n",
        HEADER + BODY + "\nTOTAL 2024,21\nAverage,7\nAll figures are net\n",
        HEADER + BODY + ",21\n",
        HEADER + BODY.replace("9\n", "9\n\nSubtotal,14\n\n"),
        HEADER + "Total,21\n" + BODY,
        HEADER + BODY + "\nYearly\nyear,sales\n2023,80\n2024,21\n",
        PRODUCTS + "Grand Total,21\n",
        PRODUCTS.replace("rivet", "Max"),
        PRODUCTS + "Min,5\nMax,9\n",
        PRODUCTS + "\nRows exported,3\n",
        PRODUCTS + "Total hardware,21\nAverage,7\n",
        PRODUCTS + "Source: our own books,\n",
        PRODUCTS.replace("nut", "Total Care").replace("rivet", "MAX"),
        ",,\n,date,sales\n" + "".join(f",{line}\n" for line in BODY.split()),
        "Our shop's sales\nsales\n5\n9\n7\n\n21\n",
        "sales\n(units)\n5\n9\n\n7\n\nunaudited\n",
        ",0\n0,5\n1,9\n2,7\n",
        "date,1001\n" + BODY,
        "date,2024\n" + BODY,
    ],
)
def test_only_the_data_is_read(files, text):
    assert files.values(text) == [5, 9, 7]


def test_what_was_skipped_is_told(files):
    notes = files.notes("Report\n\n" + HEADER + BODY + "2024-01-04,NA\nTotal,21\nSource: us\n")
    for part in (
        "3 values of 'sales'",
        "line 1: 'Report'",
        "line 8: 'Total, 21'",
        "line 9",
        "'NA'",
    ):
        assert part in notes


def test_an_unlabelled_sum_in_a_bare_list_is_kept_with_a_warning(files):
    assert files.values("5\n9\n7\n21\n") == [5, 9, 7, 21]
    assert "sum of the rows above" in files.notes("5\n9\n7\n21\n")
    assert files.values("a,b\n5,1\n9,8\n7,3\n21,12\n", column="a") == [5, 9, 7]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (PRODUCTS + "washer,oops\n", 5),
        (PRODUCTS.replace("5", "oops"), 2),
        ("month,x\nJan,oops\nFeb,9\nMar,7\n", 2),
        (PRODUCTS.replace("9", "oops"), 3),
        (HEADER + BODY + "\n2024-01-04,oops\n", 6),
        (HEADER + BODY + "2024-01-04,1,234\n", 5),
        (HEADER + BODY + ",8\n", 5),
        (HEADER + BODY + HEADER + BODY, 5),
        ("date,x,note\n2024-01-01,5,\n2024-01-02,1,234,\n2024-01-03,7,\n", 3),
        ("date,x\n2024-01-01,5,5\n2024-01-02,1,25\n", 2),
        ("5\n9\nTotal\n14\n", 3),
        ("1O5\n9\n7\n", 1),
        ("inf\n9\n7\n", 1),
        ("about 5\n9\n7\n", 1),
        ("5,9,oops,7\n", 1),
        ("5 9 7 oops\n", 1),
        ("a b c\n5 6 7\n8 9\n4 2 3\n", 3),
    ],
)
def test_damage_is_reported_with_its_line(files, text, line):
    assert files.refusal(text).startswith(f"line {line}")


def test_short_rows_are_missing_and_reported(files):
    text = "a,b\n5,6\n8\n4,2\n"
    assert files.values(text, column="b") == [6, 2]
    assert "short row" in files.notes(text, column="b")


def test_the_header_can_be_stated(files):
    assert files.values("1001\n5\n9\n", header=1) == [5, 9]
    assert files.one("Report\nsales\n5\n9\n", header=1).name == "sales"
    text = "price,1001\n5,6\n8,2\n"
    assert "--header" in files.refusal(text, column="2")
    assert files.values(text, column="1001", header=1) == [6, 2]
    assert files.values(text, column="2", header=0) == [1001, 6, 2]
    assert "no rows" in files.refusal(text, header=3)


def test_a_second_table(files):
    text = HEADER + BODY + "\nyear,sales\n2023,80\n2024,21\n"
    assert "--table" in files.notes(text)
    assert files.values(text, table=2) == [80, 21]
    assert "not there" in files.refusal(text, table=3)


@pytest.mark.parametrize(
    "below", ["\nStore B\n" + BODY, "\n" + HEADER + BODY + "2024-01-04,1\n"], ids=["bare", "longer"]
)
def test_a_second_table_that_may_be_the_one_meant(files, below):
    assert "--table" in files.refusal(HEADER + BODY + below)


def test_the_column_picks_its_table(files):
    assert files.values(HEADER + BODY + "\nyear,cost\n2023,80\n2024,21\n", column="cost") == [
        80,
        21,
    ]


def test_a_second_header_of_years_is_not_data(files):
    table = "part,2021,2022,2023\na,5,9,7\nb,1,0,4\n"
    assert files.every(table + "\n" + table) == {"a": [5, 9, 7], "b": [1, 0, 4]}
