import numpy as np
import pytest


def column(*cells, separator="\t"):
    rows = (f'2024-01-{day:02d}{separator}"{cell}"\n' for day, cell in enumerate(cells, start=1))
    return f"date{separator}x\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("12,34,567.5", 1234567.5),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
        (".5", 0.5),
        ("+5.", 5),
        ("1,5E-03", 0.0015),
        ("$1,234", 1234),
        ("-$5.50", -5.5),
        ("$ (1,200.00)", -1200),
        ("(5.5%)", -5.5),
        ("5,5 €", 5.5),
        ("R$ 5,50", 5.5),
        ("CHF 5.50", 5.5),
        ("5.5-", -5.5),
        ("−5.5", -5.5),
        ("１２.５", 12.5),
        ("$ -", 0),
    ],
)
def test_ways_to_write_a_number(files, cell, expected):
    assert files.values(column(cell, "0")) == [expected, 0]


def test_every_bit_is_kept(files):
    rng = np.random.default_rng(0)
    values = (rng.normal(size=3000) * 10.0 ** rng.integers(-30, 30, 3000)).tolist()
    assert files.values("\n".join(map(repr, values))) == values


@pytest.mark.parametrize("mark", ["", " ", "NA", "n/a", "NaN", "null", ".", "-", "#N/A", "?"])
@pytest.mark.parametrize("position", range(3))
def test_missing_is_never_zero(files, mark, position):
    cells = ["4", "6"]
    cells.insert(position, mark)
    series = files.one(column(*cells))
    assert (series.values.tolist(), series.missing) == ([4, 6], 1)


@pytest.mark.parametrize(
    "cell",
    [
        "oops",
        "1O5",
        "inf",
        "-Infinity",
        "1e999",
        "#DIV/0!",
        "1_000",
        "1.2.3",
        "5 kg",
        "<5",
        "--5",
        "10²",
    ],
)
@pytest.mark.parametrize("position", range(4))
def test_a_bad_cell_is_an_error_with_its_line(files, cell, position):
    cells = ["4", "9", "6"]
    cells.insert(position, cell)
    assert files.refusal(column(*cells)).startswith(f"line {position + 2}, column 2: {cell!r}")
    if cell != "--5":
        assert files.refusal("\n".join(["x", *cells])).startswith(f"line {position + 2}: {cell!r}")


def test_a_bad_cell_in_another_column_does_not_matter(files):
    assert files.values("a,b\n5,2\n9,oops\n4,3\n", column="a") == [5, 9, 4]


@pytest.mark.parametrize(
    ("cells", "separator", "point", "comma"),
    [
        (("1.234", "2.500"), ";", [1.234, 2.5], [1234, 2500]),
        (("1,234", "2,500"), "\t", [1234, 2500], [1.234, 2.5]),
        (("1.234", "987"), "\t", [1.234, 987], [1234, 987]),
    ],
)
def test_an_open_decimal_mark_is_asked_for(files, cells, separator, point, comma):
    text = column(*cells, separator=separator)
    assert "--decimal" in files.refusal(text)
    assert files.values(text, decimal="point") == point
    assert files.values(text, decimal="comma") == comma


def test_other_cells_settle_the_decimal_mark(files):
    assert files.values("a;b\n1.234;2,5\n2.500;3,75\n", column="a") == [1234, 2500]
    assert files.values(column("1.234", "0.500", separator=";")) == [1.234, 0.5]


def test_a_customary_decimal_mark_is_reported(files):
    assert files.values("1.234\n2.500\n") == [1.234, 2.5]
    assert "--decimal comma" in files.notes("1.234\n2.500\n")


@pytest.mark.parametrize("cells", [("1.5", "2.5", "3,5"), ("5%", "6%", "0.07"), ("$5", "$6", "€7")])
def test_mixed_conventions_are_refused(files, cells):
    assert files.refusal(column(*cells)).startswith("line 4")


def test_a_code_for_missing_is_pointed_out(files):
    assert "'-99.99'" in files.notes(column("1.5", "-99.99"))


def test_short_decimals_round_as_python_does(files):
    rng = np.random.default_rng(1)
    cells = [f"{value:.{rng.integers(13)}f}" for value in rng.normal(0, 300, 5000)]
    assert files.values("\n".join(cells)) == [float(cell) for cell in cells]
