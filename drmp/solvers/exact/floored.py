"""Worst cases that hold their whole tail at or above t, and all the rest at a floor.

With the whole sample as the tail, that is the classical worst case of orders 0 and 2 for t ≤ 0.
With a part, it is the worst case of order 0 once all outside the tail has sunk to the floor.
"""

from dataclasses import dataclass

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.dual import EDGE_STEP
from drmp.solvers.exact.search import first_true, last_nonpositive
from drmp.solvers.exact.sums import ROUNDING, Queries, ratio
from drmp.solvers.exact.transport import Cut, Transport, cut_at, multipliers_of

_SHARE_TOLERANCE = 1e-15  # of an atom's mass
_LEAST_XI = 1e-14  # as a share of λ₁; below it λ₁ + λ₃ would lose ξ to rounding


@dataclass(frozen=True)
class Refit:
    """Some atoms are held at fixed levels; the free ones shift and stretch to restore the moments.

    The held atoms are described by their moves d, so a tiny distance is never a difference of
    large numbers.
    """

    move: Floats  # Σ w d over the held atoms
    move_squared: Floats  # Σ w d²
    move_level: Floats  # Σ w d y, where y is the level
    mass: Floats  # of the free atoms, as are the next two
    mean: Floats
    spread: Floats
    new_spread: Floats  # what the variance leaves for the free atoms; negative if it is overspent

    @property
    def shift(self) -> Floats:
        return -ratio(self.move, self.mass)

    @property
    def held_cost(self) -> Floats:
        """The squared distance before any stretch."""
        return self.move_squared - self.move * self.shift

    @property
    def cost(self) -> Floats:
        """The squared distance from the sample. The stretch adds (√new_spread − √spread)²."""
        growth = self.move_squared - 2 * self.move_level + self.move * (2 * self.mean + self.shift)
        roots = np.sqrt(self.spread) + np.sqrt(np.maximum(self.new_spread, 0))
        return self.held_cost + np.minimum(ratio(growth, roots) ** 2, np.abs(growth))


@dataclass(frozen=True)
class Floored:
    """The nearest such distribution, for a given cut."""

    queries: Queries
    cut: Cut
    floor: Floats
    anchor: Indices  # the first atom that stays above t
    refit: Refit
    excess: Floats  # E(Y − t)₊; negative if the mean cannot be met
    slope: Floats
    level: Floats  # of the anchor

    def affordable(self) -> Mask:
        slack = self.queries.slack
        return (slack >= 1) | (self.refit.cost <= 2 * slack * (1 + ROUNDING))

    def transport(self, value: Floats, multipliers: Floats, *, escape: int) -> Transport:
        """`escape` is the side that takes spare variance if the top atom has no room to split."""
        top_is_alone = self.anchor == self.queries.last
        spare = np.maximum(self.refit.new_spread, 0) * top_is_alone
        no_room = (spare > 0) & (self.level <= self.queries.t)
        return Transport(
            value,
            multipliers,
            *self.cut,
            anchor=self.anchor,
            threshold=self.queries.t,
            rest_level=self.floor,
            rest_slope=np.zeros_like(value),
            tail_level=self.level,
            tail_slope=self.slope,
            spare=spare,
            escape=escape * no_room,
            pinned=np.zeros_like(self.anchor),
        )

    def certain(self, *, escape: int) -> Transport:
        """For a tail that is the whole sample: a probability of 1, which needs no multipliers."""
        ones = np.ones_like(self.queries.t)
        return self.transport(ones, np.outer([0, 0, EDGE_STEP], ones), escape=escape)


def floor_tail(queries: Queries, cut: Cut, floor: Floats) -> Floored:
    """Hold the tail at or above t, and all that is outside the tail at `floor`.

    The tail goes to t + b (z − κ)₊. The moments fix the excess over t and its square, and
    E(z − κ)₊² / (E(z − κ)₊)² rises with κ, so a search finds the first atom past κ.
    """
    sums, t = queries.sums, queries.t
    above = sums.above
    rest, depth, rest_spread = sums.below.joined(cut.atom, cut.kept)
    excess = (t - floor) * rest - t
    excess_squared = 1 + t * t - (t - floor) ** 2 * rest
    anchor = first_true(
        lambda i: excess * excess * above.square[i] >= excess_squared * above.reach[i] ** 2,
        cut.atom,
        np.broadcast_to(queries.last, cut.atom.shape),
    )
    no_block = anchor == cut.atom
    block, lift, lift_squared = sums.block(
        t, cut.atom, cut.share * ~no_block, np.maximum(anchor, cut.atom + 1)
    )
    mass, height, spread = above.joined(anchor, np.where(no_block, cut.share, sums.w[anchor]))
    drop = floor - sums.z[cut.atom] + depth  # of the mean of the rest
    held_sum = t * block + floor * rest
    refit = Refit(
        move=lift + rest * drop,
        move_squared=lift_squared + rest_spread + rest * drop * drop,
        move_level=t * lift + floor * rest * drop,
        mass=mass,
        mean=sums.z[anchor] + height,
        spread=spread,
        new_spread=1 - t * t * block - floor * floor * rest - ratio(held_sum**2, mass),
    )
    slope = np.sqrt(ratio(np.maximum(refit.new_spread, 0) * (spread > 0), spread))
    # Of two equal forms for the free atoms' mean, take the one that does not cancel.
    mean = np.where(t > -1, t + ratio(excess, mass), -ratio(held_sum, mass))
    return Floored(queries, cut, floor, anchor, refit, excess, slope, mean - slope * height)


def floor_everything(queries: Queries) -> Floored:
    """The nearest distribution with no outcome below t, which must not be positive."""
    weight = queries.sums.w[queries.first]
    return floor_tail(queries, Cut(queries.first, weight, np.zeros_like(weight)), queries.t)


def largest_tail(queries: Queries, floor: Floats) -> tuple[Transport, Mask]:
    """The largest P(Y ≥ t) of this form, and whether it lies in the ambiguity set."""
    transport = Transport.blank(len(queries))
    transport[:], valid = _markov(queries, floor)
    binding = ~valid
    if binding.any():
        transport[binding], valid[binding] = _binding(queries[binding], floor[binding])
    return transport, valid


def _markov(queries: Queries, floor: Floats) -> tuple[Transport, Mask]:
    """The mean holds mass at the floor and at t alone, so the variance escapes upwards."""
    t = queries.t
    span = t - floor
    tail = np.minimum(-floor / span, 1)
    cut = cut_at(queries, tail, np.maximum(t, 0) / span)
    zeros = np.zeros_like(t)
    transport = Transport(
        tail,
        np.stack([zeros, 1 / span, EDGE_STEP / (1 + t * t)]),
        *cut,
        anchor=queries.last + 1,
        threshold=t,
        rest_level=floor,
        rest_slope=zeros,
        tail_level=t,
        tail_slope=zeros,
        spare=1 + floor * t,
        escape=np.ones_like(cut.atom),
    )
    possible = (t >= 0) & (transport.spare >= 0)
    return transport, possible & floor_tail(queries, cut, floor).affordable()


def _binding(queries: Queries, floor: Floats) -> tuple[Transport, Mask]:
    """Search for the atom at the tail's edge, and then for its share."""
    sums, t = queries.sums, queries.t
    zeros = np.zeros_like(floor)
    atom = first_true(
        lambda atom: _overshoot(floor_tail(queries, Cut(atom, zeros, sums.w[atom]), floor)) <= 0,
        queries.first,
        queries.last,
    )
    weight = sums.w[atom]

    def with_share(fraction: Floats) -> Floored:
        return floor_tail(queries, Cut(atom, fraction * weight, (1 - fraction) * weight), floor)

    fraction = last_nonpositive(
        lambda fraction: _overshoot(with_share(fraction)), zeros, zeros + 1, _SHARE_TOLERANCE
    )
    floored = with_share(fraction)
    slope, at_cut = _line_at_cut(floored)
    xi = 1 / ((t - floor) * (t + floor - 2 * at_cut))  # leaves the edge atom indifferent
    multipliers = multipliers_of(xi, at_cut - slope * sums.z[atom], 1 - slope)
    transport = floored.transport(sums.above.mass[atom] + floored.cut.share, multipliers, escape=1)
    possible = (floored.excess >= 0) & (floored.refit.new_spread >= -ROUNDING)
    return transport, possible & floored.affordable()


def _line_at_cut(floored: Floored) -> tuple[Floats, Floats]:
    """The slope of the dual's line, and its height at the cut.

    Where variance is spare the line is vertical and ξ = 0. A steep line steps just inside.
    """
    z, t = floored.queries.sums.z, floored.queries.t
    run = z[floored.anchor] - z[floored.cut.atom]
    lambda1 = ratio(np.where(run > 0, 1.0, 0.0), 2 * (t - floored.floor) * run)
    steep = lambda1 / (EDGE_STEP + _LEAST_XI * lambda1)
    slope = np.where(floored.anchor == floored.queries.last, steep, floored.slope)
    return slope, floored.level - slope * run


def _overshoot(floored: Floored) -> Floats:
    """Positive where the tail is too large.

    The distance is convex in the tail's mass, and rises where the line passes nearer to the floor
    than to t. A tail can also be too small, to carry the variance.
    """
    queries, refit = floored.queries, floored.refit
    _, at_cut = _line_at_cut(floored)
    rising = (queries.t + floored.floor) / 2 - at_cut
    overshoot = np.minimum(refit.cost - 2 * queries.slack, rising)
    lacks_variance = (floored.anchor == floored.cut.atom) & (refit.new_spread < 0)
    overshoot = np.where(lacks_variance | (refit.mass == 0), -1.0, overshoot)
    return np.where(floored.excess < 0, 1.0, overshoot)
