"""The exact solver with a floor or a ceiling on outcomes.

Usually the atoms nearest to the limit are pinned at it, and the others solve a whole-line problem.
Pinning too few leaves an outcome beyond the limit, so a binary search finds how many. Otherwise the
limit swallows one whole side of the cut, which has its own solution. The dual judges between them.
"""

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.dual import standard_dual
from drmp.solvers.exact import exhausted, whole_line
from drmp.solvers.exact.plan import Plan
from drmp.solvers.exact.remainder import Limit, Remainder
from drmp.solvers.exact.search import first_true
from drmp.solvers.exact.sums import Queries, Sums

ROUNDING = 1e-13  # how far past the limit an outcome may be and still count as on it
_SETTLED_GAP = 1e-10
_CELLS_AT_ONCE = 1 << 20


def batches(queries: Queries) -> list[slice]:
    """Each query may need its own copy of its sample, so take few enough to bound the memory."""
    step = max(_CELLS_AT_ONCE // queries.sums.width, 1)
    return [slice(start, start + step) for start in range(0, len(queries.row), step)]


def solve(order: int, queries: Queries, limit: Limit) -> tuple[Plan, Floats]:
    """The plans and their gaps. Order 1 takes a ceiling only; t must not be beyond the limit."""
    plan, gap = Plan.blank(len(queries.row)), np.empty(len(queries.row))
    for batch in batches(queries):
        plan[batch], gap[batch] = _best_plan(order, queries[batch], limit)
    return plan, gap


def _best_plan(order: int, queries: Queries, limit: Limit) -> tuple[Plan, Floats]:
    plan, valid = _pinned(order, queries, limit)
    gap = np.where(valid, _gap(order, queries, limit, plan), np.inf)
    doubtful = np.flatnonzero(gap > _SETTLED_GAP)
    if doubtful.size and (order == 0) == (limit.side < 0):
        part = queries[doubtful]
        if order == 0:
            other, valid = exhausted.solve(part, limit.level[part.row])
        else:
            other, valid = _piled_up(order, part, limit)
        other_gap = np.where(valid, _gap(order, part, limit, other), np.inf)
        better = other_gap < gap[doubtful]
        plan[doubtful[better]], gap[doubtful[better]] = other[better], other_gap[better]
    return plan, gap


def _gap(order: int, queries: Queries, limit: Limit, plan: Plan) -> Floats:
    sums, row = queries.sums, queries.row
    level = {"ceiling" if limit.side > 0 else "floor": limit.level[row]}
    z, weights, slack = sums.samples.z[row], sums.weights[row], np.minimum(queries.slack, 1)
    upper = standard_dual(order, z, weights, queries.t, slack, plan.multipliers, **level)
    upper += plan.multipliers[2] * (
        queries.first == queries.last
    )  # a constant sample's variance is 0
    gap: Floats = np.nan_to_num(np.abs(upper - plan.value), nan=np.inf, posinf=np.inf)
    return gap


def _piled_up(order: int, queries: Queries, limit: Limit) -> tuple[Plan, Mask]:
    """The whole tail at the ceiling: the order 0 problem of the most mass there."""
    at_ceiling = Queries(Sums(queries.sums.samples, limit.level), queries.row, queries.slack)
    plan, valid = _pinned(0, at_ceiling, limit)
    payoff = (at_ceiling.t - queries.t) ** order
    plan.value *= payoff
    plan.multipliers *= payoff
    return plan, valid


def _pinned(order: int, queries: Queries, limit: Limit) -> tuple[Plan, Mask]:
    plan = whole_line.solve(order, queries)
    valid = respects(queries, limit, plan, split=order == 2)
    if order == 0 and limit.side < 0:
        valid &= ~_dips_unseen(queries, limit, plan)
    crossing = ~valid & (queries.last > queries.first)
    if crossing.any():
        part = queries[crossing]

        def enough(pinned: Indices) -> Mask:
            repeated = part[np.arange(pinned.size) % len(part.row)]
            _, _, passed = _pin(order, repeated, limit, pinned.ravel())
            return passed.reshape(pinned.shape)

        ones = np.ones_like(part.row)
        pinned = first_true(enough, ones, part.last - part.first, cost=part.sums.width // 16 + 1)
        plan[crossing], valid[crossing], _ = _pin(order, part, limit, pinned)
    if order == 0 and limit.side > 0:
        # Spare variance that does not fit under the ceiling escapes downwards.
        plan.escape[
            _top_outcome(queries, plan, split=True) > limit.level[queries.row] + ROUNDING
        ] = -1
    return plan, valid


def _dips_unseen(queries: Queries, limit: Limit, plan: Plan) -> Mask:
    """With t next to the floor, a dip too small to show in an outcome can buy probability.

    The multipliers give the lowest atom's move with all its digits.
    """
    lambda1, lambda2, lambda3 = plan.multipliers
    level, lowest = limit.level[queries.row], queries.sums.z[queries.first]
    drop = (lambda2 + 2 * lambda3 * lowest) / (2 * (lambda1 + lambda3))
    dips: Mask = (queries.t - level < 1e-4) & (lambda1 > 0) & (drop > lowest - level)
    return dips


def _pin(order: int, queries: Queries, limit: Limit, pinned: Indices) -> tuple[Plan, Mask, Mask]:
    """The plan with these atoms pinned, whether it is feasible, and whether enough are pinned."""
    remainder = Remainder(queries, limit, pinned)
    plan = remainder.restore(order, whole_line.solve(order, remainder.queries))
    within = respects(queries, limit, plan, split=order == 2)
    enough = within | ~remainder.feasible
    if order == 2 and limit.side > 0:
        # An escape always crosses the ceiling. Pin no more once a pinned atom would rather leave.
        lambda1, lambda2, lambda3 = plan.multipliers
        lowest_pinned = queries.sums.z[queries.last - pinned + 1]
        line = (2 * lambda1 * lowest_pinned - lambda2) / (2 * (lambda1 + lambda3))
        enough |= (plan.escape > 0) & (line < queries.t)
    return plan, within & remainder.feasible, enough


def respects(queries: Queries, limit: Limit, plan: Plan, *, split: bool) -> Mask:
    """Whether every outcome is within the limit. `split` counts the top atom's upper half."""
    level, z = limit.level[queries.row], queries.sums.z
    if limit.side > 0:
        return (_top_outcome(queries, plan, split=split) <= level + ROUNDING) & (plan.escape <= 0)
    bottom = queries.first + plan.pinned
    no_rest = (plan.atom == bottom) & (plan.kept == 0)
    lowest = plan.rest_level + plan.rest_slope * (z[bottom] - z[plan.atom])
    within: Mask = (no_rest | (lowest >= level - ROUNDING)) & (plan.escape >= 0)
    return within


def _top_outcome(queries: Queries, plan: Plan, *, split: bool) -> Floats:
    """Where the highest free atom goes or, if it is to `split`, its upper half."""
    sums, top = queries.sums, queries.last - plan.pinned
    outcome = plan.tail_level + plan.tail_slope * (sums.z[top] - sums.z[plan.anchor])
    if split:
        room = sums.w[top] * np.maximum(outcome - plan.threshold, 0)
        outcome += np.where(plan.spare > 0, plan.spare / room, 0)
    return np.where(top < plan.anchor, plan.threshold, outcome)
