"""A file's cells, stored compactly: a shape for each cell, and all the digits in one array."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, islice, pairwise
from unicodedata import normalize

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from drmp.data.reading import limits
from drmp.data.reading.names import find, quote
from drmp.data.reading.shapes import kind_of, tidy, visible
from drmp.model.arrays import Indices, Mask

Bytes = NDArray[np.uint8]
# Some rows: their cells in UTF-8 with a zero byte between them, and each row's number of cells.
Batch = tuple[bytes, NDArray[np.int32]]

_BATCH_CELLS = 20_000
_FIRST_BATCH_ROWS = 8
_MOST_BATCH_ROWS = 500
_CELLS_PARSED_AT_ONCE = 200_000
_DIGITS_IN_KEY = 9  # A 64-bit key holds so many beside the number of a cell.
_PREVIEW_CELLS = 8
_WORTH_PANDAS = 2_000_000  # From here on, its hashing saves more time than its import takes.
_TO_NINES = bytes.maketrans(b"012345678", b"9" * 9)
_NOT_DIGITS = bytes(set(range(256)) - set(b"0123456789"))
_FULL_WIDTH = str.maketrans("０１２３４５６７８９", "0123456789")
_NEEDS_CLEANING = re.compile("[\x1b０-９]")


@dataclass(frozen=True)
class Labels:
    """A column's distinct texts, and for each row the index of its own."""

    column: int
    texts: list[str]
    codes: Indices

    @property
    def is_blank(self) -> Mask:
        blank: Mask = self.codes == (self.texts.index("") if "" in self.texts else -1)
        return blank

    def holds(self, name: str | None) -> bool:
        return name is not None and bool(find(name, [[text] for text in self.texts]))


@dataclass(frozen=True)
class Grid:
    """Rows padded to one width. A cell is addressed by the single number `row * width + column`."""

    shapes: list[str]
    shape_ids: NDArray[np.int32]  # (rows, width)
    kinds: Bytes  # (rows, width)
    digits: Bytes
    digit_ends: NDArray[np.uint32]  # by cell
    lengths: NDArray[np.int32]  # each row's number of cells before padding
    lines: NDArray[np.int32]  # the line on which each row starts
    separator: str | None = None
    sheet: str | None = None
    epoch: str = "1899-12-30"  # day 0 of serial dates

    @property
    def width(self) -> int:
        return int(self.kinds.shape[1])

    @cached_property
    def strongest(self) -> Bytes:
        """Each row's highest kind. NumPy is slow along short rows, so this works on columns."""
        kinds: Bytes = np.ascontiguousarray(self.kinds.T).max(axis=0)
        return kinds

    def cells(self, rows: Indices | int, columns: Indices | int) -> Indices:
        return np.asarray(rows * self.width + columns, dtype=np.intp)

    def text(self, row: int, column: int) -> str:
        return self.cell_text(row * self.width + column)

    def cell_text(self, cell: int) -> str:
        shape = self.shapes[self.shape_ids.flat[cell]]
        if "9" not in shape:
            return shape
        end = int(self.digit_ends[cell])
        digits = self.digits[end - shape.count("9") : end].tobytes().decode()
        return shape.replace("%", "%%").replace("9", "%s") % tuple(digits)

    def texts(self, row: int) -> list[str]:
        return [self.text(row, column) for column in range(self.width)]

    def preview(self, row: int) -> str:
        filled = np.flatnonzero(self.kinds[row])[:_PREVIEW_CELLS]
        return quote(", ".join(self.text(row, column) for column in filled.tolist()))

    def line(self, row: int) -> str:
        return f"{'line' if self.sheet is None else 'row'} {self.lines[row]}"

    def row(self, row: int) -> str:
        return f"{self.line(row)} ({self.preview(row)})"

    def span(self, first: int, last: int) -> str:
        if first == last:
            return self.line(first)
        return f"{self.line(first).replace(' ', 's ')} to {self.lines[last]}"

    def place(self, cell: int) -> str:
        """Where a cell is and what it holds, to begin a message."""
        row, column = divmod(int(cell), self.width)
        where = self.line(row) + (f", column {column + 1}" if self.width > 1 else "")
        return f"{where}: {quote(self.cell_text(cell))}"

    def where(self, test: Callable[[str], object], shape_ids: NDArray[np.int32]) -> Mask:
        """Apply `test` to the shape of each of some cells, once for each distinct shape."""
        answers = np.zeros(len(self.shapes), dtype=np.bool_)
        answers[shape_ids] = True
        present = np.flatnonzero(answers)
        answers[present] = [bool(test(self.shapes[index])) for index in present.tolist()]
        return answers[shape_ids]

    def distinct(self, cells: Indices) -> tuple[Indices, Indices]:
        """One cell for each different content, and for each of `cells` the index of its own."""
        ids = self.shape_ids.ravel()[cells]
        ends = self.digit_ends[cells].astype(np.intp)
        sizes = np.array([shape.count("9") for shape in self.shapes], dtype=np.int32)[ids]
        keys = ids.astype(np.int64)
        for place in range(1, sizes.max() + 1):
            if place % _DIGITS_IN_KEY == 0:  # Renumber, before the keys overflow.
                keys = factorize(keys)
            digits = self.digits.take(ends - place, mode="clip") - ord("0")
            keys *= 10
            keys += digits * (sizes >= place)
        codes = factorize(keys)
        examples = np.empty(codes.max() + 1, dtype=np.intp)
        examples[codes] = cells
        return examples, codes

    def labels(self, cells: Indices) -> Labels:
        examples, codes = self.distinct(cells)
        # Cells of one text may differ in padding, invisible marks or how they store an accent.
        texts: list[str] = []
        known: dict[str, int] = {}
        merged = []
        for text in map(self.cell_text, examples.tolist()):
            code = known.setdefault(normalize("NFC", text), len(texts))
            if code == len(texts):
                texts.append(text)
            merged.append(code)
        return Labels(int(cells[0]) % self.width, texts, np.array(merged)[codes])

    def by_shape(self, cells: Indices) -> Iterator[tuple[str, Indices, Bytes]]:
        """Yield a shape, positions in `cells` that have it, and a row of ASCII digits for each."""
        ids = self.shape_ids.ravel()[cells]
        # NumPy sorts 16-bit keys in linear time.
        order = np.argsort(ids.astype(np.min_scalar_type(len(self.shapes))), kind="stable")
        ids = ids[order]
        edges = np.flatnonzero(np.diff(ids, prepend=-1, append=-1))
        windows: dict[int, Bytes] = {}
        for start, stop in pairwise(edges.tolist()):
            shape = self.shapes[ids[start]]
            size = shape.count("9")
            if size not in windows:
                windows[size] = sliding_window_view(self.digits, size)
            for first in range(start, stop, _CELLS_PARSED_AT_ONCE):
                positions = order[first : min(stop, first + _CELLS_PARSED_AT_ONCE)]
                yield shape, positions, windows[size][self.digit_ends[cells[positions]] - size]


def factorize(keys: NDArray[np.int64]) -> Indices:
    """Number the distinct keys from 0, in no set order."""
    if len(keys) < _WORTH_PANDAS:
        return np.unique(keys, return_inverse=True)[1]
    least = int(keys.min())
    span = int(keys.max()) - least + 1
    if span <= 2 * len(keys):
        offsets = keys - least
        seen = np.zeros(span, dtype=np.bool_)  # Far smaller than a hash table of as many keys.
        seen[offsets] = True
        return (np.cumsum(seen) - 1)[offsets]
    import pandas as pd

    return pd.factorize(keys)[0]


def build_grid(
    batches: Iterable[Batch], *, separator: str | None = None, sheet: str | None = None
) -> Grid:
    known: defaultdict[bytes, int] = defaultdict(count().__next__)
    known[b""]  # Padding is shape 0.
    ids = [np.empty(0, np.int32)]
    lengths = [np.empty(0, np.int32)]
    digits = bytearray()
    height, width = 0, 1
    for joined, batch_lengths in batches:
        height += len(batch_lengths)
        width = max(width, int(batch_lengths.max()))
        limits.check_cells(height * width)
        lengths.append(batch_lengths)
        if batch_lengths.any():
            text = _cleaned(joined)
            digits += text.translate(None, _NOT_DIGITS)
            found = text.translate(_TO_NINES).split(b"\0")
            ids.append(np.fromiter(map(known.__getitem__, found), np.int32, len(found)))
    row_lengths = np.concatenate(lengths)
    present = np.arange(width) < row_lengths[:, None]
    shape_ids = np.zeros(present.shape, dtype=np.int32)
    shape_ids[present] = np.concatenate(ids)
    shapes = [tidy(visible(shape.decode())) for shape in known]
    sizes = np.array([shape.count("9") for shape in shapes], dtype=np.uint32)
    breaks = np.zeros(len(shapes), dtype=np.int32)
    if sheet is None:
        breaks[:] = [shape.count(b"\n") for shape in known]
    return Grid(
        shapes=shapes,
        shape_ids=shape_ids,
        kinds=np.array([kind_of(shape) for shape in shapes], dtype=np.uint8)[shape_ids],
        digits=np.frombuffer(digits, dtype=np.uint8),
        digit_ends=np.cumsum(sizes[shape_ids], dtype=np.uint32),
        lengths=row_lengths,
        lines=_first_lines(breaks, shape_ids),
        separator=separator,
        sheet=sheet,
    )


def batches_of(rows: Iterator[Sequence[str]]) -> Iterator[Batch]:
    """Only one batch of cells is ever held as Python strings."""
    size = _FIRST_BATCH_ROWS
    while batch := list(islice(rows, size)):
        lengths = np.fromiter(map(len, batch), np.int32, len(batch))
        yield "\0".join(chain.from_iterable(batch)).encode(errors="replace"), lengths
        # Few rows at a time also keep the garbage collector from walking over them.
        size = min(_MOST_BATCH_ROWS, 1 + _BATCH_CELLS // int(lengths.max(initial=1)))


def _cleaned(cells: bytes) -> bytes:
    """Colour codes hold digits that are not the cell's, and full-width digits are digits."""
    if cells.isascii() and b"\x1b" not in cells:
        return cells
    text = cells.decode()
    if not _NEEDS_CLEANING.search(text):
        return cells
    return "\0".join(map(visible, text.translate(_FULL_WIDTH).split("\0"))).encode()


def _first_lines(breaks: NDArray[np.int32], shape_ids: NDArray[np.int32]) -> NDArray[np.int32]:
    """A quoted cell may hold line breaks, which push the later rows down."""
    lines = np.arange(1, len(shape_ids) + 1, dtype=np.int32)
    if breaks.any():
        lines[1:] += np.cumsum(breaks[shape_ids].sum(axis=1))[:-1]
    return lines
