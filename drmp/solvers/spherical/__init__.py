"""The paper's spherical method (SM): a mesh of directions for λ, each searched exactly."""

import numpy as np

from drmp.model.arrays import Floats, Indices
from drmp.model.defaults import MESH
from drmp.solvers.dual import standard_dual
from drmp.solvers.dual_sums import to_multipliers
from drmp.solvers.spherical.mesh import PLACEMENT, Mesh, Placement, direction
from drmp.solvers.spherical.radial import RadialSearch
from drmp.solvers.spherical.refine import refine

MAX_POINTS = 100_000

_RADII_AT_ONCE = 256  # bounds the refinement's memory


def minimise(
    order: int, z: Floats, weights: Floats, t: float, slacks: Floats, mesh: int = MESH
) -> tuple[Floats, Indices]:
    """Multipliers of shape (3, Q) that minimise F, and the evaluations that each slack took.

    The mesh lies in standard units, and its best direction is refined.
    """
    slacks = np.asarray(slacks, dtype=np.float64)
    search, grid = RadialSearch(order, z, weights, t), Mesh(mesh)
    theta, tilt = grid.best(search, slacks)
    refined = np.zeros(len(slacks), dtype=np.intp)
    for start in range(0, len(slacks), _RADII_AT_ONCE):
        part = slice(start, start + _RADII_AT_ONCE)
        theta[part], tilt[part], refined[part] = refine(
            search, slacks[part], theta[part], tilt[part], grid.spacing
        )
    a, b = direction(theta, tilt)
    multipliers = to_multipliers(a, b, search(a, b, slacks)[1])
    return multipliers, (grid.directions + refined) * search.evaluations_per_direction


def minimise_plain(
    order: int,
    x: Floats,
    weights: Floats,
    tau: float,
    mean: float,
    std: float,
    deltas: Floats,
    mesh: int = MESH,
    placement: Placement = PLACEMENT,
) -> tuple[Floats, Floats, Indices]:
    """The method as printed, for an upper problem: the mesh lies in raw units and is not refined.

    Returns F, the multipliers in raw units, and the evaluations, for each δ. Only the arithmetic
    is done in standard units, which moves no mesh point and keeps F's digits.
    """
    centred = x - weights @ x
    sample_mean = weights @ x + weights @ centred
    centred -= weights @ centred
    sample_std = np.sqrt(weights @ centred**2)
    z, t = centred / sample_std, (tau - mean) / std
    spent = (mean - sample_mean) ** 2 + (std - sample_std) ** 2
    slacks = np.maximum(np.asarray(deltas) - spent, 0.0) / (2 * std * sample_std)

    def standardise(a: Floats, b: Floats) -> tuple[Floats, Floats]:
        return (a + b * sample_mean - mean) / std, b * (sample_std / std)

    search, grid = RadialSearch(order, z, weights, t), Mesh(mesh, placement)
    raw = direction(*grid.best(search, slacks, standardise))
    a, b = standardise(*raw)
    xi = search(a, b, slacks)[1]
    values = [
        standard_dual(order, z, weights, t, slack, multipliers)
        for slack, multipliers in zip(slacks, to_multipliers(a, b, xi).T, strict=True)
    ]
    evaluations = np.full(len(slacks), grid.directions * search.evaluations_per_direction)
    return std**order * np.array(values), to_multipliers(*raw, xi * std ** (order - 2)), evaluations
