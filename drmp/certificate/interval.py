"""An interval that is proven to hold the answer. docs/certificates.md gives the argument."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from .arithmetic import ONE, ZERO, shortened
from .duality import dual
from .mixture import Mixture
from .nearest import Nearest
from .question import Line, Outcome, Question

_MOST_STEPS = 400
_STEP = Fraction(1, 4)  # from the best multipliers so far, toward the mixture's

Progress = Callable[[str], object]


def prove(
    question: Question,
    nearest: Nearest,
    width: Fraction,
    multipliers: Sequence[Fraction],
    hint: Outcome,
    progress: Progress,
) -> tuple[Fraction, Fraction]:
    """Narrow the interval to `width`, from multipliers and a hint that may be poor.

    δ must be at least `nearest.least_delta`. Each F(λ) is an upper bound and yields a distribution;
    each mixture of those is a lower bound and yields the next λ (Dantzig and Wolfe's method).
    """
    start = nearest.outcome(question)
    if (question.delta == nearest.distance and not nearest.unspent) or not question.spread:
        return start.payoff, start.payoff  # the only member
    found = dual(question, multipliers) if multipliers else None
    if found is None:
        multipliers = nearest.multipliers(question)
        found = dual(question, multipliers)
    assert found is not None
    upper, outcome = found
    mixture = Mixture([start, *_slacks(question)])
    mixture.offer(outcome, hint)
    for step in range(1, _MOST_STEPS):
        if upper - mixture.payoff() <= width:
            break
        progress(f"narrowing the interval, step {step}")
        trial = [
            best + shortened(_STEP * (aim - best), question.bits)
            for best, aim in zip(multipliers, mixture.multipliers(), strict=True)
        ]
        if (found := dual(question, trial)) is None:
            break
        mixture.offer(found[1])
        if found[0] < upper:
            upper, multipliers = found[0], trial
    return mixture.payoff(), upper


def _slacks(question: Question) -> list[Outcome]:
    """What completes the first basis: unspent δ, a mean that is too high, and unspent variance.

    A vanishing mass that goes far away has a cost and a variance, and at order 2 may earn as much.
    """
    earned = Fraction(question.order == 2 and (question.sign > 0 or question.floor is None))
    if question.free:
        return [Outcome(ZERO, earned, (ONE,))]
    return [
        Outcome(ZERO, ZERO, (ONE, ZERO, ZERO)),
        question.moved(lambda _: Line(question.mean + question.spread)),
        Outcome(ZERO, earned, (ONE, ZERO, ONE)),
    ]
