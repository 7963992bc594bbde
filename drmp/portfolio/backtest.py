"""How ways of choosing holdings fared on periods that they had not seen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from drmp.errors import InputError, Option
from drmp.model import checks
from drmp.model.arrays import Floats, Progress
from drmp.portfolio.holdings import least_cvar, least_variance
from drmp.portfolio.limits import Limits
from drmp.portfolio.market import JointSet, Market
from drmp.portfolio.universe import Universe
from drmp.portfolio.worst_case import TailLoss, worst_case

HoldingsRule = Callable[[Market, Limits], Floats]

YOURS = "yours"
ROBUST = "robust"
SAMPLE_CVAR = "sample CVaR"
MINIMUM_VARIANCE = "minimum variance"
SHRUNK_VARIANCE = "shrunk minimum variance"
EQUAL_WEIGHTS = "equal weights"

MANY_FACTORS = 60  # beyond these a search takes long enough to ration
_USUAL_CHOICES = 30
_RATIONED_CHOICES = 10
_SHORTEST_WINDOW = 12


def robust_rule(tail: float, joint: JointSet) -> HoldingsRule:
    return lambda market, limits: least_cvar(joint.around(market), limits, tail)


def compared_rules(tail: float, joint: JointSet) -> dict[str, HoldingsRule]:
    """The robust holdings, and those that a user would otherwise pick."""
    rules = {
        ROBUST: robust_rule(tail, joint),
        SAMPLE_CVAR: robust_rule(tail, JointSet.of(delta=0.0)),
        MINIMUM_VARIANCE: least_variance,
    }
    if joint.shrunk:  # or shrinking would pass for a merit of the robust rule
        rules[SHRUNK_VARIANCE] = lambda market, limits: least_variance(market.shrunk, limits)
    rules[EQUAL_WEIGHTS] = lambda market, _: np.full(len(market.mean), 1 / len(market.mean))
    return rules


class Schedule(NamedTuple):
    """Every `rebalance` periods, each rule chooses from the `window` periods before."""

    window: int
    rebalance: int
    periods: int  # those after the first window

    @classmethod
    def of(
        cls,
        universe: Universe,
        window: int | None = None,
        rebalance: int | None = None,
        shrunk: bool = False,
    ) -> Self | None:
        """None if the table is too short for the usual window."""
        length = len(universe.periods)
        if window is None:
            window = min(_usual_window(universe.periods), length // 2)
            if window < _SHORTEST_WINDOW:
                return None
        window = checks.as_count(window, "window", least=2)
        if window >= length:
            fault = f" leaves nothing to test on, as there are {length:,} periods"
            raise InputError(Option("window", window), fault)
        if rebalance is None:
            assets = len(universe.assets)
            factors = assets if shrunk else min(window, assets)
            choices = _RATIONED_CHOICES if factors > MANY_FACTORS else _USUAL_CHOICES
            rebalance = int(np.ceil((length - window) / choices))
        return cls(window, checks.as_count(rebalance, "rebalance", least=1), length - window)

    @property
    def starts(self) -> range:
        """The first period of each window."""
        return range(0, self.periods, self.rebalance)


def _usual_window(periods: "pd.Index[Any]") -> int:
    """A year of days, two of weeks, and otherwise five of months."""
    if isinstance(periods, pd.DatetimeIndex):
        days = np.median(np.diff(periods.to_numpy()) / np.timedelta64(1, "D"))
        if days < 4:
            return 252
        if days < 10:
            return 104
    return 60


class RuleScore(NamedTuple):
    """A rule's returns after the first window. The names are those of the JSON."""

    rule: str
    cvar: float
    worst_loss: float
    mean: float
    std: float
    turnover: float  # the share of the whole that a new choice moves, on average


@dataclass(frozen=True)
class WalkForward:
    """What each rule held, having seen only the past."""

    returns: Floats  # (periods, assets)
    schedule: Schedule
    holdings: Mapping[str, Floats]  # by rule, (choices, assets)
    eased: int  # the windows in which no holdings reached the least mean return

    @classmethod
    def of(
        cls,
        returns: Floats,
        rules: Mapping[str, HoldingsRule],
        limits: Limits,
        schedule: Schedule,
        progress: Progress | None = None,
    ) -> Self:
        chosen: dict[str, list[Floats]] = {name: [] for name in rules}
        eased = 0
        if progress:
            progress(schedule.window)
        for start in schedule.starts:
            market = Market.of(returns[start : start + schedule.window])
            then = replace(limits, means=-market.mean)
            if then.min_return is not None and then.min_return > then.highest_return:
                then = replace(then, min_return=then.highest_return)
                eased += 1
            for name, rule in rules.items():
                chosen[name].append(rule(market, then))
            if progress:
                progress(min(schedule.rebalance, schedule.periods - start))
        holdings = {name: np.array(rows) for name, rows in chosen.items()}
        return cls(returns, schedule, holdings, eased)

    def score(self, rule: str, tail: float) -> RuleScore:
        holdings = self.holdings[rule]
        in_force = np.arange(self.schedule.periods) // self.schedule.rebalance
        later = np.sum(self.returns[self.schedule.window :] * holdings[in_force], axis=1)
        moved = np.abs(np.diff(holdings, axis=0)).sum(axis=1) / 2
        return RuleScore(
            rule=rule,
            cvar=TailLoss(tail).value(-later),
            worst_loss=float(-later.min()),
            mean=float(later.mean()),
            std=float(later.std()),
            turnover=float(moved.mean()) if len(moved) else 0.0,
        )

    def mean_bound(self, rule: str, tail: float, joint: JointSet) -> float:
        """The worst case that the rule's holdings had when they were chosen, on average."""
        bounds = []
        for start, holdings in zip(self.schedule.starts, self.holdings[rule], strict=True):
            market = Market.of(self.returns[start : start + self.schedule.window])
            bounds.append(worst_case(joint.around(market), holdings, TailLoss(tail)).upper)
        return float(np.mean(bounds))
