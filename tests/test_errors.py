import pickle

import pytest

from drmp.cli import main
from drmp.errors import InputError, Message, Option, spell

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
