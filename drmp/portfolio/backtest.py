"""How ways of choosing holdings fared on periods that they had not seen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from drmp.model.arrays import Floats
from drmp.portfolio.holdings import least_cvar, least_variance
from drmp.portfolio.limits import Limits
from drmp.portfolio.market import JointSet, Market
from drmp.portfolio.worst_case import Goal, worst_case

Rule = Callable[[Market, Limits], Floats]
Progress = Callable[[float], object] | None

ROBUST, SAMPLE, VARIANCE, EQUAL = "robust", "sample CVaR", "minimum variance", "equal weights"


def usual_rules(tail: float, joint: JointSet) -> dict[str, Rule]:
    sample = JointSet.of(0.0, None, None)
    return {
        ROBUST: lambda market, limits: least_cvar(market, limits, tail, joint),
        SAMPLE: lambda market, limits: least_cvar(market, limits, tail, sample),
        VARIANCE: least_variance,
        EQUAL: lambda market, _: np.full(len(market.mean), 1 / len(market.mean)),
    }


@dataclass(frozen=True)
class Backtest:
    """Every `rebalance` periods, each rule chooses from the `window` periods before."""

    returns: Floats
    window: int
    rebalance: int
    holdings: Mapping[str, Floats]  # by rule, a row for each choice
    eased: int  # the windows in which no holdings reached the least mean return

    @classmethod
    def of(
        cls,
        returns: Floats,
        rules: Mapping[str, Rule],
        limits: Limits,
        window: int,
        rebalance: int,
        progress: Progress = None,
    ) -> "Backtest":
        choices, eased = [], 0
        for end in range(window, len(returns), rebalance):
            market, own = Market.of(returns[end - window : end]), limits
            most = float(-market.mean @ limits.richest(-market.mean))
            if limits.min_return is not None and limits.min_return > most:
                own, eased = replace(limits, min_return=most), eased + 1
            choices.append([rule(market, own) for rule in rules.values()])
            if progress:
                progress(1)
        holdings = dict(zip(rules, np.swapaxes(choices, 0, 1), strict=True))
        return cls(returns, window, rebalance, holdings, eased)

    def later_returns(self, rule: str) -> Floats:
        later = self.returns[self.window :]
        held = self.holdings[rule][np.arange(len(later)) // self.rebalance]
        return np.asarray(np.sum(later * held, axis=1))

    def rows(self, tail: float) -> list[dict[str, Any]]:
        """Turnover is the share of the whole that a new choice moves, on average."""
        return [
            {
                "rule": rule,
                "cvar": Goal(tail).value(-(later := self.later_returns(rule))),
                "worst_loss": float(-later.min()),
                "mean": float(later.mean()),
                "std": float(later.std()),
                "turnover": float(np.abs(np.diff(held, axis=0)).sum() / 2 / max(len(held) - 1, 1)),
            }
            for rule, held in self.holdings.items()
        ]

    def mean_bound(self, rule: str, tail: float, joint: JointSet) -> float:
        """The worst case that the rule's holdings had when they were chosen."""
        bounds = []
        for choice, held in enumerate(self.holdings[rule]):
            market = Market.of(self.returns[choice * self.rebalance :][: self.window])
            bounds.append(worst_case(market, held, Goal(tail), joint.delta(market), joint.free))
        return float(np.mean([bound.upper for bound in bounds]))
