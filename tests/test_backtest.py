import numpy as np
import pytest
from scipy.stats import norm

import drmp
from drmp.inventory.backtest import backtest

DEMAND = np.random.default_rng(2).gamma(2, 5, 26).round()


@pytest.mark.parametrize("support_min", [None, 0])
def test_costs_match_a_plain_loop_over_past_values(support_min):
    result = backtest(
        {"a": DEMAND}, window=6, underage=9, overage=1, relatives=[0.05], support_min=support_min
    )
    costs, shortages = [], []
    for now in range(6, len(DEMAND)):
        past = DEMAND[now - 6 : now]
        order = drmp.order_quantity(
            past, underage=9, overage=1, delta=0.1 * past.var(), support_min=support_min
        )
        normal = past.mean() + past.std() * norm.ppf(0.9)
        short = DEMAND[now] - np.array(
            [order.sample_quantile, normal, order.scarf, order.sample_quantile, order.quantity]
        )
        costs.append(np.maximum(9 * short, -short))
        shortages.append(np.maximum(short, 0))
    assert result.earlier_cost == pytest.approx(np.mean(costs[:10], axis=0))
    assert result.later_cost == pytest.approx(np.mean(costs[10:], axis=0))
    assert result.fill_rate == pytest.approx(1 - np.sum(shortages[10:], axis=0) / DEMAND[16:].sum())


def test_later_periods_have_no_say_in_the_choice():
    altered = np.append(DEMAND[:16], 50 * DEMAND[16:])
    first, second = (backtest({"a": x}, window=6, service_level=0.95) for x in (DEMAND, altered))
    assert first.earlier_cost.tolist() == second.earlier_cost.tolist()
    assert first.later_cost[0] != second.later_cost[0]


def test_recommends_zero_where_the_sample_wins_and_a_radius_where_it_does_not():
    repeating = backtest({"a": np.tile([1.0, 2, 3, 9], 10)}, window=4, service_level=0.6)
    assert repeating.recommended == 0
    assert "δ = 0" in repeating.summary()
    spiky = {str(seed): np.random.default_rng(seed).lognormal(size=40) for seed in range(50)}
    result = backtest(spiky, window=8, service_level=0.99)
    assert result.recommended > 0
    assert "cheaper than the sample quantile" in result.summary()


def test_says_so_when_the_chosen_radius_then_loses():
    demand = np.append(2.0 ** np.arange(14), np.tile([5.0, 6, 7, 8], 5) * 2**11)
    assert (
        "dearer than the sample quantile"
        in backtest({"a": demand}, window=4, service_level=0.95).summary()
    )


def test_one_date_divides_series_that_start_at_different_times():
    days = np.datetime64("2020-01-01") + np.arange(26)
    series, dates = {"old": DEMAND, "new": DEMAND[:10]}, {"old": days, "new": days[16:]}
    assert backtest(series, window=6, service_level=0.9, dates=dates).periods == (10, 14)


def test_short_series_are_left_out_or_refused():
    result = backtest({"a": DEMAND, "b": DEMAND[:3]}, window=6, service_level=0.9)
    assert list(result.skipped) == ["b"]
    for size in (6, 7):
        with pytest.raises(drmp.InputError, match="window of 6"):
            backtest({"a": DEMAND[:size]}, window=6, service_level=0.9)
