"""What can be asked of a distribution. A `sign` of −1 asks it of −X, the losses of gains X."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError, Message, Option
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import Floats
from drmp.model.formula import parse_payoff
from drmp.model.payoff import Payoff
from drmp.model.problems import Problem, find_problem, problem_of

_PERCENTILE = re.compile(r"p\s*(\d+\.?\d*)|(\d+\.?\d*)\s*(?:%|th)")

_LEVEL_ROUNDING = 1e-13  # a level so near a share of the sample means that share
SUMMARY = ("mean", "std", "sum", "min", "p10", "median", "p90", "max")


@dataclass(frozen=True)
class Level:
    """A probability and its complement, kept apart so that neither is rounded."""

    below: float
    above: float

    @classmethod
    def of(cls, level: float, name: str = "level") -> "Level":
        level = checks.as_probability(level, name)
        return cls(level, 1 - level)

    def doubts(self) -> list[Message]:
        """A level of a risk under one half was most likely meant for the share in the tail."""
        tail = f" {self.below:g} asks about the worst {100 * self.above:g}% of outcomes; "
        meant = f"for the worst {100 * self.below:g}%, use ", Option("level", round(self.above, 12))
        return [Message(Option("level"), tail, *meant)] if self.below < 0.5 else []

    def seen_from(self, sign: int) -> "Level":
        return self if sign > 0 else Level(self.above, self.below)

    @property
    def quantile_range(self) -> tuple[float, float]:
        """By Cantelli's bound, where the quantile of a standardised distribution lies."""
        return -np.sqrt(self.above / self.below), np.sqrt(self.below / self.above)


@dataclass(frozen=True)
class PartialMoment:
    problem: Problem
    tau: float | str

    @property
    def sign(self) -> int:
        return self.problem.sign

    def thresholds(self, ambiguity: Ambiguity) -> Floats:
        """τ for each sample."""
        return thresholds(self.tau, ambiguity)


@dataclass(frozen=True)
class ExpectedPayoff:
    """Both ends of Eψ(X), for any piecewise quadratic ψ."""

    payoff: Payoff

    @property
    def sign(self) -> int:
        """The tail that raises the payoff; the upper one, unless the payoff never rises."""
        return self.payoff.direction(-np.inf, np.inf) or 1


@dataclass(frozen=True)
class ValueAtRisk:
    level: Level
    sign: int = 1


@dataclass(frozen=True)
class ConditionalValueAtRisk:
    level: Level
    sign: int = 1


class ServiceLevel(ValueAtRisk):
    """The least stock that meets demand with this chance: demand's value at risk."""

    @property
    def costs(self) -> tuple[float, float]:
        """The underage and overage that sum to 1 and imply this level."""
        return self.level.below, self.level.above


@dataclass(frozen=True)
class Newsvendor:
    """The order q with the least E[underage · (X − q)₊ + overage · (q − X)₊]."""

    costs: tuple[float, float]
    sign = 1

    @property
    def level(self) -> Level:
        return Level(*(cost / sum(self.costs) for cost in self.costs))


Goal = Newsvendor | ServiceLevel
Measure = PartialMoment | ExpectedPayoff | ValueAtRisk | ConditionalValueAtRisk | Newsvendor


def expected(problem: str | None, tau: float | str | None, payoff: str | None) -> Measure:
    """What is averaged: one of the six problems, or a payoff."""
    given = [name for name, value in (("problem", problem), ("tau", tau)) if value is not None]
    if payoff is not None:
        if given:
            raise InputError(Option("payoff"), " cannot go with ", Option(given[0]))
        return ExpectedPayoff(parse_payoff(payoff))
    if problem is None or tau is None:
        both = Option("problem"), " and ", Option("tau")
        raise InputError("give ", *both, ", or else ", Option("payoff"))
    return PartialMoment(find_problem(problem), tau)


def ordering_goal(
    underage: float | None = None, overage: float | None = None, service_level: float | None = None
) -> Goal:
    """What an order is for: the least cost, or a service level."""
    if service_level is not None and underage is None and overage is None:
        return ServiceLevel(Level.of(service_level, "service_level"))
    if service_level is not None or underage is None or overage is None:
        costs = Option("underage"), " and ", Option("overage")
        raise InputError("give either both unit costs, ", *costs, ", or ", Option("service_level"))
    for name, cost in (("underage", underage), ("overage", overage)):
        if checks.as_number(cost, name) <= 0:
            raise InputError(Option(name), f" is a unit cost and must be positive; it is {cost:g}")
    if max(underage, overage) > checks.LARGEST_VALUE * min(underage, overage):
        raise InputError(Option("underage"), " and ", Option("overage"), " are too far apart")
    return Newsvendor((underage, overage))


def resolve_tau(tau: float | str, sample: ArrayLike, *, mean: float | None = None) -> float:
    """τ as a number, for one sample."""
    ambiguity = Ambiguity.of_sample(sample, None, Constraints(mean))
    return float(thresholds(tau, ambiguity)[0])


def thresholds(tau: float | str, ambiguity: Ambiguity) -> Floats:
    """τ for each sample. "mean" is the required mean; "p90" and "90%" are Hazen's percentile."""
    if isinstance(tau, str):
        text = tau.strip().lower()
        if text == "mean":
            return ambiguity.required.mean
        if match := _PERCENTILE.fullmatch(text):
            percent = float(match[1] or match[2])
            if percent > 100:
                raise InputError(Option("tau"), f" = {tau!r} is a percentile above 100")
            return _hazen(ambiguity, percent)
        try:
            tau = float(text)
        except ValueError:
            raise InputError(
                Option("tau"),
                f" must be a number, 'mean' or a percentile such as 'p90', not {tau!r}",
            ) from None
    return np.full(len(ambiguity.values), checks.as_number(tau, "tau"))


def _hazen(ambiguity: Ambiguity, percent: float) -> Floats:
    """Interpolate between the values, each placed at the middle of its own share of the mass."""
    values = ambiguity.values
    counts = ambiguity.counts
    sizes = ambiguity.sizes
    weighted = len(values) == 1 and np.ptp(counts) > 0
    if weighted:
        middles = np.cumsum(counts[0]) - counts[0] / 2
        position = np.interp([percent * counts.sum() / 100], middles, np.arange(len(middles)))
    else:
        position = np.clip(percent * sizes / 100 - 0.5, 0, sizes - 1)
    rows = np.arange(len(values))
    lower = position.astype(np.intp)
    low = values[rows, lower]
    high = values[rows, np.minimum(lower + 1, sizes - 1)]
    between: Floats = low + (position - lower) * (high - low)
    return between


def sample_quantile(ambiguity: Ambiguity, level: Level, sign: int = 1) -> Floats:
    """The least value with at least `level` of the sample at or below it."""
    running = np.cumsum(ambiguity.counts[:, ::sign], axis=1)
    needed = running[:, -1:] * level.below * (1 - _LEVEL_ROUNDING)
    position = np.argmax(running >= needed, axis=1)
    quantile: Floats = ambiguity.values[:, ::sign][np.arange(len(position)), position]
    return sign * quantile


def sample_tail_mean(ambiguity: Ambiguity, level: Level, sign: int = 1) -> Floats:
    quantile = sample_quantile(ambiguity, level, sign)
    beyond = ambiguity.average_payoff(problem_of(1, sign), sign * quantile)
    return quantile + beyond / level.above


def summary(sample: Floats) -> dict[str, float]:
    """The figures under `SUMMARY`. The deviation divides by n, and percentiles are Hazen's."""
    one = Ambiguity.checked(sample)
    percentiles = (thresholds(f"p{percent}", one) for percent in (0, 10, 50, 90, 100))
    figures = one.empirical.mean, one.empirical.std, sample.sum(), *percentiles
    return {name: figure.item() for name, figure in zip(SUMMARY, figures, strict=True)}
