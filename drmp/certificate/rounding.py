"""What rounding may excuse in a stated value and its evidence. None of it enters a proof."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from .arithmetic import UP, ZERO, Atoms, as_float, root, shown
from .duality import dual
from .fields import CertificateError, require
from .nearest import Nearest
from .question import STAY, Coupled, Move, Quadratic, Question

CERTIFIED_GAP = 1e-9  # between the stated value and the true one, in units of σᵏ
SIX_DIGITS = Fraction(5, 10**7)  # the same gap, relative to the value
RESIDUAL = Fraction(1, 10**11)  # on the worst case's constraints, in units of σ or σ²
ROUNDING = Fraction(1, 2**50)  # of a float, relative to its size
NOISE = 16 * ROUNDING  # of a value that took a few dozen operations on floats
TWELFTH_DIGIT = Fraction(2, 10**12)  # what so small a relative shift of τ earns is 0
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
        """The median size of the values that are not 0. An outlier inflates σ, and not this."""
        sample = self.question.sample
        sizes = [abs(float(position)) for position in sample.positions]
        counts = [count if size else 0 for size, count in zip(sizes, sample.counts, strict=True)]
        return Atoms(sizes, counts).median if any(counts) else ZERO

    @cached_property
    def _site(self) -> tuple[Fraction, list[Quadratic]]:
        """Where ψ's rounding is measured, and its formulas there.

        It is where the median goes or, if ψ vanishes there, the nearest knot at which it does not.
        A distant knot of any height therefore excuses nothing.
        """
        payoff = self.question.payoff
        median = self.question.clipped(self.nearest.loose.line(self.question.sample.median))
        for y in [median, *sorted(payoff.knots, key=lambda knot: abs(knot - median))]:
            formulas = payoff.formulas_near(y)
            if any(map(any, formulas)):
                break
        return y, formulas

    @cached_property
    def _blur_of_atoms(self) -> Fraction:
        """How far the rounding of the data, and that of δ near its least, can move an atom."""
        site, _ = self._site
        blur = 4 * ROUNDING * (abs(site) + self.typical_size)
        if self._blur_of_least:
            spare = self.question.delta - self.nearest.distance
            blur += self._blur_of_least / root(max(spare, self._blur_of_least))
        return blur

    def is_zero(self, value: Fraction, lower: Fraction, upper: Fraction) -> bool:
        """Whether a value is 0 within rounding: negligible, and made or missed by rounding."""
        site, formulas = self._site
        size = max(abs(value), abs(lower), abs(upper))
        if size > self.gap(ZERO):
            return False
        height = max(abs(formula(site)) for formula in formulas)
        slope = max(abs(formula.slope(site)) for formula in formulas)
        curvature = max(abs(formula.square) for formula in formulas)
        shift = TWELFTH_DIGIT * abs(site)
        if size <= NOISE * height + slope * shift + curvature * shift**2:
            return True
        slope += 2 * root(curvature * size) + curvature * self._blur_of_atoms
        return max(upper - value, value - lower) <= slope * self._blur_of_atoms

    def allowed(self, value: Fraction) -> Fraction:
        """How far a value that is not 0 within rounding may be from the true one."""
        return min(self.gap(value), SIX_DIGITS * abs(value))

    def is_narrow(self, lower: Fraction, upper: Fraction) -> bool:
        width = (upper - lower) * NARROWER
        size = min(abs(lower), abs(upper))
        if width > Fraction(CERTIFIED_GAP) * self.question.unit + NOISE * size:
            return False
        if lower <= 0 <= upper:  # no digit of 0 can be pinned down
            return self.is_zero(ZERO, NARROWER * lower, NARROWER * upper)
        return width <= SIX_DIGITS * size

    def allowed_decision(self, value: Fraction) -> Fraction:
        """How far a VaR, a CVaR or an order may be from the true one, in the data's units."""
        negligible = TWELFTH_DIGIT * self.typical_size
        if abs(value) <= negligible:  # 0 within rounding
            return negligible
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

    @cached_property
    def _blur_of_moments(self) -> Fraction:
        """How far floats may misplace the sample's own mean and deviation."""
        return 4 * ROUNDING * (abs(self.question.sample.mean) + self._own_std)

    def added_delta(self) -> Fraction:
        """What δ lacks of its least. Only rounding may have left the set empty."""
        question, least = self.question, self.nearest.distance
        if self.nearest.room >= 0:
            return ZERO
        forgiven = RESIDUAL * least + 2 * self._blur_of_least + self._blur_of_moments**2
        if question.ends:  # they can leave variance unspent, which costs its own size
            forgiven += 8 * ROUNDING * question.variance
        reason = f"the least delta for these constraints is {shown(least, 12, UP)}"
        require(question.delta + forgiven >= least, f"the set is empty: {reason}")
        return least - question.delta

    @cached_property
    def meant(self) -> Nearest:
        """The nearest distributions or, if rounding leaves the set empty, those that were meant."""
        question, nearest = self.question, self.nearest
        if nearest.room >= 0:
            return nearest
        sample = question.sample
        is_supported = all(question.clipped(x) == x for x in (sample[0], sample[-1]))
        if is_supported and nearest.distance <= self._blur_of_moments**2:
            return Nearest(nearest.distance, nearest.room, loose=Move(0, len(sample), STAY))
        sizes = abs(question.mean) + abs(sample.mean) + self._own_std + question.spread
        return replace(nearest, blur=2 * ROUNDING * sizes)

    @property
    def _span(self) -> Fraction:
        return max(self.question.spread, self._own_std)

    @property
    def _blur_of_evidence(self) -> Fraction:
        """How far rounding can move a typical atom of the worst case, or an order."""
        return ROUNDING * (abs(self.question.mean) + self._span)

    def _gap_of_evidence(self, value: Fraction) -> Fraction:
        """How far from the value the worst case's payoff and the stated multipliers' F may be."""
        variation = self.question.payoff.variation
        blur = self._blur_of_evidence
        steepening = 2 * (variation.curvature * self._span + root(variation.curvature * abs(value)))
        return self.gap(value) + variation.over(blur) + steepening * blur

    def residuals(self, worst_case: Coupled, value: Fraction) -> dict[str, float]:
        """Require the stated worst case to be one, but for rounding."""
        question, atoms = self.question, worst_case.atoms
        delta = max(question.delta, self.nearest.distance)
        span = self._span
        blur = self._blur_of_evidence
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

        payoff = question.outcome_of(worst_case).payoff
        check("value", payoff - value, self._gap_of_evidence(value))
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
        require(excess <= self._gap_of_evidence(value), reason)
