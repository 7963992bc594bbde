import dataclasses
import re

import pytest
import yaml

from drmp.data.reading import ReadOptions
from drmp.errors import InputError
from drmp.pipeline import settings
from drmp.pipeline.config import check_config
from drmp.pipeline.layout import ROOT
from drmp.pipeline.overlays import merge, read_overlay
from drmp.pipeline.schema import load_schema


@pytest.fixture(autouse=True)
def folder_with_a_file(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("1\n2\n")
    monkeypatch.chdir(tmp_path)


def check(text, overlays=()):
    default = read_overlay(ROOT / "config" / "config.yaml")
    return check_config(merge(default, yaml.safe_load(text)), overlays)


def check_entry(text):
    return check(f"datasets: {{mine: {{{text}}}}}")["datasets"]["mine"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dataset: {}", "unknown key 'dataset'; did you mean 'datasets'?"),
        ("paper: false", "nothing to do"),
        ("paper: maybe", "paper: expected true or false, not 'maybe'"),
        ("datasets:", "datasets: has no value"),
        ("datasets: [iphone]", "datasets: expected keys with values"),
        ("datasets: {../up: {file: a.csv}}", "expected a name"),
        ("datasets: {2024: {file: a.csv}}", "put it in quotes"),
        ("datasets: {iphone: {tau: 3}}", "the paper fixes tau"),
        ("panels: {p: {tau: 3}}", "panels.p: 'file' is a required property"),
        ("panels: {p: {file: a.csv, chunk_size: 0}}", "panels.p.chunk_size"),
        ("panels: {p: {file: a.csv, order: {}}}", "panels.p: order takes either"),
        ("coverage: {repetitions: 2.5}", "expected a whole number"),
    ],
)
def test_faults_of_the_whole_config(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        check(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tau: 3", "give a file or tickers"),
        ("file: b.csv", "datasets.mine.file: there is no file"),
        ("file: a.csv, colum: x", "datasets.mine: unknown key 'colum'; did you mean 'column'?"),
        ("file: a.csv, delta: 3", "did you mean 'deltas'?"),
        ("file: a.csv, deltas: [1, -1]", "datasets.mine.deltas[1]: -1 is less than"),
        ("file: a.csv, deltas: [.nan]", "expected a number, not 'nan'"),
        ("file: a.csv, solvers: [DD]", "did you mean 'dd'?"),
        ("file: a.csv, problems: [UFMP]", "unknown problem 'UFMP'"),
        ("file: a.csv, tau: high", "'high'"),
        ("file: a.csv, tau: [1, 2]", "expected a number, mean, or a percentile"),
        ("file: a.csv, series: 0012", "the number 10; put it in quotes"),
        ("file: a.csv, solvers: [sm], support_min: 0", "only the exact solver"),
        ("file: a.csv, radius: {delta: 1, beta: 0.9}", "exactly one of"),
        ("file: a.csv, radius: {delta: 1, seed: 3}", "only to bootstrap"),
        ("file: a.csv, radius: {bootstrap: 95}", "between 0 and 1"),
        ("file: a.csv, order: {underage: 1}", "either underage and overage, or service_level"),
        ("file: a.csv, risk: {level: 0.9}", "risk needs gains"),
        ("file: a.csv, monthly: true", "so it needs `returns`"),
        ("file: a.csv, start: 2020-01-01", "only to a basket"),
        ("file: a.csv, tickers: [A], returns: true", "does not go with tickers"),
        ("file: a.csv, tickers: [A, a]", "one ticker twice"),
        ("file: a.csv, tickers: [IBM, ON]", "tickers[1]: YAML reads on, yes or true as true"),
        ("tickers: [A], start: 2020-01-01", "needs both start and end"),
        ("tickers: [A], start: 2021-01-01, end: 2020-01-01", "must be before end"),
        ("tickers: [A], start: '2020-02-30', end: 2021-01-01", "expected a date"),
        ("tickers: [A], start: 2020-01-01, end: 2021-01-01, sheet: x", "there is no file"),
    ],
)
def test_faults_of_a_data_set(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        check_entry(text)


def test_all_typos_are_named_at_once():
    with pytest.raises(InputError, match=r"(?s)(?=.*'tua')(?=.*'problem')"):
        check_entry("file: a.csv, tua: 1, problem: UFPM")


def test_values_that_arrive_as_text_get_their_types():
    entry = check_entry("file: a.csv, deltas: [1e-8, '2'], tau: 1e3, returns: 'True'")
    assert (entry["deltas"], entry["tau"], entry["returns"]) == ([1e-8, 2], 1000, True)


def test_one_value_stands_for_a_list_and_dates_become_text():
    entry = check_entry("tickers: 'ON', start: 2020-01-01, end: '2021-01-01'")
    assert entry == {"tickers": ["ON"], "start": "2020-01-01", "end": "2021-01-01"}


def test_a_file_is_sought_beside_its_config_and_then_in_the_working_directory(tmp_path):
    text = "datasets: {mine: {file: a.csv}}"
    overlay = tmp_path / "elsewhere" / "mine.yaml"
    overlay.parent.mkdir()
    overlay.write_text(text)
    assert check(text, [overlay])["datasets"]["mine"]["file"] == str(tmp_path / "a.csv")
    beside = overlay.with_name("a.csv")
    beside.write_text("3\n")
    assert check(text, [overlay])["datasets"]["mine"]["file"] == str(beside)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"datasets:\n  a: {}\n  a: {}\n", "line 3: 'a' is given twice"),
        (b"paper: true\n\tpanels: {}\n", "line 2"),
        (b"", "must hold keys with values"),
        (b"paper: \xff", "not UTF-8"),
    ],
)
def test_unreadable_config_files(tmp_path, content, message):
    (tmp_path / "mine.yaml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_overlay(tmp_path / "mine.yaml")


@pytest.mark.parametrize("name", ["config/yahoo.yaml", "examples/bakery.yaml"])
def test_the_shipped_overlays_are_valid(name):
    assert check((ROOT / name).read_text(), [ROOT / name])["datasets"]


def test_every_key_is_in_the_reference():
    schema = load_schema()
    blocks = [schema, schema["properties"]["coverage"], *schema["$defs"].values()]
    keys = {key for block in blocks for key in block.get("properties", ())}
    assert keys >= {field.name for field in dataclasses.fields(ReadOptions)}
    reference = (ROOT / "config" / "README.md").read_text()
    assert {key for key in keys if f"`{key}`" not in reference} == set()


def test_defaults_of_a_new_data_set():
    entry = check_entry("file: a.csv")
    assert settings.methods(entry, "mine", with_paper=True) == ["exact"]
    summary = settings.table(entry, "summary", "mine")
    assert list(summary["taus"].values()) == ["mean"] * 6
    assert summary["radius"] == {"kind": "bootstrap", "value": 0.95, "seed": 0}


def test_the_order_of_keys_does_not_change_a_jobs_parameters():
    one = check_entry("file: a.csv, problems: [excess, UZPM], order: {underage: 2, overage: 1}")
    other = check_entry("order: {overage: 1, underage: 2}, problems: [UZPM, UFPM], file: a.csv")
    for kind in settings.tables(one):
        assert repr(settings.table(one, kind)) == repr(settings.table(other, kind))
