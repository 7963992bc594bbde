from pathlib import Path
from types import SimpleNamespace

import pytest

from drmp.errors import InputError
from drmp.pipeline.guard import occupying, refuse_strangers
from drmp.report.files import list_files


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def put(name):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).touch()


def guard(output):
    job = SimpleNamespace(output=[output], log=["results/logs/job.log"])
    refuse_strangers([job], is_recorded=lambda _: False)


def test_a_folder_that_a_job_wrote_may_be_emptied_until_a_user_adds_to_it():
    put("results/logs/job.log")
    list_files(Path("answer"), ["plot.png"])
    for name in ("plot.png", ".snakemake_timestamp", ".partial-abc/plot.png"):
        put(f"answer/{name}")
    guard("answer")
    put("answer/plot, annotated.png")
    with pytest.raises(InputError, match=r"folder:\n  answer/plot, annotated.png$"):
        guard("answer")


def test_an_earlier_releases_work_is_known_by_any_log_but_its_results_only_by_their_own():
    put("results/work/curve.csv")
    put("results/bounds.csv")
    with pytest.raises(InputError, match="curve"):
        guard("results/work/curve.csv")
    put("results/logs/former_rule.log")
    guard("results/work/curve.csv")
    with pytest.raises(InputError, match="bounds"):
        guard("results/bounds.csv")


def test_what_a_killed_run_left_half_written_is_cleared_and_nothing_else():
    with pytest.raises(KeyboardInterrupt), occupying(Path()):
        put("results/figures/.partial-abc/plot.png")
        put("results/figures/plot.png")
        put("results/.partial-notes.txt")
        raise KeyboardInterrupt
    with occupying(Path()):
        left = {path.as_posix() for path in Path("results").rglob("*")}
    assert left == {"results/figures", "results/figures/plot.png", "results/.partial-notes.txt"}
