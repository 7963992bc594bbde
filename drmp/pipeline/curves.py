"""The rows of bounds.csv: one solver's bound for every problem and radius of a data set."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.measures import PartialMoment, resolve_tau
from drmp.model.problems import PROBLEMS
from drmp.radius import Radius, r1_beta, r1_reach
from drmp.risk.bounds import curve
from drmp.risk.query import Query
from drmp.risk.saturation import useful_radii

_GRID_POINTS = 46
_PAST_SATURATION = 1.15


def radius_grid(
    sample: Floats, problem: str, tau: float | str, radius: Mapping[str, Any] | None, **model: Any
) -> Floats:
    """From 0 to a little past the bound's limit or, as a free one has none, past twice `radius`."""
    reach = 0.0
    if radius:
        query = Query.of(PartialMoment(PROBLEMS[problem], tau), Radius(**radius), **model)
        reach = query.ball(sample)[0].deltas.item()
    grid = useful_radii(sample, _GRID_POINTS, reaching=reach, problem=problem, tau=tau, **model)
    # Four digits read well, and do not change with the last bits of the saturation radius.
    return np.array([float(f"{delta:.4g}") for delta in _PAST_SATURATION * grid])


def bound_rows(
    dataset: str,
    sample: Floats,
    method: str,
    *,
    taus: Mapping[str, float | str],
    deltas: Sequence[float] | None = None,
    quoted: Sequence[float] = (),
    support_min: float | None = None,
    moments: str | None = None,
    radius: Mapping[str, Any] | None = None,
) -> dict[str, list[Any]]:
    """Solve each problem at the `quoted` radii, and at `deltas` or else on a grid of its own."""
    table: dict[str, list[Any]] = {}
    model: dict[str, Any] = {"support_min": support_min, "moments": moments}
    for problem, tau in taus.items():
        grid = radius_grid(sample, problem, tau, radius, **model) if deltas is None else deltas
        radii = np.union1d(np.asarray(grid, dtype=np.float64), quoted)
        solved = curve(sample, problem, tau=tau, deltas=radii, method=method, **model)
        columns = {
            "dataset": dataset,
            "problem": problem,
            "method": method,
            "tau": resolve_tau(tau, sample),
            "delta": radii,
            "beta": _confidence(sample, problem, radii),
            **{name: solved[name] for name in ("value", "classical", "empirical", "gap")},
            "evaluations": solved["evaluations"],
            "n": len(sample),
            "mean": sample.mean(),
            "std": sample.std(),
            "support_min": np.nan if support_min is None else float(support_min),
            **({"moments": moments} if moments else {}),
        }
        for name, column in columns.items():
            table.setdefault(name, []).extend(np.broadcast_to(column, radii.shape).tolist())
    return table


def _confidence(sample: Floats, problem: str, radii: Floats) -> Floats:
    """β by (R1), which says nothing of a sample of zeros."""
    if not sample.any():
        return np.full(len(radii), np.nan)
    return np.asarray(r1_beta(radii, len(sample), r1_reach(sample, PROBLEMS[problem].sign)))
