"""From a Parquet file to its grid, through pandas, which restores an index and its periods."""

import io
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from drmp.data.reading import limits
from drmp.data.reading.formats.cells import cell_text
from drmp.data.reading.grid import Grid, batches_of, build_grid
from drmp.data.reading.source import damage_named
from drmp.errors import InputError


def read_parquet(content: bytes) -> tuple[Grid, int]:
    """Return the grid, and its number of header rows."""
    try:
        from pyarrow.parquet import read_metadata
    except ImportError:
        raise InputError("reading Parquet needs pyarrow: pip install pyarrow") from None
    with damage_named("Parquet file"):
        about = read_metadata(io.BytesIO(content))
        limits.check_cells(about.num_rows * about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_bytes(sum(group.total_byte_size for group in groups), "the unpacked file")
        frame = pd.read_parquet(io.BytesIO(content))
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        names = ["" if name is None else name for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    header = [_texts(frame.columns.get_level_values(n)) for n in range(frame.columns.nlevels)]
    body = zip(*(_texts(column) for _, column in frame.items()), strict=True)
    rows: Iterator[Sequence[str]] = chain(header, body)
    return build_grid(batches_of(rows), sheet=""), len(header)


def _texts(column: "pd.Series | pd.Index") -> list[str]:
    """Each distinct value is written once."""
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # lists and records
        codes, distinct = pd.factorize(column.astype(str))
    if isinstance(distinct, pd.PeriodIndex):
        distinct = distinct.to_timestamp()
    # As a Python float, a float32's 0.1 would be 0.10000000149.
    values = distinct.to_numpy() if distinct.dtype.kind == "f" else distinct
    texts: list[str] = np.array([*map(cell_text, values), ""], dtype=object)[codes].tolist()
    return texts
