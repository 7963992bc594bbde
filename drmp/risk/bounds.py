"""Bounds for one sample: at one radius with its proof, or along many."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drmp.errors import InputError
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity, Constraints, raise_first
from drmp.model.arrays import Floats
from drmp.model.problems import find_problem
from drmp.model.threshold import thresholds
from drmp.risk.results import Bound, Distribution, Evidence
from drmp.solvers import exact
from drmp.solvers.ball import Budget
from drmp.solvers.dual import standard_dual
from drmp.solvers.pinned.partial_moments import MESH, Answers, Method, solve
from drmp.solvers.standard_form import StandardForm

if TYPE_CHECKING:
    import pandas as pd


def bound(
    sample: ArrayLike,
    problem: str,
    *,
    tau: float | str,
    delta: float,
    method: str = "exact",
    mean: float | None = None,
    std: float | None = None,
    weights: ArrayLike | None = None,
    support_min: float | None = None,
    mesh: int = MESH,
) -> Bound:
    """The largest Eψ(X) over all X with the given mean and deviation and W₂²(X, sample) ≤ δ.

    Parameters
    ----------
    sample : shape (n,)
        A list, array or pandas Series of finite numbers.
    problem
        "LZPM", "UZPM", "LFPM", "UFPM", "LSPM" or "USPM": the lower or upper partial moment of
        order zero, one or two. Plain names such as "excess" work too.
    tau
        The threshold: a number, "mean", or a percentile such as "p90".
    delta
        The *squared* Wasserstein distance, in the data's units squared.
    method
        "exact", or the paper's "dd", "sm" or "sm-plain".
    mean, std
        The moments required of X; by default the sample's, with a deviation that divides by n.
    weights : shape (n,)
        Non-negative weights of the sample's values, on any scale.
    support_min
        The least value that X may take, such as 0 for demand. Exact method only.
    mesh
        The number of points along each angle of the spherical method.

    Raises
    ------
    InputError
        If an argument is unusable, or no distribution meets the constraints.

    References
    ----------
    Singh and Zhang (2020), arXiv:2010.05398, problems (P1)–(P6).
    """
    solver, delta = Method(method, mesh), checks.as_number(delta, "delta", least=0)
    ambiguity = Ambiguity.of_sample(sample, weights, Constraints(mean, std, support_min))
    form, budget, answers = solved(ambiguity, problem, tau, np.array([delta]), solver)
    required, rigid, is_exact = ambiguity.required, budget.rigid.item(), solver.name == "exact"

    def multipliers(origin: float) -> tuple[float, float, float] | None:
        first, second, third = form.multipliers(answers.standard_multipliers, origin).ravel()
        return None if rigid else (float(first), float(second), float(third))

    # Far from zero, λ₂ would lose the digits that the proof needs.
    origin = required.centre.item() if abs(required.centre) > 100 * required.std else 0.0
    counts = None if weights is None else ambiguity.counts[0]
    return Bound(
        problem=form.problem.tag,
        method=solver.name,
        tau=form.tau.item(),
        delta=delta,
        n=ambiguity.values.size,
        mean=required.mean.item(),
        std=required.std.item(),
        support_min=ambiguity.constraints.support_min,
        value=answers.value.item(),
        empirical=answers.empirical.item(),
        classical=answers.classical.item(),
        worst_case=worst_case(form, answers, rigid) if is_exact else None,
        multipliers=multipliers(0.0),
        gap=answers.gap.item() if is_exact else None,
        attained=answers.attained.item() if is_exact else None,
        _evidence=Evidence(
            ambiguity.values[0], counts, ambiguity.constraints, origin, multipliers(origin)
        ),
    )


def trajectory(
    sample: ArrayLike,
    problem: str,
    *,
    tau: float | str,
    deltas: ArrayLike,
    method: str = "exact",
    mean: float | None = None,
    std: float | None = None,
    weights: ArrayLike | None = None,
    support_min: float | None = None,
    mesh: int = MESH,
) -> "pd.DataFrame":
    """`bound` at each of many radii, for little more than the cost of one.

    Returns one row a radius, in the order given, with the columns delta, value, empirical,
    classical, gap, attained, lambda1, lambda2, lambda3 and evaluations (of F, by "dd" or "sm").
    What `bound` would give as None is NaN.
    """
    import pandas as pd

    options: dict[str, Any] = {"mean": mean, "std": std, "support_min": support_min, "mesh": mesh}
    columns = curve(
        sample, problem, tau=tau, deltas=deltas, method=method, weights=weights, **options
    )
    return pd.DataFrame(columns, copy=False)


def curve(
    sample: ArrayLike,
    problem: str,
    *,
    tau: float | str,
    deltas: ArrayLike,
    method: str = "exact",
    weights: ArrayLike | None = None,
    mesh: int = MESH,
    **constraints: float | None,
) -> dict[str, NDArray[Any]]:
    """The columns of `trajectory`, without the cost of importing pandas."""
    solver, radii = Method(method, mesh), checks.as_deltas(deltas)
    ambiguity = Ambiguity.of_sample(sample, weights, Constraints(**constraints), len(radii))
    form, _, answers = solved(ambiguity, problem, tau, radii, solver)
    lambda1, lambda2, lambda3 = form.multipliers(answers.standard_multipliers)[:, 0]
    unknown = np.full(len(radii), np.nan)
    return {
        "delta": radii.copy(),
        "value": answers.value[0],
        "empirical": answers.empirical.repeat(len(radii)),
        "classical": answers.classical.repeat(len(radii)),
        "gap": answers.gap[0] if solver.name == "exact" else unknown,
        "attained": answers.attained[0] if solver.name == "exact" else unknown.copy(),
        "lambda1": lambda1,
        "lambda2": lambda2,
        "lambda3": lambda3,
        "evaluations": answers.evaluations[0],
    }


def dual_value(
    sample: ArrayLike,
    problem: str,
    multipliers: ArrayLike,
    *,
    tau: float | str,
    delta: float,
    mean: float | None = None,
    std: float | None = None,
    weights: ArrayLike | None = None,
    support_min: float | None = None,
) -> Any:
    """The paper's F(λ) = λ₁δ + λ₂μ + λ₃(σ² + μ²) + Σ wᵢ Ψᵢ(λ), an upper bound for every λ.

    `multipliers` is (λ₁, λ₂, λ₃): three numbers, which give a float, or an array of shape (3, ...),
    which gives an array. F is infinite where λ₁ < 0 or λ₁ + λ₃ is not inside its range.
    """
    found, delta = find_problem(problem), checks.as_number(delta, "delta", least=0)
    lambdas = checks.require_finite(checks.as_numbers(multipliers, "multipliers"), "multipliers")
    if lambdas.shape[:1] != (3,):
        raise InputError("multipliers must be the three values (λ₁, λ₂, λ₃)")
    ambiguity = Ambiguity.of_sample(sample, weights, Constraints(mean, std, support_min))
    raise_first(ambiguity.range_faults())
    own, required, sign = ambiguity.empirical, ambiguity.required, found.sign
    shift, counts = ambiguity.shift.item(), ambiguity.counts[0]
    limit = {} if support_min is None else {"floor" if sign > 0 else "ceiling": sign * support_min}
    moves = standard_dual(
        found.order,
        sign * ambiguity.values[0],
        counts / counts.sum(),
        sign * thresholds(tau, ambiguity).item(),
        delta / 2,
        np.stack([lambdas[0], sign * lambdas[1], lambdas[2]]),
        **limit,
    )
    growth = (shift * (own.mean + required.mean) + required.std**2 - own.std**2).item()
    value = moves + lambdas[1] * shift + lambdas[2] * growth
    return value if np.ndim(value) else float(value)


def solved(
    ambiguity: Ambiguity, problem: str, tau: float | str, deltas: Floats, method: Method
) -> tuple[StandardForm, Budget, Answers]:
    found, budget = find_problem(problem), Budget.checked(ambiguity, deltas[None])
    raise_first(method.faults(ambiguity))
    form = StandardForm(ambiguity, found, thresholds(tau, ambiguity))
    return form, budget, solve(form, budget, method)


def worst_case(form: StandardForm, answers: Answers, rigid: bool) -> Distribution:
    ambiguity, solution, sign = form.ambiguity, answers.solution, form.sign
    if rigid:
        excess = ambiguity.rescaled_excess(form.problem, form.tau, ambiguity.values)[0]
        atoms = (ambiguity.values + ambiguity.moves(ambiguity.values))[0]
        atoms = form.on_their_sides(atoms, form.problem.sign * excess >= 0)
        return Distribution._merged(atoms, ambiguity.counts[0])
    if solution is None:  # τ is under the floor, so every distribution is a worst case
        assert ambiguity.floor is not None
        solution, sign = exact.nearest_above(ambiguity.samples, ambiguity.floor)[0], 1
    outcomes, masses = exact.distribution(solution)
    return Distribution._merged(form.outcomes(outcomes, sign), masses)
