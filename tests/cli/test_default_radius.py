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
        return " ".join(capsys.readouterr().out.split())

    return invoke


def test_risk_opens_with_the_answer_and_the_samples_figure_and_says_what_it_assumes(run):
    output = run("risk")
    found = drmp.cvar(COUNTS, level=0.95, confidence=0.95)
    assert output == run("risk --confidence 0.95")
    assert output.startswith(
        f"With 95% confidence, the worst 5% of losses average at most {found.value:.4g}"
    )
    assert f"The sample's own figure is {found.empirical:.4g}." in output
    assert "Pareto tail" in output
    assert "no theorem" in output


@pytest.mark.parametrize(
    ("problem", "claim", "assumed"),
    [
        ("stockout", "chance of 5 or more is at most {:.2%}", False),
        ("shortfall", "expected shortfall below 5 is at most {:.4g}", True),
    ],
)
def test_bound_opens_in_words_and_assumes_no_tail_for_a_chance(run, problem, claim, assumed):
    output = run(f"bound --problem {problem} --tau 5")
    value = drmp.bound(COUNTS, problem, tau=5, confidence=0.95).value
    assert output.startswith(f"With 95% confidence, the {claim.format(value)}.")
    assert ("Pareto" in output) == ("no theorem" in output) == assumed


def test_an_order_on_counts_is_whole_and_its_certificate_proves_the_service_level(run, tmp_path):
    found = json.loads(run("order --service-level 0.9 --confidence --json --certificate c.json"))
    assert found["quantity"] == np.sort(COUNTS)[95]
    proof = drmp.verify(json.loads((tmp_path / "c.json").read_text()))
    assert proof.upper_bound == pytest.approx(0.1)
