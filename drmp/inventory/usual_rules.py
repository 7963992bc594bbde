"""The ordering rules that a planner would otherwise use, and what any order costs."""

from statistics import NormalDist

import numpy as np

from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import Floats, Indices
from drmp.model.classical import scarf_order
from drmp.model.empirical import sample_quantile
from drmp.model.measures import Goal, Level

USUAL_RULES = ("sample quantile", "normal", "Scarf")
WINDOW = 12
WINDOWED_RULES = tuple(
    f"{rule}, {span}" for span in (f"last {WINDOW}", "whole history") for rule in USUAL_RULES
)


def usual_orders(histories: Ambiguity, level: Level) -> Floats:
    """Each rule's order after each history, of shape (histories, rules)."""
    own = histories.empirical
    normal = own.mean + own.std * NormalDist().inv_cdf(level.below)
    orders = sample_quantile(histories, level), normal, scarf_order(histories, level)
    return np.column_stack(orders)


class Windows:
    """Each item's demand before each of some periods: its latest values, and all of them."""

    def __init__(self, demand: Floats, ends: Indices) -> None:
        padded = np.pad(demand.T, ((0, 0), (1, 0)), constant_values=np.nan)
        self._shape, self._spans = (len(padded), len(ends), len(USUAL_RULES)), []
        for width in WINDOW, max(len(demand), 1):
            places = np.maximum(ends[:, None] - np.arange(width), 0)
            windows = np.sort(padded[:, places].reshape(-1, width))
            known = ~np.isnan(windows)
            some = known[:, 0]
            values = np.fmax.accumulate(windows[some], axis=1)
            self._spans.append((some, Ambiguity(values, 1.0 * known[some], Constraints())))

    def orders(self, level: Level) -> Floats:
        """Those of `WINDOWED_RULES`, as (rules, ends, items); NaN where nothing is known."""
        orders = np.full((2, len(self._spans[0][0]), len(USUAL_RULES)), np.nan)
        for found, (some, histories) in zip(orders, self._spans, strict=True):
            found[some] = usual_orders(histories, level)
        np.copyto(orders[0], orders[1], where=np.isnan(orders[0]))
        return np.concatenate([one.reshape(self._shape).T for one in orders])


def period_costs(orders: Floats, demand: Floats, goal: Goal) -> Floats:
    """A service level stands for the unit costs that imply it and sum to 1."""
    return np.maximum(goal.costs[0] * (demand - orders), goal.costs[1] * (orders - demand))
