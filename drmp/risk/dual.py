"""The paper's dual function, in the data's units."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity, Constraints, raise_first
from drmp.model.problems import find_problem
from drmp.model.threshold import thresholds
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
