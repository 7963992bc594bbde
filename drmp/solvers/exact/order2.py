"""Order 2: the largest E(Y − t)₊².

The regular worst case is Y = a + bZ + J (Z − κ)₊, a line that steepens where it crosses t. As the
radius grows, κ reaches the top atom, which then splits, and at last the variance escapes to +∞.
See docs/method.md, step 3.
"""

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.dual import EDGE_STEP
from drmp.solvers.exact.floored import floor_everything
from drmp.solvers.exact.search import first_true, last_nonpositive
from drmp.solvers.exact.sums import Queries, ratio
from drmp.solvers.exact.transport import Transport, multipliers_of

# Keeps κ off the end atoms, where the hinge vanishes but its shape has a limit.
_OFF_ATOM = 1e-60
_KAPPA_TOLERANCE = 1e-15  # as a share of the nearest distance that matters


def solve(queries: Queries) -> Transport:
    transport = Transport.blank(len(queries))
    transport[:], settled = _top_atom(queries)
    negative = np.flatnonzero(queries.t < 0)
    if negative.size:
        classical, affordable = _classical(queries[negative])
        transport[negative[affordable]] = classical[affordable]
        settled[negative[affordable]] = True
    if not settled.all():
        transport[~settled] = _regular(queries[~settled])
    transport.multipliers[2] += EDGE_STEP
    return transport


def _classical(queries: Queries) -> tuple[Transport, Mask]:
    """For t < 0: all at or above t, and whether that is in reach."""
    t = queries.t
    ones = np.ones_like(t)
    floored = floor_everything(queries)
    transport = floored.transport(1 + t * t, multipliers_of(ones, t, ones), escape=1)
    return transport, floored.affordable()


def _top_atom(queries: Queries) -> tuple[Transport, Mask]:
    """The two regimes in which only the top atom passes t, and whether one of them holds."""
    sums, t, slack, top = queries.sums, queries.t, queries.slack, queries.last
    z = sums.z[top]
    weight = sums.w[top]
    intercept = np.minimum(t - (1 - slack) * z, 0) / (1 + z * z)
    shrink = slack - intercept * z
    escapes = intercept == 0  # even the top atom stays under t
    height = -intercept / weight  # of the top atom's mean over t
    residual = weight * sums.below.mass[top] * sums.below.spread[top]
    spare = slack * (2 - slack) - height * height * residual
    transport = Transport(
        weight * height * height + spare,
        multipliers_of(np.ones_like(t), intercept, np.minimum(shrink, 1)),
        atom=top,
        share=weight * ~escapes,
        kept=weight * escapes,
        anchor=top,
        threshold=t,
        rest_level=intercept + (1 - shrink) * z,
        rest_slope=1 - shrink,
        tail_level=t + height,
        tail_slope=np.zeros_like(t),
        spare=spare,
        escape=escapes.astype(np.intp),
    )
    return transport, spare >= 0


class _Gap:
    """The sample on either side of the gap that follows an atom."""

    def __init__(self, queries: Queries, atom: Indices) -> None:
        sums = queries.sums
        self.t = queries.t
        self.slack = queries.slack
        self.freedom = np.sqrt(queries.slack * (2 - queries.slack))  # √(1 − ρ²)
        self.start = sums.z[atom]
        self.width = sums.z[atom + 1] - self.start
        # Each side's mass, the distance from the gap to its mean, and its spread.
        self.rest = sums.below.mass[atom + 1]
        self.depth = sums.below.reach[atom] / self.rest + _OFF_ATOM
        self.rest_spread = sums.below.spread[atom + 1]
        self.tail = sums.above.mass[atom]
        self.height = ratio(sums.above.reach[atom + 1], self.tail) + _OFF_ATOM
        self.tail_spread = sums.above.spread[atom]


class _Hinge:
    """The distribution with the right moments and correlation that bends within a gap.

    `offset` ≤ 0 is κ less the gap's upper end, from which a tight cluster of atoms can be resolved.
    """

    def __init__(self, gap: _Gap, offset: float | Floats) -> None:
        along = gap.width + offset
        kappa = gap.start + along
        depth = gap.depth + along  # this and the height are now measured from κ
        self.height = gap.height - offset
        both = gap.tail * gap.rest
        # The variance of (Z − κ)₊ that Z does not explain, as a sum of positive terms.
        residual = gap.tail_spread * gap.rest_spread + both * (
            gap.tail_spread * depth**2 + gap.rest_spread * self.height**2
        )
        covariance = gap.tail_spread + both * self.height * (self.height + depth)
        self.bend = ratio(gap.freedom, np.sqrt(residual))  # J
        self.shrink = gap.slack + self.bend * covariance  # 1 − b
        self.intercept = -self.bend * gap.tail * self.height  # a
        self.miss = kappa - gap.t + self.intercept - self.shrink * kappa  # Y(κ) − t

    def overshoot(self) -> Floats:
        """Positive once κ is past its place. A falling line is short of it, wherever it bends."""
        return np.minimum(self.miss, 1 - self.shrink)


def _regular(queries: Queries) -> Transport:
    """Search for the gap that holds κ, and then for κ."""
    atom = first_true(
        lambda atom: _Hinge(_Gap(queries, atom), 0.0).overshoot() > 0,
        queries.first,
        np.maximum(queries.last - 1, queries.first),
    )
    gap = _Gap(queries, atom)
    zeros = np.zeros_like(queries.t)
    nearest = np.where(gap.tail_spread > 0, np.minimum(gap.height, 1), gap.width)
    offset = last_nonpositive(
        lambda at: _Hinge(gap, at).overshoot(), -gap.width, zeros, _KAPPA_TOLERANCE * nearest
    )
    hinge = _Hinge(gap, offset)
    shrink = np.minimum(hinge.shrink, 1)
    slope = 1 - shrink
    steep = slope + hinge.bend
    return Transport(
        steep**2 * gap.tail_spread + gap.tail * (hinge.miss + steep * hinge.height) ** 2,
        multipliers_of(steep / hinge.bend, hinge.intercept, shrink),
        atom=atom,
        share=zeros,
        kept=queries.sums.w[atom],
        anchor=atom + 1,
        threshold=queries.t,
        rest_level=hinge.intercept + slope * gap.start,
        rest_slope=slope,
        tail_level=queries.t + hinge.miss + steep * (_OFF_ATOM - offset),
        tail_slope=steep,
    )
