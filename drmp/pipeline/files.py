"""The small tables that jobs hand to each other, read without pandas to keep jobs quick."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from drmp.data.writing import csv_text, write_text
from drmp.model.arrays import Floats


def write_table(path: str, columns: Mapping[str, Any]) -> None:
    write_text(Path(path), csv_text(columns))


def read_rows(path: str) -> list[dict[str, str]]:
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def write_sample(path: str, values: Floats, dates: Iterable[object] | None) -> None:
    labels = [""] * len(values) if dates is None else [str(date) for date in dates]
    write_table(path, {"date": labels, "value": values})


def read_sample(path: str) -> Floats:
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=1, ndmin=1)


def concatenate(parts: Sequence[str], path: str) -> None:
    """Join tables that have the same columns, byte for byte, under one header."""
    headers, bodies = set(), []
    for part in parts:
        header, _, body = Path(part).read_bytes().decode().partition("\n")
        headers.add(header)
        bodies.append(body)
    if len(headers) != 1:
        raise ValueError(f"the parts of {path} have different columns: {sorted(headers)}")
    write_text(Path(path), headers.pop() + "\n" + "".join(bodies))
