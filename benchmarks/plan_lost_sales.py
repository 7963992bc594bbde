"""Orders played out on a shelf that loses sales, which is simulated here apart from drmp's own.

In each period the order is placed, what is due arrives, and demand is served. A unit lost costs the
underage, and a unit left at the period's end the overage.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.plan_panels import (
    Panel,
    change,
    held_out_panels,
    tuning_panels,
    usual_levels,
    window_sums,
)
from benchmarks.tables import markdown
from drmp.inventory.decisions import Decisions
from drmp.inventory.history import History
from drmp.inventory.items import Items, Stock, Terms
from drmp.model.arrays import Floats
from drmp.model.measures import ordering_goal

_MOST_ITEMS, _MOST_PERIODS = 200, 36
_RECENT = 12  # periods, whose mean every shelf starts from
# The longest lead time comes first, since its model serves the others.
_CASES = [Terms(ordering_goal(ratio, 1), lead, 1) for lead in (3, 2, 1) for ratio in (5, 19)]
_UNSEEN = Terms(ordering_goal(5, 1), 2, 1)
_SERVICE = Terms(ordering_goal(service_level=0.95), 2, 1)

# The least cost of a period by underage and lead time, for Poisson demand of mean 5 and an overage
# of 1. They come from value iteration.
_OPTIMAL = {4: {1: 4.04, 2: 4.40, 3: 4.60, 4: 4.73}, 9: {1: 5.44, 2: 6.09, 3: 6.53, 4: 6.84}}
_POISSON_MEAN, _POISSON_ITEMS, _POISSON_HISTORY = 5, 120, 520
_POISSON_PERIODS, _POISSON_WARM_UP = 520, 20


class Shelf:
    """Stock of any shape, with the items last. The first `warm_up` periods are not scored."""

    def __init__(self, start: Floats, terms: Terms, warm_up: int) -> None:
        self.terms = terms
        self.on_hand = start.copy()
        self.due = [start.copy() for _ in range(terms.lead_time)]
        self._unscored = warm_up
        self.cost: Any = 0.0
        self.lost: Any = 0.0
        self.stockouts: Any = 0
        self.demand = 0.0
        self.cycles = 0

    def up_to(self, levels: Floats) -> Floats:
        return np.maximum(levels - self.on_hand - np.sum(self.due, axis=0), 0)

    def play(self, orders: Floats, demand: Floats) -> Floats:
        """Returns the sales. A blank period has none, and is not scored."""
        self.due.append(np.nan_to_num(orders))
        self.on_hand += self.due.pop(0)
        sales = np.minimum(self.on_hand, demand)
        self.on_hand -= np.nan_to_num(sales)
        self._unscored -= 1
        if self._unscored < 0:
            known = demand >= 0
            lost = (demand - sales)[..., known]
            underage, overage = self.terms.goal.costs
            self.cost += underage * lost.sum(axis=-1)
            self.cost += overage * self.on_hand[..., known].sum(axis=-1)
            self.lost += lost.sum(axis=-1)
            self.stockouts += np.count_nonzero(lost, axis=-1)
            self.demand += demand[known].sum()
            self.cycles += np.count_nonzero(known)
        return sales


def _orders(history: History, shelf: Shelf, lost_sales: bool, models: Any = None) -> Floats:
    count = len(shelf.on_hand)
    stock = Stock(shelf.on_hand, dict(enumerate(shelf.due, 1)), np.zeros(count))
    terms = dict.fromkeys(range(count), shelf.terms)
    items = Items(terms, np.full(count, np.nan), np.zeros(count), stock)
    return Decisions(history, items, lost_sales=lost_sales, models=models).orders


class _Trial(NamedTuple):
    history: History
    periods: range
    start: Floats

    def shelf(self, terms: Terms, rules: int | None = None) -> Shelf:
        start = self.start if rules is None else np.tile(self.start, (rules, 1))
        return Shelf(start, terms, warm_up=terms.lead_time)


def _trial(panel: Panel) -> _Trial:
    """The last half of a panel at most, for a seeded choice of the items known by then."""
    history = History.of(panel.demand, panel.season)
    end = len(history.demand)
    first = end - min(end // 2, _MOST_PERIODS)
    recent = history.demand[first - _RECENT : first]
    known = np.flatnonzero((recent >= 0).any(axis=0))
    items = np.sort(np.random.default_rng(0).permutation(known)[:_MOST_ITEMS])
    start = np.rint(np.nanmean(recent[:, items], axis=0))
    return _Trial(history.before(end, items), range(first, end), start)


def _demand_seen(trial: _Trial) -> dict[str, list[Shelf]]:
    """Each policy's shelves, one for each case and then one for the service level."""
    history = trial.history
    everything = np.arange(len(trial.start))
    rules = len(usual_levels(history.demand, np.array([0.5])))
    shelves = defaultdict(list)
    for terms in (*_CASES, _SERVICE):
        shelves["lost sales"].append(trial.shelf(terms))
        shelves["backorders"].append(trial.shelf(terms))
        shelves["usual"].append(trial.shelf(terms, rules))
    for period in trial.periods:
        past = history.before(period, everything)
        demand = history.demand[period]
        models: dict[int, Any] = {}
        for policy in ("lost sales", "backorders"):
            for shelf in shelves[policy]:
                shelf.play(_orders(past, shelf, policy == "lost sales", models), demand)
        for shelf in shelves["usual"]:
            sums = window_sums(past.demand, shelf.terms.cover)
            levels = usual_levels(sums, np.array([shelf.terms.goal.level.below]))[:, 0]
            shelf.play(shelf.up_to(levels), demand)
    return shelves


def _sales_seen(trial: _Trial, *, lost_sales: bool, marks: bool) -> float:
    """The cost when the policy sees only its own sales and, perhaps, its empty shelves."""
    sales = trial.history.demand.copy()
    sold_out = np.zeros(sales.shape, dtype=bool)
    seen = replace(trial.history, demand=sales, sold_out=sold_out if marks else None)
    shelf = trial.shelf(_UNSEEN)
    for period in trial.periods:
        past = seen.before(period, np.arange(len(trial.start)))
        sales[period] = shelf.play(_orders(past, shelf, lost_sales), trial.history.demand[period])
        sold_out[period] = shelf.on_hand <= 0
    return float(shelf.cost)


def _ratios(panel: Panel) -> tuple[list[Any], list[str]]:
    print(f"Playing out {panel.name}", file=sys.stderr)
    trial = _trial(panel)
    shelves = _demand_seen(trial)
    ours = np.array([shelf.cost for shelf in shelves["lost sales"][:-1]])
    waiting = np.array([shelf.cost for shelf in shelves["backorders"][:-1]])
    usual = np.array([shelf.cost.min() for shelf in shelves["usual"][:-1]])
    unmarked = _sales_seen(trial, lost_sales=False, marks=False)
    marked = _sales_seen(trial, lost_sales=True, marks=True)
    served = shelves["lost sales"][-1]
    shares = (1 - served.stockouts / served.cycles, 1 - served.lost / served.demand)
    return [ours / waiting, ours / usual, marked / unmarked], [f"{one:.1%}" for one in shares]


def _panel_table(panels: Iterable[Panel]) -> Iterator[str]:
    found = {panel.name: _ratios(panel) for panel in panels}
    if not found:
        return
    rows = [[name, *map(change, ratios), *shares] for name, (ratios, shares) in found.items()]
    columns = zip(*(ratios for ratios, _ in found.values()), strict=True)
    rows.append(["**all**", *map(change, columns), "", ""])
    header = ["against backorders", "against usual", "only sales seen", "service", "fill rate"]
    yield markdown(["panel", *header], rows)


def poisson_table() -> str:
    """The plan is fitted once, on a long history of each of some items."""
    rng = np.random.default_rng(0)
    history = History.of(rng.poisson(_POISSON_MEAN, (_POISSON_HISTORY, _POISSON_ITEMS)))
    demand = rng.poisson(_POISSON_MEAN, (_POISSON_PERIODS, _POISSON_ITEMS)).astype(float)
    start = np.full(_POISSON_ITEMS, float(_POISSON_MEAN))
    models: dict[int, Any] = {}
    rows = []
    for underage, optimal in _OPTIMAL.items():
        rows.append([str(underage)])
        for lead_time, least in optimal.items():
            shelf = Shelf(start, Terms(ordering_goal(underage, 1), lead_time, 1), _POISSON_WARM_UP)
            for wanted in demand:
                shelf.play(_orders(history, shelf, True, models), wanted)
            rows[-1].append(change(shelf.cost / shelf.cycles / least))
    return markdown(["underage", *(f"lead time {lead}" for lead in _OPTIMAL[4])], rows)


def measure(data: Path | None) -> Iterator[str]:
    yield poisson_table()
    yield from _panel_table(tuning_panels(data))
    yield from _panel_table(held_out_panels(data))
