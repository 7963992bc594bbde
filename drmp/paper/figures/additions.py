"""Pictures that the paper does not have: worst cases, and the evidence for three findings."""

import numpy as np
from matplotlib.figure import Figure

from drmp.paper import holdings, mesh, printed
from drmp.paper.datasets import STUDIES
from drmp.paper.evidence import CONFIDENCE, Evidence
from drmp.paper.statements import SALES_UNITS
from drmp.plots.style import BLUE, GREY, INK, VERMILION, log_ticks, new_figure, with_unit
from drmp.plots.worst_case import add_key, draw_worst_case

# From barely moved to the classical limit. None stands for (R1)'s radius at β = 0.95.
_RADII: dict[str, tuple[float | None, ...]] = {
    "two_point": (0.1, 0.5, 1.0),
    "iphone": (10.0, None, 1000.0, 8000.0),
    "basket": (1.0, None, 60.0, 150.0),
}


def worst_cases(dataset: str, evidence: Evidence) -> Figure:
    study, radii = STUDIES[dataset], _RADII[dataset]
    size = (8.6, 0.9 + 1.4 * len(radii))
    figure, panels = new_figure(len(radii), 2, size=size, sharex="col")
    cells = [(delta, problem) for delta in radii for problem in study.problems]
    for axes, (delta, problem) in zip(panels, cells, strict=True):
        bound = (
            evidence.bound(dataset, problem, delta) if delta else evidence.by_r1(dataset, problem)
        )
        draw_worst_case(axes, evidence.samples[dataset], bound)
    for axes in panels[-2:]:
        axes.set_xlabel(with_unit(study.title, study.unit) if study.unit else "Outcome")
    add_key(figure)
    return figure


def units(evidence: Evidence) -> Figure:
    figure, panels = new_figure(1, 2, size=(8.6, 3.8))
    labels = {"UZPM": "Probability of a stockout", "UFPM": "Expected lost sales (millions)"}
    sizes = np.logspace(0, 9, 55)  # how many phones count as 1
    named = [1e6 / scale for scale in SALES_UNITS.values()]
    for axes, (problem, label) in zip(panels, labels.items(), strict=True):
        curve = [_at_unit(evidence, problem, size) for size in sizes]
        axes.plot(sizes, curve, color=BLUE, linewidth=2, label=f"Bound at β = {CONFIDENCE} by (R1)")
        values = [_at_unit(evidence, problem, size) for size in named]
        axes.plot(named, values, "o", color=VERMILION)
        for size, value in zip(named, values, strict=True):
            axes.annotate(
                f"{value:.3g}",
                (size, value),
                xytext=(-3, 6),
                textcoords="offset points",
                ha="right",
            )
        limits = evidence.unconstrained("iphone", problem)
        axes.axhline(limits.classical, color=INK, linestyle="--", lw=1, label="Classical limit")
        axes.axhline(limits.empirical, color=GREY, linestyle=":", lw=1.3, label="Sample")
        axes.set(xscale="log", xlim=(0.01, 5e9), xlabel="Sales counted in", ylabel=label)
        axes.margins(y=0.1)
        log_ticks(axes.xaxis)
        axes.set_xticks([1, 1e3, 1e6, 1e9], ["units", "thousands", "millions\n(paper)", "billions"])
    key = panels[0].get_legend_handles_labels()
    figure.legend(*key, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def convergence(evidence: Evidence) -> Figure:
    figure, (axes,) = new_figure(size=(8.6, 4.0))
    claim = printed.select(check="mesh_accuracy")[0]
    for (dataset, problem), marker in zip(mesh.EXAMPLES, "osD^vP", strict=True):
        example = {"dataset": dataset, "problem": problem}
        worst = mesh.worst(evidence.meshes, "mesh", placement=mesh.DEFAULT, **example)
        errors = [mesh.error(run) for run in worst.values()]
        label = f"{STUDIES[dataset].title}, {problem}"
        (line,) = axes.plot(list(worst), errors, marker=marker, label=label)
        placed = mesh.worst(evidence.meshes, "placement", mesh=int(claim.at), **example)
        errors = [mesh.error(run) for name, run in placed.items() if name != mesh.DEFAULT]
        beside = [1.07 * int(claim.at)] * len(errors)
        axes.plot(beside, errors, marker, color=line.get_color(), markerfacecolor="none")
    axes.plot(
        [], [], "o", color=GREY, markerfacecolor="none", label=f"Other placements of {claim.at}"
    )
    label = f"Claimed at {claim.at} × {claim.at}"
    axes.axhline(claim.value, color=INK, linestyle="--", linewidth=1, label=label)
    axes.set(xscale="log", yscale="log", xlabel="Mesh points along each angle")
    axes.set_ylabel("Largest |SM − DD|, in each figure's units")
    log_ticks(axes.xaxis)
    log_ticks(axes.yaxis)
    axes.set_xticks(mesh.SIZES)
    figure.legend(loc="outside right center", frameon=False, fontsize=9)
    return figure


def fixed_holdings() -> Figure:
    figure, (axes,) = new_figure(size=(8.6, 3.4))
    prices = holdings.february_to_april()
    own_falls = 100 * (1 - prices[1] / prices[0])
    falls = np.linspace(own_falls.min() + 1e-9, 45, 100)
    best = [holdings.best_rebound(prices, fall) for fall in falls]
    axes.fill_between(falls, best, color=BLUE, alpha=0.3, label="Within reach of a fixed holding")
    march, april = holdings.rebalanced_returns(prices)
    axes.plot(-march, april, "o", color=BLUE, label="Equal weights, restored monthly")
    fall, rise = (row.value for row in printed.select(dataset="basket", check="reach"))
    axes.plot(
        fall, rise, "s", color=INK, ms=11, mfc="none", label="The paper's worst and best month"
    )
    axes.set(xlabel="Loss in March 2020, at most (%)", ylabel="Gain in April 2020 (%)")
    axes.set(xlim=(0, falls[-1]), ylim=(0, 50))
    axes.legend(loc="upper left", frameon=False, fontsize=9)
    return figure


def _at_unit(evidence: Evidence, problem: str, size: float) -> float:
    scale = 1e6 / size
    bound = evidence.by_r1("iphone", problem, scale=scale)
    return bound.value / (scale if problem == "UFPM" else 1)
