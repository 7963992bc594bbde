"""Evidence that is tampered with, and fields that are malformed."""

import copy
import json
from pathlib import Path

import pytest

import drmp
from drmp import certificate
from tests.cases import INTERMITTENT, IPHONE
from tests.cone import TAGS

HERE = Path(__file__).parent


@pytest.fixture(params=[(tag, floor) for tag in TAGS for floor in (None, 0)], ids=str)
def proof(request):
    tag, support_min = request.param
    found = drmp.bound(INTERMITTENT, tag, tau=1.5, delta=0.3, support_min=support_min)
    return json.loads(json.dumps(found.certificate()))


def changed(proof, path, change):
    proof = holder = copy.deepcopy(proof)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = change(holder[path[-1]])
    return proof


def test_a_sound_certificate_survives_json(proof):
    found = drmp.verify(proof)
    assert found.upper_bound == pytest.approx(proof["value"], abs=1e-8)
    assert max(map(abs, found.residuals.values())) < 1e-11


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "step", "reason"),
    [
        (["value"], 1e-7, "value is off"),
        (["value"], -1e-7, "value is off"),
        (["worst_case", "atoms", -1], 1e-6, "mean is off"),
        (["worst_case", "probabilities", 0], 1e-9, "total probability"),
        (["multipliers", 0], 1e-2, "multipliers"),
        (["multipliers", 1], 1e-2, "multipliers"),
        (["multipliers", 2], 1e-2, "multipliers"),
        (["delta"], -1e-6, "distance is off"),
        (["delta"], 1e-4, "multipliers"),
        (["sample", -1], 1e-6, "mean is off"),
    ],
)
def test_tampering_is_refused(proof, path, step, reason, monkeypatch):
    monkeypatch.setattr("drmp.certificate.verdict._WORK_AFTER_A_FAULT", 0)  # no interval is read
    with pytest.raises(drmp.CertificateError, match=reason):
        drmp.verify(changed(proof, path, lambda value: value + step))


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        (["version"], 4, "unknown version 4"),
        (["version"], True, "unknown version"),
        (["format"], "other", "not a drmp certificate"),
        (["problem"], "XZPM", "unknown problem"),
        (["multipliers"], None, "multipliers are missing"),
        (["multipliers"], [1, 2], "three multipliers"),
        (["multipliers", 0], -1, "negative"),
        (["multipliers", 2], -1e3, "infinite"),
        (["value"], float("nan"), "not a finite number"),
        (["value"], "5.4", "not a finite number"),
        (["tau"], 10**400, "not a finite number"),
        (["std"], -1, "negative"),
        (["sample"], [], "not a list"),
        (["worst_case"], 3, "not an object"),
        (["worst_case", "probabilities", 0], -0.1, "negative"),
        (["worst_case", "probabilities"], [1], "1 probabilities for"),
        (["support_min"], 100, "below support_min"),
    ],
)
def test_malformed_fields_are_refused(path, value, reason):
    proof = drmp.bound(IPHONE, "UFPM", tau=221.77, delta=290).certificate()
    with pytest.raises(drmp.CertificateError, match=reason):
        drmp.verify(changed(proof, path, lambda _: value))


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_field_is_needed(version):
    proof = json.loads((HERE / f"version_{version}.json").read_text("utf-8"))
    for name in proof:
        with pytest.raises(drmp.CertificateError):
            drmp.verify({key: value for key, value in proof.items() if key != name})


def test_the_sample_alone_proves_nothing_about_a_positive_radius():
    proof = drmp.bound(IPHONE, "UFPM", tau=221.77, delta=0).certificate()
    with pytest.raises(drmp.CertificateError, match="multipliers are missing"):
        drmp.verify({**proof, "delta": 1e-20})


def test_coarse_atoms_cannot_carry_a_value_above_the_proven_bound():
    proof = drmp.bound(
        [1e9 + 1, 1e9 + 3, 1e9 + 2, 1e9 + 7], "UFPM", tau=1e9 + 3, delta=1
    ).certificate()
    assert drmp.verify(proof)
    with pytest.raises(drmp.CertificateError, match="outside the proven"):
        drmp.verify({**proof, "value": proof["value"] + 1e-7})


def test_only_the_exact_method_has_a_certificate():
    with pytest.raises(drmp.InputError, match="no certificate"):
        drmp.bound(IPHONE, "UFPM", tau=200, delta=9, method="dd").certificate()


@pytest.mark.parametrize(
    ("version", "value"), [(1, 20 / 19), (2, 5.374327782069), (3, 0.967694383983)]
)
def test_each_version_still_opens(version, value):
    found = certificate.verify_file(HERE / f"version_{version}.json")
    assert (found.lower_bound, found.upper_bound) == pytest.approx((value, value))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"version": 1}, "moments must be 'pinned'"),
        ({"moments": "pinned"}, "moments must be 'free'"),
        ({"mean": 1.25}, "must be null"),
        ({"multipliers": [1.3, 0, 1e-9]}, "must be 0"),
        ({"multipliers": None}, "missing"),
        ({"overage": 0}, "must be positive"),
        ({"underage": 4.001}, "value is off"),
        ({"support_min": None}, "multipliers prove only"),
    ],
)
def test_version_2_is_held_to_its_own_question(change, reason):
    proof = json.loads((HERE / "version_2.json").read_text("utf-8"))
    with pytest.raises(drmp.CertificateError, match=reason):
        drmp.verify(proof | change)


def test_a_set_left_empty_by_rounding_alone_says_so():
    sample = [0.1, 0.2, 0.7]
    proof = drmp.bound(sample, "UFPM", tau=0.3, delta=0, mean=sum(sample) / 3).certificate()
    assert 0 < drmp.verify(proof).added_delta < 1e-30
    assert "That is at δ + " in " ".join(drmp.verify(proof).statement)
    with pytest.raises(drmp.CertificateError, match="the set is empty"):
        drmp.verify(proof | {"mean": proof["mean"] + 1e-13})
