"""Order 0: the largest P(Y ≥ t).

The worst case is Y = a + bZ, except for a block of the tail that would fall below t and sits at t.
Its distance from the sample grows with the tail's mass, so a search finds the largest mass that the
radius pays for. An inner search finds where the block ends.
"""

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.dual import EDGE_STEP
from drmp.solvers.exact.floored import Refit, floor_everything
from drmp.solvers.exact.order1 import Split
from drmp.solvers.exact.plan import Cut, Plan, cut_of_rows, multipliers_of
from drmp.solvers.exact.search import first_true
from drmp.solvers.exact.sums import Queries, ratio


def solve(queries: Queries) -> Plan:
    plan = Plan.blank(len(queries.row))
    binding = np.ones(len(queries.row), dtype=bool)
    for side, classical in ((queries.t > 0, _cantelli), (queries.t <= 0, _certain)):
        if side.any():
            plan[side], affordable = classical(queries[side])
            binding[side] = ~affordable
    if binding.any():
        plan[binding] = _binding(queries[binding])
    return plan


def _cantelli(queries: Queries) -> tuple[Plan, Mask]:
    t, flat, odds = queries.t, np.zeros_like(queries.t), queries.sums.t**2
    cut, tail = cut_of_rows(queries, 1 / (1 + odds), odds / (1 + odds)), 1 / (1 + t * t)
    plan = Plan(
        tail,
        multipliers_of((t * tail) ** 2, -1 / t, flat + 1),
        *cut,
        anchor=queries.last + 1,
        threshold=t,
        rest_level=-1 / t,
        rest_slope=flat,
        tail_level=t,
        tail_slope=flat,
    )
    return plan, Split.at(queries.sums, cut).two_points_fit(queries.slack)


def _certain(queries: Queries) -> tuple[Plan, Mask]:
    floored = floor_everything(queries)
    ones = np.ones_like(queries.t)
    plan = floored.plan(ones, np.outer([0, 0, EDGE_STEP], ones), escape=-1)
    return plan, floored.affordable()


class _Block:
    """The distribution whose block runs from a cut up to the atom before `stop`."""

    def __init__(self, queries: Queries, cut: Cut, stop: Indices) -> None:
        sums, t = queries.sums, queries.t
        self.slack = queries.slack
        self.mass, lift, lift_squared = sums.block(t, cut.atom, cut.share, stop)
        rest, depth, rest_spread = sums.below.joined(cut.atom, cut.kept)
        top, height, top_spread = sums.above.joined(stop, sums.w[stop])
        free, z = rest + top, sums.z[cut.atom]
        apart = sums.z[stop] - z + height + depth
        top_part = ratio(top, free)
        # Both are measured from the free atoms' mean.
        self.cut_position = depth - top_part * apart
        self.stop_position = ratio(rest, free) * apart - height
        self.refit = Refit(
            move=lift,
            move_squared=lift_squared,
            move_level=t * lift,
            mass=free,
            mean=z - self.cut_position,
            spread=rest_spread + top_spread + rest * top_part * apart * apart,
            new_spread=1 - ratio(t * t * self.mass, free),
        )
        self.cut_lift = t - z

    def price(self) -> Floats:
        """The slack that it takes."""
        return np.where(self.refit.new_spread >= 0, self.refit.cost / 2, np.inf)

    def shrink_for_correlation(self) -> Floats:
        """The 1 − b that spends the radius exactly, whatever becomes of the variance."""
        refit = self.refit
        lost = self.slack + refit.move_level - refit.move_squared - refit.move * refit.mean
        return ratio(lost, refit.spread)

    def shortfall(self, shrink: Floats) -> Floats:
        """How far below t the free atoms' line passes at the cut."""
        return self.cut_lift - self.refit.shift + shrink * self.cut_position


def _block_end(queries: Queries, atom: Indices, ends: tuple[Indices, Indices]) -> Indices:
    """The first free atom, known to be within `ends`, when the block begins with all of `atom`.

    With V = κ − Z on the free atoms and 0 on the block, the worst case is t − V/sd(V) for the κ at
    which EV/sd(V) = t. That quotient rises with κ.
    """
    sums, t, above = queries.sums, queries.t, queries.sums.above
    mass, reach, square = sums.below.mass[atom], sums.below.reach[atom], sums.below.square[atom]
    z, cosine = sums.z[atom], t / np.hypot(1, t)

    def is_free(stop: Indices) -> Mask:
        gap = sums.z[stop] - z
        first = reach + mass * gap
        second = square + (reach + first) * gap + above.square[stop]
        return first - above.reach[stop] >= cosine * np.sqrt(second)

    return first_true(is_free, *(np.broadcast_to(end, atom.shape) for end in ends))


def _cut_for_end(queries: Queries, atom: Indices, stop: Indices) -> Cut:
    """The cut within `atom` at which the free atoms' line reaches t exactly at `stop`."""
    sums, t, below = queries.sums, queries.t, queries.sums.below
    gap, weight = sums.z[stop] - sums.z[atom], sums.w[atom]
    mean_without = below.reach[atom] + below.mass[atom] * gap - sums.above.reach[stop]
    surplus = (  # EV² − gap · EV, to which the atom itself adds nothing
        below.square[atom]
        + sums.above.square[stop]
        + gap * (below.reach[atom] + sums.above.reach[stop])
    )
    mean = t * (t * gap + np.sqrt((t * gap) ** 2 + 4 * (1 + t * t) * surplus)) / (2 * (1 + t * t))
    kept = np.clip(ratio(mean - mean_without, gap), 0, weight)
    return Cut(atom, weight - kept, kept)


def _price_above(
    queries: Queries, atom: Indices, ends: tuple[Indices, Indices]
) -> tuple[Floats, Indices]:
    """The slack that a tail of all the atoms above this one takes, and where its block ends."""
    stop = np.maximum(_block_end(queries, atom + 1, ends), atom + 1)
    return _Block(queries, Cut(atom, np.zeros(1), queries.sums.w[atom]), stop).price(), stop


def _brackets(queries: Queries) -> tuple[Indices, Indices, tuple[Indices, Indices]]:
    """The least and largest possible edge atom, and the same for the block's end."""
    at_t = queries.sums.first_at_t[queries.row]
    low, high, ends = queries.first, np.maximum(at_t - 1, queries.first), (at_t, queries.last + 1)
    if len(queries.sums.t) > 1 or len(low) == 1:
        return low, high, ends
    # No price depends on the radius, so the radii of one sample can share a first round.
    atoms = np.linspace(0, high[0], min(len(low), high[0] + 1)).round().astype(np.intp)
    prices, stops = _price_above(queries[:1], atoms, (ends[0][:1], ends[1][:1]))
    place = np.searchsorted(-np.minimum.accumulate(prices[:-1]), -queries.slack)
    latest = np.append(ends[1][0], stops)[place]
    return np.append(0, atoms + 1)[place], atoms[place], (np.minimum(stops[place], latest), latest)


def _locate(queries: Queries) -> tuple[Indices, Indices]:
    """The atom that the tail's edge splits, and the first free atom above the block."""
    low, high, ends = _brackets(queries)
    atom = first_true(
        lambda atom: _price_above(queries, atom, ends)[0] <= queries.slack, low, high, cost=16
    )
    earliest, latest = np.maximum(_block_end(queries, np.stack([atom + 1, atom]), ends), atom + 1)
    # With one atom left outside the block there is no line to fit.
    latest = np.minimum(latest, queries.last + (atom > queries.first))
    stop = first_true(
        lambda stop: (
            _Block(queries, _cut_for_end(queries, atom, stop), stop).price() > queries.slack
        ),
        np.minimum(earliest, latest),
        latest,
    )
    return atom, stop


def _largest_share(queries: Queries, atom: Indices, stop: Indices) -> Cut:
    """With both ends known, the unspent variance is a ratio of linear functions of the share."""
    weight, nothing = queries.sums.w[atom], np.zeros(1)
    block = _Block(queries, Cut(atom, nothing, weight), stop)
    base, full = block.refit, _Block(queries, Cut(atom, weight, nothing), stop).refit
    shrink = block.shrink_for_correlation()
    unspent = np.maximum(2 * queries.slack - base.held_cost - shrink**2 * base.spread, 0)
    price = block.shortfall(shrink) ** 2
    leverage = 1 / base.mass + ratio(block.cut_position**2, base.spread)
    remaining = ratio(full.mass * full.spread, base.mass * base.spread)  # 1 − weight · leverage
    share = ratio(unspent, price + unspent * leverage)
    kept = ratio(weight * price - unspent * remaining, price + unspent * leverage)
    return Cut(atom, np.clip(share, 0, weight), np.clip(kept, 0, weight))


def _binding(queries: Queries) -> Plan:
    atom, stop = _locate(queries)
    cut = _largest_share(queries, atom, stop)
    block = _Block(queries, cut, stop)
    refit = block.refit
    # The variance fixes a steep line best, and the correlation a flat one.
    shrink = np.where(
        refit.new_spread > 4 * refit.spread,
        1 - np.sqrt(ratio(np.abs(refit.new_spread), refit.spread)),
        np.clip(block.shrink_for_correlation(), -1, 1),
    )
    slope, shortfall = 1 - shrink, block.shortfall(shrink)
    multipliers = multipliers_of(1 / shortfall**2, refit.shift + shrink * refit.mean, shrink)
    multipliers[2] += np.minimum(1e-15 * multipliers[0], EDGE_STEP)  # λ₁ + λ₃ must not round to 0
    mean = -queries.t * block.mass / refit.mass
    return Plan(
        queries.sums.above.mass[atom] + cut.share,
        multipliers,
        *cut,
        anchor=stop,
        threshold=queries.t,
        rest_level=mean + slope * block.cut_position,
        rest_slope=slope,
        tail_level=mean + slope * block.stop_position,
        tail_slope=slope,
    )
