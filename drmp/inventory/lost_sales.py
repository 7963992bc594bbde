"""A shelf whose missed sales are lost, and never seen.

The order is the myopic one of Morton (1971): the best for the cycle that it arrives in, given the
stock that will be left by then. `supply` has shape (periods, items), and holds what reaches the
shelf at the start of each coming period. Its first row includes the stock on hand.
"""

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

_FEWEST_PATHS, _MOST_PATHS = 1 << 9, 1 << 14
_PATHS_IN_THE_TAIL = 5
_LARGEST_SWING = 10  # of a period's forecast against the first, as far as its scale follows
# The least scale of a sold-out period: a Poisson count's mean absolute error, or a share of sales.
_POISSON_ERROR = np.sqrt(2 / np.pi)
_LEAST_SHARE = 0.1
BLANK = True
FLOOR = 1.0


class Paths(NamedTuple):
    """What becomes of each item's stock along its paths of demand."""

    needs: Floats  # (items, paths): the least stock position with no stockout in the cycle
    left: Floats  # the mean stock that is left when the order arrives
    lost: Floats  # the mean demand that is lost before then


def path_count(terms: Terms) -> int:
    """A power of 2 that leaves a few paths beyond the order."""
    level = terms.goal.level
    wanted = _PATHS_IN_THE_TAIL / min(level.below, level.above)
    return int(np.clip(2 ** np.ceil(np.log2(wanted)), _FEWEST_PATHS, _MOST_PATHS))


def simulate(
    model: DemandModel, items: Indices, coming: Forecasts, terms: Terms, supply: Floats
) -> Paths:
    """Draw each period's demand from the errors of one period, and serve it from the shelf."""
    outlook, path = coming
    errors = model.pools.errors[model.pools.of(outlook)]
    swings = ratio(path[: terms.cover], path[0], 1.0).clip(1 / _LARGEST_SWING, _LARGEST_SWING)
    scales = outlook.scale * swings**GROWTH
    # Sobol's first dimensions are the most even, and the last periods matter most.
    slices = sobol_slices(terms.cover, path_count(terms))[::-1]

    def demand(period: int) -> Floats:
        outcomes = path[period] + scales[period] * errors.T
        return model.history.stockable(outcomes, items)[slices[period]]

    shelf = np.zeros((slices.shape[1], len(items)))
    lost = np.zeros(len(items))
    for period in range(terms.lead_time):
        shelf += supply[period]
        shelf -= demand(period)
        lost -= np.minimum(shelf, 0).mean(axis=0)
        np.maximum(shelf, 0, out=shelf)
    left = shelf.mean(axis=0)
    # An open order that comes late in the cycle cannot mend a stockout before it.
    lowest = np.full_like(shelf, np.inf)
    for period in range(terms.lead_time, terms.cover):
        shelf += supply[period]
        shelf -= demand(period)
        np.minimum(lowest, shelf, out=lowest)
    needs = np.maximum(supply.sum(axis=0) - lowest, 0)
    return Paths(np.ascontiguousarray(needs.T), left, lost)


def supply_of(stock: Stock, items: Indices, terms: Terms) -> Floats:
    """NaN for an item whose stock is unknown. No customer waits, so nothing is owed."""
    supply = spread_out(np.maximum(stock.undated[items], 0), terms)
    # A position below its dated parts means that some of the stock on hand is spoken for.
    on_hand = np.nan_to_num(stock.on_hand[items]) + np.minimum(stock.undated[items], 0)
    supply[0] += np.maximum(on_hand, 0)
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
    empty = history.sold_out & (sales == 0) & (sales > 0).any(axis=0) & BLANK
    demand = np.where(empty, np.nan, sales)
    censored = history.sold_out & (demand >= 0)
    if censored.any():
        model = DemandModel(replace(history, demand=demand.copy()), cover=1)
        for items, (outlook, _) in model.forecasts(np.flatnonzero(censored.any(axis=0))):
            start = len(demand) + 1 - len(outlook.level)
            rows, columns = np.nonzero(censored[start:, items])
            cells = (start + rows, items[columns])
            whole = history.whole[items[columns]]
            demand[cells] = _given_at_least(model, outlook[rows, columns], sales[cells], whole)
    return replace(history, demand=demand, sold_out=None)


def _given_at_least(model: DemandModel, outlook: Outlook, sales: Floats, whole: Mask) -> Floats:
    """Mean demand, given that it was at least the sales."""
    # Sales that are capped in every period look certain, and would never let the stock rise.
    least_scale = FLOOR * np.where(whole, _POISSON_ERROR * np.sqrt(sales), _LEAST_SHARE * sales)
    scale = np.maximum(outlook.scale, least_scale)
    least = ratio(sales - 0.5 * whole - outlook.level, scale)  # a half rounds up to the sales
    mean = outlook.level + scale * model.pools.tail_means(model.pools.of(outlook), least)
    # Past the pool's last error, the tail is taken to be exponential.
    mean = np.where(np.isnan(mean), sales + scale, mean)
    return np.where(sales > 0, np.maximum(mean, sales), mean.clip(0) * (not BLANK))
