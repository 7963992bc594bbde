"""The paper's three data sets, and the thresholds and radii at which it studies them."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drmp.errors import InputError
from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS
from drmp.paper import printed


@dataclass(frozen=True)
class CaseStudy:
    title: str
    unit: str
    taus: Mapping[str, float | str]  # for each of the six problems: a number, or "mean"
    deltas: tuple[float, ...]  # every δ that the paper plots or quotes
    problems: tuple[str, ...]  # the ones that the paper itself solves


@dataclass(frozen=True)
class BasketPrices:
    dates: NDArray[np.datetime64]
    tickers: tuple[str, ...]
    values: Floats  # a row for each date, a column for each ticker


def _case_study(
    name: str, title: str, unit: str, lower_tau: float | str, upper_tau: float | str
) -> CaseStudy:
    taus = {tag: upper_tau if problem.sign > 0 else lower_tau for tag, problem in PROBLEMS.items()}
    points = printed.select(dataset=name, check="point")
    solved = tuple(dict.fromkeys(point.problem for point in points))
    return CaseStudy(title, unit, taus, printed.radii(dataset=name), solved)


CASE_STUDIES = {
    "two_point": _case_study("two_point", "Two points", "", 11.0, 11.5),
    "iphone": _case_study("iphone", "iPhone sales", "millions", 221.77, 221.77),
    "basket": _case_study("basket", "Basket returns", "%", "mean", "mean"),
}


def load(name: str) -> Floats:
    """The values of "two_point", "iphone" or "basket", oldest first."""
    return np.array([float(value) for _, value in _dated_values(name)])


def dates(name: str) -> list[str]:
    """The label of each value: nothing for the two points, a year, or an ISO date."""
    return [date for date, _ in _dated_values(name)]


def prices_2020() -> BasketPrices:
    """Table 7. Each price is dated the first of its month and is that month's last close."""
    header, *rows = bundled_rows("prices_2020")
    cells = np.array(rows)
    return BasketPrices(
        dates=cells[:, 0].astype("datetime64[D]"),
        tickers=tuple(header[1:]),
        values=cells[:, 1:].astype(np.float64),
    )


def bundled_rows(name: str) -> list[list[str]]:
    """A table that ships in data/, with its header first."""
    with (printed.DATA / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def _dated_values(name: str) -> list[list[str]]:
    if name not in CASE_STUDIES:
        raise InputError(f"the paper has no data set {name!r}; it has {', '.join(CASE_STUDIES)}")
    return bundled_rows(name)[1:]
