"""The exact solver: one sort, prefix sums, then binary searches vectorised over queries.

docs/method.md derives it.
"""

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.samples import Samples
from drmp.solvers.dual import EDGE_STEP
from drmp.solvers.exact import limited, tail_mean, whole_line
from drmp.solvers.exact.condensed import solve_condensed
from drmp.solvers.exact.floored import floor_everything
from drmp.solvers.exact.remainder import Limit
from drmp.solvers.exact.search import last_nonpositive
from drmp.solvers.exact.solution import Solution, distribution
from drmp.solvers.exact.sums import Queries, Sums
from drmp.solvers.exact.upper_bound import upper_bound

__all__ = [
    "Limit",
    "Solution",
    "distribution",
    "largest_tail_moment",
    "last_nonpositive",
    "nearest_above",
    "solve",
    "solve_condensed",
    "stays_within",
]

# Every regime's formula runs on every query of a batch, and is discarded where it does not apply.
_quietly = np.errstate(all="ignore")


@_quietly
def solve(
    order: int, samples: Samples, t: Floats, row: Indices, slack: Floats, limit: Limit | None
) -> Solution:
    """Solve the upper problem for each query. `t` has one entry a sample, `slack` one a query."""
    queries = Queries(Sums(samples, t), row, np.minimum(slack, 1))
    if limit is not None:
        return Solution(queries, limit, *limited.solve(order, queries, limit))
    plan = whole_line.solve(order, queries)
    gap = np.abs(upper_bound(order, queries, plan.multipliers) - plan.value)
    return Solution(queries, None, plan, gap)


@_quietly
def stays_within(solution: Solution, limit: Limit) -> Mask:
    """Whether each worst case on the whole line happens to respect a limit."""
    return limited.respects(solution.queries, limit, solution.plan, split=True)


@_quietly
def nearest_above(samples: Samples, floor: Floats) -> tuple[Solution, Floats]:
    """For each sample, the nearest distribution that respects a floor, and the slack it takes."""
    ones = np.ones_like(floor)
    floored = floor_everything(Queries(Sums(samples, floor), np.arange(len(floor)), ones))
    plan = floored.plan(ones, np.outer([0, 0, EDGE_STEP], ones), escape=1)
    return Solution(floored.queries, None, plan, 0 * ones), floored.refit.cost / 2


@_quietly
def largest_tail_moment(
    samples: Samples, row: Indices, slack: Floats, tail: float, rest: float, floor: Floats | None
) -> tuple[Floats, Floats]:
    """See `tail_mean.largest_tail_moment`."""
    queries = Queries(Sums(samples, np.zeros(len(samples.sizes))), row, np.minimum(slack, 1))
    return tail_mean.largest_tail_moment(queries, tail, rest, floor)
