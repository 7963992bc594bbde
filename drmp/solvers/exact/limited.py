"""The exact solver with a floor or a ceiling on outcomes.

Usually the atoms nearest to the limit are pinned at it, and the others are a `Remainder`. Otherwise
the limit swallows one whole side of the cut, which has its own solution. The dual judges between
them. See "A floor on outcomes" in docs/method.md.
"""

from typing import NamedTuple

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.dual import standard_dual
from drmp.solvers.exact import floored, whole_line
from drmp.solvers.exact.order1 import Split
from drmp.solvers.exact.remainder import Remainder, batches, fewest_pinned
from drmp.solvers.exact.sums import ROUNDING, Queries, Sums
from drmp.solvers.exact.transport import Limit, Transport, cut_at

_SETTLED_GAP = 1e-10  # a tenth of what a certificate allows; no other candidate need be tried
_NEXT_TO_FLOOR = 1e-4  # deviations


def solve(order: int, queries: Queries, limit: Limit) -> tuple[Transport, Floats]:
    """The worst cases and their gaps. Order 1 takes a ceiling only; t is within the limit."""
    transport = Transport.blank(len(queries))
    gap = np.empty(len(queries))
    for batch in batches(queries):
        transport[batch], gap[batch] = _best_candidate(order, queries[batch], limit)
    return transport, gap


def _best_candidate(order: int, queries: Queries, limit: Limit) -> tuple[Transport, Floats]:
    transport, valid = _pinned(order, queries, limit)
    gap = np.where(valid, _gap(order, queries, limit, transport), np.inf)
    unsettled = np.flatnonzero(gap > _SETTLED_GAP)
    if not unsettled.size:
        return transport, gap
    part = queries[unsettled]
    if order == 0 and limit.side < 0:
        other, valid = floored.largest_tail(part, limit.level[part.row])
    elif order > 0 and limit.side > 0:
        other, valid = _piled_up(order, part, limit)
    else:
        return transport, gap
    other_gap = np.where(valid, _gap(order, part, limit, other), np.inf)
    better = other_gap < gap[unsettled]
    transport[unsettled[better]] = other[better]
    gap[unsettled[better]] = other_gap[better]
    return transport, gap


def _gap(order: int, queries: Queries, limit: Limit, transport: Transport) -> Floats:
    """How far F at the multipliers is from the value."""
    sums, row = queries.sums, queries.row
    upper = standard_dual(
        order,
        sums.samples.z[row],
        sums.weights[row],
        queries.t,
        np.minimum(queries.slack, 1),
        transport.multipliers,
        floor=limit.level[row] if limit.side < 0 else -np.inf,
        ceiling=limit.level[row] if limit.side > 0 else np.inf,
    )
    constant = queries.first == queries.last  # its variance is 0, where the dual took it for 1
    upper += transport.multipliers[2] * constant
    gap: Floats = np.nan_to_num(np.abs(upper - transport.value), nan=np.inf, posinf=np.inf)
    return gap


def _piled_up(order: int, queries: Queries, limit: Limit) -> tuple[Transport, Mask]:
    """The whole tail at the ceiling: the order 0 problem of the most mass there."""
    at_ceiling = Queries(Sums(queries.sums.samples, limit.level), queries.row, queries.slack)
    transport, valid = _pinned(0, at_ceiling, limit)
    payoff = (at_ceiling.t - queries.t) ** order
    transport.value *= payoff
    transport.multipliers *= payoff
    return transport, valid


def _pinned(order: int, queries: Queries, limit: Limit) -> tuple[Transport, Mask]:
    """The worst case with as few atoms pinned as will do, and whether any number does."""
    transport = whole_line.solve(order, queries)
    valid = respects(queries, limit, transport, split=order == 2)
    if order == 0 and limit.side < 0:
        valid &= ~_dips_unseen(queries, limit, transport)
    crossing = ~valid & (queries.last > queries.first)
    if crossing.any():
        part = queries[crossing]
        pinned = fewest_pinned(
            lambda some, count: _pin(order, some, limit, count).enough, part, part.last - part.first
        )
        transport[crossing], valid[crossing], _ = _pin(order, part, limit, pinned)
    if order == 0 and limit.side > 0:
        # Spare variance that does not fit under the ceiling escapes downwards.
        highest = _top_outcome(queries, transport, split=True)
        transport.escape[highest > limit.level[queries.row] + ROUNDING] = -1
    return transport, valid


def _dips_unseen(queries: Queries, limit: Limit, transport: Transport) -> Mask:
    """With t next to the floor, a dip too small to show in an outcome can buy probability.

    The multipliers give the lowest atom's move with all its digits.
    """
    lambda1, lambda2, lambda3 = transport.multipliers
    floor = limit.level[queries.row]
    lowest = queries.sums.z[queries.first]
    drop = (lambda2 + 2 * lambda3 * lowest) / (2 * (lambda1 + lambda3))
    dips: Mask = (queries.t - floor < _NEXT_TO_FLOOR) & (lambda1 > 0) & (drop > lowest - floor)
    return dips


class _Trial(NamedTuple):
    """The outcome of pinning a given number of atoms."""

    transport: Transport
    valid: Mask  # it is in the ambiguity set
    enough: Mask  # pinning more cannot help


def _pin(order: int, queries: Queries, limit: Limit, pinned: Indices) -> _Trial:
    remainder = Remainder(queries, limit, pinned)
    transport = remainder.restore(order, whole_line.solve(order, remainder.queries))
    within = respects(queries, limit, transport, split=order == 2)
    enough = within | ~remainder.feasible
    if order == 2 and limit.side > 0:
        # An escape always crosses the ceiling. Pin no more once a pinned atom would rather leave.
        lambda1, lambda2, lambda3 = transport.multipliers
        lowest_pinned = queries.sums.z[queries.last - pinned + 1]
        line = (2 * lambda1 * lowest_pinned - lambda2) / (2 * (lambda1 + lambda3))
        enough |= (transport.escape > 0) & (line < queries.t)
    return _Trial(transport, within & remainder.feasible, enough)


def respects(queries: Queries, limit: Limit, transport: Transport, *, split: bool) -> Mask:
    """Whether every outcome is within the limit. `split` counts the top atom's upper half."""
    level = limit.level[queries.row]
    if limit.side > 0:
        highest = _top_outcome(queries, transport, split=split)
        return (highest <= level + ROUNDING) & (transport.escape <= 0)
    z = queries.sums.z
    bottom = queries.first + transport.pinned
    no_rest = (transport.atom == bottom) & (transport.kept == 0)
    lowest = transport.rest_level + transport.rest_slope * (z[bottom] - z[transport.atom])
    within: Mask = (no_rest | (lowest >= level - ROUNDING)) & (transport.escape >= 0)
    return within


def _top_outcome(queries: Queries, transport: Transport, *, split: bool) -> Floats:
    """Where the highest free atom goes or, if it is to `split`, its upper half."""
    sums = queries.sums
    top = queries.last - transport.pinned
    outcome = transport.tail_level + transport.tail_slope * (sums.z[top] - sums.z[transport.anchor])
    if split:
        room = sums.w[top] * np.maximum(outcome - transport.threshold, 0)
        outcome += np.where(transport.spare > 0, transport.spare / room, 0)
    return np.where(top < transport.anchor, transport.threshold, outcome)


class _TailMoment(NamedTuple):
    """The largest first moment h(p) of the top p of the mass."""

    moment: Floats
    slope: Floats  # h′(p), the t that minimises pt + sup E(Y − t)₊
    lowest: Floats  # the worst case's lowest outcome


def tail_moment(
    queries: Queries, tail: float, rest: float, floor: Floats | None
) -> tuple[Floats, Floats]:
    """h(p) and h′(p) for p = `tail` = 1 − `rest`, which give CVaR and the newsvendor's order."""
    ones = np.ones(len(queries))
    moment, slope, lowest = _tail_moment_on_line(queries, tail * ones, rest * ones)
    if floor is not None:
        crossing = np.flatnonzero(lowest < floor[queries.row] - ROUNDING)
        for batch in batches(queries[crossing]):
            chosen = crossing[batch]
            moment[chosen], slope[chosen] = _tail_moment_above(queries[chosen], tail, rest, floor)
    return moment, slope


def _tail_moment_on_line(queries: Queries, tail: Floats, rest: Floats) -> _TailMoment:
    split = Split.at(queries.sums, cut_at(queries, tail, rest))
    jump, shrink = split.jump_and_shrink(np.minimum(queries.slack, 1))
    stretch = 1 - shrink
    return _TailMoment(
        moment=stretch * split.moment + jump * tail * rest,
        slope=split.threshold(jump, shrink),
        lowest=stretch * queries.sums.z[queries.first] - jump * tail,
    )


def _tail_moment_above(
    queries: Queries, tail: float, rest: float, floor: Floats
) -> tuple[Floats, Floats]:
    def pin(some: Queries, pinned: Indices) -> tuple[_TailMoment, Mask, Mask]:
        """The result, whether it stays above the floor, and whether the radius pays for it."""
        free = Remainder(some, Limit(-1, floor), pinned)
        own = _tail_moment_on_line(
            free.queries, tail / free.mass, (rest - free.held_mass) / free.mass
        )
        whole = _TailMoment(
            moment=tail * free.mean + free.mass * free.std * own.moment,
            slope=free.outcome(own.slope),
            lowest=free.outcome(own.lowest),
        )
        return whole, whole.lowest >= free.level - ROUNDING, free.feasible

    def enough(some: Queries, pinned: Indices) -> Mask:
        _, within, feasible = pin(some, pinned)
        return within | ~feasible

    ones = np.ones(len(queries))
    outside_tail = cut_at(queries, tail * ones, rest * ones).atom - queries.first
    found, within, feasible = pin(queries, fewest_pinned(enough, queries, outside_tail))
    # If no number of whole atoms will do, all that is outside the tail sinks to the floor.
    valid = within & feasible
    level = floor[queries.row]
    return np.where(valid, found.moment, -level * rest), np.where(valid, found.slope, level)
