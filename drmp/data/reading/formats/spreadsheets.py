"""The cells of .xlsx, .xls and .ods workbooks.

Only a library's own work stands inside `damage_named`, so a fault of ours is never called damage.
"""

import io
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

import openpyxl
import xlrd
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from drmp.data.reading import limits
from drmp.data.reading.formats.workbook import Book, Merged, Row, Sheet, cell_text
from drmp.data.reading.shapes import UNCOMPUTED
from drmp.data.reading.source import damage_named
from drmp.errors import InputError

_USUAL_EPOCH = "1899-12-30"
_MAC_EPOCH = "1904-01-01"
# In a number format: quoted text, an escaped character, padding _x, filling *x, and [Red].
_NOT_FORMAT_CODES = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')


@lru_cache(maxsize=1024)
def _is_percent(number_format: str) -> bool:
    """Whether Excel shows 100 times the value. The part for positive numbers speaks for all."""
    codes = _NOT_FORMAT_CODES.sub("", number_format)
    return "%" in codes.partition(";")[0]


# .xlsx, through openpyxl

# Libraries that cannot compute store 0 for each formula, and ask for a recalculation.
_ASKS_TO_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


class _XlsxCell(NamedTuple):
    column: int
    value: object
    data_type: str
    number_format: str  # empty unless the cell holds a number
    has_formula: bool
    stored: str | None  # a formula's result, as the file has it


class _XlsxParser(WorkSheetParser):  # type: ignore[misc]
    """openpyxl's own rows are padded to their last cell, and show a formula or its value, not both.

    So this builds on the parser beneath them, which is why its version has an upper limit.
    """

    def __init__(self, sheet: Any) -> None:
        self.sheet = sheet
        with damage_named("workbook"):
            source = sheet._get_source()
        super().__init__(
            source,
            sheet._shared_strings,
            data_only=True,
            epoch=sheet.parent.epoch,
            date_formats=sheet.parent._date_formats,
            timedelta_formats=sheet.parent._timedelta_formats,
        )

    def parse(self) -> Iterator[tuple[int, list[_XlsxCell]]]:
        with damage_named("workbook"):
            yield from super().parse()

    def parse_cell(self, element: Element) -> _XlsxCell:
        cell = ReadOnlyCell(self.sheet, **super().parse_cell(element))
        number_format = cell.number_format if cell.data_type == "n" else ""
        has_formula = element.find(FORMULA_TAG) is not None
        stored = element.findtext(VALUE_TAG) if has_formula else None
        return _XlsxCell(
            cell.column, cell.value, cell.data_type, number_format, has_formula, stored
        )

    def merged_ranges(self) -> Iterator[Merged]:
        """A sheet lists them after its rows."""
        for cells in self.merged_cells.mergeCell if self.merged_cells else ():
            rows = range(cells.min_row, cells.max_row + 1)
            yield Merged(rows, range(cells.min_col, cells.max_col + 1))


def _open_xlsx(content: bytes) -> Book:
    with damage_named("workbook"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
        settings = book._archive.read("xl/workbook.xml")
    zero_is_unknown = bool(_ASKS_TO_RECALCULATE.search(settings))

    def open_sheet(name: str) -> Sheet:
        parser = _XlsxParser(book[name])
        merged: list[Merged] = []

        def rows() -> Iterator[Row]:
            for number, cells in parser.parse():
                yield number, {cell.column: _xlsx_text(cell, zero_is_unknown) for cell in cells}
            merged.extend(parser.merged_ranges())

        return Sheet(rows(), merged)

    visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
    return Book(visible, open_sheet, book.epoch.date().isoformat())


def _xlsx_text(cell: _XlsxCell, zero_is_unknown: bool) -> str:
    if cell.has_formula:
        is_empty_text = cell.data_type == "str" and cell.stored is not None
        if cell.value is None and not is_empty_text:
            return UNCOMPUTED
        if zero_is_unknown and cell.stored in ("0", "0.0"):
            return UNCOMPUTED
    return cell_text(cell.value, percent=_is_percent(cell.number_format))


# .xls, through xlrd

# Libraries that cannot compute store empty text for each formula, and lack the record, RecalcId,
# in which a spreadsheet signs its calculation.
_EMPTY_RESULT = b"\x03\0\0\0\0\0\xff\xff"
_RECALC_ID = b"\xc1\x01\x08\x00\xc1\x01"
_LAST_SERIAL_DATE = 2e6  # in the year 7375; Python's dates end not long after


def _open_xls(content: bytes) -> Book:
    with damage_named("workbook"):
        try:
            book = xlrd.open_workbook(
                file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except xlrd.XLRDError as error:
            fault = "this is a workbook with a password, a damaged one, or another Office file"
            raise InputError(f"{fault} ({error})") from None
    never_calculated = _EMPTY_RESULT in content and _RECALC_ID not in content
    empty_text = UNCOMPUTED if never_calculated else ""
    percent_formats = {
        key for key, one in book.format_map.items() if _is_percent(one.format_str or "")
    }
    percent_styles = {
        style.xf_index for style in book.xf_list if style.format_key in percent_formats
    }

    def text(cell: Any) -> str:
        match cell.ctype:
            case xlrd.XL_CELL_NUMBER:
                return cell_text(cell.value, percent=cell.xf_index in percent_styles)
            case xlrd.XL_CELL_DATE if 0 <= cell.value < _LAST_SERIAL_DATE:
                moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
                return cell_text(moment.time() if cell.value < 1 else moment)
            case xlrd.XL_CELL_DATE | xlrd.XL_CELL_ERROR:
                return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
            case xlrd.XL_CELL_BOOLEAN:
                return str(bool(cell.value))
            case xlrd.XL_CELL_TEXT:
                return cell_text(cell.value) or empty_text
        return ""

    def rows(sheet: Any) -> Iterator[Row]:
        for number, row in enumerate(sheet.get_rows(), start=1):
            yield number, {column: text(cell) for column, cell in enumerate(row, start=1)}

    def open_sheet(name: str) -> Sheet:
        sheet = book.sheet_by_name(name)
        merged = [  # xlrd counts from 0
            Merged(range(top + 1, below + 1), range(left + 1, beyond + 1))
            for top, below, left, beyond in sheet.merged_cells
        ]
        return Sheet(rows(sheet), merged)

    visible = {sheet.name: not sheet.visibility for sheet in book.sheets()}
    return Book(visible, open_sheet, _MAC_EPOCH if book.datemode else _USUAL_EPOCH)


# .ods, from its XML. The libraries at hand drop percent types and error values, or spell out every
# repeated empty cell.

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_WHITE_SPACE = {_TEXT + "s": " ", _TEXT + "tab": "\t", _TEXT + "line-break": "\n"}
_ERROR_VALUE = re.compile(r"#[\w/]+[!?]?|Err:\d+")
_LAST_ROW = 2**24  # of LibreOffice's largest sheet
_LAST_COLUMN = 2**14


class _OdsReader:
    """Takes each element as it ends, so styles come before rows, and rows before their table."""

    def __init__(self) -> None:
        self.visible: dict[str, bool] = {}
        self.sheets: dict[str, Sheet] = {}
        self.epoch = _USUAL_EPOCH
        self._percent_styles: set[str] = set()
        self._hidden_styles: set[str] = set()
        self._cell_count = 0
        self._begin_sheet()

    def take(self, element: Element) -> None:
        if element.tag == _TABLE + "table-row":
            self._take_row(element)
            element.clear()
        elif element.tag == _TABLE + "table":
            name = element.get(_TABLE + "name", "")
            self.visible[name] = element.get(_TABLE + "style-name") not in self._hidden_styles
            self.sheets[name] = Sheet(self._rows, self._merged)
            self._begin_sheet()
        elif element.tag == _TABLE + "null-date":
            self.epoch = element.get(_TABLE + "date-value", self.epoch).partition("T")[0]
        elif element.tag == _NUMBER + "percentage-style":
            self._percent_styles.add(element.get(_STYLE + "name", ""))
        elif element.tag == _STYLE + "style":
            self._take_style(element)

    def _begin_sheet(self) -> None:
        self._rows: list[Row] = []
        self._merged: list[Merged] = []
        self._next_row = 1

    def _take_style(self, style: Element) -> None:
        name = style.get(_STYLE + "name", "")
        if style.get(_STYLE + "data-style-name") in self._percent_styles:
            self._percent_styles.add(name)
        if style.find(f"*[@{_TABLE}display='false']") is not None:
            self._hidden_styles.add(name)

    def _take_row(self, row: Element) -> None:
        rows = _stretch(row, "number-rows-repeated", self._next_row)
        self._next_row = rows.stop
        cells: dict[int, str] = {}
        next_column = 1
        for cell in row:
            columns = _stretch(cell, "number-columns-repeated", next_column)
            next_column = columns.stop
            text = _ods_text(cell, cell.get(_TABLE + "style-name") in self._percent_styles)
            if text:
                _check_edge(columns, _LAST_COLUMN)
                cells.update(dict.fromkeys(columns, text))
                self._take_span(cell, rows, columns)
        if cells:
            self._cell_count += (rows.stop - rows.start) * len(cells)
            limits.check_cells(self._cell_count)
            _check_edge(rows, _LAST_ROW)
            self._rows.extend((number, cells) for number in rows)

    def _take_span(self, cell: Element, rows: range, columns: range) -> None:
        spans = _TABLE + "number-rows-spanned", _TABLE + "number-columns-spanned"
        if cell.attrib.keys().isdisjoint(spans):
            return
        _check_edge(rows, _LAST_ROW)
        across = _stretch(cell, "number-columns-spanned", columns.start)
        for top in rows:
            self._merged.append(Merged(_stretch(cell, "number-rows-spanned", top), across))


def _open_ods(content: bytes) -> Book:
    reader = _OdsReader()
    for element in _ods_elements(content):
        reader.take(element)
    return Book(reader.visible, reader.sheets.__getitem__, reader.epoch)


def _ods_elements(content: bytes) -> Iterator[Element]:
    with (
        damage_named("workbook"),
        ZipFile(io.BytesIO(content)) as archive,
        archive.open("content.xml") as file,
    ):
        for _, element in iterparse(file):
            yield element


def _stretch(element: Element, attribute: str, first: int) -> range:
    """The rows or columns from `first` on that an element is repeated over, or spans."""
    count = element.get(_TABLE + attribute)
    if count is None:
        return range(first, first + 1)
    return range(first, first + _stored_number(int, count))


def _check_edge(stretch: range, last: int) -> None:
    if stretch.stop > last + 1:
        raise InputError("the workbook is damaged: cells are repeated past the edge of the sheet")


def _stored_number(convert: Callable[[str], Any], text: str) -> Any:
    try:
        return convert(text)
    except ValueError:
        raise InputError(f"the workbook is damaged: it stores {text[:20]!r} as a number") from None


def _ods_text(cell: Element, has_percent_style: bool) -> str:
    paragraphs = [_paragraph_text(paragraph) for paragraph in cell.findall(_TEXT + "p")]
    shown = "\n".join(paragraphs)
    if _ERROR_VALUE.fullmatch(shown):  # An error may be stored as the number 0.
        return shown

    kind = cell.get(_OFFICE + "value-type")
    value = cell.get(_OFFICE + "value")
    if value and kind in ("float", "percentage", "currency"):
        number = _stored_number(int if value.isdecimal() else float, value)
        return cell_text(number, percent=has_percent_style or kind == "percentage")
    stored = cell.get(f"{_OFFICE}{kind}-value")
    if stored and kind == "time":  # such as PT08H10M00S
        return re.sub("[HM]", ":", stored.removeprefix("PT").removesuffix("S"))
    if stored is None and not paragraphs and cell.get(_TABLE + "formula"):
        return UNCOMPUTED
    return (stored or shown).removesuffix("T00:00:00")


def _paragraph_text(paragraph: Element) -> str:
    """Spaces, tabs and line breaks are elements of their own, with no text."""
    if len(paragraph) == 0:
        return paragraph.text or ""
    for element in paragraph.iter():
        if element.tag in _WHITE_SPACE:
            element.text = _WHITE_SPACE[element.tag]
    return "".join(paragraph.itertext())


OPENERS = {"xlsx": _open_xlsx, "xls": _open_xls, "ods": _open_ods}
