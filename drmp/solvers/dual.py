"""The paper's dual function F(λ), for an upper problem in standard form.

`standard_dual` sums over the atoms. The paper's two algorithms use other coordinates: with
ξ = λ₁ + λ₃, b = λ₁/ξ and a = −λ₂/(2ξ), an atom that gains nothing from the tail moves to a + b z.
With u = a + b z − t, the paper's lemmas give

    F = ξ (2 b slack + a² + (1 − b)²) + Σ wᵢ φ(uᵢ)

    φ(u) = (1 − ξ min(u, 0)²)₊      order 0
           (u + 1/(4ξ))₊            order 1
           u₊² ξ/(ξ − 1)            order 2

Since b ≥ 0, the atoms on one piece of φ are a run of the sorted sample, so `Tails` and `Runs`, made
once, give F in constant time.
"""

from typing import NamedTuple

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
    # The moves that take each atom to t and to the limits.
    to_t = np.asarray(t)[..., None] - z
    lowest = np.asarray(floor)[..., None] - z
    highest = np.asarray(ceiling)[..., None] - z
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


class Tails(NamedTuple):
    """Entry k describes the atoms from k up; entry n is the empty tail."""

    mass: Floats
    mean: Floats
    spread: Floats  # Σ w (z − mean)²


def tail_sums(z: Floats, weights: Floats) -> Tails:
    """From n atoms, ascending. Nothing cancels, since order 2 divides the result by ξ − 1."""
    mass = _from_the_top(weights)
    moment = _from_the_top(weights * z)
    mean = np.append(moment[:-2] / mass[:-2], [z[-1], 0.0])
    # Welford's update: what each atom adds to the spread of those above it.
    added_spread = weights[:-1] * mass[1:-1] / mass[:-2] * (mean[1:-1] - z[:-1]) ** 2
    return Tails(mass, mean, _from_the_top(np.append(added_spread, 0.0)))


def _from_the_top(terms: Floats) -> Floats:
    return np.append(np.cumsum(terms[::-1])[::-1], 0.0)


class Runs(NamedTuple):
    """Entry j less entry k is the sum of w (z − anchor)ᵖ over atoms k to j − 1, for p = 0, 1, 2."""

    anchor: float
    mass: Floats
    first: Floats
    second: Floats


def run_sums(z: Floats, weights: Floats, t: float) -> Runs:
    """Sum outward from t, since order 0 multiplies runs close to t by a large ξ."""
    anchor = float(np.clip(t, z[0], z[-1]))
    split = np.searchsorted(z, anchor)

    def outward(terms: Floats) -> Floats:
        return np.append(-_from_the_top(terms[:split]), np.cumsum(terms[split:]))

    offsets = z - anchor
    return Runs(anchor, outward(weights), outward(weights * offsets), outward(weights * offsets**2))


def to_multipliers(a: Floats, b: Floats, xi: Floats) -> Floats:
    """The paper's (λ₁, λ₂, λ₃), stacked."""
    return np.stack([xi * b, -2 * xi * a, xi - xi * b])
