"""An interval that is proven to hold the answer. docs/certificates.md gives the argument.

The lower end is a mixture of distributions that meets every constraint exactly.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice
from operator import mul
from typing import NamedTuple

from .arithmetic import ONE, ZERO, OutOfWork, Work, as_integers, shortened
from .duality import dual
from .nearest import Nearest
from .question import Coupled, Line, Move, Outcome, Question

_STEPS_FROM_STATED = 30  # multipliers that prove the upper end may be a poor start for the lower
_MOST_STEPS = 400
# From the best multipliers so far, toward the mixture's. A step doubles if F fell, and else halves.
_SHORTEST_STEP = Fraction(1, 4)
_LONGEST_STEP = Fraction(15, 16)
_MOST_PIVOTS = 50  # at a time, since a degenerate program can cycle
_MOST_COLUMNS = 24  # older ones seldom enter again
_OPERATIONS_PER_PIVOT = 25

OnStage = Callable[[str], object]  # is told what the checker is doing


class Member(NamedTuple):
    """What a member of the set achieves, or a limit of members."""

    payoff: Fraction
    slope: Fraction  # as in `Outcome`


class _Column(NamedTuple):
    entries: list[int]  # the mass, the excesses and −payoff, on a common scale
    slope: int  # on that scale too

    @classmethod
    def of(cls, outcome: Outcome) -> "_Column":
        numbers = [outcome.mass, *outcome.excesses, -outcome.payoff, outcome.slope]
        (*entries, slope), _ = as_integers(numbers)
        return cls(entries, slope)

    def times(self, row: Sequence[int]) -> int:
        return sum(map(mul, row, self.entries))


class Mixture:
    """A linear program in the weights, solved by the simplex method in integers.

    `_inverse` is the inverse of the basis times `_divisor`, with the prices as its last row. Its
    updates divide exactly (Bareiss, 1968). No proof rests on it: `member` checks its weights.
    """

    def __init__(self, basis: Sequence[Outcome], work: Work) -> None:
        """Start from an outcome for the mass and one for each constraint, in the rows' order."""
        size = len(basis) + 1
        self._work = work
        self._inverse = [[int(i == j) for j in range(size)] for i in range(size)]
        self._divisor = 1
        self._columns = deque(map(_Column.of, basis), maxlen=_MOST_COLUMNS)
        self._basis = list(self._columns)
        for row, column in enumerate(self._columns):
            self._pivot(row, column)
        self._slacks = [column for column in self._basis if not column.entries[0]]

    def offer(self, outcome: Outcome) -> None:
        """Allow this distribution too, and find the best weights again."""
        self._columns.append(_Column.of(outcome))
        for _ in range(_MOST_PIVOTS):
            entering = self._entering()
            if entering is None:
                return
            self._pivot(self._leaving(entering), entering)

    def multipliers(self) -> list[Fraction]:
        """The prices of the constraints, at which no distribution so far gains anything."""
        self._work.charge(len(self._basis), self._divisor)
        return [Fraction(price, self._divisor) for price in self._inverse[-1][1:-1]]

    def member(self) -> Member:
        weights = [row[0] for row in self._inverse[:-1]]
        rows = zip(*(column.entries for column in self._basis), strict=True)
        mass, *excesses, loss = (sum(map(mul, weights, row)) for row in rows)
        if min(weights) < 0 or any(excesses):
            raise ArithmeticError("the mixture is not feasible")
        slope = sum(map(mul, weights, (column.slope for column in self._basis)))
        return Member(Fraction(-loss, mass), Fraction(slope, mass))

    def _entering(self) -> _Column | None:
        """The latest column that gains at the present prices."""
        prices = self._inverse[-1]
        for column in (*reversed(self._columns), *self._slacks):
            self._work.charge(1, prices[0])
            if column.times(prices) < 0:
                return column
        return None

    def _leaving(self, entering: _Column) -> int:
        """The row whose weight reaches 0 first."""
        limits = {}
        for index, row in enumerate(self._inverse[:-1]):
            rate = entering.times(row)
            if rate > 0:
                limits[index] = Fraction(row[0], rate)
        return min(limits, key=limits.__getitem__)

    def _pivot(self, leaving: int, column: _Column) -> None:
        kept = self._inverse[leaving]
        pivot = column.times(kept)
        self._work.charge(_OPERATIONS_PER_PIVOT, pivot)
        for index, row in enumerate(self._inverse):
            if index != leaving:
                rate = column.times(row)
                pairs = zip(row, kept, strict=True)
                self._inverse[index] = [(a * pivot - rate * b) // self._divisor for a, b in pairs]
        self._basis[leaving] = column
        self._divisor = pivot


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
    trial = best
    least = None
    step = _SHORTEST_STEP
    while trial and (found := dual(question, trial)):
        upper, outcome = found
        mixture.offer(outcome)
        yield upper
        if least is None or upper < least:
            best, least = trial, upper
            step = min(2 * step, _LONGEST_STEP)
        else:
            step = max(step / 2, _SHORTEST_STEP)
        trial = [
            one + shortened(step * (aim - one), question.bits)
            for one, aim in zip(best, mixture.multipliers(), strict=True)
        ]
