import csv
import shutil
import subprocess

import pytest

from drmp.paper import bundled, printed, tables
from drmp.paper.datasets import dates, load
from drmp.report import latex

TABLES = {table.name: table for table in tables.build(load("iphone"), dates("iphone"))}


def rows(name):
    return list(csv.reader(TABLES[name].csv().splitlines()))


def test_all_seven_have_the_papers_shape():
    assert tuple(TABLES) == bundled.TABLES
    shapes = [(len(rows(name)) - 1, len(rows(name)[0])) for name in TABLES]
    assert shapes == [(6, 3), (6, 4), (6, 4), (12, 2), (10, 2), (7, 4), (7, 10)]


def test_table_5_is_computed_and_matches_the_paper():
    expected = [row.value for row in printed.select(location="Table 5", kind="number")]
    assert [float(value) for _, value in rows("table_5")[1:]] == expected
    doubled = tables.build(2 * load("iphone"), dates("iphone"))[4]
    assert float(doubled.rows[-1][1]) == 2 * expected[-1]


def test_each_tail_has_its_own_payoff():
    payoffs = ["1{x ≤ τ}", "1{x ≥ τ}", "(τ − x)₊", "(x − τ)₊", "(τ − x)₊²", "(x − τ)₊²"]
    assert [row[1] for row in rows("table_2")[1:]] == payoffs


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile_and_fit_the_page(tmp_path):
    names = [["Name"], [r"50% & \undefined{x}_^~ #1 $"], ["[a]"], ["*b"]]
    awkward = latex.table(names, align="l", caption="A & B", label="names")
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb,booktabs}\textwidth=16.5cm"
    body = "".join(table.tex() for table in TABLES.values()) + awkward
    (tmp_path / "all.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
