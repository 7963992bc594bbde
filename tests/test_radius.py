import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.radius import r1_reach
from drmp.risk.coverage import simulate
from tests.cases import IPHONE


@pytest.mark.parametrize(
    ("beta", "n", "r", "delta"),
    [
        (0.95, 12, 231, 289.44),
        (0.95, 59, 30, 15.419),
        (0.95, 59, 43.3, 22.089),
        (0.999, 59, 30, 24.644),
        (0.999, 59, 43.3, 35.303),
    ],
)
def test_r1_reference_values_and_the_printed_formula(beta, n, r, delta):
    d = drmp.r1_delta(beta, n, r)
    assert d == pytest.approx(delta, rel=4e-5)
    root = np.sqrt(16 * r**2 + 16 * r * d + 24 * r + 12 * d + 9)
    assert 1 - np.exp(-n * (8 * r - 2 * root + 4 * d + 6) / (3 + 4 * r)) == pytest.approx(beta)
    assert drmp.r1_beta(d, n, r) == pytest.approx(beta)


def test_r_is_the_reach_of_the_tail():
    assert [r1_reach(x, sign) for x in ([-30, 43], [2, 9]) for sign in (1, -1)] == [43, 30, 9, 9]


def test_bootstrap_is_seeded_and_follows_the_units():
    radius = drmp.bootstrap_delta(IPHONE, rng=3)
    assert drmp.bootstrap_delta(1e3 * np.array(IPHONE[::-1]) + 5, rng=3) == pytest.approx(
        1e6 * radius
    )
    assert radius == drmp.each_column(pd.DataFrame(IPHONE), "risk", bootstrap=0.95, seed=3).delta[0]
    assert radius != drmp.bootstrap_delta(IPHONE, rng=4)


def test_bootstrap_matches_the_binomial_law_of_two_values():
    # W₂² = |k − 10| / 20 with k binomial, and P(|k − 10| ≤ 2) = 0.737, P(|k − 10| ≤ 3) = 0.885.
    assert drmp.bootstrap_delta([0, 1] * 10, 0.8, resamples=5000) == pytest.approx(3 / 20)


def test_relative_radius_one_is_exactly_classical():
    assert drmp.relative_delta(IPHONE, 0.25) == pytest.approx(np.var(IPHONE) / 2)
    found = drmp.bound(IPHONE, "USPM", tau="mean", delta=drmp.relative_delta(IPHONE, 1))
    assert found.value == pytest.approx(found.classical, rel=1e-14)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: drmp.r1_delta(1, 12, 3), "below 1"),
        (lambda: drmp.r1_delta(0.9, 0, 3), "n cannot"),
        (lambda: drmp.r1_beta(-1, 12, 3), "delta cannot be negative"),
        (lambda: drmp.r1_beta(1, 12, -3), "r cannot be negative"),
        (lambda: drmp.relative_delta(IPHONE, 1.5), "between 0 and 1"),
        (lambda: drmp.bootstrap_delta(IPHONE, 95), "between 0 and 1"),
        (lambda: drmp.bootstrap_delta(IPHONE, rng=-1), "seed"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(drmp.InputError, match=cause):
        call()


def test_coverage_is_repeatable_and_ordered_by_radius():
    table = simulate(repetitions=200, sizes=[30], seed=1)
    assert table == simulate(repetitions=200, sizes=[30], seed=1)
    covered = dict(
        zip(zip(table["population"], table["rule"], strict=True), table["coverage"], strict=True)
    )
    # The sample's own estimate is unbiased and skewed, so it covers a little under half the time.
    assert 0.3 < covered["normal", "sample"] < 0.55
    for name in set(table["population"]):
        assert covered[name, "sample"] < covered[name, "bootstrap"] <= covered[name, "classical"]
        assert covered[name, "confidence"] > 0.9
    assert covered["normal", "(R1), data × 1000"] < covered["normal", "(R1), data × 1"] - 0.2
