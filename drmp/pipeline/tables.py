"""The summary, order and risk tables, which have rows for each series of a data set or panel."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from drmp.model.arrays import Floats
from drmp.radius import Radius
from drmp.risk.panel import Table, bound_table, interleaved, order_table, risk_table, with_errors


def tabulate(
    kind: str,
    series: Mapping[str, Floats],
    errors: Mapping[str, str] | None = None,
    *,
    radius: Mapping[str, Any],
    **question: Any,
) -> Table:
    """Build the table that `settings.table` describes. `errors` says why a series is unread."""
    builders: dict[str, Any] = {"summary": _summary_table, "order": order_table, "risk": risk_table}
    table: Table = builders[kind](series, radius=Radius(**radius), **question)
    return with_errors(table, errors or {})


def _summary_table(
    series: Mapping[str, Floats], *, taus: Mapping[str, float | str], **question: Any
) -> Table:
    """A series' problems stand together, so that chunks join into one order whatever their size."""
    parts = [bound_table(series, problem, tau=tau, **question) for problem, tau in taus.items()]
    table = interleaved(parts)
    return {"series": table.pop("series"), "problem": np.tile(list(taus), len(series)), **table}
