"""The spherical method as printed, on finer and on shifted meshes, against directional descent."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from drmp.model.arrays import Floats
from drmp.model.measures import resolve_tau
from drmp.model.problems import PROBLEMS
from drmp.paper import printed
from drmp.paper.datasets import CASE_STUDIES
from drmp.risk.bounds import curve
from drmp.solvers.spherical import minimise_plain
from drmp.solvers.spherical.mesh import PLACEMENT, Placement

PAPERS_SIZE = 750
SIZES = (94, 188, 375, PAPERS_SIZE, 1500)  # the paper's, halved three times and doubled once
DEFAULT = "default"
# The paper does not say where the points of its mesh fall.
PLACEMENTS = {
    DEFAULT: PLACEMENT,
    "shifted 1/2": Placement(theta_closed=False, shift=0.5),
    "shifted 3/4": Placement(theta_closed=False, shift=0.75),
    "shifted 1/4": Placement(theta_closed=False, shift=0.25),
    "both ends": Placement(phi_closed=True),
}
# The data set and the problem of each curve that the paper plots.
EXAMPLES = tuple((row.dataset, row.problem) for row in printed.select(check="mesh_accuracy"))


@dataclass(frozen=True)
class MeshPoint:
    """Both methods at one δ, as the paper plots them: a row of mesh.csv or placements.csv."""

    dataset: str
    problem: str
    mesh: int
    delta: float
    dd: float
    sm: float
    difference: float
    dd_evaluations: int
    sm_evaluations: int
    placement: str

    @property
    def error(self) -> float:
        return abs(self.difference)


def compare_methods(samples: Mapping[str, Floats]) -> list[MeshPoint]:
    """Every example: each size at the default placement, and the paper's size at each placement."""
    points: list[MeshPoint] = []
    for dataset, problem in EXAMPLES:
        points += _example_points(dataset, problem, samples[dataset])
    return points


def worst_point(
    points: Iterable[MeshPoint],
    example: tuple[str, str],
    size: int = PAPERS_SIZE,
    placement: str = DEFAULT,
) -> MeshPoint:
    """The δ at which one mesh is farthest from directional descent."""
    wanted = (*example, size, placement)
    own = [one for one in points if (one.dataset, one.problem, one.mesh, one.placement) == wanted]
    return max(own, key=lambda point: point.error)


def _example_points(dataset: str, tag: str, sample: Floats) -> Iterator[MeshPoint]:
    problem = PROBLEMS[tag]
    tau = resolve_tau(CASE_STUDIES[dataset].taus[tag], sample)
    deltas = np.array(printed.radii(dataset=dataset, problem=tag, check="point"))
    descent = curve(sample, tag, tau=tau, deltas=deltas, method="dd")
    dd = problem.in_data_units(descent["value"])

    # A lower problem is the upper problem of the reflected sample.
    atoms, counts = np.unique(problem.sign * sample, return_counts=True)
    for size, placement in _meshes():
        values, _, evaluations = minimise_plain(
            problem.order,
            atoms,
            counts / len(sample),
            problem.sign * tau,
            problem.sign * sample.mean(),
            sample.std(),
            deltas,
            size,
            PLACEMENTS[placement],
        )
        sm = problem.in_data_units(values)
        for index, delta in enumerate(deltas):
            yield MeshPoint(
                dataset=dataset,
                problem=tag,
                mesh=size,
                delta=delta,
                dd=dd[index],
                sm=sm[index],
                difference=sm[index] - dd[index],
                dd_evaluations=int(descent["evaluations"][index]),
                sm_evaluations=int(evaluations[index]),
                placement=placement,
            )


def _meshes() -> list[tuple[int, str]]:
    sizes = [(size, DEFAULT) for size in SIZES]
    placements = [(PAPERS_SIZE, placement) for placement in PLACEMENTS if placement != DEFAULT]
    return sizes + placements
