"""From an .xlsx workbook to the grid of one sheet."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from drmp.data.reading import limits
from drmp.data.reading.blocks import find_blocks, is_details, mentions
from drmp.data.reading.grid import Grid, batches_of, build_grid
from drmp.data.reading.names import find, listing, quote
from drmp.data.reading.options import ReadOptions
from drmp.data.reading.shapes import UNCOMPUTED
from drmp.errors import InputError

_PREVIEW_ROWS = 500
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_LITERAL = re.compile(r'"[^"]*"|\\.')


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read_workbook(content: bytes, options: ReadOptions, notes: list[str]) -> Grid:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and charts that it drops.
            book = _Workbook(content)
            name = _choose_sheet(book, options)
            grid = build_grid(batches_of(book.rows(name)), sheet=name)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file surfaces as almost any exception of zip or XML.
        raise InputError(f"the workbook is damaged or cut short ({error})") from error
    others = [other for other in book.names if other != name]
    notes.append(f"Used sheet {quote(name)}" + (f"; skipped {listing(others)}." if others else "."))
    return grid


class _Workbook:
    def __init__(self, content: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_archive(archive)
            sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
            has_formulas = any(_FORMULA.search(archive.read(name)) for name in sheets)
            # Libraries that cannot compute store 0 for each formula and ask for a recalculation.
            self.zero_is_unknown = bool(_RECALCULATE.search(archive.read("xl/workbook.xml")))
        self.values = _load(content, data_only=True)
        self.formulas = _load(content, data_only=False) if has_formulas else None
        self.names: list[str] = [sheet.title for sheet in self.values.worksheets]

    def is_visible(self, name: str) -> bool:
        return bool(self.values[name].sheet_state == "visible")

    def rows(self, name: str) -> Iterator[list[str]]:
        formulas = None if self.formulas is None else _cells(self.formulas[name])
        for row in _cells(self.values[name]):
            texts = [_text(cell) for cell in row]
            for index, written in enumerate(next(formulas) if formulas else ()):
                if written.data_type == "f" and self._never_computed(row[index]):
                    texts[index] = UNCOMPUTED
            while texts and not texts[-1]:
                texts.pop()
            yield texts

    def _never_computed(self, cell: Any) -> bool:
        if cell.value is None:
            return bool(cell.data_type != "str")
        return self.zero_is_unknown and cell.value == 0


def _check_archive(archive: zipfile.ZipFile) -> None:
    names = archive.namelist()
    if "xl/workbook.xml" not in names:
        if "content.xml" in names or "xl/workbook.bin" in names:
            raise InputError("this is an .ods or .xlsb workbook; save it as .xlsx or CSV")
        raise InputError(f"this is a zip archive of {listing(names) or 'nothing'}; unpack it first")
    limits.check_unpacked(sum(member.file_size for member in archive.infolist()))


def _load(content: bytes, *, data_only: bool) -> Any:
    import openpyxl  # Slow to import, and most files are text.

    return openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False
    )


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs declare a size that would cut the data short.
    yield from sheet.iter_rows()


def _text(cell: Any) -> str:
    """Write a cell as text that can be read in one way only."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).replace("\0", "")
    number, unit = repr(value).removesuffix(".0"), ""
    if "%" in cell.number_format and "%" in _LITERAL.sub("", cell.number_format):
        number, unit = format(Decimal(number).scaleb(2), "f"), "%"
    # With a fourth decimal, 1.234 cannot be taken for a thousand and more.
    return number + ("0" if number[-4:-3] == "." and "e" not in number else "") + unit


def _choose_sheet(book: _Workbook, options: ReadOptions) -> str:
    if options.sheet is not None:
        return _named_sheet(book.names, options.sheet)
    visible = [name for name in book.names if book.is_visible(name)]
    if len(visible) == 1:
        return visible[0]
    grids = {
        name: build_grid(batches_of(islice(book.rows(name), _PREVIEW_ROWS)), sheet=name)
        for name in visible
    }
    blocks = {name: find_blocks(grid) for name, grid in grids.items()}
    with_numbers = [name for name in visible if blocks[name]]
    tables = [
        name for name in with_numbers if not all(is_details(grids[name], b) for b in blocks[name])
    ]
    choices = tables or with_numbers
    named = [n for n in choices if any(mentions(grids[n], b, options.column) for b in blocks[n])]
    choices = named or choices
    if not choices:
        raise InputError(
            f"no numbers found in the sheets {listing(visible)}; pick one with --sheet"
        )
    if len(choices) > 1:
        raise InputError(f"several sheets hold tables; pick one with --sheet: {listing(choices)}")
    return choices[0]


def _named_sheet(names: list[str], wanted: str) -> str:
    if found := find(wanted, [[name] for name in names]):
        return names[found[0]]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"--sheet {quote(wanted)} is not among the sheets: {listing(names)}")
