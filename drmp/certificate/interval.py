"""An interval that is proven to hold the answer. docs/certificates.md gives the argument."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice
from typing import NamedTuple

from .arithmetic import ONE, ZERO, OutOfWork, shortened
from .duality import dual
from .mixture import Member, Mixture
from .nearest import Nearest
from .question import Coupled, Line, Move, Outcome, Question

_STEPS_FROM_STATED = 30  # multipliers that prove the upper end may be a poor start for the lower
_MOST_STEPS = 400
_STEP = Fraction(1, 4)  # from the best multipliers so far, toward the mixture's

OnStage = Callable[[str], object]  # is told what the checker is doing


class Interval(NamedTuple):
    lower: Fraction
    upper: Fraction | None  # None if the work ran out before F was finite
    slope: Fraction = ZERO  # Eψ′ under the member that proves the lower end


Settled = Callable[[Fraction, Fraction], bool]  # whether these two ends are all that is needed


@dataclass(frozen=True)
class Prover:
    """Proves intervals over one set. The hints guide the search, and may be poor."""

    nearest: Nearest
    multipliers: Sequence[Fraction] = ()
    worst_case: Coupled | None = None
    on_stage: OnStage = lambda _: None

    def prove(self, question: Question, settled: Settled) -> Interval:
        """If δ is under its least, the interval is for that least."""
        nearest = self.nearest
        if nearest.room > 0 and nearest.forced is None:
            return self._search(question, settled)
        if nearest.are_many:
            return self._spread_the_loose_atom(question, settled)
        only = nearest.outcome(question)
        return Interval(only.payoff, only.payoff, only.slope)

    def _spread_the_loose_atom(self, question: Question, settled: Settled) -> Interval:
        held = question.moved(self.nearest.held)
        mass, smaller = self.nearest.loose_question(question)

        def whole(part: Fraction) -> Fraction:
            return held.payoff + mass * part

        prover = Prover(Nearest.of(smaller), on_stage=self.on_stage)
        part = prover.prove(smaller, lambda lower, upper: settled(whole(lower), whole(upper)))
        upper = None if part.upper is None else whole(part.upper)
        return Interval(whole(part.lower), upper, held.slope + mass * part.slope)

    def _search(self, question: Question, settled: Settled) -> Interval:
        """Dantzig and Wolfe's method, until it is settled or out of steps or of work.

        Each F(λ) is an upper bound and yields a distribution. Each mixture of those is a lower
        bound and yields the next λ.
        """
        mixture = Mixture(self._first_basis(question), question.work)
        member: Member = mixture.member()
        least_upper = None
        with suppress(OutOfWork):
            if self.worst_case is not None:
                mixture.offer(question.outcome_of(self.worst_case))
            uppers = chain(
                islice(_descend(question, mixture, [ZERO]), 1),  # F(0) is ψ's own largest value
                islice(_descend(question, mixture, self.multipliers), _STEPS_FROM_STATED),
                islice(
                    _descend(question, mixture, self.nearest.multipliers(question)), _MOST_STEPS
                ),
            )
            for step, upper in enumerate(uppers, 1):
                if least_upper is None or upper < least_upper:
                    least_upper = upper
                member = mixture.member()
                if settled(member.payoff, least_upper):
                    break
                self.on_stage(f"narrowing the interval, step {step}")
        return Interval(member.payoff, least_upper, member.slope)

    def _first_basis(self, question: Question) -> list[Outcome]:
        """The nearest moves, and what makes up unspent δ, too low a mean and unspent variance."""
        start = self.nearest.outcome(question)
        if question.free:
            # A vanishing mass far away is the better way to leave δ unspent, if it earns at all.
            earned = max(question.far_curvature or ZERO, ZERO)
            return [start, Outcome(ZERO, earned, ZERO, (ONE,))]
        unspent_delta = Outcome(ZERO, ZERO, ZERO, (ONE, ZERO, ZERO))
        above_the_mean = Line(question.clipped(question.mean + question.spread))
        too_high = question.moved([Move(0, len(question.sample), above_the_mean)])
        return [start, unspent_delta, too_high, self.nearest.widened(question)]


def _descend(question: Question, mixture: Mixture, best: Sequence[Fraction]) -> Iterator[Fraction]:
    """Values of F, from these multipliers on. Each one's distribution joins the mixture."""
    trial, least = best, None
    while trial and (found := dual(question, trial)):
        upper, outcome = found
        mixture.offer(outcome)
        yield upper
        if least is None or upper < least:
            best, least = trial, upper
        trial = [
            one + shortened(_STEP * (aim - one), question.bits)
            for one, aim in zip(best, mixture.multipliers(), strict=True)
        ]
