"""Solve a batch of samples at a batch of radii, by any method."""

import warnings
from dataclasses import dataclass

import numpy as np

from drmp.certificate import CERTIFIED_GAP
from drmp.errors import InputError
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.classical import classical_limits
from drmp.model.samples import Samples
from drmp.solvers import descent, exact, spherical
from drmp.solvers.ball import Budget
from drmp.solvers.dual import standard_dual
from drmp.solvers.standard_form import StandardForm

# The methods that minimise the dual. Each module has `minimise` and `MAX_POINTS`.
_DUAL_METHODS = {"dd": descent, "sm": spherical, "sm-plain": spherical}
METHODS = ("exact", *_DUAL_METHODS)
MESH = 750


@dataclass(frozen=True)
class Method:
    name: str = "exact"
    mesh: int = MESH

    def __post_init__(self) -> None:
        name = str(self.name).strip().lower()
        if name not in METHODS:
            raise InputError(f"unknown method {self.name!r}; choose one of {', '.join(METHODS)}")
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "mesh", checks.as_count(self.mesh, "mesh", least=8))

    def faults(self, ambiguity: Ambiguity) -> dict[int, str]:
        """The rows too large for this method. Raises if it can solve no row."""
        if self.name == "exact":
            return {}
        if ambiguity.constraints.support_min is not None:
            raise InputError(f"method {self.name!r} cannot honour support_min; use method 'exact'")
        samples, limit = ambiguity.samples, _DUAL_METHODS[self.name].MAX_POINTS
        return {
            int(row): (
                f"the sample is too large for method {self.name!r}: it has {samples.sizes[row]} "
                f"distinct values and the limit is {limit}; use method 'exact', which has none"
            )
            for row in np.flatnonzero(samples.sizes > limit)
        }


@dataclass
class Answers:
    """Arrays of shape (samples, radii), or (samples,) for what no radius changes."""

    value: Floats
    empirical: Floats
    classical: Floats
    gap: Floats  # NaN where the method finds no distribution
    attained: Mask
    evaluations: Indices
    standard_multipliers: Floats  # a leading axis of 3; NaN where the set is one distribution
    solution: exact.Solution | None = None


def solve(form: StandardForm, budget: Budget, method: Method) -> Answers:
    ambiguity, problem, shape = form.ambiguity, form.problem, budget.slack.shape
    limit = ambiguity.constraints.support_min
    decided = ~budget.rigid & form.decided[:, None]
    answers = Answers(
        value=np.zeros(shape),
        empirical=ambiguity.average_payoff(problem, form.tau),
        classical=classical_limits(problem, form.tau, ambiguity.required, limit),
        gap=np.zeros(shape),
        attained=np.ones(shape, dtype=bool),
        evaluations=np.zeros(shape, dtype=np.intp),
        standard_multipliers=np.full((3, *shape), np.nan),
    )
    searched = ~budget.rigid & ~decided
    # A constant sample leaves nothing to search: every method's answer is the classical one.
    by_dual = searched & (method.name != "exact") & (ambiguity.empirical.std > 0)[:, None]
    for row in np.flatnonzero(by_dual.any(axis=1)):
        _minimise_dual(form, budget, method, int(row), by_dual[row], answers)
    if (searched & ~by_dual).any():
        _solve_exactly(form, budget, searched & ~by_dual, answers)
    answers.value = form.value(answers.value)
    answers.gap = np.minimum(answers.gap * form.unit, answers.classical[:, None])

    classical, own = answers.classical[:, None], ambiguity.constraints.own_moments
    if method.name == "exact":  # keep rounding from breaking empirical ≤ value ≤ classical
        least = answers.empirical[:, None] * own
        answers.value = np.maximum(np.minimum(answers.value, classical), least)
    if decided.any():
        np.copyto(answers.value, classical, where=decided)
        np.copyto(
            answers.standard_multipliers, form.decided_multipliers()[..., None], where=decided
        )
    if budget.rigid.any():
        only = answers.empirical
        if not own:
            only = ambiguity.average_payoff(problem, form.tau, rescaled=True)
        np.copyto(answers.value, only[:, None], where=budget.rigid)
    return answers


def below_zero(form: StandardForm, budget: Budget, answers: Answers | None = None) -> Mask:
    """For each sample, whether it is never negative while its worst case, at some radius, is."""
    ambiguity = form.ambiguity
    least = ambiguity.values[:, :1]
    watched: Mask = (least[:, 0] >= 0) & (ambiguity.floor is None)
    if not watched.any():
        return watched
    if answers is None or np.isnan(answers.gap).any():
        answers = solve(form, budget, Method())
    crosses = budget.rigid & (least + ambiguity.moves(least) < 0)
    if answers.solution is not None:
        zero = exact.Limit(-form.sign, form.sign * ambiguity.required.standardise(0.0))
        crosses[~budget.rigid] = ~exact.stays_within(answers.solution, zero)
    return watched & crosses.any(axis=1)


def _solve_exactly(form: StandardForm, budget: Budget, chosen: Mask, answers: Answers) -> None:
    row, slack = np.nonzero(chosen)[0], budget.slack[chosen]

    def on(samples: Samples) -> exact.Solution:
        return exact.solve(
            form.problem.order, form.oriented(samples), form.t, row, slack, form.limit
        )

    if form.ambiguity.leaf_size:
        solution = exact.solve_condensed(form.ambiguity.leaves, form.sign, on)
    else:
        solution = on(form.ambiguity.samples)
    plan, answers.solution = solution.plan, solution
    loose = ~(solution.gap <= CERTIFIED_GAP + 1e-14 * plan.value)
    if loose.any():
        message = (
            f"rounding left a gap of {solution.gap.max():.1e} σᵏ, above {CERTIFIED_GAP:g}; "
            "the value is an upper bound that may not be tight"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    raised = np.nan_to_num(plan.value + solution.gap, nan=np.inf, posinf=np.inf)
    answers.value[chosen], answers.gap[chosen] = np.where(loose, raised, plan.value), solution.gap
    answers.attained[chosen] = plan.escape == 0
    answers.standard_multipliers[:, chosen] = plan.multipliers


def _minimise_dual(
    form: StandardForm, budget: Budget, method: Method, row: int, chosen: Mask, answers: Answers
) -> None:
    rows = np.array([row])
    whole = form.ambiguity.samples
    sample = form.oriented(whole.window(rows, np.zeros_like(rows), whole.sizes[rows]))
    z, weights = sample.z[0, :-1], sample.weights()[0, :-1]
    order, t, slack = form.problem.order, form.t[row], budget.slack[row, chosen]
    if method.name == "sm-plain":
        multipliers, evaluations = _plain_mesh(form, row, z, weights, slack, method.mesh)
    else:
        options = {"mesh": method.mesh} if method.name == "sm" else {}
        multipliers, evaluations = _DUAL_METHODS[method.name].minimise(
            order, z, weights, t, slack, **options
        )
    answers.value[row, chosen] = [  # one radius at a time, so that memory grows with n alone
        standard_dual(order, z, weights, t, one, point)
        for one, point in zip(slack, multipliers.T, strict=True)
    ]
    answers.standard_multipliers[:, row, chosen] = multipliers
    answers.evaluations[row, chosen], answers.gap[row, chosen] = evaluations, np.nan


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
