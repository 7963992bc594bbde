import hashlib
import json
import shutil
import subprocess

import pytest

from drmp.report import run
from drmp.report.page import render
from drmp.report.revision import RECORD, Revision, find_revision

NAME = 'R&D <b>"50%" #1'
ESCAPED = "R&amp;D &lt;b&gt;&#34;50%&#34; #1"


def test_agreement_leads_with_each_solvers_worst_curve():
    common = {"dataset": "a", "method": "dd", "tolerance": "1e-07"}
    sizes = {"LZPM": "9e-12", "UZPM": "1e-10", "UFPM": "0.0"}
    rows = [{**common, "problem": tag, "largest_difference": size} for tag, size in sizes.items()]
    assert run.agreement_section(rows).blocks[1].rows == [["dd", "a", "UZPM", "1.0e-10", "1.0e-07"]]


def test_provenance_has_checksums_config_and_versions(tmp_path):
    sample = tmp_path / "mine.csv"
    sample.write_bytes(b"date,value\n,1\n")
    config = {"datasets": {"mine": {"file": "/data/a.xlsx", "column": NAME}}, "panels": {}}
    html = render("", "", [run.provenance_section([sample], config)])
    for expected in (hashlib.sha256(sample.read_bytes()).hexdigest(), "a.xlsx", ESCAPED, "numpy 2"):
        assert expected in html


@pytest.mark.parametrize(
    ("revision", "said"),
    [
        (Revision("abc123", changed=False), "commit abc123, unchanged"),
        (Revision("abc123", changed=True), "commit abc123, with uncommitted changes"),
        (None, "unknown commit"),
    ],
)
def test_provenance_names_the_commit(revision, said, monkeypatch):
    monkeypatch.setattr(run, "find_revision", lambda: revision)
    assert said in render("", "", [run.provenance_section([], {"datasets": {}})])


def git(root, *arguments):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    command = ["git", *author, "-c", "commit.gpgsign=false", *arguments]
    return subprocess.run(command, cwd=root, check=True, capture_output=True, text=True).stdout


@pytest.fixture
def checkout(tmp_path):
    if not shutil.which("git"):
        pytest.skip("needs git")
    (tmp_path / "drmp").mkdir()
    (tmp_path / "drmp" / "code.py").write_text("")
    (tmp_path / "Snakefile").write_text("")
    git(tmp_path, "init")
    git(tmp_path, "add", ".")
    git(tmp_path, "commit", "--message", "Start")
    return tmp_path


@pytest.mark.parametrize(
    ("written", "changed"),
    [("drmp/code.py", True), ("Snakefile", True), ("drmp/new.py", True), ("sales.csv", False)],
)
def test_a_checkout_is_changed_by_an_edit_or_new_code_and_not_by_data(checkout, written, changed):
    commit = git(checkout, "rev-parse", "HEAD").strip()
    assert find_revision(checkout / "drmp") == (commit, False)
    (checkout / written).write_text("new")
    assert find_revision(checkout / "drmp") == (commit, changed)


def test_a_copy_installed_in_another_repository_does_not_take_its_commit(checkout):
    package = checkout / ".venv" / "site-packages" / "drmp"
    package.mkdir(parents=True)
    assert find_revision(package) is None
    (package / RECORD).write_text(json.dumps({"commit": "abc123", "changed": True}))
    assert find_revision(package) == ("abc123", True)


def test_a_checkout_without_git_has_no_known_commit(checkout, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert find_revision(checkout / "drmp") is None
