"""Questions that turn on the last digits: the least radius, τ next to an atom, far offsets."""

import numpy as np
import pytest

import drmp
from tests.cone import TAGS, cone_bound, free_cost, order_of

# With these moments the least δ is exactly 3. Every member then has half its mass at 0, and the
# other half has mean 2 and variance 6, however it is spread.
MANY_MEMBERS = {"sample": [0, 2], "delta": 3, "mean": 1, "std": 2, "support_min": 0}
DEMAND = np.array([1, 2, 4, 7, 8])


def proven(**asked):
    found = drmp.bound(**asked)
    drmp.verify(found.certificate())
    return found


@pytest.mark.parametrize("tag", TAGS)
@pytest.mark.parametrize("tau", [1e-17, 1e-15, 1e-9, 1, 2, 7])
@pytest.mark.slow
def test_at_the_least_radius_only_the_loose_atom_spreads(tag, tau):
    held = {"LZPM": 1, "LFPM": tau, "LSPM": tau**2}.get(tag, 0)
    loose = cone_bound([1, 3], tag, tau, 99, mean=2, std=6**0.5, support_min=0)
    found = proven(problem=tag, tau=tau, **MANY_MEMBERS)
    assert found.value == pytest.approx((held + loose) / 2, abs=1e-7 * 2 ** order_of(tag))


def test_mass_on_the_floor_is_not_lifted_by_the_rounding_of_the_radius():
    found = proven(problem="UZPM", tau=1e-15, **MANY_MEMBERS)
    assert (found.value, found.multipliers) == (0.5, None)
    assert (found.worst_case.atoms[0], found.worst_case.probabilities[0]) == (0, 0.5)


def test_at_the_least_radius_a_line_of_several_atoms_is_the_only_member():
    # 0, 0, 2, 6 has these moments, and is the sample stretched by 2 from 2 on, less 2.
    sample, member = np.array([0, 1, 3, 5]), np.array([0, 0, 2, 6])
    asked = {"mean": 2, "std": member.std(), "support_min": 0}
    least = np.mean((member - sample) ** 2)
    for tau, chance in ((1e-15, 0.5), (2 + 2e-15, 0.5), (2 + 1e-9, 0.25)):
        found = proven(sample=sample, problem="UZPM", tau=tau, delta=least - 1e-14, **asked)
        assert found.value == pytest.approx(chance, abs=1e-7)


@pytest.mark.parametrize(
    ("asked", "lower", "upper"),
    [
        (MANY_MEMBERS | {"tau": 1e-15, "delta": np.nextafter(3, 4)}, 0.5, 1),
        ({"sample": [-1, 0, 2], "tau": 1e-17, "delta": 1e-40}, 1 / 3, 2 / 3),
        ({"sample": [0, 2], "tau": 1e-17, "delta": 1e-40, "support_min": 0}, 0.5, 1),
    ],
)
def test_a_radius_that_may_or_may_not_pay_for_an_atom_leaves_the_chance_open(asked, lower, upper):
    with pytest.warns(RuntimeWarning, match="open between"):
        found = drmp.bound(problem="UZPM", **asked)
    assert (found.value - found.gap, found.value) == pytest.approx((lower, upper))


@pytest.mark.parametrize(
    ("asked", "chance"),
    [
        # δ is exactly its least, so the image 0, 4 is exact, and 0 is under τ.
        ({"sample": [0, 2], "mean": 2, "std": 2, "delta": 2, "tau": 1e-15}, 0.5),
        # The sample's own moments, rounded, mean the sample.
        ({"sample": [0, 0.1, 0.7], "mean": 0.8 / 3, "delta": 0, "tau": 1e-17}, 2 / 3),
        # Rounding leaves the set empty, and 0.1 + 1 was meant to be 1.1.
        ({"sample": [0.1, 0.3], "mean": 1.2, "delta": 1 - 1e-14, "tau": 1.1}, 1),
        # So too here, but the floor holds the image of 0.
        ({**MANY_MEMBERS, "mean": 2, "delta": 2 - 1e-14, "tau": 1e-15}, 0.5),
    ],
)
def test_an_image_next_to_tau_is_on_it_only_if_that_was_meant(asked, chance):
    assert proven(problem="UZPM", **asked).value == chance


def test_a_tiny_excess_keeps_its_digits_under_a_floor_that_does_not_bind():
    asked = {"sample": [1, 2, 4], "problem": "UFPM", "tau": 4.001, "delta": 1e-16}
    whole_line = drmp.bound(**asked).value
    assert 0 < whole_line < 1e-13
    assert proven(**asked, support_min=0).value == pytest.approx(whole_line, rel=1e-9, abs=0)


def order_far_from_zero(delta, floor):
    """Floats are 1/64 apart there. Returns the order less the offset, and its worst cost."""
    offset = 1e14
    shifted = None if floor is None else floor + offset
    found = drmp.order_quantity(
        DEMAND + offset, underage=3, overage=1, delta=delta, moments="free", support_min=shifted
    )
    return found.quantity - offset, found.worst_cost


@pytest.mark.parametrize(("floor", "falling"), [(None, 0.6), (1, 0.4)])
def test_an_order_that_rounds_onto_a_demand_has_the_worst_cost_of_that_order(floor, falling):
    # The demands 7 and 8 rise, at 3 a unit, and those under them that are off the floor fall.
    order, cost = order_far_from_zero(1e-4, floor)
    assert order == 7
    assert cost == pytest.approx(3.4 + np.sqrt(1e-4 * (0.4 * 3**2 + falling)), rel=1e-12)


@pytest.mark.parametrize("floor", [None, 1])
def test_any_other_rounded_order_has_the_cone_programs(floor):
    order, cost = order_far_from_zero(0.5, floor)
    assert cost == pytest.approx(free_cost(DEMAND, order, 3, 1, 0.5, support_min=floor), abs=1e-6)
