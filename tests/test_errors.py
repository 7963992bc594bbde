import pickle
import shlex

import pytest
import yaml

from drmp.cli import main
from drmp.errors import InputError, Message, Option, Retry, SolverError, retries, spell

ERROR = InputError(
    "in std.csv, ", Message("give ", Option("support_min", 0)), " or ", Option("std")
)


@pytest.mark.parametrize(
    ("spelling", "expected"),
    [
        (Option.as_keyword, "in std.csv, give support_min=0 or std"),
        (Option.as_flag, "in std.csv, give --support-min 0 or --std"),
        (Option.as_key, "in std.csv, give `support_min: 0` or `std`"),
    ],
)
def test_each_front_end_spells_the_options_and_leaves_the_rest(spelling, expected):
    assert spell(ERROR, spelling) == expected
    assert spell(pickle.loads(pickle.dumps(ERROR)), spelling) == expected


def test_a_file_named_like_an_option_keeps_its_name(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["describe", "support_min.csv"]) == 2
    assert "support_min.csv" in capsys.readouterr().err


AWKWARD_NAMES = ["Units sold", "it's $(here)", "ON", "a: b", "1e3", "# of units", "Größe", "x "]


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_a_users_name_survives_a_shell_and_yaml(name):
    option = Option("column", name)
    assert shlex.split(option.as_flag()) == ["--column", name]
    assert yaml.safe_load(option.as_key().strip("`")) == {"column": name}


def test_a_name_that_looks_like_a_flag_is_joined_to_its_own():
    assert Option("column", "-x").as_words() == ["--column=-x"]
    assert Option("tau", -1).as_words() == ["--tau", "-1"]


def test_a_retry_adds_no_text_and_is_found_at_any_depth():
    retry = Retry((Option("until", "2025-01"),))
    error = InputError("outer ", InputError(Message("inner", retry)))
    assert str(error) == "outer inner"
    assert retries(error) == [retry]


def test_our_own_failure_is_not_blamed_on_the_input(monkeypatch, capsys):
    def stall(arguments):
        raise SolverError("the search stalled")

    monkeypatch.setattr("drmp.cli.describe.run", stall)
    assert main(["describe", "any.csv"]) == 70
    assert "the fault is drmp's" in capsys.readouterr().err
