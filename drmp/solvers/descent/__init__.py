"""The paper's directional descent (DD): a walk over an arrangement of lines, for each ξ tried."""

import math

import numpy as np

from drmp.model.arrays import Floats, Indices
from drmp.solvers.descent.arrangement import Arrangement, Atoms
from drmp.solvers.descent.line_search import line_search
from drmp.solvers.descent.walk import Walk
from drmp.solvers.dual import EDGE_STEP
from drmp.solvers.dual_sums import to_multipliers

MAX_POINTS = 10_000

# Beyond this, ξ times the square of a rounding error would begin to show in F.
_LARGEST_XI = 1e18


def minimise(
    order: int, z: Floats, weights: Floats, t: float, slacks: Floats
) -> tuple[Floats, Indices]:
    """Multipliers of shape (3, Q) that minimise F, and the evaluations that each slack took."""
    atoms = Atoms(z, weights, float(t))
    answers = [_minimise_one(order, atoms, float(slack)) for slack in slacks]
    a, b, xi, evaluations = np.reshape(answers, (-1, 4)).T
    return to_multipliers(a, b, xi), evaluations.astype(np.intp)


def _minimise_one(order: int, atoms: Atoms, slack: float) -> tuple[float, float, float, int]:
    """Search the logarithm of ξ's distance from the edge of its range."""
    edge = 1.0 if order == 2 else 0.0
    walk = Walk(atoms)
    minimisers = {}

    def least_value(log_distance: float) -> float:
        xi = edge + math.exp(log_distance)
        value = walk.descend(Arrangement(order, atoms, slack, xi))
        minimisers[log_distance] = (walk.c + atoms.t, walk.b, xi)
        return value

    best = line_search(least_value, math.log(EDGE_STEP), math.log(_LARGEST_XI))
    return (*minimisers[best], walk.evaluations)
