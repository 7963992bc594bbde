"""A piecewise quadratic payoff ψ. The six problems and the newsvendor's cost are special cases."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from .arithmetic import ONE, ZERO, Sums


class Quadratic(NamedTuple):
    """constant + linear · y + square · y²."""

    constant: Fraction = ZERO
    linear: Fraction = ZERO
    square: Fraction = ZERO

    @classmethod
    def about(
        cls, anchor: Fraction, height: Fraction, slope: Fraction, square: Fraction = ZERO
    ) -> "Quadratic":
        """height + slope · (y − anchor) + square · (y − anchor)²."""
        constant = height - slope * anchor + square * anchor**2
        return cls(constant, slope - 2 * square * anchor, square)

    def __call__(self, y: Fraction) -> Fraction:
        return self.constant + y * (self.linear + self.square * y)

    def __neg__(self) -> "Quadratic":
        return Quadratic(-self.constant, -self.linear, -self.square)

    def slope(self, y: Fraction) -> Fraction:
        return self.linear + 2 * self.square * y

    def summed(self, sums: Sums) -> Fraction:
        return self.constant * sums.mass + self.linear * sums.first + self.square * sums.second


class Variation(NamedTuple):
    """The largest of each, over a payoff's knots and pieces."""

    jump: Fraction
    slope: Fraction
    curvature: Fraction

    def over(self, distance: Fraction) -> Fraction:
        """How much ψ can change within this distance of a knot, apart from its jumps."""
        return self.slope * distance + self.curvature * distance**2


@dataclass(frozen=True)
class Payoff:
    """m ascending knots, ψ's own value at each, and m + 1 pieces for the open intervals.

    A *place* numbers the pieces and knots together, from the left: piece j is 2j, and knot j is
    2j + 1.
    """

    knots: tuple[Fraction, ...]
    at_knots: tuple[Fraction, ...]
    pieces: tuple[Quadratic, ...]

    @classmethod
    def partial_moment(cls, sign: int, order: int, tau: Fraction) -> "Payoff":
        """The upper tail if `sign` is +1, and the lower if it is −1. A tail includes τ."""
        tail = [
            Quadratic(ONE),
            Quadratic.about(tau, ZERO, Fraction(sign)),
            Quadratic.about(tau, ZERO, ZERO, ONE),
        ][order]
        pieces = (Quadratic(), tail) if sign > 0 else (tail, Quadratic())
        return cls((tau,), (tail(tau),), pieces)

    @classmethod
    def newsvendor(cls, order: Fraction, underage: Fraction, overage: Fraction) -> "Payoff":
        left_over = Quadratic.about(order, ZERO, -overage)
        short = Quadratic.about(order, ZERO, underage)
        return cls((order,), (ZERO,), (left_over, short))

    def __call__(self, y: Fraction) -> Fraction:
        return self.formulas[self.place(y)](y)

    def __neg__(self) -> "Payoff":
        heights = tuple(-height for height in self.at_knots)
        return Payoff(self.knots, heights, tuple(-piece for piece in self.pieces))

    def shifted(self, step: Fraction) -> "Payoff":
        """The payoff ψ(y − step)."""
        knots = tuple(knot + step for knot in self.knots)
        pieces = tuple(Quadratic.about(step, *piece) for piece in self.pieces)
        return Payoff(knots, self.at_knots, pieces)

    def with_knots(self, knots: list[Fraction]) -> "Payoff":
        """The same function from the first of these knots to the last, if none between is lost."""
        first = self.pieces[bisect_left(self.knots, knots[0])]
        others = [self.pieces[bisect_right(self.knots, knot)] for knot in knots]
        return Payoff(tuple(knots), tuple(map(self, knots)), (first, *others))

    def place(self, y: Fraction, blur: Fraction = ZERO) -> int:
        """Where y lies. If the nearest knot is a jump within `blur`, y counts as on it."""
        index = bisect_left(self.knots, y)
        if index < len(self.knots) and self.knots[index] == y:
            return 2 * index + 1
        if blur:
            neighbours = range(len(self.knots))[max(index - 1, 0) : index + 1]
            nearest = min(neighbours, key=lambda j: abs(self.knots[j] - y))
            if self.jumps[nearest] and abs(self.knots[nearest] - y) <= blur:
                return 2 * nearest + 1
        return 2 * index

    def formulas_near(self, y: Fraction) -> list[Quadratic]:
        """The formula at y and, if y is a knot, those to its left and right."""
        place = self.place(y)
        if place % 2:
            return self.formulas[place - 1 : place + 2]
        return [self.formulas[place]]

    @cached_property
    def formulas(self) -> list[Quadratic]:
        """ψ at each place. At a knot it is a line through ψ's own value, with the next slope."""
        formulas = [self.pieces[0]]
        for knot, height, piece in zip(self.knots, self.at_knots, self.pieces[1:], strict=True):
            formulas += [Quadratic.about(knot, height, piece.slope(knot)), piece]
        return formulas

    @cached_property
    def jumps(self) -> list[Fraction]:
        """At each knot, how far ψ's own value is from the further of its two limits."""
        jumps = []
        for index, knot in enumerate(self.knots):
            limits = [piece(knot) for piece in self.pieces[index : index + 2]]
            jumps.append(max(abs(limit - self.at_knots[index]) for limit in limits))
        return jumps

    @cached_property
    def variation(self) -> Variation:
        slopes: list[Fraction] = []
        for index, knot in enumerate(self.knots):
            slopes += [piece.slope(knot) for piece in self.pieces[index : index + 2]]
        return Variation(
            jump=max(self.jumps),
            slope=max(map(abs, slopes)),
            curvature=max(abs(piece.square) for piece in self.pieces),
        )
