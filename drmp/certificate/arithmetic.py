"""Exact numbers: distributions held as integers, and rounding in a known direction."""

import math
import sys
from collections import defaultdict
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from itertools import accumulate
from operator import mul

ZERO, ONE = Fraction(0), Fraction(1)

Exact = Sequence[float | Fraction]  # a float stands for its exact value


def as_integers(values: Exact) -> tuple[list[int], int]:
    """The numerators over a common denominator, and that denominator."""
    ratios = [value.as_integer_ratio() for value in values]
    scale = math.lcm(*{denominator for _, denominator in ratios})
    return [numerator * (scale // denominator) for numerator, denominator in ratios], scale


class Atoms:
    """A discrete distribution, ascending, whose sums over any run of atoms take constant time."""

    def __init__(self, positions: Exact, masses: Exact) -> None:
        counts, scale = as_integers(masses)
        merged: dict[float | Fraction, int] = defaultdict(int)
        for position, count in zip(positions, counts, strict=True):
            if count:
                merged[position] += count
        self.positions = sorted(merged)
        self._points, self._scale = as_integers(self.positions)
        self._counts = terms = [merged[position] for position in self.positions]
        self._running = [list(accumulate(terms, initial=0))]
        for _ in range(2):
            terms = list(map(mul, terms, self._points))
            self._running.append(list(accumulate(terms, initial=0)))
        self._total = self._running[0][-1]
        self.stated_mass = Fraction(self._total, scale)
        _, self.mean, second = self.sums(0, len(self))
        self.variance = second - self.mean**2

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, index: int) -> Fraction:
        return Fraction(self.positions[index])

    def sums(self, start: int, stop: int) -> list[Fraction]:
        """Σ p, Σ p x and Σ p x² over a run of atoms."""
        return [
            Fraction(running[stop] - running[start], self._total * self._scale**power)
            for power, running in enumerate(self._running)
        ]

    def squared_distance(self, other: "Atoms") -> Fraction:
        """W₂², by pairing the two distributions' mass in ascending order."""
        product = y = left = 0
        others = zip(other._points, other._counts, strict=True)
        for x, count in zip(self._points, self._counts, strict=True):
            mass = count * other._total
            while mass:
                if not left:
                    y, left = next(others)
                    left *= self._total
                moved = min(mass, left)
                product, mass, left = product + moved * x * y, mass - moved, left - moved
        cross = Fraction(product, self._total * other._total * self._scale * other._scale)
        return self.variance + self.mean**2 + other.variance + other.mean**2 - 2 * cross


def exponent(x: Fraction) -> int:
    """log₂|x|, to within 1."""
    return x.numerator.bit_length() - x.denominator.bit_length()


def shortened(x: Fraction, bits: int) -> Fraction:
    """x rounded down to about so many significant bits."""
    step = Fraction(2) ** (exponent(x) - bits)
    return x // step * step


def root(x: Fraction, bits: int = 64) -> Fraction:
    """√x: exact if it is rational, and else rounded down."""
    exact = Fraction(math.isqrt(x.numerator), math.isqrt(x.denominator))
    step = Fraction(2) ** (exponent(x) // 2 - bits)
    return exact if exact**2 == x else math.isqrt(x // step**2) * step


def as_float(x: Fraction, direction: int = 0) -> float:
    """The nearest float or, with a direction of ±1, the nearest on that side."""
    near = float(x) if abs(x) <= sys.float_info.max else math.inf * (1 if x > 0 else -1)
    wrong_side = near < x if direction > 0 else direction < 0 and near > x
    return math.nextafter(near, direction * math.inf) if wrong_side else near


def shown(x: Fraction | float, digits: int = 3, direction: int = 0) -> str:
    """Any size of number as text, rounded as in `as_float`."""
    if abs(x) == math.inf:
        return str(x)
    rounding = {1: ROUND_CEILING, -1: ROUND_FLOOR}.get(direction)
    context = Context(prec=digits, rounding=rounding)
    rounded = context.divide(*x.as_integer_ratio()).normalize(context)
    return f"{rounded:f}" if -5 < rounded.adjusted() < 12 else f"{rounded:e}"
