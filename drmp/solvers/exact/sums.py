"""Prefix sums over a batch of samples, and the queries that read them.

Tables are flat: the atom in row r and column i has index r × width + i. Each is a running sum of
terms of one sign, so even the moments of a tiny or tightly packed tail keep all their digits.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.samples import Samples


def ratio(numerator: Floats, mass: Floats) -> Floats:
    """A quotient in which 0/0, the mean of an empty group, is 0."""
    return numerator / (mass + 1e-300)


def _running(terms: Floats, step: int) -> Floats:
    """Sums of the terms before each column, scanning forwards (step 1) or backwards (step −1)."""
    sums = np.empty((terms.shape[0], terms.shape[1] + 1))
    scan = sums[:, ::step]
    scan[:, 0] = 0.0
    np.cumsum(terms[:, ::step], axis=1, out=scan[:, 1:])
    return sums


class Side:
    """For each atom, the part of the sample strictly below it (step 1) or above it (step −1)."""

    def __init__(self, samples: Samples, weights: Floats, gaps: Floats, step: int) -> None:
        passed, reached = (slice(None, -1), slice(1, None))[::step]
        mass = _running(samples.counts[:, passed], step)
        mass /= samples.counts.sum(axis=1, keepdims=True)
        reach = _running(mass[:, reached] * gaps, step)
        square = ratio(reach * reach, mass)
        spread = _running(ratio(weights[:, passed] * square[:, passed], mass[:, reached]), step)
        square += spread
        self.mass = mass.ravel()  # Σ w
        self.reach = reach.ravel()  # Σ w |z − atom|
        self.square = square.ravel()  # Σ w (z − atom)²
        self.spread = spread.ravel()  # Σ w (z − the part's own mean)²

    def joined(self, atom: Indices, piece: Floats) -> tuple[Floats, Floats, Floats]:
        """With a piece of the atom itself: mass, the mean's distance from the atom, and spread."""
        beyond, reach = self.mass[atom], self.reach[atom]
        mass = beyond + piece
        distance = ratio(reach, mass)
        return mass, distance, self.spread[atom] + ratio(reach, beyond) * distance * piece


class Sums:
    """The tables of a batch in which each row has one threshold t."""

    def __init__(self, samples: Samples, t: Floats) -> None:
        self.samples, self.t = samples, t
        self.width = samples.z.shape[1]
        self.weights = samples.weights()
        self.z, self.w = samples.z.ravel(), self.weights.ravel()
        gaps = np.diff(samples.z)
        self.below = Side(samples, self.weights, gaps, 1)
        self.above = Side(samples, self.weights, gaps, -1)

    @cached_property
    def first_at_t(self) -> Indices:
        """Each row's first atom at or above t, or one past its last."""
        under = np.count_nonzero(self.samples.z < self.t[:, None], axis=1)
        atom: Indices = np.minimum(under, self.samples.sizes)
        return atom + np.arange(0, self.z.size, self.width)

    @cached_property
    def _lifts(self) -> list[Floats]:
        # Summed outwards from t: a tiny radius moves only atoms near t, by tiny amounts.
        lift = self.t[:, None] - self.samples.z[:, :-1]
        under = lift > 0
        first = self.weights[:, :-1] * lift
        tables = []
        for terms in (first, first * lift):
            lower = terms * under
            tables.append((_running(terms - lower, 1) - _running(lower, -1)).ravel())
        return tables

    def block(
        self, t: Floats, atom: Indices, piece: Floats, stop: Indices
    ) -> tuple[Floats, Floats, Floats]:
        """Σ w, Σ w (t − z) and Σ w (t − z)² over a piece of `atom` and all up to `stop`."""
        after, lift = atom + 1, t - self.z[atom]
        whole = np.where(  # count from the nearer end, where masses are small and exact
            t > 0,
            self.above.mass[atom] - self.above.mass[stop - 1],
            self.below.mass[stop] - self.below.mass[after],
        )
        first, second = (table[stop] - table[after] for table in self._lifts)
        return whole + piece, first + piece * lift, second + piece * lift * lift


@dataclass(frozen=True)
class Queries:
    """Radii to solve, each on one row. `slack` is 1 − ρ, the correlation that may be lost."""

    sums: Sums
    row: Indices
    slack: Floats

    def __getitem__(self, chosen: Mask | Indices | slice) -> "Queries":
        return Queries(self.sums, self.row[chosen], self.slack[chosen])

    @cached_property
    def t(self) -> Floats:
        return self.sums.t[self.row]

    @cached_property
    def first(self) -> Indices:
        first: Indices = self.row * self.sums.width
        return first

    @cached_property
    def last(self) -> Indices:
        return self.first + self.sums.samples.sizes[self.row] - 1
