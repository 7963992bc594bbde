"""An entry's reading.txt: what may make its answers wrong, and then what was read."""

from collections.abc import Sequence

from drmp.data.reading import Reading
from drmp.data.writing import write_text
from drmp.pipeline.logs import with_keys
from drmp.report.files import WARNING


def write_reading(path: str, reading: Reading, uses: Sequence[str] = ()) -> None:
    """`uses` names the reading's further warnings that apply: "as_demand" or "as_losses"."""
    warnings = [text for field in ("warnings", *uses) for text in getattr(reading, field)]
    write_notes(path, warnings, reading.notes)


def write_notes(path: str, warnings: Sequence[str], notes: Sequence[str]) -> None:
    lines = [*(WARNING + with_keys(text) for text in warnings), *map(with_keys, notes)]
    write_text(path, "".join(f"{line}\n" for line in lines))
