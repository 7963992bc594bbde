"""The worst distribution that a sample does not rule out, at a given confidence.

Its chance of passing each value of the sample is the exact binomial limit on that chance. This
leaves some mass beyond the largest value, which gets a generalised Pareto tail: the one assumption.
"""

from functools import cached_property
from statistics import NormalDist

import numpy as np

from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats, Mask, row_sums
from drmp.model.payoff import Payoff, Piece

SHAPE = 0.25  # of the Pareto tail
# These five were calibrated on the populations that benchmarks/populations.py calls tuned.
# docs/radius.md has the formula.
_TOP_COUNT = 1.3  # times √n: how many of the largest values measure the tail
_TOP_FACTOR = 1.65
_SKEW_FACTOR = 0.85
_MOST_SKEW = 0.7
_SPREAD_FACTOR = 1.07
_HEAVY_GINI = 2 / 3  # of a Pareto tail of shape ½, whose variance is just infinite
_LEAST_CONFIDENCE = 1e-16  # far below it, the binomial limit cannot be computed
_NODES = np.sin(np.linspace(0, np.pi / 2, 4096)) ** 2  # dense where the binomial limit bends


def binomial_limit(hits: Floats, trials: Floats | float, confidence: float) -> Floats:
    """Clopper and Pearson's upper limit on a chance."""
    from scipy.special import betaincinv  # slow to import, and other radii do without it

    return np.where(hits < trials, betaincinv(hits + 1, trials - hits, confidence), 1.0)


class Envelope:
    """Of y = sign · x, one sample a row, descending. A floor under x is a ceiling over −x."""

    def __init__(self, ambiguity: Ambiguity, sign: int, confidence: float) -> None:
        self.sign = sign
        self.confidence = max(confidence, _LEAST_CONFIDENCE)
        self.y = sign * ambiguity.values[:, ::-sign]
        self._support = ambiguity.constraints.support
        self.ceiling = max(sign * limit for limit in self._support)

        # Weights are scaled to sum to Kish's effective size.
        counts = ambiguity.counts[:, ::-sign]
        counts = counts / counts.max(axis=1, keepdims=True)
        self.counts = counts * (row_sums(counts) / row_sums(counts**2))[:, None]
        self.ranks = np.pad(np.cumsum(self.counts, axis=1), ((0, 0), (1, 0)))
        self.size = self.ranks[:, -1]
        self.unseen = -np.expm1(np.log1p(-self.confidence) / self.size)  # the Pareto tail's mass

    @cached_property
    def scale(self) -> Floats:
        """Of the Pareto tail. Its mean excess is the larger of two, and 0 if y is constant."""
        mean_excess = np.fmax(self._excess_by_top(), self._excess_by_spread())
        scale: Floats = (1 - SHAPE) * np.nan_to_num(mean_excess)
        return scale

    def _excess_by_top(self) -> Floats:
        """From the largest values, which suits a skewed sample."""
        top = np.ceil(_TOP_COUNT * np.sqrt(self.size))
        lengths, passing = self._gaps_above(top)
        normal_quantile = max(NormalDist().inv_cdf(self.confidence), 0)
        margin = 1 + normal_quantile / np.sqrt(passing.max(axis=1))
        mean_excess = row_sums(lengths * passing) / np.minimum(top, self.size)
        skew = np.minimum(self._l_skewness(), _MOST_SKEW)
        excess: Floats = _TOP_FACTOR * margin * mean_excess / (1 - _SKEW_FACTOR * skew)
        return excess

    def _excess_by_spread(self) -> Floats:
        """From all above the mean, which suits a symmetric sample with rare large values."""
        below_top = self.y - self.y[:, :1]
        mean = row_sums(self.counts * below_top) / self.size
        above = np.maximum(below_top - mean[:, None], 0)
        return _SPREAD_FACTOR * row_sums(self.counts * above**2) / row_sums(self.counts * above)

    def looks_heavy(self) -> Mask:
        """Whether the excesses over the median fit a Pareto tail of infinite variance.

        At shape ξ their Gini coefficient is 1/(2 − ξ).
        """
        lengths, passing = self._gaps_above(self.size / 2)
        areas = lengths * passing
        shares = passing / passing.max(axis=1, keepdims=True)
        return row_sums(areas * (1 - shares)) > _HEAVY_GINI * row_sums(areas)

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
            rows = self.size == size
            nodes = np.unique(np.append(np.floor(size * _NODES), size))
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

    @np.errstate(divide="ignore", invalid="ignore")  # a constant sample has no tail, and gets NaN
    def expectation(self, payoff: Payoff) -> tuple[Floats, Mask]:
        """Eψ(X) for a monotone ψ, and the rows for which it needs the Pareto tail.

        That tail weighs only ψ's slopes. A jump beyond the sample gets all of the unseen mass, as
        the binomial limit on a probability has it.
        """
        sign = self.sign
        top = self.y[:, 0]
        payoffs = payoff(sign * self.y)
        seen = row_sums(np.diff(self.chances) * payoffs)
        unseen = payoffs[:, 0].copy()

        for knot, reaching, leaving in payoff.jumps(*self._support):
            on_reaching, on_leaving = (reaching, leaving) if sign > 0 else (-leaving, -reaching)
            unseen += np.where(sign * knot > top, on_reaching, 0.0)
            unseen += np.where(sign * knot >= top, on_leaving, 0.0)

        def rise_beyond(piece: Piece, edge: float) -> Floats:
            """The mean rise of this quadratic beyond y = `edge`, or beyond the sample."""
            start = np.maximum(edge, top)
            first, second = self._pareto_moments(start)
            slope = sign * piece.slope + 2 * piece.curvature * (start - sign * piece.anchor)
            return slope * first + piece.curvature * second

        assumed = np.zeros(len(top), dtype=bool)
        for low, high, piece in payoff.within(*self._support):
            near, far = sorted([sign * low, sign * high])
            if piece.slope or piece.curvature:
                rise = rise_beyond(piece, near)
                if far < np.inf:
                    rise -= rise_beyond(piece, far)
                unseen += np.where(far > top, rise, 0.0)
                assumed |= far > top
        return seen + self.unseen * unseen, assumed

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
