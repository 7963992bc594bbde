"""The reader's five stages in order, and the account that it gives of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self, TypeAlias

import numpy as np

from drmp.data.reading import history
from drmp.data.reading.body import Body, find_body
from drmp.data.reading.formats import frame_grid, load_grid
from drmp.data.reading.grid import Grid
from drmp.data.reading.history import Calendar
from drmp.data.reading.lines import fill_down, keep_lines
from drmp.data.reading.names import Remarks, quote
from drmp.data.reading.numbers import (
    are_blank,
    bad_cell,
    check_units,
    drop_missing,
    flags_as_numbers,
    mark_missing,
    no_numbers,
    read_numbers,
)
from drmp.data.reading.options import ReadOptions, completed
from drmp.data.reading.picks import Pick, all_cells, cut_at, edges, pick_series, refuse_undated
from drmp.data.reading.prices import like_prices, to_returns
from drmp.data.reading.recipe import Recipe, Request, closing_name, settle
from drmp.data.reading.roles import Role, find_roles, with_role
from drmp.data.reading.series import Series, arrange_log, log_timeline, sum_lines, time_order
from drmp.data.reading.source import Source, read_bytes
from drmp.errors import InputError, Message, Option, joined
from drmp.model.arrays import Floats
from drmp.text import counted

if TYPE_CHECKING:
    import pandas as pd

Readable: TypeAlias = "Source | pd.DataFrame | InputFile"

_CONTEXT_CELLS = 100_000  # are searched for the decimal mark
_TRIAL_BYTES = 30_000_000  # a second or two of reading
_BYTES_IN_CELL = 8
_TOTALS = {"day": "daily total", "week": "weekly total", "month": "monthly total"}
_NO_RECIPE = Recipe(ReadOptions(), "columns", ())  # of series that come from no file


@dataclass(frozen=True)
class Reading:
    """The series of a file, its recipe, and notes for a person on what was read and skipped.

    `warnings` say what may make any answer wrong. Those in `as_demand` apply only if the values
    are taken for each period's demand, and those in `as_losses` if for losses or gains.
    `not_periods` is the one in `as_demand`, if any, that says the lines are not one to a period.
    `closing_column` names the closing prices, if the series include a day's high and low too.
    """

    series: tuple[Series, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    as_demand: tuple[str, ...] = ()
    as_losses: tuple[str, ...] = ()
    recipe: Recipe = _NO_RECIPE
    not_periods: str | None = None
    closing_column: str | None = None
    beside: "Beside | None" = None

    @cached_property
    def calendar(self) -> Calendar | None:
        return Calendar.of(self.series)


class Beside(NamedTuple):
    """Another column of the same lines: each period's highest value, and its lowest."""

    name: str
    highest: Reading
    lowest: Reading


class _Loaded(NamedTuple):
    grid: Grid
    header: int | None  # the number of header rows, if the format states it
    remarks: Remarks


class InputFile:
    """A file, a stream or a DataFrame that is loaded once, however often it is read."""

    def __init__(self, source: "Source | pd.DataFrame") -> None:
        self.source = source
        if isinstance(source, str | PathLike):
            self.name = "standard input" if source == "-" else str(source)
        elif hasattr(source, "columns"):
            self.name = "the DataFrame"
        else:
            self.name = str(getattr(source, "name", "the file"))
        self._size = 0
        self._content: bytes | None = None
        self._loaded: dict[tuple[object, ...], _Loaded] = {}

    @classmethod
    def of(cls, source: Readable) -> Self:
        return source if isinstance(source, cls) else cls(source)  # type: ignore[arg-type]

    @property
    def trials(self) -> int:
        """How often it may be read again to complete a refusal's commands."""
        return _TRIAL_BYTES // max(self._size, 1)

    def grid(self, options: ReadOptions, remarks: Remarks) -> tuple[Grid, ReadOptions]:
        """Return the cells, and the options with what the format itself settles."""
        loaded = self._loaded.get(self._key(options))
        if loaded is None:
            loaded = self._load(options)
            if loaded.grid.sheet:  # A recipe asks for it by name.
                self._loaded[(loaded.grid.sheet,)] = loaded
            self._loaded[self._key(options)] = loaded
        remarks.notes += loaded.remarks.notes
        remarks.warnings += loaded.remarks.warnings
        if loaded.header is not None:
            options = replace(options, header=loaded.header)
        return loaded.grid, options

    def _key(self, options: ReadOptions) -> tuple[object, ...]:
        """The options that the cells depend on. A name may show the sheet or the code page."""
        if options.sheet is not None:
            return (options.sheet,)
        if any(loaded.grid.sheet for loaded in self._loaded.values()):
            return options.column, options.count
        foreign = [name for name in (options.column, options.series) if name and not name.isascii()]
        return options.separator, options.encoding, options.decimal, *foreign

    def _load(self, options: ReadOptions) -> _Loaded:
        remarks = Remarks()
        source = self.source
        if hasattr(source, "columns"):
            grid, header = frame_grid(source)  # type: ignore[arg-type]
            self._size = _BYTES_IN_CELL * grid.kinds.size
            return _Loaded(grid, header, remarks)
        content = read_bytes(source) if self._content is None else self._content
        self._size = len(content)
        # A pipe gives its bytes only once. A large file's are not worth their memory.
        is_file = isinstance(source, str | PathLike) and source != "-" and Path(source).is_file()
        if not is_file or self._size <= _TRIAL_BYTES:
            self._content = content
        grid, settled = load_grid(content, replace(options, header=None), remarks)
        return _Loaded(grid, settled.header, remarks)


def read_one(source: Readable, options: ReadOptions, *, beside: str | None = None) -> Reading:
    """Read the one series that `options` pick from a file, or from standard input if it is "-"."""
    return _read_or_refuse(InputFile.of(source), options, _Wanted(False, False, beside))


def read_all(
    source: Readable,
    options: ReadOptions,
    *,
    lenient: bool = False,
    beside: str | None = None,
    flags: bool = False,
) -> Reading:
    """Read every series of a table. One that fails only in itself carries an `error`.

    A cell that is no number refuses the file or, if `lenient`, only the series that it is in.
    `beside` names a further column of a long table or a log, which becomes `Reading.beside`.
    There, and with `flags` in the values too, yes is read as 1 and no as 0.
    """
    return _read_or_refuse(InputFile.of(source), options, _Wanted(True, lenient, beside, flags))


class _Wanted(NamedTuple):
    every: bool
    lenient: bool
    beside: str | None
    flags: bool = False


def _read_or_refuse(file: InputFile, options: ReadOptions, wanted: _Wanted) -> Reading:
    """A refusal names the file, and offers options with which the whole of it was read."""
    remarks = Remarks()
    loading_notes: list[str] = []
    try:
        # 1. Load the cells.
        grid, settled = file.grid(options, remarks)
        loading_notes = remarks.notes.copy()
        return _read(grid, settled, wanted, remarks)
    except InputError as error:

        def attempt(other: ReadOptions) -> None:
            _read(*file.grid(other, Remarks()), wanted, Remarks())

        refusal = completed(error, options, attempt, file.trials)
    context = [*loading_notes, *remarks.warnings]
    if context:
        refusal = Message(refusal, ". ", joined(" ", context))
    raise InputError(f"{file.name}: ", refusal)


def _read(grid: Grid, options: ReadOptions, wanted: _Wanted, remarks: Remarks) -> Reading:
    if wanted.flags:
        grid = flags_as_numbers(grid)

    # 2. Find the table's body, and edit its lines as the user asks.
    body = find_body(mark_missing(grid, options), options, remarks)
    body = fill_down(body, options, remarks)
    body = keep_lines(body, options, remarks)

    # 3. Settle the recipe, and pick each series' cells by it.
    roles = find_roles(body, options)
    beside = None if wanted.beside is None else _set_aside(body, roles, options, wanted.beside)
    request = Request(body, roles, options, wanted.every, remarks)
    recipe = settle(request)
    picks = cut_at(pick_series(recipe, request), request)
    spoiled: list[Series] = []
    if wanted.lenient and not options.count:
        picks, spoiled = _without_bad_cells(body.grid, picks)

    # 4. Parse their numbers.
    numbers, decimal = _parse_values(request, picks)
    refuse_undated(recipe, request, picks, ~np.isnan(numbers))
    marks = None
    if beside is not None:
        marks = _parse_beside(request, recipe, picks, beside, decimal)

    # 5. Build the series, and check their history.
    build = _sum_periods if options.sums else _keep_lines_as_periods
    built = build(request, picks, numbers, marks)
    series = built.series
    if not wanted.every and (series[0].error or not len(series[0].values)):
        raise InputError(series[0].error or f"{quote(series[0].name)} has no values")
    remarks.close_counts(len(series))
    reading = Reading(
        (*series, *spoiled),
        notes=(_summary(series, body, options), *remarks.notes),
        warnings=tuple(remarks.warnings),
        as_demand=_as_demand(request, picks, numbers, built),
        as_losses=() if options.returns or options.sums else like_prices(body, picks, series),
        recipe=_with_settled_formats(recipe, body, picks, decimal),
        not_periods=built.not_periods,
        closing_column=None if recipe.layout == "rows" else closing_name(body, recipe.values),
    )
    if beside is None:
        return reading
    highest = Reading((*built.highest, *spoiled), ())
    lowest = Reading((*built.lowest, *spoiled), ())
    return replace(reading, beside=Beside(body.name(beside), highest, lowest))


def _set_aside(body: Body, roles: list[Role], options: ReadOptions, name: str) -> int:
    """Keep a column out of the values and the keys."""
    column = body.only("sold_out", name)
    if options.column and body.find(options.column) == [column]:
        raise InputError(Option("sold_out"), " and ", Option("column"), " name the same column")
    roles[column] = Role.UNUSED
    return column


def _without_bad_cells(grid: Grid, picks: list[Pick]) -> tuple[list[Pick], list[Series]]:
    if not len(no_numbers(grid, all_cells(picks))):
        return picks, []
    sound = []
    spoiled = []
    for pick in picks:
        bad = no_numbers(grid, pick.cells)
        if len(bad):
            spoiled.append(Series(pick.name, np.empty(0), error=Message(bad_cell(grid, bad))))
        else:
            sound.append(pick)
    return (sound, spoiled) if sound else (picks, [])


def _parse_values(request: Request, picks: list[Pick]) -> tuple[Floats, str]:
    """The numbers of each series in turn, with NaN for those missing, and their decimal mark."""
    body, options, remarks = request.body, request.options, request.remarks
    grid = body.grid
    cells = all_cells(picks)
    if options.count:
        return np.ones(len(cells)), "point"
    columns = np.array(with_role(request.roles, Role.VALUES), dtype=np.intp)
    context = grid.cells(body.rows[: 1 + _CONTEXT_CELLS // grid.width, None], columns).ravel()
    numbers, decimal = read_numbers(grid, cells, context, options.decimal, remarks)
    if options.blank == "zero":
        is_empty = are_blank(grid, cells)
        is_empty &= np.concatenate([pick.has_time for pick in picks])
        numbers[is_empty] = 0
        remarks.note(f"Took {counted(int(is_empty.sum()), 'empty cell')} for 0.")
    drop_missing(grid, cells, numbers, options, remarks)
    check_units(grid, cells, numbers, edges(picks), remarks)
    return numbers, decimal


def _parse_beside(
    request: Request, recipe: Recipe, picks: list[Pick], column: int, decimal: str
) -> Floats:
    if recipe.layout == "rows" or len(recipe.values) > 1:
        several = " names one column, and the series stand side by side; give it a second table"
        raise InputError(Option("sold_out"), several)
    cells = all_cells(picks) - recipe.values[0] + column
    grid = flags_as_numbers(request.body.grid, [column])
    known_mark = decimal if decimal == "comma" else request.options.decimal
    marks, _ = read_numbers(grid, cells, cells, known_mark, request.remarks)
    return marks


class _Built(NamedTuple):
    series: tuple[Series, ...]
    highest: tuple[Series, ...] = ()  # of the column beside the values
    lowest: tuple[Series, ...] = ()
    not_periods: Message | None = None


def _sum_periods(
    request: Request, picks: list[Pick], numbers: Floats, marks: Floats | None
) -> _Built:
    options, remarks = request.options, request.remarks
    timeline = log_timeline(request.body.grid, picks, options)
    last_day = history.last_whole_day(timeline, remarks)
    log = arrange_log(picks, timeline, last_day, options, remarks)
    series = sum_lines(log, numbers, options, remarks)
    if marks is None:
        return _Built(series)
    highest = log.series(log.reduce(np.fmax, marks))
    lowest = log.series(log.reduce(np.fmin, marks))
    return _Built(series, highest, lowest)


def _keep_lines_as_periods(
    request: Request, picks: list[Pick], numbers: Floats, marks: Floats | None
) -> _Built:
    grid, options, remarks = request.body.grid, request.options, request.remarks
    orders = [time_order(grid, pick, options, remarks) for pick in picks]

    def in_order(values: Floats) -> tuple[Series, ...]:
        pieces = np.split(values, edges(picks))
        return tuple(order.series(own) for order, own in zip(orders, pieces, strict=True))

    series = in_order(numbers)
    if options.returns:
        return _Built(to_returns(grid, orders, series, options.monthly, remarks))
    beside = () if marks is None else in_order(marks)
    not_periods = None if options.per else history.not_periods(grid, orders)
    return _Built(series, beside, beside, not_periods)


def _as_demand(
    request: Request, picks: list[Pick], numbers: Floats, built: _Built
) -> tuple[str, ...]:
    grid, options = request.body.grid, request.options
    if options.returns:
        return ()
    found = [built.not_periods]
    if options.blank is None:
        found.append(history.blanks_for_zeros(grid, picks, numbers))
    # In a log, the other items' lines show that one item's last periods have passed.
    if not (options.sums and options.series) and options.until is None:
        found.append(history.zeros_at_end(grid, picks, built.series))
    return tuple(filter(None, found))


def _with_settled_formats(recipe: Recipe, body: Body, picks: list[Pick], decimal: str) -> Recipe:
    """Add what the file itself showed: its sheet, its decimal mark and the order of its dates."""
    orders = {pick.timeline.date_order for pick in picks if pick.timeline}
    return recipe.settled(
        sheet=body.grid.sheet or None,
        decimal=decimal if decimal == "comma" else None,
        date_order=orders.pop() if len(orders) == 1 else None,
    )


def _summary(series: Sequence[Series], body: Body, options: ReadOptions) -> str:
    count = sum(len(one.values) for one in series)
    amount = counted(count, _TOTALS.get(options.per or "", "value"))
    if options.returns:
        amount = counted(count, "monthly return" if options.monthly else "return") + " in percent"
    what = quote(series[0].name) if len(series) == 1 else f"{len(series):,} series"
    dated = [one.dates for one in series if one.dates is not None and len(one.dates)]
    if dated:
        what += f", {min(dates[0] for dates in dated)} to {max(dates[-1] for dates in dated)}"
    where = body.grid.span(body.rows[0], body.rows[-1])
    return f"Read {amount} of {what}, from the table on {where}."
