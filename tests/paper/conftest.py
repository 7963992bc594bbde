import csv
from pathlib import Path

import pytest

from drmp.data.writing import csv_text, record_columns
from drmp.paper import ledger, mesh
from drmp.paper.datasets import CASE_STUDIES, load
from drmp.paper.findings import PaperClaim
from drmp.paper.reproduction import Reproduction


@pytest.fixture(scope="session")
def ours():
    samples = {name: load(name) for name in CASE_STUDIES}
    return Reproduction(samples, mesh.compare_methods(samples))


@pytest.fixture(scope="session")
def entries(ours):
    return {entry.claim.id: entry for entry in ledger.audit(ours)}


@pytest.fixture(scope="session")
def claims(entries):
    return {name: entry.claim for name, entry in entries.items()}


@pytest.fixture(scope="session")
def claim_rows(claims):
    """As they are read back from claims.csv."""
    stored = csv_text(record_columns(PaperClaim, list(claims.values())))
    return list(csv.DictReader(stored.splitlines()))


@pytest.fixture(scope="session")
def paper_source():
    path = Path(__file__).resolve().parents[3] / "shared" / "paper.tex"
    if not path.is_file():
        pytest.skip("the paper's source is not here")
    return path.read_text(encoding="utf-8")
