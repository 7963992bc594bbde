"""The plan's levels, against laws that are known and against invariances."""

import copy
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, poisson

import drmp
from drmp.inventory import demand_model
from drmp.inventory.history import History
from drmp.inventory.usual_rules import Windows
from drmp.model.measures import ordering_goal
from tests.inventory.made_up import rates, shop


@pytest.mark.parametrize(("lead_time", "review"), [(0, 1), (3, 2), (9, 1)])
def test_levels_are_near_the_true_quantile_of_the_covered_periods(lead_time, review):
    found = drmp.plan(shop(210, 60), service_level=0.9, lead_time=lead_time, review=review)
    mean = rates(230, 60)[210 : 210 + lead_time + review].sum(axis=0)
    assert (found["cover"] == lead_time + review).all()
    assert np.median(np.abs(found["forecast"] / mean - 1)) < 0.04
    assert 0.88 < poisson.cdf(found["quantity"], mean).mean() < 0.95


def test_a_lead_time_uses_the_errors_of_the_sum():
    """Errors that persist add up in full, and not as the root of the periods."""
    walks = 1000 + np.random.default_rng(0).normal(size=(150, 100)).cumsum(axis=0)
    found = drmp.plan(walks, service_level=0.9, lead_time=5)
    deviation = np.sqrt(np.sum(np.arange(1, 7) ** 2))
    assert 0.86 < norm.cdf(found["quantity"], 6 * walks[-1], deviation).mean() < 0.95


def test_a_drift_is_followed():
    growing = 100 + 5 * np.arange(60) + np.random.default_rng(0).normal(0, 3, 60)
    assert 400 < drmp.plan(growing, service_level=0.9)["quantity"].item() < 425


def test_a_season_may_be_given_in_place_of_dates():
    dated = drmp.plan(shop(), service_level=0.9)["quantity"]
    plain = shop().reset_index(drop=True)
    assert drmp.plan(plain, service_level=0.9, season=7)["quantity"].equals(dated)
    assert drmp.plan(plain, service_level=0.9)["quantity"].sum() > 1.5 * dated.sum()


@pytest.mark.parametrize(
    ("frequency", "season"),
    [("h", 24), ("D", 7), ("B", 5), ("W", 52), ("2W", 26), ("MS", 12), ("ME", 12), ("QS", 4)],
)
def test_the_dates_give_the_season_and_a_missing_row_is_unknown(frequency, season):
    dates = pd.date_range("2020-01-01", periods=40, freq=frequency)
    history = History.of(pd.Series(np.arange(40.0), dates).drop(dates[17])[::-1])
    assert history.season == season
    np.testing.assert_array_equal(history.demand[16:19, 0], [16, np.nan, 18])


@pytest.mark.parametrize("lead_time", [0, 2])
def test_no_later_value_reaches_an_earlier_order(lead_time, monkeypatch):
    """The comparison is the one place that makes earlier orders with later values in reach."""
    levels, made = demand_model.DemandModel.levels, []

    def spy(self, *arguments):
        made[-1][len(self.history.demand)] = levels(self, *arguments)
        return made[-1][len(self.history.demand)]

    monkeypatch.setattr(demand_model.DemandModel, "levels", spy)
    sales = shop(40, 5)
    changed = sales.copy()
    changed.iloc[34:] = changed.iloc[34:] * 1.5 + 0.25
    for history in sales, changed:
        made.append({})
        drmp.plan(history, service_level=0.9, lead_time=lead_time).comparison()
    for origin in range(30, 37):
        assert (sorted(made[0][origin][0]) == sorted(made[1][origin][0])) == (origin <= 34)


def test_the_errors_that_are_pooled_come_from_forecasts_that_saw_no_later_value():
    sales = shop()
    forecaster = demand_model.DemandModel(History.of(sales), 3).forecaster
    changed = np.vstack([sales[:50], 3 * sales[:49:-1]])
    found, other = (forecaster.forecasts(one, None).outlook for one in (sales.to_numpy(), changed))
    for name in "level", "scale":
        same = (getattr(found, name) == getattr(other, name)).all(axis=1)
        assert list(same) == [True] * 51 + [False] * 34


def test_the_comparison_scores_what_plan_would_have_said():
    sales = shop(32, 4)
    found = drmp.plan(sales, underage=4, overage=1, lead_time=1).comparison()
    short, usual, sold = [], [], []
    for origin in range(31 - found["periods"].iloc[0], 31):
        actual = sales[origin : origin + 2].sum()
        level = drmp.plan(sales[:origin], underage=4, overage=1, lead_time=1)["quantity"]
        sums = sales[:origin].rolling(2).sum()[-12:]
        short.append(actual - level)
        sold.append(sales.iloc[origin + 1])
        usual.append(actual - np.quantile(sums, 0.8, axis=0, method="inverted_cdf"))
    for rule, gaps in ("plan", np.array(short)), ("sample quantile, last 12", np.array(usual)):
        assert found["cost"][rule] == pytest.approx(np.maximum(4 * gaps, -gaps).mean())
        assert found["service_level"][rule] == pytest.approx((gaps <= 0).mean())
        unfilled = np.clip(gaps, 0, np.array(sold)).sum()
        assert found["fill_rate"][rule] == pytest.approx(1 - unfilled / np.sum(sold))


def test_the_usual_rules_are_the_textbook_ones():
    demand = np.random.default_rng(0).gamma(2, 5, (30, 1))
    demand[[3, 25]] = np.nan
    found = Windows(demand, np.array([28])).orders(ordering_goal(service_level=0.9).level)
    expected = []
    for window in demand[16:28], demand[:28]:
        mean, std = np.nanmean(window), np.nanstd(window)
        quantile = np.nanquantile(window, 0.9, method="inverted_cdf")
        expected += [quantile, norm.ppf(0.9, mean, std), mean + std / 2 * (3 - 1 / 3)]
    assert found.ravel() == pytest.approx(expected)


def test_it_falls_back_on_a_usual_rule_that_is_clearly_better():
    """Demand is all or nothing, which the sample quantile knows exactly."""
    demand = 50.0 * (np.random.default_rng(0).random((80, 40)) < 0.5)
    found = drmp.plan(demand, underage=9, overage=1)
    assert found["rule"].str.startswith("sample quantile").all()
    assert (found["quantity"] == 50).all()


def test_a_spell_without_stockouts_is_no_reason_to_fall_back():
    for series in np.random.default_rng(0).poisson(20, (20, 60)):
        assert drmp.plan(series, service_level=0.99)["rule"].item() == "scenarios"


@pytest.mark.parametrize("goal", [{"service_level": 0.95}, {"underage": 9, "overage": 1}])
@pytest.mark.parametrize("radius", [0, 0.1])
def test_a_level_is_the_solvers_order_for_its_scenarios(goal, radius, monkeypatch):
    monkeypatch.setattr(
        demand_model.DemandModel, "choose", lambda *_: demand_model.Choice(radius, 0)
    )
    found = drmp.plan(shop() + 100.5, **goal)
    item, row = found.explain("item 7"), found.loc["item 7"]
    atoms, chances = item.scenarios.atoms, item.scenarios.probabilities
    order = drmp.order_quantity(atoms, weights=chances, delta=row["delta"], moments="free", **goal)
    assert order.quantity == pytest.approx(row["quantity"], rel=1e-9)
    assert (row["delta"] > 0) == (radius > 0)
    drmp.verify(json.loads(json.dumps(item.bound.certificate())))


@pytest.mark.parametrize("radius", [0, 0.02, 0.3])
def test_rounding_to_whole_units_keeps_the_certified_service(radius, monkeypatch):
    monkeypatch.setattr(
        demand_model.DemandModel, "choose", lambda *_: demand_model.Choice(radius, 0)
    )
    found = drmp.plan(shop() // 9, service_level=0.9)
    assert 0.05 < max(found.explain(name).bound.value for name in found.index) <= 0.1 + 1e-12


def test_whole_units_are_rounded_by_cost(monkeypatch):
    monkeypatch.setattr(demand_model.DemandModel, "choose", lambda *_: demand_model.Choice(0.0, 0))
    found = drmp.plan(shop().assign(loose=lambda sales: sales["item 3"] / 7), underage=3, overage=1)
    assert found["quantity"]["loose"] % 1
    for name in found.index[:-1]:
        item = found.explain(name)
        gaps = item.scenarios.atoms - np.arange(1000)[:, None]
        costs = np.maximum(3 * gaps, -gaps) @ item.scenarios.probabilities
        assert item.quantity == np.argmin(costs)


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_the_units_do_not_matter(factor):
    sales = shop() * np.pi
    found, scaled = (drmp.plan(one, service_level=0.9) for one in (sales, factor * sales))
    np.testing.assert_allclose(scaled["quantity"], factor * found["quantity"], rtol=1e-6)


def test_neither_the_order_of_the_items_nor_the_chunks_matter(monkeypatch):
    monkeypatch.setattr(demand_model, "_CELLS_TO_FIT", 1)
    sales = shop(30, 500)
    found = drmp.plan(sales, service_level=0.9)["quantity"]
    monkeypatch.setattr(demand_model, "_CELLS_AT_ONCE", 1)
    assert drmp.plan(sales.iloc[:, ::-1], service_level=0.9)["quantity"][::-1].equals(found)


def test_given_forecasts_replace_ours_and_their_errors_set_the_safety_stock():
    rng = np.random.default_rng(0)
    forecasts = rng.uniform(100, 900, (101, 30))
    found = drmp.plan(
        forecasts[:-1] + rng.normal(0, 10, (100, 30)), service_level=0.95, forecasts=forecasts
    )
    np.testing.assert_array_equal(found["forecast"], forecasts[-1])
    assert found["safety_stock"].mean() == pytest.approx(norm.ppf(0.95, 0, 10), rel=0.25)


def test_a_forecast_with_no_errors_of_its_own_still_gets_a_safety_stock():
    sales, forecasts = shop().assign(new=0.0), shop(85, seed=1).assign(new=50.0)
    forecasts.iloc[:-1] = np.nan
    found = drmp.plan(sales, service_level=0.9, forecasts=forecasts)
    ours = drmp.plan(sales, service_level=0.9)
    assert found["forecast"].equals(forecasts.iloc[-1])
    assert found["safety_stock"][:-1].sum() == pytest.approx(ours["safety_stock"].sum(), rel=0.15)
    assert 5 < found["safety_stock"]["new"] < 50


def test_an_item_without_coming_forecasts_gets_ours():
    sales, forecasts = shop(), shop(86, seed=1)
    forecasts.iloc[-1, 0] = np.nan
    found = drmp.plan(sales, service_level=0.9, lead_time=1, forecasts=forecasts)
    assert ["ours is used" in note for note in found["note"]] == [True] + [False] * 11
    assert (found["forecast"][1:] == forecasts[-2:].sum()[1:]).all()
    with pytest.raises(ValueError, match="coming periods"):
        drmp.plan(sales, service_level=0.9, forecasts=sales)


def test_a_bad_forecast_is_reported_as_that():
    forecasts = shop(85).astype(object)
    forecasts.iloc[3, 0] = "soon"
    with pytest.warns(UserWarning, match="the forecasts of 'item 0' are not used"):
        found = drmp.plan(shop(), service_level=0.9, forecasts=forecasts)
    assert "soon" in found["note"]["item 0"]
    assert "no forecast given" not in found["note"]["item 0"]


def test_a_plan_keeps_its_work_when_copied_sorted_or_cut():
    found = drmp.plan(shop(30, 4), service_level=0.9)
    for kept in (
        found.copy(),
        copy.deepcopy(found),
        pickle.loads(pickle.dumps(found)),
        found.sort_values("quantity", ascending=False),
        found[found["quantity"] > 10][["quantity"]].head(),
        found.assign(value=1).round(1).reset_index(),
    ):
        assert kept.explain("item 3").quantity == found["quantity"]["item 3"]
    with pytest.raises(drmp.InputError, match="lost its work"):
        pd.concat([found, found]).explain("item 3")
