"""No honest certificate is refused. `honest.py` checks as many more as you like."""

import pytest

import drmp
from tests.certificate.honest import KINDS, honest_certificate

ONCE_REFUSED = {
    "outlier": [1404],
    "VaR": [823, 1243],
    "CVaR": [620, 835],
    "service level": [423],
    "order": [24, 50, 148],
    "many members": [25, 193],
    "rounded moments": [7, 145, 253],
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_one_verifies(kind):
    proofs = [honest_certificate(kind, seed) for seed in (*range(18), *ONCE_REFUSED.get(kind, []))]
    closed = [proof for proof in proofs if proof is not None]
    assert len(closed) >= len(proofs) - 1
    for proof in closed:
        assert drmp.verify(proof).value == proof["value"]
