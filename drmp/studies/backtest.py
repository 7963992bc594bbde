"""Which ordering rule, and which radius, would have been cheapest on past demand."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from drmp.data.reading import Reading
from drmp.inventory.backtest import Backtest, backtest
from drmp.model.arrays import Progress
from drmp.model.defaults import RELATIVES
from drmp.report.account import Account, Drawing, Rows, records
from drmp.report.blocks import Cell, Table, Text
from drmp.studies.common import keeps_warnings
from drmp.studies.order import PERIODS_ALIKE
from drmp.studies.panel import unread_warnings
from drmp.text import percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class BacktestOptions:
    window: int
    underage: float | None = None
    overage: float | None = None
    service_level: float | None = None
    relatives: tuple[float, ...] = RELATIVES
    support_min: float | None = None


@keeps_warnings
def study(reading: Reading, options: BacktestOptions, progress: Progress | None = None) -> Account:
    unread = {one.name: one.error for one in reading.series if one.error}
    demand = {one.name: one.values for one in reading.series if not one.error}
    dates = {one.name: one.dates for one in reading.series if one.dates is not None}
    result = backtest(demand, dates=dates, progress=progress, **vars(options))
    notes = list(reading.notes)
    if not dates:
        notes.append("There are no dates, so the values are taken to be oldest first.")

    def draw() -> "Figure":
        from drmp.plots.decisions import plot_backtest

        return plot_backtest(result)

    earlier, later = result.periods
    return Account(
        title="Ordering rules on past demand",
        answer=" ".join(result.summary().splitlines()),
        warnings=[*reading.warnings, *reading.as_demand, *unread_warnings(reading.series)],
        details=[_table(result, options.window), Text(PERIODS_ALIKE)],
        drawings={"plot": Drawing("Each rule's cost, on the earlier and the later periods", draw)},
        notes=notes,
        recipe=reading.recipe.as_json(),
        fields={
            "recommended_relative": result.recommended,
            "window": options.window,
            "series_used": result.series,
            "earlier_orders": earlier,
            "later_orders": later,
            "skipped": result.skipped | unread,
            "later_fill_rates": list(result.fill_rate),
            "rows": Rows(result.table()),
        },
        results=result.table(),
    )


def _table(result: Backtest, window: int) -> Table:
    rows: list[list[Cell]] = []
    for rule, fill_rate in zip(records(result.table()), result.fill_rate, strict=True):
        name = rule["rule"]
        if rule["relative"] is not None:
            name += f" {rule['relative']:g}"
        change = math.nan if rule["later_change_percent"] is None else rule["later_change_percent"]
        rows.append(
            [
                name,
                rule["earlier_cost"],
                rule["later_cost"],
                percent(change / 100, signed=True),
                percent(rule["later_service_level"]),
                percent(fill_rate),
                rule["later_mean_order"],
                "← recommended" if rule["recommended"] else "",
            ]
        )
    return Table(
        [
            "rule",
            "earlier cost",
            "later cost",
            "against sample",
            "service",
            "fill rate",
            "mean order",
            "",
        ],
        rows,
        "The last four figures are for the later periods. Service is the share of periods with no "
        "shortage, and the fill rate the share of units served. A robust rule is named by its "
        "relative radius.",
        title=f"Cost a period, ordering from the previous {window} values alone",
    )
