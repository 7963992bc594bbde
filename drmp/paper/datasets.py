"""The paper's three data sets, and the thresholds and radii at which it studies them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drmp.errors import InputError
from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS
from drmp.paper import printed
from drmp.paper.bundled import read_rows


@dataclass(frozen=True)
class Study:
    title: str
    unit: str
    taus: Mapping[str, float | str]  # for each of the six problems: a number, or "mean"
    deltas: tuple[float, ...]  # every δ that the paper plots or quotes
    problems: tuple[str, ...]  # the ones that the paper itself solves


@dataclass(frozen=True)
class Prices:
    dates: NDArray[np.datetime64]
    tickers: tuple[str, ...]
    values: Floats  # a row for each date, a column for each ticker


def _study(name: str, title: str, unit: str, lower: float | str, upper: float | str) -> Study:
    taus = {tag: upper if problem.sign > 0 else lower for tag, problem in PROBLEMS.items()}
    solved = dict.fromkeys(row.problem for row in printed.select(dataset=name, check="point"))
    return Study(title, unit, taus, printed.radii(dataset=name), tuple(solved))


STUDIES = {
    "two_point": _study("two_point", "Two points", "", 11.0, 11.5),
    "iphone": _study("iphone", "iPhone sales", "millions", 221.77, 221.77),
    "basket": _study("basket", "Basket returns", "%", "mean", "mean"),
}


def load(name: str) -> Floats:
    """The values of "two_point", "iphone" or "basket", oldest first."""
    return np.array([float(value) for _, value in _pairs(name)])


def dates(name: str) -> list[str]:
    """The label of each value: nothing for the two points, a year, or an ISO date."""
    return [date for date, _ in _pairs(name)]


def prices_2020() -> Prices:
    """Table 7. Each price is dated the first of its month and is that month's last close."""
    rows = read_rows("prices_2020")
    tickers = tuple(rows[0])[1:]
    return Prices(
        dates=np.array([row["date"] for row in rows], dtype="datetime64[D]"),
        tickers=tickers,
        values=np.array([[float(row[ticker]) for ticker in tickers] for row in rows]),
    )


def _pairs(name: str) -> list[tuple[str, str]]:
    if name not in STUDIES:
        raise InputError(f"the paper has no data set {name!r}; it has {', '.join(STUDIES)}")
    return [(date, value) for date, value in (row.values() for row in read_rows(name))]
