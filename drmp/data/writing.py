"""Results on disk: CSV that a spreadsheet will not run, records as its rows, and whole files."""

import csv
import io
import math
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import numpy as np

from drmp.errors import InputError

SCRATCH_PREFIX = ".partial-"  # of the folder in which a file waits until it is whole

_FORMULA_STARTS = ("=", "+", "-", "@")
_STANDARD_STREAMS = (1, 2)  # output and error
_MOST_DESCRIPTORS = 2**16

Record = TypeVar("Record")

# By a field's type. Any other field keeps its text.
_PARSERS: dict[object, Callable[[str], object]] = {
    int: int,
    float: float,
    float | None: lambda text: float(text) if text else None,
}


def csv_text(columns: Mapping[str, Any]) -> str:
    """A table as CSV. NaN and None are empty cells, and numbers keep all their digits."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    cells = [map(_cell, plain(column)) for column in columns.values()]
    writer.writerows(zip(*cells, strict=True))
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
        if not os.path.exists(file):
            file = os.path.realpath(file)  # as for absent/../here.csv
    try:
        status = os.stat(file)
    except OSError:
        return file
    return status.st_dev, status.st_ino


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 to `path`, or to standard output if it is "-"."""
    if path == "-":
        _print_utf8(text)
        return
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def _print_utf8(text: str) -> None:
    """Data are for programs, so they are not bent to the console's encoding."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode("utf-8", errors="replace"))
    else:
        sys.stdout.write(text)
    sys.stdout.flush()


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch path whose content goes to `path` if the block succeeds."""
    target = expanded(path)
    try:
        stream = _stream(target)
        scratch = _renamed(target) if stream is None else _appended(stream)
        with scratch as partial:
            yield partial
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _stream(target: Path) -> Path | int | None:
    """What must be written to and not replaced: a pipe, a device, or a file the shell opened."""
    descriptors = list(_STANDARD_STREAMS)
    if target.name.isdecimal() and int(target.name) < _MOST_DESCRIPTORS:  # as in /dev/fd/63
        descriptors.append(int(target.name))
    for descriptor in descriptors:
        if same_file(target, descriptor):
            return descriptor
    return target if target.exists() and not target.is_file() else None


@contextmanager
def _renamed(target: Path) -> Iterator[Path]:
    target = Path(os.path.realpath(target))  # a link stays a link
    target.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=target.parent) as folder:
        partial = Path(folder, target.name)
        yield partial
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)


@contextmanager
def _appended(stream: Path | int) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        partial = Path(folder, "partial")
        yield partial
        sys.stdout.flush()
        with open(stream, "ab", closefd=isinstance(stream, Path)) as file:
            file.write(partial.read_bytes())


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
