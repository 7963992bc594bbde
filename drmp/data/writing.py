"""Writing results: CSV that a spreadsheet will not run, and files that are whole or absent."""

import csv
import io
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from drmp.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_text(columns: Mapping[str, Any]) -> str:
    """A table as CSV. NaN and None are empty cells, and numbers keep all their digits."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows(zip(*(map(_cell, plain(column)) for column in columns.values()), strict=True))
    return text.getvalue()


def plain(column: Any) -> list[Any]:
    """A column as Python values, with None for NaN."""
    values = column.tolist() if isinstance(column, np.ndarray) else column
    return [None if isinstance(one, float) and math.isnan(one) else one for one in values]


def _cell(value: object) -> object:
    if isinstance(value, str):
        # A bare carriage return is not always quoted, and would start a new row.
        value = value.replace("\r", " ")
        if value.lstrip().startswith(_FORMULA_STARTS) or value.startswith("\t"):
            return "'" + value
    return value


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` if the block succeeds."""
    target = Path(path)
    try:
        if target.exists() and not (target.is_file() or target.is_dir()):  # a pipe or a device
            yield target
            return
        target = target.resolve()
        partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")
