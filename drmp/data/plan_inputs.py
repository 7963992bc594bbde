"""A stock plan's files: the demand, the user's forecasts, and the table of items."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from drmp.data.frames import to_frame
from drmp.data.reading import Reading, ReadOptions, read_all
from drmp.data.reading.formats import load
from drmp.data.reading.grid import Grid
from drmp.data.reading.numbers import read_numbers
from drmp.data.reading.results import Doubt
from drmp.data.reading.shapes import Kind
from drmp.data.reading.source import Source
from drmp.errors import InputError, Message, Option
from drmp.inventory.items import COLUMNS, column_name
from drmp.inventory.planner import Planner
from drmp.model.arrays import Indices


def planner_of(
    reading: Reading,
    source: Source,
    options: ReadOptions,
    *,
    forecast: str | None = None,
    items: Source | None = None,
    **terms: Any,
) -> Planner:
    """The plan for what was read from `source`. The `terms` are as for `Planner.of`."""
    history, forecasts, said = to_frame(reading), None, list[str]()
    if forecast:
        history, forecasts = _with_forecasts(history, source, options, forecast, said)
    table = None if items is None else _read_items(items, said)
    planner = Planner.of(history, forecasts=forecasts, items=table, **terms)
    planner.items = replace(planner.items, warnings=(*said, *planner.items.warnings))
    errors = {one.name: one.error for one in reading.series if one.error}
    planner.faults |= {item: errors[name] for item, name in enumerate(history) if name in errors}
    return planner


def _with_forecasts(
    demand: pd.DataFrame, source: Source, options: ReadOptions, column: str, warnings: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The demand, and the forecasts in another column of the same file."""
    if source == "-":
        raise InputError(
            Option("forecast"), " reads the file twice, so it cannot be standard input"
        )
    reading = read_all(source, replace(options, column=column, count=False), lenient=True)
    given = to_frame(reading)
    warnings += [
        Message(f"the forecasts of {one.name!r} are not used: ", one.error)
        for one in reading.series
        if one.error
    ]
    if given.shape[1] == 1 < demand.shape[1]:  # the forecasts were read as one more series
        demand = demand.drop(columns=given.columns, errors="ignore")
        if demand.shape[1] > 1:
            raise InputError("say with ", Option("column"), " which series has the forecasts")
    if demand.equals(given):
        raise InputError(Option("forecast"), " names the demand itself; see ", Option("column"))
    return demand, given


def _read_items(source: Source, warnings: list[str]) -> pd.DataFrame:
    """A row for each item, as `drmp.plan` takes it. A cell that is no number stays text."""
    notes: list[str] = []
    doubts: list[str] = []
    try:
        grid, options = load(source, ReadOptions(), notes, doubts)
        filled = np.flatnonzero(grid.kinds.any(axis=1))
        headers = (row for row in filled[:20] if {*map(column_name, grid.texts(row))} & {*COLUMNS})
        if (header := next(headers, None)) is None:
            raise InputError(f"found no rows under a header with any of {', '.join(COLUMNS)}")
        rows, titles = filled[filled > header], grid.texts(header)
        known = [place for place, title in enumerate(titles) if column_name(title) in COLUMNS]
        context = grid.cells(rows[:, None], np.array(known)).ravel()
        columns = [
            _numbers(grid, grid.cells(rows, place), context, options.decimal, notes)
            if place in known
            else [grid.text(row, place) for row in rows]
            for place in range(grid.width)
        ]
    except InputError as error:
        raise InputError(f"{source}: ", error) from None
    doubts += [note for note in notes if isinstance(note, Doubt)]
    warnings += [Message(f"{source}: ", doubt) for doubt in doubts]
    return pd.DataFrame(dict(enumerate(columns)), dtype=object).set_axis(titles, axis=1)


def _numbers(
    grid: Grid, cells: Indices, context: Indices, decimal: str | None, notes: list[str]
) -> list[Any]:
    kinds, texts = grid.kinds.ravel()[cells], list(map(grid.cell_text, cells.tolist()))
    column = np.where(kinds > Kind.MISSING, np.array(texts, dtype=object), np.array(None))
    if (numeric := kinds == Kind.NUMBER).any():
        divisors = np.array([100 if "%" in text else 1 for text in texts])[numeric]
        column[numeric] = read_numbers(grid, cells[numeric], context, decimal, notes) / divisors
    return list(column)
