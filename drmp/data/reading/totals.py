"""Which rows of a table sum up the others."""

import re

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.grid import Bytes, Grid
from drmp.data.reading.numbers import parse_numbers
from drmp.data.reading.results import Doubt
from drmp.data.reading.shapes import MONTHS, Kind, date_shape
from drmp.model.arrays import Indices, Mask

_LONG_PERIOD = re.compile(
    r"(?:[qh]9|fy|(?:full )?year)(?:[-/' ]*(?:fy ?)?9+)?|(?:fy ?)?9999[-/: ]?[qh]9", re.I
)
_COLUMNS_CHECKED = 5
_ROWS_CHECKED = 100_000
_DOUBTS_CHECKED = 1000
_ROUNDING = 0.005  # A printed total may be off by this share of itself.


def find_totals(grid: Grid, rows: Indices, usual: Bytes, notes: list[str]) -> Mask:
    totals = _labelled_totals(grid, rows, usual) | _longer_periods(grid, rows, usual)
    kept = np.flatnonzero(~totals)
    if 2 < len(kept) <= _ROWS_CHECKED:
        totals[kept[-1]] = _ends_in_total(grid, rows[kept], usual, notes)
    return totals


def _longer_periods(grid: Grid, rows: Indices, usual: Bytes) -> Mask:
    """Quarters and years among months or days."""
    found = np.zeros(len(rows), dtype=np.bool_)
    for column in np.flatnonzero((usual == Kind.TEXT) | (usual == Kind.DATE))[:_COLUMNS_CHECKED]:
        ids = grid.shape_ids[rows, column]
        longer = grid.where(_LONG_PERIOD.fullmatch, ids)
        if longer.any():
            timed = grid.where(lambda shape: shape.casefold() in MONTHS or date_shape(shape), ids)
            found |= longer & (np.count_nonzero(timed & ~longer) > np.count_nonzero(longer))
    return found


def _labelled_totals(grid: Grid, rows: Indices, usual: Bytes) -> Mask:
    kinds = grid.kinds.take(rows, axis=0)
    undated = np.flatnonzero(~(kinds.T[usual == Kind.DATE] == Kind.DATE).any(axis=0))
    positions, columns = np.nonzero(kinds[undated] == Kind.TEXT)
    positions = undated[positions]
    marked = grid.where(names.SUMMARY.fullmatch, grid.shape_ids[rows[positions], columns])
    positions, firsts = np.unique(positions[marked], return_index=True)
    totals = np.zeros(len(rows), dtype=np.bool_)
    doubtful, plain = [], set()
    for position, column in zip(positions.tolist(), columns[marked][firsts].tolist(), strict=True):
        row = kinds[position]
        if row.max() < Kind.NUMBER:
            continue
        label = grid.text(int(rows[position]), column)
        if row[column:].max() < Kind.NUMBER and usual[column] != Kind.DATE:
            # After the numbers, a word may be a remark on them.
            if names.TOTAL.fullmatch(label):
                doubtful.append((position, label))
            continue
        if names.TOTAL.fullmatch(label) or names.STATISTIC.fullmatch(label):
            plain.add(position)
        if usual[column] != Kind.TEXT or Kind.DATE in usual or names.TOTAL.fullmatch(label):
            totals[position] = True
        else:
            doubtful.append((position, label))
    for position, label in reversed(doubtful[-_DOUBTS_CHECKED:]):
        earlier = positions[: np.searchsorted(positions, position)]
        closing = position + 1 == len(rows) or totals[position + 1]
        # Among names, "Total Care" or "Max" may be a product or a person: more must speak for it.
        if closing and names.STATISTIC.fullmatch(label):
            in_company = position - 1 in plain or position + 1 < len(rows)
            totals[position] = in_company or label.casefold() not in ("max", "min", "all")
        parts = [rows[earlier[-1] + 1 if len(earlier) else 0 : position + 1]]
        if position + 1 == len(rows):
            parts.append(np.delete(rows, earlier))
        totals[position] |= any(_summed_columns(grid, part, usual, _ROUNDING) for part in parts)
    return totals


def _ends_in_total(grid: Grid, rows: Indices, usual: Bytes, notes: list[str]) -> bool:
    """Whether the last row is a total with no label."""
    last, previous = grid.kinds[rows[-1]], grid.kinds[rows[-2]]
    first = int((usual > 0).argmax())
    unlabelled = last[first] == Kind.EMPTY and previous[first] != Kind.EMPTY
    if not unlabelled and (last == Kind.DATE).any():
        return False
    named = not unlabelled and (last == Kind.TEXT).any()
    apart = not named and rows[-1] - rows[-2] > 1 and rows[-2] - rows[-3] == 1
    summed = _summed_columns(grid, rows, usual, 1e-4 if unlabelled else 1e-9)
    if summed and (unlabelled or apart):
        return True
    if summed and len(rows) > 3:
        if not named and summed > 1 and summed == min(_COLUMNS_CHECKED, np.count_nonzero(last)):
            return True
        kept = f"Kept {grid.row(rows[-1])} as data, though it is the sum of the rows above; "
        notes.append(Doubt(kept, "if it is a total, label it Total or delete it."))
    return False


def _summed_columns(grid: Grid, rows: Indices, usual: Bytes, tolerance: float) -> int:
    """Count the columns in which the last of `rows` is the sum of two or more numbers above it."""
    columns = np.flatnonzero((usual == Kind.NUMBER) & (grid.kinds[rows[-1]] == Kind.NUMBER))
    count = 0
    for column in columns[-_COLUMNS_CHECKED:].tolist():
        for decimal in ("point", "comma"):
            values = np.nan_to_num(
                parse_numbers(grid, grid.cells(rows, column), decimal), posinf=0, neginf=0
            )
            parts, total = values[:-1] / len(values), values[-1] / len(values)
            if np.count_nonzero(parts) > 1 and abs(parts.sum() - total) < tolerance * abs(total):
                count += 1
                break
    return count
