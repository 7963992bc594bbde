"""Decisions against a direct search over the cone program, and at both ends of δ."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import drmp
from tests.cases import INTERMITTENT, IPHONE, problem_case
from tests.cone import cone_bound


def decision_case(seed):
    case, _ = problem_case(seed, floor=seed % 2 == 1)
    del case["tau"]
    found = drmp.bound(problem="UFPM", tau=0, **case)
    return case, found.mean, found.std, [0.3, 0.5, 0.8, 0.95, 0.6][seed % 5]


@pytest.mark.parametrize("seed", range(16))
def test_order_and_cvar_match_a_search_over_the_cone_program(seed):
    case, mean, std, level = decision_case(seed)

    def cost(quantity):
        return cone_bound(tag="UFPM", tau=quantity, **case) + (1 - level) * (quantity - mean)

    least = max(mean - 3 * std, case.get("support_min", -np.inf))
    search = minimize_scalar(cost, bounds=(least, mean + 5 * std), options={"xatol": 1e-7 * std})
    order = drmp.order_quantity(underage=10 * level, overage=10 * (1 - level), **case)
    assert order.worst_cost / 10 == pytest.approx(search.fun, abs=2e-7 * std)
    assert order.worst_cost / 10 == pytest.approx(cost(order.quantity), abs=1e-7 * std)
    shortfall = drmp.cvar(case.pop("sample"), level=level, **case).value
    assert shortfall == pytest.approx(mean + order.worst_cost / 10 / (1 - level))


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow
def test_var_is_where_the_cone_programs_tail_falls_to_the_level(seed):
    case, _, std, level = decision_case(seed)
    stock = drmp.order_quantity(service_level=level, **case).quantity
    before, after = (
        cone_bound(tag="UZPM", tau=stock + step * std, **case) for step in (-1e-4, 1e-4)
    )
    assert before > 1 - level > after
    assert drmp.var(case.pop("sample"), level=level, **case).value == stock


@pytest.mark.parametrize("sample", [IPHONE, INTERMITTENT, [10, 12], [7]])
@pytest.mark.parametrize("level", [0.25, 0.5, 0.75, 0.9])
@pytest.mark.parametrize("support_min", [None, 0])
def test_radius_zero_gives_the_samples_answers(sample, level, support_min):
    x, options = np.array(sample), {"delta": 0, "support_min": support_min}
    quantile = np.quantile(x, level, method="inverted_cdf")
    order = drmp.order_quantity(x, underage=level, overage=1 - level, **options)
    assert order.quantity == order.sample_quantile == quantile
    cost = np.maximum(level * (x - quantile), (1 - level) * (quantile - x)).mean()
    assert order.worst_cost == pytest.approx(cost)
    assert drmp.var(x, level=level, **options).value == quantile
    worst = np.sort(np.repeat(x, 20))[round(20 * len(x) * level) :].mean()
    found = drmp.cvar(x, level=level, **options)
    assert (found.value, found.empirical) == pytest.approx((worst, worst))


@pytest.mark.parametrize("level", [0.1, 0.5, 0.9, 0.999])
def test_a_large_radius_gives_scarf_and_cantelli(level):
    mean, std, odds = np.mean(IPHONE), np.std(IPHONE), np.sqrt(level / (1 - level))
    order = drmp.order_quantity(IPHONE, underage=level, overage=1 - level, delta=1e6)
    assert (order.quantity, order.scarf) == pytest.approx([mean + std * (odds - 1 / odds) / 2] * 2)
    assert order.worst_cost == pytest.approx(std * np.sqrt(level * (1 - level)))
    for measure in (drmp.var, drmp.cvar):
        found = measure(IPHONE, level=level, delta=1e6)
        assert (found.value, found.classical) == pytest.approx([mean + std * odds] * 2)


def test_with_a_floor_scarf_can_order_nothing_and_markov_caps_the_risk():
    order = drmp.order_quantity(INTERMITTENT, underage=2, overage=1, delta=99, support_min=0)
    assert (order.quantity, order.scarf, order.worst_cost) == (0, 0, pytest.approx(2 * 1.25))
    for measure in (drmp.var, drmp.cvar):
        found = measure(INTERMITTENT, level=0.5, delta=99, support_min=0)
        assert (found.value, found.classical) == pytest.approx([2.5, 2.5])


def test_a_constant_sample_orders_its_value():
    order = drmp.order_quantity([4, 4], underage=3, overage=1, delta=5, support_min=0)
    assert (order.quantity, order.worst_cost, order.scarf) == (4, 0, 4)
    assert (
        drmp.var([4, 4], level=0.9, delta=5).value == drmp.cvar([4], level=0.9, delta=5).value == 4
    )


@pytest.mark.parametrize("measure", [drmp.var, drmp.cvar])
def test_the_papers_descent_gives_the_same_risk(measure):
    expected = measure(IPHONE, level=0.8, delta=290).value
    assert measure(IPHONE, level=0.8, delta=290, method="dd").value == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        ({}, "either both unit costs"),
        ({"underage": 1}, "either both unit costs"),
        ({"underage": 1, "overage": 1, "service_level": 0.9}, "either both unit costs"),
        ({"underage": 0, "overage": 1}, "underage.*positive"),
        ({"service_level": 95}, "between 0 and 1"),
    ],
)
def test_a_bad_goal_is_refused(goal, cause):
    with pytest.raises(drmp.InputError, match=cause):
        drmp.order_quantity(IPHONE, delta=1, **goal)
