"""A stock plan in words and tables: for the terminal, and as a page."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from drmp.errors import InputError
from drmp.inventory.planner import Explanation
from drmp.report.page import Block, Grid, Picture, Section, Text, render

_MOST_ROWS = 2000
_MEANINGS = (
    "Quantity is the stock level: what should be on hand and on order to cover the lead time and "
    "the review period. Forecast is the demand expected over those periods, and safety stock is "
    "the rest of the level."
)


def largest_first(table: Any) -> Any:
    """The series of `Planner.table` that have a level. It is an error if none has."""
    if not (planned := np.count_nonzero(table["quantity"] >= 0)):
        raise InputError(f"no item can be planned; {table['series'][0]}: ", table["note"][0])
    return table["series"][np.argsort(-table["quantity"], kind="stable")[:planned]]


def levels_grid(table: Any, most: int) -> Grid:
    """Of `Planner.table`. If it is long, the largest levels."""
    frame, caption = pd.DataFrame(table), ""
    if len(frame) > most:
        caption = f"These are the {most:,} largest levels of {len(frame):,}."
        frame = frame.sort_values("quantity", ascending=False, kind="stable")[:most]
    varying = [name for name in ("cover", "service_level") if frame[name].nunique() > 1]
    names = [name for name in ("quantity", "order", "forecast", "safety_stock") if name in frame]
    columns = [map(_amount, frame[name]) for name in (*names, *varying)]
    header = ["item", *(name.replace("_", " ") for name in (*names, *varying)), "note"]
    rows = zip(map(str, frame["series"]), *columns, frame["note"].fillna(""), strict=True)
    return Grid(header, list(rows), caption)


def comparison_grid(comparison: Any) -> Grid:
    """Of `Planner.compare`."""
    rows = [
        (
            row["rule"],
            _amount(row["cost"], 4),
            "–" if np.isnan(row["change_percent"]) else f"{row['change_percent']:+.1f}%",
            f"{row['service_level']:.1%}",
            _amount(row["mean_quantity"]),
        )
        for row in pd.DataFrame(comparison).to_dict("records")
    ]
    caption = (
        "Cost is the mean for one item and cycle; a service level L counts as L a unit short and "
        "1 − L a unit left over. Service is the share of cycles with no stockout."
    )
    return Grid(["rule", "cost", "vs best usual", "service", "mean level"], rows, caption)


def verdict(comparison: Any) -> str:
    ours, *usual = pd.DataFrame(comparison).to_dict("records")
    if not ours["cycles"]:
        return "The history is too short to show how the plan would have done."
    best, change = min(usual, key=lambda row: row["cost"]), ours["change_percent"]
    size = "" if np.isnan(change) else f"{abs(change):.1f}% "
    against = size + ("less than" if ours["cost"] < best["cost"] else "more than")
    span = f"each of the last {ours['periods']} periods" * (ours["periods"] > 1)
    return (
        f"Made afresh in {span or 'the last period'} from what was known then, the "
        f"plan would have cost {'the same as' if ours['cost'] == best['cost'] else against} the "
        f"best usual rule ({best['rule']}), with no stockout in {ours['service_level']:.1%} of "
        f"{ours['cycles']:,} cycles of {ours['items']:,} item{'s' * (ours['items'] != 1)}."
    )


def guarantee(item: Explanation) -> str:
    """What the item's certificate proves."""
    bound = item.bound
    risk = f"the expected shortage is at most {_amount(bound.value)}"
    if bound.problem == "UZPM":
        risk = f"the chance of a stockout is at most {np.ceil(1000 * bound.value - 1e-9) / 10:g}%"
    near = f"lies within δ = {bound.delta:.3g} of" if bound.delta else "follows"
    return (
        f"{item.history.name}: at a level of {_amount(item.quantity)}, {risk} "
        f"if demand {near} its {len(item.scenarios.atoms)} scenarios."
    )


def _levels_section(table: Any, comparison: Any) -> Section:
    blocks: list[Block] = [Text(verdict(comparison), "notice")]
    if pd.DataFrame(comparison)["cycles"].any():
        blocks.append(comparison_grid(comparison))
    blocks += [Text(_MEANINGS), levels_grid(table, _MOST_ROWS)]
    return Section("plan", "Stock levels", blocks)


def plan_page(
    subtitle: str,
    table: Any,
    comparison: Any,
    examples: Sequence[Explanation],
    notes: Sequence[str],
    warnings: Sequence[str],
) -> str:
    from drmp.plots.plan import plan_figure
    from drmp.plots.style import save

    with TemporaryDirectory() as folder:
        pictures: list[Block] = []
        for place, item in enumerate(examples):
            save(plan_figure(item), path := Path(folder, f"{place}.png"))
            about = f"The history, scenarios and stock level of {item.history.name}"
            pictures += [Picture(path, about), Text(guarantee(item), "small")]
        data = [*(Text(one, "notice") for one in warnings), *map(Text, notes)]
        sections = [
            Section("data", "The data", data),
            _levels_section(table, comparison),
            Section("items", "A closer look", pictures),
        ]
        return render("Stock plan", subtitle, [one for one in sections if one.blocks])


def _amount(value: float, digits: int = 3) -> str:
    if np.isnan(value):
        return "–"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"
