import csv
import json
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
from scipy.optimize import linprog

from drmp.certificate import CertificateError, verify_file
from drmp.data.writing import csv_text
from drmp.model.problems import PROBLEMS
from drmp.paper import holdings, ledger, lemmas, mesh, printed
from drmp.paper.datasets import prices_2020
from drmp.paper.evidence import Evidence
from tests.cone import cone_bound

HERE = Path(__file__).parent


def test_verdicts_are_the_recorded_ones(entries):
    with (HERE / "recorded_verdicts.csv").open() as file:
        recorded = {row["id"]: row["verdict"] for row in csv.DictReader(file)}
    assert {name: entry.verdict for name, entry in entries.items()} == recorded


def test_the_docs_give_the_counts_and_every_difference(entries):
    page = (HERE.parents[1] / "docs" / "differences.md").read_text(encoding="utf-8")
    counts = Counter(entry.verdict for entry in entries.values())
    headline = "{total} claims: {reproduced} reproduced, {close} close and {differs} that differ"
    assert headline.format(total=len(entries), **counts) in page
    assert headline.format(total=len(entries), **counts) in (
        HERE.parents[1] / "README.md"
    ).read_text(encoding="utf-8")
    named = set(re.findall(r"`([\w.-]+)`", page))
    assert {name for name, entry in entries.items() if entry.verdict != "reproduced"} <= named


def test_each_bound_agrees_with_the_cone_program(entries, evidence):
    for row in printed.select(check="point") + printed.select(check="quoted"):
        sample, tau = evidence.samples[row.dataset], evidence.tau(row.dataset, row.problem)
        truth = cone_bound(sample, row.problem, tau, float(row.at))
        truth = truth**0.5 if row.dataset == "basket" else truth
        assert float(entries[row.id].ours) == pytest.approx(row.scale * truth, rel=2e-6), row.id


def test_only_claims_that_are_not_reproduced_have_a_reason(entries):
    for entry in entries.values():
        assert bool(entry.reason) == (entry.verdict != "reproduced")
        assert entry.reason != printed.reasons()["unknown"]["text"]


def test_a_verdict_follows_the_printed_value(entries, evidence):
    corrected = replace(entries["iphone-ufpm-0.95"].row, paper="5.45")
    assert ledger.check(corrected, evidence).verdict == "reproduced"
    spoiled = ledger.check(replace(entries["iphone-std"].row, paper="85.328"), evidence)
    assert (spoiled.verdict, spoiled.reason) == ("differs", "No cause is known.")


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("slip-fig7-xi", {"at": "1.5"}),
        ("slip-month-count", {"at": "2015-10/2020-09"}),
        ("slip-fig4-axis", {"topic": "figure_6"}),
        ("mesh-iphone-uzpm", {"at": "1500"}),
        ("fig6-meets-limit", {"at": "8000"}),
        ("r1-coverage", {"paper": "0.90"}),
    ],
)
def test_a_corrected_statement_passes_the_same_test(entries, evidence, name, change):
    assert entries[name].verdict == "differs"
    assert ledger.check(replace(entries[name].row, **change), evidence).verdict == "reproduced"


def test_statements_about_the_solvers_can_fail(entries, evidence):
    reversed_runs = [
        {**run, "difference": run["mesh"], "dd_evaluations": 10**9} for run in evidence.meshes
    ]
    for name in ("mesh-convergence", "dd-faster"):
        entry = ledger.check(entries[name].row, Evidence(evidence.samples, reversed_runs))
        assert entry.verdict == "differs"


def test_other_data_is_named_as_the_reason(entries, evidence):
    other = Evidence({**evidence.samples, "basket": 0.75 * evidence.samples["basket"]})
    entry = ledger.check(entries["basket-uspm-saturation"].row, other)
    assert (entry.verdict, entry.reason) == ("differs", printed.reasons()["other-data"]["text"])


def test_every_bound_names_a_certificate_of_its_own_value(entries, tmp_path):
    ledger.write_certificates(list(entries.values()), tmp_path / ledger.CERTIFICATES)
    named = [name for entry in entries.values() for name in entry.cells()["certificate"].split()]
    assert {tmp_path / name for name in named} == set(tmp_path.rglob("*.json"))
    for check in ("point", "quoted", "classical", "empirical"):
        for row in printed.select(check=check):
            path = tmp_path / entries[row.id].cells()["certificate"]
            proven = verify_file(path).upper_bound ** (0.5 if row.dataset == "basket" else 1)
            assert row.scale * proven == pytest.approx(float(entries[row.id].ours), rel=1e-6)
            assert json.loads(path.read_text())["problem"] == row.problem


def test_a_bad_proof_stops_the_run(entries, tmp_path):
    entry = entries["fig6-ufpm-2000"]
    as_printed = replace(entry, bounds=[replace(entry.bounds[0], value=entry.row.value)])
    with pytest.raises(CertificateError):
        ledger.write_certificates([as_printed], tmp_path)


def test_the_ledger_is_the_same_from_the_stored_mesh_table(entries, evidence):
    stored = csv_text({name: [run[name] for run in evidence.meshes] for name in evidence.meshes[0]})
    meshes = [mesh.parse(row) for row in csv.DictReader(stored.splitlines())]
    again = ledger.audit(Evidence(evidence.samples, meshes))
    assert ledger.columns(again) == ledger.columns(list(entries.values()))


def test_the_direct_search_tells_a_lemma_from_its_mirror_image():
    for forms in lemmas.LEMMAS.values():
        for tag, form in forms.items():
            mirror = PROBLEMS[{"L": "U", "U": "L"}[tag[0]] + tag[1:]]
            assert lemmas.errors(form, mirror).max() > 0.1


@pytest.mark.parametrize("fall", [10, 20, 31.5, 60, 90])
def test_best_rebound_against_a_linear_program(fall):
    february, march, april = prices = prices_2020().values[1:4]
    # Numbers of shares, scaled so that the holding is worth 1 at the end of March.
    limit = [[1 / (1 - fall / 100)]]
    best = linprog(-april, A_ub=[february], b_ub=limit, A_eq=[march], b_eq=[1])
    assert holdings.best_rebound(prices, fall) == pytest.approx(100 * (-best.fun - 1))
