"""A payoff ψ that is quadratic between its knots: in floats, and exactly while it is built."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from drmp.model.arrays import Floats

_ROOT_BITS = 200  # kept of an irrational root, so that it rounds to the right float
_ROUNDING = 2.0**-48  # a jump or a slope so small beside its terms is their rounding


class Piece(NamedTuple):
    """value + slope · (x − anchor) + curvature · (x − anchor)², which keeps 10⁹ ± 1 exact."""

    anchor: float
    value: float
    slope: float
    curvature: float

    def at(self, x: float, offset: float = 0.0) -> float:
        """The quadratic at x + offset."""
        distance = (x - self.anchor) + offset
        return self.value + distance * (self.slope + self.curvature * distance)

    def slope_at(self, x: float, offset: float = 0.0) -> float:
        if not self.curvature:
            return self.slope
        return self.slope + 2 * self.curvature * ((x - self.anchor) + offset)

    def rounding_at(self, x: float) -> float:
        """How far rounding may have moved the value at x."""
        reach = abs(x) + abs(self.anchor)
        return _ROUNDING * (abs(self.value) + reach * (abs(self.slope) + abs(self.slope_at(x))))


class Interval(NamedTuple):
    """A piece between two ends, with its limit at each. A single point is an interval too."""

    low: float
    high: float
    at_low: float  # NaN at an infinite end
    at_high: float
    piece: Piece

    def measured_from(self, origin: float) -> "Interval":
        piece = self.piece._replace(anchor=self.piece.anchor - origin)
        return self._replace(low=self.low - origin, high=self.high - origin, piece=piece)

    def largest(self, sign: int) -> float:
        """The supremum of ±ψ here."""
        anchor, value, slope, curvature = self.piece
        largest = sign * value if slope == curvature == 0 else -math.inf
        for side, end, limit in ((-1, self.low, self.at_low), (1, self.high, self.at_high)):
            if math.isfinite(end):
                largest = max(largest, sign * limit)
            elif (sign * curvature, side * sign * slope) > (0, 0):
                return math.inf
        if sign * curvature < 0:
            step = -slope / (2 * curvature)
            if self.low - anchor < step < self.high - anchor:
                largest = max(largest, sign * (value + slope * step / 2))
        return largest


@dataclass(frozen=True)
class Payoff:
    """ψ is `pieces[j]` strictly between knots j − 1 and j, and has its own value at each knot."""

    text: str
    knots: tuple[float, ...]
    at_knots: tuple[float, ...]
    pieces: tuple[Piece, ...]

    def __call__(self, outcomes: Floats) -> Floats:
        place = np.searchsorted(self.knots, outcomes)
        anchor, value, slope, curvature = (column[place] for column in np.array(self.pieces).T)
        distance = outcomes - anchor
        between = value + distance * (slope + curvature * distance)
        next_knot = np.append(self.knots, np.inf)[place]
        at_next_knot = np.append(self.at_knots, 0.0)[place]
        return np.where(outcomes == next_knot, at_next_knot, between)

    def within(self, floor: float, cap: float) -> Iterator[tuple[float, float, Piece]]:
        """Each piece that reaches between `floor` and `cap`, with its two ends there."""
        edges = pairwise([-math.inf, *self.knots, math.inf])
        for (low, high), piece in zip(edges, self.pieces, strict=True):
            if max(low, floor) < min(high, cap):
                yield max(low, floor), min(high, cap), piece

    def intervals(self, floor: float, cap: float) -> list[Interval]:
        """Ascending, and covering the support. A knot is one if no piece reaches its own value."""
        intervals = []
        for low, high, piece in self.within(floor, cap):
            limits = self._limit(piece, low), self._limit(piece, high)
            intervals.append(Interval(low, high, *limits, piece))
        reached = {(one.low, one.at_low) for one in intervals}
        reached |= {(one.high, one.at_high) for one in intervals}
        for knot, own in zip(self.knots, self.at_knots, strict=True):
            if floor <= knot <= cap and (knot, own) not in reached:
                intervals.append(Interval(knot, knot, own, own, Piece(knot, own, 0.0, 0.0)))
        return sorted(intervals, key=lambda interval: (interval.low, interval.high))

    def _limit(self, piece: Piece, end: float) -> float:
        """The piece's value at an end: the knot's own, if only the last digit tells them apart."""
        if math.isinf(end):
            return math.nan
        limit = piece.at(end)
        if end in self.knots:
            own = self.at_knots[self.knots.index(end)]
            if abs(own - limit) <= _ROUNDING * max(abs(own), abs(piece.value)):
                return own
        return limit

    def scale(self, spread: float, mean: float, floor: float, cap: float) -> float:
        """About how much ψ varies if an outcome near the mean moves by `spread`, or else 1."""
        jump = slope = curvature = 0.0
        for _, reaching, leaving in self.jumps(floor, cap):
            jump = max(jump, abs(reaching), abs(leaving))
        for low, high, piece in self.within(floor, cap):
            slope = max(slope, abs(piece.slope_at(min(max(mean, low), high))))
            curvature = max(curvature, abs(piece.curvature))
        return jump + spread * (slope + spread * curvature) or 1.0

    def jumps(self, floor: float, cap: float) -> Iterator[tuple[float, float, float]]:
        """Each knot in the support, with the rise of ψ on reaching it and on leaving it."""
        sides = pairwise(self.pieces)
        for knot, own, (left, right) in zip(self.knots, self.at_knots, sides, strict=True):
            reaching = own - left.at(knot)
            if knot == floor or abs(reaching) <= left.rounding_at(knot):
                reaching = 0.0
            leaving = right.at(knot) - own
            if knot == cap or abs(leaving) <= right.rounding_at(knot):
                leaving = 0.0
            if floor <= knot <= cap:
                yield knot, reaching, leaving

    def direction(self, floor: float, cap: float) -> int:
        """On this support: 1 if ψ never falls, else −1 if it never rises, else 0."""
        changes = []
        for _, reaching, leaving in self.jumps(floor, cap):
            changes += [reaching, leaving]
        for low, high, piece in self.within(floor, cap):
            changes += [piece.slope_at(low), piece.slope_at(high)]
        if min(changes, default=0) >= 0:
            return 1
        return -1 if max(changes) <= 0 else 0


class Quadratic(NamedTuple):
    """constant + linear · x + square · x², exactly."""

    constant: Fraction
    linear: Fraction = Fraction(0)
    square: Fraction = Fraction(0)

    @property
    def degree(self) -> int:
        if self.square:
            return 2
        return 1 if self.linear else 0

    def at(self, x: Fraction) -> Fraction:
        return self.constant + x * (self.linear + x * self.square)

    def plus(self, other: "Quadratic") -> "Quadratic":
        return Quadratic(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    def times(self, other: "Quadratic") -> "Quadratic":
        """Raises OverflowError if the product is no quadratic."""
        if self.degree + other.degree > 2:
            raise OverflowError("the degree is above 2")
        return Quadratic(
            self.constant * other.constant,
            self.constant * other.linear + self.linear * other.constant,
            self.constant * other.square
            + self.linear * other.linear
            + self.square * other.constant,
        )

    def roots(self) -> list[Fraction]:
        """Ascending. They are exact if rational, and the same for any multiple of this one."""
        if not self.square:
            return [-self.constant / self.linear] if self.linear else []
        vertex = -self.linear / (2 * self.square)
        squared_reach = vertex**2 - self.constant / self.square
        if squared_reach <= 0:
            return [vertex] if squared_reach == 0 else []
        numerator, denominator = squared_reach.as_integer_ratio()
        root = math.isqrt(numerator * denominator << 2 * _ROOT_BITS)
        reach = Fraction(root, denominator << _ROOT_BITS)
        return [vertex - reach, vertex + reach]

    def rounded(self, knots: list[Fraction]) -> Piece:
        """In floats, anchored where it is smallest, so that no value is a difference of terms."""
        roots = self.roots()
        vanishing_knots = [root for root in roots if root in knots]
        if vanishing_knots:
            anchor = vanishing_knots[0]
        elif len(roots) == self.degree > 0:
            nearest_root: Fraction = min(roots, key=abs)
            anchor = Fraction(float(round(nearest_root)))
        elif self.square:
            anchor = -self.linear / (2 * self.square)
        else:
            anchor = Fraction(0)
        value = 0 if vanishing_knots else self.at(anchor)
        slope = self.linear + 2 * self.square * anchor
        return Piece(float(anchor), float(value), float(slope), float(self.square))


@dataclass(frozen=True)
class Piecewise:
    """A payoff in exact fractions, laid out as `Payoff` is."""

    knots: list[Fraction]
    at_knots: list[Fraction]
    pieces: list[Quadratic]

    @classmethod
    def of(cls, constant: Fraction | int, linear: int = 0) -> "Piecewise":
        return cls([], [], [Quadratic(Fraction(constant), Fraction(linear))])

    @property
    def number(self) -> Fraction | None:
        """Its value, if that does not depend on x."""
        if self.knots or self.pieces[0].degree:
            return None
        return self.pieces[0].constant

    def __add__(self, other: "Piecewise") -> "Piecewise":
        return self._combined(other, Quadratic.plus)

    def __mul__(self, other: "Piecewise") -> "Piecewise":
        return self._combined(other, Quadratic.times)

    def __neg__(self) -> "Piecewise":
        return self * Piecewise.of(-1)

    def __sub__(self, other: "Piecewise") -> "Piecewise":
        return self + -other

    def indicator(self, test: Callable[[Fraction, int], bool]) -> "Piecewise":
        """1 where `test(value, 0)` holds, and 0 elsewhere."""
        zeros: set[Fraction] = set()
        for place, piece in enumerate(self.pieces):
            zeros.update(root for root in piece.roots() if self._follows(place, root))
        split = self._with_knots(sorted(zeros.union(self.knots)))

        at_knots = []
        for knot, value in zip(split.knots, split.at_knots, strict=True):
            # An irrational root is rounded, so the value there only comes close to 0.
            at_knots.append(Fraction(test(Fraction(0) if knot in zeros else value, 0)))
        pieces = []
        for piece, inside in zip(split.pieces, split._inner_points(), strict=True):
            pieces.append(Quadratic(Fraction(test(piece.at(inside), 0))))
        return Piecewise(split.knots, at_knots, pieces)._simplified()

    def rounded(self, text: str) -> Payoff:
        pieces = []
        for place, piece in enumerate(self.pieces):
            own_knots = self.knots[max(place - 1, 0) : place + 1]
            pieces.append(piece.rounded(own_knots))
        knots = tuple(map(float, self.knots))
        return Payoff(text, knots, tuple(map(float, self.at_knots)), tuple(pieces))

    def _follows(self, place: int, x: Fraction) -> bool:
        """Whether the value at x is that of piece `place`, inside it or at one of its ends."""
        if place > 0 and x < self.knots[place - 1]:
            return False
        if place < len(self.knots) and x > self.knots[place]:
            return False
        return self._at(x) == self.pieces[place].at(x)

    def _at(self, x: Fraction) -> Fraction:
        place = bisect_left(self.knots, x)
        if place < len(self.knots) and self.knots[place] == x:
            return self.at_knots[place]
        return self.pieces[place].at(x)

    def _inner_points(self) -> list[Fraction]:
        """A point strictly inside each piece."""
        if not self.knots:
            return [Fraction(0)]
        middles = [(low + high) / 2 for low, high in pairwise(self.knots)]
        return [self.knots[0] - 1, *middles, self.knots[-1] + 1]

    def _with_knots(self, knots: list[Fraction]) -> "Piecewise":
        """The same function on these knots, which include its own."""
        pieces = [self.pieces[bisect_left(self.knots, knot)] for knot in knots]
        return Piecewise(knots, [self._at(knot) for knot in knots], [*pieces, self.pieces[-1]])

    def _combined(
        self, other: "Piecewise", operation: Callable[[Quadratic, Quadratic], Quadratic]
    ) -> "Piecewise":
        knots = sorted({*self.knots, *other.knots})
        first = self._with_knots(knots)
        second = other._with_knots(knots)
        at_knots = []
        for mine, theirs in zip(first.at_knots, second.at_knots, strict=True):
            at_knots.append(operation(Quadratic(mine), Quadratic(theirs)).constant)
        pieces = list(map(operation, first.pieces, second.pieces))
        return Piecewise(knots, at_knots, pieces)._simplified()

    def _simplified(self) -> "Piecewise":
        """Without the knots at which nothing changes."""
        kept = Piecewise([], [], self.pieces[:1])
        for knot, value, piece in zip(self.knots, self.at_knots, self.pieces[1:], strict=True):
            if piece != kept.pieces[-1] or value != piece.at(knot):
                kept.knots.append(knot)
                kept.at_knots.append(value)
                kept.pieces.append(piece)
        return kept
