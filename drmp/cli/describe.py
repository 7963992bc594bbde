"""`drmp describe`."""

from argparse import Namespace
from typing import Any

import numpy as np

from drmp.cli import text
from drmp.cli.job import Job
from drmp.data.reading import Series
from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.threshold import thresholds

_CONVENTIONS = "The deviation divides by n, and percentiles are Hazen's."
_PERCENTILES = {"min": "p0", "p10": "p10", "median": "p50", "p90": "p90", "max": "p100"}


def run(arguments: Namespace) -> None:
    job = Job(arguments)
    rows = [_summary(series) for series in job.series]
    if arguments.all:
        job.answer_all({name: [row[name] for row in rows] for name in rows[0]})
        return
    fields = rows[0]
    if note := fields.pop("note"):
        job.warn(note)
    shown = [
        (name, value) for name, value in fields.items() if name != "series" and value is not None
    ]
    body = text.table(
        [], [(name, f"{value:,}" if isinstance(value, int) else value) for name, value in shown]
    )
    job.answer(
        fields,
        f"{text.printable(job.name)}\n{body}\n{_CONVENTIONS}",
    )


def _summary(series: Series) -> dict[str, Any]:
    values, dates = series.values, series.dates
    row: dict[str, Any] = {"series": series.name, "n": len(values), "missing": series.missing}
    row |= dict.fromkeys(["mean", "std", "sum", *_PERCENTILES, "first_date", "last_date"])
    if not len(values):
        return {**row, "note": "no values"}
    if dates is not None:
        row |= {"first_date": str(dates[0]), "last_date": str(dates[-1])}
    sample = Ambiguity.of_sample(values, None, Constraints())
    if faults := sample.range_faults():
        return {**row, "note": faults[0]}
    row |= {
        "mean": sample.empirical.mean.item(),
        "std": sample.empirical.std.item(),
        "sum": float(np.sum(values)),
    }
    row |= {
        name: thresholds(percentile, sample).item() for name, percentile in _PERCENTILES.items()
    }
    return {**row, "note": "" if row["std"] else "constant series"}
