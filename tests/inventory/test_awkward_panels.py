"""Each item gets a sensible answer or a reason."""

import numpy as np
import pandas as pd
import pytest

import drmp
from tests.inventory.made_up import shop

NAN = np.nan


def beside_others(values, **options):
    sales = shop().assign(odd=values)
    found = drmp.plan(sales, service_level=0.9, **options)
    assert (found["quantity"][:-1] > 0).all()
    return found.loc["odd"]


@pytest.mark.parametrize(
    ("values", "low", "high", "note"),
    [
        ([0] * 84, 0, 0, "never sold"),
        ([7] * 84, 7, 7, ""),
        ([20, 25] * 30 + [0] * 24, 0, 1, "stopped selling"),
        ([NAN] * 81 + [20, 24, 22], 15, 45, "under 6 values"),
        ([0] * 81 + [20, 24, 22], 15, 45, "under 6 values"),
        ([NAN] * 83 + [20], 20, 60, "under 6 values"),
        ([20, 25, 22] * 24 + [NAN] * 12, 22, 32, "latest periods are blank"),
        ([20, 25, 22] * 20 + [5000] + [22] * 23, 22, 40, ""),
        ([20, NAN, 25, NAN] * 21, 22, 35, ""),
        ([20, 25, 22] * 20 + [-30] + [22] * 23, 22, 35, "negative periods"),
    ],
)
def test_an_answer(values, low, high, note):
    row = beside_others(values)
    assert low <= row["quantity"] <= high
    assert note in row["note"]


@pytest.mark.parametrize(
    ("values", "reason"),
    [([NAN] * 84, "no values"), (["many"] * 84, "number"), ([1] * 83 + [np.inf], "beyond")],
)
def test_a_reason_and_no_effect_on_the_others(values, reason):
    found = drmp.plan(shop().assign(odd=values), service_level=0.9)
    assert np.isnan(found["quantity"]["odd"])
    assert reason in found["note"]["odd"]
    assert found["quantity"][:-1].equals(drmp.plan(shop(), service_level=0.9)["quantity"])
    with pytest.raises(ValueError, match=reason):
        found.explain("odd")


@pytest.mark.parametrize("periods", [1, 2, 3, 5, 9])
@pytest.mark.parametrize("lead_time", [0, 3, 20])
def test_a_few_periods_of_one_series(periods, lead_time):
    found = drmp.plan(np.resize([10, 12, 9], periods), service_level=0.95, lead_time=lead_time)
    assert 10 < found["quantity"].item() / (lead_time + 1) < 30
    assert found.comparison()["cycles"].iloc[0] <= periods // 4


@pytest.mark.filterwarnings("ignore:every series ends in")
def test_random_panels_give_finite_levels_that_are_never_negative():
    rng = np.random.default_rng(0)
    for _ in range(40):
        shape = rng.integers(1, 40), rng.integers(1, 6)
        demand = rng.poisson(rng.choice([0.05, 2, 1e6]), shape) * rng.choice([1, 0.37])
        demand[rng.random(shape) < rng.choice([0, 0.3, 0.9])] = NAN
        options = {"lead_time": rng.integers(6), "season": rng.integers(1, 13)}
        found = drmp.plan(demand, service_level=rng.choice([0.1, 0.5, 0.999]), **options)
        planned = found["quantity"].between(0, 1e10)
        assert list(planned) == list(~np.isnan(demand).all(axis=0))
        for name in found.index[planned][:1]:
            drmp.verify(found.explain(name).certificate())


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_random_shelves_give_orders_that_are_finite_and_proven():
    rng = np.random.default_rng(0)
    for _ in range(20):
        shape = rng.integers(1, 20), rng.integers(1, 4)
        sales = rng.poisson(rng.choice([0.05, 2, 1e6]), shape) * rng.choice([1, 0.37])
        sales[rng.random(shape) < rng.choice([0, 0.3, 0.9])] = NAN
        items = pd.DataFrame(rng.integers(1, 4, (shape[1], 4)))
        items.columns = ["lead_time", "review", rng.choice(["on_hand", "stock"]), "due_2"]
        marks = rng.random(shape) < rng.choice([0, 0.3, 1])
        level = rng.choice([0.1, 0.5, 0.99])
        found = drmp.plan(sales, service_level=level, lost_sales=True, sold_out=marks, items=items)
        planned = found["order"].between(0, 1e10)
        assert list(planned) == list(~np.isnan(sales).all(axis=0))
        assert not (found.comparison()["fill_rate"] > 1).any()
        for name in found.index[planned][:1]:
            drmp.verify(found.explain(name).certificate())


def test_the_items_table_overrides_the_arguments_cell_by_cell():
    items = pd.DataFrame(
        {
            "SKU": ["item 8", "item 9", "item 10", "item 11", "item 0", "gone"],
            "Lead time": [3, None, None, None, -1, 1],
            "underage": [None, 1, None, None, None, 1],
            "overage": [None, 1, None, None, None, 1],
            "pack size": [None, None, 50, 50, None, 1],
            "stock position": [-5, 10, 10, 9999, 0, 1],
        }
    )
    with pytest.warns(UserWarning) as caught:
        found = drmp.plan(shop(), service_level=0.9, items=items)
    assert [str(one.message).split("such as ")[1] for one in caught] == ["'item 1'", "'gone'"]
    level, order = found["quantity"], found["order"]
    for name, options in {
        "item 8": {"service_level": 0.9, "lead_time": 3},
        "item 9": {"underage": 1, "overage": 1},
        "item 1": {"service_level": 0.9},
    }.items():
        assert level[name] == drmp.plan(shop(), **options)["quantity"][name]
    assert list(order[8:10]) == [level["item 8"] + 5, level["item 9"] - 10]
    assert order["item 10"] % 50 == 0 <= order["item 10"] + 10 - level["item 10"] < 50
    assert order["item 11"] == 0
    assert "lead_time" in found["note"]["item 0"]
    assert found["note"]["item 1"] == "no stock position"


def test_an_order_is_nothing_or_the_minimum_at_least_in_whole_packs():
    sales = pd.DataFrame(7, range(20), list("abcde"))
    items = pd.DataFrame(
        {
            "on hand": [5, 5, 2, 0, 5],
            "due 1": [0, 0, 5, 0, 0],
            "MOQ": [10, 10, 10, 3, -1],
            "pack size": [None, 4, None, None, None],
        },
        sales.columns,
    )
    found = drmp.plan(sales, service_level=0.9, items=items)
    assert list(found["order"][:4]) == [10, 12, 0, 7]
    assert "min order" in found["note"]["e"]


@pytest.mark.parametrize(
    ("frequency", "title", "value", "periods"),
    [
        ("W", "Lead time (days)", 10, 2),
        ("W", "lead_time_days", 14, 2),
        ("MS", "Lead time in days", 31, 1),
        ("B", "Lead time [weeks]", 2, 10),
        ("W", "Lead time (months)", 1, 5),
        ("W", "Lead time (d)", 10, 2),
        ("D", "Lead time (wks)", 2, 14),
        ("W", "Supplier lead time (days)", 21, 3),
    ],
)
def test_a_lead_time_with_a_unit_becomes_periods(frequency, title, value, periods):
    sales = pd.DataFrame({"tea": 7}, pd.date_range("2024-01-01", periods=20, freq=frequency))
    items = pd.DataFrame({title: [value]}, ["tea"])
    assert drmp.plan(sales, service_level=0.9, items=items)["cover"].item() == periods + 1
    with pytest.raises(drmp.InputError, match="how long a period is"):
        drmp.plan(sales.reset_index(drop=True), service_level=0.9, items=items)


def test_names_match_however_they_are_spaced_and_accented():
    items = pd.DataFrame({"lead_time": [2]}, [" Cafe\u0301  noir"])
    found = drmp.plan({"Café noir": [3, 4, 5]}, service_level=0.9, items=items)
    assert found["cover"].item() == 3


@pytest.mark.filterwarnings("ignore:.*items table")
@pytest.mark.parametrize(
    ("names", "columns", "index"),
    [
        ([1, 2, 3], {"id": [1, 2, 3], "price": [0.5, 1.5, 2.5]}, None),
        ([1, 2, 3], {"id": [1.0, 2.0, 3.0]}, None),
        ([1, 2, 3], {"id": [7, 8, 3]}, None),
        ([1, 2, 3], {"aisle": [3, 2, 1]}, [1, 2, 3]),
        ([0, 1, 2], {}, None),
        ([("x", 1), ("x", 2), ("y", 1)], {"shop": list("xxy"), "id": [1, 2, 1]}, None),
    ],
)
def test_numbered_items_get_their_own_rows(names, columns, index):
    sales = shop().iloc[:, :3].set_axis(pd.Index(names), axis=1)
    items = pd.DataFrame({**columns, "lead_time": [0, 0, 4]}, index)
    assert list(drmp.plan(sales, service_level=0.9, items=items)["cover"]) == [1, 1, 5]


def test_many_different_costs_are_each_met():
    sales = shop(30, 150) + 0.5
    items = pd.DataFrame({"underage": np.linspace(2, 20, 150), "overage": 1}, sales.columns)
    found = drmp.plan(sales, items=items)
    for name in sales.columns[::30]:
        alone = drmp.plan(sales, underage=items["underage"][name], overage=1).loc[name]
        assert found["safety_stock"][name] == pytest.approx(alone["safety_stock"], rel=0.05)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"service_level": None}, "service_level"),
        ({"service_level": 95}, "service_level"),
        ({"service_level": None, "underage": 1e300, "overage": 1e-300}, "too far apart"),
        ({"lead_time": -1}, "lead_time"),
        ({"lead_time": 1.5}, "lead_time"),
        ({"review": 0}, "review"),
        ({"season": 0}, "season"),
        ({"items": pd.DataFrame({"colour": ["red"]})}, "pack_size"),
        ({"items": pd.DataFrame({"lead_time": [1]}, ["other"])}, "none of the series"),
        ({"items": pd.DataFrame({"lead_time": [1]})}, "a column of names"),
        ({"items": "items.csv"}, "not a file's name"),
        ({"history": "sales.csv"}, "not a file's name"),
        ({"history": shop().stack()}, "unstack"),
        ({"history": shop().melt(ignore_index=False).reset_index()}, "drmp.read"),
        ({"lost_sales": "no"}, "lost_sales"),
        ({"history": []}, "no values"),
        ({"history": pd.concat([shop(), shop()])}, "several rows"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        drmp.plan(**{"history": shop(), "service_level": 0.9, **options})


def test_numbered_stores_and_weeks_are_not_planned_as_items():
    sales = shop(30, 3).astype(int).set_axis([1, 2, 3], axis=1).reset_index(drop=True)
    long = sales.rename_axis(index="week", columns="store").stack().reset_index(name="units")
    with pytest.raises(drmp.InputError, match=r"'week' repeats; drmp\.read"):
        drmp.plan(long, service_level=0.9)
    assert drmp.read(long).to_numpy().tolist() == sales.to_numpy().tolist()
    channels = pd.DataFrame({"month": list(range(1, 13)) * 2, "store": 5, "web": 7})
    assert drmp.plan(channels, service_level=0.9)["quantity"]["web"] == 7
    channels["store"] = [40 + period % 17 for period in range(24)]
    assert drmp.plan(channels, service_level=0.9)["quantity"]["web"] == 7


WEEKS = pd.date_range("2024-01-01", periods=23, freq="7D")
RISING = pd.Series(np.arange(100.0, 123), WEEKS)


@pytest.mark.parametrize(
    "forecasts",
    [
        RISING.shift(-1, freq="D"),
        RISING.resample("MS").sum().reindex(pd.date_range("2024-01-01", periods=8, freq="MS")),
        RISING.resample("D").ffill(),
        RISING.tz_localize("UTC"),
    ],
)
def test_forecasts_on_another_calendar_are_refused(forecasts):
    with pytest.raises(drmp.InputError, match=r"dated alike|time zone"):
        drmp.plan(RISING[:20], service_level=0.9, forecasts=forecasts)


def test_a_later_forecast_does_not_stand_in_for_a_missing_one():
    found = drmp.plan(RISING[:20], service_level=0.9, forecasts=2 * RISING.drop(WEEKS[20]))
    assert "ours is used" in found["note"].item()
    assert found["forecast"].item() < 130


@pytest.mark.parametrize(("past", "given"), [(5, 0), (0, 5), (0, 20)])
def test_numbered_forecasts_go_by_their_labels(past, given):
    both = RISING.reset_index(drop=True)
    found = drmp.plan(both[past:20], service_level=0.9, forecasts=both[given:])
    assert found["forecast"].item() == 120


@pytest.mark.parametrize(
    ("history", "doubt"),
    [
        (RISING.set_axis(pd.Index(range(2023, 2000, -1), name="year")), "runs backward"),
        (RISING.set_axis(WEEKS.strftime("%m/%d/%Y"))[::-1], "runs backward"),
        (RISING.reset_index(), "make them the index"),
    ],
)
def test_an_order_that_is_ignored_is_warned_of(history, doubt):
    with pytest.warns(UserWarning, match=doubt):
        drmp.plan(history, service_level=0.9)


def test_blank_rows_that_end_the_whole_table_are_warned_of():
    with pytest.warns(UserWarning, match="every series ends in 2 blank periods"):
        drmp.plan([[5, 1], [7, 2], [6, None], [None, None], [None, None]], service_level=0.9)


def test_rounding_in_the_stock_buys_no_minimum_order():
    items = pd.DataFrame({"on_hand": [1 - 1e-14], "min_order": [50]})
    found = drmp.plan([0.5] * 20, service_level=0.9, lead_time=1, items=items)
    assert found["quantity"].item() == pytest.approx(1)
    assert found["order"].item() < 1e-9


def test_a_cover_that_the_history_cannot_test_has_a_note():
    notes = [drmp.plan(RISING, service_level=0.9, lead_time=n)["note"].item() for n in (10, 11)]
    assert ["twice its cover" in note for note in notes] == [False, True]


def test_the_time_at_which_a_days_value_was_noted_does_not_matter():
    sales, rng = shop(), np.random.default_rng(0)
    noted = {
        name: one.set_axis(one.index + pd.to_timedelta(rng.integers(86_400, size=len(one)), "s"))
        for name, one in sales.items()
    }
    found, expected = (drmp.plan(one, service_level=0.9, lead_time=2) for one in (noted, sales))
    pd.testing.assert_frame_equal(found, expected)


def test_an_item_that_ended_before_the_periods_in_use_has_its_note():
    found = drmp.plan([5] * 20 + [0] * 600, service_level=0.9)
    assert found["note"].item() == "seems to have stopped selling"
