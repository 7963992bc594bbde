"""What the first release wrote, and what programs imported from its checker."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import drmp
from drmp import certificate

HERE = Path(__file__).parent
# Written by the first release, for each problem and each `kind` of question. Never regenerate.
CORPUS = list(map(json.loads, (HERE / "release_1.jsonl").read_text("utf-8").splitlines()))


@pytest.mark.parametrize("kind", sorted({proof["kind"] for proof in CORPUS}))
def test_its_true_certificates_still_verify(kind):
    for proof in CORPUS:
        if proof["kind"] == kind:
            assert drmp.verify(proof).value == proof["value"]


def test_a_pinned_question_still_writes_its_fields_and_no_other():
    released = json.loads((HERE / "version_1.json").read_text("utf-8"))
    written = drmp.bound([1, 2, 4], "UFPM", tau=2, delta=1, support_min=0).certificate()
    assert (written.keys(), written["version"]) == (released.keys(), 1)


def test_its_helpers_still_check_a_certificate():
    data = drmp.bound([10, 12], "UZPM", tau=11.5, delta=1).certificate()
    claim, value = certificate.read_claim(data), certificate.number(data["value"], "value")
    half = Fraction(1, 2)
    assert claim == certificate.Claim(1, 0, 23 * half, 1, [(10, half), (12, half)], 11, 1, None)
    assert (claim.payoff(11), claim.payoff(claim.tau)) == (0, 1)
    upper = certificate.dual(claim, certificate.numbers(data["multipliers"], "λ"), certificate.ZERO)
    assert abs(upper - Fraction(4, 5)) <= certificate.allowed_gap(claim, value) < 2e-9
    residuals = certificate.check_distribution(claim, data["worst_case"], value)
    assert residuals == drmp.verify(data).residuals
    with pytest.raises(drmp.CertificateError, match="missing"):
        certificate.only_member(claim, True)
    assert certificate.only_member(certificate.read_claim({**data, "delta": 0}), True) == half


def test_its_arithmetic_and_constants():
    atoms = certificate.normalised([3, 0, 3], [1, 1, 1], "weights")
    assert atoms == [(0, Fraction(1, 3)), (3, Fraction(2, 3))]
    assert certificate.moments(atoms) == (2, 2)
    assert certificate.squared_distance(atoms, [(Fraction(1), Fraction(1))]) == 3
    assert abs(certificate.root(Fraction(2)) ** 2 - 2) < 1e-59
    assert certificate.shown(Fraction(1, 3)) == "0.333"
    assert (certificate.FORMAT, certificate.VERSION) == ("drmp-certificate", 1)
    assert 0 < certificate.ROUNDING < certificate.RESIDUAL < certificate.CERTIFIED_GAP
    assert certificate.Atoms == list[tuple[Fraction, Fraction]]
    with pytest.raises(drmp.CertificateError, match="why"):
        certificate.require(False, "why")
