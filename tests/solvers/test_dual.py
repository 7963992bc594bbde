"""F on, and on both sides of, the edge of ξ's range, against its definition."""

from itertools import product

import numpy as np
import pytest

import drmp
from drmp.model.problems import PROBLEMS

SAMPLE, TAU, DELTA = np.array([10.0, 12.0]), 11.0, 1.0


def by_definition(tag, multipliers, floor):
    """Each supremum on a grid that holds every summit here; infinite if a far point beats it."""
    lambda1, lambda2, lambda3 = multipliers

    def best(x):
        x = x[x >= floor]
        costs = lambda1 * (x - SAMPLE[:, None]) ** 2 + lambda2 * x + lambda3 * x**2
        return (PROBLEMS[tag].payoff(x, TAU) - costs).max(axis=1)

    near = best(np.arange(-128, 128, 1 / 16))
    suprema = np.where(best(np.array([-(2.0**20), 2.0**20])) > near, np.inf, near)
    return lambda1 * DELTA + lambda2 * 11 + lambda3 * 122 + suprema.mean()


@pytest.mark.parametrize("floor", [None, 8, 10])
@pytest.mark.parametrize("tag", PROBLEMS)
def test_the_dual_is_its_definition_on_every_edge(tag, floor):
    cases = product([0, 0.125, 1], [-22, -19, -2, -0.0, 0.5, 1, 4, 24, 25], [-0.5, 0, 0.5, 1, 2])
    points = [(lambda1, lambda2, xi - lambda1) for lambda1, lambda2, xi in cases]
    expected = [by_definition(tag, point, floor or -np.inf) for point in points]
    question = {"tau": TAU, "delta": DELTA, "support_min": floor}
    values = drmp.dual_value(SAMPLE, tag, np.transpose(points), **question)
    np.testing.assert_allclose(values, expected, rtol=0, atol=1e-9)
    assert values.min() >= drmp.bound(SAMPLE, tag, **question).value - 1e-12


@pytest.mark.parametrize(
    ("tag", "multipliers", "floor", "value"),
    [
        ("USPM", (0.125, 4, 0.875), None, 136.03125),
        ("UZPM", (0, 0, 0), None, 1),
        ("LZPM", (-0.0, 0, -0.0), None, 1),
        ("UFPM", (-0.0, 1, -0.0), 0, 11),
    ],
)
def test_finite_points_on_the_edge(tag, multipliers, floor, value):
    found = drmp.dual_value(SAMPLE, tag, multipliers, tau=TAU, delta=DELTA, support_min=floor)
    assert found == value
