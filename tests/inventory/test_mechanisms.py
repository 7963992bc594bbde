"""Each part of the demand model, on demand that needs it."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, poisson

import drmp
from drmp.inventory import demand_model
from drmp.inventory.comparison import Comparison
from drmp.inventory.demand_model import DemandModel
from drmp.inventory.history import History
from drmp.model.measures import ordering_goal
from tests.inventory.made_up import WEEK, shop

NINETY = ordering_goal(service_level=0.9)


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def slow_parts(periods=101, items=60, chance=0.06):
    return 10.0 * (np.random.default_rng(0).random((periods, items)) < chance)


def model_of(demand, cover=1):
    return DemandModel(History.of(demand), cover)


@pytest.mark.parametrize("others", [np.zeros((109, 0)), slow_parts(109)], ids=["alone", "panel"])
def test_a_slow_items_first_sale_is_no_launch(others):
    demand = np.column_stack([[0] * 100 + [10] + [0] * 8, others])
    at_once, later = (
        drmp.plan(demand[:end], service_level=0.95, lead_time=7).iloc[0] for end in (101, 109)
    )
    assert 4 <= later["quantity"] <= at_once["quantity"] <= 15
    assert at_once["forecast"] < 4


def test_one_old_sale_does_not_keep_stock_for_ever():
    found = drmp.plan([0] * 100 + [10] + [0] * 45, service_level=0.95, lead_time=7)
    assert found["quantity"].item() == 0


def test_a_first_sale_is_a_launch_where_the_panels_others_were():
    launches = np.random.default_rng(0).poisson(10, (61, 30)) * (
        np.arange(61)[:, None] > np.arange(15, 45)
    )
    demand = np.column_stack([[0] * 60 + [10], launches])
    beside, alone = (drmp.plan(one, service_level=0.9).iloc[0] for one in (demand, demand[:, 0]))
    assert beside["forecast"] > 3 > 1 > alone["forecast"]


def test_a_slow_items_scale_is_more_than_its_mean_error():
    demand = slow_parts(300, 40, 0.04)
    outlook = model_of(demand).coming(np.arange(40)).outlook
    assert np.median(outlook.scale / outlook.level) > 3  # the mean error is under twice the mean


def test_items_with_few_sales_are_not_pooled_with_the_steady_ones():
    demand = np.random.default_rng(0).poisson(np.geomspace(0.3, 50, 100), (60, 100)) * 1.0
    demand[:, -1] = [np.nan] * 58 + [50, 50]
    model = model_of(demand)
    pools = model.pools.of(model.coming(np.arange(100)).outlook)
    assert pools[-1] < pools[-2] - 1


def steady_cost(levels):
    z = (np.asarray(levels) - 700) / (20 * np.sqrt(7))
    return np.mean(norm.pdf(z) - z * norm.sf(z) + 0.05 * z) / norm.pdf(norm.ppf(0.95))


@pytest.mark.slow
def test_one_steady_series_is_near_the_optimum():
    histories = 100 + 20 * noise(50, 104)
    found = [
        drmp.plan(one, service_level=0.95, lead_time=6)["quantity"].item() for one in histories
    ]
    assert steady_cost(found) < 1.1


@pytest.mark.parametrize(
    ("demand", "season", "steady"),
    [
        (100 + noise(104, 1), 1, True),
        (100 + noise(40, 1), 1, False),
        (100 + noise(105, 1)[1:] + 0.6 * noise(105, 1)[:-1], 1, False),
        (100 + noise(104, 1) + np.resize([2, -2], (104, 1)), 2, False),
    ],
    ids=["independent", "short", "autocorrelated", "seasonal"],
)
def test_what_counts_as_steady(demand, season, steady):
    assert DemandModel(History.of(demand, season), 3).forecaster.steady == steady


def test_in_a_steady_panel_an_item_that_has_moved_is_followed():
    demand = 100 + noise(104, 200)
    demand[-10:, 0] += 1.8
    demand[-8:, 1] += [6, -6] * 4
    found = drmp.plan(demand, service_level=0.9, lead_time=1)
    np.testing.assert_allclose(found["forecast"][2:].median(), 200, atol=0.05)
    assert np.isclose(found["forecast"], 2 * demand.mean(axis=0))[2:].mean() > 0.9
    assert found["forecast"][0] > 2 * demand[:, 0].mean() + 0.2
    assert found["safety_stock"][1] > 2 * found["safety_stock"].median()


def test_unlike_items_have_pools_of_their_own():
    """The lumpy items need over three times the safety factor of the smooth ones."""
    lumpy = np.random.default_rng(0).exponential(size=(100, 60)) ** 3
    demand = np.hstack([100 + noise(100, 60), lumpy])
    found = drmp.plan(demand, underage=49, overage=1)
    assert 0.96 < norm.cdf(found["quantity"][:60], 100).mean() < 0.99


def test_large_and_small_items_of_one_shape_have_pools_of_their_own():
    rng = np.random.default_rng(0)
    coin = 10 + rng.choice([-1, 1], (100, 60))
    demand = np.hstack([coin, 1000 * (10 + rng.laplace(size=(100, 60)))])
    model = model_of(demand)
    factors = model.pools.safety_factors(ordering_goal(service_level=0.99), 0.0)
    own = factors[model.pools.of(model.coming(np.arange(120)).outlook)]
    assert np.median(own[:60]) < 1.8 < 3.5 < np.median(own[60:])


def test_a_service_level_searches_for_the_radius_that_reaches_it():
    errors = noise(100, 200)
    calm = model_of(10_000 + errors).radius(NINETY)
    errors[-18:] *= 1.12 ** np.arange(1, 19)[:, None]
    assert model_of(10_000 + errors).radius(NINETY) > calm + 0.05


def test_a_wave_of_first_sales_is_made_up_for_only_in_part():
    demand = 100 + noise(100, 300)
    demand[:, :150] *= np.arange(100)[:, None] >= np.resize(np.arange(94, 100), 150)
    assert 0.005 < model_of(demand).radius(ordering_goal(service_level=0.95)) < 0.2


def test_items_that_err_together_add_a_margin(monkeypatch):
    monkeypatch.setattr(demand_model, "_RADII", np.zeros(1))
    apart = 100 + noise(60, 50)
    together = apart + 3 * noise(60, 1)
    assert model_of(together).radius(NINETY) > 0.01 > model_of(apart).radius(NINETY)


def test_unit_costs_take_a_radius_only_if_it_was_clearly_cheaper():
    errors = noise(100, 200)
    goal = ordering_goal(19, 1)
    assert model_of(10_000 + errors).radius(goal) == 0
    errors[-30:] = 4 * np.sign(errors[-30:]) * (np.abs(errors[-30:]) > 1.25)
    assert model_of(10_000 + errors).radius(goal) > 0


def test_a_usual_rule_takes_over_neither_a_launch_nor_an_end():
    demand = 50.0 * (np.random.default_rng(0).random((80, 40)) < 0.5)
    demand[:, 0] = [50] * 60 + [0] * 20
    demand[:, 1] = [0] * 75 + [500] * 5
    found = drmp.plan(demand, underage=9, overage=1)
    assert list(found["rule"] == "scenarios") == [True, True] + [False] * 38


def test_a_cheaper_usual_rule_that_misses_the_service_level_does_not_take_over(monkeypatch):
    monkeypatch.setattr(DemandModel, "radius", lambda *_: 2.0)
    model = model_of(100 + noise(80, 60) + 0.1 * np.arange(80)[:, None])
    assert model.choose(ordering_goal(9, 1)).rule
    assert not model.choose(NINETY).rule


def test_cycles_that_overlap_are_less_evidence_of_a_saving():
    actual = np.zeros((36, 1))
    levels = np.array([actual + 1, actual])
    goal = ordering_goal(1, 1)
    demand = 100 + noise(60, 1)
    assert model_of(demand, cover=1)._clearly_cheapest(levels, actual, goal) == 1
    assert model_of(demand, cover=16)._clearly_cheapest(levels, actual, goal) == 0


def test_a_few_stockouts_in_a_short_stretch_do_not_raise_a_high_service_levels_radius():
    errors = noise(100, 300)
    errors[-1, :12] = np.linspace(4, 12, 12)
    assert model_of(10_000 + errors).radius(ordering_goal(service_level=0.999)) < 0.01


def test_an_idle_items_scale_fades():
    demand = np.array([20, 24] * 30 + [0] * 40)
    scales = [model_of(demand[:end]).coming(np.arange(1)).outlook.scale for end in (65, 100)]
    assert scales[1] < scales[0] / 20


def test_a_backlog_counts_once_in_the_fill_rate():
    demand = np.where(np.arange(40) == 34, 1000, 10)
    found = drmp.plan(demand, service_level=0.5, lead_time=2).comparison()
    # The level is 30. The spike is 990 short, and the next two periods go wholly unserved.
    filled = found["fill_rate"]["sample quantile, whole history"]
    assert filled == pytest.approx(1 - (990 + 10 + 10) / 1090)


def test_an_item_borrows_its_panels_season():
    sales = shop().assign(new=[np.nan] * 81 + list(100 * WEEK[4:]))
    assert drmp.plan(sales, service_level=0.9)["forecast"]["new"] == pytest.approx(60, rel=0.15)


def test_an_item_favours_the_forecasts_that_suit_it():
    demand = 100 + noise(80, 50)
    demand[:, 0] += 3 * np.arange(80)
    assert drmp.plan(demand, service_level=0.9)["forecast"][0] == pytest.approx(340, abs=4)


def test_zeros_out_of_season_are_no_end():
    weeks = np.resize([30] * 32 + [0] * 20, (156, 1)) * np.ones(4)
    found = drmp.plan(weeks, service_level=0.9, season=52)
    assert (found["quantity"] > 20).all()


def test_the_errors_follow_the_level_through_the_season():
    rates = 100 * np.resize([0.2, 3], 200)[:, None]
    demand = np.random.default_rng(0).poisson(rates, (200, 40))
    quiet, busy = (drmp.plan(demand[:end], service_level=0.9, season=2) for end in (200, 199))
    assert busy["safety_stock"].mean() > 1.8 * quiet["safety_stock"].mean()
    assert poisson.cdf(busy["quantity"], 300).mean() > 0.8


def test_the_items_that_are_replayed_do_not_depend_on_what_follows(monkeypatch):
    monkeypatch.setattr(demand_model, "_CELLS_TO_FIT", 1)
    sales = shop(24, 300)
    changed = pd.concat([sales[:18], sales[18:].iloc[:, ::-1].set_axis(sales.columns, axis=1)])
    one, other = (
        Comparison(drmp.plan(history, service_level=0.9)._decisions)._items
        for history in (sales, changed)
    )
    assert len(one) == 128
    assert list(one) == list(other)
