"""Small files that are easy to misread, each with its command and the right answer.

In `cases.tsv`, `right` is fields of the JSON, or `warns WORD`, or `refused WORD`.
"""

import csv
import json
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
