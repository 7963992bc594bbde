"""Order 1: the largest E(Y − t)₊.

For a tail of mass p the worst case is Y = bZ + J (1_tail − p), and the tail's first moment h(p) is
concave. The bound is the largest h(p) − pt. See docs/method.md, step 3, and Bernard, Pesenti and
Vanduffel, arXiv:2205.08850.
"""

from dataclasses import dataclass

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.exact.search import first_true
from drmp.solvers.exact.sums import CANCELLED, ROUNDING, Queries, Sums, ratio
from drmp.solvers.exact.transport import Cut, Transport, cut_of_rows, multipliers_of

# F has a kink at the best ξ, and far out in the tail it rises steeply for one that is rounded down.
_ROUND_XI_UP = 4e-15


@dataclass(frozen=True)
class Split:
    """The sample on either side of a cut."""

    cut: Cut
    z: Floats  # at the cut
    tail: Floats  # p
    rest: Floats  # 1 − p
    moment: Floats  # L = Σ w z over the tail
    within: Floats  # the variance that the two sides' means do not explain

    @classmethod
    def at(cls, sums: Sums, cut: Cut) -> "Split":
        tail, height, tail_spread = sums.above.joined(cut.atom, cut.share)
        rest, depth, rest_spread = sums.below.joined(cut.atom, cut.kept)
        moment = tail * rest * (height + depth)
        return cls(cut, sums.z[cut.atom], tail, rest, moment, tail_spread + rest_spread)

    @property
    def residual(self) -> Floats:
        """N = p(1 − p) − L², the variance of 1_tail that Z does not explain."""
        return self.tail * self.rest * self.within

    @property
    def growth(self) -> Floats:
        """Half the derivative of N in p."""
        return (self.rest - self.tail) / 2 - self.moment * self.z

    def two_points_fit(self, slack: Floats) -> Mask:
        """Whether the ball holds the two-point distribution with this tail."""
        correlation = self.moment / np.sqrt(self.tail * self.rest)
        # `within` is 1 − correlation², so this is 1 − correlation ≤ slack without cancellation.
        fits: Mask = self.within <= slack * (1 + correlation) * (1 + ROUNDING)
        return fits

    def jump_and_shrink(self, slack: Floats) -> tuple[Floats, Floats]:
        """J and 1 − b of the worst case with this tail."""
        fits = self.two_points_fit(slack)
        classical = 1 / (self.tail * self.rest)
        binding = ratio(slack * (2 - slack), self.residual)
        jump = np.sqrt(np.where(fits, classical, binding))
        shrink = np.where(fits, 1.0, np.minimum(slack + jump * self.moment, 1.0))
        return jump, shrink

    def threshold(self, jump: Floats, shrink: Floats) -> Floats:
        """h′(p), the middle of the jump: the t for which this tail is the worst."""
        return (1 - shrink) * self.z + jump * (self.rest - self.tail) / 2


def solve(queries: Queries) -> Transport:
    t = queries.t
    cut = _classical_cut(queries)
    binding = ~Split.at(queries.sums, cut).two_points_fit(queries.slack)
    cut.atom[binding], cut.share[binding], cut.kept[binding] = _best_cut(queries[binding])
    split = Split.at(queries.sums, cut)
    jump, shrink = split.jump_and_shrink(queries.slack)
    slope = 1 - shrink
    xi = np.where(t > 1, 1 + _ROUND_XI_UP, 1.0) / (2 * jump)
    return Transport(
        _value(queries, split, jump, shrink),
        multipliers_of(xi, -jump * split.tail, shrink),
        *cut,
        anchor=cut.atom.copy(),
        threshold=t.copy(),
        rest_level=slope * split.z - jump * split.tail,
        rest_slope=slope,
        tail_level=slope * split.z + jump * split.rest,
        tail_slope=slope.copy(),
        spare=np.zeros_like(t),
        escape=np.zeros_like(cut.atom),
        pinned=np.zeros_like(cut.atom),
    )


def _value(queries: Queries, split: Split, jump: Floats, shrink: Floats) -> Floats:
    """h(p) − pt. Where those nearly cancel, it is summed from the tail's small distances."""
    t = queries.t
    value = (1 - shrink) * split.moment + split.tail * (jump * split.rest - t)
    cancels = value < CANCELLED * split.tail * np.abs(t)
    if not cancels.any():
        return value
    _, height, _ = queries.sums.above.joined(split.cut.atom, split.cut.share)
    move = jump * split.rest - shrink * (split.z + height)
    return np.where(cancels, split.tail * ((split.z - t) + height + move), value)


def _classical_cut(queries: Queries) -> Cut:
    """Scarf's tail, (1 − t/√(1 + t²))/2. The smaller side is written so as not to cancel."""
    t = queries.sums.t  # one a row
    hypotenuse = np.hypot(1, t)
    smaller = 1 / (2 * hypotenuse * (hypotenuse + np.abs(t)))
    tail = np.where(t > 0, smaller, 1 - smaller)
    rest = np.where(t > 0, 1 - smaller, smaller)
    return cut_of_rows(queries, tail, rest)


def _best_cut(queries: Queries) -> Cut:
    """Solve h′(p) = t where the correlation binds, so that h = ρL + √((1 − ρ²) N)."""
    sums, t, slack = queries.sums, queries.t, queries.slack

    def worth_adding(atom: Indices) -> Mask:
        split = Split.at(sums, Cut.above(atom, queries))
        threshold = split.threshold(*split.jump_and_shrink(slack))
        worth: Mask = (split.tail == 0) | (threshold >= t)
        return worth

    atom = first_true(worth_adding, queries.first, queries.last)
    weight = sums.w[atom]
    z = sums.z[atom]

    # Within the atom N is a parabola in p. Measure from the end that lies on the root's side of
    # its vertex, since a tiny radius puts the root next to that end.
    need = t - (1 - slack) * z  # what the root of N must add to the slope
    from_top = need > 0
    end = Split.at(sums, Cut(atom, weight * ~from_top, weight * from_top))
    growth = np.where(from_top, end.growth, -end.growth)
    curvature = 1 + z * z
    freedom = slack * (2 - slack)  # 1 − ρ²
    scale = freedom * curvature + need * need
    root_growth = np.abs(need) * np.sqrt((growth**2 + curvature * end.residual) / scale)
    piece = ratio(growth**2 * freedom - need**2 * end.residual, scale * (growth + root_growth))
    piece = np.clip(np.where(growth > 0, piece, 0), 0, weight)
    return Cut.within(atom, weight, piece, from_top)
