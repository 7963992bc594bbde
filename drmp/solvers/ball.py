"""Ambiguity sets at given radii, and what any solver gives for a partial moment over them.

With z and Y the standardised sample and outcome, W₂² = (μ − μ̂)² + (σ − σ̂)² + 2σσ̂ (1 − E[YZ]). So
with pinned moments a radius buys `slack` = 1 − ρ, the correlation with the sample that may be lost.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats, Mask
from drmp.model.classical import classical_limits
from drmp.model.problems import Problem
from drmp.solvers import exact, payoff
from drmp.solvers.methods import Method

_ROUNDING = 2.0**-50  # relative, of a few operations on floats
_AS_PRINTED = 1e-11  # relative: the least δ must work as a refusal prints it, to 12 digits
_ON_THE_FLOOR = 1e-14  # deviations; an image so little under the floor does not cross it


@dataclass(frozen=True)
class Ball:
    """For radii of shape (samples, radii)."""

    ambiguity: Ambiguity
    deltas: Floats
    least: Floats  # for each sample, the smallest δ that leaves the set non-empty
    for_floor: Floats  # for each sample, the slack that lifts its image above the floor
    slack: Floats
    rigid: Mask  # the set holds only the sample, shifted and stretched to the required moments
    faults: dict[int, str]  # rows for which some radius leaves the set empty

    @classmethod
    def of(cls, ambiguity: Ambiguity, deltas: Floats) -> "Ball":
        own, required = ambiguity.empirical, ambiguity.required
        if ambiguity.constraints.free:
            zero = np.zeros_like(own.std)
            no_slack = np.full(deltas.shape, np.nan)
            return cls(ambiguity, deltas, zero, zero, no_slack, rigid=deltas == 0, faults={})
        price, spent = ambiguity.price, ambiguity.moment_cost
        for_floor = _slack_for_floor(ambiguity)
        least = spent + price * for_floor

        # `least` is rounded, and so are moments that the caller computed from the same sample.
        rounding = _ROUNDING * np.sqrt(least) * (own.std + required.std + np.sqrt(least))
        of_moments = (_ROUNDING * (np.abs(own.mean) + own.std)) ** 2
        forgiven = _AS_PRINTED * least + rounding + of_moments
        smallest = deltas.min(axis=1)
        faults = {}
        for row in np.flatnonzero(smallest < least - forgiven).tolist():
            faults[row] = (
                f"the ambiguity set is empty: no distribution with mean {required.mean[row]:g} and "
                f"std {required.std[row]:g} lies within delta = {smallest[row]:.12g} of the "
                f"sample; the smallest delta that works is {least[row]:.12g}"
            )

        spare = np.maximum(deltas, least[:, None]) - spent[:, None]
        rigid = (spare <= rounding[:, None]) & (own.std > 0)[:, None]
        rigid |= (required.std == 0)[:, None]
        with np.errstate(over="ignore"):
            slack = (spare + rounding[:, None]) / np.where(price > 0, price, np.nan)[:, None]
        # A constant sample is equally far from every distribution with the required moments.
        slack = np.nan_to_num(slack, nan=1.0)
        return cls(ambiguity, deltas, least, for_floor, slack, rigid, faults)

    def in_full(self) -> "Ball":
        """The same sets around a sample that is not condensed, as a worst case needs."""
        if not self.ambiguity.leaf_size:
            return self
        return Ball.of(replace(self.ambiguity, leaf_size=0), self.deltas)


def _slack_for_floor(ambiguity: Ambiguity) -> Floats:
    """Other moments can push the sample's image through the floor, and lifting it has a cost."""
    if ambiguity.constraints.support_max is not None and not ambiguity.constraints.own_moments:
        return payoff.least_slack(ambiguity)
    floor, own = ambiguity.floor, ambiguity.empirical
    if floor is None or ambiguity.constraints.own_moments:
        return np.zeros_like(own.std)
    crosses = own.standardise(ambiguity.values[:, 0]) < floor - _ON_THE_FLOOR
    _, slack = exact.nearest_above(ambiguity.samples, floor)
    return np.where(crosses, slack, 0.0)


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
