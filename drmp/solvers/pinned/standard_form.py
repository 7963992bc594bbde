"""The door between the data's units and the solvers' standard form."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drmp.errors import InputError, Option
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats, Mask
from drmp.model.problems import Problem
from drmp.model.samples import Samples
from drmp.solvers.dual import EDGE_STEP
from drmp.solvers.exact import Limit

_FARTHEST_TAU = 1e60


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

    @cached_property
    def t(self) -> Floats:
        with np.errstate(over="ignore"):
            t = self.sign * self.ambiguity.required.standardise(self.tau)
        if np.abs(t).max() > _FARTHEST_TAU:
            raise InputError(
                Option("tau"), f" is more than {_FARTHEST_TAU:g} deviations from the mean"
            )
        # A τ that misses the mean by rounding alone would put an atom 1e16 deviations away.
        return np.where(np.abs(t) < 1e-14, 0.0, t)

    @cached_property
    def limit(self) -> Limit | None:
        floor = self.ambiguity.floor
        return None if floor is None else Limit(-self.sign, self.sign * floor)

    @cached_property
    def decided(self) -> Mask:
        """The rows where τ is under the floor, so that the moments alone fix the answer."""
        if self.limit is None:
            return np.zeros(len(self.tau), dtype=bool)
        if self.problem.tag == "LZPM":
            return self.tau < (self.ambiguity.constraints.support_min or 0.0)
        return self.limit.side * (self.t - self.limit.level) >= 0

    def decided_multipliers(self) -> Floats:
        """For those rows ψ is a polynomial on the support, and is its own proof."""
        squared = np.full_like(self.t, self.problem.tag == "USPM")
        return np.stack([0 * squared, -2 * self.t * squared, squared + EDGE_STEP])

    def oriented(self, samples: Samples) -> Samples:
        return samples if self.sign > 0 else samples.reflected()

    def value(self, standard: Floats) -> Floats:
        """From shape (samples, radii), as are the arrays below."""
        if self.sign != self.problem.sign:
            standard = standard + self.t[:, None]
        return standard * self.unit

    @property
    def unit(self) -> Floats:
        """σᵏ."""
        return self.ambiguity.required.std[:, None] ** self.problem.order

    def multipliers(self, standard: Floats, origin: float = 0.0) -> Floats:
        """The paper's (λ₁, λ₂, λ₃) for the data measured from `origin`."""
        required, order = self.ambiguity.required, self.problem.order
        std, own_std = (
            np.where(scale.std > 0, scale.std, 1.0)[:, None]
            for scale in (required, self.ambiguity.empirical)
        )
        first, second, third = standard * std ** (order - 2)
        lambda1 = first * (std / own_std)
        # Rounding upwards keeps ξ = λ₁ + λ₃ inside its range.
        lambda3 = np.nextafter(third + (first - lambda1), np.inf)
        mean = (required.centre - origin + required.offset)[:, None]
        lambda2 = self.sign * second * std + (self.sign != self.problem.sign)
        lambda2 -= 2 * (lambda1 * self.ambiguity.shift[:, None] + lambda3 * mean)
        return np.stack([lambda1, lambda2, lambda3])

    def outcomes(self, standard: Floats, sign: int) -> Floats:
        """The only sample's worst case in the data's units, with τ and the floor met exactly."""
        required, tau, floor = self.ambiguity.required, self.tau[0], self.ambiguity.floor
        y, t = sign * standard, self.sign * self.t[0]
        atoms = required.restore(y)
        if floor is not None:
            atoms[y <= floor] = self.ambiguity.constraints.support_min
        if self.decided[0]:
            return self.on_their_sides(atoms, np.full(atoms.shape, self.problem.sign > 0))
        atoms[y == t] = tau
        return self.on_their_sides(atoms, self.problem.sign * (y - t) >= 0)

    def on_their_sides(self, atoms: Floats, in_tail: Mask) -> Floats:
        """Undo any rounding that carried an atom across τ, where order 0 would feel it."""
        sign, tau = self.problem.sign, self.tau[0]
        if self.problem.order == 0:
            crossed = (sign * (atoms - tau) >= 0) != in_tail
            atoms[crossed] = np.where(in_tail, tau, np.nextafter(tau, -sign * np.inf))[crossed]
        return self.ambiguity.above_floor(atoms)
