"""What is left of a problem once the atoms nearest to a limit are pinned at that limit."""

from dataclasses import dataclass

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask, row_sums
from drmp.model.samples import Samples, Scale, standardise
from drmp.solvers.exact.floored import Refit
from drmp.solvers.exact.plan import Plan, multipliers_of
from drmp.solvers.exact.sums import Queries, Sums, ratio


@dataclass(frozen=True)
class Limit:
    """A floor (side −1) or a ceiling (side +1) on outcomes, for each row in standard units."""

    side: int
    level: Floats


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
        # Radii along one trajectory often pin the same atoms, and then share their tables.
        keys, row = np.unique(parent.row * width + pinned, return_inverse=True)
        rows, held = np.divmod(keys, width)
        start = held * (limit.side < 0)
        free, scale = free_atoms(samples, rows, start, held)
        held_part = samples.window(rows, (samples.sizes[rows] - held) * (limit.side > 0), held + 1)
        total, level = samples.counts.sum(axis=1)[rows], limit.level[rows]
        weights = held_part.counts * (np.arange(held_part.z.shape[1]) < held[:, None])
        weights /= total[:, None]
        moves = level[:, None] - held_part.z
        move, held_mass = row_sums(weights * moves), row_sums(weights)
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
        possible = refit.new_spread > 0
        mean, std = (
            scale.mean + refit.shift,
            np.sqrt(np.where(possible, refit.new_spread, 1) / mass),
        )
        unspent = 2 * parent.slack - refit.cost[row]
        slack = np.clip(ratio(unspent, (2 * mass * std * scale.std)[row]), 0, 1)
        sums = Sums(free, (parent.sums.t[rows] - mean) / std)

        self.parent, self.pinned, self.level = parent, pinned, level[row]
        self.queries = Queries(sums, row, np.where(free.sizes[row] > 1, slack, 1.0))
        self.feasible: Mask = possible[row] & (unspent >= -1e-13 * parent.slack)
        self.mass, self.held_mass = mass[row], held_mass[row]
        self.mean, self.std, self.sample_mean = mean[row], std[row], scale.mean[row]
        self.stretch = ratio(std * (scale.std > 0), scale.std)[row]
        self._index_shift = parent.first + start[row] - self.queries.first

    def outcome(self, level: Floats) -> Floats:
        restored: Floats = self.mean + self.std * level
        return restored

    def restore(self, order: int, plan: Plan) -> Plan:
        """A plan for the free atoms, as a plan for the whole sample."""
        lambda1, lambda2, lambda3 = plan.multipliers
        xi, t = lambda1 + lambda3, self.parent.t
        slope = lambda1 / xi * self.stretch
        intercept = self.outcome(-lambda2 / (2 * xi)) - slope * self.sample_mean
        held_value = self.held_mass * (self.level >= t) * np.abs(self.level - t) ** order
        multipliers = multipliers_of(xi * self.std ** (order - 2), intercept, 1 - slope)
        only_a_step = (order == 0) & (lambda1 == 0) & (lambda2 == 0)  # which has no units
        return Plan(
            held_value + self.mass * self.std**order * plan.value,
            np.where(only_a_step, plan.multipliers, multipliers),
            atom=plan.atom + self._index_shift,
            share=self.mass * plan.share,
            kept=self.mass * plan.kept,
            anchor=plan.anchor + self._index_shift,
            threshold=t.copy(),
            rest_level=self.outcome(plan.rest_level),
            rest_slope=self.stretch * plan.rest_slope,
            tail_level=self.outcome(plan.tail_level),
            tail_slope=self.stretch * plan.tail_slope,
            spare=self.mass * self.std**2 * plan.spare,
            escape=plan.escape,
            pinned=self.pinned,
        )
