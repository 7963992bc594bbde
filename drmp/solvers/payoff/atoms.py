"""A sorted sample that gives the moments of any run of its atoms, in O(√n)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.payoff import Payoff, Piece
from drmp.model.samples import Leaves

_LEAST_BLOCK = 512  # NumPy sums so many values in little more time than one


class Moments(NamedTuple):
    """Of a run of atoms. Unlike differences of prefix sums, they keep a tight run's digits."""

    mass: float
    first: float  # the run's least value
    offset: float  # its mean, less `first`
    spread: float  # Σ w (x − mean)²

    def followed_by(self, other: "Moments") -> "Moments":
        """By the update of Chan, Golub and LeVeque (1979)."""
        mass = self.mass + other.mass
        apart = (other.first - self.first) + (other.offset - self.offset)
        pull = apart * other.mass / mass
        spread = self.spread + other.spread + apart * pull * self.mass
        return Moments(mass, self.first, self.offset + pull, spread)


class Atoms:
    """`values` ascend, and `counts` are their positive weights on any scale.

    `leaves`, if the sample has them, spare a pass over it.
    """

    def __init__(self, values: Floats, counts: Floats, leaves: Leaves | None = None) -> None:
        self.values = values
        self.size = len(values)
        self.at: Callable[[int], float] = values.item
        if leaves is None:
            self.masses = counts / counts.sum()
            self._block = max(math.isqrt(self.size), _LEAST_BLOCK)
            masses, firsts, sums, squares = self._block_sums()
        else:
            self.masses = np.broadcast_to(1 / self.size, self.size)
            self._block = leaves.size
            masses = np.full(len(leaves.lows), leaves.size / self.size)
            firsts = leaves.lows
            sums = leaves.rises / self.size
            squares = leaves.squared_rises / self.size
        offsets = sums / masses
        spreads = np.maximum(squares - sums * offsets, 0)
        self._blocks = np.array([masses, firsts, offsets, spreads])  # the fields of `Moments`
        self._known: dict[tuple[int, int], Moments] = {}  # a search asks again and again

    def moments(self, start: int, stop: int) -> Moments:
        """Of the atoms from `start` up to `stop`, of which there must be some."""
        found = self._known.get((start, stop))
        if found is None:
            found = self._known[start, stop] = self._computed(start, stop)
        return found

    def expectation(self, payoff: Payoff) -> float:
        """Eψ, with ψ's own value at each knot."""
        before = self.values.searchsorted(payoff.knots, side="left").tolist()
        after = self.values.searchsorted(payoff.knots, side="right").tolist()
        on_knots = [Piece(0.0, own, 0.0, 0.0) for own in payoff.at_knots]
        runs = [
            *zip([0, *after], [*before, self.size], payoff.pieces, strict=True),
            *zip(before, after, on_knots, strict=True),
        ]
        total = total_mass = 0.0
        for start, stop, piece in runs:
            if start < stop:
                mass, first, offset, spread = self.moments(start, stop)
                total += mass * piece.at(first, offset) + piece.curvature * spread
                total_mass += mass
        return total / total_mass

    def _computed(self, start: int, stop: int) -> Moments:
        first_block = -(-start // self._block)  # rounded up
        last_block = stop // self._block
        if first_block >= last_block:
            first = self.at(start)
            return _pooled(first, self.masses[start:stop], self.values[start:stop] - first, 0.0)
        if start < first_block * self._block:
            border = first_block * self._block
            return self.moments(start, border).followed_by(self.moments(border, stop))
        if last_block * self._block < stop:
            border = last_block * self._block
            return self.moments(start, border).followed_by(self.moments(border, stop))
        masses, firsts, offsets, spreads = self._blocks[:, first_block:last_block]
        rises = (firsts - firsts[0]) + offsets
        return _pooled(firsts.item(0), masses, rises, float(spreads.sum()))

    def _block_sums(self) -> tuple[Floats, Floats, Floats, Floats]:
        """For each whole block: Σw, its least value, and Σwr and Σwr² of the rises r above it."""
        count = self.size // self._block
        values = self.values[: count * self._block].reshape(count, self._block)
        masses = self.masses[: count * self._block].reshape(count, self._block)
        rises = values - values[:, :1]
        terms = masses * rises
        return masses.sum(axis=1), values[:, 0], terms.sum(axis=1), (terms * rises).sum(axis=1)


def _pooled(first: float, masses: Floats, rises: Floats, inner_spread: float) -> Moments:
    mass = float(masses.sum())
    offset = float((masses * rises).sum()) / mass
    deviations = rises - offset
    spread = float((masses * deviations) @ deviations)
    return Moments(mass, first, offset, inner_spread + spread)
