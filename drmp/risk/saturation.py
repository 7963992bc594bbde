"""The range of radii that matter: up to the one at which a bound becomes the classical one."""

import numpy as np
from numpy.typing import ArrayLike

from drmp.model.ambiguity import Ambiguity, Constraints, raise_first
from drmp.model.arrays import Floats
from drmp.risk.bounds import solved, worst_case
from drmp.solvers.ball import Budget
from drmp.solvers.pinned.partial_moments import Method


def saturation_delta(
    sample: ArrayLike,
    problem: str,
    *,
    tau: float | str,
    weights: ArrayLike | None = None,
    **constraints: float | None,
) -> float:
    """The least δ at which the bound is the classical one.

    Of all classical worst cases the solver returns the nearest, so this is its distance.
    """
    ambiguity = Ambiguity.of_sample(sample, weights, Constraints(**constraints))
    raise_first(ambiguity.range_faults())
    ample = ambiguity.moment_cost + 2 * ambiguity.price
    form, budget, answers = solved(ambiguity, problem, tau, ample, Method())
    worst = worst_case(form, answers, budget.rigid.item())
    # E[YZ] under the monotone coupling, from the integral of the sample's quantile function.
    z, masses = ambiguity.samples.z[0], ambiguity.samples.weights()[0]
    levels, integral = (np.append(0, np.cumsum(terms)) for terms in (masses, masses * z))
    shares = np.diff(np.interp(np.append(0, np.cumsum(worst.probabilities)), levels, integral))
    y = ambiguity.required.standardise(worst.atoms)
    correlation = (y * shares)[worst.probabilities > 1e-20].sum()  # an escaping mass adds none
    return float((ambiguity.moment_cost + ambiguity.price * np.clip(1 - correlation, 0, 1)).item())


def useful_radii(
    sample: Floats,
    points: int,
    *,
    reaching: float = 0.0,
    problem: str | None = None,
    tau: float | str = 0.0,
    **constraints: float | None,
) -> Floats:
    """Radii from the least possible to the last that matters, for one problem or for any."""
    ambiguity = Ambiguity.of_sample(sample, None, Constraints(**constraints))
    least = Budget.checked(ambiguity, np.array([[np.inf]])).least.item()
    span = ambiguity.price.item()
    if problem is not None:
        rising = saturation_delta(sample, problem, tau=tau, **constraints) - least
        if rising > 1e-9 * span:  # else the bound starts at its limit, and any span will do
            span = rising
    span = max(span, 1.05 * (reaching - least)) or 1.0
    # Bounds rise like √δ, so squares are evenly spaced along the curve.
    return least + span * np.linspace(0, 1, points) ** 2
