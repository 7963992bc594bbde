from pathlib import Path

import pytest

from tests.workflow.runner import Workflow


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Every test here starts Snakemake, or shares a run that did."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def paper_run(tmp_path_factory):
    """One default run from clean. Tests share it, so they must not change it."""
    workflow = Workflow(tmp_path_factory.mktemp("paper"))
    (workflow.results / "certificates").mkdir(parents=True)
    (workflow.results / "certificates" / "mine.txt").write_text("mine")
    workflow.run()
    return workflow


@pytest.fixture
def workflow(tmp_path):
    return Workflow(tmp_path)
