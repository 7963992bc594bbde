import gc
import time

import numpy as np
import pytest

from drmp.errors import InputError, Option, Retry
from drmp.pipeline.jobs import (
    concatenate,
    failures,
    logged,
    read_rows,
    read_sample,
    write_sample,
    write_table,
)


@pytest.fixture(autouse=True)
def thaw():
    yield
    gc.unfreeze()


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


def test_a_refusal_offers_its_retries_as_keys(tmp_path):
    retry = Retry((Option("per", "day"), Option("series", False)), "for daily totals")
    with pytest.raises(SystemExit), logged(tmp_path / "job.log"):
        raise InputError(Option("count"), " needs a period", retry)
    assert (tmp_path / "job.log").read_text().splitlines() == [
        "error: `count` needs a period",
        "  Try `per: day` and no `series` for daily totals",
    ]


@pytest.mark.parametrize("values", [[-1 / 3, 1e-9, 1e12 + 0.1], [2.5]])
def test_a_sample_survives_to_the_last_bit(tmp_path, values):
    write_sample(tmp_path / "sample.csv", np.array(values), None)
    assert read_sample(tmp_path / "sample.csv").tolist() == values


def test_tables_join_under_one_header(tmp_path):
    parts = [tmp_path / name for name in "abc"]
    for part, names in zip(parts, (["two\nlines"], [], ["x", "y"]), strict=True):
        write_table(part, {"name": names})
    concatenate(parts, tmp_path / "all")
    assert [row["name"] for row in read_rows(tmp_path / "all")] == ["two\nlines", "x", "y"]


def test_tables_with_different_columns_do_not_join(tmp_path):
    for name in "ab":
        write_table(tmp_path / name, {name: [1]})
    with pytest.raises(ValueError, match="different columns"):
        concatenate([tmp_path / "a", tmp_path / "b"], tmp_path / "all")
