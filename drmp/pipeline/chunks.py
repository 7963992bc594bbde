"""A panel's series, stored a chunk to a file so that each chunk can be a job."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drmp.model.arrays import Floats
from drmp.pipeline.logs import with_keys

if TYPE_CHECKING:
    from drmp.data.reading import Series


def write_chunks(series: Sequence["Series"], folder: str, size: int) -> None:
    """The files' names sort in the order of the series."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for number, first in enumerate(range(0, len(series), size), start=1):
        chunk = series[first : first + size]
        np.savez(
            Path(folder, f"{number:07d}.npz"),
            names=[one.name for one in chunk],
            errors=[with_keys(one.error or "") for one in chunk],
            lengths=[len(one.values) for one in chunk],
            values=np.concatenate([one.values for one in chunk]),
        )


def is_chunk(path: Path) -> bool:
    """Whether this name is one that the workflow gives in a folder of chunks."""
    return bool(re.fullmatch(r"\d{7}\.npz|\.snakemake_timestamp", path.name))


def read_chunk(path: str) -> tuple[dict[str, Floats], dict[str, str]]:
    """Each series by its name, and the reason for each one that could not be read."""
    with np.load(path) as chunk:
        names, reasons = chunk["names"].tolist(), chunk["errors"].tolist()
        values = np.split(chunk["values"], np.cumsum(chunk["lengths"])[:-1])
    errors = {name: reason for name, reason in zip(names, reasons, strict=True) if reason}
    return dict(zip(names, values, strict=True)), errors
