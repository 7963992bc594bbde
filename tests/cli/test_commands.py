"""The command line, as a user meets it."""

import csv
import io
import json
import os
import shlex
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

import drmp
from drmp.cli import COMMANDS, main, parse
from tests.cases import INTERMITTENT, IPHONE

BOUND = "bound sales.csv --problem UFPM --tau 221.77"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sales = "".join(f"{year},{units}\n" for year, units in enumerate(IPHONE, 2007))
    (tmp_path / "sales.csv").write_text("Year,Sales\n" + sales)
    (tmp_path / "demand.txt").write_text("\n".join(map(str, INTERMITTENT)))
    (tmp_path / "prices.csv").write_text(
        "Date,Close\n2020-04-30,99\n2020-03-31,90\n2020-02-28,120\n2020-01-31,100\n"
    )
    rows = [f"2020-{month:02},{units},5," for month, units in enumerate(INTERMITTENT, 1)]
    (tmp_path / "parts.csv").write_text("\n".join(["Month,=cmd(),flat,void", *rows]))

    def invoke(command, status=0):
        assert main(shlex.split(command)) == status
        return capsys.readouterr()

    return invoke


def test_describe(run):
    found = json.loads(run("describe sales.csv --json").out)
    assert [found[name] for name in ("n", "mean", "std", "p90")] == pytest.approx(
        [12, 122.345, np.std(IPHONE), 221.77]
    )
    assert "Read 12 values of 'Sales'" in run("describe sales.csv").out


def test_bound_for_a_person_and_for_a_program(run):
    assert "0.7875 5.44503 15.7967" in " ".join(run(f"{BOUND} --delta 290").out.split())
    found = json.loads(run("bound sales.csv --problem excess --tau p90 --delta 290 --json").out)
    assert found["value"] == pytest.approx(5.44503, abs=1e-5)


def test_semideviation_is_a_root_for_a_person_only(run):
    command = "bound sales.csv --problem lower-semideviation --tau mean --relative 1"
    assert "is at most 85.33." in run(command).out
    found = json.loads(run(f"{command} --json").out)
    assert (found["value"], found["semideviation"]) == pytest.approx(
        (np.var(IPHONE), np.std(IPHONE))
    )


def test_each_way_to_give_the_radius(run):
    expected = {
        "--beta 0.95": drmp.r1_delta(0.95, 12, 231.22),
        "--relative 0.5": np.var(IPHONE),
        "--bootstrap --seed 4": drmp.bootstrap_delta(IPHONE, rng=4),
    }
    for option, delta in expected.items():
        output = run(f"{BOUND} {option} --json")
        assert json.loads(output.out)["delta"] == pytest.approx(delta)
        assert ("units" in output.err) == ("beta" in option)


@pytest.mark.parametrize(
    "command",
    [
        "bound demand.txt --problem UFPM --tau 1 --delta 4",
        "bound parts.csv --all --problem UFPM --tau 1 --delta 4",
        "trajectory demand.txt --problem UFPM --tau 1",
        "order demand.txt --underage 2 --overage 1 --delta 4",
        "risk demand.txt --level 0.6 --delta 4",
    ],
)
def test_a_negative_worst_case_points_to_the_option(run, command):
    assert "--support-min 0" in run(command).err
    assert "warning" not in run(f"{command} --support-min 0").err


@pytest.mark.parametrize(
    "command",
    [
        f"{BOUND} --delta 290",
        "order sales.csv --service-level 0.9 --delta 9",
        "risk prices.csv --returns --delta 9",
    ],
)
@pytest.mark.slow
def test_files_are_written_and_the_certificate_verifies(run, tmp_path, command):
    run(f"{command} --plot a.png --worst-case w.csv --certificate proofs/c.json --out row.csv")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert np.loadtxt("w.csv", delimiter=",", skiprows=1)[:, 1].sum() == pytest.approx(1)
    assert len((tmp_path / "row.csv").read_text().splitlines()) == 2
    assert "1 verified, 0 refused" in run("verify proofs").out


def test_verify_refuses_with_the_reason_and_goes_on(run, tmp_path):
    run(f"{BOUND} --delta 290 --certificate proofs/good.json")
    text = (tmp_path / "proofs/good.json").read_text()
    (tmp_path / "proofs/cut.json").write_text(text[:200])
    (tmp_path / "proofs/bent.json").write_text(json.dumps({**json.loads(text), "value": 4.45}))
    output = run("verify proofs", status=1)
    assert "1 verified, 2 refused" in output.out
    assert "truncated" in output.err
    assert "value is off" in output.err


def test_verify_loads_no_solver(run):
    run(f"{BOUND} --delta 290 --certificate c.json")
    code = "import sys, drmp.cli; drmp.cli.main(['verify', 'c.json']); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "1 verified" in printed
    assert "drmp.solvers" not in printed


def test_trajectory(run):
    found = json.loads(
        run("trajectory sales.csv --problem UFPM --tau p90 --deltas 1,10 290 --json").out
    )
    assert [row["value"] for row in found["rows"]] == pytest.approx(
        [1.04198, 1.58787, 5.44503], abs=1e-5
    )
    rows = json.loads(run("trajectory sales.csv --problem UFPM --tau p90 --json").out)["rows"]
    assert (rows[0]["value"], rows[-1]["value"]) == pytest.approx((0.7875, 15.79673))


def test_order_shows_the_two_rules_beside_it(run):
    command = "order sales.csv --underage 3 --overage 1 --delta 290"
    order = drmp.order_quantity(IPHONE, underage=3, overage=1, delta=290)
    assert json.loads(run(f"{command} --json").out)["quantity"] == order.quantity
    shown = " ".join(run(command).out.split())
    assert (
        f"quantity {order.quantity:.6g} 211.88 {order.scarf:.6g} "
        f"worst-case cost {order.worst_cost:.6g}" in shown
    )


def test_risk_reports_losses_whichever_way_the_values_run(run):
    from_prices = json.loads(run("risk prices.csv --returns --level 0.9 --delta 0 --json").out)
    assert from_prices["var"] == pytest.approx(25)
    assert json.loads(run("risk sales.csv --level 0.95 --delta 0 --json").out)["var"] == 231.22
    assert json.loads(run("risk sales.csv --gains --delta 0 --json").out)["var"] == -1.39


@pytest.mark.parametrize(
    ("command", "each"),
    [
        ("describe", 1),
        ("bound --problem UFPM --tau mean --bootstrap 0.9", 1),
        ("bound --problem LSPM --tau 2 --delta 1 --method dd", 1),
        ("trajectory --problem UFPM --tau 2 --points 3", 3),
        ("order --service-level 0.9 --relative 0.1", 1),
        ("risk --beta 0.9", 1),
    ],
)
def test_all_gives_every_series_its_rows(run, command, each):
    rows = list(csv.DictReader(io.StringIO(run(f"{command} parts.csv --all").out)))
    assert [row["series"] for row in rows] == np.repeat(["'=cmd()", "flat", "void"], each).tolist()
    assert [row["note"] for row in rows[each::each]] == ["constant series", "no values"]


def test_backtest(run, tmp_path):
    found = json.loads(
        run("backtest parts.csv --all --window 4 --service-level 0.9 --plot b.png --json").out
    )
    assert (found["earlier_orders"], found["later_orders"], list(found["skipped"])) == (
        8,
        8,
        ["void"],
    )
    assert len(found["later_fill_rates"]) == len(found["rows"])
    assert (tmp_path / "b.png").exists()
    assert "← recommended" in run("backtest sales.csv --window 4 --underage 9 --overage 1").out


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("describe nowhere.csv", "nowhere.csv"),
        ("describe parts.csv", "--"),
        ("order sales.csv --service-level 0.9", "--relative --delta --beta is required"),
        ("describe support_min.csv", " support_min.csv"),
        (f"{BOUND} --mean 9", "the radius is --confidence 0.95"),
        (f"{BOUND} --delta 1 --beta 0.9", "not allowed with"),
        (f"{BOUND} --delta -1e-3", "cannot be negative"),
        (f"{BOUND} --delta nan", "finite"),
        (f"{BOUND} --delta 1 --support-min 5", "below --support-min"),
        (f"{BOUND} --delta 1 --method sm --support-min 0", "cannot honour"),
        (f"{BOUND} --delta 1 --method dd --certificate c.json", "no certificate"),
        (f"{BOUND} --delta 1 --out sales.csv", "would overwrite the input"),
        (f"{BOUND} --delta 1 --out sales.csv/x", "cannot write"),
        (f"{BOUND} --delta 1 --plot a.doc", ".png"),
        (f"{BOUND} --delta 1 --all --plot a.png", "needs one series"),
        ("trajectory sales.csv --problem UFPM --tau 1 --deltas a", "takes numbers"),
        ("order sales.csv --underage 1 --delta 1", "both unit costs"),
        ("risk sales.csv --level 95 --delta 1", "between 0 and 1"),
        ("verify nowhere", "no file or folder"),
        ("verify .", "holds no certificate"),
    ],
)
def test_an_error_is_one_message(run, command, cause):
    output = run(command, status=2)
    assert output.out == ""
    assert output.err.startswith("drmp: error: ")
    assert cause in output.err


def test_risk_asks_which_tail_is_bad(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1\n-2\n4\n")))
    assert "--gains" in run("risk - --delta 1", status=2).err


def test_a_cp1252_console_gets_prose_spelled_out_and_data_in_utf8(run, tmp_path, monkeypatch):
    (tmp_path / "tea.csv").write_text("緑茶,米\n1,4\n2,6\n5,9\n", encoding="utf-8")

    def printed(command):
        console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
        monkeypatch.setattr(sys, "stdout", console)
        run(command)
        return console.buffer.getvalue()

    prose = " ".join(printed(f"{BOUND} --delta 290").decode("cp1252").split())
    assert "radius delta = 290" in prose
    assert "with tau at 221.77" in prose
    assert "?" not in prose
    assert "緑茶" in printed("describe tea.csv --all").decode("utf-8")


@pytest.mark.filterwarnings("ignore:the sample is too short")
def test_a_bootstrap_says_how_little_it_can_cover_beside_the_confident_figure(run):
    shown = " ".join(run(f"{BOUND} --bootstrap").out.split())
    confident = drmp.bound(IPHONE, "UFPM", tau=221.77, confidence=0.95).value
    assert f"37% of the time. With --confidence 0.95 the figure is {confident:.4g}." in shown


def test_a_bootstrap_answers_for_a_constant_sample_though_no_confidence_can(run):
    shown = run("bound parts.csv --column flat --problem excess --tau 3 --bootstrap").out
    assert "is at most 2." in shown
    assert "--confidence" not in shown


def test_a_bound_on_returns_is_in_percent(run):
    shown = run("bound prices.csv --returns --problem shortfall --tau 5 --delta 0").out
    assert "is at most 10%." in shown


def test_a_panel_names_its_largest_answer_and_each_series_that_it_could_not_read(run, tmp_path):
    rows = ["2020-01,1,10,3", "2020-02,2,20,oops", "2020-03,3,30,5", "2020-04,4,40,6"]
    (tmp_path / "shop.csv").write_text("\n".join(["Month,Nut,Bolt,Pin", *rows]))
    said = run("order shop.csv --all --service-level 0.9 --delta 0").err
    assert "Of 2 series, Bolt has the largest order: 40. The median is 22." in said
    assert "'Pin' could not be read" in said


def test_the_examples_are_written_and_a_changed_one_is_kept(run, tmp_path):
    run("examples")
    assert "Read 59 values" in run("describe examples/basket.csv").out
    (tmp_path / "examples/items.csv").write_text("mine")
    (tmp_path / "examples/funds.csv").unlink()
    said = run("examples").out
    assert "Kept examples/items.csv" in said
    assert "Wrote 1 file " in said
    assert (tmp_path / "examples/items.csv").read_text() == "mine"


def test_every_example_in_the_help_parses():
    for name in COMMANDS:
        examples = import_module(f"drmp.cli.{name}").EXAMPLES
        lines = [example.replace("\\\n", "") for example in examples]
        assert {parse(shlex.split(line)).command for line in lines} == {name}


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar(run):
    import termios

    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = "-m drmp bound parts.csv --all --problem UFPM --tau 1 --delta 1 --out all.csv"
    subprocess.run([sys.executable, *command.split()], stderr=theirs, check=True)
    assert b"2/2" in os.read(ours, 1 << 16)


@pytest.mark.parametrize(("problem", "pointed"), [("excess", True), ("shortfall", False)])
def test_a_bootstrap_toward_a_skewed_tail_points_to_confidence(run, problem, pointed):
    for scope in ("", "--all"):
        command = f"bound demand.txt --problem {problem} --tau 1 --bootstrap --json {scope}"
        assert ("--confidence 0.95" in str(json.loads(run(command).out)["warnings"])) == pointed
