"""The upper bound: the paper's F(λ), exactly."""

from collections.abc import Sequence
from fractions import Fraction
from operator import mul

from .arithmetic import ZERO
from .question import Line, Outcome, Question


def dual(question: Question, multipliers: Sequence[Fraction]) -> tuple[Fraction, Outcome] | None:
    """F(λ), and the distribution at which its suprema lie. None if F is infinite or λ₁ < 0.

    Each atom x goes to the y with the largest ψ(y) − λ₁(y − x)² − λ₂y − λ₃y². On each side of τ
    that is a quadratic, so y is a vertex, τ or the floor. It never falls as x rises.
    """
    l1, l2, l3 = (*multipliers, ZERO, ZERO)[:3]
    tau, floor, sample = question.tau, question.floor, question.sample
    if l1 < 0:
        return None
    gains = {
        in_tail: (constant, linear - l2, square - l1 - l3)
        for in_tail, (constant, linear, square) in question.pieces.items()
    }
    vertices = {}
    for side, outermost in ((-1, sample[0]), (1, sample[-1])):
        _, linear, square = gains[side == question.sign]
        if square < 0:
            vertices[side] = Line(-linear / (2 * square), -l1 / square)
        elif (side > 0 or floor is None) and (square or side * (linear + 2 * l1 * outermost) > 0):
            return None
    ends = [tau] if floor is None else [floor, max(floor, tau)]

    def best_line(x: Fraction) -> Line:
        pull, choices = 2 * l1 * x, [(end, Line(end)) for end in ends]
        for side, line in vertices.items():
            y = line(x)
            if (y > tau if side > 0 else y < tau) and (floor is None or y > floor):
                choices.append((y, line))

        def gain(choice: tuple[Fraction, Line]) -> Fraction:
            y = choice[0]
            constant, linear, square = gains[question.in_tail(y)]
            return constant + y * (linear + pull + square * y)

        return max(choices, key=gain)[1]

    best = question.moved(best_line)
    return best.payoff - sum(map(mul, multipliers, best.excesses)), best
