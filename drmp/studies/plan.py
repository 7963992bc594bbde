"""The stock level and the order for every item of a panel, and how that would have done."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from drmp.data.reading import Reading, ReadOptions, names
from drmp.errors import InputError, Message
from drmp.inventory.comparison import Comparison
from drmp.inventory.decisions import Decisions, Explanation
from drmp.inventory.plan import assumptions, plan_notes, plan_warnings
from drmp.model.arrays import Columns, Indices, Progress
from drmp.report.account import Account, Drawing, Rows, records
from drmp.report.blocks import Cell, Certified, Table, Text
from drmp.studies import common
from drmp.studies.plan_inputs import PlanOptions, read_inputs
from drmp.text import counted, number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["PlanOptions", "study"]

# Given the total and the unit of a stage of the work, it shows that stage's progress.
Stage = Callable[[int, str], AbstractContextManager[Progress | None]]

_EXPLAINED = 3  # items with a picture and a certificate
_ROWS_ON_A_PAGE, _ROWS_IN_A_TERMINAL = 10_000, 30
_AMOUNT_DIGITS = 3
_SPECK = 1e-4
_NAMES_THE_LAST_DAY = re.compile(r"(?<![a-z])(end|(week)?end(ing|ed))(?![a-z])|\bw/e\b", re.I)
_TITLES = {
    "order": "order",
    "quantity": "stock level",
    "forecast": "forecast",
    "lost_before_arrival": "lost before arrival",
    "safety_stock": "safety stock",
}


@common.keeps_warnings
def study(
    source: Any,
    how: ReadOptions,
    options: PlanOptions,
    *,
    alone: bool = False,
    series: str | None = None,
    stage: Stage = lambda total, unit: nullcontext(),
) -> Account:
    """Plan every series of the file or, if `alone`, the one that `how` picks.

    `series` picks the one to show. It is planned with its panel, so its level is the same.
    """
    inputs = read_inputs(source, how, options, alone=alone)
    reading = inputs.reading
    rows = _rows_named(series, list(inputs.history.names))
    with stage(len(inputs.history.names), "series") as progress:
        decisions = Decisions(
            inputs.history, inputs.items, lost_sales=options.lost_sales, progress=progress
        )
    table = {name: column[rows] for name, column in decisions.table().items()}
    largest = _largest_first(table)
    named = _named_row(table, largest)
    explained = {}
    for row in list(dict.fromkeys([int(largest[0]), named, *largest.tolist()]))[:_EXPLAINED]:
        explained[row] = decisions.explain(rows[row])
    first = explained[largest[0]]  # the flags for one item are for this one
    replay = Comparison(decisions)
    with stage(len(replay.origins), "periods replayed") as progress:
        comparison = replay.table(progress)

    warnings = [*reading.warnings, *reading.as_demand, *inputs.remarks.warnings]
    warnings += [*plan_warnings(decisions), *_unplanned_warnings(table)]
    details: list[Table | Text] = [_items_table(table, list(explained))]
    details += _comparison_details(comparison, decisions)
    details += [Text(_guarantee(item)) for item in explained.values()]
    dates = _dates(decisions, rows[largest], reading)
    return Account(
        title="Stock plan",
        answer=f"{_answer(table, named)} {_span(decisions, rows[largest], dates)}",
        warnings=warnings,
        details=details,
        drawings=_drawings(list(explained.values()), explained[named]),
        certificates={f"item-{row + 1}": item.certificate for row, item in explained.items()},
        notes=[
            *assumptions(decisions),
            *reading.notes,
            *inputs.remarks.notes,
            *plan_notes(decisions),
        ],
        recipe=reading.recipe.as_json(),
        fields={
            "season": decisions.history.season,
            "lost_sales": decisions.lost_sales,
            "covers": dates and {"from": dates[0], "to": dates[1]},
            "comparison": Rows(comparison),
            "rows": Rows(table),
        },
        results=table,
        exports={
            "comparison": lambda: comparison,
            "scenarios": lambda: common.distribution_columns(first.scenarios),
            **common.worst_case_export(first.bound),
        },
    )


def _rows_named(series: str | None, labels: list[str]) -> Indices:
    if series is None:
        return np.arange(len(labels))
    rows = names.find(series, [(label,) for label in labels])
    if not rows:
        raise names.unknown("series", series, labels)
    return np.array(rows)


def _largest_first(table: Columns) -> Indices:
    """The rows that have a level. It is an error if none has."""
    planned = np.count_nonzero(table["quantity"] >= 0)
    if not planned:
        name = table["series"][0]
        fault = f"no item can be planned; {name}: "
        if len(table["series"]) == 1:
            fault = f"{name!r} cannot be planned: "
        raise InputError(fault, table["note"][0])
    return np.argsort(-table["quantity"], kind="stable")[:planned]


def _named_row(table: Columns, largest: Indices) -> int:
    """The item that the answer names and pictures: that of the largest order, or else level."""
    if np.any(table.get("order", 0) > 0):
        return int(np.nanargmax(table["order"]))
    return int(largest[0])


def _unplanned_warnings(table: Columns) -> list[str]:
    rows = np.flatnonzero(np.isnan(table["quantity"]))
    if not len(rows):
        return []
    name = table["series"][rows[0]]
    fault = f"{name!r} has no level: "
    if len(rows) > 1:
        fault = f"{len(rows):,} series have no level. The first is {name!r}: "
    return [Message(fault, table["note"][rows[0]])]


def _amount(value: float) -> str:
    """A whole amount keeps every digit, and another is not rounded to a whole."""
    return number(value, _AMOUNT_DIGITS if float(value).is_integer() else 2 * _AMOUNT_DIGITS)


def _answer(table: Columns, named: int) -> str:
    name = table["series"][named]
    count = len(table["series"])
    planned = np.count_nonzero(table["quantity"] >= 0)
    orders = table.get("order", np.full(count, np.nan))
    known = np.count_nonzero(orders >= 0)
    placed = np.count_nonzero(orders > 0)
    level = _amount(table["quantity"][named])
    order = f"{_amount(orders[named])} of {name}"
    if not known and planned == 1:
        answer = f"Keep {level} of {name} on hand and on order."
    elif not known and not np.any(table["quantity"] > 0):
        answer = f"The stock level is 0 for all {planned:,} items."
    elif not known:
        answer = f"Of {planned:,} items, {name} needs the most stock: {level} on hand and on order."
    elif not placed:
        answer = "Order nothing: what is on hand and on order is enough."
    elif placed == 1:
        answer = f"Order {order}." if known == 1 else f"Order {order}, and nothing else."
    else:
        answer = f"Order {placed:,} of {known:,} items. The largest order is {order}."
    if 0 < known < planned:
        answer += f" The stock of {counted(planned - known, 'more item')} is not given."
    if planned < count:
        answer += f" There is no plan for {counted(count - planned, 'more item')}."
    return answer


def _dates(decisions: Decisions, items: Indices, reading: Reading) -> tuple[str, str] | None:
    """The first and last day of the longest cover."""
    calendar = reading.calendar
    if calendar is None or decisions.history.days is None or decisions.history.days < 1:
        return None
    longest = max(decisions.terms[item].cover for item in items.tolist())
    # Rows that hold only a forecast are no part of the history.
    last = np.datetime64(decisions.history.periods[-1], "D")
    how = reading.recipe.options
    if _NAMES_THE_LAST_DAY.search(how.date or "") and not (how.sums or calendar.by_month):
        last -= calendar.step - 1  # a calendar takes a week's date for its first day
    first, final = replace(calendar, last=last).coming(longest)
    return str(first), str(final)


def _span(decisions: Decisions, items: Indices, dates: tuple[str, str] | None) -> str:
    terms = [decisions.terms[item] for item in items.tolist()]
    covers = {one.cover for one in terms}
    span = f"the next {counted(max(covers), 'period')}".replace("next 1 ", "next ")
    if dates:
        span = dates[0] if dates[0] == dates[1] else f"{dates[0]} to {dates[1]}"
    if len(covers) > 1:
        span += " at the longest"
    if decisions.lost_sales:
        return f"The plan covers {span}, and a missed sale is lost."
    if any(one.lead_time for one in terms):
        return f"The plan covers {span}, and customers are taken to wait."
    return f"The plan covers {span}."


def _items_table(table: Columns, explained: list[int]) -> Table:
    """A long one starts with the largest orders or, without any, the largest levels."""
    count = len(table["series"])
    rows = np.arange(count)
    shown = [name for name in _TITLES if not np.isnan(table.get(name, np.nan)).all()]
    caption = (
        "The stock level is what should be on hand and on order. The forecast is the demand over "
        "the lead time and the review period, and the safety stock is what should be left after it."
    )
    if "lost_before_arrival" in shown:
        caption += " Nothing is bought for the part that will be lost before the order arrives."
    if count > _ROWS_IN_A_TERMINAL:
        rows = np.argsort(-table[shown[0]], kind="stable")[:_ROWS_ON_A_PAGE]
        caption += f" The largest {_TITLES[shown[0]]}s come first."
    if count > _ROWS_ON_A_PAGE:
        caption += f" A page holds {_ROWS_ON_A_PAGE:,} of the {count:,} items, and the CSV all."

    columns: dict[str, list[Cell]] = {"item": list(map(str, table["series"][rows]))}
    for name in shown:
        exact = name in ("order", "quantity")
        values = table[name][rows]
        if not exact and np.nanmax(table["quantity"]) >= 1:
            values = values.round(2)
        columns[_TITLES[name]] = [_amount(one) if exact else _rough(one) for one in values]
    for place in np.flatnonzero(np.isin(rows, explained)).tolist():
        level = _amount(table["quantity"][rows[place]])
        columns["stock level"][place] = Certified(level, f"item-{rows[place] + 1}")
    if _varies(table["cover"]):
        columns["cover"] = list(map(number, table["cover"][rows]))
    if _varies(table["service_level"]):
        columns["service level"] = list(map(percent, table["service_level"][rows]))
    if any(table["note"][rows]):
        columns["note"] = list(table["note"][rows])
    return Table(
        list(columns),
        list(zip(*columns.values(), strict=True)),
        caption,
        title="Orders" if "order" in shown else "Stock levels",
        searchable=count > 1,
        terminal_rows=_ROWS_IN_A_TERMINAL,
    )


def _rough(value: float) -> str:
    """An estimate. A speck of a unit would show as a power of ten."""
    if abs(value) < _SPECK:
        value = 0.0
    return number(value, _AMOUNT_DIGITS)


def _varies(column: Any) -> bool:
    return len(np.unique(column[~np.isnan(column)])) > 1


def _comparison_details(comparison: Columns, decisions: Decisions) -> list[Table | Text]:
    if not comparison["cycles"].any():
        return [Text("The history is too short to show how the plan would have done.")]
    rows: list[list[Cell]] = []
    for rule in records(comparison):
        change = rule["change_percent"]
        rows.append(
            [
                rule["rule"],
                rule["cost"],
                percent(None if change is None else change / 100, signed=True),
                percent(rule["service_level"]),
                percent(rule["fill_rate"]),
                _rough(rule["mean_quantity"]),
            ]
        )
    caption = (
        "Cost is the mean for one item and cycle; a service level L counts as L a unit short and "
        "1 − L a unit left over. Service is the share of cycles with no stockout, and the fill "
        "rate the share of units served from stock."
    )
    if decisions.lost_sales:
        caption += " Each rule's stock and open orders are carried from period to period."
    if decisions.history.sold_out is not None:
        caption += " In sold-out periods, the demand that is scored is our estimate."
    elif decisions.lost_sales:
        caption += " Sales stand for demand, so the sales that were lost are not scored."
    header = ["rule", "cost", "against best usual", "service", "fill rate", "mean level"]
    return [Text(_verdict(comparison)), Table(header, rows, caption, title="The latest periods")]


def _verdict(comparison: Columns) -> str:
    ours, *usual = records(comparison)
    best = min(usual, key=lambda rule: rule["cost"])
    against = "less than" if ours["cost"] < best["cost"] else "more than"
    if ours["cost"] == best["cost"]:
        against = "the same as"
    elif ours["change_percent"] is not None:
        against = f"{abs(ours['change_percent']):.1f}% {against}"
    when = f"each of the last {ours['periods']} periods"
    if ours["periods"] == 1:
        when = "the last period"
    verdict = (
        f"Made afresh in {when} from what was known then, the plan would have cost {against} the "
        f"best usual rule ({best['rule']}), with no stockout in {percent(ours['service_level'])} "
        f"of {counted(ours['cycles'], 'cycle')} of {counted(ours['items'], 'item')}."
    )
    if ours["fill_rate"] is None:
        return verdict
    return f"{verdict} It would have filled {percent(ours['fill_rate'])} of the units."


def _guarantee(item: Explanation) -> str:
    """What the item's certificate proves."""
    bound = item.bound
    risk = f"the expected shortage is at most {number(bound.value)}"
    if bound.problem == "UZPM":
        tenths_of_a_percent = np.ceil(round(1000 * bound.value, 9))
        risk = f"the chance of a stockout is at most {tenths_of_a_percent / 10:g}%"
    near = f"lies within δ = {number(bound.delta)} of" if bound.delta else "follows"
    return (
        f"{item.history.name}: at a level of {_amount(item.quantity)}, {risk} "
        f"if demand {near} its {counted(len(item.scenarios.atoms), 'scenario')}."
    )


def _drawings(items: list[Explanation], leading: Explanation) -> dict[str, Drawing]:
    """The first item's is "plot", and the `leading` item's opens the page."""

    def draw(item: Explanation) -> "Figure":
        from drmp.plots.plan import plan_figure

        return plan_figure(item)

    drawings = {}
    for place, item in sorted(enumerate(items), key=lambda pair: pair[1] is not leading):
        about = f"The history, scenarios and stock level of {item.history.name}"
        drawings[f"plot-{place + 1}" if place else "plot"] = Drawing(about, partial(draw, item))
    first = items[0]
    atoms, chances = first.scenarios.atoms, first.scenarios.probabilities
    worst = common.worst_case_drawing(first.bound, str(first.history.name), atoms, chances)
    return drawings | {name: replace(one, on_page=False) for name, one in worst.items()}
