"""Where each atom of a sample goes at given prices, and what that map achieves.

With z = x − mean, an atom at x moves by the d that maximises

    ±ψ(x + d) − γ d − η (z d + d²/2) − λ d²/2.

The prices γ, η and λ are those of three rows: the change in the mean, half the change in the
variance, and half the squared distance. On each piece of ψ the bracket is a quadratic in d, so the
atom goes to the piece's low end, its vertex or its high end. The destination never falls as x
rises. A map is therefore a few runs of neighbours, each linear in x.
docs/payoffs.md has the argument.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from drmp.errors import SolverError
from drmp.model.payoff import Interval
from drmp.solvers.payoff.atoms import Atoms

Triple = tuple[float, float, float]  # a number for each row
Cuts = tuple[int, ...]  # interval j takes the atoms from cuts[j] up to cuts[j + 1]

LOW = -1
INSIDE = 0
HIGH = 1
_WINDOW_POWER = 0.3  # n to this power: the atoms on each side that measure a density


class Run(NamedTuple):
    """Neighbours that go to one interval: x moves by `move` + `stretch` · (x − the first x)."""

    start: int
    stop: int
    interval: int
    side: int  # LOW, INSIDE or HIGH
    move: float
    stretch: float
    concavity: float  # of the bracket; infinite if the run does not follow the prices


class Map(NamedTuple):
    runs: list[Run]
    cuts: Cuts
    payoff: float  # Eψ
    rows: Triple


class Jump(NamedTuple):
    length: float
    mass: float  # of the atom beside it
    density: float  # of the sample around it
    rates: Triple  # what each row gains as a unit of mass crosses, for each unit of length


class _Choice:
    """The best place within one interval, at given prices."""

    def __init__(self, interval: Interval, sign: int, prices: Triple, mean: float) -> None:
        self.low, self.high, self.at_low, self.at_high, self.piece = interval
        self.gamma, self.eta, self.lam = prices
        self.sign = sign
        self.mean = mean
        # The bracket's derivative in d is pull + bend · z − concavity · d.
        self.pull = sign * self.piece.slope_at(mean) - self.gamma
        self.bend = 2 * sign * self.piece.curvature - self.eta
        self.concavity = self.lam - self.bend
        if not self.concavity > 0 and self.high - self.low == math.inf:
            raise SolverError("the search for this payoff's bound tried prices that prove nothing")

    def place(self, x: float) -> tuple[int, float]:
        """The side that the atom at x takes, and its move."""
        to_low = self.low - x
        to_high = self.high - x
        pull = self.pull + self.bend * (x - self.mean)
        if self.concavity <= 0:  # there is no vertex, so the slope at the middle decides
            rising = pull > self.concavity * (to_low + to_high) / 2
            return (HIGH, to_high) if rising else (LOW, to_low)
        move = pull / self.concavity
        if move <= to_low:
            return LOW, to_low
        if move >= to_high:
            return HIGH, to_high
        return INSIDE, move

    def gain(self, x: float) -> float:
        side, move = self.place(x)
        if side == INSIDE:
            payoff = self.piece.at(x, move)
        else:
            payoff = self.at_low if side == LOW else self.at_high
        price = self.gamma + self.eta * (x - self.mean) + (self.eta + self.lam) * move / 2
        return self.sign * payoff - price * move


class Maps:
    """The maps of one sample into intervals that cover the support in ascending order."""

    def __init__(self, atoms: Atoms, intervals: Sequence[Interval], mean: float) -> None:
        self.atoms = atoms
        self.intervals = intervals
        self.mean = mean

    def best(self, sign: int, prices: Triple, near: Cuts | None = None) -> Map:
        """The map that gains most. Its cuts are quicker to find if `near` is close to them.

        λ cannot be negative, and λ + η must pass twice the curvature of ±ψ on unbounded intervals.
        """
        choices = [_Choice(interval, sign, prices, self.mean) for interval in self.intervals]
        return self._map(choices, self._best_cuts(choices, near))

    def with_cuts(self, sign: int, prices: Triple, cuts: Cuts) -> Map:
        """The best of the maps that send these atoms to these intervals."""
        choices = [_Choice(interval, sign, prices, self.mean) for interval in self.intervals]
        return self._map(choices, cuts)

    def staying(self) -> Map:
        """The map that moves nothing. The atoms must lie within the support."""
        highs = [interval.high for interval in self.intervals]
        cuts = (0, *self.atoms.values.searchsorted(highs, side="right").tolist())
        runs = []
        for interval in range(len(highs)):
            start, stop = cuts[interval : interval + 2]
            if start < stop:
                runs.append(Run(start, stop, interval, INSIDE, 0.0, 0.0, math.inf))
        return self._summed(runs, cuts)

    def hessian(self, weighted: Sequence[tuple[float, Map]]) -> list[list[float]]:
        """−∂rows/∂prices of a mixture of maps, while their runs stay as they are. Shape (3, 3).

        It is Σ w φφᵀ / concavity over the atoms at a vertex, where φ = (1, y, d) and y = z + d.
        """
        one = y_sum = d_sum = yy = yd = dd = 0.0
        for weight, found in weighted:
            for start, stop, _, _, move, stretch, concavity in found.runs:
                if concavity == math.inf:
                    continue
                mass, first, offset, spread = self.atoms.moments(start, stop)
                mass *= weight / concavity
                spread *= weight / concavity
                d = move + stretch * offset
                y = (first - self.mean) + offset + d
                slope = 1 + stretch
                one += mass
                y_sum += mass * y
                d_sum += mass * d
                yy += mass * y * y + spread * slope * slope
                yd += mass * y * d + spread * slope * stretch
                dd += mass * d * d + spread * stretch * stretch
        return [[one, y_sum, d_sum], [y_sum, yy, yd], [d_sum, yd, dd]]

    def jumps(self, found: Map) -> Iterator[Jump]:
        """Where the map tears neighbours apart."""
        atoms = self.atoms
        window = max(int(atoms.size**_WINDOW_POWER), 2)
        for left, right in pairwise(found.runs):
            x = atoms.at(right.start)
            left_move = left.move + left.stretch * (x - atoms.at(left.start))
            low = max(right.start - window, 0)
            high = min(right.start + window, atoms.size) - 1
            width = atoms.at(high) - atoms.at(low)
            if right.move > left_move and width > 0:
                mass = atoms.masses.item(right.start)
                middle = (left_move + right.move) / 2
                rates = 1.0, x - self.mean + middle, middle
                yield Jump(right.move - left_move, mass, mass * (high - low) / width, rates)

    def _best_cuts(self, choices: list[_Choice], near: Cuts | None) -> Cuts:
        """The upper envelope of the choices' gains, any two of which cross at most once."""
        size = self.atoms.size
        cuts = [0] + [size] * len(choices)
        leaders = [0]  # the choices that are best for some atom so far
        for place in range(1, len(choices)):
            guess = None if near is None else near[place]
            cut = 0
            while leaders:
                start = cuts[leaders[-1]]
                wins = self._contest(choices[place], choices[leaders[-1]])
                cut = _first_true(wins, start, size, guess)
                if cut > start:
                    break
                leaders.pop()
            if cut < size:
                behind = leaders[-1] + 1 if leaders else 0
                cuts[behind : place + 1] = [cut] * (place + 1 - behind)
                leaders.append(place)
        return tuple(cuts)

    def _contest(self, challenger: _Choice, leader: _Choice) -> Callable[[int], bool]:
        def wins(atom: int) -> bool:
            x = self.atoms.at(atom)
            return challenger.gain(x) > leader.gain(x)

        return wins

    def _map(self, choices: list[_Choice], cuts: Cuts) -> Map:
        runs = []
        for interval, choice in enumerate(choices):
            start, end = cuts[interval : interval + 2]
            while start < end:
                side, move = choice.place(self.atoms.at(start))
                stop = self._end_of_side(choice, side, start, end)
                if side == INSIDE:
                    stretch = choice.bend / choice.concavity
                    runs.append(Run(start, stop, interval, side, move, stretch, choice.concavity))
                else:
                    runs.append(Run(start, stop, interval, side, move, -1.0, math.inf))
                start = stop
        return self._summed(runs, cuts)

    def _end_of_side(self, choice: _Choice, side: int, start: int, end: int) -> int:
        """The first atom after `start` that takes a later side, or else `end`."""

        def side_of(atom: int) -> int:
            return choice.place(self.atoms.at(atom))[0]

        if side == HIGH or side_of(end - 1) <= side:
            return end
        return bisect_left(range(end), side + 1, start + 1, end - 1, key=side_of)

    def _summed(self, runs: list[Run], cuts: Cuts) -> Map:
        payoff = shift = widening = cost = 0.0
        for start, stop, place, side, move, stretch, _ in runs:
            mass, first, offset, spread = self.atoms.moments(start, stop)
            mean_move = move + stretch * offset
            moved = mass * mean_move
            covariance = stretch * spread
            own_cost = (moved * mean_move + stretch * covariance) / 2
            shift += moved
            widening += moved * ((first - self.mean) + offset) + covariance + own_cost
            cost += own_cost

            interval = self.intervals[place]
            if side == INSIDE:
                payoff += mass * interval.piece.at(first, offset + mean_move)
                payoff += interval.piece.curvature * (1 + stretch) * (spread + covariance)
            else:
                payoff += mass * (interval.at_low if side == LOW else interval.at_high)
        return Map(runs, cuts, payoff, (shift, widening, cost))


def _first_true(test: Callable[[int], bool], low: int, high: int, guess: int | None) -> int:
    """The least index in [low, high) that passes a monotone test, or else `high`."""
    if guess is not None:
        probe = min(max(guess, low), high - 1)
        step = 1
        while low <= probe < high:  # gallop away from the guess, until the answer is enclosed
            if test(probe):
                high = probe
                probe -= step
            else:
                low = probe + 1
                probe += step
            step *= 8
    return bisect_left(range(high), True, low, high, key=test)
