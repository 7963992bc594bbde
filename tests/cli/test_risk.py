"""`drmp risk`, and the account behind it."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.cli import main

FAULTS = Path(__file__).parents[1] / "faults"
STORM = pd.read_csv(FAULTS / "calm_then_storm.csv")
LOSSES = -STORM["return"].to_numpy()
EWMA = "--gains --volatility ewma"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    STORM.to_csv("storm.csv", index=False)

    def invoke(command, status=0):
        assert main(["risk", *shlex.split(command)]) == status
        return capsys.readouterr()

    return invoke


def dated(values):
    days = pd.date_range("2020-01-01", periods=len(values))
    pd.DataFrame({"date": days, "return": values}).to_csv("dated.csv", index=False)
    return "dated.csv"


def test_a_storm_keeps_its_figure_and_gets_a_warning_that_names_the_flag(run):
    shown = run("storm.csv --gains")
    assert "average at most 3.353" in shown.out
    assert "use --volatility ewma" in shown.err
    assert not run(f"{dated(-LOSSES[:400])} --gains").err


def test_the_option_answers_as_the_library_does_and_gives_both_volatilities(run):
    found = json.loads(run(f"storm.csv {EWMA} --json").out)
    for measure in (drmp.var, drmp.cvar):
        alone = measure(LOSSES, level=0.95, confidence=0.95, volatility="ewma")
        assert found[measure.__name__] == pytest.approx(alone.value, rel=1e-12)
    assert found["cvar"] > 8.25  # the next day's true CVaR
    assert found["volatility"] == pytest.approx(alone.volatility)
    assert found["sample_volatility"] == pytest.approx(LOSSES.std())
    assert "volatility of 3.235, where the whole sample's is 1.001" in found["answer"]
    assert found["warnings"] == []


@pytest.mark.parametrize("radius", ["--confidence 0.9", "--relative 0.1", "--bootstrap 0.9"])
def test_one_series_has_the_figures_of_its_row_in_a_panel(run, radius):
    alone = json.loads(run(f"storm.csv --gains {radius} --json").out)
    (row,) = json.loads(run(f"storm.csv --gains {radius} --json --all").out)["rows"]
    figures = {name: value for name, value in row.items() if not isinstance(value, str)}
    assert len(figures) >= 10
    assert {name: alone[name] for name in figures} == pytest.approx(figures, rel=1e-9)


def test_a_panel_restates_each_series_and_notes_the_one_that_is_too_short(run):
    STORM.assign(new=STORM["return"].where(STORM.index > 460)).to_csv("both.csv", index=False)
    alone = json.loads(run(f"storm.csv {EWMA} --json").out)
    found = json.loads(run(f"both.csv {EWMA} --all --json").out)
    old, new = found["rows"]
    assert (old["cvar"], old["volatility"]) == pytest.approx((alone["cvar"], alone["volatility"]))
    assert new["cvar"] is None
    assert "too short for --volatility ewma" in new["note"]
    assert "a loss is minus a value read" in found["notes"][-1]


def test_the_replay_is_tabled_and_drawn_and_the_certificate_is_of_the_history(run):
    shown = run(f"storm.csv {EWMA} --plot replay.svg --certificate proof.json").out
    words = " ".join(shown.split())
    assert "in the last 250 periods" in words
    assert "this bound 6 2.4% 4.0%" in words
    assert "the plain sample quantile 13 5.2% 20.0%" in words
    assert "6 breaches (2.4%; the level allows 5%)" in Path("replay.svg").read_text()
    proof = json.loads(Path("proof.json").read_text())
    assert proof["volatility"]["history"] == STORM["return"].tolist()
    statement = " ".join(drmp.verify(proof).statement)
    assert "CVaR" in statement
    assert "volatility" in statement


def test_a_replay_with_too_many_breaches_is_warned_of(run):
    returns = np.random.default_rng(0).normal(size=200)
    returns[100::5] = -3 * 1.3 ** np.arange(20)  # each shock outgrows the forecast
    assert "more than chance explains" in run(f"{dated(returns)} {EWMA} --delta 0").err


def test_a_history_with_no_period_to_spare_says_that_it_has_no_replay(run):
    assert "not replayed" in " ".join(run(f"{dated(LOSSES[:60])} {EWMA}").out.split())


def test_an_order_that_no_dates_confirm_is_warned_of(run):
    STORM[["return"]].to_csv("undated.csv", index=False)
    assert "no dates to confirm" in run(f"undated.csv {EWMA}").err
    STORM.assign(date=STORM["date"].str[:7]).to_csv("tied.csv", index=False)
    assert "share their date" in run(f"tied.csv {EWMA}").err


def test_a_file_that_runs_newest_first_is_put_in_order(run):
    STORM[::-1].to_csv("reversed.csv", index=False)
    answers = [run(f"{name}.csv {EWMA}").out.split("\n\n")[0] for name in ("storm", "reversed")]
    assert answers[0] == answers[1]


def test_a_short_history_is_refused_by_the_flags_name(run):
    assert "too short for --volatility ewma" in run(f"{dated(LOSSES[:40])} {EWMA}", status=2).err


def test_a_stale_price_is_warned_of_among_returns_only(run):
    stale = dated([*LOSSES[:30], *np.zeros(10)])
    assert "return has not moved for 10 of 40 periods" in run(f"{stale} --gains").err
    assert "has not moved" not in run(f"{stale} --losses").err


def test_monthly_alone_makes_returns_in_percent(run):
    prices = dated(100 + LOSSES.cumsum() / 10)
    assert run(f"{prices} --monthly").out == run(f"{prices} --returns --monthly").out
    assert "Loss at level 0.95 (%)" in run(f"{prices} --monthly").out


def test_a_panel_names_only_its_first_stale_series(run):
    stale = [*LOSSES[:30], *np.zeros(10)]
    pd.DataFrame(dict.fromkeys("ABCDEFG", stale)).to_csv("stale.csv", index=False)
    warned = run("stale.csv --gains --all --delta 0").err
    assert warned.count("has not moved") == 5
    assert "also stopped for 2 more series" in warned
