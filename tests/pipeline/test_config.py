import json
import re
from dataclasses import fields
from pathlib import Path

import pytest
import yaml

from drmp.errors import InputError
from drmp.model.problems import PROBLEMS
from drmp.pipeline import ROOT
from drmp.pipeline.config import check_config, load_config, read_overlay
from drmp.pipeline.entries import PlanKeys, PortfolioEntry, ReaderKeys
from drmp.pipeline.keys import Keys
from drmp.studies.plan import PlanOptions
from drmp.studies.portfolio import PortfolioOptions


@pytest.fixture(autouse=True)
def folder_with_a_file(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("1\n2\n")
    monkeypatch.chdir(tmp_path)


def check(text, overlays=()):
    return check_config(yaml.safe_load(text), overlays)


def check_entry(text):
    return check(f"datasets: {{mine: {{{text}}}}}").datasets["mine"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dataset: {}", "unknown key 'dataset'; did you mean 'datasets'?"),
        ("paper: false", "nothing to do"),
        ("paper: maybe", "paper: expected true or false, not 'maybe'"),
        ("datasets:", "datasets has no value"),
        ("datasets: [iphone]", "datasets: expected keys with values"),
        ("datasets: {../up: {file: a.csv}}", "expected a name"),
        ("datasets: {2024: {file: a.csv}}", "put it in quotes"),
        ("datasets: {iphone: {tau: 3}}", "the paper fixes tau"),
        ("datasets: {iphone: {confidence: 0.9}}", "the paper fixes the moments"),
        ("panels: {p: {tau: 3}}", "panels.p.file: must be given"),
        ("panels: {p: {file: a.csv, chunk_size: 0}}", "panels.p.chunk_size"),
        ("panels: {p: {file: a.csv, order: {}}}", "panels.p.order: give either both unit costs"),
        ("panels: {p: {file: a.csv, plan: {review: 2}}}", "panels.p.plan: give either both"),
        ("panels: {p: {file: a.csv, plan: {items: b.csv}}}", "p.plan.items: there is no file"),
        ("datasets: {iphone: {plan: {service_level: 0.9}}}", "needs a file of demand"),
        ("portfolios: {p: {level: 0.9}}", "give either `file` or `basket`"),
        ("portfolios: {p: {basket: iphone}}", "no data set called 'iphone' has tickers"),
        ("portfolios: {p: {file: a.csv, holdings: {A: x}}}", "p.holdings.A: expected a number"),
        ("portfolios: {p: {file: a.csv, holdings: {ON: 1}}}", "put it in quotes"),
        ("portfolios: {p: {file: a.csv, holdings: b.csv}}", "p.holdings: there is no file"),
        ("portfolios: {p: {file: a.csv, max_weight: [1]}}", "p.max_weight: expected a number"),
        ("portfolios: {p: {file: a.csv, delta: 1, relative: 0.1}}", "portfolios.p: "),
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
        (
            "file: a.csv, deltas: [1, -1]",
            "datasets.mine.deltas[1]: expected greater than or equal to 0",
        ),
        ("file: a.csv, deltas: [.nan]", "expected a number, not nan"),
        ("file: a.csv, solvers: [DD]", "did you mean 'dd'?"),
        ("file: a.csv, problems: [UFMP]", "unknown problem 'UFMP'"),
        ("file: a.csv, tau: high", "'high'"),
        ("file: a.csv, tau: [1, 2]", "datasets.mine.tau: expected text, not [1, 2]"),
        ("file: a.csv, support_min: no", "support_min: expected a number, not 'false'"),
        ("file: a.csv, problems: []", "problems: is empty"),
        ("file: a.csv, per: weeks", "did you mean 'week'?"),
        ("file: a.csv, missing: [NA, no]", "missing[1]: YAML reads off, no or false"),
        ("file: a.csv, confidence: 0.9, radius: {delta: 1}", "takes the place of"),
        ("file: a.csv, confidence: 0.9, moments: pinned", "frees the moments"),
        ("file: a.csv, confidence: 0.9, order: {underage: 2, overage: 1}", "not unit costs"),
        ("file: a.csv, moments: free, solvers: dd", "only the exact solver"),
        ("file: a.csv, series: 0012", "the number 10; put it in quotes"),
        ("file: a.csv, solvers: [sm], support_min: 0", "only the exact solver"),
        ("file: a.csv, radius: {delta: 1, beta: 0.9}", "exactly one of"),
        ("file: a.csv, radius: {delta: 1, seed: 3}", "applies only to"),
        ("file: a.csv, radius: {bootstrap: 95}", "between 0 and 1"),
        ("file: a.csv, order: {underage: 1}", "datasets.mine.order: give either"),
        ("file: a.csv, risk: {level: 0.9}", "risk needs gains"),
        ("file: a.csv, monthly: true, per: day", "prices cannot be summed"),
        ("file: a.csv, where: status", "`where` takes COLUMN=VALUE"),
        ("file: a.csv, volatility: ewma", "unknown key 'volatility'; it goes under `risk`"),
        ("file: a.csv, lost_sales: true", "it goes under `plan`"),
        ("file: a.csv, order: {confidence: 0.9}", "it goes in a panel's entry or in a data set's"),
        ("file: a.csv, risk: {gains: true, volatility: garch}", "choose from ewma"),
        ("file: a.csv, moments: shrunk", "choose from pinned, free"),
        ("file: a.csv, payoff: x * x * x", "datasets.mine: `payoff`"),
        ("file: a.csv, payoff: abs(x), confidence: 0.9", "`confidence`"),
        ("file: a.csv, support_max: 9, order: {service_level: 0.9}", "`support_max`"),
        ("file: a.csv, support_max: 1, support_min: 2", "`support_max`"),
        ("file: a.csv, plan: {service_level: 0.9, sold_out: b.csv}", "sold_out: there is no file"),
        ("file: a.csv, plan: {service_level: 0.9, items_sheet: x}", "needs `items`"),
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
    entry = check_entry("file: a.csv, deltas: [1e-8, '2'], header: 1e0, returns: 'True'")
    assert (entry.deltas, entry.reader()) == ([1e-8, 2], {"returns": True, "header": 1})


def test_one_value_stands_for_a_list():
    entry = check_entry("tickers: 'ON', start: 2020-01-01, end: '2021-01-01'")
    assert entry.members() == {"tickers": ["ON"], "start": "2020-01-01", "end": "2021-01-01"}
    log = check_entry("file: a.csv, per: day, by: item, missing: -999")
    assert log.reader() == {"per": "day", "by": ["item"], "missing": ["-999"]}


def test_a_file_is_sought_beside_its_config_and_then_in_the_working_directory(tmp_path):
    text = "datasets: {mine: {file: a.csv}}"
    overlay = tmp_path / "elsewhere" / "mine.yaml"
    overlay.parent.mkdir()
    overlay.write_text(text)
    assert check(text, [overlay]).datasets["mine"].file == str(tmp_path / "a.csv")
    beside = overlay.with_name("a.csv")
    beside.write_text("3\n")
    assert check(text, [overlay]).datasets["mine"].file == str(beside)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"datasets:\n  a: {}\n  a: {}\n", "line 3: 'a' is given twice"),
        (b"paper: true\n\tpanels: {}\n", "line 2"),
        (b"", "must hold keys with values"),
        (b"PK\x03\x04\x81", "not plain text"),
    ],
)
def test_unreadable_config_files(tmp_path, content, message):
    (tmp_path / "mine.yaml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_overlay(tmp_path / "mine.yaml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_config_as_windows_saves_it_and_a_tilde_in_both_paths(tmp_path, monkeypatch, encoding):
    monkeypatch.setenv("HOME", str(tmp_path))
    text = "datasets:\r\n  café: {file: ~/a.csv, column: Umsatz €}\r\n"
    (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
    given = load_config([Path("~/mine.yaml")]).given()["datasets"]
    assert given == {"café": {"file": str(tmp_path / "a.csv"), "column": "Umsatz €"}}


@pytest.mark.parametrize(
    "name",
    [
        "config/yahoo.yaml",
        "examples/bakery.yaml",
        *(f"tests/workflow/release_{n}/config.yaml" for n in (1, 2)),
    ],
)
def test_a_config_means_the_same_after_the_launcher_has_passed_it_on(name):
    config = load_config([ROOT / name])
    assert config.datasets
    assert check_config(json.loads(json.dumps(config.given()))) == config


def test_every_key_is_in_the_reference():
    def keys(model):
        return set(model.model_fields).union(*map(keys, model.__subclasses__()))

    assert {"per", "by", "count", "date", "missing"} <= set(ReaderKeys.model_fields)
    reference = (ROOT / "docs" / "config.md").read_text()
    flags = (ROOT / "docs" / "files.md").read_text().replace("-", "_")
    absent = {key for key in keys(Keys) if not re.search(f"`{key}[`:]", reference)}
    assert {key for key in absent if f"`__{key}" not in flags} == set()


def test_defaults_of_a_new_data_set():
    config = check("datasets: {mine: {file: a.csv}}")
    assert config.methods("mine") == ["exact"]
    summary = config.datasets["mine"].question("summary")
    assert list(summary["taus"].values()) == ["mean"] * 6
    assert summary["radius"] == {"kind": "bootstrap", "value": 0.95, "seed": 0}


def test_a_confidence_may_stand_with_or_without_radius():
    short = check_entry("file: a.csv, confidence: 0.9")
    assert short == check_entry("file: a.csv, radius: {confidence: 0.9}")
    assert short.free()


def test_own_data_take_nothing_from_the_paper_by_name():
    own = check("{paper: false, datasets: {iphone: {file: a.csv}}}")
    bundled = check("{paper: false, datasets: {iphone: {}}}")
    assert [one.curves("iphone")["taus"]["UFPM"] for one in (own, bundled)] == ["mean", 221.77]


def test_the_order_of_keys_does_not_change_a_jobs_parameters():
    one = check_entry("file: a.csv, problems: [excess, UZPM], order: {underage: 2, overage: 1}")
    other = check_entry("order: {overage: 1, underage: 2}, problems: [UZPM, UFPM], file: a.csv")
    for kind in one.tables():
        assert repr(one.question(kind)) == repr(other.question(kind))


@pytest.mark.parametrize(("given", "is_file"), [("a.csv", True), ("sold out", False)])
def test_sold_out_is_a_file_if_there_is_one_and_else_a_column(tmp_path, given, is_file):
    entry = f"file: a.csv, plan: {{service_level: 0.9, sold_out: {given}}}"
    config = check(f"panels: {{p: {{{entry}}}}}")
    assert config.panels["p"].plan.sold_out == (str(tmp_path / given) if is_file else given)
    assert ("panels.p.plan.sold_out" in config.files()) == is_file


def test_every_option_of_a_study_is_a_key():
    assert {option.name for option in fields(PlanOptions)} == set(PlanKeys.model_fields)
    assert {option.name for option in fields(PortfolioOptions)} <= set(PortfolioEntry.model_fields)


@pytest.mark.parametrize(
    ("text", "asked", "unasked"),
    [
        ("problems: UFPM", ["UFPM"], []),
        ("tau: 3, problems: UFPM, order: {service_level: 0.9}", ["order", "UFPM"], []),
        ("order: {service_level: 0.9}", ["order"], list(PROBLEMS)),
        ("payoff: x, support_max: 9", ["payoff"], list(PROBLEMS)),
        ("problems: UFPM, support_max: 9", ["UFPM_capped"], ["UFPM"]),
    ],
)
def test_the_report_leads_with_what_was_asked(text, asked, unasked):
    assert check_entry(f"file: a.csv, {text}").accounts() == (asked, unasked)


def test_each_example_of_the_guide_is_a_whole_config_with_a_confidence(monkeypatch):
    monkeypatch.chdir(ROOT)
    guide = (ROOT / "docs" / "own-data.md").read_text(encoding="utf-8")
    examples = [check(text) for text in re.findall(r"```yaml\n(.*?)```", guide, re.S)]
    assert len(examples) == 3
    for config in [*examples, load_config([ROOT / "examples" / "bakery.yaml"])]:
        entries = [*config.datasets.values(), *config.panels.values()]
        assert {entry.radius.build().kind for entry in entries} == {"confidence"}
        assert not config.paper
