"""No command destroys a file, however its paths are spelled."""

import os
import subprocess
import sys
from argparse import ArgumentParser
from pathlib import Path

import pytest

from drmp.cli import main
from drmp.cli.outputs import InputPath, add_outputs, check_outputs
from drmp.data.writing import replacing, write_text
from drmp.errors import InputError, Option, spell

SALES = "units\n4\n9\n7\n"
BOUND = "--problem UFPM --tau 8 --delta 1"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("in.csv").write_text(SALES)


def shell(line):
    command = f'drmp() {{ "{sys.executable}" -m drmp "$@"; }}; {line}'
    return subprocess.run(["sh", "-c", command], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("~/in.csv --out in.csv", "would overwrite the input"),
        ("in.csv --out ~/in.csv", "would overwrite the input"),
        ("in.csv --out hard.csv", "would overwrite the input"),
        ("in.csv --out absent/../in.csv", "would overwrite the input"),
        ("soft.csv --certificate in.csv", "would overwrite the input"),
        ("in.csv --out new.csv --worst-case ~/new.csv", "--worst-case would overwrite --out"),
        ("in.csv --out book.xlsx", "end its name in .csv"),
        ("in.csv --out to-book.csv", "end its name in .csv"),
        ("in.csv --out misnamed.csv", "it holds a workbook"),
        ("in.csv --out new.csv --worst-case book.xlsx", "end its name in .csv or .png"),
        ("in.csv --certificate book.xlsx", "end its name in .json"),
        ("in.csv --certificate new.json --plot new.jpg", "end its name in .png"),
        ("in.csv --certificate new.json --out .", "it is a folder"),
        ("in.csv --certificate new.json --out new/", "it is a folder"),
        ("in.csv --certificate new.json --out in.csv/x", "is not a folder"),
        ("in.csv --out - --json", "cannot both write to standard output"),
    ],
)
def test_a_harmful_output_is_refused_before_any_work(words, cause, capsys):
    os.link("in.csv", "hard.csv")
    Path("soft.csv").symlink_to("in.csv")
    for name in ("book.xlsx", "misnamed.csv"):
        Path(name).write_bytes(b"PK\x03\x04")
    Path("to-book.csv").symlink_to("book.xlsx")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(f"bound {words} {BOUND}".split()) == 2
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("words", ["- --out in.csv < in.csv", "in.csv --out - >> in.csv"])
@pytest.mark.slow
def test_the_input_is_known_behind_a_redirection(words):
    assert "would overwrite the input" in shell(f"drmp describe {words}").stderr
    assert Path("in.csv").read_text() == SALES


@pytest.mark.parametrize(
    ("words", "kept"),
    [
        ("/dev/stdout >> app.log", "earlier\n"),
        ("/dev/stdout > app.log", ""),
        ("/dev/fd/3 3>> app.log", "earlier\n"),
    ],
)
@pytest.mark.slow
def test_a_file_that_the_shell_opened_is_written_in_place(words, kept):
    Path("app.log").write_text("earlier\n")
    assert shell(f"drmp describe in.csv --out {words}").returncode == 0
    assert Path("app.log").read_text().startswith(kept + "series,n,")


def test_a_dash_leaves_standard_output_to_the_table(capsys):
    assert main(["describe", "in.csv", "--out", "-"]) == 0
    out, err = capsys.readouterr()
    assert [line.split(",")[:2] for line in out.splitlines()] == [["series", "n"], ["units", "3"]]
    assert "Read 3 values" in err
    assert not Path("-").exists()


def test_every_input_of_a_command_is_guarded():
    parser = ArgumentParser()
    parser.add_argument("file")
    parser.add_argument("--items", type=InputPath)
    parser.set_defaults(all=False)
    add_outputs(parser, plot=False, proof=False, report=True)
    for words, cause in [
        ("x.csv --items ~/in.csv --report in.csv", "--report would overwrite the input"),
        ("- --items -", "FILE and --items cannot both read standard input"),
    ]:
        with pytest.raises(InputError) as caught:
            check_outputs(parser.parse_args(words.split()))
        assert cause in spell(caught.value, Option.as_flag)


def test_a_replaced_file_keeps_its_mode_and_its_links():
    Path("in.csv").chmod(0o640)
    Path("soft.csv").symlink_to("in.csv")
    write_text("~/soft.csv", "new")
    assert Path("in.csv").read_text() == "new"
    assert Path("in.csv").stat().st_mode & 0o777 == 0o640


def test_a_failed_write_leaves_the_old_file_and_nothing_else():
    with pytest.raises(ZeroDivisionError), replacing("in.csv") as partial:
        partial.write_text("half")
        raise ZeroDivisionError
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"in.csv": SALES}


def test_a_named_pipe_stays_a_pipe():
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_text("pipe", "through")
    assert os.read(reader, 100) == b"through"
    os.close(reader)
