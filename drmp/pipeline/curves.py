"""Each solver's bounds along the radii, and whether the paper's two agree with the exact one."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drmp.certificate import CERTIFIED_GAP
from drmp.data.writing import record_columns
from drmp.model.arrays import Floats
from drmp.model.measures import PartialMoment, resolve_tau
from drmp.model.problems import PROBLEMS
from drmp.radius import Radius, r1_beta, r1_reach
from drmp.risk.bounds import curve
from drmp.risk.query import Query
from drmp.risk.saturation import useful_radii

_GRID_POINTS = 46
_PAST_SATURATION = 1.15

BoundRow = Mapping[str, str]

# All in units of σᵏ, for a problem of order k.
TOLERANCES = {"dd": 1e-7, "sm": 1e-5}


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


@dataclass(frozen=True)
class Agreement:
    dataset: str
    problem: str
    method: str
    radii: int
    largest_difference: float
    at_delta: float
    largest_undershoot: float
    tolerance: float

    def fault(self) -> str | None:
        """Why the run must fail, if it must. The comparisons are written so that NaN fails."""
        name = f"{self.dataset} {self.problem}: {self.method}"
        if not self.largest_difference <= self.tolerance:
            size = f"{self.largest_difference:.3g} σᵏ from exact at δ = {self.at_delta:g}"
            return f"{name} is {size}, beyond the tolerance of {self.tolerance:g}"
        # The exact value is itself only this near the truth.
        if not self.largest_undershoot <= CERTIFIED_GAP:
            return f"{name} is {self.largest_undershoot:.3g} σᵏ below the truth"
        return None


def compare(rows: Iterable[BoundRow]) -> list[Agreement]:
    """Compare each curve in these rows of bounds.csv with the exact solver's."""
    curves: dict[tuple[str, str, str], list[BoundRow]] = defaultdict(list)
    for row in rows:
        curves[row["dataset"], row["problem"], row["method"]].append(row)
    agreements = []
    for (dataset, problem, method), points in list(curves.items()):
        if method != "exact":
            agreements.append(_compare_curves(points, curves[dataset, problem, "exact"]))
    return agreements


def require_agreement(agreements: Iterable[Agreement]) -> None:
    faults = list(filter(None, map(Agreement.fault, agreements)))
    if faults:
        raise RuntimeError(
            "the solvers disagree, which is a bug in drmp:\n  " + "\n  ".join(faults)
        )


def agreement_table(agreements: Sequence[Agreement]) -> dict[str, list[Any]]:
    return record_columns(Agreement, agreements)


def _compare_curves(rows: Sequence[BoundRow], exact: Sequence[BoundRow]) -> Agreement:
    first = rows[0]
    deltas = _column(rows, "delta")
    if not np.array_equal(deltas, _column(exact, "delta")):
        raise ValueError(f"{first['method']} and exact were solved at different radii")
    scale = (float(first["std"]) or 1.0) ** PROBLEMS[first["problem"]].order
    excess = (_column(rows, "value") - _column(exact, "value")) / scale
    worst = np.argmax(np.abs(excess))
    return Agreement(
        dataset=first["dataset"],
        problem=first["problem"],
        method=first["method"],
        radii=len(rows),
        largest_difference=float(abs(excess[worst])),
        at_delta=float(deltas[worst]),
        largest_undershoot=float(abs(np.minimum(excess, 0.0).min())),
        tolerance=TOLERANCES[first["method"]],
    )


def _column(rows: Sequence[BoundRow], name: str) -> Floats:
    return np.array([float(row[name] or "nan") for row in rows])
