"""What the commands that read a file share: the reading, the options, and where results go."""

import json
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from drmp.cli.outputs import check_outputs, console
from drmp.cli.reading import read
from drmp.cli.text import printable
from drmp.data.writing import csv_text, plain, write_text
from drmp.errors import InputError, Option, spell
from drmp.model.arrays import Floats
from drmp.risk.panel import with_errors


class Job:
    def __init__(self, arguments: Namespace, *, plots_all: bool = False) -> None:
        check_outputs(arguments, plots_all=plots_all)
        self.arguments, self.reading = arguments, read(arguments)
        self.series, self.notes = self.reading.series, list(map(with_flags, self.reading.notes))
        self.warnings: list[str] = []
        self.warn(*self.reading.warnings)
        # What the library warns of belongs in the JSON too.
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda one, *_, **__: self.warn(*getattr(one, "args", [one])[:1])

    @property
    def name(self) -> str:
        return self.series[0].name

    @property
    def values(self) -> Floats:
        return self.series[0].values

    @property
    def panel(self) -> dict[str, Floats]:
        return {one.name: one.values for one in self.series}

    def warn(self, *messages: object) -> None:
        self.warnings = list(dict.fromkeys([*self.warnings, *map(with_flags, messages)]))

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
            lines = *map(printable, self.notes), "", text
            print(*lines, sep="\n", flush=True, file=console(self.arguments))
        self._print_warnings()

    def answer_all(self, table: Mapping[str, Any]) -> None:
        """Print a table with a `note` for each series, or write it to --out."""
        table = with_errors(table, {one.name: one.error for one in self.series if one.error})
        table["note"][:] = list(map(with_flags, table["note"]))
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
            print(f"drmp: warning: {printable(message)}", file=sys.stderr)


def with_flags(text: object) -> str:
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
