"""The range of radii that matter: up to the one at which a bound becomes the classical one."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drmp.model import checks
from drmp.model.arrays import Floats
from drmp.model.measures import PartialMoment
from drmp.model.problems import find_problem
from drmp.radius import Radius
from drmp.risk.query import Query
from drmp.risk.results import Distribution


def saturation_delta(
    sample: ArrayLike, problem: str, *, tau: float | str, **constraints: Any
) -> float:
    """The least δ at which the bound with pinned moments is the classical one.

    Of all classical worst cases the solver returns the nearest, so this is its distance.
    """
    query = Query.of(
        PartialMoment(find_problem(problem), tau), Radius("relative", 1), **constraints
    )
    solved = query.solve(sample, condense=False)
    ambiguity = solved.ball.ambiguity
    worst = Distribution._merged(*solved.answer.proof().worst_case())
    # E[YZ] under the monotone coupling, from the integral of the sample's quantile function.
    z, masses = ambiguity.samples.z[0], ambiguity.samples.weights()[0]
    levels, integral = (np.append(0, np.cumsum(terms)) for terms in (masses, masses * z))
    shares = np.diff(np.interp(np.append(0, np.cumsum(worst.probabilities)), levels, integral))
    y = ambiguity.required.standardise(worst.atoms)
    correlation = (y * shares)[worst.probabilities > 1e-20].sum()  # an escaping mass adds none
    return float((ambiguity.moment_cost + ambiguity.price * np.clip(1 - correlation, 0, 1)).item())


def curve_shares(points: int) -> Floats:
    """From 0 to 1. Bounds rise like √δ, so squares are evenly spaced along the curve."""
    return np.linspace(0, 1, checks.as_count(points, "points", least=2)) ** 2


def useful_radii(
    sample: Floats,
    points: int,
    *,
    reaching: float = 0.0,
    problem: str | None = None,
    tau: float | str = 0.0,
    **constraints: Any,
) -> Floats:
    """Radii from the least possible to the last that matters, for one problem or for any."""
    measure = PartialMoment(find_problem(problem or "UFPM"), tau)
    ball, _ = Query.of(measure, Radius("relative", 1), **constraints).ball(sample)
    least, span = ball.least.item(), ball.ambiguity.price.item()
    if ball.ambiguity.constraints.free:  # the bound never levels off
        span = 2 * reaching or span
    elif problem is not None:
        rising = saturation_delta(sample, problem, tau=tau, **constraints) - least
        if rising > 1e-9 * span:  # else the bound starts at its limit, and any span will do
            span = rising
    return least + (max(span, 1.05 * (reaching - least)) or 1.0) * curve_shares(points)
