"""The rolling backtest."""

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.portfolio.backtest import Schedule
from drmp.portfolio.holdings import least_variance
from drmp.portfolio.limits import Limits
from drmp.portfolio.market import Market
from drmp.portfolio.universe import Universe
from drmp.studies.portfolio import PortfolioOptions, study
from drmp.studies.portfolio_returns import Returns
from tests.portfolio.markets import frame, returns

TABLE = returns(45, 3)


def backtest(table, progress=None, **options):
    table = Returns(pd.DataFrame(table), percent=True)
    return study(table, PortfolioOptions(**options), progress).fields["backtest"]


@pytest.mark.parametrize("moments", ["pinned", "shrunk"])
def test_each_choice_sees_only_its_window_and_is_scored_after_it(moments):
    passed = []
    found = backtest(TABLE, passed.append, level=0.8, moments=moments, window=20, rebalance=10)
    assert passed == [20, 10, 10, 5]
    rows = {row["rule"]: row for row in found["rules"]}
    for rule, ball in {"robust": {"moments": moments}, "sample CVaR": {"delta": 0}}.items():
        chosen = [drmp.robust_portfolio(TABLE[t : t + 20], level=0.8, **ball) for t in (0, 10, 20)]
        held = np.array([one.holdings for one in chosen])
        later = np.r_[TABLE[20:30] @ held[0], TABLE[30:40] @ held[1], TABLE[40:] @ held[2]]
        assert rows[rule]["cvar"] == pytest.approx(-np.sort(later)[:5].mean())
        assert rows[rule]["worst_loss"] == pytest.approx(-later.min())
        assert rows[rule]["turnover"] == pytest.approx(np.diff(held, axis=0).clip(0).sum() / 2)
        if rule == "robust":
            assert found["mean_bound"] == pytest.approx(np.mean([one.value for one in chosen]))
    assert rows["equal weights"]["mean"] == pytest.approx(TABLE[20:].mean())
    assert ("shrunk minimum variance" in rows) == (moments == "shrunk")


def test_minimum_variance_has_its_closed_form():
    direction = np.linalg.solve(np.cov(TABLE.T), np.ones(3))
    found = least_variance(Market.of(TABLE), Limits.of(Universe.of(TABLE), short=True))
    assert found == pytest.approx(direction / direction.sum(), abs=1e-5)


def test_a_least_return_that_a_window_cannot_meet_is_eased_and_counted():
    least = frame().mean().max()
    beyond = sum(frame()[t : t + 12].mean().max() < least for t in range(0, 28, 4))
    assert backtest(frame(), min_return=least, window=12, rebalance=4)["eased"] == beyond > 0


def test_slow_searches_are_rationed():
    wide = Universe.of(returns(120, 70))
    assert len(Schedule.of(wide).starts) == 30
    assert len(Schedule.of(wide, shrunk=True).starts) == 10


@pytest.mark.parametrize(("step", "window"), [("B", 252), ("W", 104), ("ME", 60)])
def test_the_window_follows_the_dates(step, window):
    table = frame(600).set_axis(pd.date_range("1970", periods=600, freq=step))
    assert Schedule.of(Universe.of(table)).window == window
    assert Schedule.of(Universe.of(table[:50])).window == 25
    assert Schedule.of(Universe.of(table[:20])) is None
