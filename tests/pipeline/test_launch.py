import fcntl
import json
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from drmp.errors import InputError
from drmp.pipeline.launch import JobCounter, reproduce, show_failure

# A workflow whose one job waits for the file `go`.
WAITING = """
from drmp.pipeline.guard import announce
announce()
rule wait:
    output: "done"
    shell: "touch done started; until [ -e go ]; do sleep 0.1; done"
"""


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


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_failure_shows_its_cause(tmp_path, capfd):
    assert reproduce(tmp_path, targets=["no_such_rule"]) == 1
    assert "No rule to produce no_such_rule" in capfd.readouterr().err
    (tmp_path / "bad.csv").write_text("x\n3\noops\n4\n")
    config = tmp_path / "mine.yaml"
    config.write_text("paper: false\ndatasets: {mine: {file: bad.csv}}\n", encoding="utf-16")
    extra = ["--configfile", str(config), "--directory", str(tmp_path / "there")]
    assert reproduce(tmp_path, extra=extra) == 1
    shown = capfd.readouterr().err.splitlines()
    assert "line 3: 'oops' is not a number" in shown[0]
    assert shown[-1].endswith("there/.snakemake/drmp.log")


def test_a_long_log_is_shown_in_few_lines(capsys, tmp_path):
    step = "Finished jobid: 1 (Rule: solve)\n{} of 5000 steps (1%) done\n"
    log, progress = "".join(map(step.format, range(1, 5001))), JobCounter()
    for start in range(0, len(log), 1000):
        progress.take(log[start : start + 1000])
    show_failure(log + "".join(f"error: job {n}\n  (from a log)\n" for n in range(500)), tmp_path)
    out, err = capsys.readouterr()
    assert out.endswith("5000 of 5000 jobs done: solve\n")
    assert err.startswith("error: job 0\n  (from a log)\n")
    assert len((out + err).splitlines()) <= 70


@pytest.fixture
def start(tmp_path):
    """Starts a command on the waiting workflow, and returns it with its children once at work."""
    (tmp_path / "Snakefile").write_text(WAITING)
    started = []

    def start(*words):
        command = [sys.executable, "-m", *words, "--snakefile", tmp_path / "Snakefile"]
        process = psutil.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
        started.append(process)
        while not (tmp_path / "started").exists():
            assert process.poll() is None
            time.sleep(0.05)
        return process, process.children(recursive=True)

    yield start
    (tmp_path / "go").touch()
    for process in started:
        process.wait()


def resumes(folder):
    (folder / "go").touch()
    (folder / "started").unlink()
    status = reproduce(folder, extra=["--snakefile", str(folder / "Snakefile")])
    return status == 0 and (folder / "started").exists()


@pytest.mark.slow
@pytest.mark.parametrize("words", ["drmp reproduce --out . --", "snakemake --cores 1"])
def test_a_live_run_is_named_and_a_killed_one_resumes(start, tmp_path, words):
    process, children = start(*words.split())
    with pytest.raises(InputError, match=rf"another run .* \(process {process.pid}\b"):
        reproduce(tmp_path)
    for one in (process, *children):
        with suppress(psutil.NoSuchProcess):
            one.kill()
    process.wait()
    while any(map(is_alive, children)):
        time.sleep(0.05)
    assert list(tmp_path.glob(".snakemake/locks/*"))
    assert resumes(tmp_path)


@pytest.mark.slow
def test_snakemake_keeps_the_folder_when_only_its_launcher_is_killed(start, tmp_path):
    process, children = start("drmp", "reproduce", "--out", ".", "--")
    process.kill()
    process.wait()
    with pytest.raises(InputError, match=rf"\(process {children[0].pid}\)"):
        reproduce(tmp_path)


@pytest.mark.slow
def test_sigterm_stops_snakemake_and_its_jobs(start, tmp_path):
    process, children = start("drmp", "reproduce", "--out", ".", "--")
    process.terminate()
    assert process.wait() == 128 + signal.SIGTERM
    assert not any(map(is_alive, children))
    assert resumes(tmp_path)


def is_alive(process):
    try:
        # A dying process shows as a zombie while its other threads still hold its files.
        return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
    except psutil.NoSuchProcess:
        return False
