"""Small files that are easy to misread, each with its command and the right answer.

In `cases.tsv`, `right` is fields of the JSON, or `warns WORD`, or `refused WORD`.
"""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest

from drmp.cli import main

FOLDER = Path(__file__).parents[1] / "faults"
CASES = list(csv.reader((FOLDER / "cases.tsv").read_text("utf-8").splitlines(), delimiter="\t"))[1:]


@pytest.mark.parametrize(("file", "command", "right"), CASES)
def test_the_right_answer(file, command, right, capsys):
    name, *options = command.split()
    status = main([name, str(FOLDER / file), *options, "--json"])
    printed = capsys.readouterr()
    verb, _, word = right.partition(" ")
    assert status == (2 if verb == "refused" else 0), printed.err
    if verb == "refused":
        assert word in printed.err
    elif verb == "warns":
        assert any(word in warning for warning in json.loads(printed.out)["warnings"])
    else:
        expected = {key: float(value) for key, value in (one.split("=") for one in right.split())}
        assert {key: json.loads(printed.out)[key] for key in expected} == pytest.approx(expected)


@pytest.fixture
def plan(capsys):
    """The JSON of a file's plan, with its forecasts and levels by item."""

    def run(file, flags=""):
        words = ["plan", str(FOLDER / file), "--service-level", "0.95", "--json"]
        status = main([*words, *shlex.split(flags)])
        printed = capsys.readouterr()
        assert status == 0, printed.err
        found = json.loads(printed.out)
        found["forecasts"] = {row["series"]: row["forecast"] for row in found["rows"]}
        found["levels"] = [row["quantity"] for row in found["rows"]]
        return found

    return run


def hinted(found, flag):
    """The flag and its value, as a warning spells them."""
    return re.search(rf"{flag} ('[^']*'|[\w-]+)", " ".join(found["warnings"]))[0]


def test_orders_go_by_the_day_they_were_placed(plan):
    found = plan("all_orders_fulfilled.csv", "--per day")
    assert found["recipe"]["date"] == "Created at"
    assert "2025-02-03 to 2025-02-10" in found["notes"][0]
    assert found["covers"] == {"from": "2025-02-11", "to": "2025-02-11"}


def test_a_morning_is_not_a_day(plan):
    found = plan("export_taken_in_the_morning.csv", "--per day")
    assert "stops at 08:10" in found["warnings"][0]
    assert found["levels"] == pytest.approx([35], abs=2)


def test_blanks_in_a_pivot_table(plan):
    found = plan("pivot_blanks.csv", hinted(plan("pivot_blanks.csv"), "--blank"))
    assert all(1 <= forecast <= 1.6 for forecast in found["forecasts"].values())
    assert not found["warnings"]


def test_a_weekday_is_no_item(plan):
    assert list(plan("weekday_column.csv")["forecasts"]) == ["Lozenges", "Plasters"]


def test_two_codes_under_one_name(plan):
    forecasts = plan("one_name_two_skus.csv", "--per day")["forecasts"]
    expected = {"Honey / HN-S": 8.5, "Honey / HN-B": 1, "Jam": 2, "Curd": 3, "Relish": 1}
    assert forecasts == pytest.approx(expected, rel=0.05)


def test_an_item_launched_in_the_week_left_out(plan):
    assert "'Beret' sold 80" in plan("launched_this_week.csv", "--per week")["warnings"][0]


def test_months_still_to_come(plan):
    first = plan("future_months_zero.csv")
    assert "last 4 periods are 0 for every item" in first["warnings"][0]
    found = plan("future_months_zero.csv", hinted(first, "--until"))
    assert found["levels"] == pytest.approx([50] * 3, abs=10)
    assert found["covers"] == {"from": "2025-09-01", "to": "2025-09-30"}


def test_dates_that_a_spreadsheet_half_converted(plan):
    assert "swapped in 21 dates" in plan("half_converted_dates.xlsx", "--per week")["warnings"][0]


def test_cancelled_lines(plan):
    where = hinted(plan("cancelled_lines.csv", "--per day"), "--where")
    assert where == "--where 'status!=Cancelled'"
    found = plan("cancelled_lines.csv", f"--per day {where}")
    assert found["forecasts"] == pytest.approx({"Lamp": 2})
    assert not found["warnings"]


def test_stores_and_items_that_are_numbers(plan):
    found = plan("numeric_store_and_item.csv", "--per day")
    assert found["recipe"]["column"] == "unit_sales"
    assert list(found["forecasts"]) == ["1 / 700310", "1 / 700842", "2 / 700310", "2 / 700842"]


def test_a_date_on_an_orders_first_line_only(plan):
    found = plan("date_on_first_line_only.csv", "--per day --fill-down 'Order Date'")
    assert found["forecasts"] == pytest.approx({"Stool": 2, "Bench": 1})
