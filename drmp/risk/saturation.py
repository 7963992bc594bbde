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

_CLASSICAL = Radius("relative", 1)  # with pinned moments, it reaches every classical worst case
_ESCAPING = 1e-20  # a smaller mass has gone far away, and adds no correlation
_NO_RISE = 1e-9  # of the whole range of radii: the bound starts at its limit
_PAST_CHOSEN = 1.05  # a curve runs a little beyond the radius that is marked on it


def saturation_delta(
    sample: ArrayLike, problem: str, *, tau: float | str, **constraints: Any
) -> float:
    """The least δ at which the bound with pinned moments is the classical one.

    Of all classical worst cases the solver returns the nearest, so this is its distance.
    """
    measure = PartialMoment(find_problem(problem), tau)
    query = Query.of(measure, _CLASSICAL, **constraints)
    solved = query.solve(sample, condense=False)
    ambiguity = solved.ball.ambiguity
    worst = Distribution._merged(*solved.answer.proof().worst_case())
    # E[YZ] under the monotone coupling, from the integral of the sample's quantile function.
    z = ambiguity.samples.z[0]
    masses = ambiguity.samples.weights()[0]
    levels = _from_zero(worst.probabilities)
    integral = np.interp(levels, _from_zero(masses), _from_zero(masses * z))
    y = ambiguity.required.standardise(worst.atoms)
    products = y * np.diff(integral)
    correlation = products[worst.probabilities > _ESCAPING].sum()
    slack = np.clip(1 - correlation, 0, 1)
    return float((ambiguity.moment_cost + ambiguity.price * slack).item())


def _from_zero(terms: Floats) -> Floats:
    """Running sums, starting with the empty one."""
    return np.append(0, np.cumsum(terms))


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
    ball, _ = Query.of(measure, _CLASSICAL, **constraints).ball(sample)
    least = ball.least.item()
    span = ball.ambiguity.price.item()
    if ball.ambiguity.constraints.free:  # the bound never levels off
        span = 2 * reaching or span
    elif problem is not None:
        rising = saturation_delta(sample, problem, tau=tau, **constraints) - least
        if rising > _NO_RISE * span:
            span = rising
    return spaced_radii(least, span, points, reaching)


def spaced_radii(least: float, span: float, points: int, reaching: float) -> Floats:
    """A curve's radii, over a `span` from the least, and at any rate past `reaching`."""
    span = max(span, _PAST_CHOSEN * (reaching - least))
    if span == 0:  # a constant sample has no scale
        span = 1.0
    return least + span * curve_shares(points)
