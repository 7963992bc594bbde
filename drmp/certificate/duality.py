"""The upper bound: the paper's F(λ), exactly, for any payoff."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from operator import mul
from typing import NamedTuple

from .arithmetic import ZERO
from .question import Line, Move, Outcome, Quadratic, Question, Run

_OPERATIONS_PER_GAIN = 8


class _Choice(NamedTuple):
    """Where an atom may go: to a knot, next to one, or to the vertex within a piece."""

    line: Line
    formula: Quadratic  # ψ there
    net: Quadratic  # ψ(y) − λ₂y − (λ₁ + λ₃)y²
    low: Fraction | None = None  # a vertex counts only strictly between these
    high: Fraction | None = None

    def gain(self, x: Fraction, pull: Fraction) -> Fraction | None:
        y = self.line(x)
        if (self.low is not None and y <= self.low) or (self.high is not None and y >= self.high):
            return None
        return self.net(y) + pull * y


def dual(question: Question, multipliers: Sequence[Fraction]) -> tuple[Fraction, Outcome] | None:
    """F(λ), and the distribution at which its suprema lie. None if F is infinite or λ₁ < 0.

    Each atom x goes to the y with the largest ψ(y) − λ₁(y − x)² − λ₂y − λ₃y².
    """
    l1, l2, l3 = (*multipliers, ZERO, ZERO)[:3]
    if l1 < 0:
        return None
    choices = _choices(question, l1, l2, l3)
    if choices is None:
        return None
    best = question.outcome_of_runs(question.sample, _best_runs(question, choices, l1))
    return best.payoff - sum(map(mul, multipliers, best.excesses)), best


def _choices(question: Question, l1: Fraction, l2: Fraction, l3: Fraction) -> list[_Choice] | None:
    """All that can be best, from left to right. None if some atom gains without limit."""
    payoff, sample = question.supported, question.sample
    edges = [None, *payoff.knots, None]

    def net_of(formula: Quadratic) -> Quadratic:
        return Quadratic(formula.constant, formula.linear - l2, formula.square - l1 - l3)

    def at_knot(knot: Fraction) -> _Choice:
        """A knot earns the best of ψ's own value and its limits from within the support."""
        left, own, right = payoff.formulas_near(knot)
        formulas = [own]
        if knot != question.floor:
            formulas.append(left)
        if knot != question.cap:
            formulas.append(right)
        best = max(formulas, key=lambda formula: formula(knot))
        return _Choice(Line(knot), best, net_of(best))

    def is_unbounded(piece: Quadratic, side: int, outermost: Fraction) -> bool:
        _, linear, square = net_of(piece)
        return square > 0 or (square == 0 and side * (linear + 2 * l1 * outermost) > 0)

    if question.floor is None and is_unbounded(payoff.pieces[0], -1, sample[0]):
        return None
    if question.cap is None and is_unbounded(payoff.pieces[-1], 1, sample[-1]):
        return None

    choices = []
    for index, piece in enumerate(payoff.pieces):
        low, high = edges[index : index + 2]
        below_floor = low is None and question.floor is not None
        above_cap = high is None and question.cap is not None
        net = net_of(piece)
        if net.square < 0 and not (below_floor or above_cap):
            vertex = Line(-net.linear / (2 * net.square), -l1 / net.square)
            choices.append(_Choice(vertex, piece, net, low, high))
        if high is not None:
            choices.append(at_knot(high))
        question.work.charge(3 * _OPERATIONS_PER_GAIN, net.square)
    return choices


def _best_runs(question: Question, choices: list[_Choice], l1: Fraction) -> Iterator[Run]:
    """Each atom's first best choice. It never moves left as x rises, so bisection finds all."""

    def best_choice(index: int, first: int, last: int) -> int:
        x = question.sample[index]
        pull = 2 * l1 * x
        gains = {}
        for number in range(first, last + 1):
            gain = choices[number].gain(x, pull)
            question.work.charge(_OPERATIONS_PER_GAIN, gain or pull)
            if gain is not None:
                gains[number] = gain
        return max(gains, key=gains.__getitem__)

    def assigned(start: int, stop: int, first: int, last: int) -> Iterator[tuple[int, int]]:
        """(stop, choice) for stretches of these atoms, whose choices are from first to last."""
        if start == stop:
            return
        if first == last:
            yield stop, first
            return
        middle = (start + stop) // 2
        best = best_choice(middle, first, last)
        yield from assigned(start, middle, first, best)
        yield middle + 1, best
        yield from assigned(middle + 1, stop, best, last)

    stretches = assigned(0, len(question.sample), 0, len(choices) - 1)
    start = 0
    for number, alike in groupby(stretches, key=lambda stretch: stretch[1]):
        stop, _ = max(alike)
        yield Move(start, stop, choices[number].line), choices[number].formula
        start = stop
