"""The distributions nearest to the sample that meet every constraint but the radius.

With pinned moments they maximise EXY. So the lowest atoms are held at the floor, the highest at
the cap, and the *loose* ones between follow a line. If only one atom is loose, the distance does
not depend on how its mass is spread, and there are many nearest distributions.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from fractions import Fraction

from .arithmetic import ONE, ZERO, Atoms, root
from .fields import require
from .question import STAY, Coupled, Line, Move, Outcome, Question

_NO_MOVE = Move(0, 0, STAY)


@dataclass(frozen=True)
class Nearest:
    """Nothing here depends on the payoff."""

    distance: Fraction  # the least δ; rounded up if it is irrational
    room: int  # the exact sign of δ less the least δ
    held: tuple[Move, ...] = ()
    loose: Move = _NO_MOVE  # an irrational slope is rounded down
    unspent: Fraction = ZERO  # the variance that these moves leave
    forced: Coupled | None = None  # in place of moves: the one distribution with these moments
    blur: Fraction = ZERO  # in an empty set, how far rounding may have moved an atom off a jump

    @classmethod
    def of(cls, question: Question) -> "Nearest":
        if question.free:
            return _within_the_support(question)
        if (forced := _forced_by_the_moments(question)) is not None:
            return cls(forced.distance, _sign(question.delta - forced.distance), forced=forced)
        return _with_the_moments(question)

    @property
    def are_many(self) -> bool:
        return self.unspent > 0 and self.loose.stop - self.loose.start == 1

    def outcome(self, question: Question) -> Outcome:
        if self.forced is not None:
            return question.outcome_of(self.forced, self.blur)
        return question.moved([*self.held, self.loose], self.blur)

    def mean(self, question: Question) -> Fraction:
        if not question.free:
            return question.mean
        sample = question.sample
        moves = [*self.held, self.loose]
        firsts = [sample.sums(start, stop).mapped(*line).first for start, stop, line in moves]
        return sum(firsts, ZERO)

    def widened(self, question: Question) -> Outcome:
        """What carries the unspent variance, and leaves the mean as it is."""
        curvature = question.far_curvature
        if curvature is not None:  # a vanishing mass far away
            excesses = (ONE,) if question.free else (ONE, ZERO, ONE)
            return Outcome(ZERO, curvature, ZERO, excesses)
        # Else each loose atom is split between the floor and the cap.
        low, high = (
            question.moved([*self.held, self.loose._replace(line=Line(end))])
            for end in question.ends
        )
        return low.mixed(high, low.excesses[1] / (low.excesses[1] - high.excesses[1]))

    def loose_question(self, question: Question) -> tuple[Fraction, Question]:
        """If there are many: the loose atom's mass, and the question of how to spread it.

        Every way is equally far from the sample, so its δ is one that binds nothing.
        """
        start, stop, line = self.loose
        mass = question.sample.sums(start, stop).mass
        mean = line(question.sample[start])
        variance = self.unspent / mass
        point = Atoms([mean], [ONE])
        return mass, replace(
            question, sample=point, mean=mean, variance=variance, delta=2 * variance
        )

    def multipliers(self, question: Question) -> list[Fraction]:
        """Prices at which F is finite, and each atom stays close to where this has it."""
        intercept, slope = self.loose.line
        reach = root(abs(question.delta - self.distance) * slope) or question.spread
        stiffness = question.payoff.variation.curvature
        stiffness += question.unit / (question.spread * reach)
        if question.free:
            return [stiffness]
        return [stiffness * slope, -2 * stiffness * intercept, stiffness * (1 - slope)]


def _sign(x: Fraction) -> int:
    return (x > 0) - (x < 0)


def _held_moves(question: Question, start: int, stop: int) -> tuple[Move, ...]:
    """The atoms before `start` go to the floor, and those from `stop` on to the cap."""
    moves = []
    if question.floor is not None:
        moves.append(Move(0, start, Line(question.floor)))
    if question.cap is not None:
        moves.append(Move(stop, len(question.sample), Line(question.cap)))
    return tuple(moves)


def _within_the_support(question: Question) -> Nearest:
    """With free moments, only an atom outside the support has to move."""
    positions = question.sample.positions
    start = 0 if question.floor is None else bisect_left(positions, question.floor)
    stop = len(positions) if question.cap is None else bisect_left(positions, question.cap)
    held = _held_moves(question, start, stop)
    loose = Move(start, stop, STAY)
    overspent = question.moved([*held, loose]).excesses[0]
    return Nearest(question.delta + overspent, _sign(-overspent), held, loose)


def _forced_by_the_moments(question: Question) -> Coupled | None:
    """The only distribution with the moments, if the variance is 0 or as large as it can be."""
    mean, variance, ends = question.mean, question.variance, question.ends
    impossible = "no distribution within the support has these moments"
    require(question.clipped(mean) == mean, impossible)
    if not variance:
        return question.coupled(Atoms([mean], [ONE]))
    require(mean not in ends, impossible)
    if len(ends) < 2:
        return None
    floor, cap = ends
    largest = (mean - floor) * (cap - mean)
    require(variance <= largest, impossible)
    if variance < largest:
        return None
    return question.coupled(Atoms(ends, [cap - mean, mean - floor]))


def _with_the_moments(question: Question) -> Nearest:
    sample = question.sample
    start = _count_held(question, 1)
    stop = len(sample) - _count_held(question, -1)
    held = _held_moves(question, start, stop)

    # The loose atoms take what the held ones leave of the mean and the variance.
    mass, first, second = sample.sums(start, stop)
    centre = first / mass
    scatter = second - first * centre
    _, mean_excess, second_excess = question.moved(held).excesses
    height = -mean_excess / mass
    wanted_scatter = -second_excess - mass * height**2

    # At slope b, the distance is `level_distance` − 2 b · scatter, with b² = wanted / scatter.
    level = Move(start, stop, Line(height))
    level_distance = question.delta + question.moved([*held, level]).excesses[0] + wanted_scatter
    shortfall = level_distance - question.delta
    room = _sign(4 * wanted_scatter * scatter - shortfall * abs(shortfall))

    if not scatter:
        slope = _slope_past_the_ends(question, start, height)
        loose = Move(start, stop, Line(height - slope * centre, slope))
        return Nearest(level_distance, room, held, loose, wanted_scatter)

    bits = question.bits
    while True:
        slope = root(wanted_scatter / scatter, bits)
        loose = Move(start, stop, Line(height - slope * centre, slope))
        unspent = wanted_scatter - slope**2 * scatter
        nearest = Nearest(level_distance - 2 * slope * scatter, room, held, loose, unspent)
        if room <= 0 or _is_within_delta(question, nearest):
            return nearest
        bits *= 2  # δ is nearer to an irrational least than these bits can tell


def _is_within_delta(question: Question, nearest: Nearest) -> bool:
    """Whether the moves stay within δ once their unspent variance is made up."""
    moved = nearest.outcome(question)
    widened = nearest.widened(question)
    share = nearest.unspent / widened.excesses[2]
    return moved.excesses[0] + share * widened.excesses[0] <= 0


def _slope_past_the_ends(question: Question, loose: int, height: Fraction) -> Fraction:
    """For one loose atom: a slope at which its neighbours reach the floor and the cap."""
    sample = question.sample
    slopes = [ZERO]
    if question.floor is not None and loose > 0:
        slopes.append((height - question.floor) / (sample[loose] - sample[loose - 1]))
    if question.cap is not None and loose < len(sample) - 1:
        slopes.append((question.cap - height) / (sample[loose + 1] - sample[loose]))
    return max(slopes)


def _count_held(question: Question, side: int) -> int:
    """How many atoms are held at the floor if `side` is +1, or at the cap if it is −1.

    Steepen the line from level, and keep the mean. The variance rises, and an atom that reaches an
    end stays there. So an atom is held if it arrives before the variance is met.
    """
    end, other_end = (question.floor, question.cap)[::side]
    if end is None:
        return 0
    sample = question.sample if side > 0 else question.sample.mirrored()
    height = side * (question.mean - end)
    width = None if other_end is None else side * (other_end - end)

    def is_loose(index: int) -> bool:
        second = _second_moment_on_arrival(question, sample, index, height, width)
        return second is None or second - height**2 > question.variance

    return bisect_left(range(len(sample) - 1), True, key=is_loose)


def _second_moment_on_arrival(
    question: Question, sample: Atoms, index: int, height: Fraction, width: Fraction | None
) -> Fraction | None:
    """EY² for Y = min(width, b · (X − sample[index])₊), where b makes EY = height, if any does."""
    size = len(sample)
    origin = sample[index]

    def is_capped(other: int) -> bool:
        if width is None:
            return False
        slope = width / (sample[other] - origin)
        mean = slope * sample.sums(index, other).mapped(-origin, ONE).first
        mean += width * sample.sums(other, size).mass
        question.work.charge(20, mean)
        return mean <= height

    stop = bisect_left(range(size), True, index + 1, key=is_capped)
    rising = sample.sums(index, stop).mapped(-origin, ONE)
    if not rising.first:
        return None
    capped = sample.sums(stop, size).mapped(width or ZERO, ZERO)
    slope = (height - capped.first) / rising.first
    return slope**2 * rising.second + capped.second
