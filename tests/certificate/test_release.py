"""What the releases wrote."""

import json
from pathlib import Path

import pytest

import drmp

HERE = Path(__file__).parent


# Each holds certificates of each problem and each `kind` of question. Never regenerate them.
@pytest.mark.parametrize("name", ["release_1.jsonl", "release_2.jsonl", "release_3.jsonl"])
def test_their_true_certificates_still_verify(name):
    for line in (HERE / name).read_text("utf-8").splitlines():
        proof = json.loads(line)
        assert drmp.verify(proof).value == proof["value"]


@pytest.mark.parametrize(("version", "moments"), [(1, "pinned"), (2, "free")])
def test_a_bound_still_writes_its_fields_and_no_other(version, moments):
    released = json.loads((HERE / f"version_{version}.json").read_text("utf-8"))
    written = drmp.bound([1, 2, 4], "UFPM", tau=2, delta=1, moments=moments).certificate()
    assert written.keys() == released.keys() - {"underage", "overage"}
    assert written["version"] == version
