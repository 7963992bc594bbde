"""A numerical check of each formula and numbered result, and of the slips in their proofs.

Passing one is evidence, and no proof.
"""

import math
from functools import partial
from itertools import permutations

import numpy as np

from drmp.certificate import CERTIFIED_GAP
from drmp.model.arrays import Floats, Mask
from drmp.model.problems import PROBLEMS, Problem
from drmp.paper import formulas, printed
from drmp.paper.datasets import load
from drmp.paper.formulas import DualSlice
from drmp.paper.printed import Printed
from drmp.paper.reproduction import Reproduction, Tested
from drmp.risk.dual import dual_value
from drmp.risk.results import Bound
from drmp.text import number

NO_PROOF = "This is numerical evidence, not a proof."
_CASES = 200
_RELATIVE = 0.1  # the radius at which the methods are tried, as δ/(2σ²)
_COARSE_MESH = 60  # for speed, since refinement supplies the digits
_ACCURACY = {"dd": 1e-7, "sm": 1e-5}  # in σᵏ
_METHOD_NAMES = {"dd": "DD", "sm": "SM, standardised and refined,"}
_GROWING_SIZES = (10, 100, 1000, 10_000)
# The walk may look at each region from either side, and then along a line from either end.
_EVALUATIONS_PER_REGION = 4
# The slips in the proof of Proposition 2.1 are shown on a point of Figure 2.
_TWO_POINT = ("two_point", "LZPM", 0.5)


def classical_formula(row: Printed, ours: Reproduction) -> Tested:
    """With τ on either side of the mean, which reaches every printed case."""
    sample = ours.samples["iphone"]
    bounds = []
    right = []
    for side in (-1, 1):
        tau = float(sample.mean() + side * sample.std() / 2)
        bound = ours.unconstrained("iphone", row.problem, tau)
        as_printed = formulas.CLASSICAL[row.problem](bound.mean, bound.std, tau)
        bounds.append(bound)
        right.append(abs(as_printed - bound.value) <= CERTIFIED_GAP * _unit(bound))
    note = (
        "The printed formula against a certified bound on the iPhone sales, at τ = μ ± σ/2 and a "
        "δ that excludes no distribution."
    )
    return _tally(np.array(right), note, *bounds)


def lemma(row: Printed, ours: Reproduction) -> Tested:
    right = _is_supremum(formulas.LEMMAS[row.at][row.problem], PROBLEMS[row.problem])
    return _tally(right, "The printed formula against a direct search.")


def strong_duality(row: Printed, ours: Reproduction) -> Tested:
    right = []
    for point in printed.select(check="point"):
        bound = ours.bound(point.dataset, point.problem, float(point.at))
        right.append(bound.gap is not None and abs(bound.gap) <= CERTIFIED_GAP * _unit(bound))
    note = (
        f"At each plotted point, a worst-case distribution comes within {CERTIFIED_GAP:g} σᵏ of F "
        "at its multipliers. The points' certificates hold both."
    )
    return _tally(np.array(right), note)


def descent_at_one_xi(row: Printed, ours: Reproduction) -> Tested:
    right = []
    counts = []
    for dataset, sample in ours.samples.items():
        for problem in PROBLEMS:
            dual = DualSlice.of(ours, dataset, problem, 2 * _RELATIVE * sample.var(), xi=2.0)
            is_least, evaluations = _descends_to_least(dual)
            right.append(is_least and evaluations <= _EVALUATIONS_PER_REGION * len(sample) ** 2)
            counts.append(evaluations)
    note = (
        "On each data set and problem at ξ = 2, DD stops where no point tried nearby is lower, "
        f"within {_EVALUATIONS_PER_REGION}n² evaluations; the most was {max(counts)}. Our DD "
        "completes the printed steps."
    )
    return _tally(np.array(right), note)


def linear_cost(row: Printed, ours: Reproduction) -> Tested:
    """One family of lines, which meet only at λ₁ = 0, makes n + 1 regions. Count the walk."""
    random = np.random.default_rng(0)
    right = []
    counts = []
    for n in _GROWING_SIZES:
        dual = DualSlice(random.normal(size=n), row.problem, -0.5, 2 * _RELATIVE, xi=2.0)
        is_least, evaluations = _descends_to_least(dual)
        right.append(is_least and evaluations <= _EVALUATIONS_PER_REGION * (n + 1))
        counts.append(f"{evaluations:,} for n = {n:,}")
    note = (
        f"On seeded normal samples at ξ = 2, our DD reaches the least F within "
        f"{_EVALUATIONS_PER_REGION}(n + 1) evaluations: {', '.join(counts)}. Each takes constant "
        "time, once the sample is sorted."
    )
    return _tally(np.array(right), note)


def descent_solves(row: Printed, ours: Reproduction) -> Tested:
    right = _is_supremum(formulas.PROPOSITIONS[row.problem], PROBLEMS[row.problem])
    note = "The printed Ψᵢ, for ξ inside its range, against a direct search"
    return _and_solves(right, note, row, ours, "dd")


def spherical_solves(row: Printed, ours: Reproduction) -> Tested:
    right = _is_radial_slope(PROBLEMS[row.problem])
    note = "The printed derivative in r against differences of F"
    return _and_solves(right, note, row, ours, "sm")


def two_sample_distance(row: Printed, ours: Reproduction) -> Tested:
    first = load("two_point")
    second = first + 1
    as_printed = formulas.two_sample_distance(first, second)
    distance = math.sqrt(min(((first - order) ** 2).mean() for order in permutations(second)))
    note = f"For the two points shifted by 1 it gives {as_printed:.4f}, and W₂ is {distance:g}."
    found = f"{as_printed / distance:.4f} times W₂"
    return Tested(math.isclose(as_printed, distance), found, note)


def first_case(row: Printed, ours: Reproduction) -> Tested:
    closed_form = partial(formulas.proposition_2_2, factor=float(row.paper.removesuffix("ξ")))
    right = _is_supremum(closed_form, PROBLEMS[row.problem])
    note = f"With {row.paper} it is wrong or undefined in {(~right).sum()} of {len(right)} cases."
    return Tested(bool(right.all()), row.paper if right.all() else "2ξ", note)


def transport_budget(row: Printed, ours: Reproduction) -> Tested:
    dataset, problem, delta = _TWO_POINT
    budget = formulas.p1b_transport_cost(alpha=0.0, delta=delta)
    as_printed = ours.bound(dataset, problem, budget).value
    note = "As printed the transport cost is 0 for any α, so (P1b) keeps the sample as it is."
    return _has_primal_value(as_printed, row, ours, "δ on the right", note)


def constraint_set(row: Printed, ours: Reproduction) -> Tested:
    """Terms that do not vary with the outcome cancel against the objective, and pin no moment."""
    dataset, problem, delta = _TWO_POINT
    sample = ours.samples[dataset]
    first, second = formulas.d1c_moment_terms(sample, sample.mean(), sample.std())
    pins_moments = np.array_equal(first, sample) and np.array_equal(second, sample**2)
    moments = "pinned" if pins_moments else "free"
    as_printed = ours.bound(dataset, problem, delta, moments=moments).value
    note = "As printed the two terms cancel against the objective, which frees both moments."
    return _has_primal_value(as_printed, row, ours, "u and u²", note)


def atom_weights(row: Printed, ours: Reproduction) -> Tested:
    """Raising a₀ by 1 and lowering each aᵢ by 1 keeps (D1d) feasible, so it must cost nothing."""
    n = len(ours.samples[_TWO_POINT[0]])
    change = formulas.d1d_atom_terms(1.0, -np.ones(n))
    note = (
        "Raising a₀ by 1 and lowering each aᵢ by 1 keeps every constraint. For the two points it "
        f"changes the printed objective by {change:g}, and so the infimum would be −∞."
    )
    return Tested(change == 0, row.paper if change == 0 else "1/n before the sum", note)


def _has_primal_value(
    as_printed: float, row: Printed, ours: Reproduction, correction: str, note: str
) -> Tested:
    primal = ours.bound(*_TWO_POINT)
    holds = math.isclose(as_printed, primal.value)
    note += (
        f" For the two points at δ = {primal.delta:g} its value is then {number(as_printed)}, "
        f"where that of (P1) is {number(primal.value)}."
    )
    return Tested(holds, row.paper if holds else correction, note)


def _and_solves(right: Mask, note: str, row: Printed, ours: Reproduction, method: str) -> Tested:
    """Add to a formula's cases that the method which uses it finds the bound."""
    question = ("iphone", row.problem, _RELATIVE, "relative")
    exact = ours.bound(*question)
    found = ours.bound(*question, method=method, mesh=_COARSE_MESH)
    solved = abs(found.value - exact.value) <= _ACCURACY[method] * _unit(exact)
    note += (
        f"; and {_METHOD_NAMES[method]} is held to {_ACCURACY[method]:g} σᵏ of a certified bound "
        "on the iPhone sales."
    )
    return _tally(np.append(right, solved), note, exact)


def _tally(right: Mask, note: str, *bounds: Bound) -> Tested:
    found = f"right in {right.sum()} of {len(right)} cases"
    return Tested(bool(right.all()), found, f"{note} {NO_PROOF}", bounds)


def _unit(bound: Bound) -> float:
    return bound.std ** PROBLEMS[bound.problem].order


def _descends_to_least(dual: DualSlice) -> tuple[bool, int]:
    """F is convex, so a point with nothing lower around it is the least. Also the work it took."""
    end = dual.descend()
    along, across = np.random.default_rng(0).normal(size=(2, _CASES))
    lengths = np.geomspace(1e-5, 1, _CASES)
    lambda1 = np.maximum(end.lambda1 + along * lengths, 0)
    # F has a narrow valley, along which λ₂ changes by 2μ for each unit of λ₁.
    valley = end.lambda2 + 2 * dual.sample.mean() * (lambda1 - end.lambda1)
    around = dual.value(lambda1, valley + dual.sample.std() * across * lengths)
    least = dual.value(np.array(end.lambda1), np.array(end.lambda2))
    return bool(least <= around.min() + CERTIFIED_GAP * abs(least)), end.evaluations


def _is_radial_slope(problem: Problem) -> Mask:
    """For seeded directions, whether the printed slope is the central difference of F along r."""
    random = np.random.default_rng(0)
    x = random.normal(size=9)
    tau = 0.3
    delta = 0.2
    step = 1e-6
    # Feasible directions, and radii that keep ξ above 1 as order 2 needs.
    theta = random.uniform(0.5, np.pi - 0.5, _CASES)
    phi = random.uniform(-0.5, np.pi / 2, _CASES)
    unit = np.array([np.sin(theta) * np.cos(phi), np.cos(theta), np.sin(theta) * np.sin(phi)])
    r = random.uniform(1.5, 4, _CASES) / (unit[0] + unit[2])

    below = dual_value(x, problem.tag, unit * (r - step), tau=tau, delta=delta)
    above = dual_value(x, problem.tag, unit * (r + step), tau=tau, delta=delta)
    as_printed = formulas.radial_slope(problem, x[:, None], tau, delta, unit, r)
    right: Mask = np.abs(as_printed - (above - below) / (2 * step)) <= 1e-6
    return right


def _is_supremum(closed_form: formulas.ClosedForm, problem: Problem) -> Mask:
    """For seeded cases, whether the closed form is what a direct search finds."""
    random = np.random.default_rng(0)
    least_a = 1.0 if problem.order == 2 else 0.0
    a = least_a + random.uniform(0.2, 3, _CASES)
    b, tau = random.uniform(-2, 2, (2, _CASES))
    far = np.array([tau - 50, tau + 50])  # beyond every peak that these ranges allow
    supremum = _search(problem, a, b, tau, far).max(axis=0)
    right: Mask = np.abs(closed_form(a, b, tau) - supremum) <= 1e-8
    return right


def _search(problem: Problem, a: Floats, b: Floats, tau: Floats, far: Floats) -> Floats:
    """Ternary search between τ and `far`; the objective is concave on each side of τ."""

    def objective(x: Floats) -> Floats:
        return problem.payoff(x, tau) + formulas.g0(x, a, b)

    near = tau
    for _ in range(70):  # which narrows 50 to under 1e-10
        inner = (2 * near + far) / 3
        outer = (near + 2 * far) / 3
        rising = objective(inner) < objective(outer)
        near = np.where(rising, inner, near)
        far = np.where(rising, far, outer)
    return np.maximum(objective(near), objective(far))


CHECKS = (
    classical_formula,
    lemma,
    strong_duality,
    descent_at_one_xi,
    linear_cost,
    descent_solves,
    spherical_solves,
    two_sample_distance,
    first_case,
    transport_budget,
    constraint_set,
    atom_weights,
)
