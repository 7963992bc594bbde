"""Telling a stopped price from honest returns."""

import numpy as np
import pytest

from drmp.risk.screening import stopped_price_warning


def with_zeros(start, end, periods=200):
    returns = np.random.default_rng(0).normal(size=periods)
    returns[start:end] = 0
    return returns


@pytest.mark.parametrize(("start", "end"), [(195, 200), (50, 80), (0, 100)])
def test_a_stop_at_the_end_or_a_long_one_is_named_with_its_length(start, end):
    warning = stopped_price_warning(with_zeros(start, end), "A")
    assert warning.startswith(f"A has not moved for {end - start} of 200 periods")


@pytest.mark.parametrize(
    ("start", "end"),
    [(0, 0), (0, 200), (197, 200), (50, 58)],
    ids=["no zeros", "cash", "a long weekend", "a short halt long ago"],
)
def test_harmless_zeros_pass(start, end):
    assert stopped_price_warning(with_zeros(start, end), "A") is None


@pytest.mark.parametrize("rate", [0.3, 0.6, 0.9])
def test_zeros_scattered_at_random_pass(rate):
    samples = np.random.default_rng(1).random((200, 60)) > rate
    warnings = [stopped_price_warning(sample.astype(float), "A") for sample in samples]
    assert warnings.count(None) >= 198
