"""Solved queries, and a plan written out as atoms and probabilities."""

from dataclasses import dataclass

import numpy as np

from drmp.model.arrays import Floats
from drmp.solvers.exact.plan import Plan
from drmp.solvers.exact.remainder import Limit, free_atoms
from drmp.solvers.exact.sums import Queries

# An escaping mass stops this many deviations away, which moves the mean by 1e-13 at most.
_FAR = 1e13
# A line drawn from an atom so many deviations away is off by its rounding, which the mean reveals.
_REMOTE = 1e3


@dataclass(frozen=True)
class Solution:
    queries: Queries
    limit: Limit | None
    plan: Plan
    gap: Floats


def _positions(solution: Solution) -> tuple[Floats, float]:
    """The atoms and their unit, rounded as the solver saw them: on a steep line that shows."""
    sums, pinned = solution.queries.sums, solution.plan.pinned
    if solution.limit is None or not pinned[0]:
        return sums.z, 1.0
    start = pinned * (solution.limit.side < 0)
    free, scale = free_atoms(sums.samples, np.zeros_like(start), start, pinned)
    return np.pad(free.z[0], (start[0], pinned[0] - start[0]), mode="edge"), scale.std[0]


def _line(level: Floats, slope: Floats, through: float, z: Floats) -> Floats:
    if abs(through) > _REMOTE:  # one rounding for all the near atoms, and not one each
        return np.where(z == through, level, (level - slope * through) + slope * z)
    return level + slope * (z - through)


def distribution(solution: Solution) -> tuple[Floats, Floats]:
    """The outcomes in standard units, and their probabilities, for one query on the only sample."""
    sums, limit, plan = solution.queries.sums, solution.limit, solution.plan
    size, atom, anchor = sums.samples.sizes[0], plan.atom[0], plan.anchor[0]
    threshold, pinned = plan.threshold[0], plan.pinned[0]
    z, unit = _positions(solution)
    rest = _line(plan.rest_level, plan.rest_slope * unit, z[atom], z[: atom + 1])
    tail = _line(plan.tail_level, plan.tail_slope * unit, z[anchor], z[atom:size])
    np.maximum(tail, threshold, out=tail)
    tail[: anchor - atom] = threshold
    outcomes = np.concatenate([rest, tail])
    masses = np.concatenate([sums.w[:atom], plan.kept, plan.share, sums.w[atom + 1 : size]])
    top = size
    if limit is not None:
        level = limit.level[0]
        outcomes[limit.side * (outcomes - level) > 0] = level
        if limit.side > 0:
            top -= pinned
            outcomes[top + 1 :] = level
        else:
            outcomes[:pinned] = level

    if max(abs(z[atom]), abs(z[anchor])) > _REMOTE:
        held = [threshold] if limit is None else [threshold, limit.level[0]]
        on_line = ~np.isin(outcomes, held)
        if (mass := masses[on_line].sum()) > 1 / _REMOTE:
            outcomes[on_line] -= masses @ outcomes / mass

    spare, height = plan.spare[0], outcomes[top] - threshold
    if plan.escape[0]:
        far = plan.escape[0] * _FAR * (1 + abs(threshold))
        return np.append(outcomes, far), np.append(masses, spare / far**2)
    if spare > 0 and height > 0:
        # The top atom keeps its mean: part drops to the threshold, and the remainder rises.
        base = masses[top] * height**2
        risen, masses[top] = masses[top] * np.array([base, spare]) / (base + spare)
        outcomes[top] = threshold
        return np.append(outcomes, threshold + height * (1 + spare / base)), np.append(
            masses, risen
        )
    return outcomes, masses
