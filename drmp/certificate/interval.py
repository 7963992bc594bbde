"""An interval that is proven to hold the answer. docs/certificates.md gives the argument."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, chain, islice

from .arithmetic import ONE, ZERO, shortened
from .duality import dual
from .mixture import Mixture
from .nearest import Nearest
from .question import Line, Outcome, Question

_STEPS_FROM_STATED = 30  # multipliers that prove the upper end may be a poor start for the lower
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
    mixture = Mixture([start, *_slacks(question)])
    mixture.offer(hint)
    uppers = chain(
        islice(_descend(question, mixture, multipliers), _STEPS_FROM_STATED),
        islice(_descend(question, mixture, nearest.multipliers(question)), _MOST_STEPS),
    )
    for step, upper in enumerate(accumulate(uppers, min), 1):
        if upper - mixture.payoff() <= width:
            break
        progress(f"narrowing the interval, step {step}")
    return mixture.payoff(), upper


def _descend(question: Question, mixture: Mixture, best: Sequence[Fraction]) -> Iterator[Fraction]:
    """Values of F, from these multipliers on. Each one's distribution joins the mixture."""
    trial, least = best, None
    while trial and (found := dual(question, trial)):
        upper, outcome = found
        mixture.offer(outcome)
        yield upper
        if least is None or upper < least:
            best, least = trial, upper
        trial = [
            one + shortened(_STEP * (aim - one), question.bits)
            for one, aim in zip(best, mixture.multipliers(), strict=True)
        ]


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
