"""What the first release wrote."""

import json
from pathlib import Path

import pytest

import drmp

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
