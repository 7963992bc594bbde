import csv
import shutil
import subprocess

import pytest

from drmp.paper import exhibits, printed, tables
from drmp.paper.datasets import dates, load

TABLES = {table.name: table for table in tables.build(load("iphone"), dates("iphone"))}


def rows(name):
    return list(csv.reader(TABLES[name].csv().splitlines()))


def test_all_seven_have_the_papers_shape():
    assert tuple(TABLES) == exhibits.TABLES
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


def test_cells_are_text_in_latex_unless_they_are_formulas():
    cells = [["a_b & 5%", tables.Typeset("xᵢ", "x_i")], ["\\x{y}\n\n$", "[1]"]]
    text = tables.PaperTable("table_4", "ll", cells, " #1").tex()
    assert r"a\_b \& 5\% & $x_i$ \\" in text
    assert r"\textbackslash{}x\{y\} \$ & {[}1{]} \\" in text
    assert r"\caption{Apple iPhone sales worldwide \#1}" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile_and_fit_the_page(tmp_path):
    names = [["Name"], [r"50% & \undefined{x}_^~ #1 $"], ["[a]"], ["*b"]]
    awkward = tables.PaperTable("table_4", "l", names, " A & B").tex()
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb,booktabs}\textwidth=16.5cm"
    body = "".join(table.tex() for table in TABLES.values()) + awkward
    (tmp_path / "all.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
