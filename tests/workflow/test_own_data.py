"""One run on users' own files. Each answer must be the command line's, and in the report."""

import html
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from drmp.cli import main
from tests.browser import needs_chromium
from tests.workflow.pages import answer_sections, check_certificate_links, page_faults
from tests.workflow.runner import Workflow

AWKWARD = "<b>Rye</b> & " + "W" * 60
LAYER = "min(max(x - 30, 0), 10)"
CONFIG = {
    "paper": False,
    "datasets": {
        "bread": {
            "file": "shop.csv",
            "column": "Bread",
            "problems": "lost-sales",
            "tau": 30,
            "payoff": LAYER,
            "support_min": 0,
            "deltas": [0, 1],
        },
        "fund": {
            "file": "prices.csv",
            "column": "A",
            "monthly": True,
            "confidence": 0.9,
            "problems": "shortfall",
            "deltas": [0, 1],
            "certificates": False,
            "risk": {"level": 0.9, "volatility": "ewma"},
        },
    },
    "panels": {
        "shop": {"file": "shop.csv", "problems": "excess", "certificates": True, "chunk_size": 2}
    },
    "portfolios": {
        "savings": {
            "file": "prices.csv",
            "returns": True,
            "moments": "shrunk",
            "holdings": "held.xlsx",
            "holdings_sheet": "Now",
            "holdings_column": "Spring",
            "holdings_decimal": "comma",
            "backtest": False,
        }
    },
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    rng = np.random.default_rng(0)
    weeks = pd.date_range("2024-01-01", periods=40, freq="7D", name="week")
    sales = pd.DataFrame(rng.gamma(3, 8, (40, 3)).round(), weeks, ["Bread", AWKWARD, "=Cake"])
    sales.assign(Nothing=np.nan).drop(weeks[7]).to_csv(folder / "shop.csv")
    months = pd.date_range("2015-01-31", periods=70, freq="ME", name="Date")
    prices = 50 * np.exp(rng.normal(0.01, 0.05, (70, 3)).cumsum(axis=0))
    pd.DataFrame(prices.round(2), months, list("ABC")).to_csv(folder / "prices.csv")
    held = pd.DataFrame({"Fund": list("AB"), "Spring": ["1.000", "3.000"], "Autumn": ["1", "1"]})
    with pd.ExcelWriter(folder / "held.xlsx") as book:
        held.assign(Spring="1").to_excel(book, sheet_name="Before", index=False)
        held.to_excel(book, sheet_name="Now", index=False)
    workflow = Workflow(folder, forks_jobs=True)
    workflow.run(config=CONFIG)
    return workflow


@pytest.fixture
def command(run, capsys, monkeypatch):
    """The JSON that a command gives on the run's files."""
    monkeypatch.chdir(run.folder)

    def command(line):
        assert main([*shlex.split(line), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return command


def figures(answer):
    """Without the texts that name a flag or a key, and the name that the config gives a series."""
    prose = ("series", "notes", "warnings")
    return {name: value for name, value in answer.items() if name not in prose}


def test_a_bound_is_the_commands_and_the_summarys(run, command):
    line = "bound shop.csv --column Bread --problem lost-sales --tau 30 --support-min 0"
    expected = command(f"{line} --bootstrap")
    answer = run.answer("datasets/bread", "UFPM")
    assert figures(answer) == figures(expected)
    assert answer["notes"] == expected["notes"]
    assert run.table("datasets/bread/summary.csv").value[0] == pytest.approx(expected["value"])


def test_a_payoff_is_the_commands_with_its_band(run, command):
    question = f"shop.csv --column Bread --payoff '{LAYER}' --support-min 0"
    expected = command(f"bound {question} --bootstrap")
    assert figures(run.answer("datasets/bread", "payoff")) == figures(expected)
    band = pd.DataFrame(command(f"trajectory {question} --deltas 0,1")["rows"])
    pd.testing.assert_frame_equal(run.table("datasets/bread/payoff.csv"), band)


def test_monthly_works_alone_and_volatility_is_the_flags(run, command):
    line = "risk prices.csv --column A --monthly --confidence 0.9 --level 0.9 --volatility ewma"
    expected = command(line)
    assert figures(run.answer("datasets/fund", "risk")) == figures(expected)
    row = run.table("datasets/fund/risk.csv").iloc[0]
    for name in ("cvar", "var", "volatility"):
        assert row[name] == pytest.approx(expected[name])


def test_a_portfolios_keys_are_its_flags(run, command):
    held = "--holdings held.xlsx --holdings-sheet Now --holdings-column Spring"
    options = "--holdings-decimal comma --moments shrunk --no-backtest"
    expected = command(f"portfolio prices.csv --returns {held} {options}")
    found = json.loads((run.results / "portfolios/savings/summary.json").read_text())
    assert figures(found) == figures(expected)
    assert list(run.table("portfolios/savings/holdings.csv").holding) == [0.25, 0.75, 0]
    assert "divided by their sum, 4,000" in run.report()


def test_each_section_opens_with_its_answer_and_ends_with_its_notes(run):
    sections = answer_sections(run.report())
    assert [anchor.replace("/answers", "") for anchor in sections] == [
        "datasets/bread/payoff",
        "datasets/bread/UFPM",
        "datasets/fund/risk",
        "datasets/fund/LFPM",
        "panels/shop/summary",
        "portfolios/savings/portfolio",
    ]
    answer = run.answer("datasets/bread", "UFPM")["answer"]
    assert answer in html.unescape(sections["datasets/bread/answers/UFPM"])
    assert re.search(r"<h3>Notes</h3>\s*<p[^>]*>Read 39 values", run.report())
    assert not run.contents("claims.csv", "figures/*")


def test_a_bootstrap_says_how_little_it_covers_beside_the_figure_for_a_confidence(run, command):
    sections = answer_sections(run.report())
    _, *caveats = [anchor for anchor, text in sections.items() if "as little as 37%" in text]
    assert caveats == ["datasets/bread/answers/UFPM", "panels/shop/answers/summary"]

    line = "bound shop.csv --column Bread --problem lost-sales --confidence 0.95"
    confident = command(f"{line} --tau 30 --support-min 0")["value"]
    assert f"`confidence: 0.95` the figure is {confident:.4g}." in sections[caveats[0]]
    confident = command(f"{line} --tau mean")["value"]
    row = re.search(r"<td>Bread</td>.*", sections[caveats[1]])[0]
    assert "with 95% confidence" in sections[caveats[1]]
    assert f">{confident:.4g}<" in row


def test_figures_link_to_certificates_that_verify_where_they_are_asked_for(run):
    assert check_certificate_links(run) == 6
    assert sorted(run.contents("*/*/answers/*/certificate-*")) == [
        "datasets/bread/answers/UFPM/certificate-UFPM.json",
        "datasets/bread/answers/payoff/certificate-lower.json",
        "datasets/bread/answers/payoff/certificate-upper.json",
        *(f"panels/shop/answers/summary/certificate-row-{row}.json" for row in (1, 2, 3)),
    ]


def test_users_words_stay_text(run):
    assert "&lt;b&gt;Rye&lt;/b&gt; &amp;" in run.report()
    assert "<b>Rye" not in run.report()
    assert list(run.table("panels/shop/summary.csv").series[:3]) == ["Bread", AWKWARD, "'=Cake"]


@needs_chromium
def test_links_resolve_and_nothing_is_clipped_on_any_page(run, tmp_path):
    shop, prices = run.folder / "shop.csv", run.folder / "prices.csv"
    pages = [tmp_path / "plan.html", tmp_path / "portfolio.html"]
    assert main(["plan", str(shop), "--service-level", "0.9", "--report", str(pages[0])]) == 0
    assert main(["portfolio", str(prices), "--rebalance", "20", "--report", str(pages[1])]) == 0
    faulty = tmp_path / "faulty.html"
    faulty.write_text(f'<p>{"W" * 50}<a href="#a">a</a><a href="b.csv">b</a>')

    faults = page_faults([run.results / "report.html", *pages, faulty])
    assert [fault for fault in faults if not fault.startswith("faulty")] == []
    for planted in ("375 px: the page scrolls sideways", "no section #a", "no file"):
        assert any(planted in fault for fault in faults)
