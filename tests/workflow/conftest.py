import pytest

from tests.workflow.runner import Workflow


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
