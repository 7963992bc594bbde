"""The paper's spherical method (SM): a mesh of directions for λ, each searched exactly.

See docs/paper-algorithms.md.
"""

from collections.abc import Callable

import numpy as np

from drmp.model.arrays import Floats, Indices
from drmp.model.defaults import MESH
from drmp.solvers.dual import standard_dual, to_multipliers
from drmp.solvers.spherical.mesh import PLACEMENT, Mesh, Placement, RadialSearch, direction

MAX_POINTS = 100_000

_RADII_AT_ONCE = 256  # bounds the refinement's memory
_SIDE = 4  # points on each side of the best one, and the factor by which their spacing changes
_OFFSETS = np.array([step for step in range(-_SIDE, _SIDE + 1) if step], dtype=np.float64)
_FINEST = 1e-12  # radians
_THETAS = (1e-13, np.pi - 1e-13)
# b grows without limit toward the far end, where λ₁ + λ₃ would lose ξ to rounding.
_TILTS = (0.0, 0.75 * np.pi - 1e-8)

# A trial is a column (value, θ, tilt). Given some searches' best trials, new angles for each, their
# spacing and the searches' numbers, a Try returns the trials at those angles.
Try = Callable[[Floats, Floats, Floats, Indices], Floats]
_VALUE = 0
_THETA = 1
_TILT = 2


def minimise(
    order: int, z: Floats, weights: Floats, t: float, slacks: Floats, mesh: int = MESH
) -> tuple[Floats, Indices]:
    """Multipliers of shape (3, slacks) that minimise F, and the evaluations that each took.

    The mesh lies in standard units, and its best direction is refined.
    """
    slacks = np.asarray(slacks, dtype=np.float64)
    search = RadialSearch(order, z, weights, t)
    grid = Mesh(mesh)
    theta, tilt = grid.best(search, slacks)
    refined = np.zeros(len(slacks), dtype=np.intp)
    for start in range(0, len(slacks), _RADII_AT_ONCE):
        part = slice(start, start + _RADII_AT_ONCE)
        theta[part], tilt[part], refined[part] = _refine(
            search, slacks[part], theta[part], tilt[part], grid.spacing
        )
    a, b = direction(theta, tilt)
    _, xi = search(a, b, slacks)
    evaluations = (grid.directions + refined) * search.evaluations_per_direction
    return to_multipliers(a, b, xi), evaluations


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
    z = centred / sample_std
    t = (tau - mean) / std
    spent = (mean - sample_mean) ** 2 + (std - sample_std) ** 2
    slacks = np.maximum(np.asarray(deltas) - spent, 0.0) / (2 * std * sample_std)

    def standardise(a: Floats, b: Floats) -> tuple[Floats, Floats]:
        return (a + b * sample_mean - mean) / std, b * (sample_std / std)

    search = RadialSearch(order, z, weights, t)
    grid = Mesh(mesh, placement)
    theta, tilt = grid.best(search, slacks, standardise)
    raw_a, raw_b = direction(theta, tilt)
    a, b = standardise(raw_a, raw_b)
    _, xi = search(a, b, slacks)
    values = [
        standard_dual(order, z, weights, t, slack, multipliers)
        for slack, multipliers in zip(slacks, to_multipliers(a, b, xi).T, strict=True)
    ]
    evaluations = np.full(len(slacks), grid.directions * search.evaluations_per_direction)
    raw_multipliers = to_multipliers(raw_a, raw_b, xi * std ** (order - 2))
    return std**order * np.array(values), raw_multipliers, evaluations


def _refine(
    search: RadialSearch, slacks: Floats, theta: Floats, tilt: Floats, spacing: float
) -> tuple[Floats, Floats, Indices]:
    """The best θ and tilt for each slack, by ever finer meshes, and the directions searched.

    F is convex, so the least F along a direction has a single valley on every great circle. That
    valley can be far narrower than the mesh and run askew to it, which stalls a search that shrinks
    both angles together. So the searches are nested: each tilt that is tried gets its own best θ.
    """
    searched = np.zeros(len(slacks), dtype=np.intp)

    def best_theta(theta: Floats, tilt: Floats, spacing: Floats, radii: Indices) -> Floats:
        def try_thetas(best: Floats, thetas: Floats, _spacing: Floats, active: Indices) -> Floats:
            np.add.at(searched, radii[active], thetas.shape[1])
            tilts = best[_TILT, :, None]
            a, b = direction(thetas, tilts)
            values, _ = search(a, b, slacks[radii[active], None])
            return np.stack([values, thetas, np.broadcast_to(tilts, thetas.shape)])

        untried = np.stack([np.full_like(theta, np.nan), theta, tilt])
        start = try_thetas(untried, theta[:, None], spacing, np.arange(len(theta)))[..., 0]
        return _zoom(try_thetas, start, spacing, _THETA, _THETAS)

    def try_tilts(best: Floats, tilts: Floats, spacing: Floats, radii: Indices) -> Floats:
        count = tilts.shape[1]
        trials = best_theta(
            best[_THETA].repeat(count), tilts.ravel(), spacing.repeat(count), radii.repeat(count)
        )
        return trials.reshape(3, -1, count)

    spacings = np.full(len(slacks), spacing)
    start = best_theta(theta, tilt, spacings, np.arange(len(slacks)))
    best = _zoom(try_tilts, start, spacings, _TILT, _TILTS)
    return best[_THETA], best[_TILT], searched


def _zoom(
    try_angles: Try, start: Floats, spacing: Floats, angle: int, limits: tuple[float, float]
) -> Floats:
    """Minimise over one angle, in many independent searches at once.

    Each lays a row of points around its best. A winner at the end of the row means that the valley
    may lie beyond, and the row widens. Otherwise the valley is within one spacing, and it narrows.
    """
    best = start.copy()  # (3, searches)
    spacing = spacing.copy()
    while (spacing > _FINEST).any():
        active = np.flatnonzero(spacing > _FINEST)
        current = best[:, active]
        step = spacing[active]
        angles = np.clip(current[angle, :, None] + step[:, None] * _OFFSETS, *limits)
        trials = try_angles(current, angles, step, active)  # (3, active, offsets)
        winner = trials[_VALUE].argmin(axis=1)
        challenger = trials[:, np.arange(len(active)), winner]
        improved = challenger[_VALUE] < current[_VALUE]
        best[:, active] = np.where(improved, challenger, current)
        beyond = improved & (np.abs(_OFFSETS[winner]) == _SIDE)
        spacing[active] = np.where(beyond, step * _SIDE, step / _SIDE)
    return best
