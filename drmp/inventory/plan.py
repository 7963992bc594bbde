"""The library's call for a stock plan, and what its user should be told of it."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from drmp.errors import InputError, Message, Option
from drmp.inventory.comparison import Comparison
from drmp.inventory.decisions import Decisions, Explanation
from drmp.inventory.history import History
from drmp.inventory.items import Items
from drmp.inventory.usual_rules import WINDOWED_RULES
from drmp.model.arrays import Mask
from drmp.text import counted, percent

_LOST_SALES = Option("lost_sales", True)
_MOSTLY = 0.5  # marks on more of the periods than this were probably meant the other way round


class Plan(pd.DataFrame):
    """The DataFrame that `plan` returns. It can show its work, also once copied, sorted or cut."""

    _metadata = ["_decisions"]  # noqa: RUF012
    _decisions: Decisions | None = None

    @property
    def _constructor(self) -> type["Plan"]:
        return Plan

    def explain(self, series: Any) -> Explanation:
        """One series' scenarios, worst case and certificate."""
        decisions = self._work()
        return decisions.explain(decisions.place_of(series))

    def comparison(self) -> pd.DataFrame:
        """How planning afresh in each of the latest periods would have done, and the usual rules.

        `cost` is the mean for a cycle, and `change_percent` is against the cheapest usual rule.
        `service_level` is the share of cycles with no stockout, and `fill_rate` the share of units
        served from stock. With lost sales, each rule's stock is carried from period to period.
        It is of the whole plan, however that was cut since.
        """
        return pd.DataFrame(Comparison(self._work()).table()).set_index("rule")

    def _work(self) -> Decisions:
        if self._decisions is None:
            raise InputError("this table was derived from a plan, and lost its work; ask the plan")
        return self._decisions


def plan(
    history: "pd.DataFrame | ArrayLike",
    *,
    underage: float | None = None,
    overage: float | None = None,
    service_level: float | None = None,
    lead_time: int = 0,
    review: int = 1,
    season: int | None = None,
    forecasts: "pd.DataFrame | ArrayLike | None" = None,
    items: pd.DataFrame | None = None,
    lost_sales: bool = False,
    sold_out: "pd.DataFrame | ArrayLike | None" = None,
) -> Plan:
    """The stock level for each item, to cover the coming lead time and review period.

    An item's scenarios are its forecast + its error size × the pooled errors of like items. Its
    level is the order that is best against the worst demand within δ of them. The smoothing, the
    season's weight and δ are tuned on the history, and a usual rule takes over if it did better.

    Parameters
    ----------
    history : DataFrame, Series or array_like
        Demand, with periods in rows, oldest first, and a column a series, as `read` gives it. NaN
        is unknown. A negative period counts as 0.
    underage, overage : float
        The cost of each unit short, and of each unit left over.
    service_level : float
        In place of the costs: the share of cycles with no stockout.
    lead_time, review : int
        The periods until an order arrives, and between orders. The level covers their sum.
    season : int
        The periods in a season, or 1 for none. By default it follows from the dates, if any.
    forecasts : DataFrame, Series or array_like
        Your own forecast for each past and coming period, laid out like `history`. It replaces
        ours, and the safety stock comes from its errors.
    items : DataFrame
        Indexed by series, with any of `underage`, `overage`, `service_level`, `lead_time`,
        `review`, `pack_size`, `min_order`, and the stock: `on_hand` with `due_1`, `due_2`, ...,
        which arrive at the start of the first, second, ... coming period, or `stock_position`.
        A blank falls back on the arguments above.
    lost_sales : bool
        Customers who find no stock leave, so the order is for the stock that will be left when it
        arrives. By default they wait, and their demand is backordered.
    sold_out : DataFrame, Series or array_like
        Laid out like `history`: true where the item sold out, or its closing stock. Demand there
        was at least the sales, and is filled in. Numbers that are all 0 or 1 are flags.

    Returns
    -------
    DataFrame
        Indexed by series. `quantity` is the stock level, whole where demand is; where the
        stock is known, `order` is the amount to buy. A series with no answer has NaN, and the
        reason in `note`. `.explain(series)` gives a series' `scenarios` and its `bound`, with worst
        case and certificate. `.comparison()` scores the plan and the usual rules on the latest
        periods. `attrs["notes"]` says what was assumed.

    Examples
    --------
    >>> import drmp, pandas as pd
    >>> week = {"rye": [20, 22, 19, 21, 30, 44, 12], "spelt": [3, 0, 4, 2, 6, 9, 1]}
    >>> sales = pd.concat([pd.DataFrame(week) + extra for extra in (0, 2, 1, 0, 3, 1)])
    >>> sales.index = pd.date_range("2025-03-03", periods=42)
    >>> levels = drmp.plan(sales, service_level=0.95, lead_time=1)
    >>> levels["quantity"].to_dict()
    {'rye': 49.0, 'spelt': 9.0}
    >>> bool(levels.explain("rye").bound.value <= 0.05)
    True
    """
    if lost_sales not in (True, False):
        raise InputError(Option("lost_sales"), f" must be true or false, not {lost_sales!r}")
    panel = History.of(history, season, forecasts, sold_out)
    options = {
        "underage": underage,
        "overage": overage,
        "service_level": service_level,
        "lead_time": lead_time,
        "review": review,
    }
    decisions = Decisions(panel, Items.of(panel, items, options), lost_sales=lost_sales)
    for message in (*_order_warnings(history, panel), *plan_warnings(decisions)):
        warnings.warn(message, UserWarning, stacklevel=2)
    table = decisions.table()
    del table["series"]
    table["note"] = list(map(str, table["note"]))
    names = panel.names
    result = Plan(table, index=names if names.nlevels > 1 else names.rename("series"))
    result._decisions = decisions
    result.attrs["notes"] = list(map(str, [*assumptions(decisions), *plan_notes(decisions)]))
    return result


def assumptions(decisions: Decisions) -> list[str]:
    """What the orders rest on, besides the history."""
    delayed = [item for item, terms in decisions.terms.items() if terms.lead_time]
    if not delayed:
        return []
    if not decisions.lost_sales:
        waiting = "This assumes backorders: customers who find no stock wait for it."
        return [Message(waiting, " If they leave, add ", _LOST_SALES, ".")]
    undated = np.count_nonzero(decisions.stock.undated[delayed] > 0)
    if not undated:
        return []
    return [
        f"For {counted(undated, 'item')}, the stock position is assumed to reach the shelf evenly "
        "over the lead time. Give on_hand and due_1, due_2, ... in the items table to say when."
    ]


def plan_warnings(decisions: Decisions) -> list[str]:
    found = list(decisions.items.warnings)
    history = decisions.history
    for item, fault in list(history.forecast_faults.items())[:1]:
        others = len(history.forecast_faults) - 1
        more = f" and of {others:,} more series" if others else ""
        found.append(
            Message(f"the forecasts of {history.names[item]!r}{more} are not used: ", fault)
        )
    blank_periods = history.blanks_at_end.min()
    if blank_periods and decisions.terms:
        found.append(
            f"every series ends in {counted(blank_periods, 'blank period')}, and the plan is for "
            "the periods after that; leave out the rows of periods that are yet to come"
        )
    if history.unmarked:
        lacking = f" has no marks for {len(history.unmarked):,} of the series"
        found.append(Message(Option("sold_out"), lacking, f", such as {history.unmarked[0]!r}"))
    if history.sold_out is not None:
        known = ~np.isnan(history.demand)
        share = float(history.sold_out[known].mean()) if known.any() else 0.0
        if share > _MOSTLY:
            marked = f" marks {percent(share, 0)} of the periods; "
            found.append(Message(Option("sold_out"), marked, "check that it is not the reverse"))
    elif decisions.lost_sales:
        risk = "sales are taken for demand, so an item that sold out will be stocked too low; "
        found.append(Message(risk, "mark the sold-out periods with ", Option("sold_out")))
    if decisions.lost_sales and decisions.items.stock is None:
        found.append(
            Message(
                "no stock is given, so there are no orders, and each level is for a shelf in "
                "steady running; give on_hand and due_1, due_2, ... in ",
                Option("items"),
            )
        )
    return found


def plan_notes(decisions: Decisions) -> list[str]:
    """How the whole panel was treated."""
    history = decisions.history
    notes = list(decisions.items.notes)
    if not isinstance(history.periods, pd.DatetimeIndex):
        notes.append("There are no dates, so the periods are taken to be oldest first.")
    if history.sold_out is not None:
        notes.append(_sold_out_note(history.sold_out))
    if history.forecasts is not None:
        items = counted(np.count_nonzero(history.forecasts_ahead >= decisions.covers), "item")
        notes.append(f"For {items}, your own forecasts are used throughout.")
    notes.append(_season_note(decisions))
    covers = sorted({terms.cover for terms in decisions.terms.values()})
    if covers:
        span = counted(covers[-1], "period")
        if len(covers) > 1:
            span = f"{covers[0]} to {span}"
        notes.append(f"Each level covers {span}: lead time and review.")
    for rule in WINDOWED_RULES:
        count = np.count_nonzero(decisions.rule == rule)
        if count:
            levels = counted(count, "level follows", "levels follow")
            notes.append(f"{levels} a usual rule ({rule}), which did clearly better of late.")
    return notes


def _sold_out_note(sold_out: Mask) -> str:
    if not sold_out.any():
        return "No period is marked as sold out."
    periods = counted(np.count_nonzero(sold_out), "sold-out period")
    items = counted(np.count_nonzero(sold_out.any(axis=0)), "item")
    return f"In {periods} of {items}, demand is taken to be at least the sales."


def _season_note(decisions: Decisions) -> str:
    season = decisions.history.season
    forecasters = [model.forecaster for model in decisions.models.values()]
    if forecasters and all(one.steady for one in forecasters):
        return "Demand looks steady, so an item that has not moved of late is forecast by its mean."
    if season == 1:
        return Message("No season is used; ", Option("season"), " gives its length.")
    if any(one.season == 1 for one in forecasters):
        return f"The history is too short to learn a season of {season} periods."
    return f"The season is {season} periods long."


def _order_warnings(table: Any, history: History) -> list[str]:
    """Signs that rows which were taken as they came are not in time order."""
    if isinstance(history.periods, pd.DatetimeIndex):
        return []
    frame = pd.DataFrame(table)
    found = []
    for name in frame.select_dtypes(["datetime", "datetimetz"]).columns:
        found.append(f"the dates in {name!r} are not used; make them the index, with a row each")
    labels = frame.index
    if labels.inferred_type == "string":
        labels = pd.to_datetime(labels, format="mixed", errors="coerce", utc=True).dropna()
    # Unnamed numbers run backward in a table that was reversed to put it in order.
    telling = labels.name is not None or isinstance(labels, pd.DatetimeIndex)
    if telling and len(labels) > 2 and labels.is_monotonic_decreasing:
        found.append("the index runs backward, but the first row is taken to be the oldest")
    return found
