"""Lemmas 2.1–2.6 and 3.1–3.6 as printed, and a direct search to hold them against.

Each gives g(a, b) = sup over x of ψ(x) − a x² + 2 b x. None of drmp's solvers is used here.
"""

from collections.abc import Callable

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.problems import Problem

ClosedForm = Callable[[Floats, Floats, Floats], Floats]  # of a, b and τ

CASES = 200
TOLERANCE = 1e-8


def _g0(x: Floats, a: Floats, b: Floats) -> Floats:
    return -a * x**2 + 2 * b * x


def _plus(x: Floats) -> Floats:
    return np.maximum(x, 0)


def lower_probability(a: Floats, b: Floats, t: Floats, first_case: float = 1.0) -> Floats:
    """Lemma 2.1. The proof of Proposition 2.2 prints its first case with `first_case` = ½."""
    cases = [t >= first_case * b / a, (b / a - a**-0.5 < t) & (t < b / a), t <= b / a - a**-0.5]
    return np.select(cases, [1 + b**2 / a, 1 + _g0(t, a, b), b**2 / a], np.nan)


def _upper_probability(a: Floats, b: Floats, t: Floats) -> Floats:
    cases = [t <= b / a, (b / a < t) & (t < b / a + a**-0.5), t >= b / a + a**-0.5]
    return np.select(cases, [1 + b**2 / a, 1 + _g0(t, a, b), b**2 / a], np.nan)


def _squared(a: Floats, b: Floats, t: Floats) -> Floats:
    return (b**2 - 2 * b * t + a * t**2) / (a - 1)


# By the paper's section, then by problem.
LEMMAS: dict[str, dict[str, ClosedForm]] = {
    "2": {
        "LZPM": lower_probability,
        "UZPM": _upper_probability,
        "LFPM": lambda a, b, t: np.where(t <= (b - 0.25) / a, b**2 / a, t + (b - 0.5) ** 2 / a),
        "UFPM": lambda a, b, t: np.where(t >= (b + 0.25) / a, b**2 / a, (b + 0.5) ** 2 / a - t),
        "LSPM": lambda a, b, t: np.where(t <= b / a, b**2 / a, _squared(a, b, t)),
        "USPM": lambda a, b, t: np.where(t >= b / a, b**2 / a, _squared(a, b, t)),
    },
    "3": {
        "LZPM": lambda a, b, t: np.maximum(1 + _g0(t, a, b), (b / a <= t) + _g0(b / a, a, b)),
        "UZPM": lambda a, b, t: np.maximum(1 + _g0(t, a, b), (b / a >= t) + _g0(b / a, a, b)),
        "LFPM": lambda a, b, t: b**2 / a + _plus(t - (b / a - 1 / (4 * a))),
        "UFPM": lambda a, b, t: b**2 / a + _plus((b / a + 1 / (4 * a)) - t),
        "LSPM": lambda a, b, t: b**2 / a + a / (a - 1) * _plus(t - b / a) ** 2,
        "USPM": lambda a, b, t: b**2 / a + a / (a - 1) * _plus(b / a - t) ** 2,
    },
}


def errors(closed_form: ClosedForm, problem: Problem) -> Floats:
    """How far the closed form is from a direct search, on seeded cases."""
    random = np.random.default_rng(0)
    a = random.uniform(0.2, 3, CASES) + (problem.order == 2)
    b, tau = random.uniform(-2, 2, (2, CASES))
    sides = [_search(problem, a, b, tau, tau + reach) for reach in (-50, 50)]
    distance: Floats = np.abs(closed_form(a, b, tau) - np.maximum(*sides))
    return distance


def _search(problem: Problem, a: Floats, b: Floats, tau: Floats, far: Floats) -> Floats:
    """Ternary search between τ and `far`; the objective is concave on each side of τ."""

    def objective(x: Floats) -> Floats:
        return problem.payoff(x, tau) + _g0(x, a, b)

    near = tau
    for _ in range(70):
        inner, outer = (2 * near + far) / 3, (near + 2 * far) / 3
        rising = objective(inner) < objective(outer)
        near, far = np.where(rising, inner, near), np.where(rising, far, outer)
    return np.maximum(objective(near), objective(far))
