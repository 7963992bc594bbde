"""The spherical method as printed, on finer and on shifted meshes, against directional descent."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from drmp.model.problems import PROBLEMS
from drmp.paper import printed
from drmp.paper.datasets import STUDIES
from drmp.paper.evidence import Evidence
from drmp.risk.bounds import curve
from drmp.solvers.spherical import minimise_plain
from drmp.solvers.spherical.mesh import PLACEMENT, Placement

Run = Mapping[str, Any]  # one example, mesh, placement and δ, with values as the paper plots them

SIZES = (94, 188, 375, 750, 1500)  # the paper's 750, halved three times and doubled once
EXAMPLES = tuple((name, problem) for name, study in STUDIES.items() for problem in study.problems)
DEFAULT = "default"
PLACEMENTS = {
    DEFAULT: PLACEMENT,
    "shifted 1/2": Placement(theta_closed=False, shift=0.5),
    "shifted 3/4": Placement(theta_closed=False, shift=0.75),
    "shifted 1/4": Placement(theta_closed=False, shift=0.25),
    "both ends": Placement(phi_closed=True),
}


def study(evidence: Evidence) -> list[Run]:
    """Each size at the default placement. Where the paper's size misses the accuracy that it
    claims, the other placements too, until one meets it."""
    return [
        run for claim in printed.select(check="mesh_accuracy") for run in _runs(evidence, claim)
    ]


def worst(runs: Sequence[Run], by: str, **fields: object) -> dict[Any, Run]:
    """Of the runs with these fields, for each value of `by`, the one with the largest error."""
    own = [run for run in runs if all(run[name] == value for name, value in fields.items())]
    return {
        key: max((run for run in own if run[by] == key), key=error)
        for key in dict.fromkeys(run[by] for run in own)
    }


def error(run: Run) -> float:
    return abs(float(run["difference"]))


def parse(row: Mapping[str, str]) -> Run:
    """Undo what writing a run as CSV does to it."""
    types: dict[str, type] = dict.fromkeys(("mesh", "dd_evaluations", "sm_evaluations"), int)
    types |= dict.fromkeys(("dataset", "problem", "placement"), str)
    return {name: types.get(name, float)(text) for name, text in row.items()}


def _runs(evidence: Evidence, claim: printed.Printed) -> Iterator[Run]:
    dataset, problem = claim.dataset, PROBLEMS[claim.problem]
    deltas = np.array(printed.radii(dataset=dataset, problem=problem.tag, check="point"))
    sample, tau = evidence.samples[dataset], evidence.tau(dataset, problem.tag)
    descent = curve(sample, problem.tag, tau=tau, deltas=deltas, method="dd")
    dd = problem.in_data_units(descent["value"])
    x, counts = np.unique(problem.sign * sample, return_counts=True)
    upper = x, counts / len(sample), problem.sign * tau, problem.sign * sample.mean(), sample.std()
    for size in SIZES:
        for name, placement in PLACEMENTS.items():
            values, _, evaluations = minimise_plain(problem.order, *upper, deltas, size, placement)
            sm = problem.in_data_units(values)
            for index, delta in enumerate(deltas):
                yield {
                    "dataset": dataset,
                    "problem": problem.tag,
                    "mesh": size,
                    "delta": delta,
                    "dd": dd[index],
                    "sm": sm[index],
                    "difference": sm[index] - dd[index],
                    "dd_evaluations": int(descent["evaluations"][index]),
                    "sm_evaluations": int(evaluations[index]),
                    "placement": name,
                }
            if size != int(claim.at) or np.abs(sm - dd).max() <= claim.value:
                break
