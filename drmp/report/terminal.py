"""An account as text for a terminal."""

import textwrap
import unicodedata
from collections.abc import Sequence

from drmp.report.account import Account
from drmp.report.blocks import Cell, Table, Text, cell_text, numeric_columns
from drmp.text import DIGITS, printable

WIDTH = 100
_PRECISE_DIGITS = 6
_INDENT = "  "
_GUTTER = "   "


def as_text(account: Account, *, tables: bool = True) -> str:
    """The answer, its details and the notes. Warnings go to another stream."""
    parts = [paragraph(account.answer)]
    for block in account.details:
        if isinstance(block, Text):
            parts.append(paragraph(block.text))
        elif tables:
            parts.append(table_text(block))
    # Notes may hold a command to copy, so they are not wrapped.
    parts.append("\n".join(printable(note) for note in account.notes))
    return "\n\n".join(part for part in parts if part) + "\n"


def paragraph(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_long_words=False, break_on_hyphens=False)


def table_text(table: Table) -> str:
    """Aligned columns, with numbers to the right and words to the left."""
    rows = table.rows[: table.terminal_rows]
    lines = []
    if table.title:
        lines.append(printable(table.title))
    lines += _aligned(table.header, rows, _PRECISE_DIGITS if table.precise else DIGITS)
    if len(rows) < len(table.rows):
        lines.append(f"{_INDENT}(the first {len(rows):,} rows)")
    if table.caption:
        lines.append(paragraph(table.caption))
    return "\n".join(lines)


def _aligned(header: Sequence[str], rows: Sequence[Sequence[Cell]], digits: int) -> list[str]:
    to_the_right = numeric_columns(rows)
    if any(header):
        rows = [header, *rows]
    texts = [[printable(cell_text(cell, digits)) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*texts, strict=True)]
    lines = []
    for row in texts:
        cells = []
        for column, text in enumerate(row):
            padding = " " * (widths[column] - _width(text))
            cells.append(padding + text if column in to_the_right else text + padding)
        lines.append((_INDENT + _GUTTER.join(cells)).rstrip())
    return lines


def _width(text: str) -> int:
    """East Asian letters take two places in a terminal."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide
