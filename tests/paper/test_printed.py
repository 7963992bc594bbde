"""The bundled files against the paper's own source."""

import re
from dataclasses import replace

import numpy as np
import pytest

from drmp.errors import InputError
from drmp.model.problems import PROBLEMS
from drmp.paper import datasets, exhibits, printed

LETTERS = {
    **{r"\alpha": "α", r"\beta": "β", r"\mu": "μ", r"\psi": "ψ", r"\sigma": "σ", r"\tau": "τ"},
    **{r"\xi": "ξ", r"\sum_{i=1}^n": "Σ", r"\frac{1}{n}": "1/n", r"\%": "%", "$": "", "^2": "²"},
    r"\mathcal{O}": "O",
    **{"_{n+1}": "ₙ₊₁", "_{n+2}": "ₙ₊₂", "_0": "₀", "_2": "₂", "_i": "ᵢ", "_k": "ₖ", "_n": "ₙ"},
}


def test_ids_are_unique_and_every_topic_and_reason_exists():
    rows = printed.everything()
    assert len({row.id for row in rows}) == len(rows)
    assert {row.topic for row in rows} <= {
        *exhibits.FIGURES,
        *exhibits.TABLES,
        *exhibits.ADDITIONS,
        "theory",
        "proofs",
    }
    assert {row.reason for row in rows} - {""} <= set(printed.reasons())


def test_every_plotted_coordinate_is_recorded_with_its_digits(paper_source):
    pictures = re.findall(r"\\begin\{tikzpicture\}.*?\\end\{tikzpicture\}", paper_source, re.DOTALL)
    for picture, (number, scale) in zip(
        pictures, {2: 1, 4: 1e3, 6: 1e3, 9: 1}.items(), strict=True
    ):
        plots = re.findall(r"coordinates \{(.*?)\}", picture, re.DOTALL)
        *curves, line = [re.findall(r"\((.*),(.*)\)", plot) for plot in plots]
        plotted = [(round(float(x) * scale, 6), y) for curve in curves for x, y in curve]
        rows = printed.select(location=f"Figure {number}", check="point")
        assert [(float(row.at), row.paper) for row in rows] == plotted
        (limit,) = printed.select(location=f"Figure {number}", check="classical")
        assert {float(y) for _, y in line} == {limit.value}


def test_the_papers_column_holds_only_its_own_digits_and_words(paper_source):
    source = paper_source
    for latex, letters in LETTERS.items():
        source = source.replace(latex, letters)
    for row in printed.everything():
        words = " ?".join(map(re.escape, row.paper.split()))
        assert words, row.id
        assert re.search(rf"(?<![\d.]){words}(?!\d)", source), row.id
        assert all(quote in source for quote in re.findall("“(.*?)”", row.claim)), row.id


def test_tables_4_and_7_are_the_papers(paper_source):
    def row(label):
        return [
            float(x) for x in re.search(rf"{label} & ([\d. &]+)\\\\", paper_source)[1].split("&")
        ]

    assert datasets.load("iphone").tolist() == row("Sales")
    prices = datasets.prices_2020()
    assert prices.values.T.tolist() == [row(ticker) for ticker in prices.tickers]


def test_the_last_returns_follow_from_table_7():
    prices = datasets.prices_2020().values
    returns = 100 * (prices[1:] / prices[:-1] - 1).mean(axis=1)
    # Prices are printed to a cent, which is 0.12% of the lowest.
    np.testing.assert_allclose(datasets.load("basket")[-8:], returns, atol=0.06)


def test_studies_cover_six_problems_and_the_quoted_radii():
    assert all(list(study.taus) == list(PROBLEMS) for study in datasets.CASE_STUDIES.values())
    assert {1, 290, 1650, 6000} <= set(datasets.CASE_STUDIES["iphone"].deltas)
    assert {15.4, 22.1, 24.6, 35.3, 75, 160, 175} <= set(datasets.CASE_STUDIES["basket"].deltas)
    assert [len(datasets.load(name)) for name in datasets.CASE_STUDIES] == [2, 12, 59]


def test_an_unknown_data_set_lists_the_known_ones():
    with pytest.raises(InputError, match="two_point, iphone, basket"):
        datasets.load("printed")


@pytest.mark.parametrize(
    ("paper", "precision", "dataset", "ours", "verdict"),
    [
        ("15.80", "", "iphone", 15.79, "reproduced"),
        ("15.80", "", "iphone", 15.789, "differs"),
        ("15.8", "", "iphone", 15.71, "reproduced"),
        ("1", "exact", "two_point", 1.0, "reproduced"),
        ("1", "exact", "two_point", 0.999, "differs"),
        ("38%", "", "iphone", 38.9, "reproduced"),
        ("290", "about", "iphone", 289.1, "reproduced"),
        ("290", "about", "iphone", 304, "close"),
        ("290", "about", "iphone", 305, "differs"),
        ("290", "", "iphone", 292, "differs"),
        ("9.43", "", "basket", 9.35, "close"),
        ("9.43", "", "basket", 9.33, "differs"),
        ("9.43", "about", "basket", float("nan"), "differs"),
    ],
)
def test_the_rules_for_a_number(paper, precision, dataset, ours, verdict):
    row = replace(printed.everything()[0], paper=paper, precision=precision, dataset=dataset)
    assert row.judge(ours) == verdict
