"""One account, as the terminal, the JSON, the CSV and the page show it."""

import base64
import json
import math
import re
import warnings

import numpy as np
import pytest

from drmp.errors import Message, Option
from drmp.report.account import Account, Drawing, Rows
from drmp.report.blocks import Certified, Table, Text
from drmp.report.page import account_page
from drmp.report.terminal import as_text
from drmp.studies.common import keeps_warnings
from tests.browser import DESKTOP, in_pages, needs_chromium

MARKUP = "<script>alert('&')</script>"
HINT = Message("add ", Option("support_min", 0))
PROOF = {"value": 1.5}


def blank_figure():
    from matplotlib.figure import Figure

    return Figure(figsize=(1, 1))


def holding(text):
    """An account with this text in each place that can hold any."""
    return Account(
        title="Title",
        answer=text,
        warnings=[text, text],
        details=[Text(text), Table(["name"], [[text]], caption=text)],
        notes=[text],
        fields={"deep": {"rows": Rows({"note": np.array([text], dtype=object)})}},
        results={"note": [text]},
    )


@pytest.mark.parametrize(
    ("spelling", "spelled"),
    [(Option.as_flag, "add --support-min 0"), (Option.as_key, "add `support_min: 0`")],
)
def test_a_front_end_spells_the_options_everywhere(spelling, spelled):
    account = holding(HINT).spelled(spelling)
    assert account.warnings == [spelled]
    assert as_text(account).count(spelled) == 5
    assert account.as_json().count(spelled) == 4
    assert account.as_csv() == f"note\n{spelled}\n"


def test_users_text_stays_text_on_a_page():
    page = account_page(holding(MARKUP), MARKUP)
    assert "<script>" not in page
    assert page.count("&lt;script&gt;") == 8


def test_users_text_cannot_steer_the_terminal():
    assert as_text(holding("a\x1b[2Jb")).count("a [2Jb") == 5


def test_a_page_runs_from_the_answer_to_the_notes_and_links_each_proof():
    account = Account(
        title="Title",
        answer="the answer",
        warnings=["the warning"],
        details=[Table(["figure"], [[Certified(1.5, "own")], [Certified(2.5, "none")]])],
        drawings={"plot": Drawing("the picture", blank_figure)},
        certificates={"own": lambda: PROOF},
        notes=["the note"],
    )
    page = account_page(account, "")
    parts = ["the answer", "the picture", "the warning", ">1.5</a>", ">2.5</td>", "the note"]
    assert sorted(parts, key=page.index) == parts
    (linked,) = re.findall(r'href="data:application/json;base64,(.*?)"', page)
    assert json.loads(base64.b64decode(linked)) == PROOF


def test_json_has_no_nan_and_csv_takes_the_simple_fields():
    fields = {"n": np.int64(3), "gap": math.nan, "rows": Rows({"x": np.array([1.0, np.nan])})}
    account = Account("Title", "Answer.", fields=fields).spelled(Option.as_flag)
    found = json.loads(account.as_json(), parse_constant=pytest.fail)
    assert (found["n"], found["gap"], found["rows"]) == (3, None, [{"x": 1.0}, {"x": None}])
    assert account.as_csv() == "n,gap\n3,\n"


def test_a_terminal_table_aligns_wide_letters_and_says_what_it_left_out():
    rows = [["緑茶", 1234567.8], ["rice", 0.0519481], ["salt", 1]]
    account = Account("Title", "Answer.", details=[Table(["item", "level"], rows, terminal_rows=2)])
    assert as_text(account).splitlines()[2:] == [
        "  item       level",
        "  緑茶   1,234,568",
        "  rice     0.05195",
        "  (the first 2 rows)",
    ]


def test_the_librarys_warnings_join_the_account():
    @keeps_warnings
    def study():
        warnings.warn(UserWarning(HINT), stacklevel=1)
        return Account("Title", "Answer.", warnings=["own"])

    assert study().spelled(Option.as_flag).warnings == ["own", "add --support-min 0"]


SORT_AND_SEARCH = """
const names = () => [...document.querySelectorAll("tbody tr:not([hidden])")]
  .map((row) => row.cells[0].textContent);
const [byName, byLevel] = document.querySelectorAll("th button");
const seen = [];
for (const button of [byLevel, byLevel, byName]) {
  button.click();
  seen.push(names());
}
const search = document.querySelector("input");
search.value = "JAR 1";
search.dispatchEvent(new window.Event("input"));
return [...seen, names()];
"""


@pytest.mark.slow
@needs_chromium
def test_a_reader_can_sort_and_search_a_table(tmp_path):
    rows = [["jar 10", 1200.0], ["void", math.nan], ["jar 9", 35.0], ["bag", -4.0]]
    table = Table(["item", "level"], rows, searchable=True)
    page = tmp_path / "page.html"
    page.write_text(account_page(Account("Title", "", details=[table]), ""), encoding="utf-8")
    (seen,) = in_pages([(page, DESKTOP)], SORT_AND_SEARCH)
    assert seen == [
        ["bag", "jar 9", "jar 10", "void"],
        ["jar 10", "jar 9", "bag", "void"],
        ["bag", "jar 9", "jar 10", "void"],
        ["jar 10"],
    ]
