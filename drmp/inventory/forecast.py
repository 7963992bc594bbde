"""Each item's coming demand and the size of its errors, from a blend of smoothed levels.

Arrays have periods in rows and items in columns. Row t of a result is made from the demand before
period t, so a result has one row more than the demand, and that row looks past the end.
docs/plan.md says which panels set the constants.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from drmp.inventory import patterns
from drmp.inventory.smoothing import fading_sums, moving_sums, or_zero, ratio, smoothed, totals
from drmp.model.arrays import Floats, Mask

GROWTH = 0.3  # errors grow as this power of the level

# A memory is what a sum keeps of itself from one period to the next: 1 − the smoothing constant.
_LEVEL_MEMORIES = (0.98, 0.85, 0.5)
_RECENT, _LASTING = 0.9, 0.99  # memories of the errors' size
_RECENT_SHARE = 0.6  # of the scale; the rest is the lasting size
_LEVEL_FLOOR = 0.02  # of the lasting level, so that errors still count at a level of 0

_SEASON_MEMORY, _LATEST_SEASON_MEMORY = 0.95, 0.5  # from one season to the next
# The seasons that a prior counts as: no season, the panel's, and the panel's weakly held.
_PRIOR_SEASONS = (2, 3, 0.3)
_LEAST_INDEX = 0.02  # of a season, which would otherwise divide by zero
_PERIODS_PAST_A_SEASON = 4  # a season is learnt only from a history that is longer by more

_LOSS_MEMORY = 0.97
_PRIOR_LOSS = 3  # periods of average loss, so that an item's first errors do not decide
_RIDGE = 0.01  # of the best candidate's loss
_LEAST_WEIGHT = 0.003  # an item may favour a candidate that its panel has no use for

# The mean error understates what a slow item risks, so its scale rises as its sales get rarer.
_SLOW, _SLOW_GROWTH = 0.5, 0.25  # a share of the periods with a sale, and a power
_MATURE = 8  # sales, from which on an item's scale is taken to be known

_UNKNOWN_SPREAD = 0.5  # for a panel that has no two periods in a row to measure it on
_ROUNDING = 1e-9  # of the level; a smaller scale is no error
_TINY = 1e-300  # so that an item with no values yet has a level of 0


@dataclass(frozen=True)
class Outlook:
    """Demand over the covered periods is about `level` + `scale` × a pooled error."""

    level: Floats
    scale: Floats
    idle: Mask  # the item has not sold for longer than chance explains, and its level is 0
    maturity: Floats  # from 0 to 1, as the item has had enough sales to know its scale

    def __getitem__(self, where: Any) -> "Outlook":
        return Outlook(*(part[where].copy() for part in vars(self).values()))


class Forecasts(NamedTuple):
    outlook: Outlook  # before each period, and after the last
    path: Floats  # (horizon, items): the forecast of each coming period alone


class _Candidates(NamedTuple):
    """Each smoothed level under each seasonal index, on axis 1."""

    step: Floats  # (periods + 1, candidates, items): the forecasts of one period
    covered: Floats  # the same of the covered periods
    path: Floats  # (horizon, candidates, items)
    own_index: Floats  # (periods + 1, items): the item's latest season


@dataclass(frozen=True)
class Forecaster:
    """What the panel lends to each of its items."""

    cover: int
    horizon: int
    season: int
    launch_odds: float  # that a first sale after zeros is a launch, and not a slow item's
    index: Floats  # the panel's seasonal index, as it stood before each period
    weights: Floats  # of the candidates
    spread: float  # a typical error as a share of demand, for an item that has made none yet
    steady: bool = False  # the panel's periods look independent and alike

    @classmethod
    def fit(
        cls, demand: Floats, given: Floats | None, cover: int, season: int, horizon: int = 0
    ) -> tuple[Self, Forecasts]:
        """The forecaster for a panel, and that panel's forecasts."""
        if len(demand) <= season + _PERIODS_PAST_A_SEASON:
            season = 1
        odds = patterns.launch_odds(demand)
        demand = patterns.since_launch(demand, odds)
        index = _panel_index(demand, season)
        candidates = _candidates(demand, cover, horizon, season, index)
        actual = totals(demand, cover)
        errors = _relative_errors(actual, candidates.covered)
        # In its first cycle a season is unknown, and the candidates cannot be told apart.
        weights = _best_blend(errors[max(len(actual) // 2, season) :])
        fitted = cls(cover, horizon, season, odds, index, weights, _typical_change(demand))
        blend = fitted._blend(demand, candidates)
        # The noise of a smoothed level adds up over several periods; in one it costs little.
        if given is None and (cover > 1 or horizon):
            fitted = replace(fitted, steady=patterns.is_steady_panel(demand, blend.step))
        return fitted, fitted._forecasts(demand, given, blend)

    def forecasts(self, demand: Floats, given: Floats | None) -> Forecasts:
        """`given` holds the user's forecasts, which replace ours for the items that have them."""
        demand = patterns.since_launch(demand, self.launch_odds)
        candidates = _candidates(demand, self.cover, self.horizon, self.season, self.index)
        return self._forecasts(demand, given, self._blend(demand, candidates))

    def _blend(self, demand: Floats, candidates: _Candidates) -> _Candidates:
        """The weighted mean of the candidates, which loses their axis."""
        weights = _own_weights(_relative_errors(demand, candidates.step))
        weights *= self.weights[:, None]
        memories = np.array([*_LEVEL_MEMORIES, _LEVEL_MEMORIES[-1]])  # the last is the trend's
        by_level = weights.reshape(len(weights), len(memories), -1, demand.shape[1])
        by_level *= _credibility(_frequency(demand)[:, None], memories[:, None])[:, :, None]
        total = weights.sum(axis=1)
        step = np.einsum("tkn,tkn->tn", weights, candidates.step) / total
        covered = step
        if self.cover > 1:
            covered = np.einsum("tkn,tkn->tn", weights, candidates.covered) / total
        path = np.einsum("kn,hkn->hn", weights[-1], candidates.path) / total[-1]
        return _Candidates(step, covered, path, candidates.own_index)

    def _forecasts(self, demand: Floats, given: Floats | None, blend: _Candidates) -> Forecasts:
        step, level, path, own_index = blend
        idleness = patterns.idleness(demand, own_index)
        if given is not None:
            coming = given[len(demand) :]
            theirs = ~np.any(np.isnan(coming[: self.cover]), axis=0)
            step = _replaced(step, given, theirs)
            level = _replaced(level, totals(given, self.cover), theirs)
            path = _replaced(path, coming, theirs)
            idleness *= ~theirs
        scale = self._scale(demand, step, level)
        if self.steady:
            steady, mean, size = patterns.steady_items(demand, step)
            level = np.where(steady, mean * self.cover, level)
            scale = np.where(steady, size * np.sqrt(self.cover), scale)
            path = np.where(steady, mean[-1], path)
        # The longer an idle item stays so, the less its old errors say.
        scale /= np.maximum(idleness, 1)
        scale *= scale > _ROUNDING * level
        idle = idleness > 1
        maturity = np.minimum(fading_sums(demand > 0, 1) / _MATURE, 1) ** 2
        outlook = Outlook(np.where(idle, 0.0, level), scale, idle, maturity)
        return Forecasts(outlook, np.where(idle[-1], 0.0, path))

    def _scale(self, demand: Floats, step: Floats, level: Floats) -> Floats:
        """The mean size of past errors, recent and lasting, carried to the coming level."""
        known = ~np.isnan(demand)
        first = known & (np.cumsum(known, axis=0) == 1)
        unforeseen = first & ~(step[:-1] > 0)
        errors = np.where(unforeseen, self.spread * demand, np.abs(demand - step[:-1]))
        errors = patterns.winsorised(errors, demand)
        step = np.vstack([np.where(unforeseen, demand, step[:-1]), step[-1]])

        floor = _LEVEL_FLOOR * smoothed(demand, _LASTING)
        past_growth = (step + floor) ** GROWTH
        # A slow item's zeros before its first sale count at the level that this sale reveals.
        revealed = np.take_along_axis(past_growth, np.argmax(past_growth > 0, axis=0)[None], 0)
        past_growth = np.where(past_growth > 0, past_growth, revealed)
        coming_growth = (level / self.cover + floor) ** GROWTH
        recent = smoothed(errors, _RECENT, past_growth)
        lasting = smoothed(errors, _LASTING, past_growth)
        frequency = _frequency(demand)
        share = _RECENT_SHARE * _credibility(frequency, _RECENT)
        size = (share * recent + (1 - share) * lasting) * coming_growth
        size /= np.minimum(frequency / _SLOW, 1) ** _SLOW_GROWTH

        untried = fading_sums(known, 1) == 0  # a new item, which only the user can forecast
        size = np.where(untried, self.spread * level / self.cover, size)
        scale: Floats = size * np.sqrt(self.cover)
        return scale


def _replaced(ours: Floats, given: Floats, items: Mask) -> Floats:
    given = given[: len(ours)]
    return np.where(items & (given >= 0), given, ours)


def _typical_change(demand: Floats) -> float:
    """The median change from one period to the next, as a share of the larger of the two."""
    larger = np.fmax(demand[1:], demand[:-1])
    changes = ratio(np.abs(np.diff(demand, axis=0)), larger, np.nan)
    changes = changes[changes >= 0]
    return float(np.median(changes)) if len(changes) else _UNKNOWN_SPREAD


def _cycle_means(values: Floats, season: int) -> Floats:
    """The mean of the cycle that ends at each period, or of the first cycle; 0 at a blank."""
    known = ~np.isnan(values)
    means = ratio(moving_sums(or_zero(values), season), moving_sums(known, season))
    return np.pad(means, ((season - 1, 0), (0, 0)), mode="edge") * known


def _panel_index(demand: Floats, season: int) -> Floats:
    """The items' mean ratio to their cycle's mean, weighted by how often each sells."""
    weights = _cycle_means(np.sign(demand), season)
    ratios = ratio(or_zero(demand), _cycle_means(demand, season))
    weighted = (weights * ratios).sum(axis=1, keepdims=True)
    total = weights.sum(axis=1, keepdims=True)
    return _seasonal_ratio(weighted, total, _SEASON_MEMORY, season, 1.0)


def _seasonal_ratio(
    top: Floats, bottom: Floats, memory: float, season: int, otherwise: Floats | float
) -> Floats:
    return ratio(fading_sums(top, memory, season), fading_sums(bottom, memory, season), otherwise)


def _indices(demand: Floats, season: int, panel: Floats) -> Floats:
    """(periods + season, indices, items): none, the panel's, the item's own shrunk, its latest."""
    flat = np.ones((len(demand) + season, demand.shape[1]))
    if season == 1:
        return flat[:, None]
    sold = or_zero(demand)
    usual = _cycle_means(demand, season)
    own = _seasonal_ratio(sold, usual, _SEASON_MEMORY, season, panel)
    latest = _seasonal_ratio(sold, usual, _LATEST_SEASON_MEMORY, season, panel)
    seen = fading_sums(usual > 0, _SEASON_MEMORY, season)
    shrunk = []
    for prior, worth in zip((flat, panel, panel), _PRIOR_SEASONS, strict=True):
        shrunk.append(prior + (own - prior) * seen / (seen + worth))
    indices = np.stack([flat, flat * panel, *shrunk, latest], axis=1)
    return indices.clip(_LEAST_INDEX)


def _levels(demand: Floats, indices: Floats) -> Floats:
    """(periods + 1, levels, indices, items): the level at each memory, and then with a trend."""
    exposure = indices[: len(demand)] * ~np.isnan(demand)[:, None]
    sold = or_zero(patterns.winsorised(demand, demand))
    terms = np.concatenate([sold[:, None], exposure], axis=1)
    levels = np.empty((len(demand) + 1, len(_LEVEL_MEMORIES) + 1, *exposure.shape[1:]))
    for place, memory in enumerate(_LEVEL_MEMORIES):
        sums = fading_sums(terms, memory)
        np.divide(sums[:, :1], sums[:, 1:] + _TINY, out=levels[:, place])
    # A smoothed level lags a trend by its mean age, so two of them give the slope.
    slow_age = 1 / (1 - _LEVEL_MEMORIES[-2])
    fast_age = 1 / (1 - _LEVEL_MEMORIES[-1])
    slow = levels[:, -3]
    fast = levels[:, -2]
    rise = (fast - slow) * (fast_age / (slow_age - fast_age))
    np.maximum(fast + rise, 0, out=levels[:, -1])
    return levels


def _candidates(
    demand: Floats, cover: int, horizon: int, season: int, panel: Floats
) -> _Candidates:
    periods, items = demand.shape
    indices = _indices(demand, season, panel)
    levels = _levels(demand, indices)
    count = levels.shape[1] * levels.shape[2]

    def combined(levels: Floats, indices: Floats) -> Floats:
        return (levels * indices[:, None]).reshape(len(indices), count, items)

    step = combined(levels, indices[: periods + 1])
    covered = step
    if cover > 1:
        covered = combined(levels, _covered_indices(indices, cover, season))
    path = combined(levels[-1], indices[periods + np.arange(horizon) % season])
    return _Candidates(step, covered, path, indices[: periods + 1, -1])


def _covered_indices(indices: Floats, cover: int, season: int) -> Floats:
    """The sum of the indices over the covered periods, as known before the first of them."""
    cycles, rest = divmod(cover, season)
    count = len(indices) - season + 1
    sums = moving_sums(indices, rest)[:count]
    if cycles:
        sums += cycles * moving_sums(indices, season)
    return sums


def _relative_errors(actual: Floats, forecasts: Floats) -> Floats:
    """(periods, candidates, items): errors over their usual size, and 0 at a blank.

    The size includes the error itself, so that neither a large item nor an outlier decides.
    """
    known = ~np.isnan(actual)
    errors = or_zero(actual)[:, None] - forecasts[: len(actual)]
    squares = np.einsum("tkn,tkn->tn", errors, errors) / errors.shape[1]
    squares[~known] = np.nan
    size = np.sqrt(smoothed(squares, _LASTING)[1:])
    errors *= ratio(known, size)[:, None]
    return errors


def _best_blend(errors: Floats) -> Floats:
    """The weights, none negative and of sum 1, that give the panel the least squared error."""
    from scipy.optimize import nnls

    gram = np.einsum("tkn,tln->kl", errors, errors, optimize=True)
    # The ridge spreads the weight where candidates are alike or the errors are few.
    ridge = _RIDGE * gram.diagonal().min() + _PRIOR_LOSS
    root = np.linalg.cholesky(gram + ridge * np.eye(len(gram)))
    target = np.linalg.solve(root, np.ones(len(gram)))
    weights: Floats = nnls(root.T, target)[0]
    return weights / float(weights.sum()) + _LEAST_WEIGHT


def _own_weights(errors: Floats) -> Floats:
    """An item's weight for each candidate: its smoothed loss to the power −4."""
    losses = fading_sums(np.square(errors, out=errors), _LOSS_MEMORY)
    losses += _PRIOR_LOSS
    losses *= losses
    losses *= losses
    return np.reciprocal(losses, out=losses)


def _frequency(demand: Floats) -> Floats:
    """The share of the periods with a sale, or 1 before the first."""
    frequency = smoothed(np.sign(demand), _LASTING)
    return np.where(frequency > 0, frequency, 1.0)


def _credibility(frequency: Floats, memory: Floats | float) -> Floats:
    """Below 1 where a memory holds less than one sale, and only tells how recent the last was."""
    sales = frequency / (1 - memory)
    return np.minimum(sales, 1) ** 2
