"""From a file of any format to its grid. The content tells the format, never the name.

A format's module is imported when it is met, since its library is slow to load.
"""

import io
from dataclasses import replace
from importlib import import_module
from zipfile import ZipFile

from drmp.data.reading import limits
from drmp.data.reading.formats.workbook import read_workbook
from drmp.data.reading.grid import Grid
from drmp.data.reading.options import ReadOptions
from drmp.data.reading.source import Source, damage_named, is_zip, read_bytes, to_utf8, unpack
from drmp.data.reading.splitting import split_text
from drmp.errors import InputError, Option

_WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}
_MOST_WRAPPINGS = 3


def load(
    source: Source, options: ReadOptions, notes: list[str], doubts: list[str]
) -> tuple[Grid, ReadOptions]:
    """Return the grid, and the options with what the format itself settles."""
    content = read_bytes(source)
    for _ in range(_MOST_WRAPPINGS + 1):
        if kind := _workbook_kind(content):
            with damage_named("workbook"):
                book = import_module(f"{__name__}.{kind}").open_book(content)
                return read_workbook(book, options, notes), options
        if not (is_zip(content) or content.startswith(b"\x1f\x8b")):
            break
        content = unpack(content)
    else:
        raise InputError("this is an archive of archives; unpack it first")
    if options.sheet is not None:
        raise InputError(Option("sheet"), " is for workbooks, and this is none")
    if content.startswith(b"PAR1\x15"):
        from drmp.data.reading.formats.parquet import read_parquet

        grid, header = read_parquet(content)
        return grid, replace(options, header=header)
    content = to_utf8(content, options, doubts)
    limits.check_lines(content)
    grid = split_text(content, options)
    limits.check_columns(grid.width)
    return grid, options


def _workbook_kind(content: bytes) -> str | None:
    if not is_zip(content):
        return "xls" if content.startswith(b"\xd0\xcf\x11\xe0") else None
    with damage_named("workbook or zip archive"), ZipFile(io.BytesIO(content)) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    if "xl/workbook.bin" in sizes:
        raise InputError("this is an .xlsb workbook; save it as .xlsx or CSV")
    kind = next((kind for part, kind in _WORKBOOK_PARTS.items() if part in sizes), None)
    if kind:
        limits.check_unpacked(sum(sizes.values()))
    return kind
