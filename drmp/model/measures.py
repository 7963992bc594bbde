"""What can be asked of a distribution. A `sign` of −1 asks it of −X, the losses of gains X."""

from dataclasses import dataclass

import numpy as np

from drmp.errors import InputError, Message, Option
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats
from drmp.model.problems import Problem
from drmp.model.threshold import thresholds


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
Measure = PartialMoment | ValueAtRisk | ConditionalValueAtRisk | Newsvendor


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
