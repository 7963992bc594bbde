"""The largest first moment h(p) of the top p of the mass: CVaR and the newsvendor."""

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.exact.limited import ROUNDING, batches
from drmp.solvers.exact.order1 import Split
from drmp.solvers.exact.plan import cut_at
from drmp.solvers.exact.remainder import Limit, Remainder
from drmp.solvers.exact.search import first_true
from drmp.solvers.exact.sums import Queries


def _whole_line(queries: Queries, tail: Floats, rest: Floats) -> Floats:
    """Rows: h(p), its slope, and the worst case's lowest outcome."""
    split = Split.at(queries.sums, cut_at(queries, tail, rest))
    jump, shrink = split.jump_and_shrink(np.minimum(queries.slack, 1))
    slope, z = 1 - shrink, queries.sums.z
    return np.stack(
        [
            slope * split.moment + jump * tail * rest,
            split.threshold(jump, shrink),
            slope * z[queries.first] - jump * tail,
        ]
    )


def largest_tail_moment(
    queries: Queries, tail: float, rest: float, floor: Floats | None
) -> tuple[Floats, Floats]:
    """h(p) for p = `tail` = 1 − `rest`, and its slope, the t that minimises pt + sup E(Y − t)₊."""
    ones = np.ones(len(queries.row))
    moment, threshold, lowest = _whole_line(queries, tail * ones, rest * ones)
    if floor is not None:
        crossing = np.flatnonzero(lowest < floor[queries.row] - ROUNDING)
        for batch in batches(queries[crossing]):
            chosen = crossing[batch]
            moment[chosen], threshold[chosen] = _with_floor(queries[chosen], tail, rest, floor)
    return moment, threshold


def _with_floor(queries: Queries, tail: float, rest: float, floor: Floats) -> tuple[Floats, Floats]:
    def pin(part: Queries, pinned: Indices) -> tuple[Floats, Floats, Mask, Mask]:
        free = Remainder(part, Limit(-1, floor), pinned)
        moment, slope, lowest = _whole_line(
            free.queries, tail / free.mass, (rest - free.held_mass) / free.mass
        )
        respects = free.outcome(lowest) >= free.level - ROUNDING
        moment = tail * free.mean + free.mass * free.std * moment
        return moment, free.outcome(slope), respects, free.feasible

    def enough(pinned: Indices) -> Mask:
        _, _, respects, feasible = pin(queries[np.arange(pinned.size) % len(ones)], pinned.ravel())
        return (respects | ~feasible).reshape(pinned.shape)

    ones = np.ones(len(queries.row))
    most = cut_at(queries, tail * ones, rest * ones).atom - queries.first
    pinned = first_true(enough, np.minimum(most, 1), most, cost=queries.sums.width // 16 + 1)
    moment, threshold, respects, feasible = pin(queries, pinned)
    # If no number of whole atoms will do, all that is outside the tail sinks to the floor.
    valid, level = respects & feasible, floor[queries.row]
    return np.where(valid, moment, -level * rest), np.where(valid, threshold, level)
