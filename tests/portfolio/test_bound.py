"""The joint worst case of given holdings."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import drmp
from tests.portfolio.markets import PLAIN, TABLES, in_span, returns
from tests.portfolio.plain import plain_cvar, plain_shortfall

HOLDINGS = np.array([0.7, -0.2, 0.5, 0.1])


def tail_mean(losses, probabilities, level):
    """By Rockafellar and Uryasev's formula."""
    return min(t + probabilities @ np.maximum(losses - t, 0) / (1 - level) for t in losses)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("moments", ["pinned", "free"])
@pytest.mark.parametrize(("level", "relative"), [(0.8, 0.01), (0.95, 0.1), (0.6, 0.9)])
@pytest.mark.slow
def test_both_measures_match_the_plain_program(name, moments, level, relative):
    table, free = TABLES[name], moments == "free"
    holdings, ball = HOLDINGS[: table.shape[1]], {"relative": relative, "moments": moments}
    tau = np.quantile(table @ holdings, 1 - level)
    risk = drmp.portfolio_cvar(table, holdings, level=level, **ball)
    shortfall = drmp.portfolio_shortfall(table, holdings, tau=tau, **ball)
    assert risk.delta == pytest.approx(2 * relative * table.var(axis=0).sum())
    mean = 0.0
    if not free:
        mean, (table, axes) = table.mean(axis=0) @ holdings, in_span(table)
        holdings = axes @ holdings
    expected = plain_cvar(table, holdings, level, risk.delta, free) - mean
    assert risk.value == pytest.approx(expected, abs=1e-6 * risk.std)
    expected = plain_shortfall(table, holdings, tau - mean, risk.delta, free)
    assert shortfall.value == pytest.approx(expected, abs=1e-6 * risk.std)


@pytest.mark.filterwarnings("ignore:the holdings")
@pytest.mark.parametrize("seed", range(60))
def test_the_scenarios_lie_in_the_set_and_attain_the_bound(seed):
    rng = np.random.default_rng(seed)
    table = returns(rng.choice([2, 5, 30, 100]), rng.choice([1, 3, 12]), seed)
    table *= rng.choice([1e-4, 1, 1e4]) * 10 ** rng.uniform(-1, 1, table.shape[1])
    table = np.column_stack([table, table[:, 0], np.full(len(table), -0.1 * table.std())])
    holdings, level = rng.normal(size=table.shape[1]), rng.choice([0.5, 0.95, 0.999])
    ball = {"relative": rng.choice([0, 1e-12, 1e-4, 0.05, 1]), "moments": "pinned"}
    tau = (table @ holdings).mean() + 2 * rng.normal() * (table @ holdings).std()
    risk = drmp.portfolio_cvar(table, holdings, level=level, **ball)
    shortfall = drmp.portfolio_shortfall(table, holdings, tau=tau, **ball)
    for found in risk, shortfall:
        moved, chances, size = found.scenarios.to_numpy(), found.probabilities, table.std()
        origins = found.scenarios.index.to_numpy()
        assert np.bincount(origins, chances) == pytest.approx(1 / len(table))
        spent = chances @ np.sum((moved - table[origins]) ** 2, axis=1)
        assert np.sqrt(spent) <= np.sqrt(found.delta) + 1e-12 * size
        assert chances @ moved == pytest.approx(table.mean(axis=0), abs=1e-9 * size)
        covariance = np.cov(moved.T, aweights=chances, bias=True)
        assert covariance == pytest.approx(np.cov(table.T, bias=True), abs=1e-9 * size**2)
        gains = moved @ holdings
        attained = chances @ np.maximum(tau - gains, 0)
        attained = tail_mean(-gains, chances, level) if found is risk else attained
        assert found.value == pytest.approx(attained, abs=1e-6 * found.std)
        assert found.gap < 1e-6 * found.std
    assert risk.contributions.sum() == pytest.approx(risk.value, abs=1e-6 * risk.std)


@pytest.mark.parametrize("moments", ["pinned", "free"])
@pytest.mark.parametrize("delta", [0, 1e-9, 0.05, 1, 100])
def test_one_asset_is_the_bound_on_one_series(moments, delta):
    gains, ball = returns(25, 1)[:, 0], {"delta": delta, "moments": moments}
    risk = drmp.portfolio_cvar(gains, [1], level=0.9, **ball)
    assert risk.value == pytest.approx(drmp.cvar(-gains, level=0.9, **ball).value, abs=1e-7)
    shortfall = drmp.portfolio_shortfall(gains, [1], tau=-1, **ball)
    assert shortfall.value == pytest.approx(drmp.bound(gains, "LFPM", tau=-1, **ball).value)


def test_the_bound_runs_from_the_sample_to_the_classical_limit_under_the_one_series_bound():
    table, holdings = returns(50, 4), HOLDINGS
    losses = -table @ holdings
    none, some, all_ = (drmp.portfolio_cvar(table, holdings, relative=r) for r in (0, 0.005, 1))
    assert none.value == pytest.approx(tail_mean(losses, np.full(50, 0.02), 0.95))
    assert all_.value == pytest.approx(losses.mean() + losses.std() * np.sqrt(19))
    assert (some.empirical, some.classical) == pytest.approx((none.value, all_.value))
    one_series = drmp.cvar(losses, level=0.95, delta=some.delta * holdings @ holdings)
    assert none.value < some.value < one_series.value


def test_turning_the_assets_changes_nothing():
    table, turn = returns(30, 4), np.linalg.qr(returns(4, 4))[0]
    turned = drmp.portfolio_cvar(table @ turn, HOLDINGS @ turn, delta=0.2)
    assert turned.value == pytest.approx(drmp.portfolio_cvar(table, HOLDINGS, delta=0.2).value)


def test_cvar_is_the_least_over_thresholds_of_the_shortfall():
    def at(tau):
        return drmp.portfolio_shortfall(PLAIN, HOLDINGS[:3], tau=tau, delta=0.3).value / 0.2 - tau

    least = minimize_scalar(at, bounds=(-10, 5), options={"xatol": 1e-7}).fun
    risk = drmp.portfolio_cvar(PLAIN, HOLDINGS[:3], level=0.8, delta=0.3)
    assert risk.value == pytest.approx(least)


def test_a_contribution_is_the_holding_times_the_slope_of_the_bound():
    def at(holdings):
        return drmp.portfolio_cvar(returns(30, 4), holdings, delta=0.3)

    steps = 1e-3 * np.diag(HOLDINGS)
    slopes = [(at(HOLDINGS + step).value - at(HOLDINGS - step).value) / 2e-3 for step in steps]
    assert at(HOLDINGS).contributions == pytest.approx(slopes, abs=1e-4)


@pytest.mark.filterwarnings("ignore:the holdings")
@pytest.mark.parametrize(("name", "holdings"), [("cash", [0, 0, 1]), ("hedge", [1, 0, 1])])
def test_riskless_holdings_stay_riskless(name, holdings):
    risk = drmp.portfolio_cvar(TABLES[name], holdings, delta=5)
    assert (risk.value, risk.gap) == pytest.approx((-TABLES[name][0] @ holdings, 0))


@pytest.mark.parametrize("tau", [-3.0, 3.0])
def test_a_far_threshold_and_a_tiny_radius_leave_no_gap(tau):
    found = drmp.portfolio_shortfall([[2.0, 1], [-1, 0]], [1, 0.5], tau=tau, relative=1e-12)
    assert found.gap < 1e-6 * found.std
    assert found.value == pytest.approx(found.empirical, abs=1e-6)
