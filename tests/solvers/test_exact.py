"""The exact solver against the cone program, the exact verifier and reference values."""

from functools import cache

import numpy as np
import pytest

import drmp
from drmp.paper.datasets import load
from drmp.risk.bounds import curve
from tests.cases import INTERMITTENT, IPHONE, problem_case
from tests.cone import TAGS, cone_bound, order_of

CASES = 360


@cache
def solved_case(seed, floor):
    case, tag = problem_case(seed, floor=floor)
    return case, drmp.bound(problem=tag, **case)


@pytest.mark.parametrize("floor", [False, True])
@pytest.mark.parametrize("first", range(6))
@pytest.mark.slow
def test_agrees_with_the_cone_program_and_proves_it(first, floor):
    for seed in range(first, CASES, 6):
        case, found = solved_case(seed, floor)
        tag = found.problem
        unit = found.std ** order_of(tag)
        assert abs(found.value - cone_bound(tag=tag, **case)) <= 1e-7 * unit, seed
        assert 0 <= found.gap <= 1e-9 * unit, seed
        assert drmp.verify(found.certificate()).upper_bound <= found.value + 1e-9 * unit, seed


@pytest.mark.parametrize("floor", [False, True])
def test_the_first_cases_agree_in_a_quick_run_too(floor):
    for seed in range(24):
        case, found = solved_case(seed, floor)
        unit = found.std ** order_of(found.problem)
        assert abs(found.value - cone_bound(tag=found.problem, **case)) <= 1e-7 * unit, seed


def regime(found):
    """Name the form of a worst case from its outward signs."""
    worst, order = found.worst_case, order_of(found.problem)
    if not found.attained:
        return "escape"
    if found.value >= found.classical - 1e-12:
        return "classical"
    if found.support_min is not None and worst.atoms[0] == found.support_min:
        one_side = np.count_nonzero(worst.atoms < found.tau) <= 1
        return "side at the floor" if one_side else "pinned"
    xi = found.multipliers[0] + found.multipliers[2]
    return "split top" if order == 2 and xi < 1 + 1e-9 else "regular"


@pytest.mark.parametrize(
    ("floor", "expected"),
    [
        (
            False,
            {
                0: {"regular", "classical"},
                1: {"regular", "classical"},
                2: {"regular", "classical", "split top", "escape"},
            },
        ),
        (
            True,
            {
                0: {"pinned", "side at the floor", "escape"},
                1: {"pinned", "side at the floor"},
                2: {"pinned", "side at the floor"},
            },
        ),
    ],
)
@pytest.mark.slow
def test_those_cases_reach_every_regime(floor, expected):
    reached = {0: set(), 1: set(), 2: set()}
    for seed in range(CASES):
        _, found = solved_case(seed, floor)
        reached[order_of(found.problem)].add(regime(found))
    assert all(expected[order] <= reached[order] for order in expected), reached


@pytest.mark.parametrize("floor", [False, True])
@pytest.mark.slow
def test_awkward_data_and_tiny_radii_are_still_proven(floor):
    for seed in range(600):
        case, tag = problem_case(seed, floor=floor, awkward=True)
        if floor and 0 < case["tau"] - case["support_min"] < 1e-9 * case["sample"].std():
            continue  # beyond a float's resolution: see the next test
        found = drmp.bound(problem=tag, **case)
        assert drmp.verify(found.certificate()).value == found.value, seed


def test_a_case_that_rounding_defeats_warns_and_errs_upwards():
    case, tag = problem_case(523, floor=True, awkward=True)  # τ is 2e-14 σ above the floor
    with pytest.warns(RuntimeWarning, match="may not be tight"):
        found = drmp.bound(problem=tag, **case)
    with pytest.raises(drmp.CertificateError) as refusal:
        drmp.verify(found.certificate())
    assert found.value - found.gap <= refusal.value.lower_bound
    assert refusal.value.upper_bound <= found.value


@pytest.mark.parametrize("method", ["exact", "dd", "sm"])
@pytest.mark.parametrize(
    ("sample", "tag", "tau", "expected"),
    [
        ([10, 12], "LZPM", 11, {0.1: 0.58884, 0.5: 0.80435, 1: 0.92857, 1.5: 0.98387, 2: 1}),
        ([10, 12], "UZPM", 11.5, {0.1: 0.54244, 0.5: 0.67949, 1: 0.8}),
        (
            IPHONE,
            "UZPM",
            221.77,
            {
                1: 0.13679,
                5: 0.24017,
                25: 0.33342,
                100: 0.35177,
                290: 0.38085,
                1000: 0.41696,
                1650: 0.42354,
            },
        ),
        (
            IPHONE,
            "UFPM",
            221.77,
            {
                1: 1.04198,
                10: 1.58787,
                100: 3.48513,
                290: 5.44503,
                500: 6.84390,
                1000: 9.06338,
                2000: 11.70445,
                3000: 13.31131,
                4000: 14.36849,
                4500: 14.75461,
                5000: 15.06547,
                6000: 15.50015,
            },
        ),
    ],
)
def test_reference_values(sample, tag, tau, expected, method):
    found = drmp.trajectory(sample, tag, tau=tau, deltas=list(expected), method=method)
    assert found["value"].tolist() == pytest.approx(list(expected.values()), abs=1e-5)


@pytest.mark.parametrize("method", ["exact", "dd", "sm"])
@pytest.mark.parametrize(
    ("tag", "expected"),
    [
        ("LSPM", {1: 6.819, 10: 7.825, 15.4: 8.127, 30: 8.631, 60: 9.115, 100: 9.345, 150: 9.412}),
        (
            "USPM",
            {
                1: 7.484,
                10: 8.338,
                22.1: 8.8,
                30: 8.98,
                60: 9.304,
                75: 9.347,
                100: 9.379,
                150: 9.417,
            },
        ),
    ],
)
def test_reference_semideviations(tag, expected, method):
    found = drmp.trajectory(load("basket"), tag, tau="mean", deltas=list(expected), method=method)
    assert np.sqrt(found["value"]).tolist() == pytest.approx(list(expected.values()), abs=1e-3)


@pytest.mark.parametrize(
    ("support_min", "expected"),
    [
        (None, [0.957381, 0.977400, 1.101075, 1.351075, 3.665789, 6.328733]),
        (0, [0.957381, 0.731481, 0.802632, 1.052632, 0.802632, 6.328733]),
    ],
)
def test_reference_values_for_intermittent_demand(support_min, expected):
    found = [drmp.bound(INTERMITTENT, tag, tau=1, delta=4, support_min=support_min) for tag in TAGS]
    assert [one.value for one in found] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("tag", TAGS)
@pytest.mark.parametrize("kind", ["distinct", "tied", "floor"])
@pytest.mark.slow
def test_condensing_a_long_sample_changes_nothing(tag, kind):
    rng = np.random.default_rng(5)
    sample = rng.exponential(size=140_001)
    if kind == "tied":
        sample = np.round(sample, 3) * (sample > 0.4)
    options = {"support_min": 0} if kind == "floor" else {}
    deltas = [0.02] if kind == "floor" else [1e-13, 1e-6, 1e-3, 0.02, 0.5, 3]
    condensed = curve(sample, tag, tau=0.7, deltas=deltas, **options)
    # Weights keep a sample whole.
    whole = curve(sample, tag, tau=0.7, deltas=deltas, weights=np.ones(len(sample)), **options)
    assert condensed["value"] == pytest.approx(whole["value"], abs=1e-11)
    assert condensed["gap"].max() <= 1e-9
