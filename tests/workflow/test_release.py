"""What each release read and wrote still holds. release_N/ is its work, and must not be edited."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.browser import needs_chromium
from tests.workflow.pages import answer_sections, check_certificate_links, page_faults
from tests.workflow.runner import LONG_AGO, rerun_release

HERE = Path(__file__).parent
MINE = "results/datasets/rye/mine.txt"
ADDED_COLUMNS = ["fill_rate"]


@pytest.fixture(scope="module", params=["release_1", "release_2"])
def release(request):
    return HERE / request.param


@pytest.fixture(scope="module")
def rerun(release, tmp_path_factory):
    return rerun_release(release, tmp_path_factory.mktemp(release.name), also=[MINE])


def test_every_result_is_written_again_and_no_other_file_is_touched(release, rerun):
    names = (release / "files.txt").read_text().split()
    results = [name for name in names if not name.startswith("results/work/")]
    untouched = [
        one for one in [*results, MINE] if (rerun.folder / one).stat().st_mtime == LONG_AGO
    ]
    assert untouched == [MINE]


def test_the_same_config_gives_the_same_columns_and_values(release, rerun):
    for path in release.glob("results/**/*.csv"):
        name = path.relative_to(release / "results")
        expected = pd.read_csv(path)
        found = rerun.table(name).drop(columns=ADDED_COLUMNS, errors="ignore")
        pd.testing.assert_frame_equal(found, expected, rtol=1e-9, atol=1e-9, obj=str(name))
    for path in release.glob("results/**/*.json"):
        found = json.loads((rerun.folder / path.relative_to(release)).read_text())
        assert_holds(found, json.loads(path.read_text()))


def assert_holds(found, expected, place=""):
    """Every released field has its value, though prose may be reworded and fields added."""
    if isinstance(expected, dict):
        for name in expected.keys() - {"notes", "warnings"}:
            assert_holds(found[name], expected[name], f"{place}.{name}")
    elif isinstance(expected, list):
        for found_one, expected_one in zip(found, expected, strict=True):
            assert_holds(found_one, expected_one, place)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-9), place
    else:
        assert found == expected, place


def test_a_stored_config_gets_todays_report(rerun):
    assert len(answer_sections(rerun.report())) >= 7
    assert check_certificate_links(rerun) >= 3
    assert "as little as 37%" in rerun.report()


@needs_chromium
def test_links_resolve_and_nothing_is_clipped(rerun):
    report = rerun.results / "report.html"
    assert page_faults([report]) == []


def test_the_papers_run_has_the_files_and_columns_of_the_release(paper_run):
    for name, columns in json.loads((HERE / "release_1" / "paper.json").read_text()).items():
        assert (paper_run.results / name).exists()
        assert not columns or set(columns) <= set(paper_run.table(name)), name
