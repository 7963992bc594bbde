"""Tests on an item's history: has it been launched, has it stopped, is it steady, was that a freak?

Arrays have periods in rows and items in columns.
"""

from typing import NamedTuple

import numpy as np

from drmp.inventory.smoothing import fading_sums, or_zero, ratio, smoothed
from drmp.model.arrays import Floats, Indices, Mask

_FREAK = 3  # times the record
_SETTLED = 6  # periods with a sale, after which a record stands

_PRIOR_LAUNCHES, _PRIOR_ITEMS = 0.05, 2  # a share of the late starters, and what it counts as
_EM_STEPS = 30
_ON_OFFER = 0.5  # of its wait: even a slow item came on offer at some unknown time within it

_IDLE_CHANCE = 1e-3
_LONGEST_WAIT = 8  # zeros before a first sale that count; one sale must not keep stock for ever
_SHORTEST_IDLE = 3.5  # periods

_SHORTEST_STEADY = 48  # periods; with fewer, the tests below would miss most drifts
_SIGNIFICANT = 2  # standard errors
_EXCESS_BY_CHANCE = 0.2  # over the root of the values; one steady series in a hundred has more
_WARM_UP = 12  # periods, in which no forecast has settled
_LOSS_MEMORY, _LOSS_MARGIN = 0.97, 1.15
_SIZE_MEMORY, _SIZE_MARGIN = 0.9, 1.5


def winsorised(values: Floats, demand: Floats) -> Floats:
    """No more than a multiple of the record so far, so that one freak order fades quickly."""
    settled = np.cumsum(demand > 0, axis=0) >= _SETTLED
    limits = np.where(settled, _FREAK * np.fmax.accumulate(demand), np.inf)
    return np.vstack([values[:1], np.minimum(values[1:], limits[:-1])])


class _Start(NamedTuple):
    waited: Indices  # the zeros before the first sale
    evidence: Floats  # the log of the Bayes factor for a launch


def _start(demand: Floats) -> _Start:
    """Weigh two accounts of the zeros before a first sale, by the periods after it.

    If the item was launched then, its chance of a sale in a period is anything from 0 to 1. If it
    is merely slow, the zeros tell of that chance, which has the law Beta(1, zeros + 1).
    """
    from scipy.special import betaln

    started = np.logical_or.accumulate(demand > 0)
    zero = demand == 0
    waited = np.count_nonzero(zero & ~started, axis=0) * started[-1]
    sales = np.maximum(np.count_nonzero(demand > 0, axis=0) - 1, 0)
    zeros = np.count_nonzero(zero & started, axis=0)
    launched = betaln(1 + sales, 1 + zeros)
    slow = betaln(1 + sales, 1 + zeros + waited) - betaln(1, 1 + waited)
    return _Start(waited, launched - slow)


def _launch_chances(start: _Start, odds: float) -> Floats:
    from scipy.special import expit

    chances: Floats = expit(start.evidence + np.log(odds))
    return chances


def launch_odds(demand: Floats) -> float:
    """The odds that one of this panel's late starters was a launch, by the EM algorithm."""
    start = _start(demand)
    late = start.waited > 0
    share = _PRIOR_LAUNCHES
    for _ in range(_EM_STEPS):
        launches = _launch_chances(start, share / (1 - share))[late].sum()
        share = (launches + _PRIOR_ITEMS * _PRIOR_LAUNCHES) / (late.sum() + _PRIOR_ITEMS)
    return float(share / (1 - share))


def since_launch(demand: Floats, odds: float) -> Floats:
    """Blank the zeros before a first sale, but for as many as the item is likely to be slow."""
    started = np.logical_or.accumulate(demand > 0)
    start = _start(demand)
    kept = np.rint(_ON_OFFER * start.waited * (1 - _launch_chances(start, odds)))
    early_zero = (demand == 0) & ~started
    from_the_end = start.waited - np.cumsum(early_zero, axis=0)
    counts = started | (early_zero & started[-1] & (from_the_end < kept))
    return np.where(counts, demand, np.nan)


def idleness(demand: Floats, index: Floats) -> Floats:
    """Above 1 where a run of zeros, off-season ones aside, was too unlikely to be chance.

    `index` is the seasonal index. It and the result have a row before each period, and one after.
    """
    sold = np.pad(demand > 0, ((1, 0), (0, 0)))
    zero = np.pad(demand == 0, ((1, 0), (0, 0)))
    in_season = np.minimum(np.roll(index, 1, axis=0), 1)
    waited = np.cumsum(zero * in_season, axis=0)
    run = waited - np.maximum.accumulate(waited * sold)
    sales = np.cumsum(sold, axis=0)
    zeros = np.cumsum(zero, axis=0)
    leading = np.count_nonzero(zero & (sales == 0), axis=0)
    zeros -= np.maximum(leading - _LONGEST_WAIT, 0)
    earlier_zeros = np.maximum.accumulate(zeros * sold)
    chance = (earlier_zeros + 1) / (earlier_zeros + sales + 2)  # Laplace's rule of succession
    per_zero = np.minimum(np.log(chance) / np.log(_IDLE_CHANCE), 1 / _SHORTEST_IDLE)
    found: Floats = run * per_zero * (sales > 0)
    return found


def is_steady_panel(demand: Floats, forecasts: Floats) -> bool:
    """Whether the items' plain means forecast as well as `forecasts`, with no autocorrelation."""
    known = ~np.isnan(demand)
    counts = known.sum(axis=0)
    deviations = or_zero(demand - ratio(np.nansum(demand, axis=0), counts))
    variation = np.square(deviations).sum(axis=0)
    judged = (counts >= _SHORTEST_STEADY) & (variation > 0)
    if not judged.any():
        return False
    # At lag 1, independent values have an autocorrelation of −1/n, give or take 1/√n.
    autocorrelation = ratio((deviations[1:] * deviations[:-1]).sum(axis=0), variation)
    scores = (autocorrelation[judged] + 1 / counts[judged]) * np.sqrt(counts[judged])
    if scores.sum() > _SIGNIFICANT * np.sqrt(len(scores)):
        return False
    mean_loss = _losses(demand, _running_mean(demand)).sum(axis=0)
    blend_loss = _losses(demand, forecasts).sum(axis=0)
    excess = ratio(mean_loss - blend_loss, mean_loss + blend_loss)
    return bool(excess[judged].mean() <= _EXCESS_BY_CHANCE / np.sqrt(counts[judged].sum()))


def steady_items(demand: Floats, forecasts: Floats) -> tuple[Mask, Floats, Floats]:
    """The items whose level and errors have not moved of late; their means; their errors' sizes."""
    mean = _running_mean(demand)
    mean_loss = fading_sums(_losses(demand, mean), _LOSS_MEMORY)[-1]
    blend_loss = fading_sums(_losses(demand, forecasts), _LOSS_MEMORY)[-1]
    errors = winsorised(np.abs(demand - mean[:-1]), demand)
    errors[_seen(demand) <= 1] = np.nan  # a first value had no forecast
    size = smoothed(errors, 1)
    steady = _seen(demand)[-1] >= _SHORTEST_STEADY
    steady &= mean_loss <= _LOSS_MARGIN * blend_loss
    steady &= smoothed(errors, _SIZE_MEMORY)[-1] <= _SIZE_MARGIN * size[-1]
    return steady, mean, size


def _seen(demand: Floats) -> Indices:
    return np.cumsum(~np.isnan(demand), axis=0)


def _running_mean(demand: Floats) -> Floats:
    return smoothed(winsorised(demand, demand), 1)


def _losses(demand: Floats, forecasts: Floats) -> Floats:
    squares = or_zero(np.square(demand - forecasts[:-1]))
    return np.where(_seen(demand) > _WARM_UP, squares, 0.0)
