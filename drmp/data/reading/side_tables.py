"""A small table beside the main one, with a row for each item or asset."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.blocks import is_comment
from drmp.data.reading.grid import Grid
from drmp.data.reading.names import Remarks
from drmp.data.reading.numbers import read_numbers
from drmp.data.reading.options import ReadOptions, completed
from drmp.data.reading.reader import InputFile, Readable
from drmp.data.reading.shapes import Kind
from drmp.errors import InputError, Message, Option, Retry
from drmp.model.arrays import Floats, Indices, Mask

_OWN_OPTIONS = ("sheet", "decimal", "column")
_OWNERS = ("items", "holdings")  # the tables that have those options, as in `items_sheet`
_MOST_TITLE_ROWS = 50


@dataclass(frozen=True)
class SideTable:
    """Named columns of text or numbers.

    `cells` are the grid's, of shape (rows, columns). `label_column` holds the names of the items or
    assets, if any were found.
    """

    role: str
    origin: str
    grid: Grid
    cells: Indices
    names: list[str]
    label_column: int | None
    decimal: str | None
    remarks: Remarks

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def notes(self) -> list[str]:
        return self._own(self.remarks.notes)

    @property
    def warnings(self) -> list[str]:
        return self._own(self.remarks.warnings)

    def texts(self, column: int) -> list[str]:
        return [self.grid.cell_text(cell) for cell in self.cells[:, column].tolist()]

    def is_number(self, column: int) -> Mask:
        found: Mask = self.grid.kinds.ravel()[self.cells[:, column]] == Kind.NUMBER
        return found

    def is_blank(self, column: int) -> Mask:
        """The cells that are empty, or marked as missing by n/a or the like."""
        return self.grid.kinds.ravel()[self.cells[:, column]] <= Kind.MISSING

    def is_percent(self, column: int) -> Mask:
        shape_ids = self.grid.shape_ids.ravel()[self.cells[:, column]]
        return self.is_number(column) & self.grid.where(lambda shape: "%" in shape, shape_ids)

    def numbers(self, column: int, *, strict: bool = False) -> Floats:
        """The numbers as written, so 5 for 5%. Other text is NaN or, if `strict`, refused."""
        wanted = ~self.is_blank(column) if strict else self.is_number(column)
        values = np.full(len(self), np.nan)
        if not wanted.any():
            return values
        cells = self.cells[wanted, column]
        context = self.cells
        if self.label_column is not None:  # A code such as 10.5 shows no decimal mark.
            context = np.delete(context, self.label_column, axis=1)
        with _own_refusals(self.role, self.origin):
            values[wanted], _ = read_numbers(
                self.grid, cells, context.ravel(), self.decimal, self.remarks
            )
        return values

    def place(self, row: int, column: int) -> str:
        return self.grid.place(self.cells[row, column])

    def column(self, wanted: str) -> int:
        """The column of this name or, failing that, the one at this position from 1."""
        found = names.find(wanted, [[name] for name in self.names])
        if not found and wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        with _own_refusals(self.role, self.origin):
            if not found:
                raise names.unknown("column", wanted, list(filter(None, self.names)))
            if len(found) > 1:
                raise names.ambiguous("column", wanted)
        return found[0]

    def _own(self, remarks: list[str]) -> list[str]:
        return [
            Message(f"{self.origin}: ", _with_own_options(remark, self.role))
            for remark in dict.fromkeys(remarks)
        ]


def read_side_table(
    source: Readable,
    role: str,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    labels: Collection[str] = (),
    is_title: Callable[[str], object] | None = None,
) -> SideTable:
    """Read the table that the option `role` names, such as "items" or "holdings".

    The `labels`, which are the main table's series, show where the table is and which way it runs.
    The header is the first row with a cell that `is_title` or, failing that, the last row of words
    above the first label.
    """
    file = InputFile.of(source)
    remarks = Remarks()

    def attempt(other: ReadOptions) -> None:
        """A sheet of sales is not worth offering: its items repeat."""
        known = _is_label(file.grid(other, Remarks())[0], labels)
        if not 0 < known.sum(axis=0).max() <= len(labels):
            raise InputError("it has no row for each item")

    with _own_refusals(role, file.name):
        options = ReadOptions(sheet=sheet, decimal=decimal)
        try:
            grid, _ = file.grid(options, remarks)
        except InputError as error:
            raise InputError(completed(error, options, attempt, file.trials)) from None
        if not grid.kinds.any():
            raise InputError("it is empty")
    cells: Indices = np.arange(grid.kinds.size).reshape(grid.kinds.shape)
    known = _is_label(grid, labels)
    cells = cells[grid.kinds.any(axis=1) & (known.any(axis=1) | ~is_comment(grid))]
    known = known.ravel()[cells]
    if _runs_across(known):
        cells, known = cells.T, known.T
    label_column = int(known.sum(axis=0).argmax()) if known.any() else None
    labelled = np.zeros(len(cells), dtype=np.bool_)
    if label_column is not None:
        labelled = known[:, label_column]
    header = _header_row(grid, cells, labelled, is_title)
    titles = [""] * cells.shape[1]
    if header is not None:
        titles = _titles(grid, cells[: header + 1], label_column)
        rows = _rows_under(grid, cells, labelled, header, remarks)
        cells = cells[rows]
        labelled = labelled[rows]
    cells = cells[_is_data(grid, cells, labelled)]
    return SideTable(role, file.name, grid, cells, titles, label_column, options.decimal, remarks)


def _is_label(grid: Grid, labels: Collection[str]) -> Mask:
    """Which cells of the grid hold one of `labels`."""
    # Our own tables put an apostrophe before a name that a spreadsheet would run.
    folded = {names.fold(form) for label in labels for form in (str(label), f"'{label}")}
    examples, codes = grid.distinct(np.arange(grid.kinds.size))
    found = np.array([names.fold(grid.cell_text(cell)) in folded for cell in examples.tolist()])
    is_label: Mask = found[codes].reshape(grid.kinds.shape) & (grid.kinds > Kind.EMPTY)
    return is_label


def _runs_across(known: Mask) -> bool:
    return bool(known.sum(axis=1).max(initial=0) > known.sum(axis=0).max(initial=0))


def _header_row(
    grid: Grid, cells: Indices, labelled: Mask, is_title: Callable[[str], object] | None
) -> int | None:
    if is_title:
        for row, own in enumerate(cells[:_MOST_TITLE_ROWS].tolist()):
            if any(is_title(grid.cell_text(cell)) for cell in own):
                return row
    kinds = grid.kinds.ravel()[cells]
    numbers = kinds == Kind.NUMBER
    first = int((labelled if labelled.any() else numbers.any(axis=1)).argmax())
    amounts = numbers[labelled].any(axis=0) if labelled.any() else numbers[first]
    above = kinds[:first, amounts]
    wordy = np.flatnonzero((above > Kind.MISSING).any(axis=1) & ~(above == Kind.NUMBER).any(axis=1))
    return int(wordy[-1]) if len(wordy) else None


def _titles(grid: Grid, cells: Indices, label_column: int | None) -> list[str]:
    """Those of the last row. With none for the labels, it is the units of the row above."""
    *upper, titles = ([grid.cell_text(cell) for cell in row] for row in cells[-2:].tolist())
    if not upper or label_column is None or titles[label_column] or not all(upper[0]):
        return titles
    return [f"{name} {unit}".strip() for name, unit in zip(upper[0], titles, strict=True)]


def _rows_under(
    grid: Grid, cells: Indices, labelled: Mask, header: int, remarks: Remarks
) -> Indices:
    """The rows down to another table's header. Its own may come again, for each account."""
    kinds = grid.kinds.ravel()[cells]
    shape_ids = grid.shape_ids.ravel()[cells]
    is_repeat = (shape_ids == shape_ids[header]).all(axis=1) & ~labelled
    amounts = (kinds[labelled] == Kind.NUMBER).any(axis=0)
    is_wordy = (kinds.max(axis=1) == Kind.TEXT) & (kinds[:, amounts] == Kind.TEXT).any(axis=1)
    stands_apart = np.diff(cells[:, 0] // grid.width, prepend=0) > 1
    has_titles = np.count_nonzero(kinds, axis=1) > 1
    is_header = is_wordy & stands_apart & has_titles & ~labelled & ~is_repeat
    rows = np.arange(header + 1, len(cells))
    others = rows[is_header[rows]]
    if len(others):
        rows = rows[rows < others[0]]
        start = grid.line(cells[others[0], 0] // grid.width)
        remarks.warn(f"Left out the other table that starts on {start}.")
    return np.compress(~is_repeat[rows], rows)


def _is_data(grid: Grid, cells: Indices, labelled: Mask) -> Mask:
    """Leave out totals, and the titles and footers, which are a lone cell of text."""
    kinds = grid.kinds.ravel()[cells]
    totals = grid.where(names.TOTAL.fullmatch, grid.shape_ids.ravel()[cells]).any(axis=1)
    lone_text = (np.count_nonzero(kinds, axis=1) <= 1) & ~(kinds == Kind.NUMBER).any(axis=1)
    is_data: Mask = labelled | ~(totals | lone_text)
    return is_data


@contextmanager
def _own_refusals(role: str, origin: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{origin}: ", _with_own_options(error, role)) from None


def _with_own_options(part: object, role: str) -> object:
    """Name the side table's options. The reader's own would change the main table instead."""
    if isinstance(part, Retry):
        if role not in _OWNERS or any(option.name not in _OWN_OPTIONS for option in part.options):
            return ""
        options = tuple(Option(f"{role}_{name}", value) for name, value in part.options)
        return Retry(options, part.case)
    if isinstance(part, Option):
        if role in _OWNERS and part.name in _OWN_OPTIONS:
            return Option(f"{role}_{part.name}", part.value)
        setting = part.name if part.value is None else f"{part.name} {part.value}"
        return f"the {setting} (in the file itself)"
    if isinstance(part, Message | InputError):
        parts = part.parts if isinstance(part, Message) else part.args
        return Message(*(_with_own_options(one, role) for one in parts))
    return part
