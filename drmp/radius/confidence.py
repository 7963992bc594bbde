"""The δ at which the bound with free moments equals an upper confidence limit on the measure."""

import math
from typing import NamedTuple

import numpy as np

from drmp.errors import InputError, Message, Option, SolverError
from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import ROUNDING, Floats, Mask
from drmp.model.measures import (
    ConditionalValueAtRisk,
    ExpectedPayoff,
    Measure,
    Newsvendor,
    PartialMoment,
    ValueAtRisk,
    sample_tail_mean,
)
from drmp.model.payoff import Payoff
from drmp.radius.envelope import Envelope
from drmp.radius.rules import Radii
from drmp.solvers.answers import answer
from drmp.solvers.ball import Ball
from drmp.solvers.methods import Method
from drmp.solvers.payoff import LOWER, UPPER, PayoffBounds

CONSTANT = "the sample is constant, so it says nothing of how far values can stray"
HEAVY = "the sample's tail looks heavier than the confidence assumes, so the bound may be too low"
BEYOND = "no value of the sample is beyond the threshold, so the bound rests on the assumed tail"
ON_A_JUMP = (
    "values of the sample lie on a jump of the payoff, and any radius lets them cross it, so one "
    "end is wider than the confidence needs; put the jump between two possible values, as in "
    "x >= 4.5 for x >= 5"
)
GIVE_A_RADIUS = Message("; give ", Option("delta"), " instead")
_LOW = "at a confidence under one half the bound may well be too low; for a 5% risk, give 0.95"
_MOMENT_TAIL = 0.1  # an expectation has no level; its sample should reach the worst tenth
_NEWTON_STEPS = 40
_LEAST_STEP = 1e-12  # in δ, relatively
_PAYOFF_GAP = 1e-9  # between an end and its limit, beside the limit's distance from the sample's
_PAYOFF_STEPS = 200
_SHRINK = 16  # what δ is divided by, where Newton's step would take it below 0
_LEAST_SHARE = 1e-24  # of the first guess at δ


class _Limit(NamedTuple):
    """The radii that reach one confidence limit, and what it rests on."""

    deltas: Floats
    tail: float = 0.0  # the share of outcomes that the sample should have seen
    assumed: Mask | bool = False  # the rows whose limit needs the Pareto tail
    beyond: Mask | bool = False  # the rows whose limit comes from that tail alone


def require_limit(measure: Measure, constraints: Constraints) -> None:
    """Refuse a measure on which a sample gives no confidence limit."""
    confidence = Option("confidence")
    if isinstance(measure, Newsvendor):
        raise InputError(confidence, " needs ", Option("service_level"), ", not unit costs")
    if isinstance(measure, ExpectedPayoff) and not measure.payoff.direction(*constraints.support):
        fault = " needs a payoff that never falls or never rises, and this one does both"
        raise InputError(confidence, fault, "; give a radius instead, such as ", Option("delta"))


@np.errstate(divide="ignore", invalid="ignore")  # a constant sample has no scale
def radii(ambiguity: Ambiguity, measure: Measure, confidence: float) -> Radii:
    if isinstance(measure, ExpectedPayoff):
        return _payoff_radii(ambiguity, measure.payoff, confidence)
    envelope = Envelope(ambiguity, measure.sign, confidence)
    if isinstance(measure, PartialMoment):
        limit = _moment_limit(envelope, ambiguity, measure)
    elif isinstance(measure, ValueAtRisk):
        tail = measure.level.above
        deltas = envelope.cost_to_lift(tail, envelope.quantile(tail))
        limit = _Limit(deltas, tail, assumed=envelope.unseen > tail)
    else:
        assert isinstance(measure, ConditionalValueAtRisk)
        limit = _tail_mean_limit(envelope, ambiguity, measure)
    return _with_warnings(envelope, limit)


def _with_warnings(envelope: Envelope, limit: _Limit) -> Radii:
    constant = envelope.y[:, 0] == envelope.y[:, -1]
    cautions = {
        CONSTANT: constant,
        _LOW: np.full_like(constant, envelope.confidence < 0.5),
        BEYOND: np.full_like(constant, limit.beyond),
    }
    if limit.tail:
        too_short = _too_short(limit.tail, envelope.confidence)
        cautions[too_short] = (envelope.unseen > limit.tail) & limit.assumed
        cautions[HEAVY] = envelope.looks_heavy() & limit.assumed
    refused = constant & limit.assumed
    reason = Message(CONSTANT, GIVE_A_RADIUS)
    faults: dict[int, str] = dict.fromkeys(np.flatnonzero(refused).tolist(), reason)
    return Radii(np.where(refused, 0.0, limit.deltas), cautions, faults)


def _moment_limit(envelope: Envelope, ambiguity: Ambiguity, measure: PartialMoment) -> _Limit:
    order = measure.problem.order
    tau = measure.sign * measure.thresholds(ambiguity)
    if order == 0:
        return _Limit(envelope.cost_to_lift(envelope.probability(tau), tau))
    limit = envelope.moment(order, tau)
    own = ambiguity.average_payoff(measure.problem, measure.sign * tau)
    # This δ is exact for order 2 with no floor, and otherwise too small.
    deltas = np.maximum(limit ** (1 / order) - own ** (1 / order), 0) ** 2
    if order == 1 or envelope.ceiling < np.inf:
        deltas = _reaching(limit, deltas, ambiguity, measure)
    beyond = (envelope.y[:, 0] <= tau) & (tau < envelope.ceiling)
    return _Limit(deltas, _MOMENT_TAIL, assumed=True, beyond=beyond)


def _tail_mean_limit(
    envelope: Envelope, ambiguity: Ambiguity, measure: ConditionalValueAtRisk
) -> _Limit:
    tail = measure.level.above
    quantile = envelope.quantile(tail)
    limit = quantile + envelope.moment(1, quantile) / tail
    own = sample_tail_mean(ambiguity, measure.level, measure.sign)
    deltas = tail * np.maximum(limit - own, 0) ** 2
    if envelope.ceiling < np.inf:
        deltas = _reaching(limit, deltas, ambiguity, measure)
    return _Limit(deltas, tail, assumed=True)


def _reaching(limit: Floats, deltas: Floats, ambiguity: Ambiguity, measure: Measure) -> Floats:
    """Raise each δ until its bound is `limit`. Bounds are concave in δ, so Newton never passes."""
    tail = measure.level.above if isinstance(measure, ConditionalValueAtRisk) else 1.0
    deltas = np.nan_to_num(deltas)
    for _ in range(_NEWTON_STEPS):
        found = answer(measure, Ball.of(ambiguity, deltas[:, None]), Method())
        slope = found.proof().multipliers()[0, :, 0] / tail
        steps = (limit - found.value) / slope
        moving = np.isfinite(steps) & (steps > _LEAST_STEP * deltas)
        if not moving.any():
            break
        deltas = np.where(moving, deltas + steps, deltas)
    return deltas


def payoff_envelope(ambiguity: Ambiguity, payoff: Payoff, end: int, confidence: float) -> Envelope:
    """The envelope that gives this end of a monotone payoff's expectation."""
    direction = payoff.direction(*ambiguity.constraints.support)
    return Envelope(ambiguity, end * direction, confidence)


def _payoff_radii(ambiguity: Ambiguity, payoff: Payoff, confidence: float) -> Radii:
    """A δ for the lower end and one for the upper, each for a one-sided limit."""
    rows = range(len(ambiguity.values))
    solvers = [PayoffBounds(ambiguity.only(row), payoff) for row in rows]
    at_extremes = payoff(ambiguity.values[:, [0, -1]])
    flat = at_extremes[:, 0] == at_extremes[:, 1]
    cautions = {ON_A_JUMP: np.zeros_like(flat)}
    deltas = []
    faults: dict[int, str] = {}
    for end in (LOWER, UPPER):
        envelope = payoff_envelope(ambiguity, payoff, end, confidence)
        limits, assumed = envelope.expectation(payoff)
        reached = [_payoff_radius(solvers[row], end, limits.item(row)) for row in rows]
        own_deltas, passed = map(np.array, zip(*reached, strict=True))
        cautions[ON_A_JUMP] |= passed
        found = _with_warnings(envelope, _Limit(own_deltas, _MOMENT_TAIL, assumed, flat & assumed))
        for text, concerned in found.warnings.items():
            cautions[text] = cautions.get(text, False) | concerned
        deltas.append(found.deltas)
        faults |= found.faults
    return Radii(np.column_stack(deltas), cautions, faults)


def _payoff_radius(bounds: PayoffBounds, end: int, limit: float) -> tuple[float, bool]:
    """The δ at which this end is `limit`, and whether any δ above 0 takes it past the limit.

    An end is concave in δ, so each of Newton's steps lands at or under the answer.
    """
    lacking = end * (limit - bounds.empirical)
    if not lacking > 0:
        return 0.0, False
    own = bounds.ambiguity.empirical
    to_knots = np.abs(np.subtract(bounds.payoff.knots, own.mean)).max(initial=0.0)
    first = delta = float(own.std.item() or to_knots or 1.0) ** 2  # any guess will do
    for _ in range(_PAYOFF_STEPS):
        (found,) = bounds.along(end, np.array([delta]))
        short = end * (limit - found.value)
        if abs(short) <= _PAYOFF_GAP * lacking + found.gap + ROUNDING * abs(limit):
            return delta, False
        if short < 0 and delta < _LEAST_SHARE * first:
            return delta, True
        step = short / found.slope if found.slope else -delta
        delta = max(delta + step, delta / _SHRINK)
    raise SolverError("the search for the radius of this confidence did not settle")


def _too_short(tail: float, confidence: float) -> str:
    needed = math.ceil(math.log1p(-confidence) / math.log1p(-tail)) if tail < 1 else 1
    return (
        f"the sample is too short: it takes {needed:,} values to see the worst {100 * tail:g}% of "
        f"outcomes with {100 * confidence:g}% confidence, so the bound rests on the assumed tail"
    )


def is_exact(measure: Measure) -> bool:
    """Whether the limit never needs the assumed tail: that of a probability."""
    if isinstance(measure, ExpectedPayoff):
        pieces = measure.payoff.pieces
        return len(pieces) <= 2 and not any(piece.slope or piece.curvature for piece in pieces)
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
