"""The six problems with pinned moments, by any method."""

import warnings

import numpy as np

from drmp.certificate.rounding import CERTIFIED_GAP, TIGHT, TIGHT_GAP
from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.problems import Problem
from drmp.model.samples import Samples
from drmp.solvers import exact, spherical
from drmp.solvers.ball import Ball
from drmp.solvers.bounds import Bounds
from drmp.solvers.dual import standard_dual
from drmp.solvers.methods import DUAL_METHODS, Method
from drmp.solvers.pinned.bracket import bracket, doubt
from drmp.solvers.pinned.spare import least_slack, sharpened
from drmp.solvers.pinned.standard_form import StandardForm

_OPEN_GAP = 10 * CERTIFIED_GAP  # a bracket allows for the worst rounding, some ten times the usual


class PinnedBounds(Bounds):
    def __init__(
        self, ball: Ball, problem: Problem, tau: Floats, method: Method, *, warn: bool = True
    ) -> None:
        ball = sharpened(ball)
        super().__init__(ball, problem, tau, method)
        ambiguity, rigid = ball.ambiguity, ball.rigid
        self._form = form = StandardForm(ambiguity, problem, tau)
        self._multipliers = np.full((3, *rigid.shape), np.nan)  # in standard units
        self._solution: exact.Solution | None = None
        decided = ~rigid & form.decided[:, None]
        searched = ~rigid & ~decided
        # A constant sample leaves nothing to search: every method's answer is the classical one.
        by_dual = searched & (not method.exact) & (ambiguity.empirical.std > 0)[:, None]
        for row in np.flatnonzero(by_dual.any(axis=1)):
            self._minimise_dual(int(row), by_dual[row])
        if (chosen := searched & ~by_dual).any():
            self._solve_exactly(chosen)
        classical, own = self.classical[:, None], ambiguity.constraints.own_moments
        self.value = form.value(self.value)
        self.gap = np.minimum(self.gap * form.unit, classical)
        if method.exact:
            self.value = self._within_limits(self.value)
        if self._solution is not None:
            self._admit_doubt(chosen, self._solution, warn)
        if decided.any():
            np.copyto(self.value, classical, where=decided)
            np.copyto(self._multipliers, form.decided_multipliers()[..., None], where=decided)
        if rigid.any():
            only = self.empirical if own else ambiguity.average_payoff(problem, tau, rescaled=True)
            np.copyto(self.value, only[:, None], where=rigid)

    @property
    def origin(self) -> float:
        # Far from zero, λ₂ would lose the digits that the proof needs.
        moments = self.ball.ambiguity.required
        return moments.centre.item() if abs(moments.centre) > 100 * moments.std else 0.0

    def multipliers(self, origin: float = 0.0) -> Floats:
        return self._form.multipliers(self._multipliers, origin)

    def worst_case(self) -> tuple[Floats, Floats]:
        form, ambiguity = self._form, self.ball.ambiguity
        solution, sign = self._solution, form.sign
        if self.ball.rigid.item():
            excess = ambiguity.rescaled_excess(self.problem, self.tau, ambiguity.values)[0]
            atoms = (ambiguity.values + ambiguity.moves(ambiguity.values))[0]
            return form.on_their_sides(atoms, self.problem.sign * excess >= 0), ambiguity.counts[0]
        if solution is None:  # τ is under the floor, so every distribution is a worst case
            assert ambiguity.floor is not None
            solution, sign = exact.nearest_above(ambiguity.samples, ambiguity.floor)[0], 1
        outcomes, masses = solution.distribution()
        return form.outcomes(outcomes, sign), masses

    def _negative(self) -> Mask:
        if not self.method.exact:
            return PinnedBounds(self.ball, self.problem, self.tau, Method())._negative()
        ambiguity, rigid, sign = self.ball.ambiguity, self.ball.rigid, self._form.sign
        least = ambiguity.values[:, :1]
        crosses = rigid & (least + ambiguity.moves(least) < 0)
        if self._solution is not None:
            zero = exact.Limit(-sign, sign * ambiguity.required.standardise(0.0))
            crosses[~rigid] = ~self._solution.stays_within(zero)
        return crosses

    def _solve_exactly(self, chosen: Mask) -> None:
        form, row, slack = self._form, np.nonzero(chosen)[0], self.ball.slack[chosen]

        def on(samples: Samples) -> exact.Solution:
            oriented = form.oriented(samples)
            return exact.solve(self.problem.order, oriented, form.t, row, slack, form.limit)

        if form.ambiguity.leaf_size:
            solution = exact.solve_condensed(form.ambiguity.leaves, form.sign, on)
        else:
            solution = on(form.ambiguity.samples)
        plan, self._solution = solution.transport, solution
        self.value[chosen], self.gap[chosen] = plan.value, solution.gap
        self.attained[chosen] = plan.escape == 0
        self._multipliers[:, chosen] = plan.multipliers

    def _within_limits(self, values: Floats) -> Floats:
        """Keep rounding from breaking empirical ≤ value ≤ classical."""
        least = self.empirical[:, None] * self.ball.ambiguity.constraints.own_moments
        return np.maximum(np.minimum(values, self.classical[:, None]), least)

    def _admit_doubt(self, chosen: Mask, solution: exact.Solution, warn: bool) -> None:
        """Bracket each value in doubt. Where that leaves it open, give the upper end."""
        form, ball = self._form, self.ball
        loose, doubtful = np.zeros((2, *chosen.shape), dtype=bool)
        allowed = (CERTIFIED_GAP + 1e-14 * self.value / np.maximum(form.unit, 1e-300))[chosen]
        loose[chosen] = ~(solution.gap <= allowed)
        doubtful[chosen] = loose[chosen] | ~(doubt(form, solution) <= allowed)
        if not doubtful.any():
            return
        row, ends = np.nonzero(doubtful)[0], np.zeros((2, *chosen.shape))
        ends[:, doubtful] = bracket(form, row, ball.slack[doubtful], least_slack(ball)[row])
        lower, upper = self._within_limits(form.value(ends))
        error = np.maximum(upper - self.value, self.value - lower)
        tight = ball.deltas < ball.least[:, None] * (1 + TIGHT)
        wide = loose | doubtful & ~(error <= np.where(tight, TIGHT_GAP, _OPEN_GAP) * form.unit)
        self.value = np.where(wide, upper, self.value)
        self.gap = np.select([wide, doubtful], [np.abs(upper - lower), error], self.gap)
        if warn and wide.any():
            widest = np.where(wide, self.gap, -1).argmax()
            which = "the bound" if wide.sum() == 1 else f"{wide.sum()} bounds in doubt, and one"
            message = (
                f"rounding leaves {which} open between {lower.flat[widest]:.12g} and "
                f"{upper.flat[widest]:.12g}; the value is the upper end, which may not be tight"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=2)

    def _minimise_dual(self, row: int, chosen: Mask) -> None:
        form, method, rows = self._form, self.method, np.array([row])
        whole = form.ambiguity.samples
        sample = form.oriented(whole.window(rows, np.zeros_like(rows), whole.sizes[rows]))
        z, weights = sample.z[0, :-1], sample.weights()[0, :-1]
        order, t, slack = self.problem.order, form.t[row], self.ball.slack[row, chosen]
        if method.name == "sm-plain":
            multipliers, evaluations = _plain_mesh(form, row, z, weights, slack, method.mesh)
        else:
            options = {"mesh": method.mesh} if method.name == "sm" else {}
            minimise = DUAL_METHODS[method.name].minimise
            multipliers, evaluations = minimise(order, z, weights, t, slack, **options)
        self.value[row, chosen] = [  # one radius at a time, so that memory grows with n alone
            standard_dual(order, z, weights, t, one, point)
            for one, point in zip(slack, multipliers.T, strict=True)
        ]
        self._multipliers[:, row, chosen] = multipliers
        self.evaluations[row, chosen], self.gap[row, chosen] = evaluations, np.nan


def _plain_mesh(
    form: StandardForm, row: int, z: Floats, weights: Floats, slack: Floats, mesh: int
) -> tuple[Floats, Indices]:
    """The printed mesh lies in the data's own units, so go back to them and return."""
    ambiguity, order, sign = form.ambiguity, form.problem.order, form.sign
    own_mean, own_std = sign * ambiguity.empirical.mean[row], ambiguity.empirical.std[row]
    mean, std = sign * ambiguity.required.mean[row], ambiguity.required.std[row]
    deltas = ambiguity.moment_cost[row] + 2 * std * own_std * slack
    _, (lambda1, lambda2, lambda3), evaluations = spherical.minimise_plain(
        order, own_mean + own_std * z, weights, sign * form.tau[row], mean, std, deltas, mesh
    )
    first = lambda1 * own_std / std
    second = (lambda2 + 2 * lambda1 * (mean - own_mean) + 2 * lambda3 * mean) / std
    return np.stack([first, second, lambda3 + (lambda1 - first)]) * std ** (2 - order), evaluations
