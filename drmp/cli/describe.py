"""`drmp describe`."""

from argparse import ArgumentParser, Namespace
from typing import Any

from drmp.cli import text
from drmp.cli.job import Job
from drmp.cli.outputs import add_outputs
from drmp.cli.reading import add_reading
from drmp.data.reading import Series
from drmp.errors import InputError
from drmp.model.empirical import SUMMARY, summary

PURPOSE = "say what was read from a file, and summarise it"
EXAMPLES = ["describe sales.csv", "describe prices.csv --column Close --returns --monthly"]
_CONVENTIONS = "The deviation divides by n, and percentiles are Hazen's."


def add_arguments(parser: ArgumentParser) -> None:
    add_outputs(parser, plot=False, proof=False)
    add_reading(parser)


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
    job.answer(fields, f"{text.printable(job.name)}\n{body}\n{_CONVENTIONS}")


def _summary(series: Series) -> dict[str, Any]:
    values, dates = series.values, series.dates
    row: dict[str, Any] = {"series": series.name, "n": len(values), "missing": series.missing}
    row |= dict.fromkeys([*SUMMARY, "first_date", "last_date"])
    if not len(values):
        return {**row, "note": "no values"}
    if dates is not None:
        row |= {"first_date": str(dates[0]), "last_date": str(dates[-1])}
    try:
        row |= summary(values)
    except InputError as error:
        return {**row, "note": str(error)}
    return {**row, "note": "" if row["std"] else "constant series"}
