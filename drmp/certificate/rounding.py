"""Every tolerance: what rounding may excuse in a claim. None enters the proven interval."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from .arithmetic import ZERO, Atoms, as_float, root, shown
from .duality import dual
from .nearest import Nearest
from .question import Outcome, Question
from .reading import CertificateError, require

CERTIFIED_GAP = 1e-9  # between the stated value and the true one, in units of σᵏ
RESIDUAL = Fraction(1, 10**11)  # on the worst case's constraints, in units of σ or σ²
ROUNDING = Fraction(1, 2**50)  # of a float, relative to its size
TIGHT = (
    1e-12  # δ this close to its least, relatively, moves the value by the root of its last digit
)
TIGHT_GAP = 1e-7  # the gap allowed there


@dataclass(frozen=True)
class Allowances:
    question: Question
    value: Fraction

    @cached_property
    def nearest(self) -> Nearest:
        require(self.question.has_moments, "no distribution above support_min has these moments")
        return Nearest.of(self.question)

    @cached_property
    def tight(self) -> bool:
        """Whether the required moments use up all of δ but its last digits."""
        question, least = self.question, self.nearest.distance
        return bool(question.sample.variance) and question.delta - least < least * Fraction(TIGHT)

    @cached_property
    def gap(self) -> Fraction:
        """How far the stated value may be from the true one."""
        share = Fraction(TIGHT_GAP if self.tight else CERTIFIED_GAP)
        return share * self.question.unit + 16 * ROUNDING * abs(self.value)

    @property
    def width(self) -> Fraction:
        """An interval so narrow settles the verdict."""
        return Fraction(CERTIFIED_GAP) / 8 * self.question.unit

    @cached_property
    def _own_std(self) -> Fraction:
        return root(self.question.sample.variance)

    @cached_property
    def _blur_of_least(self) -> Fraction:
        """How far floats may misplace the least δ."""
        reach = root(self.nearest.distance)
        return 2 * ROUNDING * reach * (self._own_std + self.question.spread + reach)

    def meant(self) -> Question:
        """The stated question or, if rounding alone leaves its set empty, what it meant."""
        question, least = self.question, self.nearest.least_delta
        if question.delta >= least:
            return question
        blur = 4 * ROUNDING * (abs(question.sample.mean) + self._own_std)
        forgiven = RESIDUAL * least + 2 * self._blur_of_least + blur**2
        if question.floor is not None:  # it can leave variance unspent, which costs its own size
            forgiven += 8 * ROUNDING * question.variance
        require(
            question.delta + forgiven >= least,
            f"the set is empty: the least delta for these constraints is {shown(least, 12, 1)}",
        )
        # A probability feels an atom that the rounded moments have moved off τ.
        sizes = abs(question.tau) + abs(question.sample.mean) + self._own_std + question.spread
        near = ROUNDING * sizes * (question.order == 0)
        return replace(question, delta=least, tau=question.tau - question.sign * near)

    def residuals(self, atoms: Atoms, outcome: Outcome) -> dict[str, float]:
        """Require the stated worst case to be one, but for rounding."""
        question, value = self.question, self.value
        span = max(question.spread, self._own_std)
        blur = ROUNDING * (abs(question.mean) + span)  # how far rounding can move a typical atom
        slope = (ZERO, max(question.costs), 2 * root(abs(value)) + blur)[question.order]
        shift = RESIDUAL * span + blur
        moments = {
            "mean": (atoms.mean - question.mean, shift),
            "variance": (atoms.variance - question.variance, 2 * span * shift),
        }
        checks = {  # name: (residual, allowed)
            "total probability": (atoms.stated_mass - 1, RESIDUAL),
            **({} if question.free else moments),
            "distance": (
                max(outcome.excesses[0], ZERO),
                2 * (span + root(question.delta)) * shift + blur**2 + RESIDUAL * question.delta,
            ),
            "value": (outcome.payoff - value, self.gap + slope * blur),
        }
        for name, (residual, most) in checks.items():
            require(abs(residual) <= most, f"the worst case's {name} is off by {shown(residual)}")
        return {name: as_float(residual) for name, (residual, _) in checks.items()}

    def check_multipliers(self, multipliers: Sequence[Fraction]) -> None:
        """Require the stated multipliers to bound the value, unless δ leaves no room to move."""
        question = self.question
        if not multipliers:
            no_room = question.delta <= self.nearest.distance + self._blur_of_least
            require(no_room or not question.spread, "the multipliers are missing")
            return
        found = dual(question, multipliers)
        if found is None:
            raise CertificateError("the multipliers make F infinite")
        excess = found[0] - self.value
        require(
            excess <= self.gap,
            f"the multipliers prove only a bound that exceeds the value by {shown(excess)}",
        )
