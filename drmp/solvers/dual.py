"""The paper's dual function F(λ), for an upper problem in standard form."""

import numpy as np

from drmp.model.arrays import Floats, row_sums

# On the edge of ξ's range, rounding can make F infinite. Multipliers sit this far inside instead.
EDGE_STEP = 1e-11


def standard_dual(
    order: int,
    z: Floats,
    weights: Floats,
    t: float | Floats,
    slack: float | Floats,
    multipliers: Floats,
    floor: float | Floats = -np.inf,
    ceiling: float | Floats = np.inf,
) -> Floats:
    """F(λ) for a sample with mean 0 and variance 1, the same moments required, and δ = 2·slack.

    With d the move of an atom, the moment terms cancel in closed form and leave

        F = 2 λ₁ slack + Σ wᵢ max_d [ψ(zᵢ + d) − (λ₂ + 2 λ₃ zᵢ) d − (λ₁ + λ₃) d²],

    which keeps its digits however large λ₁ is.

    `multipliers` has shape (3, ...). `t`, `slack` and the limits on outcomes broadcast against
    the trailing shape, and so do `z` and `weights` apart from their last axis, the atoms.
    Returns infinity where λ₁ < 0 or a supremum is unbounded.
    """
    lambda1, lambda2, lambda3 = np.asarray(multipliers)[..., None]
    xi = lambda1 + lambda3
    pull = lambda2 + 2 * lambda3 * z
    to_t, lowest, highest = (np.asarray(level)[..., None] - z for level in (t, floor, ceiling))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        free_move = _summit(pull, xi)
        move = np.clip(free_move, lowest, highest)
        outside_tail = -move * (pull + xi * move)
        if order == 2:
            free_move = np.where(xi >= 1, _summit(pull + 2 * to_t, xi - 1), np.inf)
        elif order == 1:
            free_move = _summit(pull - 1, xi)
        move = np.clip(free_move, np.maximum(to_t, lowest), highest)
        if order == 2:
            # Expanded, since the two squares nearly cancel when ξ is close to 1.
            inside_tail = to_t**2 - move * (pull + 2 * to_t + (xi - 1) * move)
        else:
            inside_tail = (move - to_t) ** order - move * (pull + xi * move)
        best = np.where(to_t <= highest, np.maximum(outside_tail, inside_tail), outside_tail)
        value = 2 * lambda1[..., 0] * slack + row_sums(weights * best)
    feasible = (lambda1[..., 0] >= 0) & (xi[..., 0] >= 0) & ~np.isnan(value)
    return np.where(feasible, value, np.inf)


def _summit(slope: Floats, curvature: Floats) -> Floats:
    """The d with the largest −d (slope + curvature · d). A line has it at an end, unless level."""
    return np.where(slope == 0, 0.0, -slope / (2 * np.abs(curvature)))
