"""How the plan would have done in the latest periods, beside the usual rules.

Before each period the plan is made afresh from what was known then. Arrays have the rules on
their first axis, with the plan first.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from drmp.inventory.decisions import Decisions, groups
from drmp.inventory.demand_model import evenly_spread, usual_levels, volumes
from drmp.inventory.items import Items, Stock, Terms
from drmp.inventory.lost_sales import spread_out
from drmp.inventory.smoothing import ratio, totals
from drmp.inventory.usual_rules import WINDOWED_RULES, period_costs
from drmp.model.arrays import Floats, Indices, Mask, Progress

_COMPARED = ("plan", *WINDOWED_RULES)
_QUARTERS = 4  # the last quarter of the history is replayed, or as much of it as is quick
_CELLS_TO_REPLAY = 1 << 20  # periods × items × plans
_FEWEST_PLANS, _MOST_PLANS = 13, 56
_FEWEST_FOR_A_COVER = 4
_SHORTEST_PAST = 2  # periods


class Comparison:
    def __init__(self, decisions: Decisions) -> None:
        self._decisions = decisions
        self._items = self._replayed_items()
        self._asked = decisions.items.only(self._items)
        self.origins = self._origins()

    def _replayed_items(self) -> Indices:
        """Spread evenly by their volume before the replay, so that its outcome has no say."""
        demand = self._decisions.history.demand
        planned = np.array(sorted(self._decisions.terms), dtype=np.intp)
        longest = max((one.cover for one in self._decisions.terms.values()), default=1)
        before = max(len(demand) - len(demand) // _QUARTERS - longest + 1, 0)
        ranks = np.argsort(volumes(demand[:before, planned]), kind="stable")
        return evenly_spread(planned[ranks], len(demand))

    def _origins(self) -> Indices:
        """The periods before which a plan is made."""
        terms = self._asked.terms.values()
        if not terms:
            return np.zeros(0, dtype=np.intp)
        periods = len(self._decisions.history.demand)
        plans = np.clip(_CELLS_TO_REPLAY // len(terms) // periods, _FEWEST_PLANS, _MOST_PLANS)
        plans = max(plans // len(self._decisions.models), _FEWEST_FOR_A_COVER)
        step = 1
        if self._decisions.lost_sales:  # stock is carried, so orders come only at a review
            step = math.gcd(*(one.review for one in terms))
        end = periods - min(one.cover for one in terms) + 1
        start = max(end - min(plans * step, periods // _QUARTERS), _SHORTEST_PAST)
        return np.arange(end - 1, start - 1, -step)[::-1]

    def table(self, progress: Progress | None = None) -> dict[str, Any]:
        """A row for each rule."""
        score = _Score()
        if self._decisions.lost_sales:
            self._play_out(score, progress)
        else:
            self._score_levels(score, progress)
        cost = ratio(score.cost, score.cycles, np.nan)
        return {
            "rule": np.array(_COMPARED, dtype=object),
            "cost": cost,
            "change_percent": 100 * (ratio(cost, cost[1:].min(), np.nan) - 1),
            "service_level": ratio(score.served, score.cycles, np.nan),
            "mean_quantity": ratio(score.level, score.cycles, np.nan),
            "cycles": score.cycles,
            "items": np.full(len(_COMPARED), len(self._items)),
            "periods": np.full(len(_COMPARED), len(self.origins)),
            "fill_rate": 1 - ratio(score.short, score.demand, np.nan),
        }

    def _demand(self) -> Floats:
        """What the rules are scored on. Sold-out periods hold our estimate."""
        filled = self._decisions.filled
        return filled.stockable(filled.demand[:, self._items], self._items)

    def _decide(self, origin: int, asked: Items) -> tuple[Decisions, Floats]:
        """The plan before a period, and each rule's levels. They are NaN past the history's end."""
        history = self._decisions.history
        room = len(history.demand) - origin
        terms = {item: one for item, one in asked.terms.items() if one.cover <= room}
        decided = Decisions(
            history.before(origin, self._items),
            replace(asked, terms=terms),
            lost_sales=self._decisions.lost_sales,
        )
        levels = np.full((len(_COMPARED), len(self._items)), np.nan)
        levels[0] = decided.quantity
        for one, items in groups(decided.terms):
            levels[1:, items] = usual_levels(decided.filled, items, one.cover, one.goal)
        levels[:, np.isnan(levels).any(axis=0)] = np.nan
        return decided, levels

    def _score_levels(self, score: "_Score", progress: Progress | None) -> None:
        """When customers wait, a cycle's outcome is its level less the demand that it covers."""
        demand = self._demand()
        for origin in self.origins:
            decided, levels = self._decide(origin, self._asked)
            for terms, items in groups(decided.terms):
                covered = demand[origin : origin + terms.cover, items]
                actual = totals(covered, terms.cover)[0]
                own = levels[:, items]
                in_cycle = np.nansum(covered[terms.lead_time :], axis=0)
                short = np.clip(actual - own, 0, in_cycle)  # the rest was short a cycle earlier
                cost = period_costs(own, actual, terms.goal)
                score.add(cost, own >= actual, own, short, in_cycle)
            if progress:
                progress(1)

    def _play_out(self, score: "_Score", progress: Progress | None) -> None:
        """Each rule keeps its own shelves, from period to period."""
        if not len(self.origins):
            return
        first = self.origins[0]
        demand = self._demand()[first:]
        shelves = _Shelves(self._asked, demand.shape)
        for period, wanted in enumerate(demand):
            if first + period in self.origins:
                due = shelves.reviewed(period)
                asked = replace(self._asked, terms=due, stock=shelves.plans_stock(period))
                shelves.order(period, *self._decide(first + period, asked))
                if progress:
                    progress(1)
            shelves.sell(period, wanted)

        for terms, items in groups(self._asked.terms):
            underage, overage = terms.goal.costs
            for placed in range(0, len(demand) - terms.cover + 1, terms.review):
                cycle = slice(placed + terms.lead_time, placed + terms.cover)
                lost = shelves.lost[:, cycle, items].sum(axis=1)
                left = shelves.left[:, cycle.stop - 1, items]
                wanted = demand[cycle, items].sum(axis=0)
                cost = underage * lost + overage * left
                score.add(cost, lost == 0, shelves.positions[:, placed, items], lost, wanted)


class _Shelves:
    """Every rule's stock of every item. Tables have shape (rules, periods, items)."""

    def __init__(self, items: Items, shape: tuple[int, ...]) -> None:
        self._items = items
        self._lead_times = np.array([one.lead_time for one in items.terms.values()])
        self._open = np.zeros(shape[1], dtype=bool)  # the items that have had a first order
        self._forecast = np.zeros(shape[1])  # of one period
        self._on_hand = np.zeros((len(_COMPARED), shape[1]))
        self._arrivals = np.zeros((len(_COMPARED), *shape))
        self.positions = np.full((len(_COMPARED), *shape), np.nan)  # just after an order
        self.lost = np.zeros((len(_COMPARED), *shape))
        self.left = np.zeros((len(_COMPARED), *shape))

    def reviewed(self, period: int) -> dict[int, Terms]:
        return {item: one for item, one in self._items.terms.items() if period % one.review == 0}

    def plans_stock(self, period: int) -> Stock:
        coming = self._arrivals[0, period : period + self._lead_times.max()]
        undated = np.where(self._open, 0.0, np.nan)
        return Stock(self._on_hand[0].copy(), dict(enumerate(coming.copy(), 1)), undated)

    def order(self, period: int, decided: Decisions, levels: Floats) -> None:
        ordered = ~np.isnan(levels[0])
        for terms, items in groups(decided.terms):
            self._forecast[items] = decided.forecast[items] / terms.cover
            # A rule starts as if it had long been in use: a cycle's demand below its own level.
            new = items[ordered[items] & ~self._open[items]]
            start = levels[:, new] - terms.review * self._forecast[new]
            supply = spread_out(decided.history.stockable(start, new), terms)
            self._arrivals[:, period : period + terms.cover, new] = supply.transpose(1, 0, 2)
        self._open |= ordered
        positions = self._on_hand + self._arrivals[:, period:].sum(axis=1)
        orders = self._items.orders(levels - positions)
        self.positions[:, period] = positions + orders
        items = np.flatnonzero(ordered)
        self._arrivals[:, period + self._lead_times[items], items] += orders[:, items]

    def sell(self, period: int, demand: Floats) -> None:
        """An unknown demand moves the stock as forecast, and its cycle is not scored."""
        self._on_hand += self._arrivals[:, period]
        sold = np.minimum(
            self._on_hand, np.where(np.isnan(demand), np.rint(self._forecast), demand)
        )
        self._on_hand -= sold
        self.lost[:, period] = demand - sold
        self.left[:, period] = self._on_hand


class _Score:
    """Each rule's sums over the cycles that could be scored."""

    def __init__(self) -> None:
        self.cycles = np.zeros(len(_COMPARED), dtype=np.intp)
        self.cost = np.zeros(len(_COMPARED))
        self.served = np.zeros(len(_COMPARED))  # cycles with no stockout
        self.level = np.zeros(len(_COMPARED))
        self.short = np.zeros(len(_COMPARED))  # units
        self.demand = np.zeros(len(_COMPARED))

    def add(self, cost: Floats, served: Mask, level: Floats, short: Floats, demand: Floats) -> None:
        scored = ~np.isnan(cost + level).any(axis=0)
        self.cycles += np.count_nonzero(scored)
        self.cost += cost[:, scored].sum(axis=1)
        self.served += served[:, scored].sum(axis=1)
        self.level += level[:, scored].sum(axis=1)
        self.short += short[:, scored].sum(axis=1)
        self.demand += demand[scored].sum()
