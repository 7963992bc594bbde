"""From cells to numbers: the decimal mark, units, and cells that are no numbers."""

import numpy as np
from numpy.typing import NDArray

from drmp.data.reading.grid import Bytes, Grid
from drmp.data.reading.names import quote
from drmp.data.reading.results import Doubt
from drmp.data.reading.shapes import UNCOMPUTED, WITH_UNIT, Kind, NumberShape, number_shape
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Floats, Indices

_MARKS = ("point", "comma")
_EXACT_DIGITS = 15


def parse_numbers(grid: Grid, cells: Indices, decimal: str = "point") -> Floats:
    """Return the cells' numbers, with NaN for each cell that is none."""
    values = np.full(len(cells), np.nan)
    for shape, positions, digits in grid.by_shape(cells):
        number = number_shape(shape)
        if number and (template := _template(grid, number, decimal)):
            values[positions] = _convert(template, digits)
    return values


def read_numbers(
    grid: Grid, cells: Indices, context: Indices, decimal: str | None, notes: list[str]
) -> Floats:
    """Return the cells' numbers, with NaN for missing ones, or refuse the first bad cell.

    The cells in `context` show the decimal mark if `cells` leave it open.
    """
    if len(wrong := no_numbers(grid, cells)):
        raise bad_cell(grid, wrong)
    decimal = decimal or _decimal_mark(grid, cells, context, notes)
    values = parse_numbers(grid, cells, decimal)
    missing = grid.kinds.ravel()[cells] <= Kind.MISSING
    bad = ~(missing | np.isfinite(values))
    if bad.any():
        first = np.flatnonzero(bad)[cells[bad].argmin()]
        unfit = Message(
            f" does not fit the decimal {decimal} of the other cells or of ", Option("decimal")
        )
        raise InputError(
            grid.place(cells[first]), " is too large" if np.isinf(values[first]) else unfit
        )
    values[missing] = np.nan
    return values


def no_numbers(grid: Grid, cells: Indices) -> Indices:
    """Those of `cells` that are neither a number nor missing."""
    kinds = grid.kinds.ravel()[cells]
    return np.compress((kinds > Kind.MISSING) & (kinds != Kind.NUMBER), cells)


def unit_codes(grid: Grid, cells: Indices) -> tuple[NDArray[np.int16], list[str]]:
    """Return each cell's currency or percent sign as an index into a list that starts with none."""
    units = {"": 0}
    codes = np.zeros(len(grid.shapes), dtype=np.int16)
    for index, number in _numbers_among(grid, cells).items():
        codes[index] = units.setdefault(number.unit, len(units))
    return codes[grid.shape_ids.ravel()[cells]], list(units)


def _template(grid: Grid, number: NumberShape, decimal: str) -> str | None:
    # A workbook's own numbers have a point, whatever mark its cells of text use.
    if decimal == "point" or (grid.sheet is not None and not number.comma):
        return number.point
    return number.comma


def _convert(template: str, digits: Bytes) -> Floats:
    if digits.shape[1] <= _EXACT_DIGITS and "e" not in template.lower():
        # Both numbers are exact, so their quotient is rounded just as float() would round it.
        whole = np.zeros(len(digits))
        for column in digits.T:
            whole = 10 * whole + (column - ord("0"))
        scale = float(10 ** len(template.partition(".")[2]))
        return whole / (-scale if template.startswith("-") else scale) + 0.0
    characters = np.tile(np.frombuffer(template.encode(), dtype=np.uint8), (len(digits), 1))
    characters[:, characters[0] == ord("9")] = digits
    with np.errstate(over="ignore"):
        # Adding zero turns -0 into 0.
        return characters.view(f"S{len(template)}").ravel().astype(np.float64) + 0.0


def bad_cell(grid: Grid, cells: Indices) -> InputError:
    cell = int(cells.min())
    shape = grid.shapes[grid.shape_ids.flat[cell]]
    reason = "is not a number"
    if shape == UNCOMPUTED or shape.startswith("="):
        reason = "is a formula with no stored value; open the file in a spreadsheet and save it"
    elif WITH_UNIT.fullmatch(shape):
        reason += "; of units, only currency and percent signs are understood"
    more = f" ({len(cells) - 1:,} more such cells follow)" if len(cells) > 2 else ""
    return InputError(f"{grid.place(cell)} {reason}{more}")


def _numbers_among(grid: Grid, cells: Indices) -> dict[int, NumberShape]:
    present = np.zeros(len(grid.shapes), dtype=np.bool_)
    present[grid.shape_ids.ravel()[cells]] = True
    found = {index: number_shape(grid.shapes[index]) for index in np.flatnonzero(present).tolist()}
    return {index: number for index, number in found.items() if number}


def _decimal_mark(grid: Grid, cells: Indices, context: Indices, notes: list[str]) -> str:
    numbers = _numbers_among(grid, cells)
    if all(number.point and not number.comma for number in numbers.values()):
        return "point"
    votes, open_cells = _votes(grid, cells, numbers)
    if any(votes.values()) or not len(open_cells):
        return max(votes, key=votes.__getitem__)
    votes, _ = _votes(grid, context, _numbers_among(grid, context))
    shown = [mark for mark, count in votes.items() if count]
    if len(shown) == 1:
        return shown[0]
    example = int(open_cells.min())
    text = grid.cell_text(example)
    if shown or not _is_plainly_point(grid, text, list(numbers.values())):
        point, comma = (parse_numbers(grid, np.array([example]), mark)[0] for mark in _MARKS)
        raise InputError(
            f"{grid.place(example)} is {point:g} with ", Option("decimal", "point"),
            f" and {comma:g} with ", Option("decimal", "comma"), "; give one of them",
        )  # fmt: skip
    took = f"Took the decimal mark in {quote(text)} to be a point; "
    # Half the world would read 1,234 the other way.
    kind = Doubt if "," in text and not {"$", "£"} & set(text) else Message
    notes.append(kind(took, Option("decimal", "comma"), " changes that."))
    return "point"


def _votes(
    grid: Grid, cells: Indices, numbers: dict[int, NumberShape]
) -> tuple[dict[str, int], Indices]:
    """Count the cells that fit only one decimal mark, and return those that the mark changes."""
    ids = grid.shape_ids.ravel()[cells]
    counts = np.bincount(ids)
    votes, either = {"point": 0, "comma": 0}, []
    for index, number in numbers.items():
        point, comma = (_template(grid, number, mark) for mark in _MARKS)
        if not (point and comma):
            votes["point" if point else "comma"] += int(counts[index])
        elif point != comma:
            either.append(index)
    open_cells = cells[np.isin(ids, either)]
    for shape, _, digits in grid.by_shape(open_cells):
        # No thousands start with a zero.
        votes["comma" if "9,9" in shape else "point"] += int((digits[:, 0] == ord("0")).sum())
    return votes, open_cells


def _is_plainly_point(grid: Grid, example: str, numbers: list[NumberShape]) -> bool:
    """Whether custom settles 1.234 or 1,234 when no cell in the table does."""
    units = {number.unit for number in numbers}
    if not units.isdisjoint("$£"):
        return True
    if grid.separator == ";" or "€" in units or grid.sheet is not None:
        return False
    # Beside 987, both 1,234 and 1.234 look like thousands.
    has_hundreds = any(number.point in ("999", "-999") for number in numbers)
    if "," in example:
        return grid.separator == "," or has_hundreds
    return not has_hundreds
