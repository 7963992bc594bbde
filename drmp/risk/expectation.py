"""The least and the largest expectation of any piecewise quadratic payoff."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drmp.certificate.rounding import CERTIFIED_GAP, NOISE, SIX_DIGITS
from drmp.errors import InputError, Option
from drmp.model.ambiguity import Ambiguity, raise_first
from drmp.model.arrays import Floats
from drmp.model.checks import LARGEST_VALUE
from drmp.model.formula import parse_payoff, problem_payoff
from drmp.model.measures import ExpectedPayoff, PartialMoment
from drmp.radius import Radius
from drmp.risk.certificates import payoff_certificate
from drmp.risk.query import Query, warn_caller
from drmp.risk.results import Distribution, Evidence, Summarised, fields_of_set
from drmp.solvers.ball import Ball
from drmp.solvers.payoff import LOWER, UPPER, Extreme, PayoffBounds
from drmp.solvers.pinned.least_radius import sharpened

END_NAMES = {LOWER: "lower", UPPER: "upper"}


@dataclass(frozen=True, eq=False, repr=False)
class End(Summarised):
    """The least or the largest expectation over an ambiguity set.

    Attributes
    ----------
    value : float
        The end. No distribution in the set passes it.
    classical : float
        The same end from the mean, the deviation and the support alone. With pinned moments it is
        the limit as δ grows; with free moments `value` may pass it.
    worst_case : Distribution
        The scenario behind this end: it is in the set, and within `gap` of `value`. It may stand
        for a limit, with an atom just beside a jump, or one very far away of vanishing probability.
    gap : float
        How far the value is from that of `worst_case`.
    delta : float
        The radius. Under a `confidence` each end has its own.
    """

    value: float
    gap: float
    delta: float
    _bounds: PayoffBounds = field(kw_only=True)
    _extreme: Extreme = field(kw_only=True)

    @cached_property
    def classical(self) -> float:
        return self._bounds.classical(self._extreme)

    @cached_property
    def worst_case(self) -> Distribution:
        return Distribution._merged(*self._bounds.worst_case(self._extreme))

    def certificate(self) -> dict[str, Any]:
        """The proof of this end, which `drmp.verify` checks.

        Returns
        -------
        dict
            Ready for `json.dump`.
        """
        ambiguity = self._bounds.ambiguity
        payoff = self._bounds.payoff
        counts = ambiguity.counts[0]
        weights = counts if (counts != 1).any() else None
        origin, multipliers = self._bounds.multipliers(self._extreme)
        constraints = ambiguity.constraints
        return payoff_certificate(
            knots=payoff.knots,
            at_knots=payoff.at_knots,
            pieces=payoff.pieces,
            end=END_NAMES[self._extreme.sign],
            delta=self.delta,
            value=self.value,
            support_max=constraints.support_max,
            worst_case=self.worst_case,
            evidence=Evidence(
                None, None, ambiguity.values[0], weights, constraints, origin, multipliers
            ),
        )

    def _summary(self) -> tuple[str, dict[str, object]]:
        title = f"The {END_NAMES[self._extreme.sign]} end of E[{self._bounds.payoff.text}]"
        return title, {name: getattr(self, name) for name in ("value", "classical", "delta", "gap")}


@dataclass(frozen=True, eq=False, repr=False)
class Expectation(Summarised):
    """The range of a payoff's expectation over an ambiguity set.

    Attributes
    ----------
    lower, upper : End
        The least and the largest expectation, each with its distribution and its certificate.
    empirical : float
        The sample's own value.
    payoff, n, mean, std, support_min, support_max, moments, confidence
        The question as it was understood. With free moments, `mean` and `std` are the sample's.
    warnings : tuple of str
        Why a `confidence` may not hold for this sample.
    """

    payoff: str
    lower: End
    upper: End
    empirical: float
    n: int
    mean: float
    std: float
    support_min: float | None
    support_max: float | None
    moments: str
    confidence: float | None
    warnings: tuple[str, ...]

    @property
    def delta(self) -> float | None:
        """The radius; None under a `confidence`, where each end has its own."""
        return None if self.confidence else self.upper.delta

    def _summary(self) -> tuple[str, dict[str, object]]:
        rows = {
            "payoff": self.payoff,
            "lower": self.lower.value,
            "empirical": self.empirical,
            "upper": self.upper.value,
            "delta": self.delta,
            "support_min": self.support_min,
            "support_max": self.support_max,
        }
        return "The range of an expectation", rows | fields_of_set(self)


def expectation(
    sample: ArrayLike,
    payoff: str,
    *,
    delta: float | None = None,
    confidence: float | None = None,
    moments: str | None = None,
    mean: float | None = None,
    std: float | None = None,
    weights: ArrayLike | None = None,
    support_min: float | None = None,
    support_max: float | None = None,
) -> Expectation:
    """The least and the largest Eψ(X) for any piecewise quadratic payoff ψ.

    X ranges over the same set as in `bound`, which a cap on outcomes may narrow.

    Parameters
    ----------
    sample, delta, moments, mean, std, weights, support_min
        As for `bound`.
    payoff : str
        A formula in `x`, such as "min(max(x - 150, 0), 50)" or "100 <= x <= 200". It may hold
        numbers, `+ - * / ^`, `min`, `max`, `abs`, and comparisons, which count as 0 or 1. It is
        parsed and never executed. The limits are 1,000 characters and 50 pieces.
    confidence : float
        In place of `delta`, for a payoff that never falls or never rises. Each end holds this
        often on its own, so at 0.95 both hold at least 90% of the time. That is calibrated under
        an assumption on the tail, and no theorem.
    support_max : float
        The largest value that X may take.

    Returns
    -------
    Expectation
        Both ends, beside the sample's own value.

    Raises
    ------
    InputError
        If an argument is unusable, or no distribution meets the constraints.

    Examples
    --------
    >>> import drmp
    >>> claims = [20, 35, 40, 60, 75, 90, 130, 170, 260]
    >>> layer = drmp.expectation(claims, "min(max(x - 150, 0), 50)", delta=100, support_min=0)
    >>> print(f"{layer.lower.value:.2f} {layer.empirical:.2f} {layer.upper.value:.2f}")
    5.39 7.78 10.64
    """
    query = Query.of(
        ExpectedPayoff(parse_payoff(payoff)),
        Radius.one_of(delta=delta, confidence=confidence),
        moments=moments,
        mean=mean,
        std=std,
        support_min=support_min,
        support_max=support_max,
    )
    result = both_ends(query, sample, weights)
    for message in result.warnings:
        warn_caller(message)
    return result


def both_ends(query: Query, sample: ArrayLike, weights: ArrayLike | None = None) -> Expectation:
    """Answer a query whose measure is a payoff, or one of the six problems."""
    query = with_payoff(query, sample, weights)
    ball, cautions = query.ball(sample, weights)
    ambiguity = ball.ambiguity
    bounds = _bounds(query, ball)
    reaches = _reaches(ball)

    def end(sign: int, place: int) -> End:
        (extreme,) = _along(bounds, sign, reaches[[place]])
        delta = ball.deltas.item(place)
        return End(extreme.value, extreme.gap, delta, _bounds=bounds, _extreme=extreme)

    return Expectation(
        payoff=bounds.payoff.text,
        lower=end(LOWER, 0),  # a confidence gives a radius for each end, and other rules one
        upper=end(UPPER, -1),
        empirical=bounds.empirical,
        n=ambiguity.values.size,
        mean=ambiguity.required.mean.item(),
        std=ambiguity.required.std.item(),
        support_min=query.constraints.support_min,
        support_max=query.constraints.support_max,
        moments=query.constraints.moments,
        confidence=query.confidence,
        warnings=cautions,
    )


def band(
    query: Query, sample: ArrayLike, weights: ArrayLike | None, deltas: Floats
) -> dict[str, NDArray[Any]]:
    """Both ends at each of these radii, in place of the query's own."""
    query = with_payoff(query.at(0), sample, weights)
    ball, _ = query.ball(sample, weights, deltas)
    bounds = _bounds(query, ball)
    reaches = _reaches(ball)
    lower = _along(bounds, LOWER, reaches)
    upper = _along(bounds, UPPER, reaches)
    widest = int(reaches.argmax())
    return {
        "delta": ball.deltas[0],
        "lower": np.array([end.value for end in lower]),
        "upper": np.array([end.value for end in upper]),
        "empirical": np.full(len(deltas), bounds.empirical),
        "classical_lower": np.full(len(deltas), bounds.classical(lower[widest])),
        "classical_upper": np.full(len(deltas), bounds.classical(upper[widest])),
        "gap": np.maximum([end.gap for end in lower], [end.gap for end in upper]),
    }


def with_payoff(query: Query, sample: ArrayLike, weights: ArrayLike | None = None) -> Query:
    """The query, with a problem turned into its payoff. Its threshold may depend on the sample."""
    measure = query.measure
    if not isinstance(measure, PartialMoment):
        return query
    ambiguity = Ambiguity.of_sample(sample, weights, query.constraints)
    raise_first(ambiguity.range_faults())
    payoff = problem_payoff(measure.problem, measure.thresholds(ambiguity).item())
    return replace(query, measure=ExpectedPayoff(payoff))


def _bounds(query: Query, ball: Ball) -> PayoffBounds:
    assert isinstance(query.measure, ExpectedPayoff)
    for name in ("support_min", "support_max"):
        if abs(getattr(query.constraints, name) or 0) > LARGEST_VALUE:
            raise InputError(Option(name), f" must lie within ±{LARGEST_VALUE:g}, or be left out")
    return PayoffBounds(ball.ambiguity, query.measure.payoff)


def _reaches(ball: Ball) -> Floats:
    """What each radius leaves once the moments are paid for, as `PayoffBounds` measures it."""
    if ball.ambiguity.constraints.free and ball.deltas.max() > LARGEST_VALUE**2:
        raise InputError(Option("delta"), f" cannot pass {LARGEST_VALUE**2:g} with free moments")
    if ball.ambiguity.constraints.own_moments:
        return np.asarray(ball.deltas[0])
    unlimited = replace(ball.ambiguity.constraints, support_min=None, support_max=None)
    ball = sharpened(Ball.of(replace(ball.ambiguity, constraints=unlimited), ball.deltas))
    return np.where(ball.rigid[0], 0.0, 2 * ball.ambiguity.required.std**2 * ball.slack[0])


def _along(bounds: PayoffBounds, sign: int, reaches: Floats) -> list[Extreme]:
    ends = bounds.along(sign, reaches)
    doubtful = [end for end in ends if _is_open(bounds, end)]
    if doubtful:
        widest = max(doubtful, key=lambda end: end.gap)
        message = (
            f"rounding leaves the {END_NAMES[sign]} end, {widest.value:.12g}, open by "
            f"{widest.gap:.2g}; the value is on the safe side, and may not be tight"
        )
        warn_caller(message, RuntimeWarning)
    return ends


def _is_open(bounds: PayoffBounds, end: Extreme) -> bool:
    """Whether the gap is more than a certificate allows."""
    scale = bounds.scale(end.reach)
    size = abs(end.value)
    allowed = min(CERTIFIED_GAP * scale, float(SIX_DIGITS) * size)
    return end.gap > allowed + float(NOISE) * (scale + size)
