"""How far the paper's two solvers are from the exact one, and whether that is too far."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drmp.certificate import CERTIFIED_GAP
from drmp.data.records import record_columns
from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS

Row = Mapping[str, str]

# All in units of σᵏ, for a problem of order k.
TOLERANCES = {"dd": 1e-7, "sm": 1e-5}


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


def compare(rows: Iterable[Row]) -> list[Agreement]:
    """Compare each curve in these rows of bounds.csv with the exact solver's."""
    curves: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
    for row in rows:
        curves[row["dataset"], row["problem"], row["method"]].append(row)
    agreements = []
    for (dataset, problem, method), curve in list(curves.items()):
        if method != "exact":
            agreements.append(_compare_curves(curve, curves[dataset, problem, "exact"]))
    return agreements


def require_agreement(agreements: Iterable[Agreement]) -> None:
    faults = list(filter(None, map(Agreement.fault, agreements)))
    if faults:
        raise RuntimeError(
            "the solvers disagree, which is a bug in drmp:\n  " + "\n  ".join(faults)
        )


def agreement_table(agreements: Sequence[Agreement]) -> dict[str, list[Any]]:
    return record_columns(Agreement, agreements)


def _compare_curves(rows: Sequence[Row], exact: Sequence[Row]) -> Agreement:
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


def _column(rows: Sequence[Row], name: str) -> Floats:
    return np.array([float(row[name] or "nan") for row in rows])
