"""The lower bound: the best mixture of some distributions that meets every constraint exactly."""

from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from .arithmetic import as_integers
from .question import Outcome

_MOST_PIVOTS = 50  # at a time, since a degenerate program can cycle


class _Column(NamedTuple):
    entries: list[int]  # the mass, the excesses and −payoff, on any common scale

    @classmethod
    def of(cls, outcome: Outcome) -> "_Column":
        return cls(as_integers([outcome.mass, *outcome.excesses, -outcome.payoff])[0])

    def times(self, row: Sequence[int]) -> int:
        return sum(map(mul, row, self.entries))


class Mixture:
    """A linear program in the weights, solved by the simplex method in integers.

    `_inverse` is the inverse of the basis times `_divisor`, with the prices as its last row.
    No proof rests on it: `payoff` checks the weights afresh.
    """

    def __init__(self, basis: Sequence[Outcome]) -> None:
        """Start from one outcome for each constraint, of which some mixture is feasible."""
        size = len(basis) + 1
        self._inverse = [[int(i == j) for j in range(size)] for i in range(size)]
        self._divisor = 1
        self._columns = [_Column.of(outcome) for outcome in basis]
        self._basis = list(self._columns)
        for row, column in enumerate(self._columns):
            self._pivot(row, column)

    def offer(self, *outcomes: Outcome) -> None:
        """Allow these distributions too, and find the best weights again."""
        self._columns += map(_Column.of, outcomes)
        for _ in range(_MOST_PIVOTS):
            *rows, prices = self._inverse
            column = next((one for one in self._columns[::-1] if one.times(prices) < 0), None)
            if column is None:
                return
            rates = [column.times(row) for row in rows]
            limits = [(Fraction(rows[i][0], rate), i) for i, rate in enumerate(rates) if rate > 0]
            self._pivot(min(limits)[1], column)

    def multipliers(self) -> list[Fraction]:
        """The prices of the constraints, at which no distribution so far gains anything."""
        return [Fraction(price, self._divisor) for price in self._inverse[-1][1:-1]]

    def payoff(self) -> Fraction:
        weights = [row[0] for row in self._inverse[:-1]]
        rows = zip(*(column.entries for column in self._basis), strict=True)
        mass, *excesses, loss = (sum(map(mul, weights, row)) for row in rows)
        if min(weights) < 0 or any(excesses):
            raise ArithmeticError("the mixture is not feasible")
        return Fraction(-loss, mass)

    def _pivot(self, leaving: int, column: _Column) -> None:
        rates, kept = [column.times(row) for row in self._inverse], self._inverse[leaving]
        rows = [
            [
                (a * rates[leaving] - rate * b) // self._divisor
                for a, b in zip(row, kept, strict=True)
            ]
            for row, rate in zip(self._inverse, rates, strict=True)
        ]
        rows[leaving], self._basis[leaving] = kept, column
        self._inverse, self._divisor = rows, rates[leaving]
