"""The ambiguity set but for its radius: samples, their moments pinned or free, and a support."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError, Message, Option, joined
from drmp.model import checks
from drmp.model.arrays import ROUNDING, Floats, Indices, Mask, row_sums
from drmp.model.problems import Problem
from drmp.model.samples import CACHED_VALUES, Leaves, Samples, Scale, merge_ties, standardise

MOMENTS = ("pinned", "free")
FREE = Option("moments", "free")
VARIANCE_ROUNDING = 16 * ROUNDING  # a variance so near the most that a support allows is the most
_CONDENSE_FROM = 1 << 17  # values
_LEAST_LEAF = 16  # values; two atoms in place of fewer would save little


@dataclass(frozen=True)
class Constraints:
    """What is required besides the radius. A pinned moment that is missing is the sample's own."""

    mean: float | None = None
    std: float | None = None
    support_min: float | None = None
    moments: str = "pinned"
    support_max: float | None = None  # only the solver of payoffs honours it

    def __post_init__(self) -> None:
        for name in ("mean", "std", "support_min", "support_max"):
            value = getattr(self, name)
            if value is not None:
                least = 0 if name == "std" else -np.inf
                object.__setattr__(self, name, checks.as_number(value, name, least=least))
        floor, cap = self.support
        if cap < floor:
            limits = Option("support_max"), f" = {cap:g} is below ", Option("support_min")
            raise InputError(*limits, f" = {floor:g}")
        if self.moments not in MOMENTS:
            raise InputError(Option("moments"), f" must be pinned or free, not {self.moments!r}")
        if self.free and not self.own_moments:
            given = Option("std" if self.mean is None else "mean")
            raise InputError(given, " pins a moment, so it cannot go with ", FREE)

    @property
    def free(self) -> bool:
        return self.moments == "free"

    @property
    def own_moments(self) -> bool:
        return self.mean is None and self.std is None

    @property
    def support(self) -> tuple[float, float]:
        """The floor and the cap on outcomes, each infinite if there is none."""
        floor = -np.inf if self.support_min is None else self.support_min
        cap = np.inf if self.support_max is None else self.support_max
        return floor, cap


@dataclass(frozen=True)
class Ambiguity:
    """One sample a row, ascending. A short row repeats its last value with a count of 0."""

    values: Floats
    counts: Floats
    constraints: Constraints
    leaf_size: int = 0  # if positive, the only row is long and unweighted, and can be condensed

    @classmethod
    def of_sample(
        cls,
        sample: ArrayLike,
        weights: ArrayLike | None,
        constraints: Constraints,
        radii: int | None = None,
    ) -> "Ambiguity":
        """`radii` allows a long sample to be condensed, in the way best for so many queries."""
        values = checks.as_vector(sample, "the sample")
        if weights is not None:
            checks.require_finite(values, "the sample")
            counts = checks.as_weights(checks.aligned(weights, sample), len(values))
            order = np.argsort(values, kind="stable")
            order = order[counts[order] > 0]
            return cls(values[None, order], counts[None, order], constraints)
        ascending = np.sort(values)[None]
        if not np.isfinite(ascending[0, [0, -1]]).all():  # NaN sorts last
            checks.as_sample(values)
        leaf_size = 0
        if radii is not None and len(values) >= _CONDENSE_FROM:
            leaf_size = max(int(np.sqrt(len(values) / radii)), _LEAST_LEAF)
        return cls(ascending, np.broadcast_to(1.0, ascending.shape), constraints, leaf_size)

    @classmethod
    def checked(cls, sample: ArrayLike) -> "Ambiguity":
        """Of a plain sample whose squares a float can hold."""
        ambiguity = cls.of_sample(sample, None, Constraints())
        raise_first(ambiguity.range_faults())
        return ambiguity

    @classmethod
    def of_rows(cls, rows: Sequence[Floats], constraints: Constraints) -> "Ambiguity":
        """From finite, non-empty samples of any lengths."""
        sizes = np.array([len(row) for row in rows])
        filled = np.arange(sizes.max()) < sizes[:, None]
        values = np.full(filled.shape, np.inf)
        values[filled] = np.concatenate(rows)
        values.sort(axis=1)
        np.minimum(values, values[np.arange(len(rows)), sizes - 1, None], out=values)
        return cls(values, filled.astype(np.float64), constraints)

    @property
    def sizes(self) -> Indices:
        """How many values each row holds."""
        sizes: Indices = np.count_nonzero(self.counts, axis=1)
        return sizes

    def __getitem__(self, rows: Mask) -> "Ambiguity":
        if rows.all():
            return self
        return Ambiguity(self.values[rows], self.counts[rows], self.constraints)

    def only(self, row: int) -> "Ambiguity":
        """One row, without its padding."""
        if len(self.values) == 1:
            return self
        size = np.count_nonzero(self.counts[row])
        values = self.values[None, row, :size]
        return Ambiguity(values, self.counts[None, row, :size], self.constraints)

    @cached_property
    def leaves(self) -> Leaves:
        return Leaves(self.values[0], self.leaf_size)

    @cached_property
    def _standardised(self) -> tuple[Floats, Scale]:
        return standardise(self.values, self.counts)

    @cached_property
    def empirical(self) -> Scale:
        return self.leaves.scale if self.leaf_size else self._standardised[1]

    @cached_property
    def samples(self) -> Samples:
        if self.leaf_size:
            return merge_ties(self.empirical.standardise(self.values), self.counts)
        return merge_ties(self._standardised[0], self.counts)

    @cached_property
    def required(self) -> Scale:
        """The pinned moments; where they are free, the sample's."""
        own = self.empirical
        mean = self.constraints.mean
        std = self.constraints.std
        return Scale(
            own.centre if mean is None else np.full_like(own.centre, mean),
            own.offset if mean is None else np.zeros_like(own.centre),
            own.std if std is None else np.full_like(own.centre, std),
        )

    @cached_property
    def shift(self) -> Floats:
        """μ − μ̂."""
        own, required = self.empirical, self.required
        return (required.centre - own.centre) + (required.offset - own.offset)

    @cached_property
    def moment_cost(self) -> Floats:
        """The part of δ that the required moments use up."""
        return self.shift**2 + (self.required.std - self.empirical.std) ** 2

    @cached_property
    def price(self) -> Floats:
        """The δ that one unit of slack costs."""
        return 2 * self.empirical.std * self.required.std

    @cached_property
    def floor(self) -> Floats | None:
        """The least outcome allowed, in standard units."""
        limit = self.constraints.support_min
        return None if limit is None else self.required.standardise(limit)

    @property
    def unbounded_but_never_negative(self) -> Mask:
        """The rows whose owner may have forgotten to say that outcomes cannot be negative."""
        rows: Mask = (self.values[:, 0] >= 0) & (self.floor is None)
        return rows

    def above_floor(self, outcomes: Floats) -> Floats:
        limit = self.constraints.support_min
        return outcomes if limit is None else np.maximum(outcomes, limit)

    def average_payoff(self, problem: Problem, tau: Floats, *, rescaled: bool = False) -> Floats:
        """Eψ under each sample or, if `rescaled`, under its image with the required moments."""

        def payoffs(columns: slice | list[int]) -> Floats:
            values = self.values[:, columns]
            if rescaled:
                return problem.payoff(self.rescaled_excess(problem, tau, values), 0.0)
            return problem.payoff(values, tau[:, None])

        total = np.zeros_like(tau)
        width = self.values.shape[1]
        for start in range(0, width, CACHED_VALUES):
            part = slice(start, min(start + CACHED_VALUES, width))
            if payoffs([start, part.stop - 1]).any():  # ψ is monotone, and 0 on most of a long row
                total += row_sums(self.counts[:, part] * payoffs(part))
        # Rounding must not move the average of equal values.
        return np.where(self.empirical.std > 0, total / self.counts.sum(axis=1), payoffs([0])[:, 0])

    def moves(self, values: Floats) -> Floats:
        """What shifting and stretching to the required moments adds to these values."""
        stretch = self.required.std - self.empirical.std
        moves: Floats = (self.shift + stretch * self.empirical.standardise(values.T)).T
        return moves

    def rescaled_excess(self, problem: Problem, tau: Floats, values: Floats) -> Floats:
        """X − τ, where X is these values shifted and stretched to the required moments."""
        excess = values - tau[:, None]
        if self.constraints.own_moments:
            return excess
        own, required = self.empirical, self.required
        excess += self.moves(values)
        if problem.order == 0:  # an image that misses τ by rounding alone is on it
            rounding = ROUNDING * (np.abs(tau) + np.abs(own.mean) + own.std + required.std)
            excess[np.abs(excess) <= rounding[:, None]] = 0.0
        return excess

    def range_faults(self) -> dict[int, str]:
        """The rows whose least or largest value rules them out at any radius, and why."""
        least = self.values[:, 0]
        largest = self.values[:, -1]
        floor, cap = self.constraints.support
        faults: dict[int, str] = {}
        for row in np.flatnonzero(largest > cap):
            holds = f"the sample holds {largest[row]:.12g}, above "
            faults[int(row)] = Message(holds, Option("support_max"), f" = {cap:.12g}")
        for row in np.flatnonzero(least < floor):
            holds = f"the sample holds {least[row]:.12g}, below "
            faults[int(row)] = Message(holds, Option("support_min"), f" = {floor:.12g}")
        huge = np.maximum(-least, largest) > checks.LARGEST_VALUE
        span = np.where(huge, 1.0, largest) - np.where(huge, 0.0, least)
        for row in np.flatnonzero(huge | ((span > 0) & (span < checks.SMALLEST_SPREAD))):
            faults[int(row)] = (
                f"the values must stay within ±{checks.LARGEST_VALUE:g} and vary by more than "
                f"{checks.SMALLEST_SPREAD:g}; change their units"
            )
        return faults

    def moment_faults(self) -> dict[int, str]:
        """The rows whose required moments no distribution on the support has."""
        if self.constraints.own_moments:
            return {}
        required = self.required
        floor, cap = self.constraints.support
        below = (required.centre - floor) + required.offset
        above = (cap - required.centre) - required.offset
        # The variance is at most below × above (Bhatia and Davis), and 0 if either is.
        room = np.where(below == 0, 0.0, above) * np.where(above == 0, 0.0, below)
        impossible = (below < 0) | (above < 0) | (required.std**2 > room * (1 + VARIANCE_ROUNDING))

        limits = []
        if floor > -np.inf:
            limits.append(Message("at or above ", Option("support_min"), f" = {floor:g}"))
        if cap < np.inf:
            limits.append(Message("at or below ", Option("support_max"), f" = {cap:g}"))
        faults: dict[int, str] = {}
        for row in np.flatnonzero(impossible):
            moments = f" has mean {required.mean[row]:g} and std {required.std[row]:g}"
            nothing = "impossible moments: no distribution "
            faults[int(row)] = Message(nothing, joined(" and ", limits), moments)
        return faults


def raise_first(faults: dict[int, str]) -> None:
    for message in faults.values():
        raise InputError(message)
