"""The lower bound: the best mixture of some distributions that meets every constraint exactly."""

from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from .arithmetic import Work, as_integers
from .question import Outcome

_MOST_PIVOTS = 50  # at a time, since a degenerate program can cycle
_MOST_COLUMNS = 24  # older ones seldom enter again
_OPERATIONS_PER_PIVOT = 25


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
