"""Where floats cannot resolve a question, the solver gives an interval that holds the truth."""

import warnings

import numpy as np
import pytest

import drmp
from tests.certificate.corners import CORNERS, corner_case
from tests.cone import order_of

# Seeds that once gave a wrong value in silence, or a certificate that was refused.
CLOSED = {
    "far atom": [57, 77, 83, 127, 145, 191],
    "tau at the floor": [199, 229],
    "least delta": [3, 32, 36, 79, 85, 133, 162, 169, 198],
    "least delta, no floor": [186],
}
OPEN = [31, 49, 97, 103, 115]


def judged(corner, seed):
    """Check the solver's interval against the checker's. Return its warnings, and the verdict."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = drmp.bound(**corner_case(corner, seed))
    try:
        proven = drmp.verify(found.certificate())
    except drmp.CertificateError as refusal:
        proven = refusal
    allowed = 1e-9 * found.std ** order_of(found.problem) + 2e-14 * found.value
    assert proven.upper_bound - proven.lower_bound <= 200 * allowed, seed
    assert found.value - found.gap <= proven.upper_bound + allowed, seed
    assert found.value + found.gap * (not caught) >= proven.lower_bound - allowed, seed
    return [str(one.message) for one in caught], not isinstance(proven, drmp.CertificateError)


@pytest.mark.parametrize("corner", CORNERS)
def test_closed_corners_are_proven(corner):
    for seed in CLOSED[corner]:
        assert judged(corner, seed) == ([], True), seed


@pytest.mark.parametrize("seed", OPEN)
def test_an_open_value_says_so(seed):
    (message,), _ = judged("tau at the floor", seed)
    assert "open between" in message


@pytest.mark.slow
@pytest.mark.parametrize("corner", CORNERS)
def test_every_interval_holds_the_truth(corner):
    assert np.mean([judged(corner, seed)[1] for seed in range(300, 420)]) > 0.9


def test_the_last_digits_of_delta_count():
    found = drmp.bound([-1, 1], "UZPM", tau=1001.00001, delta=1000000.0000000015, mean=1000)
    assert found.value == pytest.approx(0.4840068597, abs=1e-10)
    assert drmp.verify(found.certificate()).upper_bound == pytest.approx(found.value, abs=1e-9)


def test_a_trajectory_brackets_only_the_radii_in_doubt():
    asked = {"sample": [1, 2, 4], "problem": "UZPM", "tau": 1 + 1e-12, "support_min": 1}
    with pytest.warns(RuntimeWarning, match="open between"):
        found = drmp.trajectory(**asked, deltas=[0, 1e-25, 1])
    assert (found["gap"] > 1e-9).tolist() == [False, True, False]
    assert found["value"].tolist() == pytest.approx([2 / 3, 0.74, 1], abs=0.02)


@pytest.mark.parametrize("measure", [drmp.var, drmp.cvar])
def test_a_tiny_radius_leaves_a_quantile_settled(measure):
    found = measure([1, 2, 4, 8], level=0.6, delta=1e-22)
    assert found.value == pytest.approx(found.empirical, abs=1e-9)
