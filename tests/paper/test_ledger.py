import csv
import json
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
from scipy.optimize import linprog

from drmp.certificate import CertificateError, verify_file
from drmp.data.writing import csv_text, read_records, record_columns
from drmp.paper import findings, ledger, mesh, printed, statements
from drmp.paper.reproduction import Reproduction
from tests.cone import cone_bound

HERE = Path(__file__).parent


def row_of(name):
    (row,) = printed.select(id=name)
    return row


def one_line(path):
    return " ".join((HERE.parents[1] / path).read_text(encoding="utf-8").split())


def test_verdicts_are_the_recorded_ones(claims):
    with (HERE / "recorded_verdicts.csv").open() as file:
        recorded = {row["id"]: row["verdict"] for row in csv.DictReader(file)}
    assert {name: claim.verdict for name, claim in claims.items()} == recorded


def test_the_manual_gives_the_counts_and_every_difference(claims, claim_rows):
    page = one_line("docs/differences.md")
    for line in findings.headline(claim_rows).splitlines():
        assert line in page
    for finding in findings.findings(list(claims.values())):
        assert finding.reason.title in page
    named = set(re.findall(r"`([\w.-]+)`", page))
    assert {name for name, claim in claims.items() if claim.verdict != "reproduced"} <= named


def test_the_readme_gives_the_count_of_findings(claims):
    assert findings.by_weight(list(claims.values())) in one_line("README.md")


def test_each_claim_that_differs_is_in_one_finding_and_the_weightiest_lead(claims):
    found = findings.findings(list(claims.values()))
    grouped = sorted(claim.id for finding in found for claim in finding.claims)
    assert grouped == sorted(name for name, claim in claims.items() if claim.verdict == "differs")
    ranks = [list(findings.WEIGHTS).index(finding.reason.weight) for finding in found]
    assert ranks == sorted(ranks)
    assert all(claim.weight == one.reason.weight for one in found for claim in one.claims)


def test_no_wrong_number_is_counted_twice(entries):
    questions = Counter()
    for entry in entries.values():
        if (entry.claim.kind, entry.claim.verdict) == ("number", "differs"):
            questions.update((one.problem, one.tau, one.delta) for one in entry.proofs.values())
    assert max(questions.values()) == 1


def test_every_numbered_result_has_a_row_that_claims_no_proof(claims):
    counts = {"Theorem 2": 1, "Proposition 2": 7, "Proposition 3": 6, "Lemma 2": 6, "Lemma 3": 6}
    results = [f"{name}.{k + 1}" for name, count in counts.items() for k in range(count)]
    results += [f"Equation (C{k + 1})" for k in range(6)]
    results.append("Proof sketch of Proposition 2.4")
    notes = {claim.location: claim.note for claim in claims.values()}
    for result in results:
        assert "not a proof" in notes[result]


def test_only_a_number_has_a_difference(claims):
    for claim in claims.values():
        assert (claim.difference is None) == (claim.kind != "number"), claim.id


def test_each_placement_misses_on_three_or_four_examples_and_only_lost_sales_on_all(ours, claims):
    missed = {name: set() for name in mesh.PLACEMENTS}
    for point in ours.meshes:
        if point.mesh == 750 and abs(point.sm - point.dd) > 1e-3:
            missed[point.placement].add((point.dataset, point.problem))
    assert {len(examples) for examples in missed.values()} == {3, 4}
    assert set.intersection(*missed.values()) == {("iphone", "UFPM")}
    assert claims["mesh-all-examples"].ours == "each placement misses on 3 or 4 of the 6 examples"
    assert "our implementations" in claims["mesh-all-examples"].note


def test_rescaling_holds_at_a_given_radius_and_not_at_a_given_confidence(claims):
    claim = claims["basket-rescaling"]
    assert claim.ours == "the same bound at a given δ; another bound at β = 0.95"
    assert "9.42" in claim.note


def test_each_bound_agrees_with_the_cone_program(claims, ours):
    for row in printed.select(check="point") + printed.select(check="quoted"):
        sample, tau = ours.samples[row.dataset], ours.tau(row.dataset, row.problem)
        truth = cone_bound(sample, row.problem, tau, float(row.at))
        truth = truth**0.5 if row.dataset == "basket" else truth
        assert float(claims[row.id].ours) == pytest.approx(row.scale * truth, rel=2e-6), row.id


def test_only_claims_that_are_not_reproduced_have_a_reason(claims):
    for claim in claims.values():
        assert bool(claim.reason) == (claim.verdict != "reproduced")
        assert claim.reason != printed.reasons()["unknown"].text


def test_a_verdict_follows_the_printed_value(ours):
    corrected = replace(row_of("iphone-ufpm-0.95"), paper="5.45")
    assert ledger.check(corrected, ours).claim.verdict == "reproduced"
    spoiled = ledger.check(replace(row_of("iphone-std"), paper="85.328"), ours).claim
    assert (spoiled.verdict, spoiled.finding) == ("differs", "unknown")


def test_other_data_is_named_as_the_reason(ours):
    other = Reproduction({**ours.samples, "basket": 0.75 * ours.samples["basket"]})
    claim = ledger.check(row_of("fig9-uspm-160"), other).claim
    assert (claim.verdict, claim.finding) == ("differs", "other-data")


@pytest.mark.slow
def test_every_bound_names_a_certificate_of_its_own_value(entries, claims, tmp_path):
    ledger.write_certificates(list(entries.values()), tmp_path / ledger.CERTIFICATES)
    named = [name for claim in claims.values() for name in claim.certificate.split()]
    assert {tmp_path / name for name in named} == set(tmp_path.rglob("*.json"))
    for check in ("point", "quoted", "classical", "empirical"):
        for row in printed.select(check=check):
            path = tmp_path / claims[row.id].certificate
            proven = verify_file(path).upper_bound ** (0.5 if row.dataset == "basket" else 1)
            assert row.scale * proven == pytest.approx(float(claims[row.id].ours), rel=1e-6)
            assert json.loads(path.read_text())["problem"] == row.problem


def test_a_bad_proof_stops_the_run(entries, tmp_path):
    entry = entries["fig6-ufpm-2000"]
    ((name, bound),) = entry.proofs.items()
    as_printed = replace(entry, proofs={name: replace(bound, value=float(entry.claim.paper))})
    with pytest.raises(CertificateError):
        ledger.write_certificates([as_printed], tmp_path)


def test_the_mesh_study_survives_being_stored(ours, tmp_path):
    (tmp_path / "mesh.csv").write_text(csv_text(record_columns(mesh.MeshPoint, ours.meshes)))
    assert read_records(mesh.MeshPoint, tmp_path / "mesh.csv") == ours.meshes


@pytest.mark.parametrize("fall", [10, 20, 31.5, 60, 90])
def test_best_rebound_against_a_linear_program(fall):
    february, march, april = prices = statements.february_to_april()
    # Numbers of shares, scaled so that the holding is worth 1 at the end of March.
    limit = [[1 / (1 - fall / 100)]]
    best = linprog(-april, A_ub=[february], b_ub=limit, A_eq=[march], b_eq=[1])
    assert statements.best_rebound(prices, fall) == pytest.approx(100 * (-best.fun - 1))


def test_a_negative_figure_of_other_data_stays_a_number_in_the_file(ours):
    other = Reproduction({**ours.samples, "basket": -ours.samples["basket"]})
    claim = ledger.check(row_of("basket-mean"), other).claim
    stored = csv_text(record_columns(findings.PaperClaim, [claim]))
    (written,) = csv.DictReader(stored.splitlines())
    assert float(written["ours"]) == pytest.approx(-1.1109, abs=1e-4)
