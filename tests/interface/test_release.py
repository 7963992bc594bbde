"""A program written against any release still works, and gets the same values."""

import json
from pathlib import Path

import pytest

import drmp
from tests.interface import surface

RELEASES = [
    json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("release_*.json"))
]


def released(part):
    """Each name in this part of the surface, with what every release that has it recorded."""
    records = {}
    for release in RELEASES:
        for name, record in release.get(part, {}).items():
            records.setdefault(name, []).append(record)
    return [pytest.param(name, held, id=name) for name, held in records.items()]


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


def positional(signature):
    return [name for name, kind, _ in signature if kind == "POSITIONAL_OR_KEYWORD"]


def test_names():
    for release in RELEASES:
        assert set(release["names"]) <= set(drmp.__all__)
    assert issubclass(drmp.InputError, ValueError)
    assert issubclass(drmp.CertificateError, ValueError)


@pytest.mark.parametrize(("name", "records"), released("signatures"))
def test_every_old_call_is_still_valid(name, records):
    new = surface.signatures([name])[name]
    for old in records:
        assert positional(new)[: len(positional(old))] == positional(old)
        defaults = {parameter: default for parameter, _, default in new}
        for parameter, _, default in old:
            assert default in (defaults.pop(parameter), "required"), parameter
        assert "required" not in defaults.values()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("call", "records"), released("attributes"))
def test_attributes_and_columns_of_results(call, records):
    assert set().union(*records) <= set(surface.attributes(call))


@pytest.mark.parametrize(("command", "records"), released("flags"))
def test_flags(command, records):
    assert set().union(*records) <= set(surface.flags(command))


@pytest.mark.parametrize(("question", "records"), released("answers"))
def test_fields_columns_and_values(question, records):
    new = surface.answer(question)
    for old in records:
        assert new["columns"] == old["columns"]
        assert_kept(old["json"], new["json"])
