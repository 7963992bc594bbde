"""From cells to numbers: the decimal mark, units, missing values, and cells that are no numbers."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drmp.data.reading.grid import Bytes, Grid
from drmp.data.reading.names import Remarks, listing, quote
from drmp.data.reading.options import ReadOptions, retry
from drmp.data.reading.shapes import (
    UNCOMPUTED,
    WITH_UNIT,
    Kind,
    NumberShape,
    number_shape,
    shape_of,
    tidy,
)
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Floats, Indices, Mask
from drmp.text import counted

DECIMAL_MARKS = ("point", "comma")
_EXACT_DIGITS = 15  # A float holds every whole number of this length.
_PLAIN_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_MISSING_CODES = (-99.99, -999.0, -9999.0, -99999.0)
_NINES = re.compile(r"-99+(?:\.9+)?|999+(?:\.9+)?")
_NINES_APART = (
    5  # Other runs of nines are suspect at this many times the size of every other value.
)
_YES = frozenset({"true", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "sí", "si"})
_NO = frozenset({"false", "no", "n", "nein", "falsch", "non", "faux"})
_MOST_TITLES = 3  # above a column of flags


def parse_numbers(grid: Grid, cells: Indices, decimal: str = "point") -> Floats:
    """Return the cells' numbers, with NaN for each cell that is none."""
    values = np.full(len(cells), np.nan)
    for shape, positions, digits in grid.by_shape(cells):
        number = number_shape(shape)
        if number and (template := _template(grid, number, decimal)):
            values[positions] = _convert(template, digits)
    return values


def read_numbers(
    grid: Grid, cells: Indices, context: Indices, decimal: str | None, remarks: Remarks
) -> tuple[Floats, str]:
    """Return the cells' numbers and their decimal mark, or refuse the first bad cell.

    A missing number is NaN. The cells in `context` show the mark if `cells` leave it open.
    """
    wrong = no_numbers(grid, cells)
    if len(wrong):
        raise bad_cell(grid, wrong)
    decimal = decimal or _decimal_mark(grid, cells, context, remarks)
    values = parse_numbers(grid, cells, decimal)
    is_missing = grid.kinds.ravel()[cells] <= Kind.MISSING
    is_bad = ~(is_missing | np.isfinite(values))
    if is_bad.any():
        first = np.flatnonzero(is_bad)[cells[is_bad].argmin()]
        place = grid.place(cells[first])
        if np.isinf(values[first]):
            raise InputError(f"{place} is too large")
        unfit = f"{place} does not fit the decimal {decimal} of the other cells or of "
        raise InputError(unfit, Option("decimal"))
    values[is_missing] = np.nan
    return values, decimal


def flags_as_numbers(grid: Grid, columns: Sequence[int] | None = None) -> Grid:
    """Write 1 for yes and 0 for no, in these columns or else in all that hold no other words."""
    is_yes = grid.where(lambda shape: shape.casefold() in _YES, grid.shape_ids)
    is_flag = is_yes | grid.where(lambda shape: shape.casefold() in _NO, grid.shape_ids)
    if columns is None:
        is_flag[: grid.strongest.astype(bool).argmax() + 1] = False  # A column may be called y.
        is_word = (grid.kinds == Kind.TEXT) & ~is_flag
        below_flag = np.logical_or.accumulate(is_flag)
        is_flag &= (is_word.sum(axis=0) <= _MOST_TITLES) & ~(is_word & below_flag).any(axis=0)
    else:
        is_flag &= np.isin(np.arange(grid.width), columns)
    digits = np.append(grid.digits, np.frombuffer(b"10", dtype=np.uint8))
    ends = np.where(is_yes, len(digits) - 1, len(digits)).astype(np.uint32)
    return replace(
        grid,
        shapes=[*grid.shapes, "9"],
        shape_ids=np.where(is_flag, np.int32(len(grid.shapes)), grid.shape_ids),
        kinds=np.where(is_flag, np.uint8(Kind.NUMBER), grid.kinds),
        digits=digits,
        digit_ends=np.where(is_flag.ravel(), ends.ravel(), grid.digit_ends),
    )


def are_blank(grid: Grid, cells: Indices) -> Mask:
    """Empty, or with the dash that an accountant's format shows for nothing."""
    return grid.where({"", "-", "–", "—"}.__contains__, grid.shape_ids.ravel()[cells])


def no_numbers(grid: Grid, cells: Indices) -> Indices:
    """Those of `cells` that are neither a number nor missing."""
    kinds = grid.kinds.ravel()[cells]
    return np.compress((kinds > Kind.MISSING) & (kinds != Kind.NUMBER), cells)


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


def mark_missing(grid: Grid, options: ReadOptions) -> Grid:
    """Mark the codes that are words, before they can make a column seem one of labels."""
    words = {tidy(code).casefold() for code in options.missing if not _PLAIN_NUMBER.fullmatch(code)}
    words.discard("")
    if not words:
        return grid
    shapes = set(map(shape_of, words))
    kinds = grid.kinds.copy()
    cells = np.flatnonzero(grid.where(lambda shape: shape.casefold() in shapes, grid.shape_ids))
    if len(cells):
        labels = grid.labels(cells)
        is_named = np.array([text.casefold() in words for text in labels.texts])
        kinds.flat[cells[is_named[labels.codes]]] = Kind.MISSING
    return replace(grid, kinds=kinds)


def drop_missing(
    grid: Grid, cells: Indices, numbers: Floats, options: ReadOptions, remarks: Remarks
) -> None:
    """Turn the codes that are numbers into NaN, in place, and give an account of all that miss."""
    for code in filter(_PLAIN_NUMBER.fullmatch, options.missing):
        numbers[numbers == float(code)] = np.nan
    missing = cells[np.isnan(numbers)]
    if len(missing):
        marks = grid.labels(missing).texts
        ways = ["empty"] if "" in marks else []
        if any(marks):
            ways.append(f"marked {listing(sorted(filter(None, marks)))}")
        amount = counted(len(missing), "missing value")
        first = grid.line(missing.min() // grid.width)
        skipped = f"Skipped {amount} ({' or '.join(ways)}), first on {first}"
        if options.sums:
            remarks.warn(f"{skipped}; a period that has other lines is the sum of those alone.")
        else:
            remarks.note(f"{skipped}.")
    _check_nines(grid, cells, numbers, remarks)


def _check_nines(grid: Grid, cells: Indices, numbers: Floats, remarks: Remarks) -> None:
    usual_codes = numbers[np.isin(numbers, _MISSING_CODES)].tolist()
    for value in dict.fromkeys([np.fmin.reduce(numbers), np.fmax.reduce(numbers), *usual_codes]):
        code = f"{value:.15g}"
        if not _NINES.fullmatch(code):
            continue
        largest_other = np.fmax.reduce(np.abs(numbers[numbers != value]), initial=0)
        if value in _MISSING_CODES or 0 < _NINES_APART * largest_other < abs(value):
            kept = f"Kept {grid.place(cells[numbers == value].min())} as a number; "
            remarks.warn(kept, "if it means missing, give ", Option("missing", code), ".")


def check_units(
    grid: Grid, cells: Indices, numbers: Floats, edges: Indices, remarks: Remarks
) -> None:
    """5% beside 0.05, or dollars beside euros, cannot be one series. `edges` part the series."""
    known = {"": 0}
    by_shape = np.zeros(len(grid.shapes), dtype=np.int16)
    for index, number in _numbers_among(grid, cells).items():
        by_shape[index] = known.setdefault(number.unit, len(known))
    units = list(known)
    if len(units) == 1:
        return
    remarks.note(f"Dropped the sign {listing(units[1:])} and kept the numbers as written.")
    codes = by_shape[grid.shape_ids.ravel()[cells]]
    # Zero needs no unit, and a ledger may show its currency on the first row only.
    matters = (np.abs(numbers) > 0) & ((codes > 0) | ("%" in units))
    pieces = (np.split(array, edges) for array in (cells, codes, matters))
    for own_cells, own_codes, own_matters in zip(*pieces, strict=True):
        found = own_codes[own_matters]
        present = {units[code] for code in np.flatnonzero(np.bincount(found))}
        if "%" not in present:
            present.discard("")
        if len(present) > 1:
            first, other = own_cells[own_matters][[0, (found != found[0]).argmax()]]
            raise InputError(f"{grid.place(other)} is not in the unit of {grid.place(first)}")


def _template(grid: Grid, number: NumberShape, decimal: str) -> str | None:
    # A workbook's own numbers have a point, whatever mark its cells of text use.
    if decimal == "point" or (grid.sheet is not None and not number.comma):
        return number.point
    return number.comma


def _convert(template: str, digits: Bytes) -> Floats:
    """The numbers of one shape, from a row of digits for each. Adding zero turns -0 into 0."""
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
        return characters.view(f"S{len(template)}").ravel().astype(np.float64) + 0.0


def _numbers_among(grid: Grid, cells: Indices) -> dict[int, NumberShape]:
    is_present = np.zeros(len(grid.shapes), dtype=np.bool_)
    is_present[grid.shape_ids.ravel()[cells]] = True
    present = np.flatnonzero(is_present).tolist()
    found = {index: number_shape(grid.shapes[index]) for index in present}
    return {index: number for index, number in found.items() if number}


def _decimal_mark(grid: Grid, cells: Indices, context: Indices, remarks: Remarks) -> str:
    numbers = _numbers_among(grid, cells)
    if all(number.point and not number.comma for number in numbers.values()):
        return "point"
    evidence, ambiguous = _count_marks(grid, cells, numbers)
    if any(evidence.values()) or not len(ambiguous):
        return max(evidence, key=evidence.__getitem__)
    evidence, _ = _count_marks(grid, context, _numbers_among(grid, context))
    shown = [mark for mark, count in evidence.items() if count]
    if len(shown) == 1:
        return shown[0]
    example = int(ambiguous.min())
    text = grid.cell_text(example)
    if shown or not _is_plainly_point(grid, text, list(numbers.values())):
        raise _point_or_comma(grid, example)
    took = f"Took the decimal mark in {quote(text)} to be a point; "
    remark = Message(took, Option("decimal", "comma"), " changes that.")
    if "," in text and not {"$", "£"} & set(text):
        remarks.warn(remark)  # Half the world would read 1,234 the other way.
    else:
        remarks.note(remark)
    return "point"


def _point_or_comma(grid: Grid, cell: int) -> InputError:
    point, comma = (parse_numbers(grid, np.array([cell]), mark)[0] for mark in DECIMAL_MARKS)
    offers = [
        retry(f"if it is {point:g}", decimal="point"),
        retry(f"if it is {comma:g}", decimal="comma"),
    ]
    if grid.separator == ";":  # The likelier answer comes first.
        offers.reverse()
    return InputError(
        Message(f"{grid.place(cell)} is {point:g} with ", Option("decimal", "point")),
        Message(f" and {comma:g} with ", Option("decimal", "comma"), "; give one of them"),
        *offers,
    )


def _count_marks(
    grid: Grid, cells: Indices, numbers: dict[int, NumberShape]
) -> tuple[dict[str, int], Indices]:
    """Count the cells that fit only one decimal mark, and return those that the mark changes."""
    shape_ids = grid.shape_ids.ravel()[cells]
    counts = np.bincount(shape_ids)
    evidence = dict.fromkeys(DECIMAL_MARKS, 0)
    fit_both = []
    for index, number in numbers.items():
        point, comma = (_template(grid, number, mark) for mark in DECIMAL_MARKS)
        if not (point and comma):
            evidence["point" if point else "comma"] += int(counts[index])
        elif point != comma:
            fit_both.append(index)
    ambiguous = cells[np.isin(shape_ids, fit_both)]
    for shape, _, digits in grid.by_shape(ambiguous):
        # No thousands start with a zero.
        evidence["comma" if "9,9" in shape else "point"] += int((digits[:, 0] == ord("0")).sum())
    return evidence, ambiguous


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
