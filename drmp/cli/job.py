"""What the commands that read a file share: the reading, the options, and where results go."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from drmp.cli.text import printable
from drmp.data.reading import ReadOptions, read_all, read_one
from drmp.data.writing import csv_text, plain, write_text
from drmp.errors import InputError, Option, spell
from drmp.model.arrays import Floats
from drmp.risk.panel import with_errors

_FILE_OPTIONS = ("out", "plot", "worst_case", "certificate")


class Job:
    def __init__(self, arguments: Namespace, *, plots_all: bool = False) -> None:
        self.arguments = arguments
        self._check_outputs(plots_all)
        options = ReadOptions(
            **{item.name: getattr(arguments, item.name) for item in fields(ReadOptions)}
        )
        reading = (read_all if arguments.all else read_one)(arguments.file, options)
        self.series, self.notes = reading.series, list(map(_with_flags, reading.notes))
        self.warnings = list(map(_with_flags, reading.warnings))

    def _check_outputs(self, plots_all: bool) -> None:
        taken = {Path(self.arguments.file).resolve(): "the input"}
        for option in _FILE_OPTIONS:
            flag, path = "--" + option.replace("_", "-"), getattr(self.arguments, option, None)
            if path is None:
                continue
            if self.arguments.all and option != "out" and not plots_all:
                raise InputError(f"{flag} needs one series; use --series instead of --all")
            if (other := taken.setdefault(Path(path).resolve(), flag)) != flag:
                raise InputError(f"{flag} would overwrite {other}, {path}")

    @property
    def name(self) -> str:
        return self.series[0].name

    @property
    def values(self) -> Floats:
        return self.series[0].values

    @property
    def panel(self) -> dict[str, Floats]:
        return {one.name: one.values for one in self.series}

    @property
    def constraints(self) -> dict[str, Any]:
        return {name: getattr(self.arguments, name) for name in ("mean", "std", "support_min")}

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def answer(
        self, fields: Mapping[str, Any], text: str, table: Mapping[str, Any] | None = None
    ) -> None:
        """Print one answer. `table` is what --out writes; by default, the simple fields."""
        if self.arguments.out:
            row = {
                name: [value]
                for name, value in fields.items()
                if not isinstance(value, list | dict)
            }
            write_text(self.arguments.out, csv_text(table or row))
        if self.arguments.json:
            self._print_json(fields)
        else:
            print(*map(printable, self.notes), "", text, sep="\n", flush=True)
        self._print_warnings()

    def answer_all(self, table: Mapping[str, Any]) -> None:
        """Print a table with a `note` for each series, or write it to --out."""
        table = with_errors(
            table, {one.name: _with_flags(one.error) for one in self.series if one.error}
        )
        if self.arguments.out:
            write_text(self.arguments.out, csv_text(table))
            self.notes.append(f"Wrote {len(table['note']):,} rows to {self.arguments.out}.")
        if self.arguments.json:
            self._print_json({"rows": rows_of(table)})
        else:
            print(*map(printable, self.notes), sep="\n", file=sys.stderr)
            if not self.arguments.out:
                print(csv_text(table), end="", flush=True)
        self._print_warnings()

    def _print_json(self, fields: Mapping[str, Any]) -> None:
        simple = dict(zip(fields, plain(fields.values()), strict=True))
        print(
            json.dumps({**simple, "notes": self.notes, "warnings": self.warnings}, indent=2),
            flush=True,
        )

    def _print_warnings(self) -> None:
        for message in self.warnings:
            print(f"drmp: warning: {message}", file=sys.stderr)


def _with_flags(text: str) -> str:
    return spell(text, Option.as_flag)


def rows_of(table: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [
        dict(zip(table, row, strict=True)) for row in zip(*map(plain, table.values()), strict=True)
    ]


def number_list(words: list[str], flag: str) -> list[float]:
    """Numbers separated by commas or spaces."""
    try:
        return [float(part) for word in words for part in word.strip(",").split(",")]
    except ValueError:
        raise InputError(
            f"{flag} takes numbers such as 0.1,1,10, not {' '.join(words)!r}"
        ) from None


@contextmanager
def progress_bar(total: int, unit: str = "series") -> Iterator[Callable[[float], object] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=f" {unit}") as bar:
        yield bar.update
