"""The cells of an .xlsx workbook, through openpyxl."""

import io
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from drmp.data.reading.formats.cells import cell_text, is_percent
from drmp.data.reading.formats.workbook import Book, Row
from drmp.data.reading.shapes import UNCOMPUTED

_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def open_book(content: bytes) -> Book:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
    sheets = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
    # Libraries that cannot compute store 0 for each formula and ask for a recalculation.
    zero_is_unknown = bool(_RECALCULATE.search(book._archive.read("xl/workbook.xml")))

    def rows(name: str) -> Iterator[Row]:
        for number, cells in _Parser(book[name], zero_is_unknown).parse():
            yield number, dict(cells)

    return Book(sheets, rows, book.epoch.date().isoformat())


class _Parser(WorkSheetParser):  # type: ignore[misc]
    """openpyxl's own rows are padded to their last cell, and show a formula or its value, not both.

    So this builds on the parser beneath them, which is why its version has an upper limit.
    """

    def __init__(self, sheet: Any, zero_is_unknown: bool) -> None:
        book, self.sheet, self.zero_is_unknown = sheet.parent, sheet, zero_is_unknown
        dates = book.epoch, book._date_formats, book._timedelta_formats
        super().__init__(sheet._get_source(), sheet._shared_strings, True, *dates)

    def parse_cell(self, element: Element) -> tuple[int, str]:
        cell = ReadOnlyCell(self.sheet, **super().parse_cell(element))
        if element.find(FORMULA_TAG) is not None and self._never_computed(element, cell):
            return cell.column, UNCOMPUTED
        percent = cell.data_type == "n" and is_percent(cell.number_format)
        return cell.column, cell_text(cell.value, percent=percent)

    def _never_computed(self, element: Element, cell: Any) -> bool:
        stored = element.findtext(VALUE_TAG)
        if cell.value is None:  # Only text can be stored and yet be empty.
            return stored is None or cell.data_type != "str"
        return self.zero_is_unknown and stored in ("0", "0.0")
