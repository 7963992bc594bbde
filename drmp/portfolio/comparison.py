"""The robust holdings beside the user's own, by asset, by scenario and by radius."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from drmp.model.arrays import Columns, Floats
from drmp.portfolio.backtest import MANY_FACTORS, ROBUST, YOURS
from drmp.portfolio.bound import Portfolio, assess
from drmp.portfolio.holdings import best_portfolio, least_cvar
from drmp.portfolio.limits import Limits
from drmp.portfolio.market import JointSet
from drmp.portfolio.universe import Universe, name_of
from drmp.portfolio.worst_case import TailLoss, equally_likely, worst_case

_LEAST_RELATIVE = 1e-4  # the least radius above 0 on a path
_USUAL_RADII = 16
_RATIONED_RADII = 6


class RadiusPath(NamedTuple):
    relatives: Floats  # (radii,), from 0
    holdings: Floats  # the robust ones, (radii, assets)
    bounds: dict[str, list[float]]  # the worst CVaR of the robust holdings, and of the user's


@dataclass(frozen=True)
class SideBySide:
    universe: Universe
    limits: Limits
    tail: float
    joint: JointSet
    own: Floats | None  # the user's holdings

    @cached_property
    def best(self) -> Portfolio:
        return best_portfolio(self.universe, self.limits, self.tail, self.joint)

    @cached_property
    def subject(self) -> Portfolio:
        """The user's holdings if there are any, and otherwise the best."""
        if self.own is None:
            return self.best
        return assess(self.universe, self.own, TailLoss(self.tail), self.joint)

    @property
    def held(self) -> Floats:
        """The subject's holding of each asset used."""
        return np.asarray(self.subject.holdings)[self.universe.columns]

    @property
    def relative(self) -> float:
        total = self.universe.market.total
        return self.subject.delta / (2 * total) if total else 0.0

    def shortfall(self, tau: float) -> Portfolio:
        return assess(self.universe, self.held, TailLoss(None, tau), self.joint)

    def assets(self) -> pd.DataFrame:
        """A row for each asset used, with its mean return in the subject's tail."""
        used = self.universe.columns
        subject = self.subject
        sample = self.universe.returns
        columns = {
            "asset": [name_of(asset) for asset in self.universe.assets],
            "holding": self.held,
            "contribution": np.asarray(subject.contributions)[used],
        }
        if self.own is not None:
            columns["robust_holding"] = np.asarray(self.best.holdings)[used]
        columns["sample_tail_return"] = self._tail_returns(sample, equally_likely(sample))
        worst = subject.scenarios.to_numpy()
        columns["worst_tail_return"] = self._tail_returns(worst, subject.probabilities)
        return pd.DataFrame(columns)

    def _tail_returns(self, returns: Floats, probabilities: Floats) -> Floats:
        return TailLoss(self.tail).tail_weights(-returns @ self.held, probabilities) @ returns

    def scenarios(self) -> Columns:
        """The subject's worst case, its worst return first."""
        frame = self.subject.scenarios
        gains = frame.to_numpy() @ self.held
        order = np.argsort(gains, kind="stable")
        columns = {
            "period": [name_of(period) for period in frame.index[order]],
            "probability": self.subject.probabilities[order],
            "portfolio": gains[order],
        }
        for asset, returns in frame.items():
            name = name_of(asset)
            if name in columns:
                name += " (asset)"
            columns[name] = returns.to_numpy()[order]
        return columns

    @cached_property
    def path(self) -> RadiusPath:
        """From the radius 0 to 1, by way of the one that was chosen."""
        sample = self.universe.market
        slow = len(self.joint.around(sample).centre.loadings) > MANY_FACTORS
        count = _RATIONED_RADII if slow else _USUAL_RADII
        least = min(_LEAST_RELATIVE, self.relative / 10 or 1)
        spaced = np.geomspace(least, max(1, self.relative), count)
        relatives = np.union1d(spaced, [0, self.relative])

        measure = TailLoss(self.tail)
        chosen = []
        bounds: dict[str, list[float]] = {}
        for delta in 2 * sample.total * relatives:
            ball = JointSet.of(delta, None, self.joint.moments).around(sample)
            robust = least_cvar(ball, self.limits, self.tail)
            chosen.append(robust)
            for name, holdings in (ROBUST, robust), (YOURS, self.own):
                if holdings is not None:
                    bounds.setdefault(name, []).append(worst_case(ball, holdings, measure).upper)
        return RadiusPath(relatives, np.array(chosen), bounds)
