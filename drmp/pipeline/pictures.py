"""The plots of a user's data set, from the tables that earlier jobs wrote."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from drmp.model.arrays import Floats
from drmp.plots.trajectory import plot_trajectory
from drmp.plots.worst_case import plot_worst_case
from drmp.risk.bounds import bound

Rows = Sequence[Mapping[str, str]]


def plot_problem(
    sample: Floats, problem: str, *, bounds: Rows, summary: Rows, unit: str = ""
) -> tuple[Figure, Figure]:
    """The bound against δ with the chosen radius marked, and the worst case at that radius."""
    rows = [row for row in bounds if (row["problem"], row["method"]) == (problem, "exact")]
    curve = {
        name: np.array([float(row[name]) for row in rows])
        for name in ("delta", "value", "empirical", "classical")
    }
    title, tau, limit = rows[0]["dataset"], float(rows[0]["tau"]), rows[0]["support_min"]
    row = next(row for row in summary if row["problem"] == problem)
    delta, moments = float(row["delta"]), row.get("moments", "pinned")
    floor = float(limit) if limit else None
    chosen = bound(sample, problem, tau=tau, delta=delta, moments=moments, support_min=floor)
    marks = {f"Chosen δ = {delta:.4g}": delta}
    return (
        plot_trajectory(
            curve, problem, tau=tau, title=title, unit=unit, marks=marks, moments=moments
        ),
        plot_worst_case(sample, chosen, title=f"{title}, τ = {tau:.6g}", unit=unit),
    )
