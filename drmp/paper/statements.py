"""A test for each checkable statement about the paper's results and methods."""

import math

import numpy as np

from drmp.certificate import CERTIFIED_GAP
from drmp.paper import holdings, mesh, printed, verdicts
from drmp.paper.datasets import STUDIES
from drmp.paper.dual_slice import Slice
from drmp.paper.evidence import CONFIDENCE, Evidence, Outcome, plotted
from drmp.paper.printed import Printed
from drmp.radius import r1_delta
from drmp.risk.saturation import saturation_delta

# What to multiply sales in millions by.
SALES_UNITS = {"units": 1e6, "millions": 1.0, "billions": 1e-3}
NEAR = 1e-3  # a curve within this share of its limit has approached it


def approaches(row: Printed, evidence: Evidence) -> Outcome:
    """Near the limit at the printed δ*, and not yet at half of it."""
    bounds = [evidence.bound(row.dataset, row.problem, row.value * share) for share in (1, 0.5)]
    limit = plotted(bounds[0], "classical")
    short, earlier = (round(limit - plotted(bound), 9) for bound in bounds)
    reached = saturation_delta(evidence.samples[row.dataset], row.problem, tau=bounds[0].tau)
    note = (
        f"The test is to be within {NEAR:.1%} of the limit at δ*, and not at δ*/2, where the curve "
        f"is {earlier:.2g} below it. It reaches the limit at δ = {reached:.5g}."
    )
    ours = f"{short:.2g} below the limit there" if short else "at the limit there"
    return Outcome(short <= NEAR * limit < earlier, ours, note, bounds, 0 - short)


def buy_and_hold(row: Printed, evidence: Evidence) -> Outcome:
    """Can any fixed holding of Table 7's stocks have the paper's worst and best month?"""
    worst, best = printed.select(dataset="basket", check="reach")
    prices = holdings.february_to_april()
    march, april = holdings.rebalanced_returns(prices)
    fall = worst.value + verdicts.tolerance(worst)
    rebound = holdings.best_rebound(prices, fall)
    note = (
        f"Table 7 with equal weights restored monthly gives {march:.2f}% for March 2020 "
        f"and {april:.2f}% for April: the paper's r ≈ {worst.paper} and "
        f"r ≈ {best.paper}. No fixed holding that loses at most {fall:g}% in the first month "
        f"gains more than {rebound:.1f}% in the second."
    )
    holds = rebound >= best.value - verdicts.tolerance(best)
    ours = row.paper if holds else "rebalanced monthly"
    return Outcome(holds, ours, note, difference=rebound - best.value)


def finite_surface(row: Printed, evidence: Evidence) -> Outcome:
    dual = Slice.of(evidence, row.dataset, row.problem, 1.0, float(row.at))
    lambda1, depth = np.meshgrid(np.linspace(0, 2, 17), np.geomspace(0.01, 100, 17))
    edge = dual.lowest_line(lambda1)
    inside, outside = (np.isfinite(dual.value(lambda1, edge - way * depth)) for way in (1, -1))
    note = (
        f"F is finite at {inside.mean():.0%} of a grid with λ₂ < 2λ₁ min xᵢ − 2ξτ, and at "
        f"{outside.mean():.0%} of one beyond. Propositions 2.6 and 2.7 write ∞ for all of ξ = 1, "
        "which changes no infimum."
    )
    holds = bool(inside.all())
    return Outcome(holds, "F is finite on a half-plane" if holds else "F is infinite", note)


def rescaling(row: Printed, evidence: Evidence) -> Outcome:
    delta = float(row.at)
    percent = evidence.bound(row.dataset, row.problem, delta)
    fraction = evidence.bound(row.dataset, row.problem, delta / 100**2, scale=1 / 100)
    before, after = plotted(percent), 100 * plotted(fraction)
    note = f"With δ divided by 100², returns as fractions give {after:.4f}% against {before:.4f}%."
    holds = math.isclose(before, after, rel_tol=CERTIFIED_GAP)
    return Outcome(holds, "same bound" if holds else "another bound", note, [percent, fraction])


def r1_units(row: Printed, evidence: Evidence) -> Outcome:
    scales = SALES_UNITS.values()
    bounds = [evidence.by_r1(row.dataset, row.problem, scale=scale) for scale in scales]
    values = [bound.value / scale for bound, scale in zip(bounds, scales, strict=True)]
    cases = ", ".join(f"{v:.2f} in {unit}" for v, unit in zip(values, SALES_UNITS, strict=True))
    note = (
        f"Lost sales in millions at β = {CONFIDENCE}, by how sales are counted: {cases}. The paper "
        "uses millions only and does not discuss other units."
    )
    low, high = min(values), max(values)
    holds = math.isclose(low, high, rel_tol=verdicts.ABOUT)
    return Outcome(holds, f"{low:.2f} to {high:.2f}", note, bounds, high - low)


def r1_coverage(row: Printed, evidence: Evidence) -> Outcome:
    """For X = ±r with equal odds and k of n draws positive, W₂² = (2r)² |k/n − ½| exactly."""
    n, r, alpha = 60, 10.0, 1 - float(row.at)
    delta = float(r1_delta(float(row.at), n, r))
    chances = np.array([math.comb(n, k) / 2**n for k in range(n + 1)])
    squares = (2 * r) ** 2 * np.abs(np.arange(n + 1) / n - 0.5)
    as_used, as_printed = (float(chances[squares >= delta**power].sum()) for power in (1, 2))
    note = (
        f"Exact chances for X = ±{r:g} with equal odds and n = {n}: {as_used:.2f} that W₂² ≥ δ, "
        f"which is how the paper uses δ, and {as_printed:.2f} that W₂ ≥ δ, which is how it prints "
        "(R1). The verdict takes the smaller."
    )
    outside = min(as_used, as_printed)
    ours = f"{as_printed:.2f} or {as_used:.2f} for α = {alpha:.2g}"
    return Outcome(outside <= alpha * (1 + verdicts.ABOUT), ours, note, (), outside - alpha)


def mesh_accuracy(row: Printed, evidence: Evidence) -> Outcome:
    example = {"dataset": row.dataset, "problem": row.problem, "mesh": int(row.at)}
    tried = mesh.worst(evidence.meshes, "placement", **example)
    best = min(tried.values(), key=mesh.error)
    errors = ", ".join(f"{mesh.error(run):.2g} ({name})" for name, run in tried.items())
    note = (
        f"The largest difference over the plotted δ, by placement of the mesh: {errors}. The best "
        f"placement has its largest at δ = {best['delta']:g}: SM {best['sm']:.6g}, "
        f"DD {best['dd']:.6g}."
    )
    error, bound = mesh.error(best), evidence.bound(row.dataset, row.problem, best["delta"])
    return Outcome(error <= row.value, f"{error:.2g}", note, [bound], error - row.value)


def mesh_convergence(row: Printed, evidence: Evidence) -> Outcome:
    """No finite run shows a limit. The test is that every example ends nearer than it began."""
    coarse, fine = min(mesh.SIZES), max(mesh.SIZES)
    ends = {}
    for dataset, problem in mesh.EXAMPLES:
        worst = mesh.worst(evidence.meshes, "mesh", dataset=dataset, problem=problem)
        ends[f"{STUDIES[dataset].title} {problem}"] = [mesh.error(worst[n]) for n in (coarse, fine)]
    nearer = sum(after < before for before, after in ends.values())
    changes = "; ".join(f"{name} {pair[0]:.2g} → {pair[1]:.2g}" for name, pair in ends.items())
    note = f"Largest difference from a mesh of {coarse} to one of {fine}: {changes}."
    return Outcome(nearer == len(ends), f"nearer in {nearer} of {len(ends)}", note)


def dd_faster(row: Printed, evidence: Evidence) -> Outcome:
    wanted = int(row.at), mesh.DEFAULT
    runs = [run for run in evidence.meshes if (run["mesh"], run["placement"]) == wanted]
    dd, sm = (sum(run[f"{method}_evaluations"] for run in runs) for method in ("dd", "sm"))
    note = f"Over the {len(runs)} plotted points, DD makes {dd:,} evaluations and SM {sm:,}."
    return Outcome(dd < sm, f"SM needs {sm / dd:,.0f} times as many", note)


CHECKS = (
    approaches,
    buy_and_hold,
    finite_surface,
    rescaling,
    r1_units,
    r1_coverage,
    mesh_accuracy,
    mesh_convergence,
    dd_faster,
)
