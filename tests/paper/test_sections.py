import base64
import re
from collections import Counter

import pytest

import drmp
from drmp.data.writing import csv_text, record_columns
from drmp.paper import exhibits, findings, sections, tables
from drmp.paper.datasets import dates, load
from drmp.pipeline import ROOT
from drmp.report.page import render

PICTURES = (*exhibits.FIGURES, *exhibits.WORST_CASES, *exhibits.ADDITIONS)


@pytest.fixture(scope="module")
def page(claim_rows, ours, tmp_path_factory):
    root = tmp_path_factory.mktemp("results")
    for folder in ("figures", "tables"):
        (root / folder).mkdir()
    for name in PICTURES:
        (root / "figures" / f"{name}.png").write_bytes(name.encode())
    for table in tables.build(load("iphone"), dates("iphone")):
        (root / "tables" / f"{table.name}.csv").write_text(table.csv(), encoding="utf-8")
    estimates = csv_text(record_columns(findings.Estimate, ours.estimates()))
    (root / "confidence.csv").write_text(estimates, encoding="utf-8")

    def page(datasets=None, rows=claim_rows):
        return render(*sections.HEADING, sections.build(rows, root, datasets or {}))

    return page


@pytest.fixture(scope="module")
def html(page):
    return page()


def section(html, anchor):
    """Up to its end, or to that of its first subsection."""
    return html.split(f'<section id="{anchor}">')[1].split("</section>")[0]


def verdicts_in(html):
    return Counter(re.findall(r'class="verdict (\w+)"', html))


def test_it_opens_with_the_theory_and_a_link_to_the_paper(html):
    opening = section(html, "verdicts")
    assert "theory holds" in re.search("<p.*?</p>", opening, re.DOTALL)[0]
    assert 'href="https://arxiv.org/abs/2010.05398"' in opening


def test_the_opening_gives_the_lost_sales_and_the_misses_of_each_placement(html):
    opening = section(html, "verdicts")
    assert "the paper has 4.45, and we find 5.445" in opening
    assert "each placement misses on 3 or 4 of the 6 examples" in opening


def test_our_value_has_no_fewer_decimals_than_the_papers(html):
    assert ">15.50<" in section(html, "why-figure-6")


def test_the_theory_is_not_said_to_hold_if_a_check_fails(page, claim_rows):
    rows = [row | {"verdict": "differs"} if row["id"] == "lemma-2.3" else row for row in claim_rows]
    opening = section(page(rows=rows), "verdicts")
    assert "theory holds" not in opening
    assert "fails for Lemma 2.3" in opening


@pytest.mark.slow
def test_only_compared_figures_are_called_sound_and_the_rest_redrawn(html):
    opening = section(html, "verdicts")
    assert "Every value in Figure 2, Figure 4, Figure 9 and Table 5 is" in opening
    assert "Figures 1, 3, 5, 7 and 8 are not in" in opening
    for name in exhibits.FIGURES:
        assert ("never compared" in section(html, name)) == (name in exhibits.REDRAWN)


def test_differences_come_first_and_every_claim_is_shown_in_its_place(html, claims):
    first, rest = html.split('<section id="figures">')
    in_place, _ = rest.split('<section id="checking">')
    counts = Counter(claim.verdict for claim in claims.values())
    assert verdicts_in(first) == {"differs": counts["differs"], "close": counts["close"]}
    assert verdicts_in(in_place) == counts
    assert f"<b>{counts['differs']}</b> differs" in first


def test_no_table_bears_a_slip_made_elsewhere(html):
    for name in exhibits.TABLES:
        assert "differs" not in section(html, name)


def test_a_table_of_statements_has_no_difference(html):
    assert "Difference" in section(html, "why-lost-sales")
    assert "Difference" not in section(html, "why-mesh")


def test_each_picture_is_shown_once_with_its_data_and_script(html):
    for name in PICTURES:
        picture = f'base64,{base64.b64encode(name.encode()).decode()}"'
        _, after = html.split(picture)
        beneath = after.split("</section>")[0]
        assert exhibits.script(name) in beneath
        assert (ROOT / exhibits.script(name)).is_file()
        assert all(f'href="{path}"' in beneath for path in exhibits.FIGURE_DATA[name])


def test_lost_sales_are_one_number_throughout(html):
    assert set(re.findall(r"\b5\.44\d*", html)) == {"5.445"}


def test_each_finding_leads_the_counts_and_has_its_picture_at_hand(html, claims):
    for finding in findings.findings(list(claims.values())):
        assert html.index(f'href="#why-{finding.key}"') < html.index('<ul class="counts">')
        shown = section(html, f"why-{finding.key}")
        assert "<img" in shown or 'href="#figure_' in shown or finding.reason.weight == "slip"


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_case_studies_stand_beside_the_librarys_confidence_bound(html, ours):
    estimates = ours.estimates()
    assert [one.paper for one in estimates] == [38, 4.45, 8.13, 8.8]
    by_r1 = [one.r1_value for one in estimates]
    assert by_r1 == pytest.approx([38.08, 5.443, 8.122, 8.8], rel=2e-4)
    library = drmp.bound(load("basket"), "LSPM", tau="mean", confidence=0.95).value ** 0.5
    assert estimates[2].value == pytest.approx(library)
    assert f"{library:.4g}" in section(html, "confidence")


def test_every_link_within_the_page_leads_somewhere(html):
    assert set(re.findall(r'href="#([^"]+)"', html)) <= set(re.findall(r'id="([^"]+)"', html))


def test_a_basket_from_elsewhere_is_announced(page):
    assert 'class="notice"' not in page({"basket": {"deltas": [1]}, "mine": {"file": "a.csv"}})
    assert "took basket from a Yahoo download (APA" in page({"basket": {"tickers": ["APA"]}})
    table = {"tickers": ["APA"], "file": "/data/prices.csv", "rebalance": "never"}
    assert "the price table prices.csv (APA; held)" in page({"basket": table})
