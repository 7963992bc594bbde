"""The public bounds: invariances, limits, edge cases and errors."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.risk.saturation import saturation_delta
from drmp.solvers import descent, spherical
from tests.cases import INTERMITTENT, IPHONE, problem_case
from tests.cone import TAGS, cone_bound, order_of

METHODS = {"exact": 1e-9, "dd": 1e-7, "sm": 1e-5}
every_problem = pytest.mark.parametrize("tag", TAGS)
every_method = pytest.mark.parametrize("method", METHODS)


@every_problem
@every_method
def test_shift_scale_and_reflection(tag, method):
    sample, unit = np.array(INTERMITTENT), np.std(INTERMITTENT) ** order_of(tag)
    expected = pytest.approx(cone_bound(sample, tag, 2, 0.5), abs=max(METHODS[method], 1e-7) * unit)
    for scale, shift in [(1e-9, 0), (1e12, 0), (1, 1e9), (-3, 7)]:
        mirrored = tag if scale > 0 else "LU"[tag[0] == "L"] + tag[1:]
        moved = {"tau": 2 * scale + shift, "delta": 0.5 * scale**2, "method": method}
        found = drmp.bound(sample * scale + shift, mirrored, **moved)
        assert found.value / abs(scale) ** order_of(tag) == expected


@pytest.mark.parametrize("floor", [False, True])
@pytest.mark.parametrize("seed", range(24))
def test_rises_concavely_to_the_classical_limit(seed, floor):
    case, tag = problem_case(seed, floor=floor)
    found = drmp.bound(problem=tag, **case)
    deltas = case.pop("delta") + np.linspace(0, 4, 200) * max(found.std, case["sample"].std()) ** 2
    values = drmp.trajectory(problem=tag, deltas=deltas, **case)["value"].to_numpy()
    noise = 1e-11 * found.std ** order_of(tag)
    assert values[0] == pytest.approx(found.value, abs=noise)
    assert np.diff(values).min() >= -noise
    assert np.diff(values, 2).max() <= noise
    moments = {"mean": found.mean, "std": found.std, "support_min": found.support_min}
    assert values[-1] == pytest.approx(
        drmp.classical_bound(tag, tau=found.tau, **moments), abs=noise
    )


@every_problem
@pytest.mark.parametrize("support_min", [None, 0, 2.5])
@pytest.mark.parametrize("tau", [-1, 1, 3, 3.4, 12])
def test_classical_bound_is_the_cone_program_without_a_radius(tag, tau, support_min):
    expected = cone_bound([3, 4], tag, tau, 1e3, mean=3, std=2, support_min=support_min)
    found = drmp.classical_bound(tag, tau=tau, mean=3, std=2, support_min=support_min)
    assert found == pytest.approx(expected, abs=4e-7)


@every_problem
@every_method
def test_radius_zero_is_the_sample_with_ties_at_tau_in_the_tail(tag, method):
    sample = np.array([0.1, 0.1, 0.7, 0.3, 1.9])
    for tau in (0.1, 0.3, 1.9, 0.5):
        excess = (sample - tau) * (1 if tag[0] == "U" else -1)
        found = drmp.bound(sample, tag, tau=tau, delta=0, method=method)
        assert found.value == found.empirical
        assert found.value == pytest.approx(np.mean((excess >= 0) * excess ** order_of(tag)))
        assert found.multipliers is None


@every_problem
@every_method
def test_constant_sample(tag, method):
    excess = {tau: (0.1 - tau) * (1 if tag[0] == "U" else -1) for tau in (-1, 0.1, 2)}
    for tau, beyond in excess.items():
        found = drmp.bound([0.1] * 7, tag, tau=tau, delta=3, method=method)
        assert (
            found.value == found.classical == pytest.approx((beyond >= 0) * beyond ** order_of(tag))
        )
    spread = drmp.bound([5, 5], tag, tau=6, delta=4.5, std=2, method=method)
    assert spread.value == pytest.approx(drmp.classical_bound(tag, tau=6, mean=5, std=2))


@every_problem
@pytest.mark.parametrize(
    "case",
    [
        {"sample": [4], "tau": 4, "delta": 1},
        {"sample": [4], "tau": 5, "delta": 9, "std": 3, "support_min": 3.5},
        {"sample": [0, 0], "tau": 0, "delta": 1, "support_min": 0},
        {"sample": [1, 2, 6], "tau": 2, "delta": 9, "std": 0},
        {"sample": [10, 12], "tau": 14, "delta": 2, "mean": 12, "std": 2},
        {"sample": IPHONE, "tau": 231.22, "delta": 0},
        {"sample": IPHONE, "tau": 1.39, "delta": 1e-300},
        {"sample": IPHONE, "tau": "mean", "delta": 1e300},
        {"sample": IPHONE, "tau": -5, "delta": 10, "support_min": 0},
        {"sample": INTERMITTENT, "tau": 0, "delta": 1, "support_min": 0},
        {"sample": IPHONE, "tau": 1e7, "delta": 100},
        {"sample": IPHONE, "tau": 1e13, "delta": 100},
        {"sample": [0.3, 0.1 + 0.2, 0.3], "tau": 5, "delta": 1},
    ],
)
@pytest.mark.slow
def test_degenerate_sets_have_certificates(tag, case):
    found = drmp.bound(problem=tag, **case)
    assert drmp.verify(found.certificate()).value == found.value


@every_problem
def test_weights_count_as_repeats(tag):
    weighted = drmp.bound([3, 1, 50, 8], tag, tau=4, delta=0.7, weights=[2, 1, 0, 3])
    assert weighted.value == pytest.approx(
        drmp.bound([3, 3, 1, 8, 8, 8], tag, tau=4, delta=0.7).value
    )


@every_problem
@pytest.mark.parametrize("method", [*METHODS, "sm-plain"])
def test_the_value_is_the_papers_dual_at_the_multipliers(tag, method):
    problem = {"tau": 2, "delta": 1.5, "mean": 1.5, "std": 2}
    found = drmp.bound(INTERMITTENT, tag, method=method, mesh=200, **problem)
    lambda1, lambda2, lambda3 = found.multipliers
    grid = np.append(np.linspace(-60, 60, 240_001), 2)
    excess = (grid - 2) * (1 if tag[0] == "U" else -1)
    bracket = (excess >= 0) * excess ** order_of(tag) - lambda2 * grid - lambda3 * grid**2
    suprema = [np.max(bracket - lambda1 * (grid - x) ** 2) for x in INTERMITTENT]
    by_definition = lambda1 * 1.5 + lambda2 * 1.5 + lambda3 * (4 + 1.5**2) + np.mean(suprema)
    assert found.value == pytest.approx(by_definition, abs=1e-5)
    assert found.value == pytest.approx(
        drmp.dual_value(INTERMITTENT, tag, found.multipliers, **problem)
    )


@pytest.mark.parametrize(
    ("tag", "multipliers"), [("UZPM", (-1, 0, 2)), ("LFPM", (1, 0, -1)), ("USPM", (0.5, 0, 0.4))]
)
def test_the_dual_is_infinite_where_it_is_infeasible(tag, multipliers):
    assert drmp.dual_value(IPHONE, tag, multipliers, tau=100, delta=1) == np.inf


def test_an_unattained_supremum_is_flagged():
    found = drmp.bound([10, 12], "USPM", tau=11, delta=2)
    assert (found.value, found.attained) == (1, False)
    assert drmp.bound([10, 12], "USPM", tau=11, delta=0.1).attained


def test_where_the_classical_limit_is_reached():
    assert saturation_delta(IPHONE, "UZPM", tau=221.77) == pytest.approx(1969.73, abs=0.01)
    assert saturation_delta(IPHONE, "UFPM", tau=221.77) == pytest.approx(7944.98, abs=0.01)
    assert saturation_delta(IPHONE, "LSPM", tau="mean") == pytest.approx(2 * np.var(IPHONE))


@pytest.mark.parametrize(
    ("tau", "percent"), [("p90", 90), ("2.5%", 2.5), ("P100", 100), ("p0", 0), ("50th", 50)]
)
def test_percentiles_are_hazens(tau, percent):
    expected = np.percentile(IPHONE, percent, method="hazen")
    assert drmp.bound(IPHONE, "excess", tau=tau, delta=1).tau == pytest.approx(expected)


def test_lists_arrays_and_series_give_one_answer_and_are_left_alone():
    array = np.array(IPHONE)
    samples = IPHONE, tuple(IPHONE), array, pd.Series(IPHONE, index=range(5, 17), dtype="Float64")
    assert len({drmp.bound(one, "Lost sales", tau=200, delta=9).value for one in samples}) == 1
    assert array.tolist() == IPHONE


def test_trajectory_keeps_the_order_of_its_radii():
    found = drmp.trajectory(IPHONE, "UFPM", tau=221.77, deltas=[290, 0, 10, 290])
    assert found["delta"].tolist() == [290, 0, 10, 290]
    assert found["value"].tolist() == pytest.approx([5.44503, 0.7875, 1.58787, 5.44503], abs=1e-5)


def test_results_read_well():
    found = drmp.bound(IPHONE, "UFPM", tau=221.77, delta=290)
    assert repr(found).startswith("Bound(problem=UFPM, tau=221.77, delta=290, value=5.44503,")
    assert "<td>5.44503</td>" in found._repr_html_()
    assert repr(found.worst_case).startswith("Distribution(atoms=[")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sample": []}, "empty"),
        ({"sample": [1, np.nan]}, "NaN.*position 1"),
        ({"sample": [-np.inf, 1]}, "infinity at position 0"),
        ({"sample": pd.Series([1, None], dtype="Float64")}, "NaN"),
        ({"sample": np.ma.array([1, 2], mask=[0, 1])}, "masked"),
        ({"sample": [[1, 2], [3, 4]]}, "one-dimensional"),
        ({"sample": ["a"]}, "real numbers"),
        ({"sample": [1j]}, "real numbers"),
        ({"sample": [1e200, 0]}, "change their units"),
        ({"weights": [1, -1]}, "negative"),
        ({"weights": [0, 0]}, "all zero"),
        ({"weights": [1]}, "1 weights for 2"),
        ({"delta": -1}, "delta cannot be negative"),
        ({"delta": np.nan}, "delta must be finite"),
        ({"tau": np.inf}, "tau must be finite"),
        ({"tau": 1e200}, "deviations from the mean"),
        ({"tau": "high"}, "percentile"),
        ({"tau": "p101"}, "above 100"),
        ({"std": -1}, "std cannot be negative"),
        ({"problem": "XFPM"}, "unknown problem.*UFPM"),
        ({"method": "newton"}, "unknown method.*exact"),
        ({"mean": 13, "std": 2}, "empty.*smallest delta that works is 5$"),
        ({"support_min": 11}, "holds 10, below support_min"),
        ({"support_min": 10, "mean": 10}, "impossible moments"),
        ({"support_min": 0, "method": "dd"}, "cannot honour support_min"),
        (
            {"sample": np.arange(descent.MAX_POINTS + 1), "method": "dd"},
            f"{descent.MAX_POINTS}.*exact",
        ),
        (
            {"sample": np.arange(spherical.MAX_POINTS + 1), "method": "sm"},
            f"{spherical.MAX_POINTS}.*exact",
        ),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(drmp.InputError, match=cause):
        drmp.bound(**{"sample": [10, 12], "problem": "UFPM", "tau": 11, "delta": 1, **change})


def test_the_smallest_delta_with_a_floor_works_and_less_does_not():
    options = {"tau": 1, "mean": 1, "std": 4, "support_min": 0}
    with pytest.raises(drmp.InputError, match="smallest delta") as refusal:
        drmp.bound(INTERMITTENT, "UFPM", delta=0, **options)
    least = float(str(refusal.value).split()[-1])
    assert drmp.verify(drmp.bound(INTERMITTENT, "UFPM", delta=least, **options).certificate())
    assert cone_bound(INTERMITTENT, "UFPM", delta=least * 0.999, **options) == -np.inf  # infeasible


def test_the_mathematics_loads_nothing_heavy():
    code = (
        "import sys, drmp; drmp.bound([1, 2, 4], 'UFPM', tau=2, delta=1, support_min=0);"
        "drmp.cvar([1, 2, 4], level=0.9, delta=1); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "matplotlib", "scipy", "cvxpy", "snakemake"} & set(loaded)
