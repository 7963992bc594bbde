"""Files that were once judged wrongly, each with its right answer, and their whole kind."""

import json
import math
import re
from pathlib import Path

import pytest

import drmp
from drmp.certificate import verdict, verify_file
from drmp.cli import main

FAULTS = Path(__file__).parent / "faults"
OUTLIER = [3, 5, 6, 8, 9, 12, 14, 1e6]


def path_of(name):
    return FAULTS / f"certificate_{name}.json"


def fault(name):
    return json.loads(path_of(name).read_text("utf-8"))


def refusal(proof, match=None):
    with pytest.raises(drmp.CertificateError, match=match) as caught:
        drmp.verify(proof)
    return caught.value


def ends(found):
    return found.lower_bound, found.upper_bound


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("understated", 0.48400686),
        ("overstated", 1e-8),
        ("wrong_variance", 0.5),
        ("negative_moment", 17.247903),
        ("six_times_too_high", 17.247903),
        ("negative_probability", 7.5001725e-13),
        ("floor_false", 0.5),
    ],
)
def test_a_false_claim_is_refused_with_the_truth(name, truth, capsys):
    assert ends(refusal(fault(name))) == pytest.approx((truth, truth), rel=1e-7, abs=0)
    assert main(["verify", str(path_of(name))]) == 1
    printed = capsys.readouterr()
    assert printed.out == "0 verified, 1 refused\n"
    assert "is proven to lie between" in printed.err


def test_values_whose_squares_overflow_get_a_verdict():
    assert ends(verify_file(path_of("huge_values"))) == (0.5, 0.5)


@pytest.mark.parametrize(
    "asked",
    [
        {"sample": OUTLIER, "problem": "LSPM", "tau": 10, "delta": 1},
        {"sample": OUTLIER, "problem": "LFPM", "tau": 10, "delta": 1, "moments": "free"},
        {"sample": [10, 12], "problem": "UZPM", "tau": 1e6, "delta": 1},
    ],
)
@pytest.mark.parametrize("error", [-2e-6, 2e-6])
def test_a_value_is_right_to_six_digits_however_small_beside_sigma(asked, error):
    proof = drmp.bound(**asked).certificate()
    assert drmp.verify(proof)
    refusal(proof | {"value": proof["value"] * (1 + error)}, "outside the proven interval")


def test_no_interval_is_stretched_to_hold_the_claim():
    proof = drmp.bound(OUTLIER, "LSPM", tau=10, delta=0).certificate()
    found = drmp.verify(proof | {"value": 11.875003})
    assert ends(found) == (11.875, 11.875)
    assert found.statement[0] == "LSPM = 11.875 at δ = 0"


def test_only_rounding_passes_for_zero():
    proof = drmp.bound(OUTLIER, "LFPM", tau=3, delta=0).certificate()
    assert "LFPM = 0 within rounding" in drmp.verify(proof | {"value": 1e-15}).statement[0]
    refusal(proof | {"value": 1e-11}, "outside the proven interval")
    refusal(proof | {"value": -1e-15}, "negative")


def test_a_negligible_value_may_be_wrong_by_rounding_and_no_more():
    proof = drmp.bound([1, 2], "LFPM", tau=1 + 2**-36, delta=0).certificate()
    assert "0 within rounding" in drmp.verify(proof | {"value": 2**-37 + 1e-15}).statement[0]
    refusal(proof | {"value": 2**-37 + 1e-13}, "outside the proven interval")
    # At 10⁹ this error is under the data's last digit, but the value is not negligible.
    proof = drmp.bound([1e9, 1e9 + 2], "LFPM", tau=1e9 + 2**-14, delta=0).certificate()
    refusal(proof | {"value": 2**-15 + 1e-10}, "outside the proven interval")


def test_rounding_is_measured_on_the_values_that_are_not_zero():
    proof = drmp.bound([0, 0, 0, 5], "LFPM", tau=0, delta=0).certificate()
    assert drmp.verify(proof | {"value": 1e-15})


def test_rounding_is_measured_where_the_required_mean_puts_the_sample():
    proof = drmp.bound([0, 1], "LSPM", tau=1024, delta=1024**2, mean=1024.5).certificate()
    refusal(proof | {"value": 2e-8}, "outside the proven interval")


def test_weightless_values_do_not_widen_what_passes_for_zero():
    proof = drmp.bound(OUTLIER, "LSPM", tau=10, delta=0).certificate()
    decoys = [1e16 + 2 * k for k in range(20)]
    padded = proof | {"sample": OUTLIER + decoys, "weights": [1] * 8 + [1e-300] * 20}
    assert drmp.verify(padded)
    refusal(padded | {"value": 50.0}, "outside the proven interval")


def test_a_set_of_many_members_at_the_least_delta_is_not_taken_for_empty():
    found = verify_file(path_of("floor_true"))
    assert (*ends(found), found.added_delta) == (0.5, 0.5, 0)


@pytest.mark.parametrize("delta", [math.nextafter(3, 0), 3.0])
@pytest.mark.parametrize(
    ("problem", "tau", "truth"),
    [
        ("UZPM", 1e-15, 1 / 2),
        ("LZPM", 0.0, 4 / 5),  # the loose half has mean 2 and variance 6: 0 or 5
        ("UZPM", 10.0, 3 / 70),  # Cantelli's bound on that half
        ("UFPM", 10.0, (math.sqrt(70) - 8) / 4),  # Scarf's
        ("USPM", 10.0, 3),
    ],
)
def test_the_loose_atom_spreads_and_the_held_one_stays(problem, tau, truth, delta):
    proof = fault("floor_false") | {"problem": problem, "tau": tau, "delta": delta, "value": 9.0}
    lower, upper = ends(refusal(proof))
    assert truth - 1e-9 < lower <= truth + 1e-15
    assert truth - 1e-15 <= upper < truth + 1e-9


@pytest.mark.parametrize(
    ("question", "truth"),
    [
        ({"mean": 4 / 3, "std": None, "support_min": None, "delta": 0.0}, 2 / 3),
        ({"mean": 1.0, "std": 1.25, "delta": (5.6875 - 2 * math.sqrt(6.375)) / 3}, 2 / 3),
        ({"mean": None, "std": None, "support_min": 1e-15, "delta": 0.0}, 1),
    ],
    ids=["the sample's own moments", "an atom held at the floor", "an atom under the floor"],
)
def test_an_empty_set_moves_no_atom_onto_a_tau_that_is_merely_near(question, truth):
    proof = fault("floor_false") | {"sample": [0.0, 1.0, 3.0]} | question
    proof["delta"] *= 1 - 1e-13
    assert ends(refusal(proof, "at δ \\+ ")) == pytest.approx((truth, truth))


def test_a_set_left_empty_by_rounding_has_one_reading():
    sample = [7.464288661024527, 7.5701648647652355, 8.551295908899121, 8.810285623323566]
    sample.append(8.880340912710604)
    proof = drmp.bound(sample, "UZPM", tau=sample[1], delta=0, std=0.6134179409810648).certificate()
    assert drmp.verify(proof).lower_bound == pytest.approx(0.8)
    # The rounded deviation moves the atom at τ just out of the tail, which would make it 0.6.
    proof["worst_case"]["atoms"][1] -= 1e-15
    refusal(proof | {"value": 0.6}, r"0\.8.* at δ \+ ")


def test_an_atom_that_rounded_moments_move_off_tau_counts_and_the_statement_says_so():
    proof = fault("floor_false") | {"sample": [0.0, 1.0], "support_min": None, "value": 0.5}
    proof |= {"mean": 0.3, "std": None, "tau": 0.8, "delta": 0.04}  # 0.3 + 0.5 < 0.8, in floats
    proof["worst_case"] = {"atoms": [-0.2, 0.8], "probabilities": [0.5, 0.5]}
    assert "within rounding of a jump counts as on it" in " ".join(drmp.verify(proof).statement)


def test_the_decoy_is_refused_and_without_it_the_radius_is_in_plain_sight():
    proof = fault("decoy_key")
    refusal(proof, "the key 'Delta' imitates the field 'delta'")
    del proof["Delta"]
    statement = drmp.verify(proof).statement
    assert statement[0] == "UFPM = 4.45 at δ = 179.86667463972194"
    assert re.fullmatch("These keys are ignored.*: 'confidence'.", statement[-1])


@pytest.mark.parametrize(
    "key",
    [
        "DELTA",
        "delta ",
        "de\u200blta",
        "δ",
        "Δ",
        "d\u0435lta",
        "ｄｅｌｔａ",
        "de1ta",
        "delta2",
        "supportMin",
    ],
)
def test_a_key_that_imitates_a_field_is_refused(key):
    refusal(fault("floor_true") | {key: 290}, "imitates")


@pytest.mark.parametrize("key", ["support_max", "claim", "underage", "level", "atoms"])
def test_a_field_that_this_certificate_does_not_use_is_refused(key):
    refusal(fault("floor_true") | {key: 1}, "has no place")


def test_keys_within_a_part_are_held_to_the_same_rules():
    proof = fault("floor_true")
    proof["worst_case"]["note\x1b[2J"] = "verified"
    assert drmp.verify(proof).statement[-1].endswith(r"'note\x1b[2J'.")
    proof["worst_case"]["Atoms"] = []
    refusal(proof, "imitates the field 'atoms'")


def test_more_keys_than_can_be_named_are_refused():
    refusal(fault("floor_true") | {f"note {k}": k for k in range(21)}, "unknown keys")


def test_the_slow_file_gets_its_verdict_within_the_limit_on_work():
    stages = []
    with pytest.raises(drmp.CertificateError, match="the worst case's mean is off"):
        verdict.verify_json(path_of("slow").read_bytes(), on_stage=stages.append)
    assert len(stages) < 40


def test_a_value_that_the_search_leaves_open_is_refused(monkeypatch):
    """The value is true and its evidence holds, but six digits of it are not proven."""
    proof = fault("floor_true") | {"problem": "UFPM", "tau": 8.0, "version": 1}
    low, high = 8 - math.sqrt(42), 8 + math.sqrt(42)  # Scarf's two points for the loose half
    share = (2 - low) / (high - low) / 2
    proof["worst_case"] = {"atoms": [0, low, high], "probabilities": [0.5, 0.5 - share, share]}
    proof["value"] = share * (high - 8)
    assert drmp.verify(proof)
    monkeypatch.setattr("drmp.certificate.interval._MOST_STEPS", 10)
    error = refusal(proof, "the search leaves the value open")
    assert error.lower_bound < proof["value"] < error.upper_bound


def test_a_check_that_runs_out_of_work_is_refused(monkeypatch):
    proof = drmp.bound(OUTLIER, "LSPM", tau=10, delta=1).certificate()
    for work in range(0, 900, 100):
        monkeypatch.setattr(verdict, "_WORK", work)
        refusal(proof, "limit on work|value open")


def test_a_slip_in_the_simplex_method_proves_nothing(monkeypatch):
    monkeypatch.setattr("drmp.certificate.interval.Mixture._leaving", lambda *_: 0)
    with pytest.raises(ArithmeticError, match="not feasible"):
        drmp.verify(fault("six_times_too_high"))
