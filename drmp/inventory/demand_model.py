"""A panel's model of demand over one cover: its forecasts, its pooled errors, and their tuning."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drmp.inventory.forecast import Forecaster, Forecasts, Outlook
from drmp.inventory.history import History
from drmp.inventory.pools import WEIGHTS, Pools
from drmp.inventory.smoothing import ratio, totals
from drmp.inventory.usual_rules import WINDOWED_RULES, Windows, period_costs
from drmp.model.arrays import Floats, Indices, Mask, Progress
from drmp.model.measures import Goal, Level, ServiceLevel

RULES = ("scenarios", *WINDOWED_RULES)

# Limits on the work, in cells of periods × items.
_CELLS_TO_FIT = 1 << 16
_CELLS_AT_ONCE = 1 << 14
_CELLS_FOR_RULES = 1 << 18
_FEWEST_ITEMS, _FEWEST_TRIALS = 128, 8  # whatever those limits say
_MOST_PERIODS, _MOST_SEASONS = 520, 6  # are forecast from, whichever is longer
_TILT = 1e-3  # of a period's weight in an item's volume

_RADII = np.concatenate([[0], np.geomspace(0.002, 0.7, 24)])
_WARM_UP = 10  # in the first tenth of the periods, the smoothing has yet to settle
_VALIDATION = 0.3  # the latest share of the periods, on which radius and rule are chosen
_SIGNIFICANT = 2  # standard errors
# Each of the latest few stretches, a share of the periods long, must reach the service level.
_STRETCHES, _STRETCH = 3, 0.06
_LEAST_STOCKOUT_RATE = 0.015  # a stretch is too short to judge a smaller one
_LEAST_ALLOWANCE = 0.5  # of the stockouts that are due, whatever first sales have used up
_SPARE_STOCKOUTS = 2  # in a stretch, so that one or two in a small panel do not decide
_MARGIN = 0.15  # on the radius, in standard errors of the mean error
_LARGEST_ERROR = 5  # in scales; that standard error winsorises larger ones


class Choice(NamedTuple):
    radius: float
    rule: int  # a place in RULES


class DemandModel:
    """What is pooled, fitted once on items of every size. Given it, items are independent.

    `horizon` asks for the forecasts of so many coming periods, one by one.
    """

    def __init__(self, history: History, cover: int, horizon: int = 0) -> None:
        self.history = history
        self.cover = cover
        self.horizon = horizon
        self._radii: dict[Goal, float] = {}
        self._rules: dict[Goal, int] = {}
        longest = max(_MOST_PERIODS, _MOST_SEASONS * history.season)
        self._start = max(len(history.demand) - longest, 0)
        self.sample = representatives(history.demand)
        demand, given = self._inputs(self.sample)
        self.forecaster, self._sampled = Forecaster.fit(
            demand, given, cover, history.season, horizon
        )
        actual = totals(demand, cover)
        past = self._sampled.outlook[: len(actual)]
        usable = _usable(past, actual)
        if self.forecaster.steady:
            self.pools = self._steady_pools(demand)
        else:
            self.pools = Pools.fit(past[usable], actual[usable])

        errors = ratio(actual - past.level, past.scale * usable, np.nan)
        self._margin = _MARGIN * _clustered_standard_error(errors[usable.any(axis=1)])
        self._stretch = max(round(len(actual) * _STRETCH), 1)
        count = max(round(len(actual) * _VALIDATION), _STRETCHES)
        self._latest = np.arange(len(actual) - 1, 0, -1)[:count]  # the newest first
        self._actual = actual[self._latest]
        self._past = past[self._latest]
        self._can_validate = not np.isnan(self._actual + self._past.level).all()

    def _steady_pools(self, demand: Floats) -> Pools:
        """Sums that overlap are few independent errors, so build them from single periods."""
        covered = self._sampled.outlook[:-1]
        single = replace(
            covered, level=covered.level / self.cover, scale=covered.scale / np.sqrt(self.cover)
        )
        usable = _usable(single, demand)
        return Pools.fit(single[usable], demand[usable]).centred().summed(self.cover)

    def forecasts(self, items: Indices) -> Iterator[tuple[Indices, Forecasts]]:
        """These items' forecasts, some at a time. Their rows end with those of the history."""
        wanted = np.isin(self.sample, items)
        if wanted.any():
            outlook, path = self._sampled
            yield self.sample[wanted], Forecasts(outlook[:, wanted], path[:, wanted])
        for chunk in _chunks(np.setdiff1d(items, self.sample), len(self.history.demand)):
            yield chunk, self.forecaster.forecasts(*self._inputs(chunk))

    def coming(self, items: Indices, progress: Progress | None = None) -> Forecasts:
        """These items' forecasts for the periods after the history. The outlook has one axis."""
        count = len(self.history.names)
        level = np.zeros(count)
        scale = np.zeros(count)
        idle = np.zeros(count, dtype=np.bool_)
        maturity = np.zeros(count)
        path = np.zeros((self.horizon, count))
        for chunk, found in self.forecasts(items):
            last = found.outlook[-1]
            level[chunk] = last.level
            scale[chunk] = last.scale
            idle[chunk] = last.idle
            maturity[chunk] = last.maturity
            path[:, chunk] = found.path
            if progress:
                progress(len(chunk))
        return Forecasts(Outlook(level, scale, idle, maturity)[items], path[:, items])

    def choose(self, goal: Goal) -> Choice:
        """The radius and the rule, by how they would have done on the latest periods."""
        radius = self.radius(goal)
        if goal not in self._rules:
            self._rules[goal] = self._best_rule(goal, radius) if self._can_validate else 0
        return Choice(radius, self._rules[goal])

    def radius(self, goal: Goal) -> float:
        """Unit costs take the cheapest radius, and a service level the least that reaches it."""
        if goal not in self._radii:
            self._radii[goal] = self._best_radius(goal) if self._can_validate else 0.0
        return self._radii[goal]

    def _best_radius(self, goal: Goal) -> float:
        candidates = map(self._past_levels, self.pools.safety_factors(goal, _RADII))
        if isinstance(goal, ServiceLevel):
            return self._least_that_serves(candidates, goal.level) + self._margin
        cheapest = self._clearly_cheapest(np.array(list(candidates)), self._actual, goal)
        return float(_RADII[cheapest])

    def _best_rule(self, goal: Goal, radius: float) -> int:
        """A usual rule must be clearly cheaper than the scenarios, and reach a service level."""
        tried, windows = self._trials
        actual = self._actual[tried]
        ours = self._past_levels(self.pools.safety_factors(goal, radius))[tried]
        usual = self.history.stockable(windows.orders(goal.level), self.sample)
        usual = np.where(self._fit_for(usual, ours, self._past[tried]), usual, ours)
        rules = np.array([ours, *usual])
        if isinstance(goal, ServiceLevel):
            stockouts = (rules < actual).sum(axis=(1, 2))
            due = goal.level.above * np.count_nonzero(actual >= 0)
            rules[stockouts > max(stockouts[0], due)] = ours
        return self._clearly_cheapest(rules, actual, goal)

    @cached_property
    def _trials(self) -> tuple[Indices, Windows]:
        """Which of the latest periods the usual rules are tried on, and what they knew then."""
        # Each trial sorts the whole history, so a large panel affords fewer.
        cells = max(len(self.history.demand) * len(self.sample), 1)
        affordable = max(_CELLS_FOR_RULES // cells, _FEWEST_TRIALS)
        tried = np.arange(0, len(self._latest), 1 + len(self._latest) // affordable)
        periods = self._start + self._latest[tried]
        return tried, Windows.before(periods, self.history.demand[:, self.sample], self.cover)

    @cached_property
    def _past_pools(self) -> Indices:
        return self.pools.of(self._past)

    def _past_levels(self, factors: Floats) -> Floats:
        """The stock levels of the latest periods, at each pool's safety factor."""
        levels = self._past.level + self._past.scale * factors[self._past_pools]
        return self.history.stockable(levels, self.sample)

    def _clearly_cheapest(self, levels: Floats, actual: Floats, goal: Goal) -> int:
        """The cheapest candidate if it beats the first significantly, or else the first.

        `levels` is (candidates, periods, items). A period is one observation, as its items err
        together, and its cycle overlaps others.
        """
        costs = period_costs(levels, actual, goal)
        known = ~np.isnan(actual + levels[0])
        savings = np.where(known, costs[0] - costs, 0.0).sum(axis=2)
        best = int(np.argmax(savings.sum(axis=1)))
        # A spell with no stockout favours less stock every time, so count the noise that was due.
        differences = (levels[best] - levels[0])[known]
        expected_noise = np.sqrt(goal.costs).prod() * np.linalg.norm(differences)
        seen_noise = np.linalg.norm(savings[best])
        standard_error = np.sqrt(self.cover) * max(seen_noise, expected_noise)
        return best if savings[best].sum() > _SIGNIFICANT * standard_error else 0

    def _least_that_serves(self, candidates: Iterator[Floats], level: Level) -> float:
        """The least radius at which no recent stretch had more stockouts than chance explains."""
        periods = min(_STRETCHES * self._stretch, len(self._actual))
        starts = np.arange(0, periods, self._stretch)

        def by_stretch(cycles: Mask) -> Indices:
            return np.add.reduceat(cycles[:periods].sum(axis=1), starts)

        # No radius foresees a first sale. The other items make up for those, within reason.
        uncertain = self._past.scale > 0
        cycles = by_stretch(self._actual >= 0)
        unforeseen = by_stretch(~uncertain & (self._actual > self._past.level))
        allowed = cycles * max(level.above, _LEAST_STOCKOUT_RATE) - unforeseen
        allowed = np.maximum(allowed, cycles * level.above * _LEAST_ALLOWANCE)
        allowed += np.sqrt(cycles * level.below * level.above) + _SPARE_STOCKOUTS
        excess = []
        for levels in candidates:
            stockouts = by_stretch(uncertain & (levels < self._actual))
            excess.append(np.max(stockouts - allowed, initial=0))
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
        levels = self.history.stockable(coming.level + coming.scale * factors, items)
        if not choice.rule:
            return levels, np.zeros_like(items)
        usual = usual_levels(self.history, items, self.cover, goal)[choice.rule - 1]
        taken = self._fit_for(usual, levels, coming)
        return np.where(taken, usual, levels), taken * choice.rule

    def deltas(self, coming: Outlook, radius: float) -> Floats:
        """δ in the squared units of each item."""
        return self.pools.deltas(radius)[self.pools.of(coming)] * coming.scale**2

    def scenarios(self, item: int) -> tuple[Floats, Floats]:
        """One item's distinct scenarios, ascending, and their chances."""
        items = np.array([item])
        coming = self.coming(items).outlook
        errors = self.pools.errors[self.pools.of(coming)[0]]
        outcomes = self.history.stockable(coming.level + coming.scale * errors, items)
        atoms, places = np.unique(outcomes, return_inverse=True)
        return atoms, np.bincount(places, WEIGHTS).astype(np.float64)

    def _inputs(self, items: Indices) -> tuple[Floats, Floats | None]:
        """The demand that is forecast from, and the user's forecasts for it and what is coming."""
        demand = self.history.demand[self._start :].take(items, axis=1)
        if self.history.forecasts is None:
            return demand, None
        rows = len(demand) + max(self.cover, self.horizon)
        given = self.history.forecasts[self._start : self._start + rows, items]
        return demand, np.pad(given, ((0, rows - len(given)), (0, 0)), constant_values=np.nan)


def usual_levels(history: History, items: Indices, cover: int, goal: Goal) -> Floats:
    """(rules, items): each usual rule's stock level after the history."""
    end = np.array([len(history.demand)])
    parts = []
    for chunk in _chunks(items, len(history.demand)):
        windows = Windows.before(end, history.demand[:, chunk], cover)
        parts.append(windows.orders(goal.level)[:, 0])
    return history.stockable(np.concatenate(parts, axis=1), items)


def representatives(demand: Floats) -> Indices:
    """The items that have a value or, if those are many, some evenly spread by volume."""
    has_values = np.any(demand >= 0, axis=0)
    ranked = np.argsort(volumes(demand))
    return evenly_spread(ranked[has_values[ranked]], len(demand))


def volumes(demand: Floats) -> Floats:
    """Each item's total, tilted a little so that no tie is left to the columns' order."""
    tilt = 1 + _TILT * np.sin(np.arange(len(demand)))
    sums: Floats = np.nansum(demand * tilt[:, None], axis=0)
    return sums


def evenly_spread(ranked: Indices, periods: int) -> Indices:
    """As many of the ranked items as one fit can take."""
    count = min(max(_CELLS_TO_FIT // periods, _FEWEST_ITEMS), len(ranked))
    middles = (2 * np.arange(count) + 1) * len(ranked) // max(2 * count, 1)
    chosen: Indices = ranked[middles]
    return chosen


def _chunks(items: Indices, periods: int) -> Iterator[Indices]:
    step = max(_CELLS_AT_ONCE // periods, _FEWEST_ITEMS)
    for start in range(0, len(items), step):
        yield items[start : start + step]


def _usable(past: Outlook, actual: Floats) -> Mask:
    """The past errors that may be pooled."""
    usable: Mask = (past.scale > 0) & ~np.isnan(actual + past.level)
    usable[: len(actual) // _WARM_UP] = False
    return usable


def _clustered_standard_error(errors: Floats) -> float:
    """The standard error of the mean error that comes from a period's items erring together.

    However many items a pool has, it has seen only so many periods.
    """
    if not len(errors):
        return 0.0
    errors = errors.clip(-_LARGEST_ERROR, _LARGEST_ERROR)
    items = np.count_nonzero(~np.isnan(errors), axis=1)
    if_independent = np.nanvar(errors) * np.mean(1 / items)
    between_periods = np.nanmean(errors, axis=1).var()
    return float(np.sqrt(max(between_periods - if_independent, 0) / len(errors)))
