"""The nearest distribution that holds its whole tail at or above t.

With the whole sample as its tail, this is the classical worst case of orders 0 and 2 for t ≤ 0.
"""

from dataclasses import dataclass

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.exact.plan import Cut, Plan
from drmp.solvers.exact.search import first_true
from drmp.solvers.exact.sums import Queries, ratio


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
        """The squared distance from the sample."""
        growth = self.move_squared - 2 * self.move_level + self.move * (2 * self.mean + self.shift)
        roots = np.sqrt(self.spread) + np.sqrt(np.maximum(self.new_spread, 0))
        return self.held_cost + np.minimum(ratio(growth, roots) ** 2, np.abs(growth))


@dataclass(frozen=True)
class Floored:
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
        return (slack >= 1) | (self.refit.cost <= 2 * slack * (1 + 1e-13))

    def plan(self, value: Floats, multipliers: Floats, *, escape: int) -> Plan:
        """`escape` is the side that takes spare variance if the top atom has no room to split."""
        alone = self.anchor == self.queries.last
        spare = np.maximum(self.refit.new_spread, 0) * alone
        return Plan(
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
            escape=escape * ((spare > 0) & (self.level <= self.queries.t)),
            pinned=np.zeros_like(self.anchor),
        )


def floor_tail(queries: Queries, cut: Cut, floor: Floats) -> Floored:
    """Hold the tail at or above t, and all that is outside the tail at `floor`."""
    sums, t, above = queries.sums, queries.t, queries.sums.above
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
    drop = floor - sums.z[cut.atom] + depth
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
