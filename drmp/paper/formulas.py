"""The paper's formulas as printed, and ways to test them that use none of drmp's solvers.

A lemma gives g(a, b) = sup over x of ψ(x) − a x² + 2 b x. Propositions 2.2 to 2.7 give the same
supremum, Ψᵢ + λ₁xᵢ², in ξ = a and s = 2λ₁xᵢ − λ₂ = 2b.
"""

from collections.abc import Callable

import numpy as np

from drmp.model.arrays import Floats, Mask
from drmp.model.problems import Problem
from drmp.risk.dual import dual_value

ClosedForm = Callable[[Floats, Floats, Floats], Floats]  # of a, b and τ

CASES = 200


def two_sample_distance(first: Floats, second: Floats) -> float:
    """Section 1.3.1, for p = 2."""
    return float(np.sqrt(((np.sort(first) - np.sort(second)) ** 2).sum()))


def _g0(x: Floats, a: Floats, b: Floats) -> Floats:
    return -a * x**2 + 2 * b * x


def _plus(x: Floats) -> Floats:
    return np.maximum(x, 0)


def _lower_probability(a: Floats, b: Floats, t: Floats) -> Floats:
    cases = [t >= b / a, (b / a - a**-0.5 < t) & (t < b / a), t <= b / a - a**-0.5]
    return np.select(cases, [1 + b**2 / a, 1 + _g0(t, a, b), b**2 / a], np.nan)


def _upper_probability(a: Floats, b: Floats, t: Floats) -> Floats:
    cases = [t <= b / a, (b / a < t) & (t < b / a + a**-0.5), t >= b / a + a**-0.5]
    return np.select(cases, [1 + b**2 / a, 1 + _g0(t, a, b), b**2 / a], np.nan)


def _squared(a: Floats, b: Floats, t: Floats) -> Floats:
    return (b**2 - 2 * b * t + a * t**2) / (a - 1)


# By the paper's section, then by problem.
LEMMAS: dict[str, dict[str, ClosedForm]] = {
    "2": {
        "LZPM": _lower_probability,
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


def proposition_2_2(xi: Floats, b: Floats, t: Floats, factor: float = 2) -> Floats:
    """Its proof prints the first case with a `factor` of 4."""
    s = 2 * b
    edge = s / (2 * xi) - xi**-0.5
    cases = [t >= s / (factor * xi), (edge < t) & (t < s / (2 * xi)), t <= edge]
    return np.select(cases, [1 + s**2 / (4 * xi), 1 - xi * t**2 + s * t, s**2 / (4 * xi)], np.nan)


def _proposition_2_3(xi: Floats, b: Floats, t: Floats) -> Floats:
    s = 2 * b
    edge = s / (2 * xi) + xi**-0.5
    cases = [t <= s / (2 * xi), (s / (2 * xi) < t) & (t < edge), t >= edge]
    return np.select(cases, [1 + s**2 / (4 * xi), 1 - xi * t**2 + s * t, s**2 / (4 * xi)], np.nan)


def _propositions_2_4_and_2_5(sign: int) -> ClosedForm:
    def closed_form(xi: Floats, b: Floats, t: Floats) -> Floats:
        s = 2 * b
        outside = sign * t >= sign * (2 * s + sign) / (4 * xi)
        return np.where(outside, s**2 / (4 * xi), (s + sign) ** 2 / (4 * xi) - sign * t)

    return closed_form


PROPOSITIONS: dict[str, ClosedForm] = {
    "LZPM": proposition_2_2,
    "UZPM": _proposition_2_3,
    "LFPM": _propositions_2_4_and_2_5(-1),
    "UFPM": _propositions_2_4_and_2_5(+1),
    # Propositions 2.6 and 2.7 print these lemmas term for term.
    "LSPM": LEMMAS["2"]["LSPM"],
    "USPM": LEMMAS["2"]["USPM"],
}


def radial_slope(
    problem: Problem, x: Floats, tau: float, delta: float, unit: Floats, r: Floats
) -> Floats:
    """∂F/∂r at λ = r · unit, by Propositions 3.1 to 3.6. The sample `x` is a column."""
    a, b = unit[0] + unit[2], unit[0] * x - unit[1] / 2
    beyond = problem.sign * (b / a - tau)
    if problem.order == 0:
        at_tau, free = _g0(np.asarray(tau), a, b), _g0(b / a, a, b)
        terms = np.where(1 + r * at_tau < (beyond >= 0) + r * free, free, at_tau)
    elif problem.order == 1:
        terms = b**2 / a - (beyond + 1 / (4 * r * a) >= 0) / (4 * r**2 * a)
    else:
        terms = b**2 / a - (beyond > 0) * a * beyond**2 / (r * a - 1) ** 2
    alpha = unit[0] * delta + unit[1] * x.mean() + unit[2] * (x**2).mean()
    slope: Floats = alpha - unit[0] * (x**2).mean() + terms.mean(axis=0)
    return slope


def is_slope(slope: Callable[..., Floats], problem: Problem) -> Mask:
    """For seeded directions, whether `slope` is the central difference of F along r."""
    random = np.random.default_rng(0)
    x, tau, delta, step = random.normal(size=9), 0.3, 0.2, 1e-6
    theta, phi = random.uniform(0.5, np.pi - 0.5, CASES), random.uniform(-0.5, np.pi / 2, CASES)
    unit = np.array([np.sin(theta) * np.cos(phi), np.cos(theta), np.sin(theta) * np.sin(phi)])
    r = random.uniform(1.5, 4, CASES) / (unit[0] + unit[2])
    ends = unit[:, None] * [r - step, r + step]
    below, above = dual_value(x, problem.tag, ends, tau=tau, delta=delta)
    as_printed = slope(problem, x[:, None], tau, delta, unit, r)
    right: Mask = np.abs(as_printed - (above - below) / (2 * step)) <= 1e-6
    return right


def is_supremum(closed_form: ClosedForm, problem: Problem) -> Mask:
    """For seeded cases, whether the closed form is what a direct search finds."""
    random = np.random.default_rng(0)
    a = random.uniform(0.2, 3, CASES) + (problem.order == 2)
    b, tau = random.uniform(-2, 2, (2, CASES))
    sides = _search(problem, a, b, tau, np.array([tau - 50, tau + 50]))
    right: Mask = np.abs(closed_form(a, b, tau) - sides.max(axis=0)) <= 1e-8
    return right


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
