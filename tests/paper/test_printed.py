"""The bundled files against the paper's own source."""

import re

import numpy as np
import pytest

from drmp.errors import InputError
from drmp.model.problems import PROBLEMS
from drmp.paper import bundled, datasets, printed


def test_ids_are_unique_and_every_topic_and_reason_exists():
    rows = printed.everything()
    assert len({row.id for row in rows}) == len(rows)
    assert {row.topic for row in rows} <= {
        *bundled.FIGURES,
        *bundled.TABLES,
        *bundled.ADDITIONS,
        "theory",
    }
    assert {row.reason for row in rows} - {""} <= set(printed.reasons())


def test_every_plotted_coordinate_is_recorded_with_its_digits(shared):
    source = (shared / "paper.tex").read_text()
    pictures = re.findall(r"\\begin\{tikzpicture\}.*?\\end\{tikzpicture\}", source, re.DOTALL)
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


def test_the_papers_column_holds_only_its_own_digits_and_words(shared):
    source = (shared / "paper.tex").read_text().replace(r"\%", "%").replace("$", "")
    for name, letter in {"xi": "ξ", "beta": "β", "psi": "ψ", "tau": "τ"}.items():
        source = source.replace(f"\\{name}", letter)
    for row in printed.everything():
        words = " ?".join(map(re.escape, row.paper.split()))
        assert words, row.id
        assert re.search(rf"(?<![\d.]){words}(?!\d)", source), row.id
        assert all(quote in source for quote in re.findall("“(.*?)”", row.claim)), row.id


def test_tables_4_and_7_are_the_papers(shared):
    source = (shared / "paper.tex").read_text()

    def row(label):
        return [float(x) for x in re.search(rf"{label} & ([\d. &]+)\\\\", source)[1].split("&")]

    assert datasets.load("iphone").tolist() == row("Sales")
    prices = datasets.prices_2020()
    assert prices.values.T.tolist() == [row(ticker) for ticker in prices.tickers]


def test_the_last_returns_follow_from_table_7():
    prices = datasets.prices_2020().values
    returns = 100 * (prices[1:] / prices[:-1] - 1).mean(axis=1)
    # Prices are printed to a cent, which is 0.12% of the lowest.
    np.testing.assert_allclose(datasets.load("basket")[-8:], returns, atol=0.06)


def test_studies_cover_six_problems_and_the_quoted_radii():
    assert all(list(study.taus) == list(PROBLEMS) for study in datasets.STUDIES.values())
    assert {1, 290, 1650, 6000} <= set(datasets.STUDIES["iphone"].deltas)
    assert {15.4, 22.1, 24.6, 35.3, 75, 160, 175} <= set(datasets.STUDIES["basket"].deltas)
    assert [len(datasets.load(name)) for name in datasets.STUDIES] == [2, 12, 59]


def test_an_unknown_data_set_lists_the_known_ones():
    with pytest.raises(InputError, match="two_point, iphone, basket"):
        datasets.load("printed")
