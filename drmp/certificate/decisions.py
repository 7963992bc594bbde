"""The step from a proven bound to what the user asked: a VaR, a CVaR, an order or a stock."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from .arithmetic import DOWN, ONE, UP, ZERO, Atoms, shown
from .fields import require
from .interval import Interval, Member, Prover
from .question import Payoff, Question
from .reading import Certificate, Claim
from .rounding import LEVEL_ROUNDING, NARROWER, SIX_DIGITS, Allowances

# In tolerances: how far from τ to look for a member whose tangent slopes the other way. The first
# finds it at a kink, and the later ones where the objective is smooth or flat.
_PROBES = [Fraction(64**power, 8) for power in range(8)]


class Proven(NamedTuple):
    """An interval for a claim's figure: for an order, the least worst cost."""

    lower: Fraction
    upper: Fraction


class _Tangent(NamedTuple):
    """A line that lies under the objective for every τ."""

    height: Fraction  # at the stated τ
    slope: Fraction


def check_wording(certificate: Certificate) -> None:
    """Require the bound to be the one that the claim rests on."""
    claim = certificate.claim
    if claim is None:
        return
    tail = "L" if claim.gains else "U"
    problems = {
        "VaR": [f"{tail}ZPM"],
        "service level": ["UZPM"],
        "CVaR": [f"{tail}FPM"],
        "order": ["newsvendor" if certificate.question.free else "UFPM"],
        "stock": ["UZPM", "UFPM"] if claim.level is None else ["UZPM"],
    }[claim.measure]
    reason = f"this claim of {claim.measure!r} rests on {' or '.join(problems)}"
    require(certificate.problem in problems, f"{reason}, not on {certificate.problem}")
    require(certificate.costs in (None, claim.costs), "the claim's unit costs are not the bound's")
    if claim.measure == "CVaR":
        return

    # The bound is at the figure itself or, for the chance of passing it, just beyond.
    figure = float(claim.value)
    thresholds = [figure]
    if claim.measure == "stock" and certificate.problem == "UZPM":
        require(not claim.whole or figure.is_integer(), "the stock is not a whole number")
        thresholds = [figure + 1 if claim.whole else math.nextafter(figure, math.inf)]
    elif claim.measure in ("VaR", "service level"):
        thresholds.append(math.nextafter(figure, math.inf))
    reason = f"tau is not the threshold of a {claim.measure} of {figure!r}"
    require(claim.sign * certificate.tau in thresholds, reason)


@dataclass(frozen=True)
class Step:
    """From the interval that is proven for a certificate's bound."""

    certificate: Certificate
    allowances: Allowances
    prover: Prover
    bound: Interval

    @property
    def _question(self) -> Question:
        return self.certificate.question

    @property
    def _upper(self) -> Fraction:
        assert self.bound.upper is not None
        return self.bound.upper

    def check(self, claim: Claim) -> Proven | None:
        if claim.measure == "stock":
            self._check_stock(claim)
            return None
        if claim.measure == "order":
            return self._check_order(claim)
        if claim.measure == "CVaR":
            return self._check_tail_mean(claim)
        return self._check_quantile(claim)

    def _check_stock(self, claim: Claim) -> None:
        if claim.level is not None:
            most = 1 - claim.level + self.allowances.allowed(1 - claim.level)
            reason = f"the stock does not meet a service level of {float(claim.level)!r}"
            require(self._upper <= most, reason)

    def _check_quantile(self, claim: Claim) -> Proven:
        """The worst VaR is at most q if P(loss ≥ q) never passes 1 − level, and else at least q."""
        assert claim.level is not None
        tail = _tail_share(self._question.sample, claim.level, claim.sign)
        allowed = (
            self.allowances.allowed_decision(claim.value) or self._question.spread * SIX_DIGITS
        )

        def worst_chance(loss: Fraction) -> Interval:
            payoff = Payoff.partial_moment(claim.sign, 0, claim.sign * loss)
            question = replace(self._question, payoff=payoff)
            return self.prover.prove(question, lambda lower, upper: not lower <= tail < upper)

        proven = Proven(claim.value - allowed, claim.value + allowed)
        name = "order" if claim.measure == "service level" else "VaR"
        if allowed:  # else the set holds only the constant 0
            above = worst_chance(proven.upper)
            require(above.lower <= tail, f"the {name} is too low for this level")
            require(above.upper is not None and above.upper <= tail, f"the {name} is left open")
        else:
            require(not self._question.mean, f"the {name} is not the set's only value")
        below = worst_chance(proven.lower)
        require(below.upper is None or below.upper > tail, f"the {name} is higher than it need be")
        require(below.lower > tail, f"the {name} is left open")
        return proven

    def _check_tail_mean(self, claim: Claim) -> Proven:
        """CVaR is the least, over q, of q + E(loss − q)₊ / (1 − level)."""
        assert claim.level is not None
        allowed = self.allowances.allowed_decision(claim.value)
        threshold = claim.sign * self.certificate.tau
        proven = self._minimum(1 / (1 - claim.level), Fraction(claim.sign), threshold, allowed)
        _require_close("the worst CVaR", claim.value, proven, allowed)
        return proven

    def _check_order(self, claim: Claim) -> Proven:
        """Another order may save no more than this one's sixth digit, or its cost's, is worth.

        The cost's digits alone would not do: an outlier inflates the cost of every order alike.
        """
        assert claim.costs is not None
        underage, overage = claim.costs
        cheaper = min(claim.costs)
        allowed = cheaper * self.allowances.allowed_decision(claim.cost / cheaper)
        saving = min(allowed, cheaper * self.allowances.allowed_decision(claim.value))
        if self._question.free:  # the bound is the cost itself
            proven = self._minimum(ONE, ZERO, ZERO, saving)
        else:  # q costs (underage + overage) · E(X − q)₊ + overage · (q − μ)
            left_over = overage * (claim.value - self._question.mean)
            proven = self._minimum(underage + overage, overage, left_over, saving)
        most_saved = proven.upper - proven.lower
        reason = f"another order may cost less, by up to {shown(most_saved, direction=UP)}"
        require(most_saved <= 2 * saving, reason)
        _require_close("the worst cost", claim.cost, proven, allowed)
        return proven

    def _minimum(
        self, factor: Fraction, rate: Fraction, offset: Fraction, allowed: Fraction
    ) -> Proven:
        """The least, over all steps s, of factor · V(τ + s) + rate · s + offset.

        The value at s = 0 is the upper end. ψ is convex, so each member of the set gives a tangent
        under the objective. Two members whose tangents slope opposite ways mix into one whose
        tangent is level, and that is the lower end.
        """
        question = self._question
        upper = factor * self._upper + offset

        def tangent(member: Member, step: Fraction = ZERO) -> _Tangent:
            payoff_at_tau = member.payoff + member.slope * step
            return _Tangent(factor * payoff_at_tau + offset, rate - factor * member.slope)

        def is_narrow(low: Fraction, high: Fraction) -> bool:
            return factor * (high - low) * NARROWER <= allowed

        # ψ lies above each of its two lines, and the mean of one member is known.
        mean = self.prover.nearest.mean(question)
        tangents = [tangent(Member(line(mean), line.linear)) for line in question.payoff.pieces]
        bound = self.bound
        if not is_narrow(bound.lower, self._upper):
            bound = self.prover.prove(question, is_narrow)
            upper = min(upper, factor * (bound.upper or self._upper) + offset)
        at_tau = tangent(Member(bound.lower, bound.slope))
        tangents.append(at_tau)

        downhill = -ONE if at_tau.slope > 0 else ONE
        for probe in _PROBES:
            if (upper - _level_height(tangents)) * 2 <= allowed:
                break
            step = downhill * probe * allowed / factor
            found = self.prover.prove(
                replace(question, payoff=question.payoff.shifted(step)), is_narrow
            )
            tangents.append(tangent(Member(found.lower, found.slope), step))
        return Proven(_level_height(tangents), upper)


def _level_height(tangents: list[_Tangent]) -> Fraction:
    """The highest level line that is a mixture of two tangents."""
    heights = []
    for falling, rising in product(tangents, repeat=2):
        if falling.slope <= 0 < rising.slope:
            share = falling.slope / (falling.slope - rising.slope)
            heights.append(falling.height + share * (rising.height - falling.height))
    return max(heights)


def _require_close(name: str, value: Fraction, proven: Proven, allowed: Fraction) -> None:
    ends = f"{shown(proven.lower, 12, DOWN)} and {shown(proven.upper, 12, UP)}"
    close = proven.upper - allowed <= value <= proven.lower + allowed
    require(close, f"{name} is not shown to be {shown(value, 12)}, only to lie between {ends}")


def _tail_share(sample: Atoms, level: Fraction, sign: int) -> Fraction:
    """1 − level. The float 0.9 is not 9/10, and at a share of the sample a quantile jumps."""
    size = len(sample)

    def share_of_least_losses(count: int) -> Fraction:
        run = (0, count) if sign > 0 else (size - count, size)
        return sample.sums(*run).mass

    count = bisect_left(range(size), level - LEVEL_ROUNDING, 1, key=share_of_least_losses)
    share = share_of_least_losses(count)
    if count < size and abs(share - level) <= LEVEL_ROUNDING:
        return 1 - share
    return 1 - level
