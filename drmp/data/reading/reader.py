"""The reader's steps in order, and the account that it gives of them."""

from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.assembly import Assembler
from drmp.data.reading.by_column import pick_columns
from drmp.data.reading.by_row import pick_rows
from drmp.data.reading.formats import load_grid
from drmp.data.reading.grid import Grid
from drmp.data.reading.layout import runs_across
from drmp.data.reading.missing import drop_missing, mark_missing
from drmp.data.reading.names import Remarks, counted, listing, quote
from drmp.data.reading.numbers import bad_cell, no_numbers, read_numbers, unit_codes
from drmp.data.reading.options import RETURNS, ReadOptions
from drmp.data.reading.periods import sum_lines
from drmp.data.reading.prices import wander
from drmp.data.reading.results import Doubt, Reading, Series
from drmp.data.reading.roles import Role, find_roles, with_role
from drmp.data.reading.selection import Pick, Request
from drmp.data.reading.source import Source, read_bytes
from drmp.data.reading.table import Table, find_table
from drmp.errors import InputError, Message, joined
from drmp.model.arrays import Floats, Indices

_CONTEXT_CELLS = 100_000
_PRICES_CHECKED = 100
_TOTALS = {"day": "daily total", "week": "weekly total", "month": "monthly total"}


Readable = Any


class InputFile:
    """A source that is loaded once, however often it is read."""

    def __init__(self, source: Any) -> None:
        self.source = source
        name = source if isinstance(source, str | PathLike) else getattr(source, "name", "the file")
        self.name = "standard input" if name == "-" else str(name)
        self._content: bytes | None = None

    @classmethod
    def of(cls, source: Any) -> "InputFile":
        return source if isinstance(source, cls) else cls(source)

    def grid(self, options: ReadOptions, remarks: Remarks) -> tuple[Grid, ReadOptions]:
        if self._content is None:
            self._content = read_bytes(self.source)
        return load_grid(self._content, options, remarks)


@dataclass(frozen=True)
class Recipe:
    options: ReadOptions

    def for_column(self, column: str) -> ReadOptions:
        return replace(self.options, column=column, count=False, blank=None)

    def as_message(self) -> Message:
        return joined(" ", self.options.chosen())

    def as_json(self) -> dict[str, object]:
        return dict(self.options.chosen())


def read_one(source: Readable, options: ReadOptions) -> Reading:
    """Read the one series that `options` pick from a file, or from standard input if it is "-"."""
    return _read(source, options, every=False)


def read_all(source: Readable, options: ReadOptions, *, lenient: bool = False) -> Reading:
    """Read every series of a table. One that fails only in itself carries an `error`.

    A cell that is no number refuses the file or, if `lenient`, only the series that it is in.
    """
    return _read(source, options, every=True, lenient=lenient)


def _read(source: Source, options: ReadOptions, *, every: bool, lenient: bool = False) -> Reading:
    file = InputFile.of(source)
    origin = file.name
    notes: list[str] = []
    doubts: list[str] = []
    try:
        loaded = Remarks()
        grid, options = file.grid(options, loaded)
        doubts += [note for note in loaded.notes if isinstance(note, Message)]
        notes += [note for note in loaded.notes if not isinstance(note, Message)]
        notes += map(Doubt, loaded.warnings)
        grid = mark_missing(grid, options)
        table = find_table(grid, options, notes)
        roles = find_roles(table, options)
        request = Request(table, roles, options, every, notes)
        pick = pick_rows if runs_across(table, roles, options, every=every) else pick_columns
        picks, spoiled = pick(request), list[Series]()
        if lenient and not options.count:
            picks, spoiled = _without_bad_cells(grid, picks)
        edges = np.cumsum([len(pick.cells) for pick in picks])
        numbers = np.ones(edges[-1]) if options.count else _numbers(request, picks, edges[:-1])
        assembler = Assembler(grid, options)
        if options.sums:
            series = sum_lines(grid, picks, numbers, options, notes)
        else:
            series = tuple(map(assembler.build, picks, np.split(numbers, edges[:-1])))
        if not every and (series[0].error or not len(series[0].values)):
            raise InputError(series[0].error or f"{quote(series[0].name)} has no values")
    except InputError as error:
        doubts += [note for note in notes if isinstance(note, Doubt)]
        raise InputError(f"{origin}: ", error, ". " * bool(doubts), joined(" ", doubts)) from None
    notes = [_summary(series, table, options), *notes, *assembler.account(len(series)), *doubts]
    return Reading(
        (*series, *spoiled),
        notes=tuple(note for note in notes if not isinstance(note, Doubt)),
        warnings=tuple(note for note in notes if isinstance(note, Doubt)),
        as_demand=(assembler.as_demand,) if assembler.as_demand else (),
        as_losses=() if options.returns or options.sums else _like_prices(table, picks, series),
        recipe=Recipe(options),
    )


def _without_bad_cells(grid: Grid, picks: list[Pick]) -> tuple[list[Pick], list[Series]]:
    sound, spoiled = [], []
    for pick in picks:
        if len(bad := no_numbers(grid, pick.cells)):
            spoiled.append(Series(pick.name, np.empty(0), error=Message(bad_cell(grid, bad))))
        else:
            sound.append(pick)
    return (sound, spoiled) if sound else (picks, [])


def _numbers(request: Request, picks: list[Pick], edges: Indices) -> Floats:
    """The numbers of each series in turn, with NaN for those missing."""
    table, grid, options, notes = request.table, request.table.grid, request.options, request.notes
    cells = picks[0].cells if len(picks) == 1 else np.concatenate([pick.cells for pick in picks])
    columns = np.array(with_role(request.roles, Role.VALUES), dtype=np.intp)
    context = grid.cells(table.rows[: 1 + _CONTEXT_CELLS // grid.width, None], columns).ravel()
    numbers = read_numbers(grid, cells, context, options.decimal, notes)
    drop_missing(grid, cells, numbers, options, notes)
    _check_units(grid, cells, numbers, edges, notes)
    return numbers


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


def _like_prices(table: Table, picks: list[Pick], series: tuple[Series, ...]) -> tuple[str, ...]:
    for pick, one in zip(picks[:_PRICES_CHECKED], series, strict=False):
        named = names.has_word(table.name(pick.cells[0] % table.grid.width), names.PRICE_WORDS)
        if (named and (one.values > 0).all()) or wander(one.values):
            found = (
                f"The values of {quote(one.name)} look like prices, which are no losses or gains; "
            )
            return (Message(found, RETURNS, " turns prices into returns."),)
    return ()


def _summary(series: tuple[Series, ...], table: Table, options: ReadOptions) -> str:
    noun = _TOTALS.get(options.per or "", "value")
    if options.returns:
        noun = "monthly return" if options.monthly else "return"
    amount = counted(sum(len(one.values) for one in series), noun) + " in percent" * options.returns
    what = quote(series[0].name) if len(series) == 1 else f"{len(series):,} series"
    dated = [one.dates for one in series if one.dates is not None and len(one.dates)]
    when = f", {min(d[0] for d in dated)} to {max(d[-1] for d in dated)}" if dated else ""
    where = table.grid.span(table.rows[0], table.rows[-1])
    return f"Read {amount} of {what}{when}, from the table on {where}."
