"""The δ at which the bound with free moments equals an upper confidence limit on the measure."""

import numpy as np

from drmp.errors import Message, Option
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats, Mask, row_sums
from drmp.model.empirical import sample_tail_mean
from drmp.model.measures import ConditionalValueAtRisk, Measure, PartialMoment, ValueAtRisk
from drmp.radius.envelope import Envelope
from drmp.radius.radii import Radii
from drmp.solvers.answers import answer
from drmp.solvers.ball import Ball
from drmp.solvers.methods import Method

CONSTANT = "the sample is constant, so it says nothing of how far values can stray"
_NEWTON_STEPS = 40


@np.errstate(divide="ignore", invalid="ignore")  # constant samples, which are refused
def radii(ambiguity: Ambiguity, measure: Measure, confidence: float) -> Radii:
    envelope = Envelope(ambiguity, measure.sign, confidence)
    constant = envelope.y[:, 0] == envelope.y[:, -1]
    assumed = np.ones_like(constant)
    if isinstance(measure, PartialMoment):
        tau, order = measure.sign * measure.thresholds(ambiguity), measure.problem.order
        if order == 0:
            deltas, assumed = envelope.cost_to_lift(envelope.probability(tau), tau), ~assumed
        else:
            limit = envelope.moment(order, tau)
            own = ambiguity.average_payoff(measure.problem, measure.sign * tau)
            least = np.maximum(limit ** (1 / order) - own ** (1 / order), 0) ** 2
            deltas = _reaching(limit, least, ambiguity, measure)
    else:
        tail = measure.level.above
        quantile = envelope.quantile(tail)
        if isinstance(measure, ValueAtRisk):
            deltas, assumed = envelope.cost_to_lift(tail, quantile), envelope.unseen > tail
        else:
            limit = quantile + envelope.moment(1, quantile) / tail
            own = sample_tail_mean(ambiguity, measure.level, measure.sign)
            deltas = _reaching(limit, tail * np.maximum(limit - own, 0) ** 2, ambiguity, measure)
    refusal = Message(CONSTANT, "; give ", Option("delta"), " instead")
    faults = {int(row): refusal for row in np.flatnonzero(constant & assumed)}
    return Radii(np.where(constant & assumed, 0.0, deltas), {CONSTANT: constant}, dict(faults))


def _reaching(limit: Floats, deltas: Floats, ambiguity: Ambiguity, measure: Measure) -> Floats:
    """Raise each δ until its bound is `limit`. Bounds are concave in δ, so Newton never passes."""
    tail = measure.level.above if isinstance(measure, ConditionalValueAtRisk) else 1.0
    deltas = np.nan_to_num(deltas)
    for _ in range(_NEWTON_STEPS):
        found = answer(measure, Ball.of(ambiguity, deltas[:, None]), Method())
        steps = (limit - found.value) * tail / found.proof().multipliers()[0, :, 0]
        moving = np.isfinite(steps) & (steps > 1e-12 * deltas)
        if not moving.any():
            break
        deltas = np.where(moving, deltas + steps, deltas)
    return deltas


def assumption(measure: Measure) -> str:
    """The end of the sentence "With 95% confidence, ..., assuming"."""
    independent = "independent draws from one distribution"
    if isinstance(measure, PartialMoment) and measure.problem.order == 0:
        return independent
    return f"{independent}, with a tail not much heavier than the sample suggests"


def skewed(ambiguity: Ambiguity, sign: int = 1) -> Mask:
    """The rows that lean so far toward this tail that a bootstrap's radius is too small."""
    cubes = ambiguity.counts * ambiguity.empirical.standardise(ambiguity.values.T).T ** 3
    return sign * row_sums(cubes) > row_sums(ambiguity.counts)
