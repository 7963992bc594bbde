"""The most that moving the sample adds to the tail's loss, less the price of the move.

With pinned moments the move is a rotation of the factors; with free moments, a shift of the tail.
docs/portfolio.md derives both, in this notation. There are r factors with variances Λ, and a (r,)
is the holdings' exposure to them. y = (l, p), where l (r,) is the mean of q × factors, which is
called `lean` here, and p is the mean of q.
"""

import numpy as np

from drmp.model.arrays import Floats
from drmp.portfolio.saddle import TailGain

# The nodes in log t, and how far they pass the variances. Each leaves an error near 1e-14.
_SPACING = 0.3
_MARGIN = 11.0
_LEAST_DETERMINANT = 1e-15  # rounding may take it below 0


class Rotation:
    """f = tr P − tr Λ, where P² = Λ² + Λlbᵀ + blᵀΛ + p(1−p)bbᵀ and b is exposure over price.

    P² − Λ² has rank 2, so by the matrix determinant lemma

        f = (1/π) ∫ log(u² + vm) dt over t > 0,

    with R = (Λ² + t²)⁻¹, u = 1 + bᵀRΛl, v = bᵀRb and m = p(1−p) − lᵀΛRΛl. The trapezoid rule in
    log t converges geometrically (Trefethen and Weideman, 2014). Unlike P's eigenvalues, it loses
    no digits to a tiny δ or to unequal variances.

    `variances` (r,) descend. Each array that is kept has a row for each node t, and r columns
    or one.
    """

    def __init__(self, variances: Floats, b: Floats, y: Floats) -> None:
        lean = y[:-1]
        self.p = y[-1]
        self.variances = variances

        low = float(np.log(variances[-1])) - _MARGIN
        high = float(np.log(max(variances[0], np.sqrt(b @ b)))) + _MARGIN
        t = np.exp(np.arange(low, high, _SPACING))[:, None]
        widths = t * (_SPACING / np.pi)
        widths[[0, -1]] /= -np.expm1(-_SPACING)  # the nodes beyond each end fall geometrically

        self.t_squared = t * t
        self.resolvent = 1 / (self.t_squared + variances**2)  # R
        self.rb = self.resolvent * b  # Rb
        self.rl = self.resolvent * lean  # Rl
        self.scaled_rb = self.rb * variances  # ΛRb
        self.scaled_rl = self.rl * variances  # ΛRl

        rise = self.scaled_rb @ lean[:, None]
        explained = self.scaled_rl @ (variances * lean)[:, None]
        self.u = 1 + rise
        self.v = self.rb @ b[:, None]
        self.m = np.maximum(self.p * (1 - self.p) - explained, 0)

        # The determinant is u² + vm. Its excess over 1 keeps the digits of a small move.
        growth = np.maximum(rise * (2 + rise) + self.v * self.m, _LEAST_DETERMINANT - 1)
        self.value = float(np.vdot(widths, np.log1p(growth)))
        self.determinant = 1 + growth
        self.weights = widths / self.determinant  # these integrate a derivative of its logarithm
        # The determinant's gradient in b, and that in l over Λ.
        self.by_b = 2 * (self.u * self.scaled_rl + self.m * self.rb)
        self.by_l = 2 * (self.u * self.rb - self.v * self.scaled_rl)

    def derivatives(self) -> tuple[Floats, Floats]:
        """The gradient (2r + 1,) and Hessian of f in (b, l, p)."""
        weights, variances = self.weights, self.variances
        rank = len(variances)
        m_by_p = np.full_like(weights, 1 - 2 * self.p)
        slopes = np.hstack([self.by_b, self.by_l * variances, self.v * m_by_p])
        gradient = weights[:, 0] @ slopes

        # The terms in products of first derivatives: from u², from the logarithm, and from vm.
        u_slopes = np.hstack([self.scaled_rl, self.scaled_rb, np.zeros_like(weights)])
        hessian = 2 * (weights * u_slopes).T @ u_slopes
        hessian -= (weights / self.determinant * slopes).T @ slopes
        m_slopes = np.hstack([-2 * variances * self.scaled_rl, m_by_p])
        mixed = 2 * (weights * self.rb).T @ m_slopes

        # The second derivatives of u, v and m are diagonal.
        weighted = weights * np.hstack([self.u, self.v, self.m])
        with_u, with_v, with_m = 2 * weighted.T @ self.resolvent
        mixed[np.diag_indices(rank)] += variances * with_u
        hessian[:rank, rank:] += mixed
        hessian[rank:, :rank] += mixed.T
        in_p = -2 * np.vdot(weights, self.v)
        diagonal = np.concatenate([with_m, -(variances**2) * with_v, [in_p]])
        return gradient, hessian + np.diag(diagonal)

    def move(self) -> tuple[Floats, Floats]:
        """A (r, r) and g (r,): factors ξ with the tail indicator T move by Aξ + g(T − p − l·ξ)."""
        turn = (self.t_squared * self.weights * self.by_l).T @ self.rl
        turn -= (self.weights * self.by_b).T @ self.scaled_rb
        jump = self.weights[:, 0] @ self.by_l
        return turn, jump

    def multipliers(self) -> Floats:
        """P − Λ (r, r), the multipliers of the pinned covariance."""
        weights = self.t_squared * self.weights
        excess = (weights * self.by_b).T @ self.rb + (weights * self.by_l).T @ self.scaled_rl
        return np.asarray((excess + excess.T) / 2)


def rotating(variances: Floats, delta: float) -> TailGain:
    """αf(a/α, y) + αδ/2, of z = (a, αδ), where α is the price of the radius δ."""
    rank = len(variances)

    def payoff(z: Floats, y: Floats) -> tuple[Floats, Floats]:
        price = z[-1] / delta
        b = z[:-1] / price
        rotation = Rotation(variances, b, y)
        slope, curvature = rotation.derivatives()

        jacobian = np.zeros((2 * rank + 1, 2 * rank + 2))  # of (b, y) in (z, y)
        jacobian[:rank, :rank] = np.eye(rank) / price
        jacobian[:rank, rank] = -b / z[-1]
        jacobian[rank:, rank + 1 :] = np.eye(rank + 1)
        gradient = price * slope @ jacobian
        hessian = price * jacobian.T @ curvature @ jacobian

        # The price also multiplies f.
        gradient[rank] += rotation.value / delta + 0.5
        hessian[rank, rank + 1 :] += slope[rank:] / delta
        hessian[rank + 1 :, rank] += slope[rank:] / delta
        return gradient, hessian

    return payoff


def shifting(z: Floats, y: Floats) -> tuple[Floats, Floats]:
    """a·l + p‖s‖²/(2β) + β/2, of z = (a, s, β) at a fixed p. Over β, its least is a·l + ‖s‖√p."""
    lean = y[:-1]
    p = y[-1]
    rank = len(lean)
    width = len(z)
    exposure = z[:rank]
    price = z[-1]
    ratio = z[rank:-1] / price  # s/β

    by_price = (1 - p * ratio @ ratio) / 2
    gradient = np.concatenate([lean, p * ratio, [by_price], exposure, [0]])

    jacobian = np.column_stack([np.eye(len(ratio)), -ratio])  # of s/β in (s, β), times β
    hessian = np.zeros((len(gradient), len(gradient)))
    hessian[rank:width, rank:width] = p / price * jacobian.T @ jacobian
    hessian[:rank, width:-1] = np.eye(rank)
    hessian[width:-1, :rank] = np.eye(rank)
    return gradient, hessian
