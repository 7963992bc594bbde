"""The summary, order and risk tables, which have rows for each series of a data set or panel."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.measures import ConditionalValueAtRisk, Level, Measure, PartialMoment, ordering_goal
from drmp.model.problems import PROBLEMS
from drmp.pipeline.logs import with_keys
from drmp.radius import Radius
from drmp.risk import panel
from drmp.risk.query import Query


def queries(
    kind: str,
    *,
    radius: Mapping[str, Any],
    moments: str | None = None,
    support_min: float | None = None,
    **asked: Any,
) -> list[Query]:
    """What a table asks of each series, a query for each of its rows."""
    measures: list[Measure]
    if kind == "summary":
        measures = [PartialMoment(PROBLEMS[tag], tau) for tag, tau in asked["taus"].items()]
    elif kind == "order":
        measures = [ordering_goal(**asked)]
    else:
        measures = [ConditionalValueAtRisk(Level.of(asked["level"]), -1 if asked["gains"] else 1)]
    rule = Radius(**radius)
    return [Query.of(one, rule, moments=moments, support_min=support_min) for one in measures]


def tabulate(
    kind: str,
    series: Mapping[str, Floats],
    errors: Mapping[str, str] | None = None,
    **question: Any,
) -> dict[str, Any]:
    """A series' rows stand together, so that chunks join into one order whatever their size."""
    table = panel.interleaved([panel.tabulate(one, series) for one in queries(kind, **question)])
    if kind == "summary":
        problems = np.tile(list(question["taus"]), len(series))
        table = {"series": table.pop("series"), "problem": problems, **table}
    return {**table, "note": list(map(with_keys, panel.with_errors(table, errors or {})["note"]))}
