"""Order 0: the largest P(Y ≥ t).

The worst case is Y = a + bZ, except for a block of the tail that would fall below t and sits at t.
Its distance from the sample grows with the tail's mass, so a search finds the largest mass that the
radius pays for. An inner search finds where the block ends. See docs/method.md, step 3.
"""

from typing import NamedTuple

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.dual import EDGE_STEP
from drmp.solvers.exact.floored import Refit, floor_everything
from drmp.solvers.exact.order1 import Split
from drmp.solvers.exact.search import first_true
from drmp.solvers.exact.sums import Queries, ratio
from drmp.solvers.exact.transport import Cut, Transport, cut_of_rows, multipliers_of

_INNER_SEARCH_COST = 16  # about how many elements each probe of the outer search touches
_STEEP = 2  # the slope from which the variance fixes a line better than the correlation does
_LEAST_XI = 1e-15  # as a share of λ₁, so that λ₁ + λ₃ does not round to 0


class _Range(NamedTuple):
    """The atoms among which a search looks, both ends included."""

    low: Indices
    high: Indices


def solve(queries: Queries) -> Transport:
    transport = Transport.blank(len(queries))
    binding = np.ones(len(queries), dtype=bool)
    for side, classical in ((queries.t > 0, _cantelli), (queries.t <= 0, _certain)):
        if side.any():
            transport[side], affordable = classical(queries[side])
            binding[side] = ~affordable
    if binding.any():
        transport[binding] = _binding(queries[binding])
    return transport


def _cantelli(queries: Queries) -> tuple[Transport, Mask]:
    """The classical worst case for t > 0, with points at t and −1/t, and whether it is in reach."""
    odds = queries.sums.t**2
    cut = cut_of_rows(queries, 1 / (1 + odds), odds / (1 + odds))
    t = queries.t
    tail = 1 / (1 + t * t)
    zeros = np.zeros_like(t)
    transport = Transport(
        tail,
        multipliers_of((t * tail) ** 2, -1 / t, np.ones_like(t)),
        *cut,
        anchor=queries.last + 1,
        threshold=t,
        rest_level=-1 / t,
        rest_slope=zeros,
        tail_level=t,
        tail_slope=zeros,
    )
    return transport, Split.at(queries.sums, cut).two_points_fit(queries.slack)


def _certain(queries: Queries) -> tuple[Transport, Mask]:
    """The classical worst case for t ≤ 0, all at or above t, and whether it is in reach."""
    floored = floor_everything(queries)
    return floored.certain(escape=-1), floored.affordable()


def _binding(queries: Queries) -> Transport:
    """The worst case that spends the whole radius."""
    atom, stop = _locate(queries)
    cut = _largest_share(queries, atom, stop)
    block = _Block(queries, cut, stop)
    refit = block.refit
    shrink = np.where(
        refit.new_spread > _STEEP**2 * refit.spread,
        1 - np.sqrt(ratio(np.abs(refit.new_spread), refit.spread)),
        np.clip(block.shrink_for_correlation(), -1, 1),
    )
    slope = 1 - shrink
    xi = 1 / block.shortfall(shrink) ** 2  # leaves the edge atom indifferent
    multipliers = multipliers_of(xi, refit.shift + shrink * refit.mean, shrink)
    multipliers[2] += np.minimum(_LEAST_XI * multipliers[0], EDGE_STEP)
    free_mean = -queries.t * block.mass / refit.mass
    return Transport(
        queries.sums.above.mass[atom] + cut.share,
        multipliers,
        *cut,
        anchor=stop,
        threshold=queries.t,
        rest_level=free_mean + slope * block.cut_position,
        rest_slope=slope,
        tail_level=free_mean + slope * block.stop_position,
        tail_slope=slope,
    )


class _Block:
    """The distribution whose block runs from a cut up to the atom before `stop`."""

    def __init__(self, queries: Queries, cut: Cut, stop: Indices) -> None:
        sums, t = queries.sums, queries.t
        z = sums.z[cut.atom]
        self.slack = queries.slack
        self.cut_lift = t - z
        self.mass, lift, lift_squared = sums.block(t, cut.atom, cut.share, stop)
        # The free atoms are two groups: the rest, below the block, and the top, above it.
        rest, depth, rest_spread = sums.below.joined(cut.atom, cut.kept)
        top, height, top_spread = sums.above.joined(stop, sums.w[stop])
        free = rest + top
        apart = sums.z[stop] - z + height + depth  # the two groups' means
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

    def slack_needed(self) -> Floats:
        return np.where(self.refit.new_spread >= 0, self.refit.cost / 2, np.inf)

    def shrink_for_correlation(self) -> Floats:
        """The 1 − b that spends the radius exactly, whatever becomes of the variance."""
        refit = self.refit
        lost = self.slack + refit.move_level - refit.move_squared - refit.move * refit.mean
        return ratio(lost, refit.spread)

    def shortfall(self, shrink: Floats) -> Floats:
        """How far below t the free atoms' line passes at the cut."""
        return self.cut_lift - self.refit.shift + shrink * self.cut_position


def _locate(queries: Queries) -> tuple[Indices, Indices]:
    """The atom that the tail's edge splits, and the first free atom above the block."""
    edges, ends = _ranges(queries)

    def affordable(atom: Indices) -> Mask:
        needed, _ = _tail_above(queries, atom, ends)
        return needed <= queries.slack

    atom = first_true(affordable, edges.low, edges.high, cost=_INNER_SEARCH_COST)

    # As the atom's share goes from none to all, the block's end moves between these two.
    earliest, latest = np.maximum(_block_end(queries, np.stack([atom + 1, atom]), ends), atom + 1)
    # With one atom left outside the block there is no line to fit.
    latest = np.minimum(latest, queries.last + (atom > queries.first))

    def too_dear(stop: Indices) -> Mask:
        block = _Block(queries, _cut_for_end(queries, atom, stop), stop)
        return block.slack_needed() > queries.slack

    return atom, first_true(too_dear, np.minimum(earliest, latest), latest)


def _ranges(queries: Queries) -> tuple[_Range, _Range]:
    """Where the edge atom can be, and where the block can end."""
    at_t = queries.sums.first_at_t[queries.row]
    edges = _Range(queries.first, np.maximum(at_t - 1, queries.first))
    ends = _Range(at_t, queries.last + 1)
    if len(queries.sums.t) > 1 or len(queries) == 1:
        return edges, ends

    # What a tail needs does not depend on the radius, so the radii of one sample share a first
    # round: a grid of atoms, between two of which each radius finds its own.
    highest = edges.high[0]
    grid = np.linspace(0, highest, min(len(queries), highest + 1)).round().astype(np.intp)
    needed, stops = _tail_above(queries[:1], grid, _Range(ends.low[:1], ends.high[:1]))
    falling = np.minimum.accumulate(needed[:-1])
    place = np.searchsorted(-falling, -queries.slack)
    latest = np.append(ends.high[0], stops)[place]
    edges = _Range(np.append(0, grid + 1)[place], grid[place])
    return edges, _Range(np.minimum(stops[place], latest), latest)


def _tail_above(queries: Queries, atom: Indices, ends: _Range) -> tuple[Floats, Indices]:
    """The slack that a tail of all the atoms above this one takes, and where its block ends."""
    stop = np.maximum(_block_end(queries, atom + 1, ends), atom + 1)
    return _Block(queries, Cut.above(atom, queries), stop).slack_needed(), stop


def _block_end(queries: Queries, atom: Indices, ends: _Range) -> Indices:
    """The first free atom, known to be within `ends`, when the block begins with all of `atom`.

    With V = κ − Z on the free atoms and 0 on the block, the worst case is t − V/sd(V) for the κ at
    which EV/sd(V) = t. That quotient rises with κ.
    """
    sums, t = queries.sums, queries.t
    z = sums.z[atom]
    rest_mass = sums.below.mass[atom]
    rest_reach = sums.below.reach[atom]
    rest_square = sums.below.square[atom]
    cosine = t / np.hypot(1, t)  # EV/√(EV²) at that κ

    def is_free(stop: Indices) -> Mask:
        gap = sums.z[stop] - z
        rest_sum = rest_reach + rest_mass * gap
        mean_square = rest_square + (rest_reach + rest_sum) * gap + sums.above.square[stop]
        return rest_sum - sums.above.reach[stop] >= cosine * np.sqrt(mean_square)

    low = np.broadcast_to(ends.low, atom.shape)
    high = np.broadcast_to(ends.high, atom.shape)
    return first_true(is_free, low, high)


def _cut_for_end(queries: Queries, atom: Indices, stop: Indices) -> Cut:
    """The cut within `atom` at which the free atoms' line reaches t exactly at `stop`.

    In the terms of `_block_end`, that is a quadratic equation in EV.
    """
    sums, t = queries.sums, queries.t
    below, above = sums.below, sums.above
    gap = sums.z[stop] - sums.z[atom]
    weight = sums.w[atom]
    mean_without = below.reach[atom] + below.mass[atom] * gap - above.reach[stop]
    # EV² − gap · EV, to which the atom itself adds nothing.
    surplus = (
        below.square[atom] + above.square[stop] + gap * (below.reach[atom] + above.reach[stop])
    )
    discriminant = (t * gap) ** 2 + 4 * (1 + t * t) * surplus
    mean = t * (t * gap + np.sqrt(discriminant)) / (2 * (1 + t * t))
    kept = np.clip(ratio(mean - mean_without, gap), 0, weight)
    return Cut(atom, weight - kept, kept)


def _largest_share(queries: Queries, atom: Indices, stop: Indices) -> Cut:
    """With both ends known, the unspent variance is a ratio of linear functions of the share.

    Taking mass off the free atoms' line is deleting a point from a regression, hence the leverage.
    """
    weight = queries.sums.w[atom]
    block = _Block(queries, Cut.above(atom, queries), stop)
    with_none = block.refit
    with_all = _Block(queries, Cut(atom, weight, np.zeros(1)), stop).refit
    shrink = block.shrink_for_correlation()
    unspent = np.maximum(2 * queries.slack - with_none.held_cost - shrink**2 * with_none.spread, 0)
    price = block.shortfall(shrink) ** 2
    leverage = 1 / with_none.mass + ratio(block.cut_position**2, with_none.spread)
    # This is 1 − weight · leverage, in a form that does not cancel.
    remaining = ratio(with_all.mass * with_all.spread, with_none.mass * with_none.spread)
    denominator = price + unspent * leverage
    share = ratio(unspent, denominator)
    kept = ratio(weight * price - unspent * remaining, denominator)
    return Cut(atom, np.clip(share, 0, weight), np.clip(kept, 0, weight))
