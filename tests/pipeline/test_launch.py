import fcntl
import json

import pytest

from drmp.errors import InputError
from drmp.pipeline.launch import reproduce


def test_a_bad_config_is_refused_before_anything_is_written(tmp_path):
    (tmp_path / "mine.yaml").write_text("papr: false\n")
    with pytest.raises(InputError, match="did you mean 'paper'"):
        reproduce(tmp_path / "out", tmp_path / "mine.yaml")
    with pytest.raises(InputError, match=r"cannot read the config .*absent\.yaml"):
        reproduce(tmp_path / "out", tmp_path / "absent.yaml")
    with pytest.raises(InputError, match="cores must be at least 1"):
        reproduce(tmp_path / "out", cores=0)
    assert not (tmp_path / "out").exists()


def test_a_file_in_the_way_of_the_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="cannot write to the folder"):
        reproduce(tmp_path / "out")


def test_two_runs_cannot_share_a_folder(tmp_path):
    (tmp_path / ".snakemake").mkdir()
    with (tmp_path / ".snakemake" / "drmp.running").open("w") as marker:
        fcntl.flock(marker, fcntl.LOCK_EX)
        with pytest.raises(InputError, match="another run"):
            reproduce(tmp_path)


def test_relative_paths_and_a_target_with_no_environment_active(tmp_path, monkeypatch):
    (tmp_path / "my data.csv").write_text("3\n5\n4\n")
    (tmp_path / "configs").mkdir()
    config = {"paper": False, "datasets": {"mine": {"file": "my data.csv"}}}
    (tmp_path / "configs" / "mine.json").write_text(json.dumps(config))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "/usr/bin:/bin")
    monkeypatch.delenv("VIRTUAL_ENV", raising=False)
    assert reproduce("my out", "configs/mine.json", 1, ["results/data/mine.csv"]) == 0
    written = (tmp_path / "my out" / "results" / "data" / "mine.csv").read_text()
    assert written.split() == ["date,value", ",3.0", ",5.0", ",4.0"]


def test_snakemakes_failure_is_the_exit_code(tmp_path):
    assert reproduce(tmp_path, targets=["no_such_rule"], extra=["--dry-run"]) == 1
