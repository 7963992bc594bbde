"""The spherical method as printed, on finer and finer meshes, against directional descent."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from drmp.paper import printed
from drmp.paper.datasets import STUDIES
from drmp.paper.evidence import Evidence, as_plotted
from drmp.risk.bounds import curve

SIZES = (94, 188, 375, 750, 1500)  # the paper's 750, halved three times and doubled once
EXAMPLES = tuple((name, problem) for name, study in STUDIES.items() for problem in study.problems)


def study(evidence: Evidence) -> list[dict[str, Any]]:
    """A row for each example, mesh and δ that the paper plots. Values are as it plots them."""
    return [row for example in EXAMPLES for row in _example_rows(evidence, *example)]


def worst_rows(
    rows: Sequence[Mapping[str, Any]], dataset: str, problem: str
) -> dict[int, Mapping[str, Any]]:
    """For each mesh, the row of this example where the two methods are farthest apart."""
    own = [row for row in rows if (row["dataset"], row["problem"]) == (dataset, problem)]
    return {row["mesh"]: row for row in sorted(own, key=lambda row: abs(row["difference"]))}


def parse(row: Mapping[str, str]) -> dict[str, Any]:
    """Undo what writing a row of `study` as CSV does to it."""
    types = dict.fromkeys(("mesh", "dd_evaluations", "sm_evaluations"), int)
    words = {"dataset": row["dataset"], "problem": row["problem"]}
    return {name: words.get(name) or types.get(name, float)(text) for name, text in row.items()}


def _example_rows(evidence: Evidence, dataset: str, problem: str) -> Iterator[dict[str, Any]]:
    deltas = printed.radii(dataset=dataset, problem=problem, check="point")
    sample, tau = evidence.samples[dataset], evidence.tau(dataset, problem)
    descent = curve(sample, problem, tau=tau, deltas=deltas, method="dd")
    for size in SIZES:
        spherical = curve(sample, problem, tau=tau, deltas=deltas, method="sm-plain", mesh=size)
        for index, delta in enumerate(deltas):
            dd, sm = (as_plotted(problem, run["value"][index]) for run in (descent, spherical))
            yield {
                "dataset": dataset,
                "problem": problem,
                "mesh": size,
                "delta": delta,
                "dd": dd,
                "sm": sm,
                "difference": sm - dd,
                "dd_evaluations": int(descent["evaluations"][index]),
                "sm_evaluations": int(spherical["evaluations"][index]),
            }
