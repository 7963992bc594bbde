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
from drmp.paper import findings, holdings, ledger, mesh, printed
from drmp.paper.datasets import prices_2020
from drmp.paper.evidence import Evidence
from tests.cone import cone_bound

HERE = Path(__file__).parent


def test_verdicts_are_the_recorded_ones(entries):
    with (HERE / "recorded_verdicts.csv").open() as file:
        recorded = {row["id"]: row["verdict"] for row in csv.DictReader(file)}
    assert {name: entry.verdict for name, entry in entries.items()} == recorded


def test_the_docs_give_the_counts_and_every_difference(entries, claims):
    page = (HERE.parents[1] / "docs" / "differences.md").read_text(encoding="utf-8")
    page = " ".join(page.split())
    assert all(line in page for line in findings.headline(claims).splitlines())
    assert all(finding.title in page for finding in findings.findings(claims))
    readme = " ".join((HERE.parents[1] / "README.md").read_text(encoding="utf-8").split())
    assert findings.by_weight(claims) in readme
    named = set(re.findall(r"`([\w.-]+)`", page))
    assert {name for name, entry in entries.items() if entry.verdict != "reproduced"} <= named


def test_each_claim_that_differs_is_in_one_finding_and_the_weightiest_lead(claims):
    found = findings.findings(claims)
    grouped = sorted(claim["id"] for finding in found for claim in finding.claims)
    assert grouped == sorted(claim["id"] for claim in claims if claim["verdict"] == "differs")
    ranks = [list(findings.WEIGHTS).index(finding.weight) for finding in found]
    assert ranks == sorted(ranks)
    assert all(claim["weight"] == one.weight for one in found for claim in one.claims)


def test_no_error_is_counted_twice(entries):
    differing = [entry for entry in entries.values() if entry.verdict == "differs"]
    questions = [(b.problem, b.tau, b.delta) for entry in differing for b in entry.bounds]
    # The mesh's row holds the bound that SM missed, which is another claim than the point's.
    meshed = [(b.problem, b.tau, b.delta) for b in entries["mesh-iphone-ufpm"].bounds]
    assert max((Counter(questions) - Counter(meshed)).values()) == 1


def test_every_numbered_result_has_a_row_that_claims_no_proof(entries):
    counts = {"Theorem 2": 1, "Proposition 2": 7, "Proposition 3": 6, "Lemma 2": 6, "Lemma 3": 6}
    notes = {entry.row.location: entry.note for entry in entries.values()}
    for name, count in counts.items():
        assert all("not a proof" in notes[f"{name}.{k + 1}"] for k in range(count))


def test_a_mesh_differs_only_if_every_placement_misses(entries, evidence):
    for row in printed.select(check="mesh_accuracy"):
        example = {"dataset": row.dataset, "problem": row.problem, "mesh": 750}
        errors = [*map(mesh.error, mesh.worst(evidence.meshes, "placement", **example).values())]
        missed = len(errors) == len(mesh.PLACEMENTS) and min(errors) > 1e-3
        assert (entries[row.id].verdict == "differs") == missed


def test_each_bound_agrees_with_the_cone_program(entries, evidence):
    for row in printed.select(check="point") + printed.select(check="quoted"):
        sample, tau = evidence.samples[row.dataset], evidence.tau(row.dataset, row.problem)
        truth = cone_bound(sample, row.problem, tau, float(row.at))
        truth = truth**0.5 if row.dataset == "basket" else truth
        assert float(entries[row.id].ours) == pytest.approx(row.scale * truth, rel=2e-6), row.id


def test_only_claims_that_are_not_reproduced_have_a_reason(entries):
    for entry in entries.values():
        assert bool(entry.reason) == (entry.verdict != "reproduced")
        assert entry.reason != "unknown"


def test_a_verdict_follows_the_printed_value(entries, evidence):
    corrected = replace(entries["iphone-ufpm-0.95"].row, paper="5.45")
    assert ledger.check(corrected, evidence).verdict == "reproduced"
    spoiled = ledger.check(replace(entries["iphone-std"].row, paper="85.328"), evidence)
    assert (spoiled.verdict, spoiled.reason) == ("differs", "unknown")


def test_other_data_is_named_as_the_reason(entries, evidence):
    other = Evidence({**evidence.samples, "basket": 0.75 * evidence.samples["basket"]})
    entry = ledger.check(entries["fig9-uspm-160"].row, other)
    assert (entry.verdict, entry.reason) == ("differs", "other-data")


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


def test_the_mesh_study_survives_being_stored(evidence):
    stored = csv_text(ledger.columns(evidence.meshes))
    meshes = [mesh.parse(row) for row in csv.DictReader(stored.splitlines())]
    assert meshes == evidence.meshes


@pytest.mark.parametrize("fall", [10, 20, 31.5, 60, 90])
def test_best_rebound_against_a_linear_program(fall):
    february, march, april = prices = prices_2020().values[1:4]
    # Numbers of shares, scaled so that the holding is worth 1 at the end of March.
    limit = [[1 / (1 - fall / 100)]]
    best = linprog(-april, A_ub=[february], b_ub=limit, A_eq=[march], b_eq=[1])
    assert holdings.best_rebound(prices, fall) == pytest.approx(100 * (-best.fun - 1))


def test_a_negative_figure_of_other_data_stays_a_number_in_the_file(entries, evidence):
    other = Evidence({**evidence.samples, "basket": -evidence.samples["basket"]})
    cells = ledger.check(entries["basket-mean"].row, other).cells()
    (written,) = csv.DictReader(csv_text(ledger.columns([cells])).splitlines())
    assert float(written["ours"]) == pytest.approx(-1.1109, abs=1e-4)
