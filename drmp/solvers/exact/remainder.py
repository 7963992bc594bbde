"""What is left of a problem once the atoms nearest to a limit are pinned at that limit.

The others solve a whole-line problem with what is left of the moments and the radius. Pinning too
few leaves an outcome beyond the limit, so a binary search finds how many.
"""

from collections.abc import Callable

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask, row_sums
from drmp.model.samples import Samples, Scale, standardise
from drmp.solvers.exact.floored import Refit
from drmp.solvers.exact.search import first_true
from drmp.solvers.exact.sums import ROUNDING, Queries, Sums, ratio
from drmp.solvers.exact.transport import Limit, Transport, multipliers_of

_CELLS_AT_ONCE = 1 << 20
_ATOMS_PER_ELEMENT = 16  # copying so many atoms costs about as much as one probe of a plain search


def batches(queries: Queries) -> list[slice]:
    """Each query may need its own copy of its sample, so take few enough to bound the memory."""
    step = max(_CELLS_AT_ONCE // queries.sums.width, 1)
    return [slice(start, start + step) for start in range(0, len(queries), step)]


def fewest_pinned(
    enough: Callable[[Queries, Indices], Mask], queries: Queries, most: Indices
) -> Indices:
    """The fewest atoms, from one to `most`, that are enough to pin."""

    def test(pinned: Indices) -> Mask:
        repeated = queries[np.arange(pinned.size) % len(queries)]  # once for each row of probes
        return enough(repeated, pinned.ravel()).reshape(pinned.shape)

    cost = queries.sums.width // _ATOMS_PER_ELEMENT + 1
    return first_true(test, np.minimum(most, 1), most, cost=cost)


def free_atoms(
    samples: Samples, rows: Indices, start: Indices, held: Indices
) -> tuple[Samples, Scale]:
    """All but `held` atoms of each row, from `start` on, standardised afresh."""
    free = samples.window(rows, start, samples.sizes[rows] - held)
    z, scale = standardise(free.z, free.counts)
    return Samples(z, free.counts, free.sizes), scale


class Remainder:
    """The free atoms as a whole-line problem of their own, in their own standard form."""

    def __init__(self, parent: Queries, limit: Limit, pinned: Indices) -> None:
        samples, width = parent.sums.samples, parent.sums.width
        # Radii along one trajectory often pin the same atoms, and then share their tables. Arrays
        # have an entry for each such table, until `table` gives each query its own.
        keys, table = np.unique(parent.row * width + pinned, return_inverse=True)
        rows, held = np.divmod(keys, width)
        none = np.zeros_like(held)
        free_start = held if limit.side < 0 else none
        held_start = none if limit.side < 0 else samples.sizes[rows] - held
        free, scale = free_atoms(samples, rows, free_start, held)

        total = samples.counts.sum(axis=1)[rows]
        level = limit.level[rows]
        held_atoms = samples.window(rows, held_start, held + 1)  # a window cannot be empty
        is_held = np.arange(held_atoms.z.shape[1]) < held[:, None]
        weights = held_atoms.counts * is_held / total[:, None]
        moves = level[:, None] - held_atoms.z
        move = row_sums(weights * moves)
        held_mass = row_sums(weights)
        mass = free.counts.sum(axis=1) / total
        refit = Refit(
            move=move,
            move_squared=row_sums(weights * moves**2),
            move_level=level * move,
            mass=mass,
            mean=scale.mean,
            spread=mass * scale.std**2,
            new_spread=1 - level**2 * held_mass / mass,
        )

        # The moments that the free atoms must have, and the slack that is left for them.
        possible = refit.new_spread > 0
        mean = scale.mean + refit.shift
        std = np.sqrt(np.where(possible, refit.new_spread, 1) / mass)
        unspent = 2 * parent.slack - refit.cost[table]
        slack = np.clip(ratio(unspent, (2 * mass * std * scale.std)[table]), 0, 1)
        slack = np.where(free.sizes[table] > 1, slack, 1.0)  # one atom has no correlation to keep

        self.parent = parent
        self.pinned = pinned
        self.queries = Queries(Sums(free, (parent.sums.t[rows] - mean) / std), table, slack)
        self.feasible: Mask = possible[table] & (unspent >= -ROUNDING * parent.slack)
        self.level = level[table]
        self.held_mass = held_mass[table]
        self.mass = mass[table]
        self.mean = mean[table]
        self.std = std[table]
        self._sample_mean = scale.mean[table]
        self._stretch = ratio(std * (scale.std > 0), scale.std)[table]
        self._index_shift = parent.first + free_start[table] - self.queries.first

    def outcome(self, level: Floats) -> Floats:
        """From the free atoms' standard units to the whole sample's."""
        restored: Floats = self.mean + self.std * level
        return restored

    def restore(self, order: int, free: Transport) -> Transport:
        """A worst case of the free atoms, as one of the whole sample."""
        t = self.parent.t
        held_value = self.held_mass * (self.level >= t) * np.abs(self.level - t) ** order
        return Transport(
            held_value + self.mass * self.std**order * free.value,
            self._restore_multipliers(order, free.multipliers),
            atom=free.atom + self._index_shift,
            share=self.mass * free.share,
            kept=self.mass * free.kept,
            anchor=free.anchor + self._index_shift,
            threshold=t.copy(),
            rest_level=self.outcome(free.rest_level),
            rest_slope=self._stretch * free.rest_slope,
            tail_level=self.outcome(free.tail_level),
            tail_slope=self._stretch * free.tail_slope,
            spare=self.mass * self.std**2 * free.spare,
            escape=free.escape,
            pinned=self.pinned,
        )

    def _restore_multipliers(self, order: int, multipliers: Floats) -> Floats:
        lambda1, lambda2, lambda3 = multipliers
        xi = lambda1 + lambda3
        slope = lambda1 / xi * self._stretch
        intercept = self.outcome(-lambda2 / (2 * xi)) - slope * self._sample_mean
        restored = multipliers_of(xi * self.std ** (order - 2), intercept, 1 - slope)
        only_a_step = (order == 0) & (lambda1 == 0) & (lambda2 == 0)  # EDGE_STEP has no units
        return np.where(only_a_step, multipliers, restored)
