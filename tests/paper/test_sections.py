import base64
import re
from collections import Counter

import pytest

import drmp
from drmp.data.writing import csv_text
from drmp.paper import bundled, case_studies, findings, ledger, sections, tables
from drmp.paper.datasets import dates, load
from drmp.report.page import render


@pytest.fixture
def page(claims, evidence, tmp_path):
    for folder in ("figures", "tables"):
        (tmp_path / folder).mkdir()
    for name in (*bundled.FIGURES, *bundled.WORST_CASES, *bundled.ADDITIONS):
        (tmp_path / "figures" / f"{name}.png").write_bytes(name.encode())
    for table in tables.build(load("iphone"), dates("iphone")):
        (tmp_path / "tables" / f"{table.name}.csv").write_text(table.csv(), encoding="utf-8")
    compared = csv_text(ledger.columns(case_studies.at_confidence(evidence)))
    (tmp_path / "confidence.csv").write_text(compared, encoding="utf-8")
    return lambda datasets: render(*sections.HEADING, sections.build(claims, tmp_path, datasets))


def verdicts_in(html):
    return Counter(re.findall(r'class="verdict (\w+)"', html))


def test_differences_come_first_and_every_claim_is_under_its_exhibit(page, entries):
    first, rest = page({}).split('<section id="figures">')
    exhibits, _ = rest.split('<section id="checking">')
    counts = Counter(entry.verdict for entry in entries.values())
    assert verdicts_in(first) == {"differs": counts["differs"], "close": counts["close"]}
    assert verdicts_in(exhibits) == counts
    (sound,) = re.findall("nothing differs in.*", first)
    assert "Figure 4" in sound
    assert "Figure 6" not in sound
    assert f"<b>{counts['differs']}</b> differs" in first


def test_each_finding_has_its_picture_and_leads_the_counts(page, claims):
    html = page({})
    for finding in findings.findings(claims):
        assert html.index(f'href="#why-{finding.key}"') < html.index('<ul class="counts">')
        section = html.split(f'<section id="why-{finding.key}">')[1].split("</section>")[0]
        assert finding.picture or finding.weight == "slip"
        assert base64.b64encode(finding.picture.encode()).decode() in section


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_case_studies_stand_beside_the_librarys_confidence_bound(page, evidence):
    rows = case_studies.at_confidence(evidence)
    assert [row["paper"] for row in rows] == [38, 4.45, 8.13, 8.8]
    assert [row["r1_value"] for row in rows] == pytest.approx([38.08, 5.443, 8.122, 8.8], rel=2e-4)
    ours = drmp.bound(load("basket"), "LSPM", tau="mean", confidence=0.95).value ** 0.5
    assert rows[2]["value"] == pytest.approx(ours)
    assert f"{ours:.4g}" in page({}).split('<section id="confidence">')[1].split("</section>")[0]


def test_every_link_within_the_page_leads_somewhere(page):
    html = page({})
    assert set(re.findall(r'href="#([^"]+)"', html)) <= set(re.findall(r'id="([^"]+)"', html))


def test_a_basket_from_elsewhere_is_announced(page):
    assert 'class="notice"' not in page({"basket": {"deltas": [1]}, "mine": {"file": "a.csv"}})
    assert "took basket from a Yahoo download (APA" in page({"basket": {"tickers": ["APA"]}})
    table = {"tickers": ["APA"], "file": "/data/prices.csv", "rebalance": "never"}
    assert "the price table prices.csv (APA; held)" in page({"basket": table})
