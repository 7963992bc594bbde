"""A program written against the first release still works, and gets the same values."""

import json
from pathlib import Path

import pytest

import drmp
from tests.interface import surface

RELEASED = json.loads(Path(__file__).with_name("release_1.json").read_text(encoding="utf-8"))


def assert_kept(old, new, place=""):
    """Fields may be added, but none may go or change."""
    if isinstance(old, dict):
        for key in old.keys() - {"note"}:
            assert_kept(old[key], new[key], f"{place}.{key}")
    elif isinstance(old, list):
        for position, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{place}[{position}]")
    else:
        assert new == (pytest.approx(old, 1e-8, 1e-8) if isinstance(old, float) else old), place


def test_names():
    assert set(RELEASED["names"]) <= set(drmp.__all__)
    assert issubclass(drmp.InputError, ValueError) and issubclass(drmp.CertificateError, ValueError)


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_every_old_call_is_still_valid(name):
    old, new = RELEASED["signatures"][name], surface.signatures([name])[name]
    positional = [one[0] for one in old if one[1] == "POSITIONAL_OR_KEYWORD"]
    assert [one[0] for one in new if one[1] == "POSITIONAL_OR_KEYWORD"][
        : len(positional)
    ] == positional
    defaults = {parameter: default for parameter, _, default in new}
    for parameter, _, default in old:
        assert default in (defaults.pop(parameter), "required"), parameter
    assert "required" not in defaults.values()


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(command):
    assert set(RELEASED["flags"][command]) <= set(surface.flags(command))


@pytest.mark.parametrize("question", RELEASED["answers"])
def test_fields_columns_and_values(question):
    old, new = RELEASED["answers"][question], surface.answer(question)
    assert new["columns"] == old["columns"]
    assert_kept(old["json"], new["json"])
