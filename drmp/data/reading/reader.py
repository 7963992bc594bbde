"""The reader's steps in order, and the account that it gives of them."""

import numpy as np

from drmp.data.reading.assembly import Assembler
from drmp.data.reading.by_column import pick_columns
from drmp.data.reading.by_row import pick_rows
from drmp.data.reading.grid import Grid
from drmp.data.reading.layout import runs_across
from drmp.data.reading.names import counted, listing, quote
from drmp.data.reading.numbers import describe_missing, read_numbers, unit_codes
from drmp.data.reading.options import ReadOptions
from drmp.data.reading.results import Reading, Series
from drmp.data.reading.roles import Role, find_roles, with_role
from drmp.data.reading.selection import Pick, Request
from drmp.data.reading.source import Source, read_bytes, to_utf8
from drmp.data.reading.splitting import split_text
from drmp.data.reading.table import Table, find_table
from drmp.data.reading.workbook import is_zip, read_workbook
from drmp.errors import InputError
from drmp.model.arrays import Floats, Indices

_CONTEXT_CELLS = 100_000
_MISSING_CODES = (-99.99, -999.0, -9999.0, -99999.0)


def read_one(source: Source, options: ReadOptions) -> Reading:
    """Read the one series that `options` pick from a file, or from standard input if it is "-"."""
    return _read(source, options, every=False)


def read_all(source: Source, options: ReadOptions) -> Reading:
    """Read every series of a table. One that fails only in itself carries an `error`."""
    return _read(source, options, every=True)


def _read(source: Source, options: ReadOptions, *, every: bool) -> Reading:
    origin = "standard input" if source == "-" else str(source)
    notes: list[str] = []
    doubts: list[str] = []
    try:
        table = find_table(_load(source, options, notes, doubts), options, notes)
        roles = find_roles(table)
        pick = pick_rows if runs_across(table, roles, options, every=every) else pick_columns
        picks = pick(Request(table, roles, options, every, notes))
        series = _build(table, roles, picks, options, notes)
        if not every and (series[0].error or not len(series[0].values)):
            raise InputError(series[0].error or f"{quote(series[0].name)} has no values")
    except InputError as error:
        raise InputError(". ".join([f"{origin}: {error}", *doubts])) from None
    return Reading(series, (_summary(series, table, options), *notes, *doubts))


def _load(source: Source, options: ReadOptions, notes: list[str], doubts: list[str]) -> Grid:
    content = read_bytes(source)
    if is_zip(content):
        return read_workbook(content, options, notes)
    if options.sheet is not None:
        raise InputError("--sheet is for .xlsx workbooks, and this is text")
    return split_text(to_utf8(content, options, doubts), options)


def _build(
    table: Table, roles: list[Role], picks: list[Pick], options: ReadOptions, notes: list[str]
) -> tuple[Series, ...]:
    grid = table.grid
    cells = picks[0].cells if len(picks) == 1 else np.concatenate([pick.cells for pick in picks])
    columns = np.array(with_role(roles, Role.VALUES), dtype=np.intp)
    context = grid.cells(table.rows[: 1 + _CONTEXT_CELLS // grid.width, None], columns).ravel()
    numbers = read_numbers(grid, cells, context, options.decimal, notes)
    edges = np.cumsum([len(pick.cells) for pick in picks])[:-1]
    _check_units(grid, cells, numbers, edges, notes)
    _note_missing(grid, cells, numbers, notes)
    assembler = Assembler(grid, options)
    series = tuple(map(assembler.build, picks, np.split(numbers, edges)))
    for event, count in assembler.events.items():
        notes.append(event if count == len(series) else f"{event[:-1]} (in {count:,} series).")
    return series


def _check_units(
    grid: Grid, cells: Indices, numbers: Floats, edges: Indices, notes: list[str]
) -> None:
    """5% beside 0.05, or dollars beside euros, cannot be one series."""
    codes, units = unit_codes(grid, cells)
    if len(units) == 1:
        return
    notes.append(f"Dropped the sign {listing(units[1:])} and kept the numbers as written.")
    # Zero needs no unit, and a ledger may show its currency on the first row only.
    counts = (np.abs(numbers) > 0) & ((codes > 0) | ("%" in units))
    for own_cells, own_codes, own_counts in zip(
        *(np.split(array, edges) for array in (cells, codes, counts)), strict=True
    ):
        found = own_codes[own_counts]
        present = {units[code] for code in np.flatnonzero(np.bincount(found))}
        if len(present if "%" in present else present - {""}) > 1:
            first, other = own_cells[own_counts][[0, (found != found[0]).argmax()]]
            raise InputError(f"{grid.place(other)} is not in the unit of {grid.place(first)}")


def _note_missing(grid: Grid, cells: Indices, numbers: Floats, notes: list[str]) -> None:
    missing = cells[np.isnan(numbers)]
    if len(missing):
        amount, marks = counted(len(missing), "missing value"), describe_missing(grid, missing)
        first = grid.line(missing.min() // grid.width)
        notes.append(f"Skipped {amount} ({marks}), first on {first}.")
    lowest = np.fmin.reduce(numbers)
    if lowest in _MISSING_CODES:
        place = grid.place(cells[numbers == lowest].min())
        notes.append(f"Kept {place} as a number; if it means missing, empty such cells.")


def _summary(series: tuple[Series, ...], table: Table, options: ReadOptions) -> str:
    noun = "value"
    if options.returns:
        noun = "monthly return" if options.monthly else "return"
    amount = counted(sum(len(one.values) for one in series), noun) + " in percent" * options.returns
    what = quote(series[0].name) if len(series) == 1 else f"{len(series):,} series"
    dated = [one.dates for one in series if one.dates is not None and len(one.dates)]
    when = f", {min(d[0] for d in dated)} to {max(d[-1] for d in dated)}" if dated else ""
    where = table.grid.span(table.rows[0], table.rows[-1])
    return f"Read {amount} of {what}{when}, from the table on {where}."
