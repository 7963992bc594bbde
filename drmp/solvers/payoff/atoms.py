"""A sorted sample that gives the moments of any run of its atoms, in O(√n)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.samples import CACHED_VALUES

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
    """`values` ascend, and `counts` are their positive weights on any scale."""

    def __init__(self, values: Floats, counts: Floats) -> None:
        self.values = values
        self.size = len(values)
        self.at: Callable[[int], float] = values.item
        equal = counts.strides == (0,)  # as an unweighted sample's are stored
        total = self.size * counts[0] if equal else counts.sum()
        self.masses = np.broadcast_to(counts[0] / total, self.size) if equal else counts / total
        self._block = max(math.isqrt(self.size), _LEAST_BLOCK)
        self._blocks = self._block_moments()
        self._known: dict[tuple[int, int], Moments] = {}  # a search asks again and again

    def moments(self, start: int, stop: int) -> Moments:
        """Of the atoms from `start` up to `stop`, of which there must be some."""
        found = self._known.get((start, stop))
        if found is None:
            found = self._known[start, stop] = self._computed(start, stop)
        return found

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

    def _block_moments(self) -> Floats:
        """The fields of `Moments` for each whole block, in shape (4, blocks)."""
        count = self.size // self._block
        values = self.values[: count * self._block].reshape(count, self._block)
        masses = self.masses[: count * self._block].reshape(count, self._block)
        blocks = np.empty((4, count))
        step = max(CACHED_VALUES // self._block, 1)
        for start in range(0, count, step):
            part = slice(start, start + step)
            first = values[part, 0]
            rises = values[part] - first[:, None]
            if masses.strides == (0, 0):
                mass = np.full(len(first), self._block * self.masses[0])
                sums = self.masses[0] * np.einsum("ij->i", rises)
                squares = self.masses[0] * np.einsum("ij,ij->i", rises, rises)
            else:
                mass = masses[part].sum(axis=1)
                sums = np.einsum("ij,ij->i", masses[part], rises)
                squares = np.einsum("ij,ij,ij->i", masses[part], rises, rises)
            offset = sums / mass
            blocks[:, part] = mass, first, offset, np.maximum(squares - sums * offset, 0)
        return blocks


def _pooled(first: float, masses: Floats, rises: Floats, inner_spread: float) -> Moments:
    mass = float(masses.sum())
    offset = float((masses * rises).sum()) / mass
    deviations = rises - offset
    spread = float((masses * deviations) @ deviations)
    return Moments(mass, first, offset, inner_spread + spread)
