"""What rounding may excuse in a stated value and its evidence. None of it enters a proof."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from .arithmetic import UP, ZERO, as_float, root, shown
from .duality import dual
from .fields import CertificateError, require
from .nearest import Nearest
from .question import Coupled, Question

CERTIFIED_GAP = 1e-9  # between the stated value and the true one, in units of σᵏ
SIX_DIGITS = Fraction(5, 10**7)  # the same gap, relative to the value
RESIDUAL = Fraction(1, 10**11)  # on the worst case's constraints, in units of σ or σ²
ROUNDING = Fraction(1, 2**50)  # of a float, relative to its size
NOISE = 16 * ROUNDING  # of a value that took a few dozen operations on floats
# With δ within a relative TIGHT of its least, the value moves as the root of δ's last digit.
TIGHT = 1e-12
TIGHT_GAP = 1e-7
LEVEL_ROUNDING = Fraction(1, 10**13)  # a level so near a share of the sample means that share
NARROWER = 8  # an interval this much narrower than a tolerance settles the verdict


@dataclass(frozen=True)
class Allowances:
    question: Question
    nearest: Nearest

    @cached_property
    def tight(self) -> bool:
        """Whether the required moments use up all of δ but its last digits."""
        least = self.nearest.distance
        spare = self.question.delta - least
        return bool(self.question.sample.variance) and spare < least * Fraction(TIGHT)

    def gap(self, value: Fraction) -> Fraction:
        """How far a value may be from the true one, on the scale of the question."""
        share = Fraction(TIGHT_GAP if self.tight else CERTIFIED_GAP)
        return share * self.question.unit + NOISE * abs(value)

    @cached_property
    def typical_size(self) -> Fraction:
        """The median size of the distinct values. An outlier cannot inflate it, as it does σ."""
        sizes = sorted(map(abs, self.question.sample.positions))
        return Fraction(sizes[len(sizes) // 2])

    @cached_property
    def zero(self) -> Fraction:
        """A value up to this size is 0 within rounding."""
        payoff = self.question.payoff
        size = self.typical_size + min(map(abs, payoff.knots))
        variation = payoff.variation
        return NOISE * (variation.height + variation.jump) + variation.over(NOISE * size)

    def is_zero(self, *values: Fraction) -> bool:
        return max(map(abs, values)) <= self.zero

    def allowed(self, value: Fraction) -> Fraction:
        """How far a value that is not 0 within rounding may be from the true one."""
        return min(self.gap(value), SIX_DIGITS * abs(value))

    def is_narrow(self, lower: Fraction, upper: Fraction) -> bool:
        width = (upper - lower) * NARROWER
        size = min(abs(lower), abs(upper))
        if width > Fraction(CERTIFIED_GAP) * self.question.unit + NOISE * size:
            return False
        return width <= SIX_DIGITS * size or self.is_zero(lower, upper)

    def allowed_decision(self, value: Fraction) -> Fraction:
        """How far a VaR, a CVaR or an order may be from the true one, in the data's units."""
        digits = SIX_DIGITS * min(abs(value), self.question.spread)
        return digits + NOISE * (abs(value) + self.typical_size)

    @cached_property
    def _own_std(self) -> Fraction:
        return root(self.question.sample.variance)

    @cached_property
    def _blur_of_least(self) -> Fraction:
        """How far floats may misplace the least δ."""
        reach = root(self.nearest.distance)
        return 2 * ROUNDING * reach * (self._own_std + self.question.spread + reach)

    def added_delta(self) -> Fraction:
        """What δ lacks of its least. Only rounding may have left the set empty."""
        question, least = self.question, self.nearest.distance
        if self.nearest.room >= 0:
            return ZERO
        blur = 4 * ROUNDING * (abs(question.sample.mean) + self._own_std)
        forgiven = RESIDUAL * least + 2 * self._blur_of_least + blur**2
        if question.ends:  # they can leave variance unspent, which costs its own size
            forgiven += 8 * ROUNDING * question.variance
        reason = f"the least delta for these constraints is {shown(least, 12, UP)}"
        require(question.delta + forgiven >= least, f"the set is empty: {reason}")
        return least - question.delta

    @cached_property
    def blur_of_atoms(self) -> Fraction:
        """If the set is empty: how far the rounded moments may have moved an atom off a jump."""
        if self.nearest.room >= 0:
            return ZERO
        question = self.question
        means = abs(question.mean) + abs(question.sample.mean)
        return 2 * ROUNDING * (means + self._own_std + question.spread)

    def residuals(self, worst_case: Coupled, value: Fraction) -> dict[str, float]:
        """Require the stated worst case to be one, but for rounding."""
        question, atoms = self.question, worst_case.atoms
        delta = max(question.delta, self.nearest.distance)
        span = max(question.spread, self._own_std)
        blur = ROUNDING * (abs(question.mean) + span)  # how far rounding can move a typical atom
        shift = RESIDUAL * span + blur
        residuals = {}

        def check(name: str, residual: Fraction, most: Fraction) -> None:
            require(abs(residual) <= most, f"the worst case's {name} is off by {shown(residual)}")
            residuals[name] = as_float(residual)

        check("total probability", atoms.stated_mass - 1, RESIDUAL)
        if not question.free:
            check("mean", atoms.mean - question.mean, shift)
            check("variance", atoms.variance - question.variance, 2 * span * shift)
        most_overspent = 2 * (span + root(delta)) * shift + blur**2 + RESIDUAL * delta
        check("distance", max(worst_case.distance - delta, ZERO), most_overspent)

        variation = question.payoff.variation
        steepening = 2 * (variation.curvature * span + root(variation.curvature * abs(value)))
        blur_of_payoff = variation.over(blur) + steepening * blur
        payoff = question.outcome_of(worst_case).payoff
        check("value", payoff - value, self.gap(value) + blur_of_payoff)
        return residuals

    @property
    def leaves_room(self) -> bool:
        """Whether δ lets atoms move by more than rounding, so that the dual has a minimiser."""
        spare = self.question.delta - self.nearest.distance
        return spare > self._blur_of_least and self.nearest.forced is None

    def check_multipliers(self, multipliers: Sequence[Fraction], value: Fraction) -> None:
        """Require the stated multipliers to bound the value."""
        found = dual(self.question, multipliers)
        if found is None:
            raise CertificateError("the multipliers make F infinite")
        excess = found[0] - value
        reason = f"the multipliers prove only a bound that exceeds the value by {shown(excess)}"
        require(excess <= self.gap(value), reason)
