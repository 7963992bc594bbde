"""The distribution nearest to the sample that meets every constraint but the radius."""

from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction

from .arithmetic import ZERO, root
from .question import STAY, Line, Outcome, Question


@dataclass(frozen=True)
class Nearest:
    """Y = max(floor, line(X)). Some distribution above the floor must have the moments."""

    line: Line
    distance: Fraction  # counts the unspent variance, which a far, vanishing mass must carry
    unspent: Fraction
    least_delta: Fraction  # a radius at which the set is known not to be empty

    @classmethod
    def of(cls, question: Question) -> "Nearest":
        line = STAY if question.free else _fitted(question)
        overspent, *moments = _clipped(question, line).excesses
        unspent = -moments[1] if moments else ZERO
        if unspent < 0 or any(moments[:1]):
            raise ArithmeticError("the nearest distribution misses its moments")
        distance = question.delta + overspent + unspent
        only_a_limit = unspent and question.sample.variance
        margin = distance / 2**question.bits if only_a_limit else ZERO
        return cls(line, distance, unspent, distance + margin)

    def outcome(self, question: Question) -> Outcome:
        return _clipped(question, self.line)

    def multipliers(self, question: Question) -> list[Fraction]:
        """Prices at which F is finite, and each atom stays close to where this has it."""
        (intercept, slope), spare = self.line, question.delta - self.distance
        reach = root(spare * slope) or question.spread
        xi = (question.order == 2) + question.unit / (question.spread * reach)
        return [xi] if question.free else [xi * slope, -2 * xi * intercept, xi * (1 - slope)]


def _clipped(question: Question, line: Line) -> Outcome:
    floor = question.floor
    return question.moved(lambda x: line if floor is None or line(x) > floor else Line(floor))


def _fitted(question: Question) -> Line:
    """The line that meets the moments once the lowest atoms are held at the floor."""
    sample, floor = question.sample, question.floor
    level = question.mean if floor is None else floor

    def holding(held: int) -> Line:
        mass, first, second = sample.sums(held, len(sample))
        height, spread = (question.mean - level) / mass, second - first**2 / mass
        left = max(question.variance - height**2 * mass * (1 - mass), ZERO)
        if spread:
            slope = root(left / spread, question.bits)
        else:  # one atom is free, and the line need only pass the others under the floor
            slope = height / (sample[-1] - sample[-2]) if held else ZERO
        return Line(level + height - slope * first / mass, slope)

    if floor is None:
        return holding(0)
    counts = range(len(sample) - 1)
    return holding(bisect_left(counts, True, key=lambda held: holding(held)(sample[held]) >= floor))
