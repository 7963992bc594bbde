import re
from collections import Counter

import pytest

from drmp.paper import bundled, ledger, sections, tables
from drmp.paper.datasets import dates, load
from drmp.report.page import render


@pytest.fixture
def page(entries, tmp_path):
    for folder in ("figures", "tables"):
        (tmp_path / folder).mkdir()
    for name in (*bundled.FIGURES, *bundled.WORST_CASES, "units", "mesh"):
        (tmp_path / "figures" / f"{name}.png").write_bytes(name.encode())
    for table in tables.build(load("iphone"), dates("iphone")):
        (tmp_path / "tables" / f"{table.name}.csv").write_text(table.csv(), encoding="utf-8")
    columns = ledger.columns(list(entries.values()))
    rows = zip(*columns.values(), strict=True)
    claims = [dict(zip(columns, map(str, row), strict=True)) for row in rows]
    return lambda datasets: render(*sections.HEADING, sections.build(claims, tmp_path, datasets))


def verdicts_in(html):
    return Counter(re.findall(r'class="verdict (\w+)"', html))


def test_differences_come_first_and_every_claim_is_under_its_exhibit(page, entries):
    first, rest = page({}).split('<section id="figures">')
    exhibits, _ = rest.split('<section id="checking">')
    counts = Counter(entry.verdict for entry in entries.values())
    assert verdicts_in(first) == {"differs": counts["differs"], "close": counts["close"]}
    assert verdicts_in(exhibits) == counts
    (sound,) = re.findall("Every result holds.*", first)
    assert "Figure 4" in sound
    assert "Figure 6" not in sound
    assert f"<b>{counts['differs']}</b> differs" in first


def test_every_link_within_the_page_leads_somewhere(page):
    html = page({})
    assert set(re.findall(r'href="#([^"]+)"', html)) <= set(re.findall(r'id="([^"]+)"', html))


def test_a_basket_from_elsewhere_is_announced(page):
    assert 'class="notice"' not in page({"basket": {"deltas": [1]}, "mine": {"file": "a.csv"}})
    assert "took basket from a Yahoo download (APA" in page({"basket": {"tickers": ["APA"]}})
    table = {"tickers": ["APA"], "file": "/data/prices.csv", "rebalance": "never"}
    assert "the price table prices.csv (APA; held)" in page({"basket": table})
