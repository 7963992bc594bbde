import csv
import io

import numpy as np
import pytest

from drmp.data.reading import splitting


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n20\n3.25",
        "1.5\r20\r3.25\r",
        "1.5\r\r\n20\r\r\n3.25\r\r\n",
        "1.5,20,3.25\n",
        "1.5, 20, 3.25",
        "1.5 20   3.25",
        "1,5;20;3,25",
        "1,5 20 3,25",
        "[1.5, 20,\n 3.25]",
        "1,5\n20\n3,25\n",
        "Sales\n1,5\n20,0\n3,25\n",
        "Sales, net\n1,5\n20\n3,25\n",
        "Unit sales\n1.5\n20\n3.25\n",
        '"1,5"\n20\n"3,25"\n',
        "1.5,\n20,\n3.25,\n",
        "name\tx\nA, B\t1,5\nC, D\t20\nE, F\t3,25\n",
        "name|x\na|1.5\nb|20\nc|3.25\n",
        "| name | x |\n|---|---|\n| a | 1.5 |\n| b | 20 |\n| c | 3.25 |\n",
        "name,x\na;b,1.5\nc;d,20\ne;f,3.25\n",
        "year   x\n2001   1.5\n2002  20\n2003   3.25\n",
        "sep=;\nname;x\na;1,5\nb;20\nc;3,25\n",
        'name,x\n"Big" shoes,1.5\n12" pipe,20\n"a ""b"", c" ,3.25\n',
        "```csv\nx\n1.5\n20\n3.25\n```\n",
        "# one\n# two, 2\nx\n1.5\n# three\n20\n3.25\n",
    ],
)
def test_the_same_three_numbers(files, text):
    assert files.values(text) == [1.5, 20, 3.25]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,234\n987\n12,500\n", [1234, 987, 12500]),
        ("Sales\n1,234.50\n2,100.00\n", [1234.5, 2100]),
        ("1 234,5\n2 345,6\n", [1234.5, 2345.6]),
        ("Unit sales\n1 234\n987\n2 345\n", [1234, 987, 2345]),
        ("month,sales\n1,266\n2,145\n3,183\n", [266, 145, 183]),
        ("2019,120\n2020,135\n2021,99\n", [120, 135, 99]),
        ("1,50\n7,05\n3,25\n", [1.5, 7.05, 3.25]),
        ("week sales\n1 266\n2 145\n3 183\n", [266, 145, 183]),
        ("42", [42]),
        ("100 120 130\n", [100, 120, 130]),
        ("sales\n100,120,130\n", [100, 120, 130]),
    ],
)
def test_a_mark_inside_a_number_or_between_cells(files, text, expected):
    assert files.values(text) == expected


def test_a_comma_that_may_be_either(files):
    text = "1,5\n7,25\n3,75\n"
    assert "--separator" in files.refusal(text)
    assert files.values(text, separator="none") == [1.5, 7.25, 3.75]
    assert files.values(text, decimal="comma") == [1.5, 7.25, 3.75]
    assert files.values(text, separator="comma", column="2") == [5, 25, 75]


def test_an_open_quote_swallows_no_rows(files):
    assert files.refusal('name,x\na,1\n"b,2\nc,3\nd,4\n').startswith("line 3: a quote")
    assert files.refusal('name,x\na,1\n"b,2\nc,3\n"d,4\n').startswith("line 3: a quote")


def test_lines_are_counted_through_quoted_line_breaks(files):
    assert files.refusal('name,x\n"a\nb",1\nc,2\nd,oops\ne,4\n').startswith("line 5")


@pytest.mark.parametrize("separator", ["\n", "\r\n", ", ", " "])
def test_a_list_longer_than_one_block(files, separator):
    values = [number * 7919 % 1013 / 4 for number in range(50_000)]
    assert files.values(separator.join(map(str, values))) == values


def test_quoted_cells_split_as_the_csv_module_writes_them(monkeypatch):
    monkeypatch.setattr(splitting, "_BLOCK_BYTES", 50)
    rng = np.random.default_rng(0)
    rows = [
        ["".join(rng.choice(list('a7,"\n'), rng.integers(5))) for _ in "abc"] for _ in range(300)
    ]
    csv.writer(written := io.StringIO(), lineterminator="\n").writerows(rows)
    batches = splitting._plain_batches(written.getvalue()[:-1].encode(), ",")
    cells, lengths = zip(*batches, strict=True)
    assert b"\0".join(cells).decode().split("\0") == [cell for row in rows for cell in row]
    assert np.concatenate(lengths).tolist() == [3] * 300
