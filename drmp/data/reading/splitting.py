"""From UTF-8 text to a grid: which separator, and the quotes."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, pairwise

import numpy as np

from drmp.data.reading import limits
from drmp.data.reading.grid import Batch, Grid, batches_of, build_grid
from drmp.data.reading.names import quote
from drmp.data.reading.options import ReadOptions, retry
from drmp.data.reading.shapes import Kind, kind_of, number_shape, shape_of
from drmp.errors import InputError, Message, Option

_NO_SEPARATOR = "\0"
# In order of preference: a comma or a space is more often a part of a cell than the others are.
SEPARATORS = {
    "tab": "\t",
    "semicolon": ";",
    "pipe": "|",
    "comma": ",",
    "space": " ",
    "none": _NO_SEPARATOR,
}
_DECLARATION = re.compile(rb'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', re.I)
_BRACKETED_LIST = re.compile(rb"\s*\[([-+.,\deE\s]*)\]\s*")
_LONG_LIST = re.compile(rb"[-+., \deE]*+\s*")
_LONE_LIST = re.compile(r"\d+([ ,])[1-9]\d*(?:\1[1-9]\d*)*")
_BLOCK_BYTES = 100_000
_LONG_FILE = 200_000  # In lines.
_SAMPLE_LINES = 300
_SURE_COUNT = 6  # Fewer successive whole parts may be chance, unless they are years.
_SURE_COUNT_OF_YEARS = 3  # also under a header
_SAMPLE_WIDTH = 1000


def split_text(content: bytes, options: ReadOptions) -> Grid:
    separator = SEPARATORS[options.separator] if options.separator else None
    if declared := _DECLARATION.match(content):
        separator = separator or declared[1].decode()
        content = content[declared.end() :]
    elif bracketed := _BRACKETED_LIST.fullmatch(content):
        content = b",".join(bracketed[1].replace(b",", b" ").split())
        separator = ","
    height = max(content.count(b"\n"), content.count(b"\r"))
    limits.check_cells(height)
    separator = separator or _find_separator(content, options)
    if separator != " ":
        limits.check_cells(height + content.count(separator.encode()))
    if len(content) > _BLOCK_BYTES and _LONG_LIST.fullmatch(content) and separator in " ,":
        return _long_list(content, separator)

    def grid_of(batches: Iterator[Batch]) -> Grid:
        return build_grid(_with_progress(batches, height), separator=separator)

    if separator != " " and separator.isascii():
        with suppress(csv.Error):
            return grid_of(_plain_batches(content, separator))
    try:
        return grid_of(batches_of(_rows(_lines(content), separator, strict=True)))
    except csv.Error:
        _check_quotes(content, separator)
        return grid_of(batches_of(_rows(_lines(content), separator)))


def _with_progress(batches: Iterator[Batch], lines: int) -> Iterator[Batch]:
    if lines < _LONG_FILE or not (sys.stderr and sys.stderr.isatty()):
        yield from batches
        return
    from tqdm import tqdm

    with tqdm(desc="Reading", total=lines, unit=" lines", unit_scale=True) as bar:
        for batch in batches:
            yield batch
            bar.update(min(len(batch[1]), lines - bar.n))


def _plain_batches(content: bytes, separator: str) -> Iterator[Batch]:
    """Much faster than the csv module, to which it leaves any quotes but those around a cell."""
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    start = 0
    while start < len(content):
        stop = content.find(b"\n", start + _BLOCK_BYTES)
        while stop >= 0 and content.count(b'"', start, stop) % 2:
            if stop - start > 2 * _BLOCK_BYTES:
                raise csv.Error
            stop = content.find(b"\n", stop + 1)
        block = content[start:stop] if stop >= 0 else content[start:]
        yield _split_block(block, separator)
        start += len(block) + 1


def _split_block(block: bytes, separator: str) -> Batch:
    codes = np.frombuffer(bytearray(block + b"\n"), dtype=np.uint8)
    is_end = (codes == ord("\n")) | (codes == ord(separator))
    ends = np.flatnonzero(is_end)
    quotes = np.flatnonzero(codes == ord('"'))
    if len(quotes):
        opening = quotes[::2]
        closing = quotes[1::2]
        is_doubled = codes[closing + 1] == ord('"')
        opens_cell = is_end[opening - 1] | (codes[opening - 1] == ord('"'))
        closes_cell = is_end[closing + 1] | is_doubled
        if len(quotes) % 2 or not (opens_cell.all() and closes_cell.all()):
            raise csv.Error
        is_outside_quotes = np.searchsorted(quotes, ends) % 2 == 0
        ends = ends[is_outside_quotes]
        quotes = np.append(opening, closing[~is_doubled])
    lengths = np.diff(np.flatnonzero(codes[ends] == ord("\n")), prepend=-1)
    codes[ends] = 0
    return np.delete(codes[:-1], quotes).tobytes(), lengths.astype(np.int32)


def _long_list(content: bytes, separator: str) -> Grid:
    """Stand a very long line of numbers on end, since each column has a cost of its own."""
    column = content.strip().replace(separator.encode(), b"\n")
    grid = build_grid(_plain_batches(column, _NO_SEPARATOR), separator=_NO_SEPARATOR)
    return replace(grid, lines=np.ones_like(grid.lines))


def _lines(content: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), encoding="utf-8")


def _rows(lines: Iterable[str], separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _check_quotes(content: bytes, separator: str) -> None:
    """Loose quoting is harmless within a line. Across lines it swallows rows."""
    line = 1
    try:
        for row in _rows(_lines(content), separator):
            if any("\n" in cell for cell in row):
                break
            line += 1
        else:
            return
    except csv.Error:
        pass
    raise InputError(f"line {line}: a quote is not closed, or a cell is far too long")


def _find_separator(content: bytes, options: ReadOptions) -> str:
    filled = (line.strip("\n ")[:_SAMPLE_WIDTH] for line in _lines(content) if line.strip())
    lines = list(islice(filled, _SAMPLE_LINES))
    scores = {mark: _score(lines, mark) for mark in SEPARATORS.values()}
    best = max("\t;|,", key=scores.__getitem__)
    if not any(scores.values()):  # A table of yes and no has no number to go by.
        best = max("\t;|,", key=lambda mark: sum(mark in line for line in lines))
        if all(best in line for line in lines):
            return best
    whole = [line for line in lines if _is_number(line)]
    if mark := _mark_of_lone_list(lines):
        return mark
    if scores[best] > scores[_NO_SEPARATOR] / 2:
        if best != ",":
            return best
        if scores[" "] > scores[","] and not whole and all(map(_is_number, _cells(lines[-1], " "))):
            return " "
        return _NO_SEPARATOR if _is_one_column(lines, options) else ","
    # Spaces also split titles and names, so they must do better than leaving the lines whole.
    if scores[" "] > scores[_NO_SEPARATOR] and _are_spaced(lines, whole):
        return " "
    if len(whole) > 1 and all(re.fullmatch(r"\d+ +[\d.]+", line) for line in whole):
        headed = len(lines[0].split()) == 2 and lines[0] not in whole
        if _counts_up([line.split()[0] for line in whole], headed=headed):
            return " "
        if not any(" 0" in line for line in whole):
            raise _one_or_two(whole[0], "space")
    return "," if any(line.startswith('"') for line in lines) else _NO_SEPARATOR


def _mark_of_lone_list(lines: list[str]) -> str | None:
    """100 120 130 as a file's only numbers is a list, since nobody's sample is one number."""
    numbered = [line for line in lines if line[0].isdigit()]
    match = _LONE_LIST.fullmatch(numbered[0]) if len(numbered) == 1 else None
    if match and (len(lines) == 1 or numbered[0].count(match[1]) > 1):
        return match[1]
    return None


def _are_spaced(lines: list[str], whole: list[str]) -> bool:
    unbroken = sum(" " not in line for line in whole)
    return unbroken < sum(" " in line and any(map(_is_number, line.split())) for line in lines)


def _cells(line: str, separator: str) -> list[str]:
    return next(_rows([line], separator), [])


def _is_number(text: str) -> bool:
    return number_shape(shape_of(text)) is not None


def _score(lines: list[str], separator: str) -> int:
    """Count the digits that this separator leaves in numbers and dates."""
    if separator == _NO_SEPARATOR:
        rows = [_cells(line, separator) for line in lines]
    else:
        rows = [_cells(line, separator) for line in lines if separator in line]
        rows = [row for row in rows if len(row) > 1]
    shapes = map(shape_of, chain.from_iterable(rows))
    return sum(shape.count("9") for shape in shapes if kind_of(shape) in (Kind.NUMBER, Kind.DATE))


def _is_one_column(lines: list[str], options: ReadOptions) -> bool:
    """Decide whether lines such as 1,5 or 1,234 are one number each or two."""
    data = [line for line in lines if any(map(_is_number, _cells(line, ",")))]
    whole = [line for line in data if _is_number(line)]
    split = [line for line in whole if "," in line]
    if len(whole) <= len(data) / 2 or not split:
        return False
    above = lines[: lines.index(data[0])]
    header = _cells(above[-1], ",") if above else []
    if (len(header) > 1 and ", " not in above[-1]) or data[0].startswith(","):
        return False
    has_leading_zero = any(re.search(r",0\d", line) for line in split)
    if has_leading_zero or options.decimal == "comma":
        return True
    if any("," in line and not _is_number(line) for line in data):
        return False
    has_sign_or_thousands = any(re.search(r"[^-\d,.]|\..*,", line) for line in split)
    if len(split) < len(whole) or has_sign_or_thousands:
        return True
    if _counts_up([line.partition(",")[0] for line in split]):
        if len(header) != 1:
            return False
    elif len(header) == 1 or options.decimal:
        return True
    raise _one_or_two(split[0], "comma")


def _one_or_two(line: str, separator: str) -> InputError:
    return InputError(
        f"{quote(line)} may be one number or two cells; give ",
        Message(Option("separator", "none"), " for one column, or "),
        Message(Option("separator", separator), " for two"),
        retry("if it is one number", separator="none"),
        retry("if it is two", separator=separator),
    )


def _counts_up(texts: list[str], *, headed: bool = False) -> bool:
    are_years = len(texts[0]) == len("2024")
    least = _SURE_COUNT_OF_YEARS if headed or are_years else _SURE_COUNT
    if len(texts) < least or not all(map(str.isdecimal, texts)):
        return False
    return all(int(later) - int(earlier) == 1 for earlier, later in pairwise(texts))
