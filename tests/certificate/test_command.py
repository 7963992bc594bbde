"""`drmp verify`, and the files that it takes."""

import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import drmp
from drmp import certificate
from drmp.cli import main

HERE = Path(__file__).parent
SALES = "week;units;price\n1;3;9,5\n2;0;9,5\n3;3;8\n4;7,5;8\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A table, and a certificate about its column of units."""
    monkeypatch.chdir(tmp_path)
    Path("sales.csv").write_text(SALES)
    proof = drmp.bound([3, 0, 3, 7.5], "UFPM", tau=4, delta=0.5).certificate()
    Path("proof.json").write_text(json.dumps(proof))


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        ("--data sales.csv --column units", 0, "is exactly the series 'units' of sales.csv"),
        ("--data sales.csv --all", 0, "is exactly the series 'units' of sales.csv"),
        ("--data sales.csv --column price", 1, "it holds 0.0, which is not in the data"),
        ("--data sales.csv --all --returns", 1, "the sample is no"),
        ("--data absent.csv", 2, "absent.csv"),
        ("--column units", 2, "need --data"),
        ("- --data -", 2, "cannot hold both"),
    ],
)
def test_the_sample_is_compared_with_the_reviewers_file(flags, status, said, capsys):
    assert main(["verify", "proof.json", *flags.split()]) == status
    assert said in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("sample", "weights", "difference"),
    [
        ([7.5, 3, 3, 0], None, None),
        ([0, 3, 7.5], [2, 4, 2], None),
        ([0, 3, 7.5], None, "made of 3 values, and the data of 4"),
        ([0, 3, 7.5] * 2 + [3, 3], None, "made of 8 values"),
        ([0, 0, 3, 7.5], None, "gives 0.0 another weight"),
        ([0, 3, 3, 7.5], [1, 1, 1, 0], "gives 0.0 another weight"),
        ([0, 3, 3, 7.500000000000001], None, "holds 7.500000000000001"),
    ],
)
def test_the_sample_must_be_the_data_in_any_order(sample, weights, difference):
    proof = drmp.bound(sample, "UFPM", tau=4, delta=0.5, weights=weights).certificate()
    if difference is None:
        assert "is exactly the data" in drmp.verify(proof, data=[3, 0, 3, 7.5]).statement[-1]
    else:
        with pytest.raises(drmp.CertificateError, match=difference):
            drmp.verify(proof, data=[3, 0, 3, 7.5])


def test_the_command_prints_the_whole_statement(capsys):
    path = HERE / "version_1.json"
    assert main(["verify", str(path)]) == 0
    printed = capsys.readouterr().out
    assert all(line in printed for line in certificate.verify_file(path).statement)


def test_a_copy_of_the_checker_works_with_the_standard_library_alone(tmp_path):
    shutil.copytree(Path(certificate.__file__).parent, tmp_path / "certificate")
    code = "import sys, certificate; print(certificate.verify_file(sys.argv[1]).problem)"
    command = [sys.executable, "-S", "-E", "-c", code, HERE / "version_3.json"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == "payoff\n"


@pytest.mark.parametrize("key", ["value", "atoms", "val\\u0075e"])
def test_a_duplicate_key_is_refused(key, tmp_path):
    text, beside = (HERE / "version_1.json").read_text("utf-8"), json.loads(f'"{key}"')
    (tmp_path / "c.json").write_text(text.replace(f'"{beside}"', f'"{key}": 0, "{beside}"'))
    with pytest.raises(drmp.CertificateError, match=f"duplicate key '{beside}'"):
        certificate.verify_file(tmp_path / "c.json")


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_on_a_terminal_alone(terminal, monkeypatch, capsys):
    monkeypatch.setattr("drmp.cli.verify._QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    main(["verify", str(HERE / "version_1.json")])
    assert ("checking 1 of 1: summing the sample" in capsys.readouterr().err) == terminal


def test_a_certificate_comes_from_a_pipe_or_the_home_folder(monkeypatch, capsys):
    text = (HERE / "version_2.json").read_bytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text)))
    monkeypatch.setenv("HOME", str(HERE))
    assert main(["verify", "-", "~/version_1.json"]) == 0
    assert "2 verified, 0 refused" in capsys.readouterr().out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_another_program_still_verifies(encoding, tmp_path):
    proof = json.loads((HERE / "version_2.json").read_text("utf-8"), parse_int=float)
    (tmp_path / "c.json").write_text(json.dumps(proof, indent=2), encoding, newline="\r\n")
    assert certificate.verify_file(tmp_path / "c.json").value == proof["value"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [("\n", "is empty"), ('{"a": [1', "truncated"), ('{"a": 1,}', "JSON: "), ("[" * 10**5, "JSON")],
    ids=["empty", "cut", "comma", "deep"],
)
def test_what_is_not_json_is_named(text, reason, tmp_path):
    (tmp_path / "c.json").write_text(text)
    with pytest.raises(drmp.CertificateError, match=reason):
        certificate.verify_file(tmp_path / "c.json")
