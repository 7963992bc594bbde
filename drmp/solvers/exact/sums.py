"""Prefix sums over a batch of samples, and the queries that read them.

Tables are flat: the atom in row r and column i has index r × width + i. Each is a running sum of
terms of one sign, so even the moments of a tiny or tightly packed tail keep all their digits.

Throughout `exact/`, an array has one entry a query unless it says otherwise. Inside a search it may
gain a leading axis of probes. The *spread* of some atoms is Σ w (z − their own mean)².
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.samples import Samples

ROUNDING = 1e-13  # what a few hundred roundings may add up to, in standard units or relatively
CANCELLED = 1e-6  # a difference so small beside its terms has kept only ten digits
_NO_MASS = 1e-300  # too small to change any mass but 0


def ratio(numerator: Floats, mass: Floats) -> Floats:
    """A quotient in which 0/0, the mean of an empty group, is 0."""
    return numerator / (mass + _NO_MASS)


def _running(terms: Floats, step: int) -> Floats:
    """Sums of the terms before each column, scanning forwards (step 1) or backwards (step −1).

    From shape (rows, k) to (rows, k + 1).
    """
    sums = np.empty((terms.shape[0], terms.shape[1] + 1))
    scan = sums[:, ::step]
    scan[:, 0] = 0.0
    np.cumsum(terms[:, ::step], axis=1, out=scan[:, 1:])
    return sums


class Side:
    """For each atom, the part of the sample strictly below it (step 1) or above it (step −1).

    `weights` has shape (rows, width), and `gaps`, between neighbours, (rows, width − 1).
    """

    def __init__(self, samples: Samples, weights: Floats, gaps: Floats, step: int) -> None:
        # Crossing a gap leaves one atom behind and arrives at the next.
        lower_ends = slice(None, -1)
        upper_ends = slice(1, None)
        left, arrived = (lower_ends, upper_ends) if step > 0 else (upper_ends, lower_ends)
        mass = _running(samples.counts[:, left], step)
        mass /= samples.counts.sum(axis=1, keepdims=True)
        reach = _running(mass[:, arrived] * gaps, step)
        square = ratio(reach * reach, mass)
        # Welford's update: what each atom adds to the spread of those behind it.
        spread = _running(ratio(weights[:, left] * square[:, left], mass[:, arrived]), step)
        square += spread
        self.mass = mass.ravel()  # Σ w
        self.reach = reach.ravel()  # Σ w |z − atom|
        self.square = square.ravel()  # Σ w (z − atom)²
        self.spread = spread.ravel()

    def joined(self, atom: Indices, piece: Floats) -> tuple[Floats, Floats, Floats]:
        """With a piece of the atom itself: mass, the mean's distance from the atom, and spread."""
        beyond = self.mass[atom]
        reach = self.reach[atom]
        mass = beyond + piece
        distance = ratio(reach, mass)
        spread = self.spread[atom] + ratio(reach, beyond) * distance * piece
        return mass, distance, spread


class Sums:
    """The tables of a batch in which each row has one threshold t."""

    def __init__(self, samples: Samples, t: Floats) -> None:
        self.samples = samples
        self.t = t  # (rows,)
        self.width = samples.z.shape[1]
        self.weights = samples.weights()  # (rows, width)
        self.z = samples.z.ravel()
        self.w = self.weights.ravel()
        gaps = np.diff(samples.z)
        self.below = Side(samples, self.weights, gaps, 1)
        self.above = Side(samples, self.weights, gaps, -1)

    @cached_property
    def first_at_t(self) -> Indices:
        """Each row's first atom at or above t, or one past its last."""
        under = np.count_nonzero(self.samples.z < self.t[:, None], axis=1)
        column: Indices = np.minimum(under, self.samples.sizes)
        return column + np.arange(0, self.z.size, self.width)

    @cached_property
    def _lifts(self) -> tuple[Floats, Floats]:
        """Running sums of w (t − z) and w (t − z)².

        They run outwards from t, since a tiny radius moves only atoms near t, by tiny amounts.
        """
        lift = self.t[:, None] - self.samples.z[:, :-1]
        under = lift > 0

        def outwards(terms: Floats) -> Floats:
            lower = terms * under
            return (_running(terms - lower, 1) - _running(lower, -1)).ravel()

        weighted = self.weights[:, :-1] * lift
        return outwards(weighted), outwards(weighted * lift)

    def block(
        self, t: Floats, atom: Indices, piece: Floats, stop: Indices
    ) -> tuple[Floats, Floats, Floats]:
        """Σ w, Σ w (t − z) and Σ w (t − z)² over a piece of `atom` and all up to `stop`."""
        after = atom + 1
        mass = np.where(  # count from the nearer end, where masses are small and exact
            t > 0,
            self.above.mass[atom] - self.above.mass[stop - 1],
            self.below.mass[stop] - self.below.mass[after],
        )
        lifts, squares = self._lifts
        own_lift = t - self.z[atom]
        lift = lifts[stop] - lifts[after] + piece * own_lift
        lift_squared = squares[stop] - squares[after] + piece * own_lift * own_lift
        return mass + piece, lift, lift_squared


@dataclass(frozen=True)
class Queries:
    """Radii to solve, each on one row. `slack` is 1 − ρ, the correlation that may be lost."""

    sums: Sums
    row: Indices
    slack: Floats

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, chosen: Mask | Indices | slice) -> "Queries":
        return Queries(self.sums, self.row[chosen], self.slack[chosen])

    @cached_property
    def t(self) -> Floats:
        return self.sums.t[self.row]

    @cached_property
    def first(self) -> Indices:
        """The lowest atom of each query's row."""
        first: Indices = self.row * self.sums.width
        return first

    @cached_property
    def last(self) -> Indices:
        """The highest atom of each query's row."""
        return self.first + self.sums.samples.sizes[self.row] - 1
