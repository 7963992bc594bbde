import json

import numpy as np
import pytest

import drmp
from drmp.cli import main

COUNTS = np.random.default_rng(0).poisson(3, 100)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("counts.csv", COUNTS, fmt="%d")

    def invoke(command):
        name, *flags = command.split()
        assert main([name, "counts.csv", *flags]) == 0
        return capsys.readouterr().out

    return invoke


def ending(output):
    return " ".join(output.split("\n\n")[-1].split())


def test_risk_ends_with_the_answer_its_assumption_and_the_samples_figure(run):
    output, found = run("risk"), drmp.cvar(COUNTS, level=0.95, confidence=0.95)
    assert output == run("risk --confidence 0.95")
    assert "no theorem" in output
    answer, rest = ending(output).split(", assuming ")
    assert answer.endswith(f"confidence, the worst 5% of losses average at most {found.value:.6g}")
    assert "Pareto tail" in rest
    assert f"own figure, {found.empirical:.6g}, is {found.value - found.empirical:.6g} (" in rest


@pytest.mark.parametrize(
    ("problem", "words", "assumed"),
    [("stockout", "chance of 5 or more", False), ("shortfall", "expected shortfall below 5", True)],
)
def test_bound_ends_in_words_and_assumes_no_tail_for_a_chance(run, problem, words, assumed):
    output = run(f"bound --problem {problem} --tau 5")
    value = drmp.bound(COUNTS, problem, tau=5, confidence=0.95).value
    assert ending(output).startswith(f"With 95% confidence, the {words} is at most {value:.6g}, ")
    assert ("Pareto" in output) == ("no theorem" in output) == assumed


def test_an_order_on_counts_is_whole_and_its_certificate_proves_the_service_level(run, tmp_path):
    found = json.loads(run("order --service-level 0.9 --confidence --json --certificate c.json"))
    assert found["quantity"] == np.sort(COUNTS)[95]
    proof = drmp.verify(json.loads((tmp_path / "c.json").read_text()))
    assert proof.upper_bound == pytest.approx(0.1)
