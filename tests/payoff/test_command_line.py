"""`drmp bound --payoff` and `drmp trajectory --payoff`."""

import io
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.cli import main
from tests.cases import IPHONE

LAYER = "min(max(x - 150, 0), 50)"
BOUND = f"bound sales.csv --payoff '{LAYER}'"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    years = pd.Index(range(2007, 2019), name="Year")
    pd.DataFrame({"Sales": IPHONE}, years).to_csv("sales.csv")
    panel = {"big": 2 * np.array(IPHONE), "small": IPHONE, "bad": ["oops", *IPHONE[1:]]}
    pd.DataFrame(panel, years).to_csv("panel.csv")

    def invoke(command, status=0):
        assert main(shlex.split(command)) == status
        return capsys.readouterr()

    return invoke


@pytest.mark.slow
def test_both_ends_with_their_proofs_distributions_and_page(run):
    files = "--certificate proof.json --worst-case ends.csv --report page.html"
    said = " ".join(run(f"{BOUND} --delta 290 {files}").out.split())
    assert "is at least 13.66 and at most 24.32. The sample's own figure is 18.29" in said
    assert "limit for large δ 0 – 27.3481" in said
    assert "lower end is in proof.lower.json" in said
    cases = pd.read_csv("ends.csv").groupby("end")
    for end, path, value in (("upper", "proof", 24.315247), ("lower", "proof.lower", 13.656819)):
        proof = json.loads(Path(f"{path}.json").read_text())
        assert drmp.verify(proof).value == pytest.approx(value)
        case = cases.get_group(end)
        assert np.clip(case["atom"] - 150, 0, 50) @ case["probability"] == pytest.approx(value)
    assert Path("page.html").read_text(encoding="utf-8").count("data:image/png") == 2


def test_the_lower_proof_overwrites_no_input(run):
    Path("sales.csv").rename("proof.lower.json")
    command = f"bound proof.lower.json --payoff '{LAYER}' --certificate proof.json"
    assert "would overwrite the input" in run(command, 2).err


def test_the_default_is_a_confidence_for_each_end(run):
    found = json.loads(run(f"{BOUND} --json").out)
    expected = drmp.expectation(IPHONE, LAYER, confidence=0.95)
    assert [found["lower"], found["upper"]] == [expected.lower.value, expected.upper.value]
    assert found["delta_lower"] < found["delta_upper"]
    assert "95% confidence for each end" in found["answer"]
    assert "both ends together, the confidence is at least 90%" in " ".join(run(BOUND).out.split())


def test_a_bootstrap_is_shown_beside_a_confidence_where_there_is_one(run):
    assert "is 7.277 to 31.93" in " ".join(run(f"{BOUND} --bootstrap").out.split())
    said = " ".join(run("bound sales.csv --payoff 'abs(x - 120)' --bootstrap").out.split())
    assert "is no confidence" in said
    assert "--confidence" not in said


def test_a_scenario_below_zero_points_to_the_floor(run):
    command = "bound sales.csv --payoff 'max(5 - x, 0)' --delta 290"
    assert "--support-min 0" in run(command).err
    assert run(f"{command} --support-min 0").err == ""


def test_a_problem_with_a_cap_is_asked_as_a_payoff(run):
    question = "--problem excess --tau p90 --support-min 0 --support-max 240 --delta 290"
    found = json.loads(run(f"bound sales.csv {question} --json").out)
    assert [found["lower"], found["upper"]] == pytest.approx([0, 4.738073], abs=6e-7)


def test_a_band_runs_from_the_sample_to_where_it_levels_off(run):
    command = "trajectory sales.csv --payoff 'max(x - 221.77, 0)' --support-max 240"
    run(f"{command} --points 7 --out band.csv --plot band.svg")
    band = pd.read_csv("band.csv")
    assert band.loc[0, ["delta", "lower", "upper"]].tolist() == pytest.approx([0, 0.7875, 0.7875])
    assert band["upper"][6] == pytest.approx(band["classical_upper"][6], rel=1e-5)
    assert band["upper"][4] < 0.999 * band["upper"][6]
    assert "Classical limits" in Path("band.svg").read_text(encoding="utf-8")


def test_a_series_that_fails_stops_no_other(run):
    question = f"panel.csv --all --payoff '{LAYER}'"
    said = run(f"bound {question} --delta 290 --support-max 300")
    table = pd.read_csv(io.StringIO(said.out), index_col="series")
    assert table["upper"]["small"] == pytest.approx(24.315247)
    assert "above --support-max" in table["note"]["big"]
    assert "oops" in table["note"]["bad"]
    assert "small has the largest upper end: 24.32" in " ".join(said.err.split())
    curves = pd.read_csv(io.StringIO(run(f"trajectory {question} --deltas 0,290").out))
    assert curves.query("series == 'small'")["lower"].tolist() == pytest.approx([18.29, 13.656819])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "give --problem and --tau, or else --payoff"),
        ("--problem excess", "give --problem and --tau"),
        ("--payoff x --tau 3", "--payoff cannot go with --tau"),
        ("--payoff 'x^3'", "--payoff, at character 2"),
        ("--payoff 'abs(x - 120)'", "give a radius instead, such as --delta"),
        ("--payoff x --delta 1 --method dd", "cannot honour --payoff"),
        ("--problem excess --tau 1 --support-max 300 --delta 1 --method sm", "--support-max"),
        ("--problem excess --tau 1 --lower-certificate p.json", "needs --payoff"),
    ],
)
def test_bad_flags(run, flags, cause):
    assert cause in run(f"bound sales.csv {flags}", 2).err
