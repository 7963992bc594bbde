"""The ordering rules that a planner would otherwise use, and what any order costs."""

from statistics import NormalDist
from typing import Self

import numpy as np

from drmp.inventory.smoothing import totals
from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.classical import scarf_order
from drmp.model.measures import Goal, Level, sample_quantile

USUAL_RULES = ("sample quantile", "normal", "Scarf")
WINDOW = 12
WINDOWED_RULES = (
    *(f"{rule}, last {WINDOW}" for rule in USUAL_RULES),
    *(f"{rule}, whole history" for rule in USUAL_RULES),
)


def usual_orders(histories: Ambiguity, level: Level) -> Floats:
    """Each rule's order after each history, of shape (histories, rules)."""
    own = histories.empirical
    normal = own.mean + own.std * NormalDist().inv_cdf(level.below)
    quantile = sample_quantile(histories, level)
    return np.column_stack([quantile, normal, scarf_order(histories, level)])


class Windows:
    """Each item's demand before each of some periods: its latest values, and all of them."""

    def __init__(self, demand: Floats, ends: Indices) -> None:
        self._shape = (demand.shape[1], len(ends), len(USUAL_RULES))
        self._latest = _windows(demand, ends, WINDOW)
        self._whole = _windows(demand, ends, max(len(demand), 1))

    @classmethod
    def before(cls, periods: Indices, demand: Floats, cover: int) -> Self:
        """Of the sums over `cover` periods that were complete before each of `periods`."""
        return cls(totals(demand, cover), periods - cover + 1)

    def orders(self, level: Level) -> Floats:
        """Those of `WINDOWED_RULES`, as (rules, ends, items); NaN where nothing is known."""
        latest = self._orders(*self._latest, level)
        whole = self._orders(*self._whole, level)
        latest = np.where(np.isnan(latest), whole, latest)
        return np.concatenate([latest, whole])

    def _orders(self, has_values: Mask, histories: Ambiguity, level: Level) -> Floats:
        orders = np.full((len(has_values), len(USUAL_RULES)), np.nan)
        orders[has_values] = usual_orders(histories, level)
        return orders.reshape(self._shape).T


def _windows(demand: Floats, ends: Indices, width: int) -> tuple[Mask, Ambiguity]:
    """For each item and end, whether the `width` periods before it have a value; and those."""
    padded = np.pad(demand.T, ((0, 0), (1, 0)), constant_values=np.nan)
    places = np.maximum(ends[:, None] - np.arange(width), 0)
    windows = np.sort(padded[:, places].reshape(-1, width))
    has_values = ~np.isnan(windows[:, 0])
    windows = windows[has_values]
    counts = np.where(np.isnan(windows), 0.0, 1.0)
    return has_values, Ambiguity(np.fmax.accumulate(windows, axis=1), counts, Constraints())


def period_costs(orders: Floats, demand: Floats, goal: Goal) -> Floats:
    """A service level stands for the unit costs that imply it and sum to 1."""
    underage, overage = goal.costs
    short = demand - orders
    return np.maximum(underage * short, -overage * short)
