"""From a panel's history to its stock levels: what is pooled and tuned, and how it is applied."""

from collections.abc import Callable, Iterator
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from drmp.inventory.forecast import Forecaster, Outlook, totals
from drmp.inventory.history import History
from drmp.inventory.pools import WEIGHTS, Pools
from drmp.inventory.usual_rules import WINDOWED_RULES, period_costs, windowed_orders
from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.measures import Goal

RULES = ("scenarios", *WINDOWED_RULES)
_RADII = np.concatenate([[0], np.geomspace(0.002, 0.7, 24)])
_CELLS_TO_FIT, _CELLS_AT_ONCE, _CELLS_FOR_RULES = 1 << 16, 1 << 14, 1 << 19
_LONGEST = 730  # periods that are forecast from, unless six seasons are longer
BLOCKS, BL, TOL, SLACK, T = 4, 0.08, 1, 0, 2


class Choice(NamedTuple):
    radius: float
    rule: int  # a place in RULES


class Policy:
    """What is pooled, fitted once on items of every size. Given it, items are independent."""

    def __init__(self, history: History, cover: int) -> None:
        self.history, self.cover = history, cover
        self._start = max(len(history.demand) - max(_LONGEST, 6 * history.season), 0)
        self._sample = sample = representatives(history.demand[self._start :])
        demand = history.demand[self._start :, sample]
        self.forecaster = Forecaster.fit(demand, cover, history.season)
        self._actual = actual = totals(demand, cover)
        self._past = past = self.outlook(sample)[: len(actual)]
        usable = (past.scale > 0) & ~np.isnan(actual + past.level)
        usable[: len(actual) // 10] = False  # the smoothing has yet to settle
        self.pools = Pools.fit(past[usable], actual[usable])

    def outlook(self, items: Indices) -> Outlook:
        """These items' outlooks before each period that is forecast from, and after the last."""
        demand, given = self.history.demand[self._start :], self.history.forecasts
        if given is not None:
            given = given[self._start : len(self.history.demand) + self.cover, items]
        return self.forecaster.outlook(demand[:, items], given)

    def coming(self, items: Indices, progress: Callable[[int], object] | None = None) -> Outlook:
        """These items' outlooks for the periods after the history."""
        parts = []
        for chunk in self._chunks(items):
            parts.append(astuple(self.outlook(chunk)[-1]))
            if progress:
                progress(len(chunk))
        return Outlook(*map(np.concatenate, zip(*parts, strict=True)))

    def choose(self, goal: Goal) -> Choice:
        """The radius and the rule, by how they would have done on the latest periods."""
        length = max(round(len(self._actual) * BL), 1)
        recent = np.arange(len(self._actual))[:0:-1][: BLOCKS * length]
        actual, outlook = self._actual[recent], self._past[recent]
        known = ~np.isnan(actual + outlook.level)
        if not known.any():
            return Choice(0.0, 0)
        factors = self.pools.safety_factors(goal, _RADII)[:, self.pools.of(outlook)]
        levels = self.stockable(outlook.level + outlook.scale * factors, self._sample)
        best = _least_that_serves(levels >= actual, known, length, goal)
        # Each origin sorts the whole history, so a large panel affords fewer.
        count = max(_CELLS_FOR_RULES // self.history.demand[:, self._sample].size, 1)
        rows = np.arange(len(recent))[:: -(-len(recent) // count)]
        usual = self.usual(self._sample, goal, self._start + recent[rows])
        costs = period_costs(np.concatenate([levels[best, rows][None], usual]), actual[rows], goal)
        return Choice(float(_RADII[best]), _clearly_cheapest(costs, self.cover))

    def levels(self, items: Indices, coming: Outlook, goal: Goal, choice: Choice) -> Floats:
        """The stock levels for these items, whose outlooks are `coming`."""
        factors = self.pools.safety_factors(goal, choice.radius)[self.pools.of(coming)]
        levels = self.stockable(coming.level + coming.scale * factors, items)
        if not choice.rule:
            return levels
        end = np.array([len(self.history.demand)])
        parts = [self.usual(chunk, goal, end)[choice.rule - 1, 0] for chunk in self._chunks(items)]
        usual = np.concatenate(parts)
        return np.where(np.isnan(usual), levels, usual)

    def scenarios(self, item: int) -> tuple[Floats, Floats]:
        """One item's distinct scenarios, ascending, and their chances."""
        items = np.array([item])
        coming = self.coming(items)
        errors = self.pools.errors[self.pools.of(coming)[0]]
        outcomes = self.stockable(coming.level + coming.scale * errors, items)
        atoms, places = np.unique(outcomes, return_inverse=True)
        return atoms, np.bincount(places, WEIGHTS).astype(np.float64)

    def usual(self, items: Indices, goal: Goal, origins: Indices) -> Floats:
        """The usual rules' levels, of shape (rules, origins, items)."""
        sums = totals(self.history.demand[:, items], self.cover)
        return self.stockable(windowed_orders(sums, origins - self.cover + 1, goal.level), items)

    def stockable(self, amounts: Floats, items: Indices) -> Floats:
        """Never negative, and whole where demand is.

        Rounding keeps the order of the scenarios, so the rounded quantile is the quantile of the
        rounded scenarios: the whole number that costs least.
        """
        amounts = np.maximum(amounts, 0)
        return np.where(self.history.whole[items], np.rint(amounts), amounts)

    def _chunks(self, items: Indices) -> Iterator[Indices]:
        step = max(_CELLS_AT_ONCE // len(self.history.demand), 128)
        return (items[start : start + step] for start in range(0, len(items), step))


def representatives(demand: Floats) -> Indices:
    """The items that have a value or, if those are many, some evenly spread by volume."""
    volumes = np.nansum(demand * (1 + np.linspace(0, 1e-3, len(demand)))[:, None], axis=0)
    ranked = np.argsort(volumes, kind="stable")  # the tilt leaves no tie to the columns' order
    ranked = ranked[np.count_nonzero(demand >= 0, axis=0)[ranked] > 0]
    count = min(max(_CELLS_TO_FIT // len(demand), 128), len(ranked))
    return ranked[((np.arange(count) + 0.5) * len(ranked) / max(count, 1)).astype(np.intp)]


def _least_that_serves(served: Mask, known: Mask, length: int, goal: Goal) -> int:
    """The first radius at which no stretch of periods misses the level by more than chance."""
    starts = np.arange(0, len(known), length)
    cycles = np.add.reduceat(known.sum(axis=1), starts)
    met = np.add.reduceat(served.sum(axis=2), starts, axis=1)
    level = goal.level
    due = cycles * (level.below - SLACK) - TOL * np.sqrt(cycles * level.below * level.above)
    return int(np.argmin(np.maximum(np.floor(due) - met, 0).max(axis=1)))


def _clearly_cheapest(costs: Floats, cover: int) -> int:
    """The cheapest rule if it beats the first by two standard errors, or else the first.

    A period is one observation, as its items share their luck, and its cycle overlaps others.
    """
    savings = np.where(np.isnan(costs).any(axis=0), 0.0, costs[0] - costs).sum(axis=2)
    best = int(np.argmax(savings.sum(axis=1)))
    return best if savings[best].sum() > T * np.sqrt(cover) * np.linalg.norm(savings[best]) else 0
