"""A worst case in a few numbers, whatever the size of the sample."""

from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.exact.search import first_true
from drmp.solvers.exact.sums import Queries


class Cut(NamedTuple):
    """The edge of the tail: of `atom`'s mass, `share` is in the tail and `kept` is not."""

    atom: Indices
    share: Floats
    kept: Floats


def cut_at(queries: Queries, tail: Floats, rest: Floats) -> Cut:
    """Cut off the top `tail` of the mass. `rest` is 1 − `tail`, given so that neither is rounded.

    Between two atoms, the cut belongs to the lower.
    """
    sums, small_tail = queries.sums, tail < 0.5
    above, below = sums.above.mass, sums.below.mass
    tail_limit, rest_limit = tail * (1 + 1e-13), rest * (1 - 1e-13)
    atom = first_true(
        lambda i: np.where(small_tail, above[i] <= tail_limit, below[i + 1] >= rest_limit),
        queries.first,
        queries.last,
    )
    weight = sums.w[atom]
    piece = np.clip(np.where(small_tail, tail - above[atom], rest - below[atom]), 0, weight)
    share = np.where(small_tail, piece, weight - piece)
    return Cut(atom, share, np.where(small_tail, weight - piece, piece))


def cut_of_rows(queries: Queries, tail: Floats, rest: Floats) -> Cut:
    """As `cut_at`, for masses that are given by row because no radius changes them."""
    atom, share, kept = cut_at(Queries(queries.sums, np.arange(len(tail)), tail), tail, rest)
    return Cut(atom[queries.row], share[queries.row], kept[queries.row])


@dataclass
class Plan:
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
    atom: Indices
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
    def blank(cls, size: int) -> "Plan":
        indices = ("atom", "anchor", "escape", "pinned")
        arrays = {
            item.name: np.zeros(size, dtype=np.intp if item.name in indices else np.float64)
            for item in fields(cls)
        }
        return cls(**{**arrays, "multipliers": np.zeros((3, size))})  # type: ignore[arg-type]

    def __getitem__(self, chosen: Mask | Indices) -> "Plan":
        return Plan(**{name: array[..., chosen] for name, array in vars(self).items()})

    def __setitem__(self, chosen: Mask | Indices | slice, other: "Plan") -> None:
        if len(other.value) == len(self.value):  # every query, and a slice is much the faster
            chosen = slice(None)
        for name, array in vars(self).items():
            array[..., chosen] = getattr(other, name)


def multipliers_of(xi: Floats, intercept: Floats, shrink: Floats) -> Floats:
    """The multipliers under which an atom outside the tail goes to intercept + (1 − shrink)·z."""
    return np.stack([xi * (1 - shrink), -2 * xi * intercept, xi * shrink])
