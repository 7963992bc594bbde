"""A short run of the fuzzer."""

import pytest

from tests.certificate.fuzz import trial


@pytest.mark.slow
def test_every_mutant_gets_a_consistent_verdict():
    assert {trial(seed) for seed in range(150)} == {"unread", "refused", "verified"}
