"""What was read from a file, by which recipe, and a summary of each series."""

from dataclasses import replace
from typing import Any

from drmp.data.reading import Reading, Series
from drmp.data.reading.names import listing
from drmp.errors import InputError, Message
from drmp.model.measures import SUMMARY, summary
from drmp.report.account import Account, Rows
from drmp.report.blocks import Table
from drmp.studies.panel import unread_warnings
from drmp.text import counted

_CONVENTIONS = "The deviation divides by n, and percentiles are Hazen's."


def study(reading: Reading) -> Account:
    """For one series."""
    (series,) = reading.series
    fields = _summary(series)
    note = fields.pop("note")
    rows = [(name, one) for name, one in fields.items() if name != "series" and one is not None]
    table = Table(["", ""], rows, _CONVENTIONS, title=series.name, precise=True)
    account = replace(_account(reading), details=[table], fields=fields)
    return replace(account, warnings=[*account.warnings, note]) if note else account


def panel_study(reading: Reading) -> Account:
    """With a row for each series."""
    rows = [_summary(series) for series in reading.series]
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    return replace(_account(reading), fields={"rows": Rows(columns)}, results=columns)


def _account(reading: Reading) -> Account:
    notes = list(reading.notes)
    notes += [Message("If the values are demand: ", remark) for remark in reading.as_demand]
    notes.append(Message("Recipe: ", reading.recipe.as_message()))
    return Account(
        title="What was read",
        answer=_answer(reading),
        warnings=[*reading.warnings, *unread_warnings(reading.series)],
        notes=notes,
        recipe=reading.recipe.as_json(),
    )


def _answer(reading: Reading) -> str:
    names = [series.name for series in reading.series]
    return f"Found {counted(len(names), 'series', 'series')}: {listing(names)}."


def _summary(series: Series) -> dict[str, Any]:
    values, dates = series.values, series.dates
    row: dict[str, Any] = {"series": series.name, "n": len(values), "missing": series.missing}
    row |= dict.fromkeys([*SUMMARY, "first_date", "last_date"])
    if not len(values):
        return {**row, "note": series.error or "no values"}
    if dates is not None:
        row |= {"first_date": str(dates[0]), "last_date": str(dates[-1])}
    try:
        row |= summary(values)
    except InputError as error:
        return {**row, "note": str(error)}
    return {**row, "note": "" if row["std"] else "constant series"}
