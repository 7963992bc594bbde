"""Ever finer meshes around the best direction.

F is convex, so the least F along a direction has a single valley on every great circle. That valley
can be far narrower than the mesh and run askew to it, which stalls a search that shrinks both
angles together. So the searches are nested: each tilt that is tried gets its own best θ.
"""

from collections.abc import Callable

import numpy as np

from drmp.model.arrays import Floats, Indices
from drmp.solvers.spherical.mesh import direction
from drmp.solvers.spherical.radial import RadialSearch

_SIDE = 4  # points on each side of the best one, and the factor by which their spacing changes
_OFFSETS = np.array([step for step in range(-_SIDE, _SIDE + 1) if step], dtype=np.float64)
_FINEST = 1e-12  # radians
_THETAS = (1e-13, np.pi - 1e-13)
# b grows without limit toward the far end, where λ₁ + λ₃ would lose ξ to rounding.
_TILTS = (0.0, 0.75 * np.pi - 1e-8)

# A trial is a column (value, θ, tilt). Given some searches' best trials, new angles for each, their
# spacing and the searches' numbers, a Try returns the trials at those angles.
Try = Callable[[Floats, Floats, Floats, Indices], Floats]
_THETA, _TILT = 1, 2


def refine(
    search: RadialSearch, slacks: Floats, theta: Floats, tilt: Floats, spacing: float
) -> tuple[Floats, Floats, Indices]:
    """The best θ and tilt for each slack, and how many directions were searched to find them."""
    searched = np.zeros(len(slacks), dtype=np.intp)

    def best_theta(theta: Floats, tilt: Floats, spacing: Floats, radii: Indices) -> Floats:
        def try_thetas(best: Floats, thetas: Floats, _: Floats, active: Indices) -> Floats:
            np.add.at(searched, radii[active], thetas.shape[1])
            tilts = best[_TILT, :, None]
            values = search(*direction(thetas, tilts), slacks[radii[active], None])[0]
            return np.stack([values, thetas, np.broadcast_to(tilts, thetas.shape)])

        start = np.stack([theta, theta, tilt])
        start = try_thetas(start, theta[:, None], spacing, np.arange(len(theta)))[..., 0]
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
    best, spacing = start.copy(), spacing.copy()
    while len(active := np.flatnonzero(spacing > _FINEST)):
        current, step = best[:, active], spacing[active]
        angles = np.clip(current[angle, :, None] + step[:, None] * _OFFSETS, *limits)
        trials = try_angles(current, angles, step, active)
        winner = trials[0].argmin(axis=1)
        challenger = trials[:, np.arange(len(active)), winner]
        improved = challenger[0] < current[0]
        best[:, active] = np.where(improved, challenger, current)
        beyond = improved & (np.abs(_OFFSETS[winner]) == _SIDE)
        spacing[active] = np.where(beyond, step * _SIDE, step / _SIDE)
    return best
