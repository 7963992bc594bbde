"""All that the command and the workflow say about one table of returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from drmp.errors import InputError, Option
from drmp.model import checks
from drmp.model.arrays import Floats
from drmp.model.defaults import LEVEL
from drmp.model.measures import Level
from drmp.portfolio.backtest import ROBUST, Backtest, Progress, usual_rules
from drmp.portfolio.bound import Portfolio, assess
from drmp.portfolio.holdings import best_portfolio, least_cvar, table_for
from drmp.portfolio.limits import Limits
from drmp.portfolio.market import JointSet, Market
from drmp.portfolio.table import Table, name_of
from drmp.portfolio.worst_case import Goal, worst_case

YOURS = "yours"
_SHORTEST_WINDOW = 12
_LARGE = 60  # factors, beyond which a search takes long enough to ration


class Schedule(NamedTuple):
    window: int
    rebalance: int
    choices: int


class Path(NamedTuple):
    """The robust holdings at each relative radius, and the worst cases there."""

    relatives: Floats
    holdings: Floats
    bounds: dict[str, list[float]]


@dataclass(frozen=True)
class Study:
    table: Table
    market: Market
    limits: Limits
    level: Level
    joint: JointSet
    own: Floats | None  # the user's holdings
    tau: float | None

    @classmethod
    def of(
        cls,
        returns: pd.DataFrame,
        *,
        holdings: Any = None,
        level: float = LEVEL,
        tau: float | None = None,
        delta: float | None = None,
        relative: float | None = None,
        moments: str | None = None,
        min_weight: Any = None,
        max_weight: Any = None,
        short: bool = False,
        min_return: float | None = None,
    ) -> "Study":
        table = table_for(returns, min_weight, **{} if holdings is None else {"holdings": holdings})
        return cls(
            table,
            Market.of(table.returns),
            Limits.of(table, min_weight, max_weight, short, min_return),
            Level.of(level),
            JointSet.of(delta, relative, moments),
            None if holdings is None else table.per_asset(holdings, "holdings", 0.0),
            None if tau is None else checks.as_number(tau, "tau"),
        )

    @cached_property
    def best(self) -> Portfolio:
        return best_portfolio(self.table, self.market, self.limits, self.level.above, self.joint)

    @cached_property
    def subject(self) -> Portfolio:
        """The user's holdings if there are any, and otherwise the best."""
        if self.own is None:
            return self.best
        return assess(self.table, self.market, self.own, Goal(self.level.above), self.joint)

    @property
    def held(self) -> Floats:
        return np.asarray(self.subject.holdings)[self.table.columns]

    @property
    def relative(self) -> float:
        return self.subject.delta / (2 * self.market.total) if self.market.total else 0.0

    @property
    def warnings(self) -> list[str]:
        return [*dict.fromkeys([*self.level.doubts(), *self.subject.warnings, *self.best.warnings])]

    def assets(self) -> pd.DataFrame:
        """A row for each asset used, with its mean return in the portfolio's tail."""
        goal, subject, n = Goal(self.level.above), self.subject, len(self.market.losses)
        tails = {
            "sample_tail_return": (self.table.returns, np.full(n, 1 / n)),
            "worst_tail_return": (subject.scenarios.to_numpy(), subject.probabilities),
        }
        columns = {"holding": subject.holdings, "contribution": subject.contributions}
        if self.own is not None:
            columns["robust_holding"] = self.best.holdings
        frame = pd.DataFrame(columns)[self.table.columns]
        for name, (returns, chances) in tails.items():
            frame[name] = goal.tail_weights(-returns @ self.held, chances) @ returns
        return frame.rename(index=name_of).rename_axis("asset").reset_index()

    def scenarios(self) -> dict[str, Any]:
        """The worst case as columns, the portfolio's worst return first."""
        frame = self.subject.scenarios
        order = np.argsort(gains := frame.to_numpy() @ self.held, kind="stable")
        columns = {
            "period": [name_of(period) for period in frame.index[order]],
            "probability": self.subject.probabilities[order],
            "portfolio": gains[order],
        }
        for asset, column in frame.items():
            name = name_of(asset)
            columns[f"{name} (asset)" if name in columns else name] = column.to_numpy()[order]
        return columns

    @cached_property
    def path(self) -> Path:
        count = 6 if len(self.market.loadings) > _LARGE else 16
        least = min(1e-4, self.relative / 10 or 1)
        relatives = np.r_[0, np.geomspace(least, max(1, self.relative), count)]
        relatives = np.union1d(relatives, self.relative)
        tail, chosen, bounds = self.level.above, [], dict[str, list[float]]()
        for delta in 2 * self.market.total * relatives:
            joint = JointSet.of(delta, None, self.joint.moments)
            chosen.append(least_cvar(self.market, self.limits, tail, joint))
            for name, held in {ROBUST: chosen[-1], YOURS: self.own}.items():
                if held is not None:
                    worst = worst_case(self.market, held, Goal(tail), delta, joint.free)
                    bounds.setdefault(name, []).append(worst.upper)
        return Path(relatives, np.array(chosen), bounds)

    def schedule(self, window: int | None = None, rebalance: int | None = None) -> Schedule | None:
        """None if the table is too short for the usual backtest."""
        periods = self.table.periods[self.table.rows]
        if window is None:
            window = min(_usual_window(periods), len(periods) // 2)
            if window < _SHORTEST_WINDOW:
                return None
        window = checks.as_count(window, "window", least=2)
        if (later := len(periods) - window) < 1:
            fault = f" leaves nothing to test on, as there are {len(periods):,} periods"
            raise InputError(Option("window", window), fault)
        if rebalance is None:
            rebalance = -(-later // (10 if min(window, len(self.market.mean)) > _LARGE else 30))
        rebalance = checks.as_count(rebalance, "rebalance", least=1)
        return Schedule(window, rebalance, -(-later // rebalance))

    def summary(self, schedule: Schedule | None, progress: Progress = None) -> dict[str, Any]:
        """Plain values, fit for JSON. Every table and sentence for people is made from them."""
        names = ("value", "empirical", "classical", "gap", "mean", "std", "delta", "moments")
        found = {name: getattr(self.subject, name) for name in names} | {
            "relative": self.relative,
            "level": self.level.below,
            "n": len(self.market.losses),
            "holdings": dict(zip((assets := self.assets())["asset"], self.held, strict=True)),
            "assets": assets.to_dict("records"),
            "dropped_periods": list(map(name_of, self.subject.dropped_periods)),
            "dropped_assets": list(map(name_of, self.subject.dropped_assets)),
            "robust": None,
            "shortfall": None,
            "backtest": schedule and self._backtest(schedule, progress),
        }
        if self.own is not None:
            found["robust"] = {name: getattr(self.best, name) for name in names[:6]}
        if self.tau is not None:
            short = assess(self.table, self.market, self.held, Goal(None, self.tau), self.joint)
            found["shortfall"] = {"tau": self.tau} | {n: getattr(short, n) for n in names[:4]}
        return found

    def _backtest(self, schedule: Schedule, progress: Progress) -> dict[str, Any]:
        tail, (window, rebalance, _) = self.level.above, schedule
        rules = usual_rules(tail, self.joint)
        if self.own is not None:
            rules = {YOURS: lambda *_: self.held} | rules
        test = Backtest.of(self.table.returns, rules, self.limits, window, rebalance, progress)
        return schedule._asdict() | {
            "periods": len(self.market.losses) - window,
            "eased": test.eased,
            "mean_bound": test.mean_bound(next(iter(rules)), tail, self.joint),
            "rules": test.rows(tail),
        }


def _usual_window(periods: "pd.Index[Any]") -> int:
    """A year of days, two of weeks, and otherwise five of months."""
    if not isinstance(periods, pd.DatetimeIndex):
        return 60
    days = np.median(np.diff(periods.to_numpy()) / np.timedelta64(1, "D"))
    return 252 if days < 4 else 104 if days < 10 else 60
