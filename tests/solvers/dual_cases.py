"""Seeded problems in standard form for the two solvers that minimise the dual."""

from functools import cache
from typing import NamedTuple

import numpy as np

from drmp.solvers.dual import standard_dual
from tests.cone import cone_bound

CONE_ERROR = 3e-8
SLACKS = np.array([0.3, 1e-4, 0.03, 0.8, 4.0])  # not in order, on purpose


class Case(NamedTuple):
    order: int
    z: np.ndarray
    weights: np.ndarray
    t: float

    def values(self, minimise, slacks, **options):
        slacks = np.asarray(slacks, dtype=float)
        multipliers, _ = minimise(*self, slacks, **options)
        return standard_dual(*self, slacks, multipliers)


def standardised(x, weights=None):
    x, position = np.unique(x, return_inverse=True)
    weights = np.bincount(position, weights).astype(float)
    weights /= weights.sum()
    z = x - weights @ x
    z -= weights @ z
    return z / np.sqrt(weights @ z**2), weights


def _samples():
    rng = np.random.default_rng(2020)
    return {
        "two": standardised([10, 12]),
        "uneven": standardised([0, 1, 5], [0.9, 0.09, 0.01]),
        "tied": standardised(rng.poisson(2, 40)),
        "heavy": standardised(rng.standard_t(2, 25), rng.uniform(0.1, 1, 25)),
        "outlier": standardised(np.append(rng.normal(size=11), -30)),
    }


def _cases():
    for name, (z, weights) in _samples().items():
        thresholds = {
            "below": z[0] - 0.5,
            "negative": z[0] / 3,
            "mean": 0.0,
            "atom": z[len(z) // 2],
            "top": z[-1],
            "above": z[-1] + 1,
        }
        for where, t in thresholds.items():
            for order in range(3):
                yield f"{name}-{where}-{order}", Case(order, z, weights, float(t))


CASES = dict(_cases())


@cache
def cone_values(name):
    order, z, weights, t = CASES[name]
    tag = ("UZPM", "UFPM", "USPM")[order]
    return np.array([cone_bound(z, tag, t, 2 * slack, weights=weights) for slack in SLACKS])


def tiny_radius_values(order, slacks):
    """A case on z = ±1 with a closed form, for radii where the cone program lacks the digits."""
    case = Case(order, *standardised([-1, 1]), (0.5, 0.5, 1.0)[order])
    if order == 0:  # a mass p moves from −1 to t; to first order, p (t + 1)² = 2·slack
        return case, 0.5 + 2 * slacks / 1.5**2
    if order == 2:  # 1 − ρ², which no distribution attains
        return case, slacks * (2 - slacks)
    # A tail of mass p < ½ at the upper atom earns ρp + √(1 − ρ²) √(p − 2p²) − pt.
    gain, lost = 1 - slacks - case.t, slacks * (2 - slacks)
    return case, (gain + np.sqrt(gain**2 + 2 * lost)) / 4


def hard_case(seed):
    """Clusters, far outliers, weights over eight decades, and t on or next to an atom."""
    rng = np.random.default_rng(seed)
    n = rng.choice([2, 3, 5, 12, 200])
    x = [
        rng.standard_cauchy(n),
        np.append(rng.normal(size=n - 1), rng.choice([-1e5, 1e5])),
        np.arange(n) % 3 + 1e-7 * rng.normal(size=n),
    ][rng.integers(3)]
    z, weights = standardised(x, 10 ** rng.uniform(-8 * rng.integers(2), 0, n))
    t = rng.choice(z[np.abs(z) < 100]) + rng.choice([0, 0, 1e-9, -1e-5, 1e-3])
    return Case(seed % 3, z, weights, float(t)), 10 ** np.linspace(-12, 1, 14)
