"""What is asked of each item: a goal, the periods to cover, how it is bought, and its stock."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from drmp.errors import InputError, Message, Option
from drmp.inventory.history import DAYS_IN_A_YEAR, History
from drmp.model import checks
from drmp.model.arrays import Floats, Indices
from drmp.model.measures import Goal, ordering_goal
from drmp.text import counted, number

_COSTS = ("underage", "overage")
_GOALS = (*_COSTS, "service_level")
_DURATIONS = ("lead_time", "review")
_COLUMNS = (*_GOALS, *_DURATIONS, "pack_size", "min_order", "stock_position", "on_hand")
COLUMN_LIST = ", ".join([*_COLUMNS, "due_1", "due_2"])
_SYNONYMS = {
    "pack": "pack_size",
    "position": "stock_position",
    "stock": "stock_position",
    "stock_on_hand": "on_hand",
    "minimum_order": "min_order",
    "moq": "min_order",
    "leadtime": "lead_time",
}
_DUE = re.compile(r"due_?0*([1-9]\d*)")
_DAYS_IN = {"day": 1.0, "week": 7.0, "month": DAYS_IN_A_YEAR / 12}
_SHORT_UNITS = {"d": "day", "wk": "week", "mo": "month"}
_WITH_UNIT = re.compile(
    r"(?:supplier_|vendor_)?(lead_?time|review)_?[(\[]?(?:in_)?(day|week|month|d|wk|mo)s?[)\]]?"
)
_SPARE_OF_A_PERIOD = 0.05  # so that 31 days are one month
_MOST_NAME_COLUMNS = 3
_SMALLEST_PACK = 1e-9
_NAMES_OPEN_ORDERS = re.compile(r"on_order|open_order|ordered|transit|incoming|inbound|due")
_EXACT_DIGITS = 9  # so that rounding in the last place buys no further pack, and no minimum

ItemRow = dict[str, Any]  # the cells that are not blank, by column


class Terms(NamedTuple):
    goal: Goal
    lead_time: int
    review: int

    @property
    def cover(self) -> int:
        return self.lead_time + self.review


class Stock(NamedTuple):
    """What is on hand and on order. Each array has an entry an item."""

    on_hand: Floats  # NaN if it was not given
    due: dict[int, Floats]  # by the coming period, from 1, at whose start it arrives
    undated: Floats  # in the stock position, with no word on when it is there; NaN if no stock is

    @classmethod
    def unknown(cls, count: int) -> Self:
        return cls(np.full(count, np.nan), {}, np.full(count, np.nan))

    @property
    def unreserved(self) -> Floats:
        """A position below its dated parts means that some of the stock on hand is spoken for."""
        return np.nan_to_num(self.on_hand) + np.minimum(self.undated, 0)

    def due_after(self, periods: Floats | int) -> Floats:
        """What arrives later than in so many coming periods."""
        late = np.zeros(len(self.on_hand))
        for period, amounts in self.due.items():
            late += np.where(period > periods, amounts, 0)
        return late

    def positions(self, covers: Floats, *, lost_sales: bool) -> Floats:
        """The stock that counts toward a level. With lost sales, nothing is owed to customers."""
        shelf = np.maximum(self.unreserved, 0) if lost_sales else self.unreserved
        in_time = self.due_after(0) - self.due_after(covers)
        return shelf + np.maximum(self.undated, 0) + in_time


@dataclass(frozen=True)
class Items:
    terms: dict[int, Terms]  # by the item's place in the history
    packs: Floats  # NaN where any amount can be bought
    minimums: Floats  # of an order that is placed at all
    stock: Stock | None = None
    faults: dict[int, str] = field(default_factory=dict)  # why the others have no terms
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, history: History, table: Any, options: Mapping[str, Any]) -> Self:
        """An item's row in the table overrides the options, cell by cell."""
        count = len(history.names)
        packs = np.full(count, np.nan)
        minimums = np.zeros(count)
        if table is None:
            return cls(dict.fromkeys(range(count), _terms(options)), packs, minimums)
        frame = checks.as_table(table, "items")
        rows, columns, warnings = _rows(frame, history.names)
        _check_options(options, columns)
        units = _units(frame, history.days)
        stock = Stock.unknown(count)
        terms = {}
        faults: dict[int, str] = {}
        for item, matches in enumerate(rows):
            try:
                row = _only_row(matches, units, history.days)
                packs[item] = _pack_size(row)
                minimums[item] = _cell(row, "min_order", 0, blank=0)
                _enter_stock(stock, item, row)
                terms[item] = _terms({**options, **row}, row)
            except InputError as error:
                place = "in the items table, " if matches else "not in the items table: "
                faults[item] = Message(place, error)
        has_stock = any(map(_is_stock, columns))
        notes = tuple(_unit_note(name, unit, history.days) for name, unit in units.items())
        return cls(terms, packs, minimums, stock if has_stock else None, faults, notes, warnings)

    def only(self, items: Indices) -> Self:
        """The terms of these items, by their place among them, with no stock."""
        terms = {place: self.terms[item] for place, item in enumerate(items.tolist())}
        return type(self)(terms, self.packs[items], self.minimums[items])

    def orders(self, missing: Floats) -> Floats:
        """What to buy when so much is missing: nothing, or the minimum at least, in whole packs."""
        is_short = np.round(missing, _EXACT_DIGITS) > 0
        wanted = np.maximum(missing, np.where(is_short, self.minimums, 0))
        packed = np.ceil(np.round(wanted / self.packs, _EXACT_DIGITS)) * self.packs
        return np.where(np.isnan(self.packs), wanted, packed)


def column_name(title: object) -> str | None:
    """The column of the items table that a title such as "Lead time (days)" names, if any."""
    name = _folded(title)
    if match := _WITH_UNIT.fullmatch(name):
        name = match[1]
    if match := _DUE.fullmatch(name):
        return f"due_{match[1]}"
    name = _SYNONYMS.get(name, name)
    return name if name in _COLUMNS else None


def name_key(name: object) -> str:
    """Two tables may space a name, encode its accents or store its number in different ways."""
    if isinstance(name, tuple):
        return " / ".join(map(name_key, name))
    if isinstance(name, float) and name.is_integer():
        name = int(name)
    return unicodedata.normalize("NFC", " ".join(str(name).split()))


def _folded(title: object) -> str:
    return re.sub(r"[\s_-]+", "_", str(title).strip().lower())


def _is_stock(column: str) -> bool:
    return column in ("stock_position", "on_hand") or column.startswith("due_")


def _durations(options: Mapping[str, Any]) -> tuple[int, int]:
    lead_time = checks.as_count(options["lead_time"], "lead_time", least=0)
    return lead_time, checks.as_count(options["review"], "review", least=1)


def _terms(options: Mapping[str, Any], own: Mapping[str, Any] | None = None) -> Terms:
    """A goal of one kind in `own` displaces one of the other kind."""
    goal = {name: options[name] for name in _GOALS}
    stated = {name for name in _GOALS if own and own.get(name) is not None}
    if stated == {"service_level"}:
        goal = {"service_level": goal["service_level"]}
    elif stated and "service_level" not in stated:
        del goal["service_level"]
    return Terms(ordering_goal(**goal), *_durations(options))


def _check_options(options: Mapping[str, Any], columns: set[str]) -> None:
    """A bad option is refused, and not noted beside every item. The table may hold the costs."""
    goal_given = any(options[name] is not None for name in _GOALS)
    if goal_given or columns.isdisjoint(_GOALS):
        stand_ins = dict.fromkeys(columns.intersection(_COSTS), 1.0)
        _terms({**options, **stand_ins}, options)
    _durations(options)


def _units(frame: pd.DataFrame, days: float | None) -> dict[str, str]:
    """The columns whose titles count in days, weeks or months, and not in periods."""
    units = {}
    for title in frame.columns:
        match = _WITH_UNIT.fullmatch(_folded(title))
        if not match:
            continue
        unit = _SHORT_UNITS.get(match[2], match[2])
        if days is None:
            raise InputError(
                f"the items table's {title!r} counts {unit}s, but the history has no evenly "
                f"spaced dates to tell how long a period is; give periods, under {match[1]!r}"
            )
        units[_SYNONYMS.get(match[1], match[1])] = unit
    return units


def _unit_note(name: str, unit: str, days: float | None) -> str:
    return (
        f"The items table's {name.replace('_', ' ')} is in {unit}s, and was rounded up to whole "
        f"periods of {number(days, 3)} day{'' if days == 1 else 's'}."
    )


def _only_row(matches: list[ItemRow], units: Mapping[str, str], days: float | None) -> ItemRow:
    """An item's row as numbers, with its durations in periods."""
    if len(matches) > 1:
        raise InputError(f"it has {len(matches)} rows")
    if not matches:
        return {}
    row = {name: _number(cell) for name, cell in matches[0].items()}
    for name in units.keys() & row.keys():
        assert days is not None
        periods = _cell(row, name, 0) * _DAYS_IN[units[name]] / days
        row[name] = math.ceil(periods - _SPARE_OF_A_PERIOD)
        if name == "review" and periods > 0:
            row[name] = max(row[name], 1)
    return row


def _number(cell: Any) -> Any:
    """Text as the number that it spells, if any; the checks refuse the rest."""
    try:
        return float(cell) if isinstance(cell, str) else cell
    except ValueError:
        return cell


def _cell(row: ItemRow, name: str, least: float = -np.inf, blank: float = np.nan) -> float:
    if name not in row:
        return blank
    words = "stock on hand" if name == "on_hand" else name.replace("_", " ")
    return checks.as_number(row[name], f"its {words}", least=least)


def _pack_size(row: ItemRow) -> float:
    size = _cell(row, "pack_size")
    if size < _SMALLEST_PACK:
        raise InputError(f"its pack size must be above 0, but it is {size:g}")
    return size


def _enter_stock(stock: Stock, item: int, row: ItemRow) -> None:
    """A stock position holds what is on hand and what is due, and perhaps more."""
    position = _cell(row, "stock_position")
    on_hand = _cell(row, "on_hand")
    due = {int(name[4:]): _cell(row, name, 0) for name in row if name.startswith("due_")}
    if math.isnan(position) and math.isnan(on_hand):
        return
    stock.on_hand[item] = on_hand
    for period, amount in due.items():
        if period not in stock.due:
            stock.due[period] = np.zeros(len(stock.on_hand))
        stock.due[period][item] = amount
    dated = sum(due.values()) + (0 if math.isnan(on_hand) else on_hand)
    stock.undated[item] = 0 if math.isnan(position) else position - dated


def _rows(
    frame: pd.DataFrame, names: "pd.Index[Any]"
) -> tuple[list[list[ItemRow]], set[str], tuple[str, ...]]:
    """For each series its rows; the columns in use; and warnings."""
    labels = list(map(name_key, names))
    columns = [column_name(title) for title in frame.columns]
    is_used = np.array([name is not None for name in columns], dtype=bool)
    used = frame.loc[:, is_used].set_axis([name for name in columns if name], axis=1)
    if used.empty or used.columns.has_duplicates:
        raise InputError(Option("items"), f" needs rows, and some of {COLUMN_LIST}, each once")
    keys, unused = _keys(frame.loc[:, ~is_used], names, labels)

    by_name: dict[str, list[ItemRow]] = {}
    for key, row in zip(keys, used.to_dict("records"), strict=True):
        filled = {str(name): cell for name, cell in row.items() if not pd.isna(cell) and cell != ""}
        by_name.setdefault(key, []).append(filled)
    strangers = sorted(by_name.keys() - set(labels))
    if len(strangers) == len(by_name):
        raise InputError(Option("items"), f" names none of the series, such as {labels[0]!r}")

    warnings = [_unused_warning(title) for title in unused if title]
    warnings += _stock_warnings(frame.columns)
    absent = [label for label in labels if label not in by_name]
    if absent:
        count = counted(len(absent), "series is", "series are")
        warnings.append(f"{count} not in the items table, such as {absent[0]!r}")
    if strangers:
        count = counted(len(strangers), "item")
        warnings.append(f"the items table has {count} with no history, such as {strangers[0]!r}")
    return [by_name.get(label, []) for label in labels], set(used.columns), tuple(warnings)


def _unused_warning(title: object) -> str:
    warning = f"the items table's column {title!r} is not used"
    if _NAMES_OPEN_ORDERS.search(_folded(title)):
        warning += "; open orders count only as due_1, due_2, ... or within stock_position"
    return warning


def _stock_warnings(titles: "pd.Index[Any]") -> list[str]:
    """Open orders need the stock on hand beside them, or a position that plainly includes them."""
    columns = {column_name(title) or "": title for title in titles}
    if "on_hand" in columns or not any(name.startswith("due_") for name in columns):
        return []
    if "stock_position" not in columns:
        return ["the items table says what is due, but has no on_hand, so there are no orders"]
    title = columns["stock_position"]
    if _folded(title) != "stock":
        return []
    return [
        f"the items table's {title!r} is taken for the stock position, which includes what is "
        "due; if it is the stock on hand, name it on_hand"
    ]


def _keys(
    others: pd.DataFrame, names: "pd.Index[Any]", labels: list[str]
) -> tuple[list[str], list[Any]]:
    """Each row's name, and the columns that have no part in it.

    The names are in one column, or in several side by side, or else in the index.
    """
    cells = [list(map(name_key, row)) for row in others.to_numpy(object)]
    width = others.shape[1]
    candidates = []
    for size in range(1, _MOST_NAME_COLUMNS + 1):
        for start in range(width - size + 1):
            span = slice(start, start + size)
            candidates.append(([" / ".join(row[span]) for row in cells], span))
    in_index = (list(map(name_key, others.index)), slice(0))
    if others.index.name is not None or not _counts_from_zero(others.index):
        candidates.insert(0, in_index)
    elif _counts_from_zero(names):  # row numbers would otherwise pass for item numbers
        candidates.append(in_index)
    if not candidates:
        raise InputError(Option("items"), f" needs a column of names, such as {labels[0]!r}")
    known = set(labels)
    keys, span = max(candidates, key=lambda candidate: len(known.intersection(candidate[0])))
    return keys, list(others.columns.delete(range(width)[span]))


def _counts_from_zero(labels: "pd.Index[Any]") -> bool:
    return labels.equals(pd.RangeIndex(len(labels)))
