"""From a panel's history to its stock levels: what is pooled and tuned, and how it is applied."""

from collections.abc import Callable, Iterator
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from drmp.inventory.forecast import Forecaster, Outlook, ratio, totals
from drmp.inventory.history import History
from drmp.inventory.pools import WEIGHTS, Pools
from drmp.inventory.usual_rules import WINDOWED_RULES, Windows, period_costs
from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.measures import Goal, Level, ServiceLevel

RULES = ("scenarios", *WINDOWED_RULES)
_RADII = np.concatenate([[0], np.geomspace(0.002, 0.7, 24)])
_CELLS_TO_FIT, _CELLS_AT_ONCE, _CELLS_FOR_RULES = 1 << 16, 1 << 14, 1 << 18
_LONGEST = 520  # periods that are forecast from, unless six seasons are longer
_LATEST, _STRETCHES = 0.3, 3  # the share of the periods on which the choices are made
_STRETCH = 0.06  # of the periods; the latest few such stretches must each reach the service level
_RAREST = 0.015  # a stretch is too short to judge a smaller share of stockouts
_MARGIN = 0.15  # on the radius, in standard errors of the periods' shared luck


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

        errors = ratio(actual - past.level, past.scale * usable, np.nan)
        self._margin = _MARGIN * _shared_luck(errors[usable.any(axis=1)])
        self._stretch = max(round(len(actual) * _STRETCH), 1)
        latest = np.arange(len(actual))[:0:-1][: max(round(len(actual) * _LATEST), _STRETCHES)]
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
        """The radius and the rule, by how they would have done on the latest periods.

        Unit costs take the radius that is cheapest. A service level takes the least that reaches
        it, and a usual rule must reach it too.
        """
        actual, past, sample, tried = self._actual, self._past, self._sample, self._tried
        if np.isnan(actual + past.level).all():
            return Choice(0.0, 0)
        pool, promised = self.pools.of(past), isinstance(goal, ServiceLevel)

        def levels_at(factors: Floats) -> Floats:
            return self.stockable(past.level + past.scale * factors[pool], sample)

        each = map(levels_at, self.pools.safety_factors(goal, _RADII))
        if promised:
            radius = self._least_that_serves(each, goal.level) + self._margin
        else:
            radius = _RADII[self._clearly_cheapest(np.array([*each]), actual, goal)]
        ours = levels_at(self.pools.safety_factors(goal, radius))[tried]
        usual = self.stockable(self._windows.orders(goal.level), sample)
        rules = np.array([ours, *np.where(self._fit_for(usual, ours, past[tried]), usual, ours)])
        if promised:
            stockouts = (rules < actual[tried]).sum(axis=(1, 2))
            most = max(stockouts[0], goal.level.above * np.count_nonzero(actual[tried] >= 0))
            rules[stockouts > most] = ours
        return Choice(float(radius), self._clearly_cheapest(rules, actual[tried], goal))

    def _clearly_cheapest(self, levels: Floats, actual: Floats, goal: Goal) -> int:
        """The cheapest candidate if it beats the first by two standard errors, or else the first.

        A period is one observation, as its items share their luck, and its cycle overlaps others.
        """
        costs, known = period_costs(levels, actual, goal), ~np.isnan(actual + levels[0])
        savings = np.where(known, costs[0] - costs, 0.0).sum(axis=2)
        best = int(np.argmax(savings.sum(axis=1)))
        # A spell with no stockout favours less stock every time, so count the noise that was due.
        due = np.sqrt(goal.costs).prod() * np.linalg.norm((levels[best] - levels[0])[known])
        noise = np.sqrt(self.cover) * max(np.linalg.norm(savings[best]), due)
        return best if savings[best].sum() > 2 * noise else 0

    def _least_that_serves(self, each: Iterator[Floats], level: Level) -> float:
        """The least radius at which no recent stretch had more stockouts than chance explains."""
        periods = min(_STRETCHES * self._stretch, len(self._actual))

        def count(cycles: Mask) -> Indices:
            return np.add.reduceat(cycles[:periods].sum(axis=1), range(0, periods, self._stretch))

        # No radius foresees a first sale. The other items make up for those, within reason.
        cycles, doubted = count(self._actual >= 0), self._past.scale > 0
        unforeseen = count(~doubted & (self._actual > self._past.level))
        allowed = np.maximum(
            cycles * max(level.above, _RAREST) - unforeseen, cycles * level.above / 4
        )
        allowed += np.sqrt(cycles * level.below * level.above) + 2
        excess = []
        for levels in each:
            excess.append(np.max(count(doubted & (levels < self._actual)) - allowed, initial=0))
            if not excess[-1]:
                break
        return float(_RADII[np.argmin(excess)])

    def _fit_for(self, usual: Floats, ours: Floats, outlook: Outlook) -> Mask:
        """A usual rule is blind to an item's launch and its end, so it takes neither over."""
        median = outlook.level + outlook.scale * self.pools.medians[self.pools.of(outlook)]
        return ~outlook.idle & (usual >= np.minimum(ours, np.floor(median)))

    def levels(
        self, items: Indices, coming: Outlook, goal: Goal, choice: Choice
    ) -> tuple[Floats, Indices]:
        """The stock levels for these items, whose outlooks are `coming`, and each one's rule."""
        factors = self.pools.safety_factors(goal, choice.radius)[self.pools.of(coming)]
        levels = self.stockable(coming.level + coming.scale * factors, items)
        if not choice.rule:
            return levels, np.zeros_like(items)
        usual = self.usual(items, goal)[choice.rule - 1]
        taken = self._fit_for(usual, levels, coming)
        return np.where(taken, usual, levels), taken * choice.rule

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
    tilt = 1 + 1e-3 * np.sin(np.arange(len(demand)))  # leaves no tie to the columns' order
    ranked = np.argsort(np.nansum(demand * tilt[:, None], axis=0))
    ranked = ranked[np.count_nonzero(demand >= 0, axis=0)[ranked] > 0]
    count = min(max(_CELLS_TO_FIT // len(demand), 128), len(ranked))
    chosen: Indices = ranked[(2 * np.arange(count) + 1) * len(ranked) // max(2 * count, 1)]
    return chosen


def _shared_luck(errors: Floats) -> float:
    """The standard error of the mean error that comes from a period's items erring together.

    However many items a pool has, it has seen only so many periods.
    """
    if not len(errors):
        return 0.0
    errors = errors.clip(-5, 5)
    apart = np.nanvar(errors) * np.mean(1 / np.count_nonzero(~np.isnan(errors), axis=1))
    return float(np.sqrt(max(np.nanmean(errors, axis=1).var() - apart, 0) / len(errors)))
