"""The door between the data's units and the solvers' standard form.

Arrays have shape (samples,) or, where a radius matters, (samples, radii).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drmp.errors import InputError, Option
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats, Mask
from drmp.model.problems import Problem
from drmp.model.samples import Samples
from drmp.solvers.dual import EDGE_STEP
from drmp.solvers.exact.transport import Limit

_FARTHEST_TAU = 1e60  # deviations; the solver takes fourth powers
_AT_THE_MEAN = 1e-14  # deviations


@dataclass(frozen=True)
class StandardForm:
    """Any of the six problems as an upper problem with mean 0 and variance 1."""

    ambiguity: Ambiguity
    problem: Problem
    tau: Floats

    @cached_property
    def sign(self) -> int:
        """−1 if the data are reflected.

        E(X − τ)₊ = E(τ − X)₊ + μ − τ, so with a floor one case of order 1 serves for both.
        """
        has_floor = self.ambiguity.floor is not None
        return -1 if has_floor and self.problem.order == 1 else self.problem.sign

    @property
    def uses_other_side(self) -> bool:
        return self.sign != self.problem.sign

    @cached_property
    def t(self) -> Floats:
        with np.errstate(over="ignore"):
            t = self.sign * self.ambiguity.required.standardise(self.tau)
        if np.abs(t).max() > _FARTHEST_TAU:
            fault = f" is more than {_FARTHEST_TAU:g} deviations from the mean"
            raise InputError(Option("tau"), fault)
        # A τ that misses the mean by rounding alone would put an atom 1e16 deviations away.
        t = np.where(np.abs(t) < _AT_THE_MEAN, 0.0, t)
        if self.problem.tag == "UZPM" and self.limit is not None:
            # Rounding must not put τ on the floor, where the mass that lies there would count.
            over_floor = np.maximum(t, np.nextafter(self.limit.level, np.inf))
            t = np.where(self.decided, t, over_floor)
        return t

    @cached_property
    def limit(self) -> Limit | None:
        floor = self.ambiguity.floor
        return None if floor is None else Limit(-self.sign, self.sign * floor)

    @cached_property
    def decided(self) -> Mask:
        """The rows where τ is under the floor, so that the moments alone fix the answer."""
        floor = self.ambiguity.constraints.support_min
        if floor is None or self.limit is None:
            return np.zeros(len(self.tau), dtype=bool)
        if self.problem.tag == "LZPM":
            return self.tau < floor
        if self.problem.tag == "UZPM":
            return self.tau <= floor
        return self.limit.side * (self.t - self.limit.level) >= 0

    def decided_multipliers(self) -> Floats:
        """For those rows ψ is a polynomial on the support, and is its own proof."""
        curvature = np.full_like(self.t, self.problem.tag == "USPM")
        return np.stack([np.zeros_like(self.t), -2 * self.t * curvature, curvature + EDGE_STEP])

    def sample(self, row: int) -> Samples:
        """One row alone, not reflected."""
        whole = self.ambiguity.samples
        rows = np.array([row])
        return whole.window(rows, np.zeros_like(rows), whole.sizes[rows])

    def oriented(self, samples: Samples) -> Samples:
        return samples if self.sign > 0 else samples.reflected()

    def value(self, standard: Floats) -> Floats:
        if self.uses_other_side:
            standard = standard + self.t[:, None]
        return standard * self.unit

    @property
    def unit(self) -> Floats:
        """σᵏ, shape (samples, 1)."""
        return self.ambiguity.required.std[:, None] ** self.problem.order

    def multipliers(self, standard: Floats, origin: float = 0.0) -> Floats:
        """The paper's (λ₁, λ₂, λ₃) on a leading axis, for the data measured from `origin`."""
        required = self.ambiguity.required
        std = _positive(required.std)[:, None]
        own_std = _positive(self.ambiguity.empirical.std)[:, None]
        mean = (required.centre - origin + required.offset)[:, None]

        first, second, third = standard * std ** (self.problem.order - 2)
        lambda1 = first * (std / own_std)
        # Rounding upwards keeps ξ = λ₁ + λ₃ inside its range.
        lambda3 = np.nextafter(third + (first - lambda1), np.inf)
        lambda2 = self.sign * second * std + self.uses_other_side
        lambda2 -= 2 * (lambda1 * self.ambiguity.shift[:, None] + lambda3 * mean)
        return np.stack([lambda1, lambda2, lambda3])

    def outcomes(self, standard: Floats, sign: int) -> Floats:
        """The only sample's worst case in the data's units, with τ and the floor met exactly."""
        ambiguity = self.ambiguity
        y = sign * standard
        atoms = ambiguity.required.restore(y)
        if ambiguity.floor is not None:
            atoms[y <= ambiguity.floor] = ambiguity.constraints.support_min
        if self.decided[0]:
            return self.on_their_sides(atoms, np.full(atoms.shape, self.problem.sign > 0))
        t = self.sign * self.t[0]
        atoms[y == t] = self.tau[0]
        return self.on_their_sides(atoms, self.problem.sign * (y - t) >= 0)

    def on_their_sides(self, atoms: Floats, in_tail: Mask) -> Floats:
        """Undo any rounding that carried an atom across τ, where order 0 would feel it."""
        if self.problem.order == 0:
            sign = self.problem.sign
            tau = self.tau[0]
            crossed = (sign * (atoms - tau) >= 0) != in_tail
            just_outside = np.nextafter(tau, -sign * np.inf)
            atoms[crossed] = np.where(in_tail, tau, just_outside)[crossed]
        return self.ambiguity.above_floor(atoms)


def _positive(std: Floats) -> Floats:
    """A constant sample has no unit of its own, and any will do."""
    return np.where(std > 0, std, 1.0)
