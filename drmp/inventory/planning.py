"""The library's call for a stock plan."""

import warnings
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from drmp.inventory.planner import Explanation, Planner


class Plan(pd.DataFrame):
    """The DataFrame that `plan` returns, which can also show its work."""

    _metadata = ["_planner"]  # noqa: RUF012
    _planner: Planner

    def explain(self, series: Any) -> Explanation:
        """One series' scenarios, worst case and certificate."""
        return self._planner.explain(series)

    def comparison(self) -> pd.DataFrame:
        """How planning afresh in each of the latest periods would have done, and the usual rules.

        `cost` is the mean for a cycle, and `change_percent` is against the cheapest usual rule.
        """
        return pd.DataFrame(self._planner.compare()).set_index("rule")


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
        `review`, `pack_size` and `stock_position`. A blank falls back on the arguments above.

    Returns
    -------
    DataFrame
        Indexed by series. `quantity` is the stock level, whole where demand is; with stock
        positions, `order` is the amount to buy. A series with no answer has NaN, and the reason
        in `note`. `.explain(series)` gives a series' `scenarios` and its `bound`, with worst case
        and certificate. `.comparison()` scores the plan and the usual rules on the latest periods.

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
    planner = Planner.of(
        history,
        underage=underage,
        overage=overage,
        service_level=service_level,
        lead_time=lead_time,
        review=review,
        season=season,
        forecasts=forecasts,
        items=items,
    )
    for message in (*_order_doubts(history, planner.history.periods), *planner.items.warnings):
        warnings.warn(message, UserWarning, stacklevel=2)
    table, names = planner.table(), planner.history.names
    del table["series"]
    table["note"] = list(map(str, table["note"]))
    result = Plan(table, index=names if names.nlevels > 1 else names.rename("series"))
    result._planner = planner
    return result


def _order_doubts(history: Any, periods: "pd.Index[Any]") -> list[str]:
    """Signs that rows which were taken as they came are not in time order."""
    if isinstance(periods, pd.DatetimeIndex):
        return []
    frame, doubts = pd.DataFrame(history), []
    for name in frame.select_dtypes(["datetime", "datetimetz"]).columns:
        doubts.append(f"the dates in {name!r} are not used; make them the index, with a row each")
    labels = frame.index
    if labels.inferred_type == "string":
        labels = pd.to_datetime(labels, format="mixed", errors="coerce", utc=True).dropna()
    # Unnamed numbers run backward in a table that was reversed to put it in order.
    telling = labels.name is not None or isinstance(labels, pd.DatetimeIndex)
    if telling and len(labels) > 2 and labels.is_monotonic_decreasing:
        doubts.append("the index runs backward, but the first row is taken to be the oldest")
    return doubts
