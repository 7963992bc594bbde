"""A short run of the fuzzer, and what long runs have found."""

import pytest

import drmp
from tests.certificate.fuzz import trial


@pytest.mark.slow
def test_every_mutant_gets_a_consistent_verdict():
    assert {trial(seed) for seed in range(150)} == {"unread", "refused", "verified"}


def test_a_set_left_empty_by_rounding_has_one_reading():
    sample = [7.464288661024527, 7.5701648647652355, 8.551295908899121, 8.810285623323566]
    sample.append(8.880340912710604)
    proof = drmp.bound(sample, "UZPM", tau=sample[1], delta=0, std=0.6134179409810648).certificate()
    assert drmp.verify(proof).lower_bound == pytest.approx(0.8)
    # The rounded deviation moves the atom at τ just out of the tail, which would make it 0.6.
    proof["worst_case"]["atoms"][1] -= 1e-15
    with pytest.raises(drmp.CertificateError, match=r"0\.8.* at δ \+ "):
        drmp.verify(proof | {"value": 0.6})
