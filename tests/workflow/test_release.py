"""What drmp 0.1.0 read and wrote still holds. release_1/ is its work, and must not be edited."""

import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.workflow.runner import Workflow

RELEASE = Path(__file__).with_name("release_1")
FILES = (RELEASE / "files.txt").read_text().split()
TABLES = sorted(path.relative_to(RELEASE / "results") for path in RELEASE.glob("results/**/*.csv"))
MINE = "results/datasets/rye/mine.txt"


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """A run over the release's results. Empty files stand for its pictures, logs and work."""
    folder = tmp_path_factory.mktemp("release")
    shutil.copytree(RELEASE, folder, dirs_exist_ok=True)
    for name in [*FILES, MINE]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
        os.utime(folder / name, (1e9, 1e9))
    workflow = Workflow(folder)
    workflow.run("--configfile", folder / "config.yaml")
    return workflow


def test_every_file_of_the_release_is_written_again_and_no_other_is_touched(rerun):
    assert [name for name in [*FILES, MINE] if (rerun.folder / name).stat().st_mtime < 1.1e9] == [
        MINE
    ]


@pytest.mark.parametrize("name", TABLES, ids=str)
def test_the_same_config_gives_the_same_columns_and_values(rerun, name):
    expected = pd.read_csv(RELEASE / "results" / name)
    pd.testing.assert_frame_equal(rerun.table(name), expected, rtol=1e-9, atol=1e-9)


def test_the_papers_run_has_the_files_and_columns_of_the_release(paper_run):
    for name, columns in json.loads((RELEASE / "paper.json").read_text()).items():
        assert (paper_run.results / name).exists()
        assert not columns or set(columns) <= set(paper_run.table(name)), name
