"""Each item's coming demand and the size of its errors, from a blend of smoothed levels.

Arrays have periods in rows and items in columns. Row t of a result uses only the demand before
period t, so a result has one row more than the demand, and that row looks past the end.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drmp.model.arrays import Floats, Mask

# What a sum keeps of itself from one period to the next.
_LEVEL_MEMORIES = 0.98, 0.85, 0.5
_RECENT, _LASTING = 0.9, 0.99
_CYCLE_MEMORY = 0.95  # the same from one season to the next
_LEAST_INDEX = 0.02  # of a season, which would otherwise divide by zero
_SCORE_MEMORY, _UNEARNED_LOSS = 0.97, 3  # so that an item's first errors do not decide
_LEAST_WEIGHT = 0.003  # an item may favour a candidate that its panel has no use for
_GROWTH = 0.3  # errors grow as this power of the level
_FREAK, _SETTLED = 3, 6  # times the record, which stands after so many periods with a sale
_SHORTEST_IDLE = 3.5  # periods
_TINY = 1e-300


@dataclass(frozen=True)
class Outlook:
    """Demand over the covered periods is about `level` + `scale` × a pooled error."""

    level: Floats
    scale: Floats
    idle: Mask  # the item has not sold for longer than chance explains, and its level is 0

    def __getitem__(self, where: Any) -> "Outlook":
        return Outlook(*(part[where].copy() for part in (self.level, self.scale, self.idle)))


class _Candidates(NamedTuple):
    step: Floats  # the forecasts of one period, with the candidates on axis 1
    covered: Floats  # the same of the covered periods
    own_index: Floats


@dataclass(frozen=True)
class Forecaster:
    """What the panel lends to each of its items."""

    cover: int
    season: int
    index: Floats  # the panel's seasonal index, as it stood before each period
    weights: Floats  # of the candidates
    spread: float  # a typical error as a share of demand, for an item that has made none yet

    @classmethod
    def fit(
        cls, demand: Floats, given: Floats | None, cover: int, season: int
    ) -> tuple["Forecaster", Outlook]:
        """The forecaster for a panel, and that panel's outlook."""
        season = season if len(demand) > season + 4 else 1
        demand = _since_launch(demand)
        index, actual = _panel_index(demand, season), totals(demand, cover)
        candidates = _candidates(demand, cover, season, index)
        errors = _relative_errors(actual, candidates.covered)
        # In its first cycle a season is unknown, and the candidates cannot be told apart.
        weights = _best_blend(errors[max(len(actual) // 2, season) :])
        change = ratio(np.abs(np.diff(demand, axis=0)), np.fmax(demand[1:], demand[:-1]), np.nan)
        spread = np.median(change[change >= 0]) if (change >= 0).any() else 0.5
        fitted = cls(cover, season, index, weights, float(spread))
        return fitted, fitted._blend(demand, given, candidates)

    def outlook(self, demand: Floats, given: Floats | None) -> Outlook:
        """`given` holds the user's forecasts, which replace ours for the items that have them."""
        demand = _since_launch(demand)
        return self._blend(demand, given, _candidates(demand, self.cover, self.season, self.index))

    def _blend(self, demand: Floats, given: Floats | None, candidates: _Candidates) -> Outlook:
        merit = _merit(_relative_errors(demand, candidates.step))
        merit *= self.weights[:, None]
        total = merit.sum(axis=1)
        step, level = (np.einsum("tkn,tkn->tn", merit, one) / total for one in candidates[:2])
        surprise = _surprise(demand, candidates.own_index)
        if given is not None:
            theirs = ~np.isnan(given[len(demand) :]).any(axis=0)
            step, level = (
                np.where(theirs & (own >= 0), own, ours)
                for own, ours in ((given[: len(step)], step), (totals(given, self.cover), level))
            )
            surprise *= ~theirs
        # The longer an idle item stays so, the less its old errors say.
        scale, idle = self._scale(demand, step, level) / np.maximum(surprise, 1), surprise > 1
        return Outlook(np.where(idle, 0.0, level), scale * (scale > 1e-9 * level), idle)

    def _scale(self, demand: Floats, step: Floats, level: Floats) -> Floats:
        """The mean size of past errors, recent and lasting, carried to the coming level."""
        known = ~np.isnan(demand)
        unforeseen = known & (np.cumsum(known, axis=0) == 1) & ~(step[:-1] > 0)
        errors = np.where(unforeseen, self.spread * demand, np.abs(demand - step[:-1]))
        errors = _tamed(errors, demand)
        step = np.vstack([np.where(unforeseen, demand, step[:-1]), step[-1]])
        least = 0.02 * _smoothed(demand, _LASTING)
        past, coming = ((one + least) ** _GROWTH for one in (step, level / self.cover))
        size = 0.6 * _smoothed(errors, _RECENT, past) + 0.4 * _smoothed(errors, _LASTING, past)
        untried = _fading_sums(known, 1) == 0  # a new item, which only the user can forecast
        size = np.where(untried, self.spread * level / self.cover, size * coming)
        scale: Floats = size * self.cover**0.5
        return scale


def totals(demand: Floats, cover: int) -> Floats:
    """Demand over the `cover` periods from each one on. Blanks count as the mean of the rest,
    unless they are the majority."""
    if cover == 1:
        return demand
    known = _moving_sums(~np.isnan(demand), cover)
    return ratio(
        _moving_sums(_or_zero(demand), cover) * cover, known * (2 * known >= cover), np.nan
    )


def ratio(top: NDArray[Any], bottom: NDArray[Any], otherwise: Floats | float = 0.0) -> Floats:
    with np.errstate(all="ignore"):
        return np.where(bottom > 0, top / bottom, otherwise)


def _or_zero(values: Floats) -> Floats:
    return np.where(np.isnan(values), 0.0, values)


def _moving_sums(values: NDArray[Any], width: int) -> Floats:
    # Differences of a running sum would lose small values after a huge one.
    sums = np.zeros((max(len(values) - width + 1, 0), *values.shape[1:]))
    for start in range(min(width, len(values))):
        sums += values[start : start + len(sums)]
    return sums


def _fading_sums(values: NDArray[Any], memory: Floats | float, lag: int = 1) -> Floats:
    """Row t is values[t − lag] + memory × values[t − 2 lag] + memory² × ..."""
    cycles = -(-len(values) // lag) + 1
    sums = np.zeros((cycles, lag, *values.shape[1:]))
    rows = sums.reshape(cycles * lag, *values.shape[1:])[: len(values) + lag]
    rows[lag:] = values
    for before, after in pairwise(sums):
        after += memory * before
    return rows


def _smoothed(values: Floats, memory: float, per: Floats | None = None) -> Floats:
    """Exponential smoothing that passes over blanks: of the values, or of values per `per`."""
    exposure = ~np.isnan(values) if per is None else np.where(np.isnan(values), 0.0, per[:-1])
    sums = _fading_sums(np.stack([_or_zero(values), exposure], axis=1), memory)
    return ratio(sums[:, 0], sums[:, 1])


def _since_launch(demand: Floats) -> Floats:
    """Zeros before the first sale say nothing of the level."""
    return np.where(np.logical_or.accumulate(demand > 0), demand, np.nan)


def _tamed(values: Floats, demand: Floats) -> Floats:
    """No more than a multiple of the record so far, so that one freak order fades quickly."""
    settled = np.cumsum(demand > 0, axis=0) >= _SETTLED
    limits = np.where(settled, _FREAK * np.fmax.accumulate(demand), np.inf)
    return np.vstack([values[:1], np.minimum(values[1:], limits[:-1])])


def _cycle_means(values: Floats, season: int) -> Floats:
    """The mean of the cycle that ends at each period, or of the first cycle; 0 at a blank."""
    known = ~np.isnan(values)
    means = ratio(_moving_sums(_or_zero(values), season), _moving_sums(known, season))
    return np.pad(means, ((season - 1, 0), (0, 0)), mode="edge") * known


def _panel_index(demand: Floats, season: int) -> Floats:
    """The items' mean ratio to their cycle's mean. Those that seldom sell count for less."""
    say = _cycle_means(np.sign(demand), season)
    votes = say * ratio(_or_zero(demand), _cycle_means(demand, season))
    top, bottom = (
        _fading_sums(one.sum(axis=1, keepdims=True), _CYCLE_MEMORY, season) for one in (votes, say)
    )
    return ratio(top, bottom, 1.0)


def _indices(demand: Floats, season: int, panel: Floats) -> Floats:
    """Seasonal indices on axis 1: none, the panel's, the item's own shrunk, and its latest."""
    flat = np.ones((len(demand) + season, demand.shape[1]))
    if season == 1:
        return flat[:, None]
    sold, usual = _or_zero(demand), _cycle_means(demand, season)
    own, latest = (
        ratio(_fading_sums(sold, memory, season), _fading_sums(usual, memory, season), panel)
        for memory in (_CYCLE_MEMORY, 0.5)
    )
    cycles = _fading_sums(usual > 0, _CYCLE_MEMORY, season)
    shrunk = [
        prior + (own - prior) * cycles / (cycles + doubt)
        for prior, doubt in ((flat, 2), (panel, 3), (panel, 0.3))
    ]
    return np.stack([flat, flat * panel, *shrunk, latest], axis=1).clip(_LEAST_INDEX)


def _candidates(demand: Floats, cover: int, season: int, panel: Floats) -> _Candidates:
    """Each seasonal index with the level at each memory, and with a trend."""
    indices, count = _indices(demand, season, panel), len(demand) + 1
    exposure = indices[: len(demand)] * ~np.isnan(demand)[:, None]
    terms = np.concatenate([_or_zero(_tamed(demand, demand))[:, None], exposure], axis=1)
    levels = np.empty((count, len(_LEVEL_MEMORIES) + 1, *exposure.shape[1:]))
    for place, memory in enumerate(_LEVEL_MEMORIES):
        sums = _fading_sums(terms, memory)
        np.divide(sums[:, :1], sums[:, 1:] + _TINY, out=levels[:, place])
    # A smoothed level lags a trend by its mean age, so two of them give the slope.
    slower, faster = (1 / (1 - memory) for memory in _LEVEL_MEMORIES[-2:])
    rise = (levels[:, -2] - levels[:, -3]) * (faster / (slower - faster))
    np.maximum(levels[:, -2] + rise, 0, out=levels[:, -1])
    shape = count, levels.shape[1] * levels.shape[2], demand.shape[1]
    step = covered = (levels * indices[:count, None]).reshape(shape)
    if cover > 1:
        covered = (levels * _ahead(indices, cover, season)[:, None]).reshape(shape)
    return _Candidates(step, covered, indices[:count, -1])


def _ahead(indices: Floats, cover: int, season: int) -> Floats:
    """The sum of the indices over the covered periods, as known before the first of them."""
    cycles, rest = divmod(cover, season)
    count = len(indices) - season + 1
    part = _moving_sums(indices, rest)[:count]
    return part + cycles * _moving_sums(indices, season) if cycles else part


def _relative_errors(actual: Floats, forecasts: Floats) -> Floats:
    """Candidates' errors over their usual size, and 0 at a blank.

    The size includes the error itself, so that neither a large item nor an outlier decides.
    """
    errors = _or_zero(actual)[:, None] - forecasts[: len(actual)]
    squares = np.einsum("tkn,tkn->tn", errors, errors) / errors.shape[1] + 0 * actual
    size = np.sqrt(_smoothed(squares, _LASTING)[1:])
    errors *= ratio(~np.isnan(actual), size)[:, None]
    return errors


def _best_blend(errors: Floats) -> Floats:
    """The weights, none negative and of sum 1, that give the panel the least squared error."""
    from scipy.optimize import nnls

    gram = np.einsum("tkn,tln->kl", errors, errors, optimize=True)
    # The ridge spreads the weight where candidates are alike or the errors are few.
    gram += np.eye(len(gram)) * (0.01 * gram.diagonal().min() + _UNEARNED_LOSS)
    root = np.linalg.cholesky(gram)
    weights: Floats = nnls(root.T, np.linalg.solve(root, np.ones(len(gram))))[0]
    return weights / float(weights.sum()) + _LEAST_WEIGHT


def _merit(errors: Floats) -> Floats:
    """How much an item's own errors speak for each candidate: its smoothed loss to the power −4."""
    losses = _fading_sums(np.square(errors, out=errors), _SCORE_MEMORY)
    losses += _UNEARNED_LOSS
    losses *= losses
    losses *= losses
    return np.reciprocal(losses, out=losses)


def _surprise(demand: Floats, index: Floats) -> Floats:
    """Above 1 where a run of zeros, off-season ones aside, had under one chance in a thousand."""
    sold, zero = (np.pad(one, ((1, 0), (0, 0))) for one in (demand > 0, demand == 0))

    def at_last_sale(running: NDArray[Any]) -> Floats:
        return np.maximum.accumulate(running * sold)

    waited = np.cumsum(zero * np.minimum(np.roll(index, 1, axis=0), 1), axis=0)
    run, zeros = waited - at_last_sale(waited), at_last_sale(np.cumsum(zero, axis=0))
    chance = (zeros + 1) / (zeros + np.cumsum(sold, axis=0) + 2)
    surprise: Floats = run * np.minimum(np.log(chance) / np.log(1e-3), 1 / _SHORTEST_IDLE)
    return surprise
