"""The cells of an .ods workbook, from its XML.

The libraries at hand drop percent types and error values, or spell out every repeated empty cell.
"""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from drmp.data.reading import limits
from drmp.data.reading.formats.cells import cell_text
from drmp.data.reading.formats.workbook import Book, Row
from drmp.data.reading.shapes import UNCOMPUTED
from drmp.errors import InputError

_OFFICE, _TABLE, _STYLE, _TEXT, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "style", "text", "datastyle")
)
_LAST_ROW, _LAST_COLUMN = 2**24, 2**14


def open_book(content: bytes) -> Book:
    sheets: dict[str, bool] = {}
    rows: dict[str, list[Row]] = {}
    epoch, percent_styles, hidden_styles = "1899-12-30", set[str](), set[str]()
    filled: list[Row] = []
    line = count = 0
    for element in _elements(content):
        tag, get = element.tag, element.attrib.get
        if tag == _TABLE + "table-row":
            cells = _cells(element, percent_styles)
            first, line = line + 1, line + int(get(_TABLE + "number-rows-repeated", 1))
            if cells:
                limits.check_cells(count := count + (line + 1 - first) * len(cells))
                filled += ((number, cells) for number in _within(first, line, _LAST_ROW))
            element.clear()
        elif tag == _TABLE + "table":
            name = get(_TABLE + "name", "")
            sheets[name], rows[name] = get(_TABLE + "style-name") not in hidden_styles, filled
            filled, line = [], 0
        elif tag == _TABLE + "null-date":
            epoch = get(_TABLE + "date-value", epoch)[:10]
        elif (
            tag == _NUMBER + "percentage-style" or get(_STYLE + "data-style-name") in percent_styles
        ):
            percent_styles.add(get(_STYLE + "name", ""))
        elif tag == _STYLE + "style" and element.find(f"*[@{_TABLE}display='false']") is not None:
            hidden_styles.add(get(_STYLE + "name", ""))
    return Book(sheets, rows.__getitem__, epoch)


def _elements(content: bytes) -> Iterator[Element]:
    """Each as it ends, so that styles come before rows, and rows before their table."""
    with ZipFile(io.BytesIO(content)) as archive, archive.open("content.xml") as file:
        yield from (element for _, element in iterparse(file))


def _cells(row: Element, percent_styles: set[str]) -> dict[int, str]:
    cells, column = {}, 0
    for cell in row:
        first, column = column + 1, column + int(cell.get(_TABLE + "number-columns-repeated", 1))
        if text := _text(cell, cell.get(_TABLE + "style-name") in percent_styles):
            cells.update(dict.fromkeys(_within(first, column, _LAST_COLUMN), text))
    return cells


def _within(first: int, last: int, edge: int) -> range:
    if last > edge:
        raise InputError("the workbook is damaged: cells are repeated past the edge of the sheet")
    return range(first, last + 1)


def _text(cell: Element, percent: bool) -> str:
    kind = cell.get(_OFFICE + "value-type")
    paragraphs = ["".join(one.itertext()) for one in cell.findall(_TEXT + "p")]
    shown = " ".join(paragraphs)
    if re.fullmatch(r"#[\w/]+[!?]?|Err:\d+", shown):  # An error may be stored as the number 0.
        return shown
    if kind in ("float", "percentage", "currency") and (value := cell.get(_OFFICE + "value")):
        number = int(value) if value.isdecimal() else float(value)
        return cell_text(number, percent=percent or kind == "percentage")
    if kind == "time" and (value := cell.get(_OFFICE + "time-value")):
        return re.sub("[HM]", ":", value.removeprefix("PT").removesuffix("S"))
    stored = cell.get(f"{_OFFICE}{kind}-value")
    if stored is None and not paragraphs and cell.get(_TABLE + "formula"):
        return UNCOMPUTED
    return (stored or shown).removesuffix("T00:00:00")
