"""A test for each checkable statement about the paper's case studies and its two methods."""

import math
from itertools import permutations

import numpy as np

from drmp.certificate import CERTIFIED_GAP
from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS
from drmp.paper import mesh, printed
from drmp.paper.datasets import CASE_STUDIES, prices_2020
from drmp.paper.formulas import DualSlice
from drmp.paper.printed import ABOUT, REPRODUCED, Printed
from drmp.paper.reproduction import BETA, Reproduction, Tested, plotted
from drmp.radius import r1_delta
from drmp.risk.saturation import saturation_delta
from drmp.text import number

# What to multiply sales in millions by.
SALES_UNITS = {"units": 1e6, "millions": 1.0, "billions": 1e-3}
_PERCENT = 100
_NEAR = 1e-3  # a curve within this share of its limit has approached it
_STEADY_DECIMALS = 9  # beyond these, rounding varies between machines
_OUR_METHODS = "Both methods are our implementations, not the authors' code."


def approaches(row: Printed, ours: Reproduction) -> Tested:
    """Near the limit at the printed δ*, and not yet at half of it."""
    there = ours.bound(row.dataset, row.problem, row.value)
    halfway = ours.bound(row.dataset, row.problem, row.value / 2)
    limit = float(PROBLEMS[row.problem].in_data_units(there.classical))
    short_there = round(limit - plotted(there), _STEADY_DECIMALS)
    short_halfway = round(limit - plotted(halfway), _STEADY_DECIMALS)
    reached = saturation_delta(ours.samples[row.dataset], row.problem, tau=there.tau)
    note = (
        f"The test is to be within {_NEAR:.1%} of the limit at δ*, and not at δ*/2, where the "
        f"curve is {short_halfway:.2g} below it. It reaches the limit at δ = {reached:.5g}."
    )
    found = f"{short_there:.2g} below the limit there" if short_there else "at the limit there"
    return Tested(short_there <= _NEAR * limit < short_halfway, found, note, [there, halfway])


def axis_label(row: Printed, ours: Reproduction) -> Tested:
    """Which of the two problems do the figure's points belong to?"""
    points = printed.select(topic=row.topic, check="point")

    def matches(problem: str) -> int:
        verdicts = []
        for point in points:
            bound = ours.bound(row.dataset, problem, float(point.at))
            verdicts.append(point.judge(bound.value))
        return verdicts.count(REPRODUCED)

    probability = matches("UZPM")
    lost_sales = matches("UFPM")
    note = f"Of its {len(points)} points, {probability} match UZPM and {lost_sales} match UFPM."
    holds = lost_sales > probability
    return Tested(holds, row.paper if holds else "a probability", note)


def finite_surface(row: Printed, ours: Reproduction) -> Tested:
    dual = DualSlice.of(ours, row.dataset, row.problem, delta=1.0, xi=float(row.at))
    lambda1, depth = np.meshgrid(np.linspace(0, 2, 17), np.geomspace(0.01, 100, 17))
    edge = dual.lowest_line(lambda1)
    inside = np.isfinite(dual.value(lambda1, edge - depth))
    outside = np.isfinite(dual.value(lambda1, edge + depth))
    note = (
        f"This tests the caption alone. F is finite at {inside.mean():.0%} of a grid with "
        f"λ₂ < 2λ₁ min xᵢ − 2ξτ, and at {outside.mean():.0%} of one beyond. Propositions 2.6 and "
        "2.7 write ∞ for all of ξ = 1, which changes no infimum."
    )
    holds = bool(inside.all())
    return Tested(holds, "F is finite on a half-plane" if holds else "F is infinite", note)


def buy_and_hold(row: Printed, ours: Reproduction) -> Tested:
    """Can any fixed holding of Table 7's stocks have the paper's two r as its extreme months?"""
    worst, best = printed.select(dataset="basket", check="reach")
    prices = february_to_april()
    march, april = rebalanced_returns(prices)
    fall = worst.value + worst.tolerance
    rebound = best_rebound(prices, fall)
    note = (
        f"Table 7 with equal weights restored monthly gives {march:.2f}% for March 2020 "
        f"and {april:.2f}% for April: the paper's r ≈ {worst.paper} and "
        f"r ≈ {best.paper}. No fixed holding that loses at most {fall:g}% in the first month "
        f"gains more than {rebound:.1f}% in the second."
    )
    holds = rebound >= best.value - best.tolerance
    return Tested(holds, row.paper if holds else "rebalanced monthly", note)


def february_to_april() -> Floats:
    """Table 7's prices around the basket's worst month and its best, of shape (3, stocks)."""
    return prices_2020().values[1:4]


def rebalanced_returns(prices: Floats) -> Floats:
    """Percent returns with equal weights restored every month. A row of `prices` is a month."""
    returns: Floats = _PERCENT * (prices[1:] / prices[:-1] - 1).mean(axis=1)
    return returns


def best_rebound(prices: Floats, largest_fall: float) -> float:
    """The highest percent return in the second of two months, over all fixed long holdings that
    lose at most `largest_fall` percent in the first. `prices` has shape (3, stocks).

    The return is a ratio of linear functions of the holding, so it peaks at a corner of the
    feasible set: one stock, or the mix of two whose first month is exactly at the limit.
    """
    after_one = prices[1] / prices[0]
    after_two = prices[2] / prices[0]
    floor = 1 - largest_fall / _PERCENT
    growths = list((after_two / after_one)[after_one >= floor])
    for weak, strong in permutations(range(len(after_one)), 2):
        if after_one[weak] < floor < after_one[strong]:
            share = (after_one[strong] - floor) / (after_one[strong] - after_one[weak])
            growths.append((share * after_two[weak] + (1 - share) * after_two[strong]) / floor)
    return _PERCENT * (float(np.max(growths)) - 1)


def rescaling(row: Printed, ours: Reproduction) -> Tested:
    """Returns as fractions against returns in percent: at one distance, and at one confidence."""
    delta = float(row.at)
    bounds = [
        ours.bound(row.dataset, row.problem, delta),
        ours.bound(row.dataset, row.problem, delta / _PERCENT**2, scale=1 / _PERCENT),
        ours.robust_estimate(row.dataset, row.problem),
        ours.robust_estimate(row.dataset, row.problem, scale=1 / _PERCENT),
    ]
    in_percent = np.array([plotted(bound) for bound in bounds]) * [1, _PERCENT, 1, _PERCENT]
    given, given_rescaled, estimate, estimate_rescaled = in_percent
    same_at_delta = math.isclose(given, given_rescaled, rel_tol=CERTIFIED_GAP)
    same_at_beta = math.isclose(estimate, estimate_rescaled, rel_tol=ABOUT)
    note = (
        f"With δ divided by 100², returns as fractions give a lower semideviation of "
        f"{number(given_rescaled)}% against {number(given)}%. With δ from (R1) at β = {BETA}, "
        f"which is how the same section chooses it, they give {number(estimate_rescaled)}% "
        f"against {number(estimate)}%."
    )
    words = {True: "the same bound", False: "another bound"}
    found = f"{words[same_at_delta]} at a given δ; {words[same_at_beta]} at β = {BETA}"
    return Tested(same_at_delta and same_at_beta, found, note, bounds)


def r1_units(row: Printed, ours: Reproduction) -> Tested:
    bounds = []
    in_millions = {}
    for unit, scale in SALES_UNITS.items():
        bounds.append(ours.robust_estimate(row.dataset, row.problem, scale=scale))
        in_millions[unit] = bounds[-1].value / scale
    cases = ", ".join(f"{number(value)} in {unit}" for unit, value in in_millions.items())
    note = (
        f"Lost sales in millions at β = {BETA}, by how sales are counted: {cases}. The paper "
        "counts them in millions."
    )
    low = min(in_millions.values())
    high = max(in_millions.values())
    holds = math.isclose(low, high, rel_tol=ABOUT)
    return Tested(holds, f"{number(low)} to {number(high)}", note, bounds)


def r1_coverage(row: Printed, ours: Reproduction) -> Tested:
    """For X = ±r with equal odds and k of n draws positive, W₂² = (2r)² |k/n − ½| exactly."""
    n = 60  # the size and the deviation of the paper's basket, roughly
    r = 10.0
    alpha = 1 - float(row.at)
    delta = float(r1_delta(float(row.at), n, r))
    chances = np.array([math.comb(n, k) / 2**n for k in range(n + 1)])
    squared_distances = (2 * r) ** 2 * np.abs(np.arange(n + 1) / n - 0.5)
    as_used = float(chances[squared_distances >= delta].sum())
    as_printed = float(chances[squared_distances >= delta**2].sum())
    note = (
        f"Exact chances for X = ±{r:g} with equal odds and n = {n}: {as_used:.2f} that W₂² ≥ δ, "
        f"which is how the paper uses δ, and {as_printed:.2f} that W₂ ≥ δ, which is how it prints "
        "(R1). The verdict takes the smaller."
    )
    holds = min(as_used, as_printed) <= alpha * (1 + ABOUT)
    return Tested(holds, f"{as_printed:.2f} or {as_used:.2f} for α = {alpha:.2g}", note)


def mesh_accuracy(row: Printed, ours: Reproduction) -> Tested:
    """One example, on whichever placement suits it best."""
    example = (row.dataset, row.problem)
    tried = [mesh.worst_point(ours.meshes, example, int(row.at), name) for name in mesh.PLACEMENTS]
    best = min(tried, key=lambda point: point.error)
    meeting = sum(point.error <= row.value for point in tried)
    errors = ", ".join(f"{point.error:.4g} ({point.placement})" for point in tried)
    note = (
        f"The largest difference over the plotted δ, by placement of the mesh: {errors}. The best "
        f"placement has its largest at δ = {best.delta:g}: SM {best.sm:.6g}, DD {best.dd:.6g}."
    )
    found = f"{best.error:#.2g} at best; met on {meeting} of {len(tried)} placements"
    return Tested(meeting > 0, found, note, [ours.bound(*example, best.delta)])


def one_mesh(row: Printed, ours: Reproduction) -> Tested:
    """The sentence as it stands: a single placement must serve all the examples."""
    misses = {}
    for name in mesh.PLACEMENTS:
        worst = [mesh.worst_point(ours.meshes, one, int(row.at), name) for one in mesh.EXAMPLES]
        misses[name] = sum(point.error > row.value for point in worst)
    counts = ", ".join(f"{count} ({name})" for name, count in misses.items())
    note = f"Examples missed, by placement of the mesh: {counts}. {_OUR_METHODS}"
    seen = " or ".join(str(count) for count in sorted(set(misses.values())))
    found = f"each placement misses on {seen} of the {len(mesh.EXAMPLES)} examples"
    return Tested(0 in misses.values(), found, note)


def mesh_convergence(row: Printed, ours: Reproduction) -> Tested:
    """No finite run shows a limit. The test is that every example ends nearer than it began."""
    coarse = min(mesh.SIZES)
    fine = max(mesh.SIZES)
    nearer = 0
    changes = []
    for dataset, problem in mesh.EXAMPLES:
        before = mesh.worst_point(ours.meshes, (dataset, problem), coarse).error
        after = mesh.worst_point(ours.meshes, (dataset, problem), fine).error
        nearer += after < before
        changes.append(f"{CASE_STUDIES[dataset].title} {problem} {before:.2g} → {after:.2g}")
    note = f"Largest difference from a mesh of {coarse} to one of {fine}: {'; '.join(changes)}."
    return Tested(nearer == len(changes), f"nearer in {nearer} of {len(changes)}", note)


def dd_faster(row: Printed, ours: Reproduction) -> Tested:
    wanted = (int(row.at), mesh.DEFAULT)
    points = [point for point in ours.meshes if (point.mesh, point.placement) == wanted]
    dd = sum(point.dd_evaluations for point in points)
    sm = sum(point.sm_evaluations for point in points)
    note = (
        f"Over the {len(points)} plotted points, DD makes {dd:,} evaluations and SM {sm:,}. "
        f"{_OUR_METHODS}"
    )
    return Tested(dd < sm, f"SM needs {sm / dd:,.0f} times as many", note)


CHECKS = (
    approaches,
    axis_label,
    finite_surface,
    buy_and_hold,
    rescaling,
    r1_units,
    r1_coverage,
    mesh_accuracy,
    one_mesh,
    mesh_convergence,
    dd_faster,
)
