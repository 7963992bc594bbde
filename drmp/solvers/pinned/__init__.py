"""The six problems over the paper's set, in which the mean and the variance are fixed."""

import warnings
from typing import NamedTuple

import numpy as np

from drmp.certificate.rounding import CERTIFIED_GAP, TIGHT, TIGHT_GAP
from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import Floats, Indices, Mask, row_sums
from drmp.model.problems import Problem
from drmp.model.samples import Samples
from drmp.solvers import exact, spherical
from drmp.solvers.ball import Ball, Bounds
from drmp.solvers.dual import standard_dual
from drmp.solvers.exact.sums import CANCELLED
from drmp.solvers.exact.transport import Limit
from drmp.solvers.methods import DUAL_METHODS, Method
from drmp.solvers.pinned.bracket import bracket, first_order_error, may_hide_a_step, steepened
from drmp.solvers.pinned.least_radius import (
    Nearest,
    SharpBall,
    image_in_tail,
    least_slack,
    sharpened,
)
from drmp.solvers.pinned.standard_form import StandardForm

_OPEN_GAP = 10 * CERTIFIED_GAP  # a bracket allows for the worst rounding, some ten times the usual
_VALUE_ROUNDING = 1e-14  # relative
_HEIGHT_ROUNDING = 2.0**-50  # relative
_FAR_FROM_ZERO = 100  # deviations; from there λ₂ would lose the digits that a proof needs


class PinnedBounds(Bounds):
    """Each radius of each sample is answered in one of three ways.

    It is *rigid* if the set holds only the sample's image, and *decided* if τ is under the floor.
    Otherwise a method searches, and then what rounding leaves of the exact one's value is judged.
    """

    ball: SharpBall

    def __init__(
        self, ball: Ball, problem: Problem, tau: Floats, method: Method, *, warn: bool = True
    ) -> None:
        super().__init__(sharpened(ball), problem, tau, method)
        rigid = self.ball.rigid
        self._form = StandardForm(self.ball.ambiguity, problem, tau)
        self._multipliers = np.full((3, *rigid.shape), np.nan)  # in standard units
        self._solution: exact.Solution | None = None
        self._worst_nearest: _WorstNearest | None = None  # if it replaces the solution

        decided = ~rigid & self._form.decided[:, None]
        self._search(~rigid & ~decided, warn)
        if decided.any():
            np.copyto(self.value, self.classical[:, None], where=decided)
            np.copyto(self._multipliers, self._form.decided_multipliers()[..., None], where=decided)
        if rigid.any():
            np.copyto(self.value, self._value_of_image()[:, None], where=rigid)

    @property
    def origin(self) -> float:
        moments = self.ball.ambiguity.required
        far = abs(moments.centre) > _FAR_FROM_ZERO * moments.std
        return moments.centre.item() if far else 0.0

    def multipliers(self, origin: float = 0.0) -> Floats:
        standard = self._multipliers
        if self.problem.order == 0 and self.method.exact:
            standard = steepened(standard, self.ball.slack)
        return self._form.multipliers(standard, origin)

    def worst_case(self) -> tuple[Floats, Floats]:
        form, ambiguity = self._form, self.ball.ambiguity
        if self.ball.rigid.item():
            atoms = (ambiguity.values + ambiguity.moves(ambiguity.values))[0]
            in_tail = image_in_tail(self.ball, self.problem, self.tau)[0]
            return form.on_their_sides(atoms, in_tail), ambiguity.counts[0]
        if self._worst_nearest is not None:
            worst = self._worst_nearest
            return form.on_their_sides(worst.outcomes, worst.in_tail), worst.masses
        solution, sign = self._solution, form.sign
        if solution is None:  # τ is under the floor, so every member is a worst case
            assert ambiguity.floor is not None
            solution, _ = exact.nearest_above(ambiguity.samples, ambiguity.floor)
            sign = 1
        outcomes, masses = solution.distribution()
        return form.outcomes(outcomes, sign), masses

    def _negative(self) -> Mask:
        if not self.method.exact:
            return PinnedBounds(self.ball, self.problem, self.tau, Method())._negative()
        ambiguity, rigid = self.ball.ambiguity, self.ball.rigid
        least = ambiguity.values[:, :1]
        crosses = rigid & (least + ambiguity.moves(least) < 0)
        if self._solution is not None:
            sign = self._form.sign
            zero = Limit(-sign, sign * ambiguity.required.standardise(0.0))
            crosses[~rigid] = ~self._solution.stays_within(zero)
        return crosses

    def _value_of_image(self) -> Floats:
        """Of each sample, shifted and stretched to the required moments."""
        ambiguity = self.ball.ambiguity
        if ambiguity.constraints.own_moments:
            return self.empirical
        if self.problem.order > 0:
            return ambiguity.average_payoff(self.problem, self.tau, rescaled=True)
        in_tail = image_in_tail(self.ball, self.problem, self.tau)
        shares: Floats = row_sums(ambiguity.counts * in_tail) / row_sums(ambiguity.counts)
        return shares

    def _search(self, chosen: Mask, warn: bool) -> None:
        """Fill in the chosen radii, first in standard units and then in the data's."""
        exactly = chosen
        if not self.method.exact:
            # A constant sample leaves nothing to search: every method gives the classical bound.
            varies = self.ball.ambiguity.empirical.std > 0
            for row in np.flatnonzero(chosen.any(axis=1) & varies).tolist():
                self._minimise_dual(row, chosen[row])
            exactly = chosen & ~varies[:, None]
        if exactly.any():
            self._solve_exactly(exactly)

        self.value = self._form.value(self.value)
        if self._form.uses_other_side and self._solution is not None:
            self._restore_lost_digits(exactly, self._solution)
        self.gap = np.minimum(self.gap * self._form.unit, self.classical[:, None])
        if self.method.exact:
            self.value = self._within_limits(self.value)
        if self._solution is not None:
            self._judge_rounding(exactly, self._solution, warn)

    def _solve_exactly(self, chosen: Mask) -> None:
        form = self._form
        row, _ = np.nonzero(chosen)
        slack = self.ball.slack[chosen]

        def solve(samples: Samples) -> exact.Solution:
            oriented = form.oriented(samples)
            return exact.solve(self.problem.order, oriented, form.t, row, slack, form.limit)

        if form.ambiguity.leaf_size:
            solution = exact.solve_condensed(form.ambiguity.leaves, form.sign, solve)
        else:
            solution = solve(form.ambiguity.samples)
        self._solution = solution
        self.value[chosen] = solution.transport.value
        self.gap[chosen] = solution.gap
        self.attained[chosen] = solution.transport.escape == 0
        self._multipliers[:, chosen] = solution.transport.multipliers

    def _restore_lost_digits(self, chosen: Mask, solution: exact.Solution) -> None:
        """A small excess is not found as the difference of the shortfall and τ − μ."""
        row = solution.queries.row
        excess = solution.shortfall()
        cancels = excess < CANCELLED * np.abs(solution.queries.t)
        cancels &= solution.gap <= CERTIFIED_GAP
        self.value[chosen] = np.where(cancels, excess * self._form.unit[row, 0], self.value[chosen])

    def _within_limits(self, values: Floats) -> Floats:
        """Keep rounding from breaking empirical ≤ value ≤ classical."""
        least = self.empirical[:, None] * self.ball.ambiguity.constraints.own_moments
        return np.maximum(np.minimum(values, self.classical[:, None]), least)

    def _judge_rounding(self, chosen: Mask, solution: exact.Solution, warn: bool) -> None:
        """Find the values that are unproven or that rounding may have moved, and settle them."""
        form, ball = self._form, self.ball
        in_standard_units = self.value / np.where(form.unit > 0, form.unit, 1.0)
        allowed = CERTIFIED_GAP + _VALUE_ROUNDING * in_standard_units[chosen]
        unproven = np.zeros_like(chosen)
        unproven[chosen] = ~(solution.gap <= allowed)  # which NaN is too
        doubtful = unproven.copy()
        doubtful[chosen] |= ~(first_order_error(form, solution) <= allowed)
        doubtful |= chosen & may_hide_a_step(form, ball.slack, least_slack(ball)[:, None])

        reached = np.zeros(len(chosen))  # by a member of each row's sets
        for row in ball.nearest:
            if chosen[row].any():
                reached[row] = self._settle_least_radius(row, unproven[row])
        doubtful &= ~ball.at_least
        if doubtful.any():
            self._bracket(doubtful, unproven & doubtful, reached, warn)

    def _settle_least_radius(self, row: int, unproven: Mask) -> float:
        """Return the nearest distributions' value, and hold to it where they are the whole set."""
        floor = self.ball.ambiguity.constraints.support_min
        assert floor is not None
        worst = _worst_nearest(self.ball.nearest[row], self.problem, self.tau[row], floor)
        at_least = self.ball.at_least[row]
        error = np.abs(self.value[row] - worst.value)
        self.gap[row, at_least] = np.maximum(self.gap[row], error)[at_least]

        allowed = TIGHT_GAP * min(self._form.unit[row, 0], worst.value)
        wrong = at_least & (unproven | (error > allowed))
        if wrong.any():
            self._worst_nearest = worst
            self.value[row, wrong] = worst.value
            self.gap[row, wrong] = 0.0
            self.attained[row, wrong] = worst.attained
            self._multipliers[:, row, wrong] = np.nan
        return worst.value

    def _bracket(self, doubtful: Mask, unproven: Mask, reached: Floats, warn: bool) -> None:
        """Put each value in doubt between two ends. If they leave it open, give the upper."""
        form, ball = self._form, self.ball
        row, _ = np.nonzero(doubtful)
        ends = np.zeros((2, *doubtful.shape))
        ends[:, doubtful] = bracket(form, row, ball.slack[doubtful], least_slack(ball)[row])
        lower, upper = self._within_limits(form.value(ends))
        lower = np.maximum(lower, reached[:, None])

        error = np.maximum(upper - self.value, self.value - lower)
        tight = ball.deltas < ball.least[:, None] * (1 + TIGHT)
        allowed = np.where(tight, TIGHT_GAP, _OPEN_GAP) * form.unit
        is_open = unproven | (doubtful & ~(error <= allowed))
        self.value = np.where(is_open, upper, self.value)
        self.gap = np.select([is_open, doubtful], [np.abs(upper - lower), error], self.gap)
        if warn and is_open.any():
            widest = np.where(is_open, self.gap, -1).argmax()
            count = is_open.sum()
            which = "the bound" if count == 1 else f"{count} bounds in doubt, and one"
            message = (
                f"rounding leaves {which} open between {lower.flat[widest]:.12g} and "
                f"{upper.flat[widest]:.12g}; the value is the upper end, which may not be tight"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=5)

    def _minimise_dual(self, row: int, chosen: Mask) -> None:
        """By one of the paper's methods."""
        form, method, order = self._form, self.method, self.problem.order
        sample = form.oriented(form.sample(row))
        z = sample.z[0, :-1]  # less the padding
        weights = sample.weights()[0, :-1]
        t = form.t[row]
        slacks = self.ball.slack[row, chosen]
        if method.name == "sm-plain":
            multipliers, evaluations = _plain_mesh(form, row, z, weights, slacks, method.mesh)
        else:
            options = {"mesh": method.mesh} if method.name == "sm" else {}
            minimise = DUAL_METHODS[method.name].minimise
            multipliers, evaluations = minimise(order, z, weights, t, slacks, **options)
        self.value[row, chosen] = [  # one radius at a time, so that memory grows with n alone
            standard_dual(order, z, weights, t, slack, point)
            for slack, point in zip(slacks, multipliers.T, strict=True)
        ]
        self._multipliers[:, row, chosen] = multipliers
        self.evaluations[row, chosen] = evaluations
        self.gap[row, chosen] = np.nan


class _WorstNearest(NamedTuple):
    """The worst of the distributions that are nearest to a sample."""

    value: float
    attained: bool
    outcomes: Floats
    masses: Floats
    in_tail: Mask


def _worst_nearest(nearest: Nearest, problem: Problem, tau: float, floor: float) -> _WorstNearest:
    """All is measured from the floor, so that a τ just above it stays above it."""
    threshold = tau - floor
    heights = nearest.heights.copy()
    masses = nearest.weights
    if problem.order == 0:  # off the floor, an atom that misses τ by rounding alone is on it
        rounding = _HEIGHT_ROUNDING * (abs(tau) + heights)
        heights[(heights > 0) & (np.abs(heights - threshold) <= rounding)] = threshold
    attained = True

    if nearest.loose_std:
        # Only its moments bind the top atom, so its worst case is the classical one: that of a
        # constant sample, from which all distributions with those moments are equally far.
        moments = Constraints(nearest.heights[-1], nearest.loose_std, support_min=0.0)
        constant = Ambiguity.of_sample(nearest.heights[-1:], None, moments)
        ball = Ball.of(constant, np.array([[2 * nearest.loose_std**2]]))
        loose = PinnedBounds(ball, problem, np.array([threshold]), Method(), warn=False)
        attained = loose.attained.item()
        loose_heights, shares = loose.worst_case()
        heights = np.append(heights[:-1], loose_heights)
        masses = np.append(masses[:-1], masses[-1] * shares)

    in_tail = problem.sign * (heights - threshold) >= 0
    value = float(masses @ problem.payoff(heights, threshold))
    return _WorstNearest(value, attained, floor + heights, masses, in_tail)


def _plain_mesh(
    form: StandardForm, row: int, z: Floats, weights: Floats, slacks: Floats, mesh: int
) -> tuple[Floats, Indices]:
    """The printed mesh lies in the data's own units, so go back to them and return."""
    ambiguity, order = form.ambiguity, form.problem.order
    own_mean = form.sign * ambiguity.empirical.mean[row]
    own_std = ambiguity.empirical.std[row]
    mean = form.sign * ambiguity.required.mean[row]
    std = ambiguity.required.std[row]
    sample = own_mean + own_std * z
    tau = form.sign * form.tau[row]
    deltas = ambiguity.moment_cost[row] + 2 * std * own_std * slacks

    _, raw, evaluations = spherical.minimise_plain(
        order, sample, weights, tau, mean, std, deltas, mesh
    )
    lambda1, lambda2, lambda3 = raw
    first = lambda1 * own_std / std
    second = (lambda2 + 2 * lambda1 * (mean - own_mean) + 2 * lambda3 * mean) / std
    third = lambda3 + (lambda1 - first)
    return np.stack([first, second, third]) * std ** (2 - order), evaluations
