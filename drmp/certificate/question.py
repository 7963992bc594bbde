"""The question that a certificate answers, and what any way of moving its sample achieves.

It is about a piecewise quadratic payoff ψ. The six problems and the newsvendor's cost are such.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from .arithmetic import ONE, ZERO, Atoms, Sums, Work, exponent, root

_SPARE_BITS = 128  # of a search's precision, beyond the range of the question's scales
_OPERATIONS_PER_RUN = 40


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


class Line(NamedTuple):
    """The move of an atom from x to y = intercept + slope · x."""

    intercept: Fraction
    slope: Fraction = ZERO

    def __call__(self, x: Fraction) -> Fraction:
        return self.intercept + self.slope * x if self.slope else self.intercept


STAY = Line(ZERO, ONE)


class Move(NamedTuple):
    """The atoms from `start` up to `stop` move along a line that does not fall."""

    start: int
    stop: int
    line: Line


Run = tuple[Move, Quadratic]  # a move whose atoms all earn by one formula


class Outcome(NamedTuple):
    """What a distribution achieves. The numbers are linear under mixing."""

    mass: Fraction
    payoff: Fraction  # Eψ(Y)
    slope: Fraction  # Eψ′(Y), which tells what a shift of ψ would earn
    excesses: tuple[Fraction, ...]  # over δ and, if they are pinned, over EY and EY²

    def mixed(self, other: "Outcome", share: Fraction) -> "Outcome":
        """This distribution, with a share of the other."""

        def between(own: Fraction, others: Fraction) -> Fraction:
            return own + share * (others - own)

        return Outcome(
            between(self.mass, other.mass),
            between(self.payoff, other.payoff),
            between(self.slope, other.slope),
            tuple(map(between, self.excesses, other.excesses)),
        )


class Coupled(NamedTuple):
    """A distribution, and its squared distance from the sample."""

    atoms: Atoms
    distance: Fraction


@dataclass(frozen=True)
class Question:
    """The largest Eψ(Y) over all Y from `floor` to `cap` that lie within `delta` of the sample."""

    payoff: Payoff
    delta: Fraction
    sample: Atoms
    free: bool
    mean: Fraction  # with free moments, these two are the sample's and bind nothing
    variance: Fraction
    floor: Fraction | None
    cap: Fraction | None
    work: Work

    @cached_property
    def spread(self) -> Fraction:
        """The scale on which outcomes vary."""
        return root(self.variance + self.delta if self.free else self.variance)

    @cached_property
    def unit(self) -> Fraction:
        """The scale on which the value varies: σᵏ for a partial moment of order k."""
        variation = self.payoff.variation
        return variation.jump + variation.over(self.spread)

    @cached_property
    def bits(self) -> int:
        """Enough precision for a search to see the smallest scale beside the largest."""
        squares = [self.delta, self.variance, self.sample.variance, self.mean**2]
        squares += [knot**2 for knot in self.payoff.knots]
        sizes = [exponent(square) for square in squares if square] or [0]
        return _SPARE_BITS + max(sizes) - min(sizes)

    @cached_property
    def supported(self) -> Payoff:
        """ψ with the floor and the cap as its outermost knots."""
        return self.payoff.with_knots(sorted({*map(self.clipped, self.payoff.knots), *self.ends}))

    @property
    def ends(self) -> list[Fraction]:
        return [end for end in (self.floor, self.cap) if end is not None]

    @property
    def far_curvature(self) -> Fraction | None:
        """The most that a vanishing mass far away earns for its variance; None if none can go."""
        pieces = self.supported.pieces
        outermost = (self.floor, pieces[0]), (self.cap, pieces[-1])
        return max((piece.square for end, piece in outermost if end is None), default=None)

    def clipped(self, y: Fraction) -> Fraction:
        if self.floor is not None and y < self.floor:
            return self.floor
        if self.cap is not None and y > self.cap:
            return self.cap
        return y

    def coupled(self, atoms: Atoms) -> Coupled:
        return Coupled(atoms, self.sample.squared_distance(atoms))

    def outcome_of(self, distribution: Coupled, blur: Fraction = ZERO) -> Outcome:
        """What a distribution within the support achieves. `blur` is that of `Payoff.place`."""
        atoms = distribution.atoms
        runs = self._split(atoms, Move(0, len(atoms), STAY), blur)
        outcome = self.outcome_of_runs(atoms, runs)
        _, *moments = outcome.excesses
        return outcome._replace(excesses=(distribution.distance - self.delta, *moments))

    def moved(self, moves: Iterable[Move], blur: Fraction = ZERO) -> Outcome:
        """What the sample achieves when its atoms make these moves within the support."""
        runs: list[Run] = []
        for move in moves:
            runs += self._split(self.sample, move, blur)
        return self.outcome_of_runs(self.sample, runs)

    def outcome_of_runs(self, atoms: Atoms, runs: Iterable[Run]) -> Outcome:
        payoff = slope = distance = first = second = ZERO
        for (start, stop, line), formula in runs:
            before = atoms.sums(start, stop)
            after = before.mapped(*line)
            payoff += formula.summed(after)
            slope += formula.linear * after.mass + 2 * formula.square * after.first
            distance += before.mapped(line.intercept, line.slope - 1).second
            first += after.first
            second += after.second
            self.work.charge(_OPERATIONS_PER_RUN, second)
        excesses: tuple[Fraction, ...] = (distance - self.delta,)
        if not self.free:
            excesses += (first - self.mean, second - self.variance - self.mean**2)
        return Outcome(ONE, payoff, slope, excesses)

    def _split(self, atoms: Atoms, move: Move, blur: Fraction) -> Iterator[Run]:
        """Cut a move wherever its atoms land at another place of ψ."""

        def place(index: int) -> int:
            y = move.line(atoms[index])
            self.work.charge(4, y)
            # The floor and the cap are knots here, so no blur moves an atom that is held at one.
            return self.supported.place(y, blur)

        start = move.start
        while start < move.stop:
            here = place(start)
            stop = bisect_right(range(move.stop), here, start + 1, key=place)
            yield Move(start, stop, move.line), self.supported.formulas[here]
            start = stop
