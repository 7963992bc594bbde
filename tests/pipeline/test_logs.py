import time

import pytest

from drmp.errors import InputError
from drmp.pipeline.logs import failures, logged


def test_bad_input_ends_the_job_with_its_message_alone(tmp_path):
    log = tmp_path / "job.log"
    with pytest.raises(SystemExit, match="1"), logged(log):
        print("reading")
        raise InputError("no such column;\nchoose a or b")
    assert log.read_text() == "reading\nerror: no such column;\nchoose a or b\n"
    assert failures(tmp_path, since=0) == [f"error: no such column;\nchoose a or b\n  (from {log})"]
    assert failures(tmp_path, since=time.time() + 60) == []


def test_a_bug_keeps_its_traceback(tmp_path):
    with pytest.raises(KeyError), logged(tmp_path / "job.log"):
        raise KeyError("x")
    assert "Traceback" in (tmp_path / "job.log").read_text()
    assert failures(tmp_path, since=0)[0].startswith("error: KeyError")


def test_a_job_that_succeeds_is_no_failure(tmp_path):
    with logged(tmp_path / "job.log"):
        print("done")
    assert failures(tmp_path, since=0) == []
