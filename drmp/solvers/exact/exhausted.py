"""Order 0 with a floor, when all that is outside the tail has sunk to the floor."""

import numpy as np

from drmp.model.arrays import Floats, Mask
from drmp.solvers.dual import EDGE_STEP
from drmp.solvers.exact.floored import Floored, floor_tail
from drmp.solvers.exact.plan import Cut, Plan, cut_at, multipliers_of
from drmp.solvers.exact.search import first_true, last_nonpositive
from drmp.solvers.exact.sums import Queries, ratio


def solve(queries: Queries, floor: Floats) -> tuple[Plan, Mask]:
    """The largest tail of this form, and whether it lies in the ambiguity set."""
    plan = Plan.blank(len(floor))
    plan[:], valid = _markov(queries, floor)
    binding = ~valid
    if binding.any():
        plan[binding], valid[binding] = _binding(queries[binding], floor[binding])
    return plan, valid


def _markov(queries: Queries, floor: Floats) -> tuple[Plan, Mask]:
    """The mean holds mass at the floor and at t alone, so the variance escapes upwards."""
    t, span = queries.t, queries.t - floor
    tail = np.minimum(-floor / span, 1)
    cut = cut_at(queries, tail, np.maximum(t, 0) / span)
    flat = np.zeros_like(t)
    plan = Plan(
        tail,
        np.stack([flat, 1 / span, flat + EDGE_STEP / (1 + t * t)]),
        *cut,
        anchor=queries.last + 1,
        threshold=t,
        rest_level=floor,
        rest_slope=flat,
        tail_level=t,
        tail_slope=flat,
        spare=1 + floor * t,
        escape=np.ones_like(cut.atom),
    )
    return plan, (t >= 0) & (plan.spare >= 0) & floor_tail(queries, cut, floor).affordable()


def _line_at_cut(floored: Floored) -> tuple[Floats, Floats]:
    """The slope of the dual's line, and its height at the cut.

    Where variance is spare the line is vertical and ξ = 0. A steep line steps just inside.
    """
    z, t = floored.queries.sums.z, floored.queries.t
    run = z[floored.anchor] - z[floored.cut.atom]
    lambda1 = ratio(np.ones(1) * (run > 0), 2 * (t - floored.floor) * run)
    steep = lambda1 / (EDGE_STEP + 1e-14 * lambda1)
    slope = np.where(floored.anchor == floored.queries.last, steep, floored.slope)
    return slope, floored.level - slope * run


def _overshoot(floored: Floored) -> Floats:
    """Positive where the tail is too large.

    The distance is convex in the tail's mass, and rises where the line passes nearer to the floor
    than to t. A tail can also be too small, to carry the variance.
    """
    rising = (floored.queries.t + floored.floor) / 2 - _line_at_cut(floored)[1]
    over = np.minimum(floored.refit.cost - 2 * floored.queries.slack, rising)
    too_small = (floored.anchor == floored.cut.atom) & (floored.refit.new_spread < 0)
    return np.where(
        floored.excess < 0, 1.0, np.where(too_small | (floored.refit.mass == 0), -1.0, over)
    )


def _binding(queries: Queries, floor: Floats) -> tuple[Plan, Mask]:
    sums, t, zeros = queries.sums, queries.t, np.zeros_like(floor)
    atom = first_true(
        lambda atom: _overshoot(floor_tail(queries, Cut(atom, zeros, sums.w[atom]), floor)) <= 0,
        queries.first,
        queries.last,
    )
    weight = sums.w[atom]

    def with_share(fraction: Floats) -> Floored:
        return floor_tail(queries, Cut(atom, fraction * weight, (1 - fraction) * weight), floor)

    floored = with_share(
        last_nonpositive(lambda fraction: _overshoot(with_share(fraction)), zeros, zeros + 1, 1e-15)
    )
    slope, at_cut = _line_at_cut(floored)
    xi = 1 / ((t - floor) * (t + floor - 2 * at_cut))
    multipliers = multipliers_of(xi, at_cut - slope * sums.z[atom], 1 - slope)
    plan = floored.plan(sums.above.mass[atom] + floored.cut.share, multipliers, escape=1)
    possible = (floored.excess >= 0) & (floored.refit.new_spread >= -1e-13)
    return plan, possible & floored.affordable()
