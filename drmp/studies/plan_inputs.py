"""A stock plan's tables: the sales, their sold-out marks, the user's forecasts, and the items."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from drmp.data.frames import to_frame
from drmp.data.reading import (
    InputFile,
    Reading,
    ReadOptions,
    Remarks,
    SideTable,
    read_all,
    read_one,
    read_side_table,
)
from drmp.data.reading.reader import Beside
from drmp.data.writing import expanded
from drmp.errors import InputError, Message, Option
from drmp.inventory.history import History, are_flags
from drmp.inventory.items import COLUMN_LIST, Items, column_name

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".gz", ".zip")
# Under such a name, 0 and "no" mean that the item was sold out.
_NAMES_THE_STOCK = re.compile(r"stock|hand|inventory|avail|closing|balance|left", re.I)
_NAMES_A_SHORTAGE = re.compile(r"out(?!let)|oos|flag|empty|zero|unavail|short|\bno\b|\bnot\b", re.I)
_NAMES_A_TIME = re.compile(r"minutes|hours|days", re.I)


@dataclass(frozen=True)
class PlanOptions:
    """Each is a flag and a config key of the same name."""

    underage: float | None = None
    overage: float | None = None
    service_level: float | None = None
    lead_time: int = 0
    review: int = 1
    season: int | None = None
    forecast: str | None = None
    items: str | None = None
    items_sheet: str | None = None
    items_decimal: str | None = None
    lost_sales: bool = False
    sold_out: str | None = None
    sold_out_sheet: str | None = None

    def __post_init__(self) -> None:
        for name in ("items_sheet", "items_decimal"):
            if getattr(self, name) and not self.items:
                raise InputError(Option(name), " needs ", Option("items"))
        if self.sold_out_sheet and not self.sold_out:
            raise InputError(Option("sold_out_sheet"), " needs ", Option("sold_out"))

    @property
    def marks_file(self) -> str | None:
        """`sold_out` if it names a second table, and not a column beside the sales."""
        if self.sold_out is None:
            return None
        path = expanded(self.sold_out)
        exists = path.exists() and not path.is_dir()
        is_path = self.sold_out == "-" or path.suffix.lower() in _TABLE_ENDINGS
        return self.sold_out if exists or is_path or self.sold_out_sheet else None


@dataclass(frozen=True)
class PlanInputs:
    reading: Reading
    history: History
    items: Items
    remarks: Remarks  # on the tables other than the sales


def read_inputs(
    source: Any, how: ReadOptions, options: PlanOptions, *, alone: bool = False
) -> PlanInputs:
    """Every series of the file or, if `alone`, the one that `how` picks."""
    file = InputFile.of(source)
    remarks = Remarks()
    reading = _read_sales(file, how, options, alone)
    sales = to_frame(reading)
    unread = _errors(reading)
    sold_out = None
    if options.sold_out is not None:
        marks = _read_marks(file, reading, how, options, remarks)
        sold_out = _as_flags(marks, remarks)
        if options.marks_file and how.sums:
            sold_out = _by_period(sold_out, how.per)
        for name, error in _errors(marks.highest).items():
            unread.setdefault(name, Message("its sold-out marks cannot be read: ", error))
    forecasts = None
    unread_forecasts: dict[str, str] = {}
    if options.forecast:
        given = read_all(file, reading.recipe.for_column(options.forecast), lenient=True)
        unread_forecasts = _errors(given)
        forecasts = to_frame(given)
        sales = _without_forecasts(sales, forecasts)

    try:
        history = History.of(sales, options.season, forecasts, sold_out)
    except InputError as error:
        raise InputError(f"{file.name}: ", error) from None
    history = replace(
        history,
        faults=history.faults | _by_place(unread, sales),
        forecast_faults=history.forecast_faults | _by_place(unread_forecasts, sales),
    )
    table = _read_items(file, list(sales.columns), options, remarks)
    return PlanInputs(reading, history, Items.of(history, table, vars(options)), remarks)


def _read_sales(file: InputFile, how: ReadOptions, options: PlanOptions, alone: bool) -> Reading:
    marks_column = None if options.marks_file else options.sold_out
    if alone:
        return read_one(file, how, beside=marks_column)
    return read_all(file, how, lenient=True, beside=marks_column)


def _errors(reading: Reading) -> dict[str, str]:
    return {one.name: one.error for one in reading.series if one.error}


def _by_place(errors: dict[str, str], sales: pd.DataFrame) -> dict[int, str]:
    return {item: errors[name] for item, name in enumerate(sales.columns) if name in errors}


def _without_forecasts(sales: pd.DataFrame, forecasts: pd.DataFrame) -> pd.DataFrame:
    """In a wide table, the column of forecasts was read as one more series."""
    if forecasts.shape[1] == 1 and sales.shape[1] > 1:
        sales = sales.drop(columns=forecasts.columns, errors="ignore")
        if sales.shape[1] > 1:
            raise InputError("say with ", Option("column"), " which series has the forecasts")
    if sales.equals(forecasts):
        raise InputError(Option("forecast"), " names the demand itself; see ", Option("column"))
    return sales


def _file_at(path: str, main: InputFile) -> InputFile:
    """A sheet of the sales' own workbook needs no second load."""
    return main if path == main.name else InputFile(path)


def _read_marks(
    main: InputFile, reading: Reading, how: ReadOptions, options: PlanOptions, remarks: Remarks
) -> Beside:
    """The column beside the sales, or the second table under the name that says what it holds."""
    if options.marks_file is None:
        assert reading.beside is not None
        return reading.beside
    own = ReadOptions(sheet=options.sold_out_sheet, date_order=how.date_order)
    try:
        marks = read_all(_file_at(options.marks_file, main), own, lenient=True, flags=True)
    except InputError as error:
        # The hints after the cause name options that would change the reading of the sales.
        cause = str(error).partition("; ")[0]
        wanted = " needs a table with a mark for each period and item; "
        raise InputError(Option("sold_out"), wanted, cause) from None
    remarks.warnings += [Message(f"{options.marks_file}: ", one) for one in marks.warnings]
    name = options.sold_out_sheet or Path(options.marks_file).stem
    title = marks.recipe.options.column
    if title and (_NAMES_THE_STOCK.search(title) or _NAMES_A_SHORTAGE.search(title)):
        name = title
    return Beside(name, marks, marks)


def _as_flags(marks: Beside, remarks: Remarks) -> pd.DataFrame:
    """True where an item sold out."""
    name = marks.name
    highest = to_frame(marks.highest)
    names_a_shortage = _NAMES_A_SHORTAGE.search(name)
    names_the_stock = _NAMES_THE_STOCK.search(name) and not names_a_shortage
    if are_flags(highest) and not names_the_stock:
        remarks.note(f"Took {name!r} for flags: 1 or yes means sold out.")
        return highest == 1
    if names_a_shortage and _NAMES_A_TIME.search(name):
        remarks.note(f"Took {name!r} for the time out of stock: above 0 means sold out.")
        return highest > 0
    remarks.note(f"Took {name!r} for the stock: 0 or no means sold out.")
    return to_frame(marks.lowest) <= 0


def _by_period(flags: pd.DataFrame, per: str | None) -> pd.DataFrame:
    """A period of a log is sold out if any of its days was."""
    if not isinstance(flags.index, pd.DatetimeIndex):
        return flags
    frequency = {"day": "D", "week": "W-SUN", "month": "M"}[str(per)]
    return flags.groupby(flags.index.to_period(frequency).to_timestamp()).any()


def _read_items(
    main: InputFile, names: list[str], options: PlanOptions, remarks: Remarks
) -> pd.DataFrame | None:
    """A row for each item, as `drmp.plan` takes it."""
    if options.items is None:
        return None
    table = read_side_table(
        _file_at(options.items, main),
        "items",
        sheet=options.items_sheet,
        decimal=options.items_decimal,
        labels=names,
        is_title=column_name,
    )
    if not len(table) or not any(map(column_name, table.names)):
        fault = f"found no rows under a header with any of {COLUMN_LIST}"
        raise InputError(f"{table.origin}: {fault}")
    columns = {}
    for place, title in enumerate(table.names):
        columns[place] = _cells(table, place) if column_name(title) else table.texts(place)
    remarks.notes += table.notes
    remarks.warnings += table.warnings
    return pd.DataFrame(columns, dtype=object).set_axis(table.names, axis=1)


def _cells(table: SideTable, column: int) -> list[Any]:
    """A cell that is no number stays text, so that it fails its own item alone."""
    numbers = table.numbers(column) / np.where(table.is_percent(column), 100, 1)
    is_text = ~table.is_number(column) & ~table.is_blank(column)
    cells = numbers.astype(object)
    cells[is_text] = np.array(table.texts(column), dtype=object)[is_text]
    return list(cells)
