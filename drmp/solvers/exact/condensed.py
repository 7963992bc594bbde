"""Solve on a condensed sample, expanding leaves until every bend falls among real values."""

from collections.abc import Callable

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.samples import Leaves, Samples
from drmp.solvers.exact.solution import Solution


def solve_condensed(leaves: Leaves, sign: int, solve: Callable[[Samples], Solution]) -> Solution:
    """`sign` is −1 if `solve` reflects its sample."""
    ends = np.array([-np.inf, np.inf])
    expanded = leaves.meeting(ends, ends, margin=1)
    while True:
        solution = solve(leaves.samples(expanded))
        lows, highs = (sign * edge for edge in _around_bends(solution)[::sign])
        if not (leaves.meeting(lows, highs) & ~expanded).any():
            return solution
        expanded |= leaves.meeting(lows, highs, margin=1)


def _around_bends(solution: Solution) -> tuple[Floats, Floats]:
    """The neighbours on either side of each atom at which a worst case changes form."""
    plan, last = solution.plan, solution.queries.sums.samples.sizes[0] - 1
    pinned = plan.pinned
    if solution.limit is not None and solution.limit.side > 0:
        pinned = last - pinned
    bends, z = np.concatenate([plan.atom, plan.anchor, pinned]), solution.queries.sums.z
    return z[np.maximum(bends - 1, 0)], z[np.minimum(bends + 1, last)]
