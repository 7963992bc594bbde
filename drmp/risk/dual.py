"""The paper's dual function, in the data's units."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity, Constraints, raise_first
from drmp.model.measures import thresholds
from drmp.model.problems import find_problem
from drmp.solvers.dual import standard_dual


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
    """The paper's dual function, which is an upper bound on `bound` for every λ.

    F(λ) = λ₁δ + λ₂μ + λ₃(σ² + μ²) + Σ wᵢ supₓ [ψ(x) − λ₁(x − xᵢ)² − λ₂x − λ₃x²], with x at or
    above `support_min`. F is infinite where λ₁ < 0 or a supremum is unbounded. Every supremum is
    bounded for ξ = λ₁ + λ₃ above 0, or above 1 for order 2. On that edge it depends on λ₁ and λ₂:
    at ξ = 1, order 2 is finite on a half-plane of them.

    Parameters
    ----------
    sample, problem, tau, delta, mean, std, weights, support_min
        As for `bound`.
    multipliers : array_like, shape (3, ...)
        (λ₁, λ₂, λ₃), in the data's units.

    Returns
    -------
    float or array
        F: a float for three numbers, or else an array of the trailing shape.

    Examples
    --------
    >>> import drmp
    >>> drmp.dual_value([10, 12], "USPM", (0.125, 4, 0.875), tau=11, delta=1)
    136.03125
    >>> drmp.dual_value([10, 12], "USPM", (0.125, -20, 0.875), tau=11, delta=1)
    inf
    """
    found = find_problem(problem)
    delta = checks.as_number(delta, "delta", least=0)
    lambdas = checks.require_finite(checks.as_numbers(multipliers, "multipliers"), "multipliers")
    if lambdas.shape[:1] != (3,):
        raise InputError("multipliers must be the three values (λ₁, λ₂, λ₃)")
    lambda1, lambda2, lambda3 = lambdas
    ambiguity = Ambiguity.of_sample(sample, weights, Constraints(mean, std, support_min))
    raise_first(ambiguity.range_faults())

    # F at the sample's own moments needs no standard units. A lower problem is reflected.
    sign = found.sign
    floor = -np.inf if support_min is None else support_min
    counts = ambiguity.counts[0]
    at_own_moments = standard_dual(
        found.order,
        sign * ambiguity.values[0],
        counts / counts.sum(),
        sign * thresholds(tau, ambiguity).item(),
        delta / 2,
        np.stack([lambda1, sign * lambda2, lambda3]),
        floor=floor if sign > 0 else -np.inf,
        ceiling=np.inf if sign > 0 else -floor,
    )

    # Other moments add what they change of EX and EX², at their prices.
    own, required = ambiguity.empirical, ambiguity.required
    shift = ambiguity.shift.item()
    growth = (shift * (own.mean + required.mean) + required.std**2 - own.std**2).item()
    value = at_own_moments + lambda2 * shift + lambda3 * growth
    return value if np.ndim(value) else float(value)
