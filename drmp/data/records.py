"""Dataclasses as the rows of a CSV file, for the tables that one job hands to the next."""

import csv
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

Record = TypeVar("Record")

# By a field's type. Any other field keeps its text.
_PARSERS: dict[object, Callable[[str], object]] = {
    int: int,
    float: float,
    float | None: lambda text: float(text) if text else None,
}


def record_columns(kind: type[Any], records: Sequence[object]) -> dict[str, list[Any]]:
    """A column for each field of `kind`, even if there is no record."""
    columns = {}
    for field in fields(kind):
        columns[field.name] = [getattr(record, field.name) for record in records]
    return columns


def parse_record(kind: type[Record], row: Mapping[str, str]) -> Record:
    """The record in a row of text. Columns for which it has no field are ignored."""
    values = {}
    for field in fields(kind):  # type: ignore[arg-type]
        parse = _PARSERS.get(field.type, str)
        values[field.name] = parse(row[field.name])
    return kind(**values)


def read_records(kind: type[Record], *paths: str | Path) -> list[Record]:
    records = []
    for path in paths:
        with Path(path).open(encoding="utf-8", newline="") as file:
            records += [parse_record(kind, row) for row in csv.DictReader(file)]
    return records
