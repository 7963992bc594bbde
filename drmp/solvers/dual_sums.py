"""The coordinates and the sums in which the paper's two algorithms evaluate F.

With ξ = λ₁ + λ₃, b = λ₁/ξ and a = −λ₂/(2ξ), an atom that gains nothing from the tail moves to
a + b z. With u = a + b z − t, the paper's lemmas give, in standard form,

    F = ξ (2 b slack + a² + (1 − b)²) + Σ wᵢ φ(uᵢ)

    φ(u) = (1 − ξ min(u, 0)²)₊      order 0
           (u + 1/(4ξ))₊            order 1
           u₊² ξ/(ξ − 1)            order 2

Since b ≥ 0, the atoms on one piece of φ are a run of the sorted sample, so sums made once give F
in constant time.
"""

from typing import NamedTuple

import numpy as np

from drmp.model.arrays import Floats


class Tails(NamedTuple):
    """Entry k describes the atoms from k up; entry n is the empty tail."""

    mass: Floats
    mean: Floats
    spread: Floats  # Σ w (z − mean)²


def tail_sums(z: Floats, weights: Floats) -> Tails:
    """Sum without cancellation, since order 2 divides the result by ξ − 1."""
    mass = _from_the_top(weights)
    mean = np.append(_from_the_top(weights * z)[:-2] / mass[:-2], [z[-1], 0.0])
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

    return Runs(anchor, *(outward(weights * (z - anchor) ** power) for power in range(3)))


def to_multipliers(a: Floats, b: Floats, xi: Floats) -> Floats:
    """The paper's (λ₁, λ₂, λ₃), stacked."""
    return np.stack([xi * b, -2 * xi * a, xi - xi * b])
