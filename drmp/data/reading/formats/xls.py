"""The cells of an .xls workbook, through xlrd, which keeps their number formats."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from drmp.data.reading.formats.cells import cell_text, is_percent
from drmp.data.reading.formats.workbook import Book, Row
from drmp.data.reading.shapes import UNCOMPUTED
from drmp.errors import InputError

# Libraries that cannot compute store empty text for each formula, and lack the record, RecalcId,
# in which a spreadsheet signs its calculation.
_EMPTY_RESULT = b"\x03\0\0\0\0\0\xff\xff"
_CALCULATED = b"\xc1\x01\x08\x00\xc1\x01"


def open_book(content: bytes) -> Book:
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        fault = "this is a workbook with a password, a damaged one, or another Office file"
        raise InputError(f"{fault} ({error})") from None
    empty = UNCOMPUTED if _EMPTY_RESULT in content and _CALCULATED not in content else ""

    def rows(name: str) -> Iterator[Row]:
        for number, row in enumerate(book.sheet_by_name(name).get_rows(), 1):
            yield number, {column: _text(book, cell, empty) for column, cell in enumerate(row, 1)}

    sheets = {sheet.name: not sheet.visibility for sheet in book.sheets()}
    return Book(sheets, rows, "1904-01-01" if book.datemode else "1899-12-30")


def _text(book: Any, cell: Any, empty: str) -> str:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return cell_text(cell.value, percent=is_percent(style or ""))
        case xlrd.XL_CELL_DATE if 0 <= cell.value < 2e6:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return cell_text(moment.time() if cell.value < 1 else moment)
        case xlrd.XL_CELL_DATE | xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        case xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        case xlrd.XL_CELL_TEXT:
            return cell_text(cell.value) or empty
    return ""
