"""The holdings with the least worst case."""

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.errors import SolverError
from drmp.portfolio.saddle import Game
from tests.portfolio.markets import PLAIN, TABLES, frame, returns
from tests.portfolio.plain import plain_least_cvar

MEAN = np.quantile(PLAIN.mean(axis=0), 0.8)


@pytest.mark.parametrize("moments", ["pinned", "free"])
@pytest.mark.parametrize("delta", [0.01, 0.5, 50])
@pytest.mark.parametrize(
    ("limits", "lower", "upper"),
    [
        ({}, 0, 1),
        ({"max_weight": 0.4}, 0, 0.4),
        ({"min_weight": [0.3, -0.5, 0.2]}, [0.3, -0.5, 0.2], 2),
        ({"short": True}, -1, 3),
        ({"min_return": MEAN}, 0, 1),
    ],
)
@pytest.mark.slow
def test_the_best_value_matches_the_plain_program(moments, delta, limits, lower, upper):
    best = drmp.robust_portfolio(PLAIN, level=0.8, delta=delta, moments=moments, **limits)
    least = limits.get("min_return")
    expected = plain_least_cvar(PLAIN, 0.8, delta, lower, upper, least, moments == "free")
    assert best.value == pytest.approx(expected, abs=1e-6 * best.std)
    assert best.holdings.sum() == pytest.approx(1, abs=1e-12)
    assert np.all((lower <= best.holdings) & (best.holdings <= upper))
    assert least is None or best.mean > least - 1e-9


@pytest.mark.filterwarnings("ignore:the (robust )?holdings")
@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("relative", [0, 0.02, 1])
def test_no_nearby_holdings_do_better(name, relative):
    table, question = TABLES[name], {"level": 0.8, "relative": relative}
    best = drmp.robust_portfolio(table, **question)
    for corner in np.eye(table.shape[1]):
        nearby = best.holdings + 0.01 * (corner - best.holdings)
        assert drmp.portfolio_cvar(table, nearby, **question).value > best.value - 1e-7


@pytest.mark.parametrize("moments", ["pinned", "free"])
def test_the_search_by_cuts_finds_the_same_least_value(moments, monkeypatch):
    solve = Game.solve

    def stalling(game):
        if len(game.cost) > 1:
            raise SolverError("stalled")
        return solve(game)

    monkeypatch.setattr(Game, "solve", stalling)
    limits = {"short": True, "min_return": MEAN}
    risk = drmp.robust_portfolio(PLAIN, level=0.8, delta=0.1, moments=moments, **limits)
    expected = plain_least_cvar(PLAIN, 0.8, 0.1, -1, 3, MEAN, moments == "free")
    assert risk.value == pytest.approx(expected, abs=1e-5)


@pytest.mark.filterwarnings("ignore:the holdings")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_cash_among_short_positions_of_very_unequal_risk_is_found(seed):
    table = returns(60, 5, seed) * [0, 0.01, 1, 30, 100]
    assert drmp.robust_portfolio(table, short=True).value == pytest.approx(0, abs=1e-4)


@pytest.mark.filterwarnings("ignore:the (robust )?holdings")
@pytest.mark.parametrize(("assets", "seed"), [(80, 0), (65, 1), (65, 2)])
def test_nearly_riskless_holdings_need_no_cutting_planes(assets, seed, monkeypatch):
    monkeypatch.setattr("drmp.portfolio.holdings._by_cuts", lambda *_: pytest.fail("it stalled"))
    table = np.random.default_rng(seed).normal(size=(60, assets))
    best = drmp.robust_portfolio(table, short=True)
    assert best.std < 0.1
    assert best.value < 0


def test_a_search_that_stalls_is_our_fault_and_not_the_users(monkeypatch):
    monkeypatch.setattr("drmp.portfolio.saddle._MOST_STEPS", 1)
    with pytest.raises(SolverError, match="did not converge"):
        drmp.robust_portfolio(PLAIN)


def test_units_do_not_change_the_holdings():
    percent, fraction = (drmp.robust_portfolio(returns(60, 8) * unit) for unit in (1, 0.01))
    assert fraction.holdings == pytest.approx(percent.holdings, abs=1e-5)
    assert fraction.value == pytest.approx(percent.value / 100)


def test_cash_takes_everything_unless_a_return_is_asked_for():
    table = frame().assign(cash=0.01)
    with pytest.warns(UserWarning, match="100% cash.*min_return"):
        assert drmp.robust_portfolio(table).holdings.to_dict() == {
            **dict.fromkeys("ABCD", 0),
            "cash": 1,
        }
    assert drmp.robust_portfolio(table, min_return=0.2).mean == pytest.approx(0.2)


def test_a_hedge_that_only_a_short_sample_allows_is_called_one():
    with pytest.warns(UserWarning, match="8 periods for 30 assets.*moments='free'"):
        best = drmp.robust_portfolio(returns(8, 30), short=True)
    assert best.std < 1e-6


def test_limits_go_by_name_and_may_leave_one_choice():
    best = drmp.robust_portfolio(frame(), min_weight={"D": 0.6}, max_weight=pd.Series({"A": 0}))
    assert best.holdings["D"] >= 0.6
    assert best.holdings["A"] == 0
    assert list(drmp.robust_portfolio(frame(), max_weight=0.25).holdings) == [0.25] * 4
    assert list(drmp.robust_portfolio(PLAIN, max_weight=[0.5, 0, 0.5]).holdings) == [0.5, 0, 0.5]
    richest = drmp.robust_portfolio(frame(), min_return=frame().mean().max()).holdings
    assert richest[frame().mean().idxmax()] == pytest.approx(1)


def test_at_the_highest_mean_the_assets_that_share_it_are_still_mixed():
    table = returns(30, 4)
    table += [1, 1, 0, 0.5] - table.mean(axis=0)
    best = drmp.robust_portfolio(table, min_return=1, delta=0.1)
    pair = drmp.robust_portfolio(table, max_weight=[1, 1, 0, 0], delta=0.1)
    assert best.holdings == pytest.approx(pair.holdings, abs=1e-5)
    assert best.holdings[:2].min() > 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_weight": 0.2}, "max_weight cannot be met.*allows 0.8"),
        ({"min_weight": 0.3}, "min_weight cannot be met.*needs 1.2"),
        ({"min_weight": {"B": 0.5}, "max_weight": 0.4}, "above max_weight for B"),
        ({"min_return": 50}, "min_return=50.0 cannot be met.*at most"),
        ({"max_weight": 40}, "max_weight is a share.*0.4"),
        ({"max_weight": {"Z": 1}}, "max_weight names Z"),
        ({"max_weight": np.nan}, "max_weight holds NaN"),
        ({"delta": 1, "relative": 0.1}, "one of delta, relative"),
        ({"level": 95}, "level must lie"),
        ({"moments": "loose"}, "moments"),
    ],
)
def test_a_refusal_names_its_cause(options, message):
    with pytest.raises(drmp.InputError, match=message):
        drmp.robust_portfolio(frame(), **options)
