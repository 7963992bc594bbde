"""What every job needs: a log, messages in the config's terms, and small tables.

Each job pays for this module's imports, so it loads neither pandas nor a study.
"""

import csv
import gc
import sys
import traceback
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from drmp.data.writing import csv_text, write_text
from drmp.errors import InputError, Option, Retry, retries, spell
from drmp.model.arrays import Floats

_ERROR = "error: "


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Send output to the log. Bad input ends the job with its message and no traceback."""
    gc.freeze()  # spares the collector, and the exit, a search through every imported module
    with Path(path).open("w", encoding="utf-8", buffering=1) as log:
        try:
            with redirect_stdout(log), redirect_stderr(log):
                yield
        except InputError as error:
            print(_ERROR + with_keys(error), file=log)
            for retry in retries(error):
                print(_advice(retry), file=log)
            sys.exit(1)
        except Exception as error:
            traceback.print_exc(file=log)
            print(f"{_ERROR}{type(error).__name__}: {with_keys(error)}", file=log)
            raise


def failures(folder: Path, since: float) -> list[str]:
    """The error that ends each log written since the given time, with the log's path."""
    messages = []
    for log in sorted(folder.rglob("*.log")):
        if log.stat().st_mtime < since:
            continue
        text = "\n" + log.read_text(encoding="utf-8", errors="replace")
        _, found, message = text.rpartition(f"\n{_ERROR}")
        if found:
            messages.append(f"{_ERROR}{message.strip()}\n  (from {log})")
    return messages


def as_key(option: Option) -> str:
    if option.name == "all":
        return "an entry under `panels`"
    return option.as_key()


def with_keys(message: object) -> str:
    """A message or an error, with its options spelled as keys of the config."""
    return spell(message, as_key)


def _advice(retry: Retry) -> str:
    changes = []
    for option in retry.options:
        if option.value is False:
            changes.append(f"no `{option.name}`")
        else:
            changes.append(as_key(option))
    return f"  Try {' and '.join(changes)} {retry.case}".rstrip()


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
    headers = set()
    bodies = []
    for part in parts:
        header, _, body = Path(part).read_bytes().decode().partition("\n")
        headers.add(header)
        bodies.append(body)
    if len(headers) != 1:
        raise ValueError(f"the parts of {path} have different columns: {sorted(headers)}")
    write_text(Path(path), headers.pop() + "\n" + "".join(bodies))
