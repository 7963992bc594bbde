"""A test for each checkable statement about the paper's results and methods."""

import math
from collections.abc import Callable

import numpy as np

from drmp.certificate import CERTIFIED_GAP
from drmp.model.problems import PROBLEMS
from drmp.paper import holdings, lemmas, mesh, printed, verdicts
from drmp.paper.datasets import STUDIES, prices_2020
from drmp.paper.evidence import CONFIDENCE, Evidence, Finding, as_plotted
from drmp.paper.numbers import least_saturating_delta
from drmp.paper.printed import Printed
from drmp.radius import r1_delta

# What to multiply sales in millions by.
SALES_UNITS = {"units": 1e6, "millions": 1.0, "billions": 1e-3}


def meets_limit(row: Printed, evidence: Evidence) -> Finding:
    bound = evidence.bound(row.dataset, row.problem, float(row.at))
    ours = as_plotted(row.problem, bound.value)
    note = f"The limit itself is reached at δ = {least_saturating_delta(row, evidence):.6g}."
    holds = verdicts.within_last_digit(row, ours)
    return Finding(holds, f"{ours:.6g}", note, [bound], ours - row.value)


def buy_and_hold(row: Printed, evidence: Evidence) -> Finding:
    """Can any fixed holding of Table 7's stocks have the paper's worst and best month?"""
    worst, best = (
        printed.select(dataset=row.dataset, check="reach", problem=tag)[0]
        for tag in ("LSPM", "USPM")
    )
    prices = prices_2020()
    returns = holdings.rebalanced_returns(prices.values)
    peak = int(returns.argmax())
    fall = worst.value + verdicts.tolerance(worst)
    rebound = holdings.best_rebound(prices.values[peak - 1 : peak + 2], fall)
    before, month = prices.dates[peak : peak + 2].astype("datetime64[M]")
    note = (
        f"Table 7 with equal weights restored monthly gives {returns[peak - 1]:.2f}% for {before} "
        f"and {returns[peak]:.2f}% for {month}: the paper's r ≈ {worst.paper} and "
        f"r ≈ {best.paper}. No fixed holding that loses at most {fall:g}% in the first month "
        f"gains more than {rebound:.1f}% in the second."
    )
    holds = rebound >= best.value - verdicts.tolerance(best)
    ours = row.paper if holds else "rebalanced monthly"
    return Finding(holds, ours, note, difference=rebound - best.value)


def rescaling(row: Printed, evidence: Evidence) -> Finding:
    delta = float(row.at)
    percent = evidence.bound(row.dataset, row.problem, delta)
    fraction = evidence.bound(row.dataset, row.problem, delta / 100**2, scale=1 / 100)
    before = as_plotted(row.problem, percent.value)
    after = 100 * as_plotted(row.problem, fraction.value)
    by_r1 = evidence.at_confidence(row.dataset, row.problem, CONFIDENCE, scale=1 / 100)
    note = (
        f"With δ divided by 100², returns as fractions give {after:.4f}% against {before:.4f}%. "
        f"(R1) does not scale δ that way: on fractions its β = {CONFIDENCE} gives "
        f"{100 * as_plotted(row.problem, by_r1.value):.2f}%."
    )
    holds = math.isclose(before, after, rel_tol=CERTIFIED_GAP)
    return Finding(
        holds, "same bound" if holds else "another bound", note, [percent, fraction, by_r1]
    )


def r1_units(row: Printed, evidence: Evidence) -> Finding:
    bounds = [
        evidence.at_confidence(row.dataset, row.problem, float(row.at), scale=scale)
        for scale in SALES_UNITS.values()
    ]
    values = [b.value / scale for b, scale in zip(bounds, SALES_UNITS.values(), strict=True)]
    cases = ", ".join(f"{v:.2f} in {unit}" for v, unit in zip(values, SALES_UNITS, strict=True))
    note = f"Lost sales in millions at β = {row.at}, by how sales are counted: {cases}."
    low, high = min(values), max(values)
    holds = math.isclose(low, high, rel_tol=CERTIFIED_GAP)
    return Finding(holds, f"{low:.2f} to {high:.2f}", note, bounds, high - low)


def r1_coverage(row: Printed, evidence: Evidence) -> Finding:
    """For X = ±r with equal odds and k of n draws positive, W₂² = (2r)² |k/n − ½| exactly."""
    n, r = 60, 10.0
    delta = float(r1_delta(float(row.at), n, r))
    chances = np.array([math.comb(n, k) / 2**n for k in range(n + 1)])
    squared_distances = (2 * r) ** 2 * np.abs(np.arange(n + 1) / n - 0.5)
    outside = float(chances[squared_distances >= delta].sum())
    note = (
        f"The exact chance that W₂² ≥ δ for X = ±{r:g} with equal odds, n = {n} and β = {row.at}. "
        f"The chance that W₂ ≥ δ is {chances[squared_distances >= delta**2].sum():.2f}."
    )
    holds = outside <= row.value + verdicts.tolerance(row)
    return Finding(holds, f"{outside:.3f}", note, difference=outside - row.value)


def mesh_accuracy(row: Printed, evidence: Evidence) -> Finding:
    worst = mesh.worst_rows(evidence.meshes, row.dataset, row.problem)[int(row.at)]
    error = abs(worst["difference"])
    note = (
        f"The largest difference over the plotted δ, at δ = {worst['delta']:g}: "
        f"SM {worst['sm']:.6g}, DD {worst['dd']:.6g}."
    )
    bound = evidence.bound(row.dataset, row.problem, worst["delta"])
    return Finding(error <= row.value, f"{error:.2g}", note, [bound], error - row.value)


def mesh_convergence(row: Printed, evidence: Evidence) -> Finding:
    """No finite run shows a limit. The test is that every example ends nearer than it began."""
    coarse, fine = min(mesh.SIZES), max(mesh.SIZES)
    ends = {}
    for dataset, problem in mesh.EXAMPLES:
        worst = mesh.worst_rows(evidence.meshes, dataset, problem)
        name = f"{STUDIES[dataset].title} {problem}"
        ends[name] = [abs(worst[size]["difference"]) for size in (coarse, fine)]
    nearer = sum(after < before for before, after in ends.values())
    changes = "; ".join(f"{name} {pair[0]:.2g} → {pair[1]:.2g}" for name, pair in ends.items())
    note = f"Largest difference from a mesh of {coarse} to one of {fine}: {changes}."
    return Finding(nearer == len(ends), f"nearer in {nearer} of {len(ends)}", note)


def dd_faster(row: Printed, evidence: Evidence) -> Finding:
    runs = [run for run in evidence.meshes if run["mesh"] == int(row.at)]
    dd, sm = (sum(run[f"{method}_evaluations"] for run in runs) for method in ("dd", "sm"))
    note = f"Over the {len(runs)} plotted points, DD makes {dd:,} evaluations and SM {sm:,}."
    return Finding(dd < sm, f"SM needs {sm / dd:,.0f} times as many", note)


def strong_duality(row: Printed, evidence: Evidence) -> Finding:
    points = printed.select(check="point")
    bounds = [evidence.bound(point.dataset, point.problem, float(point.at)) for point in points]
    gaps = np.array([bound.gap for bound in bounds], dtype=np.float64)
    gap = np.abs(gaps / [bound.std ** PROBLEMS[bound.problem].order for bound in bounds]).max()
    note = (
        f"Between a worst-case distribution and F at its multipliers, at the {len(points)} "
        "plotted points. Their certificates hold both."
    )
    holds = bool(gap <= CERTIFIED_GAP)
    return Finding(
        holds, f"gap below {CERTIFIED_GAP:g} σᵏ" if holds else f"gap of {gap:.2g} σᵏ", note
    )


def lemma(row: Printed, evidence: Evidence) -> Finding:
    errors = lemmas.errors(lemmas.LEMMAS[row.at][row.problem], PROBLEMS[row.problem])
    agreeing = int((errors <= lemmas.TOLERANCE).sum())
    note = f"Against a direct search, to {lemmas.TOLERANCE:g}."
    return Finding(agreeing == len(errors), f"right in {agreeing} of {len(errors)} cases", note)


CHECKS: dict[str, Callable[[Printed, Evidence], Finding]] = {
    check.__name__: check
    for check in (
        meets_limit,
        buy_and_hold,
        rescaling,
        r1_units,
        r1_coverage,
        mesh_accuracy,
        mesh_convergence,
        dd_faster,
        strong_duality,
        lemma,
    )
}
