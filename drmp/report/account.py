"""The one account of an answer, which the terminal, the JSON, the files and the page all show."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from drmp.data.writing import csv_text, plain
from drmp.errors import Message, Spelling, spell
from drmp.model.arrays import Columns
from drmp.report.blocks import Table, Text
from drmp.risk.certificates import Certificate

if TYPE_CHECKING:  # Matplotlib is slow to load, and most answers are never drawn
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Drawing:
    """A picture that is drawn only when someone asks for it."""

    description: str
    draw: Callable[[], "Figure"]
    on_page: bool = True


@dataclass(frozen=True)
class Rows:
    """A table among the JSON's fields. It becomes a list of records when the JSON is written."""

    columns: Columns


@dataclass(frozen=True)
class Account:
    """Any text in it may be a `Message`, whose options each front end spells its own way.

    Attributes
    ----------
    title, answer
        What was asked, and the answer in a sentence or two.
    warnings
        What may make the answer wrong.
    details
        Tables and paragraphs.
    drawings
        The first is the answer's own. "plot" and "worst_case" serve the flags of those names.
    certificates
        By name. The first is the answer's own.
    notes
        What was read, and how.
    recipe
        The reader's options that would read the file this way again.
    fields
        The answer for programs, as JSON.
    results
        The answer for programs, as CSV. By default it is one row of the simple fields.
    exports
        Further CSV files by name, such as "worst_case".
    """

    title: str
    answer: str
    warnings: Sequence[str] = ()
    details: Sequence[Table | Text] = ()
    drawings: Mapping[str, Drawing] = field(default_factory=dict)
    certificates: Mapping[str, Callable[[], Certificate]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    recipe: Mapping[str, Any] | None = None
    fields: Mapping[str, Any] = field(default_factory=dict)
    results: Columns | None = None
    exports: Mapping[str, Callable[[], Columns]] = field(default_factory=dict)

    def spelled(self, spelling: Spelling) -> Self:
        """The account with its options as flags or as keys, and each warning only once."""
        warnings = [spell(warning, spelling) for warning in self.warnings]
        return replace(
            self,
            answer=spell(self.answer, spelling),
            warnings=list(dict.fromkeys(warnings)),
            details=[_spelled_block(block, spelling) for block in self.details],
            notes=[spell(note, spelling) for note in self.notes],
            fields=_spelled(self.fields, spelling),
            results=_spelled(self.results, spelling),
        )

    def as_json(self) -> str:
        whole = {**self.fields, "notes": list(self.notes), "warnings": list(self.warnings)}
        whole |= {"answer": self.answer, "recipe": self.recipe}
        return json.dumps(whole, indent=2, default=_jsonable) + "\n"

    def as_csv(self) -> str:
        if self.results is not None:
            return csv_text(self.results)
        row = {}
        for name, value in self.fields.items():
            if not isinstance(value, list | tuple | Mapping | Rows):
                row[name] = [value]
        return csv_text(row)


def certificate_text(certificate: Certificate) -> str:
    return json.dumps(certificate, indent=1) + "\n"


def records(columns: Columns) -> list[dict[str, Any]]:
    """A table row by row, as Python values with None for NaN."""
    values = [plain(column) for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def _jsonable(value: object) -> object:
    if isinstance(value, Rows):
        return records(value.columns)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a field of type {type(value).__name__} has no form in JSON")


def _spelled_block(block: Table | Text, spelling: Spelling) -> Table | Text:
    if isinstance(block, Text):
        return replace(block, text=spell(block.text, spelling))
    rows = _spelled(block.rows, spelling)
    return replace(block, rows=rows, caption=spell(block.caption, spelling))


def _spelled(value: Any, spelling: Spelling) -> Any:
    """Spell the messages at any depth of `value`. NaN, which JSON lacks, becomes None."""
    if isinstance(value, Message):
        return spell(value, spelling)
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if isinstance(value, Rows):
        return Rows(_spelled(value.columns, spelling))
    if isinstance(value, Mapping):
        return {name: _spelled(held, spelling) for name, held in value.items()}
    holds_text = getattr(value, "dtype", None) == np.dtype(object)
    if holds_text or isinstance(value, list | tuple):
        return [_spelled(held, spelling) for held in value]
    return value
