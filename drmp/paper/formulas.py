"""The paper's formulas as printed, slips and all, and the slices of its F that it draws.

A lemma gives g(a, b) = sup over x of ψ(x) − a x² + 2 b x. Propositions 2.2 to 2.7 give the same
supremum, Ψᵢ + λ₁xᵢ², in ξ = a and s = 2λ₁xᵢ − λ₂ = 2b. Here t is τ.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS, Problem
from drmp.paper.reproduction import Reproduction
from drmp.risk.dual import dual_value
from drmp.solvers.descent.arrangement import Arrangement, Atoms
from drmp.solvers.descent.walk import Walk
from drmp.solvers.dual import EDGE_STEP

# Of a, b and τ, which have one shape. It is NaN where no printed case applies.
ClosedForm = Callable[[Floats, Floats, Floats], Floats]

# (C1) to (C6), of μ, σ and τ.
CLASSICAL: dict[str, Callable[[float, float, float], float]] = {
    "LZPM": lambda mu, sigma, t: 1 if t >= mu else sigma**2 / (sigma**2 + (mu - t) ** 2),
    "UZPM": lambda mu, sigma, t: 1 if t <= mu else sigma**2 / (sigma**2 + (t - mu) ** 2),
    "LFPM": lambda mu, sigma, t: ((t - mu) + math.sqrt(sigma**2 + (mu - t) ** 2)) / 2,
    "UFPM": lambda mu, sigma, t: ((mu - t) + math.sqrt(sigma**2 + (mu - t) ** 2)) / 2,
    "LSPM": lambda mu, sigma, t: max(t - mu, 0) ** 2 + sigma**2,
    "USPM": lambda mu, sigma, t: max(mu - t, 0) ** 2 + sigma**2,
}


def two_sample_distance(first: Floats, second: Floats) -> float:
    """Section 1.3.1, for p = 2."""
    return float(np.sqrt(((np.sort(first) - np.sort(second)) ** 2).sum()))


def p1b_transport_cost(alpha: float, delta: float) -> float:
    """The E c(U, X) that (P1b) asks for: E[c + S] = α, where the slack S is α."""
    right_side = alpha
    return right_side - alpha


def d1c_moment_terms(u: Floats, mu: float, sigma: float) -> tuple[Floats, Floats]:
    """What aₙ₊₁ and aₙ₊₂ multiply at each outcome u, in the constraint set of (D1c)."""
    return np.full_like(u, mu), np.full_like(u, sigma**2 + mu**2)


def d1d_atom_terms(a_0: float, a_i: Floats) -> float:
    """The part of (D1d)'s objective that holds the multipliers of the n atoms."""
    return a_0 + float(a_i.sum())


def g0(x: Floats, a: Floats, b: Floats) -> Floats:
    return -a * x**2 + 2 * b * x


def _plus(x: Floats) -> Floats:
    return np.maximum(x, 0)


def _lemma_2_1(a: Floats, b: Floats, t: Floats) -> Floats:
    edge = b / a - a**-0.5
    cases = [t >= b / a, (edge < t) & (t < b / a), t <= edge]
    return np.select(cases, [1 + b**2 / a, 1 + g0(t, a, b), b**2 / a], np.nan)


def _lemma_2_2(a: Floats, b: Floats, t: Floats) -> Floats:
    edge = b / a + a**-0.5
    cases = [t <= b / a, (b / a < t) & (t < edge), t >= edge]
    return np.select(cases, [1 + b**2 / a, 1 + g0(t, a, b), b**2 / a], np.nan)


def _in_the_tail(a: Floats, b: Floats, t: Floats) -> Floats:
    """The second case of Lemmas 2.5 and 2.6."""
    return (b**2 - 2 * b * t + a * t**2) / (a - 1)


# By the paper's section, then by problem.
LEMMAS: dict[str, dict[str, ClosedForm]] = {
    "2": {
        "LZPM": _lemma_2_1,
        "UZPM": _lemma_2_2,
        "LFPM": lambda a, b, t: np.where(t <= (b - 0.25) / a, b**2 / a, t + (b - 0.5) ** 2 / a),
        "UFPM": lambda a, b, t: np.where(t >= (b + 0.25) / a, b**2 / a, (b + 0.5) ** 2 / a - t),
        "LSPM": lambda a, b, t: np.where(t <= b / a, b**2 / a, _in_the_tail(a, b, t)),
        "USPM": lambda a, b, t: np.where(t >= b / a, b**2 / a, _in_the_tail(a, b, t)),
    },
    "3": {
        "LZPM": lambda a, b, t: np.maximum(1 + g0(t, a, b), (b / a <= t) + g0(b / a, a, b)),
        "UZPM": lambda a, b, t: np.maximum(1 + g0(t, a, b), (b / a >= t) + g0(b / a, a, b)),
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


def _proposition_2_4(xi: Floats, b: Floats, t: Floats) -> Floats:
    s = 2 * b
    return np.where(t <= (2 * s - 1) / (4 * xi), s**2 / (4 * xi), t + (s - 1) ** 2 / (4 * xi))


def _proposition_2_5(xi: Floats, b: Floats, t: Floats) -> Floats:
    s = 2 * b
    return np.where(t >= (2 * s + 1) / (4 * xi), s**2 / (4 * xi), (s + 1) ** 2 / (4 * xi) - t)


PROPOSITIONS: dict[str, ClosedForm] = {
    "LZPM": proposition_2_2,
    "UZPM": _proposition_2_3,
    "LFPM": _proposition_2_4,
    "UFPM": _proposition_2_5,
    # Propositions 2.6 and 2.7 print these lemmas term for term.
    "LSPM": LEMMAS["2"]["LSPM"],
    "USPM": LEMMAS["2"]["USPM"],
}


def radial_slope(
    problem: Problem, x: Floats, tau: float, delta: float, unit: Floats, r: Floats
) -> Floats:
    """∂F/∂r at λ = r · unit, by Propositions 3.1 to 3.6.

    The sample `x` has shape (n, 1), the directions `unit` (3, m), and `r` and the result (m,).
    """
    a = unit[0] + unit[2]
    b = unit[0] * x - unit[1] / 2
    beyond = problem.sign * (b / a - tau)
    if problem.order == 0:
        at_tau = g0(np.asarray(tau), a, b)
        at_peak = g0(b / a, a, b)
        terms = np.where(1 + r * at_tau < (beyond >= 0) + r * at_peak, at_peak, at_tau)
    elif problem.order == 1:
        in_tail = beyond + 1 / (4 * r * a) >= 0
        terms = b**2 / a - in_tail / (4 * r**2 * a)
    else:
        in_tail = beyond > 0
        terms = b**2 / a - in_tail * a * beyond**2 / (r * a - 1) ** 2
    alpha = unit[0] * delta + unit[1] * x.mean() + unit[2] * (x**2).mean()
    slope: Floats = alpha - unit[0] * (x**2).mean() + terms.mean(axis=0)
    return slope


class DescentEnd(NamedTuple):
    lambda1: float
    lambda2: float
    evaluations: int  # of a region's quadratic, on the way


@dataclass(frozen=True)
class DualSlice:
    sample: Floats
    problem: str
    tau: float
    delta: float
    xi: float

    @classmethod
    def of(cls, ours: Reproduction, dataset: str, problem: str, delta: float, xi: float) -> Self:
        return cls(ours.samples[dataset], problem, ours.tau(dataset, problem), delta, xi)

    def value(self, lambda1: Floats, lambda2: Floats) -> Floats:
        """F at each point. The two arrays and the result have one shape."""
        multipliers = np.array([lambda1, lambda2, self.xi - lambda1])
        return np.asarray(
            dual_value(self.sample, self.problem, multipliers, tau=self.tau, delta=self.delta)
        )

    def intercepts(self) -> dict[str, float]:
        """The c of each family of lines λ₂ = 2λ₁xᵢ + c: the cases of Propositions 2.2 to 2.7."""
        problem = PROBLEMS[self.problem]
        at_tau = -2 * self.xi * self.tau
        if problem.order == 0:
            lower, upper = sorted([at_tau, at_tau + problem.sign * 2 * self.xi**0.5])
            return {"U": upper, "L": lower}
        if problem.order == 1:
            return {"U": at_tau + problem.sign / 2}
        return {"U": at_tau}

    def lowest_line(self, lambda1: Floats) -> Floats:
        """Its λ₂. At ξ = 1, the F of LSPM is finite only from there down."""
        lambda2: Floats = 2 * lambda1 * self.sample.min() + min(self.intercepts().values())
        return lambda2

    def descend(self) -> DescentEnd:
        """Where directional descent stops. It walks in standard units, on the upper problem."""
        problem = PROBLEMS[self.problem]
        mean = self.sample.mean()
        std = self.sample.std()
        z, counts = np.unique(problem.sign * (self.sample - mean) / std, return_counts=True)
        atoms = Atoms(z, counts / counts.sum(), problem.sign * (self.tau - mean) / std)

        edge = 1.0 if problem.order == 2 else 0.0  # of the range of ξ
        xi = max(self.xi * std ** (2 - problem.order), edge + EDGE_STEP)
        walk = Walk(atoms)
        walk.descend(Arrangement(problem.order, atoms, self.delta / (2 * std**2), xi))

        # The walk's point says that x moves to shift + b x.
        shift = problem.sign * std * (walk.c + atoms.t) + (1 - walk.b) * mean
        return DescentEnd(self.xi * walk.b, -2 * self.xi * shift, walk.evaluations)
