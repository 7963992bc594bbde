"""Exact numbers: distributions held as integers, rounding in a known direction, and their cost."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from fractions import Fraction
from itertools import accumulate
from operator import mul
from typing import NamedTuple

ZERO = Fraction(0)
ONE = Fraction(1)

# Directions of rounding.
UP = 1
NEAREST = 0
DOWN = -1

_SHORT_BITS = 1000  # up to this length, the interpreter costs more than the arithmetic does

Exact = Sequence[float | Fraction]  # a float stands for its exact value


class Sums(NamedTuple):
    """Σ p, Σ p x and Σ p x² over some atoms x with probabilities p."""

    mass: Fraction
    first: Fraction
    second: Fraction

    def mapped(self, intercept: Fraction, slope: Fraction) -> "Sums":
        """The same sums of intercept + slope · x."""
        first = intercept * self.mass + slope * self.first
        second = intercept * first + slope * (intercept * self.first + slope * self.second)
        return Sums(self.mass, first, second)


class Atoms:
    """A discrete distribution, ascending, whose sums over any run of atoms take constant time."""

    def __init__(self, positions: Exact, masses: Exact) -> None:
        counts, mass_scale = as_integers(masses)
        merged: dict[float | Fraction, int] = defaultdict(int)
        for position, count in zip(positions, counts, strict=True):
            if count:
                merged[position] += count
        self.positions = sorted(merged)
        self.counts = [merged[position] for position in self.positions]
        self._points, self._scale = as_integers(self.positions)

        firsts = list(map(mul, self.counts, self._points))
        seconds = list(map(mul, firsts, self._points))
        self._prefix_sums = [
            list(accumulate(terms, initial=0)) for terms in (self.counts, firsts, seconds)
        ]
        self._total = self._prefix_sums[0][-1]
        self.stated_mass = Fraction(self._total, mass_scale)
        _, self.mean, self.second_moment = self.sums(0, len(self))
        self.variance = self.second_moment - self.mean**2

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, index: int) -> Fraction:
        return Fraction(self.positions[index])

    @property
    def median(self) -> Fraction:
        counts = self._prefix_sums[0]
        return self[bisect_left(counts, (self._total + 1) // 2) - 1]

    def sums(self, start: int, stop: int) -> Sums:
        mass, first, second = (sums[stop] - sums[start] for sums in self._prefix_sums)
        return Sums(
            Fraction(mass, self._total),
            Fraction(first, self._total * self._scale),
            Fraction(second, self._total * self._scale**2),
        )

    def mirrored(self) -> "Atoms":
        """The distribution of −X."""
        return Atoms([-position for position in self.positions], self.counts)

    def squared_distance(self, other: "Atoms") -> Fraction:
        """W₂², by pairing the two distributions' mass in ascending order."""
        others = zip(other._points, other.counts, strict=True)
        product = y = unpaired = 0
        for x, count in zip(self._points, self.counts, strict=True):
            mass = count * other._total
            while mass:
                if not unpaired:
                    y, other_count = next(others)
                    unpaired = other_count * self._total
                paired = min(mass, unpaired)
                product += paired * x * y
                mass -= paired
                unpaired -= paired
        cross = Fraction(product, self._total * other._total * self._scale * other._scale)
        return self.second_moment + other.second_moment - 2 * cross


class OutOfWork(Exception):
    """The check has done all the arithmetic that it may."""


@dataclass
class Work:
    """The arithmetic that is left, in operations on short fractions.

    Counting it, in place of timing it, gives a file the same verdict on every machine.
    """

    left: int

    def charge(self, operations: int, operand: Fraction | int) -> None:
        """Pay for operations on numbers as long as this one. Their cost grows as its square."""
        bits = max(operand.numerator.bit_length(), operand.denominator.bit_length())
        self.left -= operations + operations * bits**2 // _SHORT_BITS**2
        if self.left < 0:
            raise OutOfWork


def as_integers(values: Exact) -> tuple[list[int], int]:
    """The numerators over a common denominator, and that denominator."""
    ratios = [value.as_integer_ratio() for value in values]
    scale = math.lcm(*{denominator for _, denominator in ratios})
    return [numerator * (scale // denominator) for numerator, denominator in ratios], scale


def exponent(x: Fraction) -> int:
    """log₂|x|, to within 1."""
    return x.numerator.bit_length() - x.denominator.bit_length()


def shortened(x: Fraction, bits: int) -> Fraction:
    """x rounded down to about so many significant bits."""
    step = Fraction(2) ** (exponent(x) - bits)
    return x // step * step


def root(x: Fraction, bits: int = 64) -> Fraction:
    """√x: exact if it is rational, and else rounded down to about so many bits."""
    exact = Fraction(math.isqrt(x.numerator), math.isqrt(x.denominator))
    if exact**2 == x:
        return exact
    step = Fraction(2) ** (exponent(x) // 2 - bits)
    return math.isqrt(x // step**2) * step


def as_float(x: Fraction, direction: int = NEAREST) -> float:
    """The nearest float in a direction."""
    try:
        nearest = float(x)
    except OverflowError:
        nearest = math.inf if x > 0 else -math.inf
    if direction == UP and nearest < x:
        return math.nextafter(nearest, math.inf)
    if direction == DOWN and nearest > x:
        return math.nextafter(nearest, -math.inf)
    return nearest


def shown(x: Fraction | float, digits: int = 3, direction: int = NEAREST) -> str:
    """A number of any size as text, rounded in a direction."""
    if abs(x) == math.inf:
        return str(x)
    rounding = {UP: ROUND_CEILING, NEAREST: ROUND_HALF_EVEN, DOWN: ROUND_FLOOR}[direction]
    context = Context(prec=digits, rounding=rounding)
    rounded = context.divide(*x.as_integer_ratio()).normalize(context)
    return f"{rounded:f}" if -5 < rounded.adjusted() < 12 else f"{rounded:e}"
