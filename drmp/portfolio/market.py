"""The assets' losses as uncorrelated factors, and the set of distributions around them.

In factors a singular covariance is no special case. The shapes use n periods, d assets and r
factors, where r is the covariance's rank.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg.lapack import dgejsv

from drmp.errors import InputError, Option
from drmp.model.arrays import Floats
from drmp.portfolio import JOINT_MOMENTS
from drmp.portfolio.shrinkage import shrunk_table
from drmp.radius import Radius

ROUNDING = 16 * np.finfo(float).eps
DEFAULT_RELATIVE = 0.1  # docs/portfolio.md says how it was chosen

_DEAREST_MOVE = 4  # total variances: the cost of turning every centred loss into its negative
_NEGLIGIBLE_BUDGET = 1e-26  # of the quietest factor's variance, which then moves by rounding only


@dataclass(frozen=True)
class Market:
    """losses = mean + factors @ loadings.

    The factors have mean 0 and covariance I. The loadings' rows are orthogonal, longest first, so
    moves of the factors cost their squares times `variances`, in units of the `total` variance.
    """

    losses: Floats  # (n, d)
    mean: Floats  # (d,)
    deviations: Floats  # (d,); exactly 0 for a riskless asset
    factors: Floats  # (n, r)
    loadings: Floats  # (r, d)

    @classmethod
    def of(cls, returns: Floats) -> "Market":
        losses = -returns
        centred = losses - losses[0]  # exactly 0 for a constant
        offset = centred.mean(axis=0)
        centred -= offset
        deviations = np.sqrt(np.mean(centred**2, axis=0))
        deviations[deviations <= ROUNDING * np.abs(losses[0])] = 0
        factors, loadings = _principal_components(centred, deviations)
        return cls(losses, losses[0] + offset, deviations, factors, loadings)

    @cached_property
    def shrunk(self) -> "Market":
        """The nearest market with shrunk moments. Its row i stands for this one's period i mod n.

        A riskless asset stays as it is: its variance of 0 is known, and no estimate.
        """
        risky = self.deviations > 0
        if risky.sum() < 2:
            return self
        moved = shrunk_table(self.mean[risky], self.factors, self.loadings[:, risky])
        losses = np.tile(self.mean, (len(moved), 1))
        losses[:, risky] = moved
        return Market.of(-losses)

    @property
    def total(self) -> float:
        return float(self.deviations @ self.deviations)

    @property
    def variances(self) -> Floats:
        return np.asarray(np.sum(self.loadings**2, axis=1) / self.total)

    @property
    def features(self) -> Floats:
        """The factors and a constant, whose means over the tail are all that matters of it."""
        return np.column_stack([self.factors, np.ones(len(self.factors))])

    def deviation(self, holdings: Floats) -> float:
        return float(np.linalg.norm(self.loadings @ holdings))

    def budget(self, delta: float) -> float:
        """δ in units of the total variance; 0 if pinned moments could move by rounding at most."""
        total = self.total
        if not total or delta <= _NEGLIGIBLE_BUDGET * total * self.variances[-1]:
            return 0.0
        return min(delta, _DEAREST_MOVE * total) / total


def _principal_components(centred: Floats, deviations: Floats) -> tuple[Floats, Floats]:
    """The factors (n, r) and loadings (r, d) of centred losses (n, d)."""
    risky = deviations > 0
    root_n = np.sqrt(len(centred))
    # The rank is judged on correlations, so that a quiet asset is not lost beside a wild one.
    standardised = centred / np.where(risky, deviations, np.inf)
    left, singular, right = np.linalg.svd(standardised, full_matrices=False)
    real = singular > ROUNDING * np.sqrt(max(centred.shape)) * singular[0]
    factors = root_n * left[:, real]
    loadings = singular[real, None] * right[real] * deviations / root_n
    if not real.any():
        return factors, loadings
    # Jacobi's method finds small singular values to full relative precision (Drmač and Veselić,
    # 2008). LAPACK returns them divided by a scale, to avoid overflow.
    lengths, axes, turn, work, *_ = dgejsv(loadings.T, joba=2)
    scale = work[0] / work[1]
    return factors @ turn, (axes * lengths * scale).T * risky


@dataclass(frozen=True)
class JointSet:
    """The ambiguity set, apart from its data."""

    radius: Radius
    moments: str

    @classmethod
    def of(
        cls, delta: float | None = None, relative: float | None = None, moments: str | None = None
    ) -> Self:
        """What is not given takes its default."""
        if delta is None and relative is None:
            relative = DEFAULT_RELATIVE
        return cls(Radius.one_of(delta=delta, relative=relative), moments or "pinned")

    def __post_init__(self) -> None:
        if self.moments not in JOINT_MOMENTS:
            fault = f" must be pinned, shrunk or free, not {self.moments!r}"
            raise InputError(Option("moments"), fault)

    @property
    def free(self) -> bool:
        return self.moments == "free"

    @property
    def shrunk(self) -> bool:
        return self.moments == "shrunk"

    def around(self, sample: Market) -> "JointBall":
        centre = sample.shrunk if self.shrunk else sample
        unit = 2 * sample.total if self.radius.kind == "relative" else 1
        return JointBall(centre, self.radius.value * unit, self.free)


@dataclass(frozen=True)
class JointBall:
    """The distributions within δ of the centre. Unless `free`, they share its moments."""

    centre: Market
    delta: float
    free: bool

    @property
    def budget(self) -> float:
        """What may be spent on turning the factors. Free moments shift the tail instead."""
        return 0.0 if self.free else self.centre.budget(self.delta)
