import json
import re
from dataclasses import replace
from types import SimpleNamespace

import pytest

import drmp
from drmp.report import files
from drmp.report.account import Account
from drmp.report.blocks import Certified, Table
from drmp.report.page import render

NAME = 'R&D <b>"50%" #1'
ESCAPED = "R&amp;D &lt;b&gt;&#34;50%&#34; #1"
ADDRESS = "R%26D%20%3Cb%3E%2250%25%22%20%231"
ACCOUNT = Account(
    title=NAME,
    answer=NAME,
    warnings=[f"shared {NAME}"],
    details=[Table(["figure"], [[Certified(1.23456789, "true")], [Certified(2.5, "false")]])],
    notes=[f"Read {NAME}."],
    fields={"value": 1.5, "rows": [1, 2]},
    results={"value": [1.5]},
)


@pytest.fixture(scope="module")
def checked():
    proof = drmp.bound([3, 5, 6, 9], "UFPM", tau=7, delta=1).certificate()
    forged = proof | {"value": proof["value"] / 2}
    return files.check_certificates({"true": lambda: proof, "false": lambda: forged})


@pytest.fixture
def entry(tmp_path, checked):
    folder = tmp_path / NAME
    first, second = folder / "first", folder / "second"
    files.file_account(ACCOUNT, checked.proofs, first, {"results.csv": folder / "a.csv"}, tmp_path)
    other = replace(ACCOUNT, warnings=[*ACCOUNT.warnings, "its own"])
    files.file_account(other, {}, second, {}, tmp_path)
    section = files.entry_section(folder, tmp_path, title=NAME, answers=[first], unasked=[second])
    return SimpleNamespace(folder=folder, html=render("", "", [section]))


def test_users_words_stay_text(entry):
    assert f"<h2>{ESCAPED}</h2>" in entry.html
    assert "<b>" not in entry.html
    assert f'href="{ADDRESS}/a.csv"' in entry.html
    assert not re.search(r"https?:|<script|@import|url\(", entry.html)


def test_a_refused_certificate_is_warned_of_and_not_linked(entry, checked):
    assert f'<a href="{ADDRESS}/first/certificate-true.json">1.235</a>' in entry.html
    assert "certificate-false" not in entry.html
    (warning,) = checked.warnings()
    assert "could not verify 1 of 2 certificates" in warning


def test_what_accounts_share_is_shown_once_and_in_order(entry):
    parts = ['class="answer"', "Warning: shared", "<table>", "<details>", "its own", "Read R"]
    assert [entry.html.count(part) for part in parts] == [2, 1, 2, 1, 1, 1]
    places = [entry.html.index(part) for part in parts]
    assert places == sorted(places)


def test_a_file_goes_elsewhere_if_it_has_a_place_and_all_are_listed(entry):
    assert (entry.folder / "a.csv").read_text() == "value\n1.5\n"
    assert not (entry.folder / "first" / "results.csv").exists()
    assert (entry.folder / "second" / "results.csv").exists()
    answer = json.loads((entry.folder / "first" / "answer.json").read_text())
    assert answer["value"] == 1.5
    assert "rows" not in answer
    assert files.unlisted_files(entry.folder / "first") == []
