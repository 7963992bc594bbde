"""The exact solver: one sort, prefix sums, then binary searches vectorised over queries.

docs/method.md derives it. Everything here is in standard form: an upper problem, on samples of
mean 0 and variance 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.samples import Leaves, Samples
from drmp.solvers.exact import limited, whole_line
from drmp.solvers.exact.floored import floor_everything
from drmp.solvers.exact.remainder import free_atoms
from drmp.solvers.exact.sums import Queries, Sums
from drmp.solvers.exact.transport import Limit, Transport

# An escaping mass stops this many deviations away, which moves the mean by 1e-13 at most.
_FAR = 1e13
# A line drawn from an atom so many deviations away is off by its rounding, which the mean reveals.
_REMOTE = 1e3

# Every regime's formula runs on every query of a batch, and is discarded where it does not apply.
_quietly = np.errstate(all="ignore")


@dataclass(frozen=True)
class Solution:
    queries: Queries
    limit: Limit | None
    transport: Transport
    gap: Floats  # between the value and F at the multipliers

    @_quietly
    def stays_within(self, limit: Limit) -> Mask:
        """Whether each worst case on the whole line happens to respect a limit."""
        return limited.respects(self.queries, limit, self.transport, split=True)

    def shortfall(self) -> Floats:
        """For order 1 with no floor: E(t − Y)₊, which is the value plus t, without cancellation."""
        transport = self.transport
        rest, depth, _ = self.queries.sums.below.joined(transport.atom, transport.kept)
        return rest * (self.queries.t - transport.rest_level + transport.rest_slope * depth)

    def distribution(self) -> tuple[Floats, Floats]:
        """The outcomes and their probabilities, for one query on the only sample."""
        outcomes, masses, top = self._moved_atoms()
        transport = self.transport
        threshold = transport.threshold[0]
        spare = transport.spare[0]
        if transport.escape[0]:
            far = transport.escape[0] * _FAR * (1 + abs(threshold))
            return np.append(outcomes, far), np.append(masses, spare / far**2)
        height = outcomes[top] - threshold
        if spare > 0 and height > 0:
            # The top atom keeps its mean: part drops to the threshold, and the remainder rises.
            unsplit = masses[top] * height**2
            risen_mass = masses[top] * unsplit / (unsplit + spare)
            risen = threshold + height * (1 + spare / unsplit)
            masses[top] = masses[top] * spare / (unsplit + spare)
            outcomes[top] = threshold
            return np.append(outcomes, risen), np.append(masses, risen_mass)
        return outcomes, masses

    def _moved_atoms(self) -> tuple[Floats, Floats, int]:
        """Outcomes and masses before spare variance is spent, and the highest free atom's place.

        The atom at the cut comes twice, so n atoms give n + 1 entries.
        """
        sums, transport, limit = self.queries.sums, self.transport, self.limit
        size = sums.samples.sizes[0]
        atom = transport.atom[0]
        anchor = transport.anchor[0]
        threshold = transport.threshold[0]
        z, unit = self._positions()
        rest = _line(transport.rest_level, transport.rest_slope * unit, z[atom], z[: atom + 1])
        tail = _line(transport.tail_level, transport.tail_slope * unit, z[anchor], z[atom:size])
        np.maximum(tail, threshold, out=tail)
        tail[: anchor - atom] = threshold
        outcomes = np.concatenate([rest, tail])
        masses = np.concatenate(
            [sums.w[:atom], transport.kept, transport.share, sums.w[atom + 1 : size]]
        )

        top = size
        held_levels = [threshold]
        if limit is not None:
            level = limit.level[0]
            pinned = transport.pinned[0]
            held_levels.append(level)
            outcomes[limit.side * (outcomes - level) > 0] = level
            if limit.side > 0:
                top -= pinned
                outcomes[top + 1 :] = level
            else:
                outcomes[:pinned] = level

        if max(abs(z[atom]), abs(z[anchor])) > _REMOTE:
            on_line = ~np.isin(outcomes, held_levels)
            mass = masses[on_line].sum()
            if mass > 1 / _REMOTE:
                outcomes[on_line] -= masses @ outcomes / mass
        return outcomes, masses, top

    def _positions(self) -> tuple[Floats, float]:
        """The atoms and their unit, rounded as the solver saw them: on a steep line that shows."""
        sums, pinned = self.queries.sums, self.transport.pinned
        if self.limit is None or not pinned[0]:
            return sums.z, 1.0
        first_row = np.zeros_like(pinned)
        start = pinned if self.limit.side < 0 else np.zeros_like(pinned)
        free, scale = free_atoms(sums.samples, first_row, start, pinned)
        return np.pad(free.z[0], (start[0], pinned[0] - start[0]), mode="edge"), scale.std[0]

    def around_bends(self) -> tuple[Floats, Floats]:
        """The neighbours below and above each atom at which a worst case changes form."""
        sums, transport = self.queries.sums, self.transport
        last = sums.samples.sizes[0] - 1
        at_limit = transport.pinned
        if self.limit is not None and self.limit.side > 0:
            at_limit = last - transport.pinned
        bends = np.concatenate([transport.atom, transport.anchor, at_limit])
        return sums.z[np.maximum(bends - 1, 0)], sums.z[np.minimum(bends + 1, last)]


def _line(level: Floats, slope: Floats, through: float, z: Floats) -> Floats:
    if abs(through) > _REMOTE:  # one rounding for all the near atoms, and not one each
        return np.where(z == through, level, (level - slope * through) + slope * z)
    return level + slope * (z - through)


@_quietly
def solve(
    order: int, samples: Samples, t: Floats, row: Indices, slack: Floats, limit: Limit | None
) -> Solution:
    """Solve the upper problem. `t` has one entry a sample; `row` and `slack` have one a query."""
    queries = Queries(Sums(samples, t), row, np.minimum(slack, 1))
    if limit is not None:
        transport, gap = limited.solve(order, queries, limit)
    else:
        transport = whole_line.solve(order, queries)
        upper = whole_line.upper_bound(order, queries, transport.multipliers)
        gap = np.abs(upper - transport.value)
    return Solution(queries, limit, transport, gap)


def solve_condensed(leaves: Leaves, sign: int, solve: Callable[[Samples], Solution]) -> Solution:
    """Solve on a condensed sample, expanding leaves until every bend falls among real values.

    `sign` is −1 if `solve` reflects its sample.
    """
    ends = np.array([-np.inf, np.inf])
    expanded = leaves.meeting(ends, ends, margin=1)
    while True:
        solution = solve(leaves.samples(expanded))
        lows, highs = solution.around_bends()
        if sign < 0:
            highs, lows = np.negative([lows, highs])
        if not (leaves.meeting(lows, highs) & ~expanded).any():
            return solution
        expanded |= leaves.meeting(lows, highs, margin=1)


@_quietly
def nearest_above(samples: Samples, floor: Floats) -> tuple[Solution, Floats]:
    """For each sample, the nearest distribution that respects a floor, and the slack it takes."""
    queries = Queries(Sums(samples, floor), np.arange(len(floor)), np.ones_like(floor))
    floored = floor_everything(queries)
    solution = Solution(queries, None, floored.certain(escape=1), np.zeros_like(floor))
    return solution, floored.refit.cost / 2


@_quietly
def largest_tail_moment(
    samples: Samples, row: Indices, slack: Floats, tail: float, rest: float, floor: Floats | None
) -> tuple[Floats, Floats]:
    """The most that the top `tail` = 1 − `rest` of the mass can sum to, and its slope in `tail`."""
    no_threshold = np.zeros(len(samples.sizes))
    queries = Queries(Sums(samples, no_threshold), row, np.minimum(slack, 1))
    return limited.tail_moment(queries, tail, rest, floor)
