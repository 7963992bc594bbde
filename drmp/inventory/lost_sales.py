"""A shelf whose missed sales are lost, and never seen.

The order is the myopic one of Morton (1971): the best for the cycle that it arrives in, given the
stock that will be left by then. `supply` has shape (periods, items), and holds what reaches the
shelf at the start of each coming period. Its first row includes the stock on hand.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drmp.inventory.demand_model import DemandModel
from drmp.inventory.forecast import GROWTH, Forecasts, Outlook
from drmp.inventory.history import History
from drmp.inventory.items import Stock, Terms
from drmp.inventory.pools import sobol_slices
from drmp.inventory.smoothing import ratio
from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.measures import Goal

_FEWEST_PATHS, _MOST_PATHS = 512, 16_384
_PATHS_IN_THE_TAIL = 5
_LARGEST_SWING = 10  # of a period's forecast against the first, as far as its scale follows
_NORMAL_ERROR = np.sqrt(2 / np.pi)  # a normal law's mean absolute error, in standard deviations
_LEAST_SHARE = 0.1  # of the level: a sold-out period's least scale, or for counts a Poisson law's


class Paths(NamedTuple):
    """What becomes of each item's stock along its paths of demand."""

    needs: Floats  # (items, paths): the least stock position with no stockout in the cycle
    lost: Floats  # the part of the forecast that is lost before the order arrives


class Simulator(NamedTuple):
    """It draws each period's demand from the errors of one period, and serves it from the shelf."""

    model: DemandModel  # of a cover of 1
    terms: Terms
    widening: float = 1.0  # of the errors

    @property
    def path_count(self) -> int:
        """A power of 2 that leaves a few paths beyond the order."""
        level = self.terms.goal.level
        wanted = _PATHS_IN_THE_TAIL / min(level.below, level.above)
        return int(np.clip(2 ** np.ceil(np.log2(wanted)), _FEWEST_PATHS, _MOST_PATHS))

    def simulate(self, items: Indices, coming: Forecasts, supply: Floats) -> Paths:
        demands = self._demands(items, coming)
        shelf = np.zeros((self.path_count, len(items)))
        wanted = np.zeros(len(items))
        lost = np.zeros(len(items))
        for arriving in supply[: self.terms.lead_time]:
            demand = next(demands)
            shelf += arriving
            shelf -= demand
            wanted += demand.mean(axis=0)
            lost -= np.minimum(shelf, 0).mean(axis=0)
            np.maximum(shelf, 0, out=shelf)
        # An open order that comes late in the cycle cannot mend a stockout before it.
        lowest = np.full_like(shelf, np.inf)
        for arriving in supply[self.terms.lead_time :]:
            shelf += arriving
            shelf -= next(demands)
            np.minimum(lowest, shelf, out=lowest)
        needs = np.maximum(supply.sum(axis=0) - lowest, 0)
        # No path is negative, so their mean may exceed the forecast; only their share carries over.
        forecast = coming.path[: self.terms.lead_time].sum(axis=0)
        return Paths(np.ascontiguousarray(needs.T), forecast * ratio(lost, wanted))

    def _demands(self, items: Indices, coming: Forecasts) -> Iterator[Floats]:
        """(paths, items) for each covered period in turn."""
        outlook, path = coming
        pools = self.model.pools
        errors = self.widening * np.ascontiguousarray(pools.errors[pools.of(outlook)].T)
        # Sobol's first dimensions are the most even, and the last periods matter most.
        draws = sobol_slices(self.terms.cover, self.path_count)[::-1]
        for forecast, slices in zip(path, draws, strict=False):
            swing = ratio(forecast, path[0], 1.0).clip(1 / _LARGEST_SWING, _LARGEST_SWING)
            outcomes = forecast + outlook.scale * swing**GROWTH * errors
            yield self.model.history.stockable(outcomes, items)[slices]


def persistence(single: DemandModel, covered: DemandModel, goal: Goal) -> float:
    """How much more safety stock a cover's own errors ask for than independent periods would.

    Errors that persist add up faster than the paths allow, which would miss a service level.
    """
    one = single.coming(single.sample).outlook
    many = covered.coming(single.sample).outlook
    independent = single.pools.summed(covered.cover).safety_factors(goal, single.radius(goal))
    drawn = independent[single.pools.of(one)] * np.sqrt(covered.cover)
    factors = covered.pools.safety_factors(goal, covered.radius(goal))
    needed = factors[covered.pools.of(many)] * ratio(many.scale, one.scale)
    active = (one.scale > 0) & ~one.idle
    widening = ratio(needed[active].sum(), drawn[active].sum(), 1.0)
    return float(np.clip(widening, 1, covered.cover))  # not even a random walk's errors need more


def supply_of(stock: Stock, items: Indices, terms: Terms) -> Floats:
    """NaN for an item whose stock is unknown. No customer waits, so nothing is owed."""
    supply = spread_out(np.maximum(stock.undated[items], 0), terms)
    supply[0] += np.maximum(stock.unreserved[items], 0)
    for period, amounts in stock.due.items():
        if period <= terms.cover:
            supply[period - 1] += amounts[items]
    return supply


def spread_out(positions: Floats, terms: Terms) -> Floats:
    """The supply if a stock position reaches the shelf evenly over the lead time.

    Earlier orders were placed a review apart, so they arrive a review apart.
    """
    supply = np.zeros((terms.cover, *positions.shape))
    whole = positions == np.rint(positions)
    arrived = np.zeros_like(positions)
    start = 0
    for arrival in reversed(range(terms.lead_time - terms.review, 0, -terms.review)):
        share = positions * arrival / terms.lead_time
        share = np.where(whole, np.ceil(share), share)
        supply[start] = share - arrived
        arrived = share
        start = arrival
    supply[start] = positions - arrived
    return supply


def filled_in(history: History) -> History:
    """Each sold-out period's demand becomes the mean of its scenarios that reach its sales.

    One with no sales tells nothing of demand, and becomes unknown.
    """
    if history.sold_out is None:
        return history
    sales = history.demand
    empty = history.sold_out & (sales == 0) & (sales > 0).any(axis=0)
    demand = np.where(empty, np.nan, sales)
    censored = history.sold_out & (demand > 0)
    if censored.any():
        model = DemandModel(replace(history, demand=demand.copy()), cover=1, horizon=1)
        for items, (outlook, _) in model.forecasts(np.flatnonzero(censored.any(axis=0))):
            start = len(demand) + 1 - len(outlook.level)
            rows, columns = np.nonzero(censored[start:, items])
            cells = (start + rows, items[columns])
            whole = history.whole[items[columns]]
            demand[cells] = _given_at_least(model, outlook[rows, columns], sales[cells], whole)
    return replace(history, demand=demand, sold_out=None)


def _given_at_least(model: DemandModel, outlook: Outlook, sales: Floats, whole: Mask) -> Floats:
    """Mean demand, given that it was at least the sales."""
    from scipy.special import erfcx

    # Sales that are capped in every period look certain, and would never let the stock rise.
    usual = np.minimum(outlook.level, sales)
    least_scale = np.where(whole, _NORMAL_ERROR * np.sqrt(usual), _LEAST_SHARE * usual)
    scale = np.maximum(outlook.scale, least_scale)
    least = ratio(sales - 0.5 * whole - outlook.level, scale)  # a half rounds up to the sales
    pooled = model.pools.tail_means(model.pools.of(outlook), least)
    # Sold-out periods cut the pool's own tail short, so a normal law's is the least that is taken.
    normal = 1 / erfcx(least * _NORMAL_ERROR / np.sqrt(2))  # by Mills' ratio
    mean: Floats = np.maximum(outlook.level + scale * np.fmax(pooled, normal), sales)
    return mean
