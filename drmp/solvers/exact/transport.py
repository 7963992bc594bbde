"""A worst case as a transport map of the sample: a few numbers, whatever the sample's size."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.exact.search import first_true
from drmp.solvers.exact.sums import ROUNDING, Queries


@dataclass(frozen=True)
class Limit:
    """A floor (side −1) or a ceiling (side +1) on outcomes, for each row in standard units."""

    side: int
    level: Floats


class Cut(NamedTuple):
    """The edge of the tail: of `atom`'s mass, `share` is in the tail and `kept` is not."""

    atom: Indices
    share: Floats
    kept: Floats

    @classmethod
    def above(cls, atom: Indices, queries: Queries) -> "Cut":
        """The tail is all that lies above the atom."""
        return cls(atom, np.zeros(1), queries.sums.w[atom])

    @classmethod
    def within(cls, atom: Indices, weight: Floats, piece: Floats, in_tail: Mask) -> "Cut":
        """From whichever piece of the atom is known with all its digits."""
        other = weight - piece
        return cls(atom, np.where(in_tail, piece, other), np.where(in_tail, other, piece))


def cut_at(queries: Queries, tail: Floats, rest: Floats) -> Cut:
    """Cut off the top `tail` of the mass. `rest` is 1 − `tail`, given so that neither is rounded.

    Between two atoms, the cut belongs to the lower.
    """
    above = queries.sums.above.mass
    below = queries.sums.below.mass
    small_tail = tail < 0.5
    most_tail = tail * (1 + ROUNDING)
    least_rest = rest * (1 - ROUNDING)
    atom = first_true(
        lambda i: np.where(small_tail, above[i] <= most_tail, below[i + 1] >= least_rest),
        queries.first,
        queries.last,
    )
    weight = queries.sums.w[atom]
    piece = np.where(small_tail, tail - above[atom], rest - below[atom])
    return Cut.within(atom, weight, np.clip(piece, 0, weight), small_tail)


def cut_of_rows(queries: Queries, tail: Floats, rest: Floats) -> Cut:
    """As `cut_at`, for masses that are given by row because no radius changes them."""
    one_a_row = Queries(queries.sums, np.arange(len(tail)), np.ones_like(tail))
    atom, share, kept = cut_at(one_a_row, tail, rest)
    return Cut(atom[queries.row], share[queries.row], kept[queries.row])


@dataclass
class Transport:
    """For each query, where the worst case moves each atom, with the value and multipliers.

    - Outside the tail, an atom goes to `rest_level + rest_slope · (z − z[atom])`.
    - In the tail, one before `anchor` goes to `threshold`, and any other to
      `tail_level + tail_slope · (z − z[anchor])`.
    - The `pinned` atoms nearest to the limit on outcomes go to that limit.
    - `spare` is variance left over. Splitting the top atom spends it, unless `escape` is ±1: then
      it goes to a vanishing mass at ±∞, and the supremum is not attained.
    """

    value: Floats
    multipliers: Floats  # (λ₁, λ₂, λ₃) in standard units, shape (3, queries)
    atom: Indices  # these three are the `Cut`
    share: Floats
    kept: Floats
    anchor: Indices
    threshold: Floats
    rest_level: Floats
    rest_slope: Floats
    tail_level: Floats
    tail_slope: Floats
    spare: Floats = field(default_factory=lambda: np.zeros(1))
    escape: Indices = field(default_factory=lambda: np.zeros(1, dtype=np.intp))
    pinned: Indices = field(default_factory=lambda: np.zeros(1, dtype=np.intp))

    @classmethod
    def blank(cls, size: int) -> "Transport":
        """Zeros, for each regime to fill in its own queries."""
        arrays: dict[str, Any] = {item.name: np.zeros(size) for item in fields(cls)}
        for name in ("atom", "anchor", "escape", "pinned"):
            arrays[name] = np.zeros(size, dtype=np.intp)
        arrays["multipliers"] = np.zeros((3, size))
        return cls(**arrays)

    def __getitem__(self, chosen: Mask | Indices) -> "Transport":
        return Transport(**{name: array[..., chosen] for name, array in vars(self).items()})

    def __setitem__(self, chosen: Mask | Indices | slice, other: "Transport") -> None:
        if len(other.value) == len(self.value):  # every query, and a slice is much the faster
            chosen = slice(None)
        for name, array in vars(self).items():
            array[..., chosen] = getattr(other, name)


def multipliers_of(xi: Floats, intercept: Floats, shrink: Floats) -> Floats:
    """The multipliers under which an atom outside the tail goes to intercept + (1 − shrink)·z."""
    return np.stack([xi * (1 - shrink), -2 * xi * intercept, xi * shrink])
