"""The rolling backtest."""

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.portfolio.backtest import Backtest, usual_rules
from drmp.portfolio.holdings import least_variance
from drmp.portfolio.limits import Limits
from drmp.portfolio.market import JointSet, Market
from drmp.portfolio.study import Study
from drmp.portfolio.table import Table
from tests.portfolio.markets import frame, returns

TABLE = returns(45, 3)


def test_each_choice_sees_only_its_window_and_is_scored_after_it():
    test = Backtest.of(TABLE, usual_rules(0.2, JointSet()), Limits.of(Table.of(TABLE)), 20, 10)
    rows = {row["rule"]: row for row in test.rows(0.2)}
    for rule, radius in (("robust", {}), ("sample CVaR", {"delta": 0})):
        chosen = [
            drmp.robust_portfolio(TABLE[t : t + 20], level=0.8, **radius) for t in (0, 10, 20)
        ]
        held = np.array([one.holdings for one in chosen])
        later = np.r_[TABLE[20:30] @ held[0], TABLE[30:40] @ held[1], TABLE[40:] @ held[2]]
        assert rows[rule]["cvar"] == pytest.approx(-np.sort(later)[:5].mean())
        assert rows[rule]["turnover"] == pytest.approx(np.diff(held, axis=0).clip(0).sum() / 2)
        if not radius:
            bounds = [one.value for one in chosen]
            assert test.mean_bound(rule, 0.2, JointSet()) == pytest.approx(np.mean(bounds))
    assert rows["equal weights"]["mean"] == pytest.approx(TABLE[20:].mean())


def test_minimum_variance_has_its_closed_form():
    direction = np.linalg.solve(np.cov(TABLE.T), np.ones(3))
    found = least_variance(Market.of(TABLE), Limits.of(Table.of(TABLE), short=True))
    assert found == pytest.approx(direction / direction.sum(), abs=1e-5)


def test_a_least_return_that_a_window_cannot_meet_is_eased_and_counted():
    least = frame().mean().max()
    study = Study.of(frame(), min_return=least)
    beyond = sum(frame()[t : t + 12].mean().max() < least for t in range(0, 28, 4))
    assert study.summary(study.schedule(12, 4))["backtest"]["eased"] == beyond > 0


@pytest.mark.parametrize(("step", "window"), [("B", 252), ("W", 104), ("ME", 60)])
def test_the_window_follows_the_dates(step, window):
    table = frame(600).set_axis(pd.date_range("1970", periods=600, freq=step))
    assert Study.of(table).schedule().window == window
    assert Study.of(table[:50]).schedule().window == 25
    assert Study.of(table[:20]).schedule() is None
