"""The δ at which the bound with free moments equals an upper confidence limit on the measure."""

import math

import numpy as np

from drmp.errors import Message, Option
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats
from drmp.model.empirical import sample_tail_mean
from drmp.model.measures import ConditionalValueAtRisk, Measure, PartialMoment, ValueAtRisk
from drmp.radius.envelope import Envelope
from drmp.radius.rules import Radii
from drmp.solvers.answers import answer
from drmp.solvers.ball import Ball
from drmp.solvers.methods import Method

CONSTANT = "the sample is constant, so it says nothing of how far values can stray"
HEAVY = "the sample's tail looks heavier than the confidence assumes, so the bound may be too low"
BEYOND = "no value of the sample is beyond the threshold, so the bound rests on the assumed tail"
_LOW = "at a confidence under one half the bound may well be too low; for a 5% risk, give 0.95"
_MOMENT_TAIL = 0.1  # a partial moment has no level; its sample should reach the worst tenth
_NEWTON_STEPS = 40


@np.errstate(divide="ignore", invalid="ignore")  # a constant sample has no scale
def radii(ambiguity: Ambiguity, measure: Measure, confidence: float) -> Radii:
    envelope = Envelope(ambiguity, measure.sign, confidence)
    constant = envelope.y[:, 0] == envelope.y[:, -1]
    cautions = {CONSTANT: constant, _LOW: np.full_like(constant, confidence < 0.5)}
    assumed = np.ones_like(constant)  # the rows whose limit needs the Pareto tail
    if isinstance(measure, PartialMoment):
        tail, order = _MOMENT_TAIL, measure.problem.order
        tau = measure.sign * measure.thresholds(ambiguity)
        if order == 0:
            return Radii(envelope.cost_to_lift(envelope.probability(tau), tau), cautions)
        limit = envelope.moment(order, tau)
        own = ambiguity.average_payoff(measure.problem, measure.sign * tau)
        deltas = np.maximum(limit ** (1 / order) - own ** (1 / order), 0) ** 2
        if order == 1 or envelope.ceiling < np.inf:
            deltas = _reaching(limit, deltas, ambiguity, measure)
        cautions[BEYOND] = (envelope.y[:, 0] <= tau) & (tau < envelope.ceiling)
    else:
        tail = measure.level.above
        quantile = envelope.quantile(tail)
        if isinstance(measure, ValueAtRisk):
            deltas, assumed = envelope.cost_to_lift(tail, quantile), envelope.unseen > tail
        else:
            limit = quantile + envelope.moment(1, quantile) / tail
            own = sample_tail_mean(ambiguity, measure.level, measure.sign)
            deltas = tail * np.maximum(limit - own, 0) ** 2
            if envelope.ceiling < np.inf:
                deltas = _reaching(limit, deltas, ambiguity, measure)
    cautions[_too_short(tail, confidence)] = envelope.unseen > tail
    cautions[HEAVY] = assumed & envelope.looks_heavy()
    refused, reason = constant & assumed, Message(CONSTANT, "; give ", Option("delta"), " instead")
    faults: dict[int, str] = dict.fromkeys(np.flatnonzero(refused).tolist(), reason)
    return Radii(np.where(refused, 0.0, deltas), cautions, faults)


def _reaching(limit: Floats, deltas: Floats, ambiguity: Ambiguity, measure: Measure) -> Floats:
    """Raise each δ until its bound is `limit`. Bounds are concave in δ, so Newton never passes."""
    tail = measure.level.above if isinstance(measure, ConditionalValueAtRisk) else 1.0
    deltas = np.nan_to_num(deltas)
    for _ in range(_NEWTON_STEPS):
        found = answer(measure, Ball.of(ambiguity, deltas[:, None]), Method())
        slope = found.proof().multipliers()[0, :, 0] / tail
        steps = (limit - found.value) / slope
        moving = np.isfinite(steps) & (steps > 1e-12 * deltas)
        if not moving.any():
            break
        deltas = np.where(moving, deltas + steps, deltas)
    return deltas


def _too_short(tail: float, confidence: float) -> str:
    needed = math.ceil(math.log1p(-confidence) / math.log1p(-tail)) if tail < 1 else 1
    return (
        f"the sample is too short: it takes {needed:,} values to see the worst {100 * tail:g}% of "
        f"outcomes with {100 * confidence:g}% confidence, so the bound rests on the assumed tail"
    )


def is_exact(measure: Measure) -> bool:
    """Whether the limit never needs the assumed tail: that of a probability."""
    return isinstance(measure, PartialMoment) and measure.problem.order == 0


def assumption(measure: Measure) -> str:
    """The end of the sentence "With 95% confidence, ..., assuming"."""
    independent = "independent values from one distribution"
    tail = "a tail no heavier than a Pareto tail scaled up from the sample's"
    if is_exact(measure):
        return independent
    if isinstance(measure, ValueAtRisk):
        return f"{independent} and, if the sample is too short for the level, {tail}"
    return f"{independent}, and {tail}"
