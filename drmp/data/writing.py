"""Writing results: CSV that a spreadsheet will not run, and files that are whole or absent."""

import csv
import io
import math
import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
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


def expanded(path: str | os.PathLike[str]) -> Path:
    """`path` with its ~ expanded. A name such as ~$book.xlsx, which is nobody's home, stays."""
    return Path(os.path.expanduser(path))


def same_file(one: str | Path | int, other: str | Path | int) -> bool:
    """Whether two paths or descriptors lead to one file, under any name, existing or not."""
    return _identity(one) == _identity(other)


def _identity(file: str | Path | int) -> object:
    if not isinstance(file, int):
        file = expanded(file)
        file = file if os.path.exists(file) else os.path.realpath(file)  # absent/../here.csv
    try:
        status = os.stat(file)
    except OSError:
        return file
    return status.st_dev, status.st_ino


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 to `path`, or to standard output if it is "-"."""
    if path == "-":
        print(text, end="", flush=True)
        return
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch path whose content goes to `path` if the block succeeds."""
    target = expanded(path)
    try:
        stream = _stream(target)
        with _renamed(target) if stream is None else _appended(stream) as partial:
            yield partial
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _stream(target: Path) -> Path | int | None:
    """What must be written to and not replaced: a pipe, a device, or a file the shell opened."""
    for descriptor in (1, 2, *([int(target.name)] if target.name.isdecimal() else [])):
        if descriptor < 2**16 and same_file(target, descriptor):
            return descriptor
    return target if target.exists() and not target.is_file() else None


@contextmanager
def _renamed(target: Path) -> Iterator[Path]:
    target = Path(os.path.realpath(target))  # a link stays a link
    target.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".partial-", dir=target.parent) as folder:
        yield (partial := Path(folder, target.name))
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)


@contextmanager
def _appended(stream: Path | int) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        yield (partial := Path(folder, "partial"))
        sys.stdout.flush()
        with open(stream, "ab", closefd=isinstance(stream, Path)) as file:
            file.write(partial.read_bytes())
