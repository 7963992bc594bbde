"""The worst distribution that a sample does not rule out, at a given confidence.

Its chance of passing each value of the sample is the exact binomial limit on that chance. This
leaves some mass beyond the largest value, which gets a generalised Pareto tail: the one assumption.
"""

from functools import cached_property
from statistics import NormalDist

import numpy as np

from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats, Mask, row_sums

SHAPE = 0.25  # of the Pareto tail
# Calibrated on the populations that benchmarks/populations.py calls tuned. See docs/radius.md.
_TOP, _BY_TOP, _BY_SKEW, _MOST_SKEW, _BY_SPREAD = 1.3, 1.65, 0.85, 0.7, 1.07
_LEAST_CONFIDENCE = 1e-16  # far below it, the binomial limit cannot be computed
_NODES = np.sin(np.linspace(0, np.pi / 2, 4096)) ** 2  # dense where the binomial limit bends


def binomial_limit(hits: Floats, trials: Floats | float, confidence: float) -> Floats:
    """Clopper and Pearson's upper limit on a chance."""
    from scipy.special import betaincinv  # slow to import, and other radii do without it

    return np.where(hits < trials, betaincinv(hits + 1, trials - hits, confidence), 1.0)


class Envelope:
    """Of y = sign · x, one sample a row, descending. A floor under x is a ceiling over y."""

    def __init__(self, ambiguity: Ambiguity, sign: int, confidence: float) -> None:
        floor, counts = ambiguity.constraints.support_min, ambiguity.counts[:, ::-sign]
        confidence = max(confidence, _LEAST_CONFIDENCE)
        self.y, self.confidence = sign * ambiguity.values[:, ::-sign], confidence
        self.ceiling = np.inf if floor is None or sign > 0 else -floor
        counts = counts / counts.max(axis=1, keepdims=True)
        self.counts = counts * (row_sums(counts) / row_sums(counts**2))[:, None]
        self.ranks = np.pad(np.cumsum(self.counts, axis=1), ((0, 0), (1, 0)))
        self.size = self.ranks[:, -1]  # Kish's effective size, if there are weights
        self.unseen = -np.expm1(np.log1p(-confidence) / self.size)  # the mass of the Pareto tail

    @cached_property
    def scale(self) -> Floats:
        """Of the Pareto tail. Its mean excess is the larger of two estimates, 0 if y is constant.

        The first suits a skewed sample, and the second a symmetric one with rare large values.
        """
        top = np.ceil(_TOP * np.sqrt(self.size))
        lengths, passing = self._gaps_above(top)
        sure = 1 + max(NormalDist().inv_cdf(self.confidence), 0) / np.sqrt(passing.max(axis=1))
        mean_excess = row_sums(lengths * passing) / np.minimum(top, self.size)
        skew = np.minimum(self._l_skewness(), _MOST_SKEW)
        by_top = _BY_TOP * sure * mean_excess / (1 - _BY_SKEW * skew)
        below_top = self.y - self.y[:, :1]
        mean = row_sums(self.counts * below_top) / self.size
        above = np.maximum(below_top - mean[:, None], 0)
        by_spread = _BY_SPREAD * row_sums(self.counts * above**2) / row_sums(self.counts * above)
        scale: Floats = (1 - SHAPE) * np.nan_to_num(np.fmax(by_top, by_spread))
        return scale

    def looks_heavy(self) -> Mask:
        """Whether the excesses over the median fit a Pareto tail of infinite variance.

        At shape ξ their Gini coefficient is 1/(2 − ξ).
        """
        lengths, passing = self._gaps_above(self.size / 2)
        areas, shares = lengths * passing, passing / passing.max(axis=1, keepdims=True)
        return row_sums(areas * (1 - shares)) > 2 / 3 * row_sums(areas)

    def _gaps_above(self, rank: Floats) -> tuple[Floats, Floats]:
        """The gaps between neighbours, from the top down to `rank`, and the count above each."""
        passing = self.ranks[:, 1:]
        lengths = -np.diff(self.y, append=self.y[:, -1:]) * (passing <= rank[:, None])
        return lengths, passing * (lengths > 0)

    def _l_skewness(self) -> Floats:
        lengths, passing = self._gaps_above(self.size)
        shares = passing / self.size[:, None]
        spread = lengths * shares * (1 - shares)
        return row_sums(spread * (1 - 2 * shares)) / row_sums(spread)

    @cached_property
    def chances(self) -> Floats:
        """The chance of passing each value, and then 1."""
        chances = np.empty_like(self.ranks)
        for size in np.unique(self.size):
            nodes, rows = np.unique(np.append(np.floor(size * _NODES), size)), self.size == size
            limits = binomial_limit(nodes, size, self.confidence)
            chances[rows] = np.interp(self.ranks[rows], nodes, limits)
        return chances

    def probability(self, tau: Floats) -> Floats:
        """P(Y ≥ τ), by the binomial limit alone."""
        hits = row_sums(self.counts * (self.y >= tau[:, None]))
        return binomial_limit(hits, self.size, self.confidence)

    def quantile(self, tail: float) -> Floats:
        """The least value that is passed with a chance of at most `tail`."""
        place = np.count_nonzero(self.chances[:, 1:] <= tail, axis=1)
        seen = self.y[np.arange(len(place)), np.minimum(place, self.y.shape[1] - 1)]
        beyond = self.scale / SHAPE * np.maximum((self.unseen / tail) ** SHAPE - 1, 0)
        quantile: Floats = np.minimum(seen + beyond, self.ceiling)
        return quantile

    def moment(self, order: int, tau: Floats) -> Floats:
        """E(Y − τ)₊ for order 1, or the mean of its square for order 2."""
        seen = row_sums(np.diff(self.chances) * np.maximum(self.y - tau[:, None], 0) ** order)
        unseen = self._pareto_moments(tau)[order - 1]
        if self.ceiling < np.inf:
            ceiling = np.maximum(self.ceiling, tau)
            first, second = self._pareto_moments(ceiling)
            unseen -= first if order == 1 else second + 2 * (ceiling - tau) * first
        moment: Floats = seen + self.unseen * unseen
        return moment

    def _pareto_moments(self, tau: Floats) -> tuple[Floats, Floats]:
        """The mean of (Y − τ)₊ and of its square, given that Y passes the whole sample."""
        lead = np.maximum(self.y[:, 0] - tau, 0)
        scale = self.scale + SHAPE * np.maximum(tau - self.y[:, 0], 0)  # of the excess over τ
        first = (self.scale / scale) ** (1 / SHAPE) * scale / (1 - SHAPE)
        return lead + first, lead**2 + 2 * first * (lead + scale / (1 - 2 * SHAPE))

    def cost_to_lift(self, mass: Floats | float, level: Floats) -> Floats:
        """The δ that takes the sample's top `mass` up to `level`."""
        moved = np.clip((mass * self.size)[:, None] - self.ranks[:, :-1], 0, self.counts)
        return row_sums(moved / self.size[:, None] * np.maximum(level[:, None] - self.y, 0) ** 2)
