"""From a file of any format to its grid. The content tells the format, never the name.

The libraries for workbooks and Parquet are slow to load, so each is imported when it is needed.
"""

import io
import warnings
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING
from zipfile import ZipFile

import numpy as np

from drmp.data.reading import limits
from drmp.data.reading.formats.workbook import cell_text, read_workbook
from drmp.data.reading.grid import Grid, batches_of, build_grid
from drmp.data.reading.names import Remarks
from drmp.data.reading.options import ReadOptions
from drmp.data.reading.source import damage_named, is_archive, is_zip, to_utf8, unpack
from drmp.data.reading.splitting import split_text
from drmp.errors import InputError, Option

if TYPE_CHECKING:
    import pandas as pd

_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"
_PARQUET_FILE = b"PAR1\x15"
_WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}
_MOST_WRAPPINGS = 3  # of archives within archives
# The ways to write a date as one whole number, by its count of digits.
_NUMBERED_DATES = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d"}
_FIRST_YEAR = 1800
_LAST_YEAR = 2100


def load_grid(content: bytes, options: ReadOptions, remarks: Remarks) -> tuple[Grid, ReadOptions]:
    """Return the grid, and the options with what the format itself settles."""
    content, workbook_kind = _unwrapped(content)
    if workbook_kind is not None:
        from drmp.data.reading.formats.spreadsheets import OPENERS

        with warnings.catch_warnings(action="ignore"):  # of styles and charts that are dropped
            book = OPENERS[workbook_kind](content)
            return read_workbook(book, options, remarks), options
    if options.sheet is not None:
        raise InputError(Option("sheet"), " is for workbooks, and this is none")
    if content.startswith(_PARQUET_FILE):
        grid, header_rows = frame_grid(_read_parquet(content))
        return grid, replace(options, header=header_rows)
    content = to_utf8(content, options, remarks)
    limits.check_lines(content)
    grid = split_text(content, options)
    limits.check_columns(grid.width)
    return grid, options


def _unwrapped(content: bytes) -> tuple[bytes, str | None]:
    """The file out of any archives, and which kind of workbook it is, if it is one."""
    for _ in range(_MOST_WRAPPINGS + 1):
        kind = _workbook_kind(content)
        if kind is not None or not is_archive(content):
            return content, kind
        content = unpack(content)
    raise InputError("this is an archive of archives; unpack it first")


def _workbook_kind(content: bytes) -> str | None:
    if content.startswith(_OLD_OFFICE_FILE):
        return "xls"
    if not is_zip(content):
        return None
    with damage_named("workbook or zip archive"), ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
    names = {member.filename for member in members}
    if "xl/workbook.bin" in names:
        raise InputError("this is an .xlsb workbook; save it as .xlsx or CSV")
    for part, kind in _WORKBOOK_PARTS.items():
        if part in names:
            limits.check_unpacked(sum(member.file_size for member in members))
            return kind
    return None


def _read_parquet(content: bytes) -> "pd.DataFrame":
    """As a DataFrame, which restores an index and its periods."""
    try:
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError("reading Parquet needs pyarrow: pip install pyarrow") from None
    with damage_named("Parquet file"):
        file = ParquetFile(io.BytesIO(content))
        metadata = file.metadata
        groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
    limits.check_cells(metadata.num_rows * metadata.num_columns)
    limits.check_bytes(sum(group.total_byte_size for group in groups), "the unpacked file")
    with damage_named("Parquet file"):
        # NumPy's own integers have no null, so long codes beside one would be rounded to floats.
        frame: pd.DataFrame = file.read().to_pandas(integer_object_nulls=True)
    return frame


def frame_grid(frame: "pd.DataFrame") -> tuple[Grid, int]:
    """Return a DataFrame's grid, and its number of header rows."""
    if not _has_row_numbers(frame):
        names = ["" if name is None else name for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    levels = range(frame.columns.nlevels)
    header = [_texts(frame.columns.get_level_values(level)) for level in levels]
    columns = [_texts(column) for _, column in frame.items()]
    rows = chain(header, zip(*columns, strict=True))
    return build_grid(batches_of(rows), sheet=""), len(header)


def _has_row_numbers(frame: "pd.DataFrame") -> bool:
    """Whether the index only counts rows. Those left by a filter or a sort may be in any order."""
    import pandas as pd

    index = frame.index
    if any(index.names) or not pd.api.types.is_integer_dtype(index):
        return False
    if index.equals(pd.RangeIndex(len(index))):
        return True
    if index.hasnans or index.min() < 0 or index.max() >= limits.MAX_CELLS:
        return False
    # Beside columns that are dates, the index is what names each row's item.
    return not (_are_dates(index) or _are_dates(frame.columns))


def _are_dates(labels: "pd.Index") -> bool:
    """Whether every label is a date in ISO's order, or a number such as 2024 or 202401."""
    import pandas as pd

    if labels.empty or labels.nlevels > 1:
        return False
    first = str(labels[0])
    pattern = _NUMBERED_DATES.get(len(first)) if first.isdecimal() else "ISO8601"
    if pattern is None:
        return False
    dates = pd.to_datetime(labels.astype(str), format=pattern, errors="coerce", utc=True)
    in_range = (dates.year >= _FIRST_YEAR) & (dates.year <= _LAST_YEAR)
    return bool(in_range.all())


def _texts(column: "pd.Series | pd.Index") -> list[str]:
    """Each cell's text. A distinct value is written only once."""
    import pandas as pd

    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # lists and records
        codes, distinct = pd.factorize(column.astype(str))
    if isinstance(distinct, pd.PeriodIndex):
        distinct = distinct.to_timestamp()
    elif isinstance(distinct, pd.DatetimeIndex) and distinct.tz is not None:
        distinct = _local_times_in_order(distinct)
    # As a Python float, a float32's 0.1 would be 0.10000000149.
    values = distinct.to_numpy() if distinct.dtype.kind == "f" else distinct
    texts = [cell_text(value) for value in values]
    texts.append("")  # for the code −1, which is a null's
    cells: list[str] = np.array(texts, dtype=object)[codes].tolist()
    return cells


def _local_times_in_order(moments: "pd.DatetimeIndex") -> "pd.DatetimeIndex":
    """The local clock's times, so that each keeps its date.

    When the clocks go back, a time that would repeat or go backward is put a microsecond after the
    one before it, so that it keeps its place too.
    """
    import pandas as pd

    order = moments.argsort()
    local = moments.tz_localize(None).to_numpy().astype("datetime64[us]")
    ticks = np.arange(len(local)).astype("timedelta64[us]")
    local[order] = np.maximum.accumulate(local[order] - ticks) + ticks
    return pd.DatetimeIndex(local)
