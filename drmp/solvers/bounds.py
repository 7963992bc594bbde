"""What a solver gives for a partial moment, whichever set it searched."""

from abc import ABC, abstractmethod

import numpy as np

from drmp.model.arrays import Floats, Mask
from drmp.model.classical import classical_limits
from drmp.model.problems import Problem
from drmp.solvers.ball import Ball
from drmp.solvers.methods import Method


class Bounds(ABC):
    """Arrays of shape (samples, radii), or (samples,) for what no radius changes."""

    costs: tuple[float, float] | None = None  # of the newsvendor's problem

    def __init__(self, ball: Ball, problem: Problem, tau: Floats, method: Method) -> None:
        ambiguity, shape = ball.ambiguity, ball.deltas.shape
        self.ball, self.problem, self.tau, self.method = ball, problem, tau, method
        self.empirical = ambiguity.average_payoff(problem, tau)
        floor = ambiguity.constraints.support_min
        self.classical = classical_limits(problem, tau, ambiguity.required, floor)
        self.value: Floats = np.zeros(shape)
        self.gap: Floats = np.zeros(shape)  # NaN where the method finds no distribution
        self.attained: Mask = np.ones(shape, dtype=bool)
        self.evaluations = np.zeros(shape, dtype=np.intp)

    @property
    def origin(self) -> float:
        """Where a proof for the only sample should measure outcomes from."""
        return 0.0

    @abstractmethod
    def multipliers(self, origin: float = 0.0) -> Floats:
        """The paper's (λ₁, λ₂, λ₃) on a leading axis; NaN where the set is one distribution."""

    @abstractmethod
    def worst_case(self) -> tuple[Floats, Floats]:
        """Outcomes and their masses, for the only sample at the only radius."""

    @abstractmethod
    def _negative(self) -> Mask:
        """Whether each worst case has an outcome below zero."""

    def below_zero(self) -> Mask:
        """For each sample, whether it is never negative while a worst case of it is."""
        watched = self.ball.ambiguity.unbounded_but_never_negative
        return watched & self._negative().any(axis=1) if watched.any() else watched
