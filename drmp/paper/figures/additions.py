"""Pictures that the paper does not have: worst cases, (R1) against units, and SM's mesh."""

import numpy as np
from matplotlib.figure import Figure

from drmp.paper import mesh, printed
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
        radius = delta or evidence.radius(dataset, problem, CONFIDENCE)
        draw_worst_case(axes, evidence.samples[dataset], evidence.bound(dataset, problem, radius))
    for axes in panels[-2:]:
        axes.set_xlabel(with_unit(study.title, study.unit) if study.unit else "Outcome")
    add_key(figure)
    return figure


def units(evidence: Evidence) -> Figure:
    figure, panels = new_figure(1, 2, size=(8.6, 3.8))
    labels = {"UZPM": "Probability of a stockout", "UFPM": "Expected lost sales (millions)"}
    sizes = np.logspace(0, 9, 73)  # how many phones count as 1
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
    for (dataset, problem), marker in zip(mesh.EXAMPLES, "osD^vP", strict=True):
        worst = mesh.worst_rows(evidence.meshes, dataset, problem)
        errors = [abs(worst[size]["difference"]) for size in mesh.SIZES]
        axes.plot(mesh.SIZES, errors, marker=marker, label=f"{STUDIES[dataset].title}, {problem}")
    claim = printed.select(check="mesh_accuracy")[0]
    label = f"Claimed at {claim.at} × {claim.at}"
    axes.axhline(claim.value, color=INK, linestyle="--", linewidth=1, label=label)
    axes.set(xscale="log", yscale="log", xlabel="Mesh points along each angle")
    axes.set_ylabel("Largest |SM − DD|, in each figure's units")
    log_ticks(axes.xaxis)
    log_ticks(axes.yaxis)
    axes.set_xticks(mesh.SIZES)
    figure.legend(loc="outside right center", frameon=False, fontsize=9)
    return figure


def _at_unit(evidence: Evidence, problem: str, size: float) -> float:
    scale = 1e6 / size
    bound = evidence.at_confidence("iphone", problem, CONFIDENCE, scale=scale)
    return bound.value / (scale if problem == "UFPM" else 1)
