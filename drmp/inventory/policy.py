"""From a panel's history to its stock levels: what is pooled and tuned, and how it is applied."""

from collections.abc import Callable, Iterator
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from drmp.inventory.forecast import Forecaster, Outlook, totals
from drmp.inventory.history import History
from drmp.inventory.pools import WEIGHTS, Pools
from drmp.inventory.usual_rules import WINDOWED_RULES, Windows, period_costs
from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.measures import Goal, Level

RULES = ("scenarios", *WINDOWED_RULES)
_RADII = np.concatenate([[0], np.geomspace(0.002, 0.7, 24)])
_CELLS_TO_FIT, _CELLS_AT_ONCE, _CELLS_FOR_RULES = 1 << 16, 1 << 14, 1 << 18
_LONGEST = 520  # periods that are forecast from, unless six seasons are longer
_STRETCHES, _STRETCH = 4, 0.08  # the latest periods, on which the radius and the rule are chosen


class Choice(NamedTuple):
    radius: float
    rule: int  # a place in RULES


class Policy:
    """What is pooled, fitted once on items of every size. Given it, items are independent."""

    def __init__(self, history: History, cover: int) -> None:
        self.history, self.cover = history, cover
        self._start = max(len(history.demand) - max(_LONGEST, 6 * history.season), 0)
        self._sample = representatives(history.demand)
        demand, given = self._inputs(self._sample)
        self.forecaster, self._sampled = Forecaster.fit(demand, given, cover, history.season)
        actual = totals(demand, cover)
        past = self._sampled[: len(actual)]
        usable = (past.scale > 0) & ~np.isnan(actual + past.level)
        usable[: len(actual) // 10] = False  # the smoothing has yet to settle
        self.pools = Pools.fit(past[usable], actual[usable])

        self._stretch = max(round(len(actual) * _STRETCH), 1)
        latest = np.arange(len(actual))[:0:-1][: _STRETCHES * self._stretch]
        self._actual, self._past = actual[latest], past[latest]
        # Each period sorts the whole history for the usual rules, so a large panel affords fewer.
        affordable = _CELLS_FOR_RULES // max(len(history.demand) * len(self._sample), 1)
        self._tried = np.arange(len(latest))[:: 1 + len(latest) // max(affordable, 8)]
        self._windows = self._before(self._sample, self._start + latest[self._tried])

    def coming(self, items: Indices, progress: Callable[[int], object] | None = None) -> Outlook:
        """These items' outlooks for the periods after the history."""
        others = np.setdiff1d(items, self._sample)
        parts = [astuple(self._sampled[-1])]
        if progress:
            progress(len(items) - len(others))
        for chunk in self._chunks(others):
            parts.append(astuple(self.forecaster.outlook(*self._inputs(chunk))[-1]))
            if progress:
                progress(len(chunk))
        places = np.empty(len(self.history.names), dtype=np.intp)
        places[np.concatenate([self._sample, others])] = range(len(self._sample) + len(others))
        return Outlook(*map(np.concatenate, zip(*parts, strict=True)))[places[items]]

    def choose(self, goal: Goal) -> Choice:
        """The radius and the rule, by how they would have done on the latest periods."""
        actual, past, sample = self._actual, self._past, self._sample
        known = ~np.isnan(actual + past.level)
        if not known.any():
            return Choice(0.0, 0)
        factors, pool = self.pools.safety_factors(goal, _RADII), self.pools.of(past)
        tried = []
        for radius, own in zip(_RADII, factors, strict=True):
            levels = self.stockable(past.level + past.scale * own[pool], sample)
            missed = _missed(levels >= actual, known, self._stretch, goal.level)
            tried.append((missed, radius, levels[self._tried]))
            if not missed:
                break
        _, radius, levels = min(tried, key=lambda one: one[0])
        usual = self.stockable(self._windows.orders(goal.level), sample)
        costs = period_costs(np.concatenate([levels[None], usual]), actual[self._tried], goal)
        return Choice(float(radius), _clearly_cheapest(costs, self.cover))

    def levels(self, items: Indices, coming: Outlook, goal: Goal, choice: Choice) -> Floats:
        """The stock levels for these items, whose outlooks are `coming`."""
        factors = self.pools.safety_factors(goal, choice.radius)[self.pools.of(coming)]
        levels = self.stockable(coming.level + coming.scale * factors, items)
        if not choice.rule:
            return levels
        usual = self.usual(items, goal)[choice.rule - 1]
        return np.where(np.isnan(usual), levels, usual)

    def scenarios(self, item: int) -> tuple[Floats, Floats]:
        """One item's distinct scenarios, ascending, and their chances."""
        items = np.array([item])
        coming = self.coming(items)
        errors = self.pools.errors[self.pools.of(coming)[0]]
        outcomes = self.stockable(coming.level + coming.scale * errors, items)
        atoms, places = np.unique(outcomes, return_inverse=True)
        return atoms, np.bincount(places, WEIGHTS).astype(np.float64)

    def usual(self, items: Indices, goal: Goal) -> Floats:
        """Each usual rule's levels for these items."""
        end = np.array([len(self.history.demand)])
        parts = [self._before(chunk, end).orders(goal.level) for chunk in self._chunks(items)]
        return self.stockable(np.concatenate(parts, axis=2)[:, 0], items)

    def stockable(self, amounts: Floats, items: Indices) -> Floats:
        """Never negative, and whole where demand is.

        Rounding keeps the order of the scenarios, so the rounded quantile is the quantile of the
        rounded scenarios: the whole number that costs least.
        """
        amounts = np.maximum(amounts, 0)
        return np.where(self.history.whole[items], np.rint(amounts), amounts)

    def _inputs(self, items: Indices) -> tuple[Floats, Floats | None]:
        demand, given = self.history.demand, self.history.forecasts
        if given is not None:
            given = given[self._start : len(demand) + self.cover, items]
            absent = len(demand) + self.cover - self._start - len(given)
            given = np.pad(given, ((0, absent), (0, 0)), constant_values=np.nan)
        return demand[self._start :].take(items, axis=1), given

    def _before(self, items: Indices, periods: Indices) -> Windows:
        return Windows(totals(self.history.demand[:, items], self.cover), periods - self.cover + 1)

    def _chunks(self, items: Indices) -> Iterator[Indices]:
        step = max(_CELLS_AT_ONCE // len(self.history.demand), 128)
        return (items[start : start + step] for start in range(0, len(items), step))


def representatives(demand: Floats) -> Indices:
    """The items that have a value or, if those are many, some evenly spread by volume."""
    volumes = np.nansum(demand * (1 + np.linspace(0, 1e-3, len(demand)))[:, None], axis=0)
    ranked: Indices = np.argsort(volumes, kind="stable")  # the tilt breaks ties
    ranked = ranked[np.count_nonzero(demand >= 0, axis=0)[ranked] > 0]
    count = min(max(_CELLS_TO_FIT // len(demand), 128), len(ranked))
    places: Indices = (2 * np.arange(count) + 1) * len(ranked) // max(2 * count, 1)
    return ranked.take(places)


def _missed(served: Mask, known: Mask, stretch: int, level: Level) -> float:
    """The most stockouts that any stretch of periods had beyond the level and its chance error."""
    starts = np.arange(0, len(known), stretch)
    cycles, met = (np.add.reduceat(one.sum(axis=1), starts) for one in (known, served))
    due = cycles * level.below - np.sqrt(cycles * level.below * level.above)
    return float(np.max(np.floor(due) - met, initial=0))


def _clearly_cheapest(costs: Floats, cover: int) -> int:
    """The cheapest rule if it beats the first by two standard errors, or else the first.

    A period is one observation, as its items share their luck, and its cycle overlaps others.
    """
    savings = np.where(np.isnan(costs).any(axis=0), 0.0, costs[0] - costs).sum(axis=2)
    best = int(np.argmax(savings.sum(axis=1)))
    return best if savings[best].sum() > 2 * np.sqrt(cover) * np.linalg.norm(savings[best]) else 0
