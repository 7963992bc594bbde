from pathlib import Path

import pytest

from drmp.paper import ledger, mesh
from drmp.paper.datasets import STUDIES, load
from drmp.paper.evidence import Evidence


@pytest.fixture(scope="session")
def evidence():
    samples = {name: load(name) for name in STUDIES}
    return Evidence(samples, mesh.study(Evidence(samples)))


@pytest.fixture(scope="session")
def entries(evidence):
    return {entry.row.id: entry for entry in ledger.audit(evidence)}


@pytest.fixture(scope="session")
def claims(entries):
    """As they are read back from claims.csv."""
    return [{name: str(cell) for name, cell in entry.cells().items()} for entry in entries.values()]


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[3] / "shared"
    if not (folder / "paper.tex").is_file():
        pytest.skip("the paper's source and the outside data are not here")
    return folder
