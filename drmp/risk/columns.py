"""The library's call for a whole table."""

import warnings
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from drmp.errors import InputError, Option
from drmp.model import checks
from drmp.model.arrays import Floats
from drmp.model.defaults import LEVEL, METHOD, SEED
from drmp.model.measures import (
    ConditionalValueAtRisk,
    Level,
    Measure,
    PartialMoment,
    ordering_goal,
)
from drmp.model.problems import find_problem
from drmp.radius import Radius
from drmp.risk.panel import BELOW_ZERO, tabulate, with_errors
from drmp.risk.query import Query
from drmp.risk.volatility import check_dates, oldest_first

if TYPE_CHECKING:
    import pandas as pd


def each_column(
    table: "pd.DataFrame",
    question: str,
    *,
    tau: float | str | None = None,
    level: float | None = None,
    underage: float | None = None,
    overage: float | None = None,
    service_level: float | None = None,
    delta: float | None = None,
    confidence: float | None = None,
    relative: float | None = None,
    bootstrap: float | None = None,
    seed: int = SEED,
    moments: str | None = None,
    method: str = METHOD,
    mean: float | None = None,
    std: float | None = None,
    support_min: float | None = None,
    volatility: str | None = None,
) -> "pd.DataFrame":
    """Answer one question for every column, many times faster than a loop over them.

    Each row is sup Eψ(X), the VaR and CVaR, or the order for that column alone, as `bound`, `var`,
    `cvar` or `order_quantity` would give it.

    Parameters
    ----------
    table : DataFrame
        A column for each series, as `read` gives it. NaN is a missing value, and is left out.
    question : str
        A problem of `bound`; "risk", for the VaR and CVaR of losses; or "order".
    tau : float or str
        The threshold of a problem. "mean" and "p90" are each column's own.
    level : float
        The level of "risk"; by default 0.95.
    underage, overage, service_level : float
        The goal of "order", as for `order_quantity`.
    delta, confidence, relative, bootstrap : float
        Exactly one gives the radius. The last two are the arguments of `relative_delta` and
        `bootstrap_delta`.
    seed : int
        Seeds the bootstrap.
    moments, method, mean, std, support_min
        As for `bound`.
    volatility : {"ewma"}, optional
        For "risk", as for `var`. It adds the columns `volatility` and `sample_volatility`.

    Returns
    -------
    DataFrame
        Indexed by series, with the columns that the command line writes for `--all`. A series
        with no answer has NaN, and the reason in `note`.

    Examples
    --------
    >>> import drmp, pandas as pd
    >>> sales = pd.DataFrame({"rye": [10, 12, None], "spelt": [3, 9, 15]})
    >>> found = drmp.each_column(sales, "stockout", tau=11.5, delta=0.1)
    >>> found["value"].round(3).to_dict()
    {'rye': 0.542, 'spelt': 0.349}
    """
    import pandas as pd

    costs = {"underage": underage, "overage": overage, "service_level": service_level}
    measure: Measure
    unused: dict[str, object]
    if question == "order":
        measure = ordering_goal(**costs)
        unused = {"tau": tau, "level": level, "volatility": volatility}
    elif question in ("risk", "var", "cvar"):
        measure = ConditionalValueAtRisk(Level.of(LEVEL if level is None else level))
        unused = {"tau": tau, **costs}
    else:
        problem = find_problem(question)
        if tau is None:
            raise InputError(f"{question!r} needs a threshold, ", Option("tau"))
        measure = PartialMoment(problem, tau)
        unused = {"level": level, "volatility": volatility, **costs}
    for name, value in unused.items():
        if value is not None:
            raise InputError(Option(name), f" has no meaning for {question!r}")
    radius = Radius.one_of(
        seed, delta=delta, confidence=confidence, relative=relative, bootstrap=bootstrap
    )
    query = Query.of(
        measure, radius, moments=moments, mean=mean, std=std, support_min=support_min, method=method
    )
    frame = checks.as_panel(table, "the table")
    if volatility is not None:
        check_dates(frame)
    series, errors = _samples(oldest_first(frame))
    warned = Counter[str]()
    answers = with_errors(tabulate(query, series, warned=warned, volatility=volatility), errors)
    for text, count in warned.items():
        if text != BELOW_ZERO:
            warnings.warn(f"for {count:,} series, {text}", UserWarning, stacklevel=2)
    columns = {name: column for name, column in answers.items() if name != "series"}
    columns["note"] = [str(note) for note in columns["note"]]
    index = frame.columns if frame.columns.nlevels > 1 else frame.columns.rename("series")
    return pd.DataFrame(columns, index=index)


def _samples(frame: "pd.DataFrame") -> tuple[dict[int, Floats], dict[int, str]]:
    """Each column's values by its position, since labels may repeat, and why some have none."""
    numeric = np.array([kind.kind in "biuf" for kind in frame.dtypes], dtype=bool)
    values = np.full(frame.shape[::-1], np.nan)  # (columns, periods)
    values[numeric] = frame.loc[:, numeric].to_numpy(np.float64, na_value=np.nan).T
    errors = {}
    for place in np.flatnonzero(~numeric).tolist():
        try:
            present = frame.iloc[:, place].dropna()
            values[place, : len(present)] = checks.as_numbers(present, "the column")
        except InputError as error:
            errors[place] = str(error)
    for place in np.flatnonzero(np.isinf(values).any(axis=1)).tolist():
        values[place] = np.nan
        errors[place] = "the column holds infinity"
    return {place: row[~np.isnan(row)] for place, row in enumerate(values)}, errors
