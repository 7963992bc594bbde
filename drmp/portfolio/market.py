"""The assets' losses as uncorrelated factors, in which a singular covariance is no special case."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgejsv

from drmp.model.ambiguity import Constraints
from drmp.model.arrays import Floats
from drmp.radius import Radius

ROUNDING = 16 * np.finfo(float).eps
DEFAULT_RELATIVE = 0.1  # docs/portfolio.md says how it was chosen


@dataclass(frozen=True)
class Market:
    """losses = mean + factors @ loadings.

    The factors have mean 0 and covariance I. The loadings' rows are orthogonal, so moves of the
    factors cost their squares times `variances`, in units of the `total` variance.
    """

    losses: Floats
    mean: Floats
    deviations: Floats
    factors: Floats
    loadings: Floats

    @classmethod
    def of(cls, returns: Floats) -> "Market":
        losses, n = -returns, len(returns)
        centred = losses - losses[0]  # exactly 0 for a constant
        offset = centred.mean(axis=0)
        centred -= offset
        deviations = np.sqrt(np.mean(centred**2, axis=0))
        deviations[deviations <= ROUNDING * np.abs(losses[0])] = 0
        # The rank is judged on correlations, so that a quiet asset is not lost beside a wild one.
        standard = centred / np.where(deviations > 0, deviations, np.inf)
        left, singular, right = np.linalg.svd(standard, full_matrices=False)
        real = singular > ROUNDING * np.sqrt(max(losses.shape)) * singular[0]
        factors = np.sqrt(n) * left[:, real]
        loadings = singular[real, None] * right[real] * deviations / np.sqrt(n)
        if real.any():
            # Jacobi's method finds small singular values to full relative precision.
            lengths, axes, turn, work, *_ = dgejsv(loadings.T, joba=2)
            factors = factors @ turn
            loadings = (axes * lengths * (work[0] / work[1])).T * (deviations > 0)
        return cls(losses, losses[0] + offset, deviations, factors, loadings)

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

    def budget(self, delta: float) -> float:
        """δ in units of the total variance; 0 if pinned moments could move by rounding at most."""
        if not self.total or delta <= 1e-26 * self.total * self.variances[-1]:
            return 0.0
        return min(delta, 4 * self.total) / self.total  # no move costs more than 4


@dataclass(frozen=True)
class JointSet:
    """The ambiguity set, apart from its data."""

    radius: Radius | None = None  # None for the default
    moments: str | None = None

    def __post_init__(self) -> None:
        Constraints(moments=self.moments or "pinned")

    @classmethod
    def of(cls, delta: float | None, relative: float | None, moments: str | None) -> "JointSet":
        given = delta is not None or relative is not None
        return cls(Radius.one_of(delta=delta, relative=relative) if given else None, moments)

    @property
    def free(self) -> bool:
        return self.moments == "free"

    def delta(self, market: Market) -> float:
        radius = self.radius or Radius("relative", DEFAULT_RELATIVE)
        return radius.value * (2 * market.total if radius.kind == "relative" else 1)
