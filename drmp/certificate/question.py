"""The question that a certificate answers, and what any way of moving its sample achieves."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from .arithmetic import ONE, ZERO, Atoms, exponent, root

Quadratic = tuple[Fraction, Fraction, Fraction]  # the coefficients of 1, y and y²


class Line(NamedTuple):
    """The move of an atom from x to y = intercept + slope · x."""

    intercept: Fraction
    slope: Fraction = ZERO

    def __call__(self, x: Fraction) -> Fraction:
        return self.intercept + self.slope * x if self.slope else self.intercept


STAY = Line(ZERO, ONE)
Rule = Callable[[Fraction], Line]


class Outcome(NamedTuple):
    """What a distribution achieves. The numbers are linear under mixing."""

    mass: Fraction
    payoff: Fraction
    excesses: tuple[Fraction, ...]  # over δ and, if they are pinned, over EY and EY²


@dataclass(frozen=True)
class Question:
    """The largest Eψ(Y) over all Y ≥ `floor` within `delta` of the sample."""

    sign: int  # +1 for the upper tail, −1 for the lower
    order: int
    tau: Fraction
    delta: Fraction
    sample: Atoms
    free: bool
    mean: Fraction  # with free moments, these two are the sample's and bind nothing
    variance: Fraction
    floor: Fraction | None
    costs: tuple[Fraction, Fraction] = (ONE, ZERO)  # ψ's factor in the tail, and outside it

    @cached_property
    def spread(self) -> Fraction:
        """The scale on which outcomes vary."""
        return root(self.variance + self.free * self.delta)

    @cached_property
    def unit(self) -> Fraction:
        """The scale on which the value varies."""
        return max(self.costs) * self.spread**self.order

    @cached_property
    def bits(self) -> int:
        """Enough precision for a search to see the smallest scale beside the largest."""
        squares = self.delta, self.variance, self.sample.variance, self.mean**2, self.tau**2
        sizes = [exponent(square) for square in squares if square] or [0]
        return 128 + max(sizes) - min(sizes)

    @property
    def has_moments(self) -> bool:
        """Whether any distribution at or above the floor has the required moments."""
        if self.free or self.floor is None:
            return True
        return self.mean > self.floor or (self.mean == self.floor and not self.variance)

    def in_tail(self, y: Fraction) -> bool:
        return y >= self.tau if self.sign > 0 else y <= self.tau

    @cached_property
    def pieces(self) -> dict[bool, Quadratic]:
        """ψ in the tail, and outside it."""
        tau, (inside, outside) = self.tau, (self.sign * cost for cost in self.costs)
        tail = (ONE, ZERO, ZERO), (-inside * tau, inside, ZERO), (tau**2, -2 * tau, ONE)
        return {True: tail[self.order], False: (outside * tau, -outside, ZERO)}

    def outcome_of(self, atoms: Atoms) -> Outcome:
        """What a distribution achieves, when paired with the sample in ascending order."""
        _, payoff, (_, *moments) = self._outcome(atoms, lambda _: STAY)
        return Outcome(ONE, payoff, (self.sample.squared_distance(atoms) - self.delta, *moments))

    def moved(self, rule: Rule) -> Outcome:
        """What the sample achieves when a rule moves its atoms.

        The atoms that the rule gives one line, and one side of τ, must be neighbours.
        """
        return self._outcome(self.sample, rule)

    def _outcome(self, atoms: Atoms, rule: Rule) -> Outcome:
        payoff = distance = first = second = ZERO
        for start, stop, (a, b), in_tail in self._runs(atoms, rule):
            mass, x, xx = atoms.sums(start, stop)
            y, xy = a * mass + b * x, a * x + b * xx
            yy = a * y + b * xy
            constant, linear, square = self.pieces[in_tail]
            payoff += constant * mass + linear * y + square * yy
            distance, first, second = distance + yy - 2 * xy + xx, first + y, second + yy
        moments = () if self.free else (first - self.mean, second - self.variance - self.mean**2)
        return Outcome(ONE, payoff, (distance - self.delta, *moments))

    def _runs(self, atoms: Atoms, rule: Rule) -> Iterator[tuple[int, int, Line, bool]]:
        """The neighbours that move along one line, and end on one side of τ."""

        def fate(index: int) -> tuple[Line, bool]:
            line = rule(atoms[index])
            return line, self.in_tail(line(atoms[index]))

        start, size, last = 0, len(atoms), fate(-1)
        while (first := fate(start)) != last:
            stop = bisect_left(range(size), True, start + 1, key=lambda i: fate(i) != first)
            yield start, stop, *first
            start = stop
        yield start, size, *last
