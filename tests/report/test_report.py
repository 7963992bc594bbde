import hashlib
import re

import pytest

from drmp.report import files, run
from drmp.report.page import render

NAME = 'R&D <b>"50%" #1'
ESCAPED = "R&amp;D &lt;b&gt;&#34;50%&#34; #1"


@pytest.fixture
def html(tmp_path):
    folder = tmp_path / "datasets" / NAME
    folder.mkdir(parents=True)
    contents = {
        "reading.txt": "Read <i>sales</i>.\n" * 100,
        "summary.csv": "series,<th>\n" + "".join(f"<u>{i},0.123456789\n" for i in range(1000)),
        "UFPM_bound.png": "picture",
        "UFPM_bound.pdf": "",
    }
    for name, text in contents.items():
        (folder / name).write_text(text)
    return render(
        NAME,
        NAME,
        files.folder_sections([folder / name for name in contents], tmp_path, {folder: [NAME]}),
    )


def test_users_words_stay_text(html):
    assert f"<h2>{ESCAPED}</h2>" in html
    assert not re.search(r"<[biu]>|<th><", html)
    assert 'href="datasets/R%26D%20%3Cb%3E%2250%25%22%20%231/UFPM_bound.pdf"' in html


def test_long_files_are_cut_with_a_pointer(html):
    assert html.count("<td>0.123457</td>") == files.MOST_ROWS
    assert f"of 1,000 rows; all are in datasets/{ESCAPED}/summary.csv" in html
    assert "… and 60 more in" in html


def test_the_page_loads_nothing(html):
    assert re.findall(r'src="([^"]*)"', html) == ["data:image/png;base64,cGljdHVyZQ=="]
    assert not re.search(r"https?:|<script|@import|url\(", html)


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        ("5.445034123456", "5.44503"),
        ("12345678.25", "12345678"),
        ("1.2345678e-12", "1.23e-12"),
        ("210490123456", "210490123456"),
        ("007", "007"),
        ("14.80", "14.80"),
        ("1e5", "1e5"),
        ("", ""),
    ],
)
def test_only_long_fractions_are_shortened(cell, shown):
    assert files.shorten(cell) == shown


def test_agreement_leads_with_each_solvers_worst_curve():
    common = {"dataset": "a", "method": "dd", "tolerance": "1e-07"}
    sizes = {"LZPM": "9e-12", "UZPM": "1e-10", "UFPM": "0.0"}
    rows = [{**common, "problem": tag, "largest_difference": size} for tag, size in sizes.items()]
    assert run.agreement_section(rows).blocks[1].rows == [["dd", "a", "UZPM", "1.0e-10", "1.0e-07"]]
    assert "Only the exact" in render("", "", [run.agreement_section([])])


def test_provenance_has_checksums_config_and_versions(tmp_path):
    sample = tmp_path / "mine.csv"
    sample.write_bytes(b"date,value\n,1\n")
    config = {"datasets": {"mine": {"file": "/data/a.xlsx", "column": NAME}}, "panels": {}}
    html = render("", "", [run.provenance_section([sample], config)])
    for expected in (hashlib.sha256(sample.read_bytes()).hexdigest(), "a.xlsx", ESCAPED, "numpy 2"):
        assert expected in html
