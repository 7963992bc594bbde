"""The most that moving the sample adds to the tail's loss, less the price of the move.

With pinned moments the move is a rotation of the factors; with free moments, a shift of the tail.
docs/portfolio.md derives both. Here y = (l, p), where l is the mean of q × factors and p that of q.
"""

import numpy as np

from drmp.model.arrays import Floats
from drmp.portfolio.saddle import Payoff

_SPACING, _MARGIN = 0.3, 11.0  # of the nodes in log t; each leaves an error near 1e-14


class Rotation:
    """f = tr P − tr Λ, where P² = Λ² + Λlbᵀ + blᵀΛ + p(1−p)bbᵀ and b is exposure over price.

    P² − Λ² has rank 2, so f = (1/π) ∫ log(u² + vm) dt over t > 0, with R = (Λ² + t²)⁻¹,
    u = 1 + bᵀRΛl, v = bᵀRb and m = p(1−p) − lᵀΛRΛl. The trapezoid rule in log t converges
    geometrically. Unlike P's eigenvalues, it loses no digits to a tiny δ or to unequal variances.
    """

    def __init__(self, variances: Floats, b: Floats, y: Floats) -> None:
        lean, self.p, self.variances = y[:-1], y[-1], variances
        low, high = np.log([variances[-1], max(variances[0], np.sqrt(b @ b))])
        t = np.exp(np.arange(low - _MARGIN, high + _MARGIN, _SPACING))[:, None]
        weights = t * (_SPACING / np.pi)
        weights[[0, -1]] /= -np.expm1(-_SPACING)  # the nodes beyond each end fall geometrically
        self.t2, self.r = t * t, 1 / (t * t + variances**2)
        self.rb, self.rl = self.r * b, self.r * lean
        self.drb, self.drl = self.rb * variances, self.rl * variances
        rise, self.v = self.drb @ lean[:, None], self.rb @ b[:, None]
        self.m = np.maximum(self.p * (1 - self.p) - self.drl @ (variances * lean)[:, None], 0)
        self.u, growth = 1 + rise, np.maximum(rise * (2 + rise) + self.v * self.m, 1e-15 - 1)
        self.value = float(np.vdot(weights, np.log1p(growth)))
        self.determinant = 1 + growth
        self.weights = weights / self.determinant
        # The determinant's gradient in b, and that in l over Λ.
        self.by_b = 2 * (self.u * self.drl + self.m * self.rb)
        self.by_l = 2 * (self.u * self.rb - self.v * self.drl)

    def derivatives(self) -> tuple[Floats, Floats]:
        """The gradient and Hessian of f in (b, l, p)."""
        weights, variances, rank = self.weights, self.variances, len(self.variances)
        by_p = np.full_like(weights, 1 - 2 * self.p)
        slopes = np.hstack([self.by_b, self.by_l * variances, self.v * by_p])
        of_u = np.hstack([self.drl, self.drb, 0 * by_p])
        hessian = 2 * (weights * of_u).T @ of_u - (weights / self.determinant * slopes).T @ slopes
        mixed = 2 * (weights * self.rb).T @ np.hstack([-2 * variances * self.drl, by_p])
        u, v, m = 2 * (weights * np.hstack([self.u, self.v, self.m])).T @ self.r
        mixed[np.diag_indices(rank)] += variances * u
        hessian[:rank, rank:] += mixed
        hessian[rank:, :rank] += mixed.T
        diagonal = np.concatenate([m, -(variances**2) * v, [-2 * np.vdot(weights, self.v)]])
        return weights[:, 0] @ slopes, hessian + np.diag(diagonal)

    def move(self) -> tuple[Floats, Floats]:
        """(A, g): factors ξ with the tail indicator T move by Aξ + g(T − p − l·ξ)."""
        turn = (self.t2 * self.weights * self.by_l).T @ self.rl
        return turn - (self.weights * self.by_b).T @ self.drb, self.weights[:, 0] @ self.by_l

    def multipliers(self) -> Floats:
        """P − Λ, the multipliers of the pinned covariance."""
        weights = self.t2 * self.weights
        excess = (weights * self.by_b).T @ self.rb + (weights * self.by_l).T @ self.drl
        return np.asarray((excess + excess.T) / 2)


def rotating(variances: Floats, delta: float) -> Payoff:
    """αf(a/α, y) + αδ/2, of z = (a, αδ)."""
    rank = len(variances)

    def payoff(z: Floats, y: Floats) -> tuple[Floats, Floats]:
        price = z[-1] / delta
        b = z[:-1] / price
        rotation = Rotation(variances, b, y)
        slope, curvature = rotation.derivatives()
        chain = np.zeros((2 * rank + 1, 2 * rank + 2))  # from (z, y) to (b, y)
        chain[:rank, :rank], chain[:rank, rank] = np.eye(rank) / price, -b / z[-1]
        chain[rank:, rank + 1 :] = np.eye(rank + 1)
        gradient, hessian = price * slope @ chain, price * chain.T @ curvature @ chain
        gradient[rank] += rotation.value / delta + 0.5
        hessian[rank, rank + 1 :] += slope[rank:] / delta
        hessian[rank + 1 :, rank] += slope[rank:] / delta
        return gradient, hessian

    return payoff


def shifting(z: Floats, y: Floats) -> tuple[Floats, Floats]:
    """a·l + p‖s‖²/(2β) + β/2, of z = (a, s, β) at a fixed p. Over β, its least is a·l + ‖s‖√p."""
    rank, width, p = len(y) - 1, len(z), y[-1]
    ratio = z[rank:-1] / z[-1]
    chain = np.column_stack([np.eye(len(ratio)), -ratio])
    hessian = np.zeros((width + rank + 1,) * 2)
    hessian[rank:width, rank:width] = p / z[-1] * chain.T @ chain
    hessian[:rank, width:-1] = hessian[width:-1, :rank] = np.eye(rank)
    by_price = (1 - p * ratio @ ratio) / 2
    return np.concatenate([y[:-1], p * ratio, [by_price], z[:rank], [0]]), hessian
