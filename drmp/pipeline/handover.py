"""What one job stores for the next: a reading, whole or in chunks, and the answers to a chunk.

So a user's file is read once, however many questions are asked of it. Texts are stored with their
options spelled as keys.
"""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drmp.data.reading import Reading, ReadOptions, Series
from drmp.data.writing import replacing, write_text
from drmp.pipeline.jobs import read_rows, read_sample, with_keys
from drmp.report.account import Account
from drmp.report.files import Checked, list_files, notes_text
from drmp.studies.panel import PanelAnswers

_REMARKS = ("notes", "warnings", "as_demand", "as_losses")


def write_notes(path: str, reading: Reading | Account, uses: Sequence[str] = ()) -> None:
    """reading.txt. `uses` names the further warnings that apply: "as_demand" or "as_losses"."""
    warnings = list(reading.warnings)
    for use in uses:
        warnings += getattr(reading, use)
    write_text(path, notes_text(map(with_keys, warnings), map(with_keys, reading.notes)))


def store_reading(path: str | Path, reading: Reading) -> None:
    series = reading.series
    about: dict[str, Any] = {
        "names": [one.name for one in series],
        "errors": [with_keys(one.error) if one.error else None for one in series],
        "lengths": [len(one.values) for one in series],
        "recipe": reading.recipe.as_json(),
    }
    for kind in _REMARKS:
        about[kind] = [with_keys(text) for text in getattr(reading, kind)]

    arrays: dict[str, Any] = {"values": np.concatenate([one.values for one in series])}
    filled = [one for one in series if len(one.values)]
    dates = [one.dates for one in filled if one.dates is not None]
    times = [one.times[one.present] for one in filled if one.times is not None]
    for name, parts in (("dates", dates), ("times", times)):
        if parts and len(parts) == len(filled):
            arrays[name] = np.concatenate(parts, axis=None)
    with replacing(path) as partial:
        np.savez(partial, about=np.bytes_(json.dumps(about)), **arrays)


def load_reading(*paths: str | Path) -> Reading:
    """The reading of these chunks together. Its series have only the periods with a value."""
    series = []
    for path in paths:
        with np.load(path) as stored:
            about = json.loads(stored["about"].item())
            ends = np.cumsum(about["lengths"])[:-1]
            arrays = {name: np.split(stored[name], ends) for name in stored if name != "about"}
        for place, name in enumerate(about["names"]):
            own: dict[str, Any] = {field: parts[place] for field, parts in arrays.items()}
            series.append(Series(name, error=about["errors"][place], **own))
    remarks: dict[str, Any] = {kind: tuple(about[kind]) for kind in _REMARKS}
    reading = Reading(tuple(series), **remarks)
    return replace(reading, recipe=replace(reading.recipe, options=ReadOptions(**about["recipe"])))


def load_dataset(name: str, path: str) -> Reading:
    """A data set under its name in the config. A bundled one has only its table in data/."""
    if path.endswith(".npz"):
        reading = load_reading(path)
        return replace(reading, series=(replace(reading.series[0], name=name),))
    dates = np.array([row["date"] for row in read_rows(path)], dtype="datetime64[D]")
    series = Series(name, read_sample(path))
    if not np.isnat(dates).any():
        series = replace(series, dates=dates, times=dates)
    return Reading((series,), notes=())


def store_chunks(folder: str, reading: Reading, size: int) -> None:
    """The files' names sort in the order of the series."""
    starts = range(0, len(reading.series), size)
    names = [f"{number:07d}.npz" for number in range(1, len(starts) + 1)]
    list_files(Path(folder), names)
    for name, start in zip(names, starts, strict=True):
        chunk = replace(reading, series=reading.series[start : start + size])
        store_reading(Path(folder, name), chunk)


def chunk_files(folder: str) -> list[Path]:
    return sorted(Path(folder).glob("*.npz"))


def store_answers(path: str, answers: PanelAnswers, checked: Checked) -> None:
    table = {name: np.asarray(column).tolist() for name, column in answers.table.items()}
    table["note"] = [with_keys(note) for note in table["note"]]
    warned = [{with_keys(text): count for text, count in one.items()} for one in answers.warned]
    stored = {"table": table, "warned": warned, "checked": vars(checked)}
    write_text(path, json.dumps(stored))


def load_answers(paths: Sequence[str]) -> tuple[PanelAnswers, Checked]:
    """The answers to these chunks together, and their certificates."""
    columns: dict[str, list[Any]] = {}
    warned: dict[int, Counter[str]] = {}
    checked = Checked()
    for path in paths:
        stored = json.loads(Path(path).read_bytes())
        for name, column in stored["table"].items():
            columns.setdefault(name, []).extend(column)
        for query, counts in enumerate(stored["warned"]):
            warned.setdefault(query, Counter()).update(counts)
        checked.proofs.update(stored["checked"]["proofs"])
        checked.refusals.update(stored["checked"]["refusals"])
    table = {name: _array(column) for name, column in columns.items()}
    return PanelAnswers(table, list(warned.values())), checked


def _array(column: list[Any]) -> NDArray[Any]:
    return np.array(column, dtype=object if isinstance(column[0], str) else None)
