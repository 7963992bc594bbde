"""For one ξ: the lines on which F changes form, and the quadratic that it is between them.

A point is (c, b), where c = a − t and so u = c + b z in the notation of `dual`. For a fixed ξ
that is an affine image of the paper's (λ₁, λ₂), with the edge λ₁ = 0 at b = 0.

A fan is the n lines c + b zᵢ = level, which meet on the edge at its apex, c = level. Order 0 has
two fans, the paper's L and U; orders 1 and 2 have one. A region is named by how many atoms are
below each fan's level.

All of this is in plain floats: the walk takes one small step at a time, where NumPy is slow.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drmp.model.arrays import Floats
from drmp.solvers.dual import run_sums, tail_sums

# In order 0, a region with all but one atom between the fans is flat in some direction. This trace
# of curvature puts its minimum far along that direction, so that the step ends on a line.
_RIDGE = 1e-11


class Atoms:
    """The sample and its sums, made once for all radii."""

    def __init__(self, z: Floats, weights: Floats, t: float) -> None:
        self.t = t
        self.z: list[float] = z.tolist()
        # For each k: the mass, mean and spread of the atoms from k up.
        self.tails: list[list[float]] = np.column_stack(tail_sums(z, weights)).tolist()
        runs = run_sums(z, weights, t)
        self._anchor = runs.anchor
        self._mass: list[float] = runs.mass.tolist()
        self._first: list[float] = runs.first.tolist()
        self._second: list[float] = runs.second.tolist()

    def run(self, start: int, stop: int) -> tuple[float, float, float]:
        """The mass, mean and spread of atoms `start` to `stop` − 1."""
        mass = self._mass[stop] - self._mass[start]
        if mass <= 0:
            return 0.0, 0.0, 0.0
        first = self._first[stop] - self._first[start]
        spread = self._second[stop] - self._second[start] - first * first / mass
        return mass, self._anchor + first / mass, spread


class Direction(NamedTuple):
    """A step that changes b by `turn`, and the u of an atom at z = `pivot` by `lift`.

    Near ξ = 1 in order 2, the lift at the tail is far smaller than the rounding error of a change
    in c, so it is the lift that is carried.
    """

    pivot: float
    lift: float
    turn: float

    def lift_at(self, z: float) -> float:
        return self.lift + self.turn * (z - self.pivot)


class Form(NamedTuple):
    """A region's quadratic about a point. Its derivatives are those of F/(2ξ) in lift and turn."""

    value: float
    pivot: float
    lift_slope: float
    turn_slope: float
    lift_curvature: float  # what the atoms add to the curvature of a² + b²
    turn_curvature: float

    def to_minimum(self) -> Direction:
        """The step to the minimum of this quadratic over the whole plane."""
        _, pivot, lift_slope, turn_slope, lift_curvature, turn_curvature = self
        unit = 1 + _RIDGE
        # Newton's step, by Cramer's rule on the Hessian's three entries.
        lift_lift = unit + lift_curvature
        cross = unit * pivot
        turn_turn = unit + turn_curvature + cross * pivot
        determinant = lift_lift * (unit + turn_curvature) + lift_curvature * cross * pivot
        determinant = max(determinant, _RIDGE**2)
        lift = -(turn_turn * lift_slope + cross * turn_slope) / determinant
        turn = -(cross * lift_slope + lift_lift * turn_slope) / determinant
        return Direction(pivot, lift, turn)

    def to_minimum_along(self, ray: Direction) -> Direction | None:
        """The step to the minimum along a ray, or None if the ray does not descend."""
        lift = ray.lift_at(self.pivot)
        turn = ray.turn
        slope = self.lift_slope * lift + self.turn_slope * turn
        if slope >= 0:
            return None
        bare = ray.lift_at(0.0) ** 2 + turn**2
        curvature = bare + self.lift_curvature * lift**2 + self.turn_curvature * turn**2
        length = -slope / max(curvature, _RIDGE * bare)
        return Direction(ray.pivot, length * ray.lift, length * turn)


class Arrangement:
    """The fans of one problem at one ξ. `levels` has the level of each, ascending."""

    def __init__(self, order: int, atoms: Atoms, slack: float, xi: float) -> None:
        self.order = order
        self.atoms = atoms
        self.slack = slack
        self.xi = xi
        self.levels: tuple[float, ...] = (0.0,)
        if order == 0:
            self.levels = (-1 / math.sqrt(xi), 0.0)
        elif order == 1:
            self.levels = (-0.25 / xi,)

    def form(self, region: Sequence[int], c: float, b: float) -> Form:
        """F about (c, b), were every atom to keep the piece of φ that it has in `region`."""
        atoms, xi = self.atoms, self.xi
        mass, mean, spread = atoms.tails[region[0]]
        # Σ w φ is `linear`, whose slope in c is 2ξ · `push`, plus ξ · `bend` · Σ w u² over a run.
        linear = push = bend = 0.0
        if self.order == 0:
            linear = mass
            bend = -1.0
            mass, mean, spread = atoms.run(*region)
        elif self.order == 1:
            linear = mass * (c + b * mean + 0.25 / xi)
            push = 0.5 * mass / xi
        else:
            bend = 1 / (xi - 1)
        a = c + atoms.t
        u = c + b * mean
        squares = a * a + (1 - b) * (1 - b) + bend * (mass * u * u + spread * b * b)
        return Form(
            linear + xi * (2 * b * self.slack + squares),
            pivot=mean,
            lift_slope=a + push + bend * mass * u,
            turn_slope=b - 1 + self.slack - mean * a + bend * spread * b,
            lift_curvature=bend * mass,
            turn_curvature=bend * spread,
        )
