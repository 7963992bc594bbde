"""Orders for a shelf that loses sales, against exact laws and a shelf played by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, poisson

import drmp
from drmp.inventory.history import History
from drmp.inventory.items import Terms
from drmp.inventory.lost_sales import filled_in, spread_out
from tests.inventory.made_up import WEEK, shop

pytestmark = pytest.mark.filterwarnings("ignore:sales are taken for demand")

COSTS = {"underage": 9, "overage": 1}
STEADY = pd.DataFrame(np.random.default_rng(0).poisson(20, (400, 8))).add_prefix("item ")


def stock(names, **columns):
    return pd.DataFrame(columns, names)


def lost(history, items, **options):
    if "service_level" not in options:
        options = COSTS | options
    return drmp.plan(history, lost_sales=True, items=stock(history.columns, **items), **options)


def exact_order(supply, means, lead_time, level):
    """The least order that avoids a stockout in its cycle with this chance, by a Markov chain."""
    units = np.arange(400)

    def served(order):
        law = (units == 0) * 1.0
        for period, (arriving, mean) in enumerate(zip(supply, means, strict=True)):
            law = np.roll(law, arriving + order * (period == lead_time))
            sells_out = law @ poisson.sf(units, mean)
            law = np.correlate(law, poisson.pmf(units, mean), "full")[len(units) - 1 :]
            if period < lead_time:
                law[0] += sells_out
        return law.sum()

    return next(order for order in units if served(order) >= level)


@pytest.mark.parametrize(
    ("supply", "lead_time"),
    [
        ([0, 0, 0], 2),
        ([25, 20, 0], 2),
        ([45, 0, 0], 2),
        ([0, 45, 0], 2),
        ([30, 0, 10], 2),
        ([30, 0, 0, 0], 1),
        ([20, 0, 0, 200], 1),
        ([0, 0, 200], 0),
    ],
)
@pytest.mark.parametrize("goal", [COSTS, {"service_level": 0.9}])
def test_the_order_is_the_quantile_of_what_will_be_missing(supply, lead_time, goal):
    dues = {f"due_{period}": amount for period, amount in enumerate(supply, 1)}
    review = len(supply) - lead_time
    found = lost(STEADY, {"on_hand": 0, **dues}, lead_time=lead_time, review=review, **goal)
    expected = exact_order(supply, [20] * len(supply), lead_time, 0.9)
    assert found["order"].mean() == pytest.approx(expected, abs=1.2)
    assert (found["order"] % 1 == 0).all()


def test_each_period_of_the_lead_time_has_its_own_season():
    """Friday to Sunday are coming, and a quiet Sunday follows a busy Saturday."""
    rng = np.random.default_rng(0)
    sales = pd.DataFrame(rng.poisson(40 * np.resize(WEEK, 207)[:, None], (207, 30)))
    found = lost(sales.add_prefix("item "), {"on_hand": 0}, lead_time=2, season=7)
    assert found["order"].mean() == pytest.approx(poisson.ppf(0.9, 24), abs=1.5)
    assert found["lost_before_arrival"].mean() == pytest.approx(56 + 80, rel=0.03)


def test_a_long_lead_time_with_ample_stock_has_the_spread_of_the_sum():
    item = lost(STEADY, {"on_hand": 5000}, lead_time=59).explain("item 0")
    atoms, chances = item.scenarios.atoms, item.scenarios.probabilities
    deviation = np.sqrt(chances @ (atoms - chances @ atoms) ** 2)
    assert deviation == pytest.approx(np.sqrt(60 * 20), rel=0.15)


def test_a_high_service_level_gets_paths_in_its_tail():
    found = lost(STEADY + 0.5, {"on_hand": 40}, lead_time=2, underage=1999)
    scenarios = found.explain("item 0").scenarios
    beyond = scenarios.probabilities[scenarios.atoms > found["quantity"]["item 0"]]
    assert 0 < beyond.sum() <= 1 / 2000


def test_a_service_level_allows_for_errors_that_persist():
    walks = pd.DataFrame(1000 + np.random.default_rng(0).normal(size=(150, 100)).cumsum(axis=0))
    found = lost(walks.add_prefix("item "), {"on_hand": 9000}, service_level=0.9, lead_time=5)
    deviation = np.sqrt(np.sum(np.arange(1, 7) ** 2))
    assert 0.86 < norm.cdf(found["quantity"], 6 * walks.iloc[-1], deviation).mean() < 0.95


def test_only_a_service_level_widens_the_paths_and_what_is_lost_stays_within_the_forecast():
    steps = np.random.default_rng(0).normal(0, 0.2, (80, 30))
    sales = pd.DataFrame(5 * np.exp(steps.cumsum(axis=0))).add_prefix("item ")
    widened = lost(sales, {"on_hand": 0}, lead_time=7, service_level=0.9)
    plain = lost(sales, {"on_hand": 0}, lead_time=7)
    assert widened["order"].sum() > 1.15 * plain["order"].sum()
    np.testing.assert_allclose(widened["lost_before_arrival"], widened["forecast"] * 7 / 8)
    np.testing.assert_allclose(widened["safety_stock"], widened["order"] - widened["forecast"] / 8)


def test_a_shelf_that_stays_empty_needs_the_same_order_at_any_lead_time():
    soon, late = (
        lost(STEADY[:60] + 0.5, {"on_hand": 0}, lead_time=one, review=3) for one in (1, 12)
    )
    np.testing.assert_allclose(late["order"], soon["order"])


def test_the_squared_radius_grows_with_the_cover(monkeypatch):
    monkeypatch.setattr("drmp.inventory.demand_model.DemandModel.radius", lambda *_: 0.1)
    two, six = (lost(shop(30, 3), {"on_hand": 0}, lead_time=one)["delta"] for one in (1, 5))
    np.testing.assert_allclose(six, 3 * two)


def test_an_item_that_has_stopped_gets_no_order_unless_the_user_forecasts_it():
    sales = shop(60, 3).assign(ended=[20, 24] * 25 + [0] * 10).reset_index(drop=True)
    row = lost(sales, {"on_hand": 0}, lead_time=2).loc["ended"]
    assert (row["forecast"], row["order"]) == (0, 0)
    assert "stopped selling" in row["note"]
    forecasts = pd.DataFrame({"ended": [22] * 50 + [0] * 10 + [30] * 3})
    row = lost(sales, {"on_hand": 0}, lead_time=2, forecasts=forecasts).loc["ended"]
    assert row["forecast"] == 90
    assert row["order"] >= 30
    closed = lost(sales, {"on_hand": 0}, lead_time=2, forecasts=0 * forecasts).loc["ended"]
    assert "stopped selling" not in closed["note"]


def test_with_no_lead_time_nothing_changes():
    waiting = drmp.plan(shop(), review=3, items=stock(shop().columns, on_hand=9), **COSTS)
    assert lost(shop(), {"on_hand": 9}, review=3)["order"].equals(waiting["order"])


@pytest.mark.parametrize("goal", [{"service_level": 0.95}, COSTS])
def test_the_level_is_the_solvers_and_is_proven_and_repeats(goal, monkeypatch):
    monkeypatch.setattr("drmp.inventory.demand_model.DemandModel.radius", lambda *_: 0.1)
    asked = {"history": shop() + 0.5, "items": {"on_hand": 30, "due_2": 11}, "lead_time": 2, **goal}
    found = lost(**asked)
    item, row = found.explain("item 7"), found.loc["item 7"]
    atoms, chances = item.scenarios.atoms, item.scenarios.probabilities
    order = drmp.order_quantity(atoms, weights=chances, delta=row["delta"], moments="free", **goal)
    assert row["delta"] > 0
    assert row["order"] == pytest.approx(order.quantity - 41, rel=1e-9)
    drmp.verify(json.loads(json.dumps(item.certificate())))
    pd.testing.assert_frame_equal(lost(**asked), found, check_exact=True)


@pytest.mark.parametrize("on_hand", [30, 30.5])
def test_the_certified_service_holds_whether_or_not_the_stock_is_whole(on_hand):
    found = lost(shop() // 4, {"on_hand": on_hand}, lead_time=2, service_level=0.9)
    assert 0.05 < max(found.explain(name).bound.value for name in found.index) <= 0.1 + 1e-12


def test_the_users_forecasts_drive_each_period():
    rng = np.random.default_rng(0)
    forecasts = pd.DataFrame(rng.uniform(400, 600, (103, 20))).add_prefix("item ")
    sales = forecasts[:100] + rng.normal(0, 10, (100, 20))
    found = lost(sales, {"on_hand": 0}, lead_time=2, forecasts=forecasts)
    safety = found["order"] - forecasts.iloc[-1]
    assert safety.between(5, 25).all()
    np.testing.assert_allclose(found["forecast"], forecasts[100:].sum())
    assert "For 20 items, your own forecasts are used throughout." in found.attrs["notes"]


def test_forecasts_that_stop_short_are_used_as_far_as_they_go_and_that_is_said():
    forecasts = pd.DataFrame({"item 0": [20] * 60 + [50, 50]})
    found = lost(STEADY[:60], {"on_hand": 0}, lead_time=2, forecasts=forecasts)
    assert found["forecast"]["item 0"] == pytest.approx(120, abs=3)
    assert "for some coming periods" in found["note"]["item 0"]
    assert "for the coming periods" in found["note"]["item 1"]


@pytest.mark.parametrize(
    ("lead_time", "review", "expected"),
    [(3, 1, [4, 3, 3, 0]), (2, 7, [10, *[0] * 8]), (5, 2, [2, 4, 0, 4, 0, 0, 0]), (0, 1, [10])],
)
def test_a_position_is_spread_over_the_orders_that_could_be_open(lead_time, review, expected):
    supply = spread_out(np.array([10.0]), Terms(None, lead_time, review))
    assert supply.ravel().tolist() == expected


def test_a_position_alone_is_spread_and_that_is_said():
    found = lost(STEADY, {"stock_position": 40}, lead_time=2)
    dated = lost(STEADY, {"on_hand": 20, "due_2": 20}, lead_time=2)
    assert found["order"].equals(dated["order"])
    assert "evenly over the lead time" in found.attrs["notes"][0]
    assert "evenly" not in " ".join(dated.attrs["notes"])


def test_stock_that_does_not_count_is_noted():
    items = {"on_hand": [-4, 0, 0, *[None] * 5], "due_9": [0, 50, *[0] * 6]}
    found = lost(STEADY, items, lead_time=2)
    assert found["order"][:3].between(24, 28).all()
    assert "negative stock" in found["note"].iloc[0]
    assert "is not counted" in found["note"].iloc[1]
    assert found["order"][3:].isna().all()


def test_stock_that_is_spoken_for_is_not_on_the_shelf():
    reserved = lost(STEADY[:60], {"stock_position": 50, "on_hand": 70, "due_2": 10}, lead_time=2)
    free = lost(STEADY[:60], {"on_hand": 40, "due_2": 10}, lead_time=2)
    pd.testing.assert_frame_equal(reserved, free)


def test_with_backorders_too_an_open_order_counts_only_if_it_comes_in_time():
    items = stock(STEADY.columns, on_hand=-3, due_2=10, due_3=500)
    found = drmp.plan(STEADY[:60], lead_time=1, items=items, **COSTS)
    assert found["order"].equals(found["quantity"] - 7)
    assert "is not counted" in found["note"]["item 0"]


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"stock": 3, "due_1": 9}, "taken for the stock position"),
        ({"due_1": 9}, "has no on_hand"),
        ({"on_hand": 3, "On order": 9}, "open orders count only as due_1"),
    ],
)
def test_stock_that_is_likely_misread_is_warned_of(columns, warning):
    with pytest.warns(UserWarning, match=warning):
        lost(STEADY[:20], columns, lead_time=1)


def test_with_no_stock_the_level_is_for_steady_running_and_there_is_no_order():
    with pytest.warns(UserWarning, match="no stock is given"):
        found = drmp.plan(STEADY, lost_sales=True, lead_time=2, **COSTS)
    assert found["order"].isna().all()
    assert found["quantity"].mean() == pytest.approx(
        46 + exact_order([23, 23, 0], [20] * 3, 2, 0.9), abs=1.5
    )


def test_each_assumption_is_said_where_it_applies():
    assert "lost_sales" in drmp.plan(STEADY, lead_time=1, **COSTS).attrs["notes"][0]
    assert "backorders" not in " ".join(drmp.plan(STEADY, **COSTS).attrs["notes"])
    with pytest.warns(UserWarning, match="sold_out"):
        lost(STEADY, {"on_hand": 0}, lead_time=1)
    with pytest.warns(UserWarning, match="not the reverse"):
        drmp.plan(STEADY, sold_out=STEADY < 25, **COSTS)


def test_the_comparison_carries_each_rules_stock_forward():
    sales = shop(36, 3)
    packs = {"pack_size": [1, 1, 10]}
    found = lost(sales, {"on_hand": 0, **packs}, lead_time=2).comparison()
    origins = range(34 - found["periods"].iloc[0], 34)
    with pytest.warns(UserWarning, match="no stock is given"):
        first = drmp.plan(sales[: origins[0]], lost_sales=True, lead_time=2, **COSTS)

    def planned(origin, on_hand, due):
        if origin == origins[0]:
            return first["quantity"]
        items = {"on_hand": on_hand, "due_1": due[0], "due_2": due[1]}
        return lost(sales[:origin], items, lead_time=2)["quantity"]

    def usual(origin, *_):
        sums = sales[:origin].rolling(3).sum()[-12:]
        return np.quantile(sums, 0.9, axis=0, method="inverted_cdf")

    for rule, level_at in ("plan", planned), ("sample quantile, last 12", usual):
        start = np.rint(level_at(origins[0], None, None) - first["forecast"] / 3).to_numpy()
        on_hand, due, outcomes = 0 * start, [np.ceil(start / 2), start // 2], []
        for period in range(origins[0], 36):
            order = 0 * start
            if period in origins:
                missing = np.asarray(level_at(period, on_hand, due) - on_hand - sum(due)).clip(0)
                order = np.ceil(missing / packs["pack_size"]) * packs["pack_size"]
            gap = on_hand + due[0] - sales.iloc[period].to_numpy()
            on_hand, due = gap.clip(0), [due[1], order]
            outcomes.append(gap)
        gaps = np.array(outcomes[2:])
        assert found["cost"][rule] == pytest.approx(np.maximum(gaps, -9 * gaps).mean())
        assert found["service_level"][rule] == pytest.approx((gaps >= 0).mean())
        filled = 1 + gaps.clip(max=0).sum() / sales[origins[2] :].to_numpy().sum()
        assert found["fill_rate"][rule] == pytest.approx(filled)


def test_the_comparison_orders_only_at_each_items_review():
    sales = shop(60, 2).assign(gap=lambda sales: sales["item 1"].mask(np.arange(60) == 55))
    found = lost(sales, {"on_hand": 0, "review": [2, 4, 2], "lead_time": [1, 0, 3]}).comparison()
    assert found["periods"].iloc[0] == 8
    assert found["cycles"].iloc[0] == 8 + 4 + (7 - 1)
    assert found["fill_rate"]["plan"] > 0.9


def test_the_comparison_keeps_to_minimum_orders_and_sells_through_a_blank():
    sales = pd.DataFrame({"even": [10.0] * 24})
    bulk = lost(sales, {"on_hand": 0, "min_order": 30}, lead_time=1).comparison()
    assert bulk["cost"]["normal, last 12"] == pytest.approx(10)  # 20, 10 and 0 are left in turn
    sales.loc[20] = np.nan
    assert lost(sales, {"on_hand": 0}, lead_time=1).comparison()["cost"]["normal, last 12"] == 0


def test_the_comparison_fills_in_for_every_rule_and_scores_on_what_was_filled_in():
    sales = STEADY[:20].clip(upper=22)
    marks = sales == 22
    found = drmp.plan(sales, sold_out=marks, **COSTS).comparison()
    demand = np.rint(filled_in(History.of(sales, sold_out=marks)).demand[15:])
    planned, usual = [], []
    for end in range(15, 20):
        planned.append(drmp.plan(sales[:end], sold_out=marks[:end], **COSTS)["quantity"])
        known = filled_in(History.of(sales[:end], sold_out=marks[:end])).demand
        usual.append(np.rint(known.mean(axis=0) + norm.ppf(0.9) * known.std(axis=0)))
    for rule, levels in ("plan", planned), ("normal, whole history", usual):
        gaps = np.array(levels) - demand
        assert found["cost"][rule] == pytest.approx(np.maximum(gaps, -9 * gaps).mean())


def test_a_sold_out_period_gets_the_mean_demand_above_its_sales():
    sold_out = np.zeros(STEADY.shape, dtype=bool)
    sold_out[300] = True
    sales = STEADY.mask(sold_out, np.tile([0, 5, 15, 20, 24, 28, 32, 90], (400, 1)))
    filled = filled_in(History.of(sales, sold_out=sold_out)).demand
    units = np.arange(200)
    chances = poisson.pmf(units, 20)
    expected = [
        np.average(units[least:], weights=chances[least:]) for least in (5, 15, 20, 24, 28, 32)
    ]
    assert np.isnan(filled[300, 0])
    np.testing.assert_allclose(filled[300, 1:7], expected, rtol=0.04)
    assert 90 <= filled[300, 7] < 100
    assert (filled[~sold_out] == sales.to_numpy()[~sold_out]).all()


def test_a_slow_item_that_sold_its_last_unit_is_filled_in_by_little():
    demand = np.random.default_rng(0).poisson(0.15, (100, 60))
    filled = filled_in(History.of(demand, sold_out=demand == 1)).demand
    assert 1 <= filled[demand == 1].mean() < 1.5


def test_marks_lift_the_level_above_a_cap_on_sales():
    sales = STEADY[:100].clip(upper=21)
    asked = {"history": sales, "service_level": 0.9}
    marked = drmp.plan(**asked, sold_out=sales == 21)
    assert (marked["forecast"] > drmp.plan(**asked)["forecast"] + 0.2).all()
    assert (marked["quantity"] > 21).all()
    assert (marked["quantity"] % 1 == 0).all()


def test_a_long_tail_is_filled_in_from_the_pool():
    """Exponential demand has no memory, where a normal law would add about half its mean."""
    demand = np.random.default_rng(0).exponential(10, (200, 40))
    sold_out = np.zeros(demand.shape, dtype=bool)
    sold_out[150] = True
    filled = filled_in(History.of(np.where(sold_out, 20, demand), sold_out=sold_out)).demand
    assert filled[150].mean() == pytest.approx(30, abs=1.5)


def test_an_item_that_was_never_stocked_keeps_its_zeros():
    sales = shop(40, 3).assign(listed=0)
    assert (filled_in(History.of(sales, sold_out=sales == 0)).demand[:, -1] == 0).all()


def test_series_without_marks_and_marks_without_a_stockout_are_said():
    sales = shop(20, 3)
    with pytest.warns(UserWarning, match="no marks for 1 of the series, such as 'item 2'"):
        found = drmp.plan(sales, sold_out=(sales < 0).rename(columns={"item 2": "x"}), **COSTS)
    assert "No period is marked as sold out." in found.attrs["notes"]


@pytest.mark.filterwarnings("ignore:sold_out has no marks")
def test_an_item_that_always_sells_out_gets_more_and_one_long_out_of_stock_is_not_dropped():
    sales = shop().assign(capped=5, empty=[20, 24] * 35 + [0] * 14)
    marks = pd.DataFrame({"capped": True, "empty": sales["empty"] == 0})
    found = drmp.plan(sales, service_level=0.9, sold_out=marks)
    assert found["quantity"]["capped"] >= 6
    assert 20 <= found["quantity"]["empty"] <= 35
    assert "demand is a guess" in found["note"]["empty"]


def test_marks_are_flags_or_closing_stock_by_label_or_by_position():
    sales = shop(40, 4)
    flags = sales % 5 == 0
    expected = drmp.plan(sales, sold_out=flags, **COSTS)
    assert not expected.equals(drmp.plan(sales, **COSTS))
    closing = (sales % 5).iloc[::-1, ::-1]
    for marks in flags.to_numpy(), flags.astype(int), closing, flags.astype(object).where(flags):
        pd.testing.assert_frame_equal(drmp.plan(sales, sold_out=marks, **COSTS), expected)
    backward = drmp.plan(sales[::-1], sold_out=flags.to_numpy()[::-1], **COSTS)
    pd.testing.assert_frame_equal(backward, expected)


@pytest.mark.parametrize(
    ("marks", "cause"),
    [
        (np.zeros((3, 12)), "3 rows"),
        (np.zeros((84, 3)), "must name series"),
        ((shop() > 9).shift(400, freq="D"), "dated alike"),
        (shop().assign(**{"item 3": "maybe"}), "item 3"),
        ("marks.csv", "not a file's name"),
    ],
)
def test_marks_that_do_not_fit_are_refused(marks, cause):
    with pytest.raises(drmp.InputError, match=cause):
        drmp.plan(shop(), sold_out=marks, **COSTS)
