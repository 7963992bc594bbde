"""Both ends, against the cone program, the exact solver, the checker and closed forms."""

import pickle

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.errors import SolverError
from drmp.model.formula import MOST_PIECES, problem_payoff
from drmp.model.problems import PROBLEMS
from drmp.solvers.payoff import search
from drmp.solvers.payoff.maps import Maps
from tests.cases import INTERMITTENT, IPHONE, problem_case
from tests.payoff_cases import payoff_case, shapes
from tests.payoff_cone import cone_end

LAYER = "min(max(x - 150, 0), 50)"


def ends(result):
    return [result.lower.value, result.upper.value]


def proven(result):
    """The checker shares no code with the solver. It also judges each end's distribution."""
    for end in (result.lower, result.upper):
        assert drmp.verify(end.certificate()).value == end.value
    return ends(result)


def scale_of(pieces, mean, std):
    """The most that the payoff varies within a deviation of the mean and of each knot."""
    heights = []
    for low, high, *terms in pieces:
        places = np.clip(mean + std * np.linspace(-1, 1, 5), low, high)
        heights += np.polyval(terms[::-1], places).tolist()
    return np.ptp(heights)


@pytest.mark.parametrize(
    ("payoff", "support", "expected"),
    [
        ("max(x - 221.77, 0)", {}, [0, 5.445034]),
        ("max(x - 221.77, 0)", {"support_min": 0, "support_max": 240}, [0, 4.738073]),
        (LAYER, {}, [13.656819, 24.315247]),
        ("100 <= x <= 200", {}, [0.023127, 0.628975]),
        ("abs(x - 120)", {}, [71.177930, 83.041038]),
    ],
)
def test_reference_values_for_the_papers_sales(payoff, support, expected):
    found = drmp.expectation(IPHONE, payoff, delta=290, **support)
    assert proven(found) == pytest.approx(expected, abs=6e-7)


# Besides the first seeds: jumps on the support's edge, and a curvature that the prices barely pass.
@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(72), 1099, 1111, 1265, 1313])
def test_both_ends_are_the_cone_programs(seed):
    sample, text, pieces, options = payoff_case(seed)
    found = drmp.expectation(sample, text, **options)
    expected = [cone_end(sample, pieces, sign, **options) for sign in (-1, 1)]
    assert ends(found) == pytest.approx(
        expected, abs=1e-7 * scale_of(pieces, found.mean, found.std)
    )


@pytest.mark.parametrize("shape", range(6))
@pytest.mark.parametrize("support", [{}, {"support_min": 0, "support_max": 10}])
def test_the_classical_limits_are_the_cone_programs_at_any_distance(shape, support):
    text, pieces = shapes(1.0, 4.0, np.random.default_rng(0))[shape]
    found = drmp.expectation(INTERMITTENT, text, delta=0.1, **support)
    expected = [cone_end(INTERMITTENT, pieces, sign, 30, **support) for sign in (-1, 1)]
    tolerance = 1e-7 * scale_of(pieces, found.mean, found.std)
    assert [found.lower.classical, found.upper.classical] == pytest.approx(expected, abs=tolerance)


@pytest.mark.filterwarnings("ignore:rounding leaves the bound")
@pytest.mark.parametrize("seed", range(36))
@pytest.mark.parametrize("awkward", [False, True])
def test_the_upper_end_of_each_of_the_six_problems_is_the_exact_solvers(seed, awkward):
    options, tag = problem_case(seed, floor=seed % 4 == 1, awkward=awkward)
    exact = drmp.bound(problem=tag, **options)
    text = problem_payoff(PROBLEMS[tag], options.pop("tau")).text
    found = drmp.expectation(payoff=text, **options)
    tolerance = 1e-7 * exact.std ** PROBLEMS[tag].order + exact.gap
    assert found.upper.value == pytest.approx(exact.value, abs=tolerance)
    assert found.upper.classical == pytest.approx(exact.classical, abs=tolerance)
    assert found.empirical == pytest.approx(exact.empirical, abs=tolerance)


# Besides the first seeds: knots that no float holds at an offset of 10⁹, a radius of 1e-20 on two
# values, a step of Newton's to infinity, and other moments that push the sample through its cap.
@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(48), 53, 77, 101, 154, 236, 370])
def test_outliers_near_ties_offsets_and_tiny_radii_are_proven(seed):
    sample, text, _, options = payoff_case(seed, awkward=True)
    lower, upper = proven(drmp.expectation(sample, text, **options))
    assert lower <= upper + 1e-14 * abs(upper)


@pytest.mark.parametrize("unit", [1e-45, 1e-9, 1e12, 1e45])
@pytest.mark.parametrize("moments", ["pinned", "free"])
def test_units_do_not_matter(unit, moments):
    plain = drmp.expectation(IPHONE, LAYER, delta=290, moments=moments)
    text = f"min(max(x / {unit} - 150, 0), 50)"
    scaled = drmp.expectation(unit * np.array(IPHONE), text, delta=290 * unit**2, moments=moments)
    assert proven(scaled) == pytest.approx(ends(plain), rel=1e-9)


@pytest.mark.parametrize(
    ("payoff", "own"),
    [("x >= 2", 0.75), ("x > 2", 0.25), ("x == 2", 0.5), ("x != 2", 0.5), ("1 <= x < 2", 0.25)],
)
@pytest.mark.parametrize("moments", ["pinned", "free"])
def test_at_a_radius_of_zero_a_jump_keeps_the_side_that_was_written(payoff, own, moments):
    found = drmp.expectation([1, 2, 2, 3], payoff, delta=0, moments=moments)
    assert [*proven(found), found.empirical] == [own] * 3


@pytest.mark.parametrize(
    ("payoff", "expected"),
    [
        ("x >= 0", [1, 1]),
        ("x < 0", [0, 0]),
        ("x > 4", [0, 0]),
        ("x <= 4", [1, 1]),
        # A δ of ¼ moves one value by 1 onto the edge, and any δ moves those on it just off it.
        ("x <= 0", [0, 0.5]),
        ("x > 0", [0.5, 1]),
        ("x >= 4", [0, 0.5]),
        ("x == 3", [0, 0.5]),
    ],
)
def test_on_the_edge_of_the_support_too(payoff, expected):
    support = {"support_min": 0, "support_max": 4, "moments": "free"}
    found = drmp.expectation([0, 1, 3, 4], payoff, delta=0.25, **support)
    assert proven(found) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("sample", "options", "value"),
    [
        ([0, 0, 0, 4], {"support_min": 0, "support_max": 4}, 0.25),  # the most variance there is
        ([1, 2, 3], {"support_min": 0, "support_max": 4, "mean": 2, "std": 2}, 0.5),
        ([0, 0], {}, 0),
        ([1, 3], {"mean": 0, "std": 0}, 0),
        ([0, 0], {"support_min": 0, "support_max": 0, "moments": "free"}, 0),
    ],
)
def test_a_set_of_one_distribution_has_its_own_value_at_any_radius(sample, options, value):
    assert proven(drmp.expectation(sample, "x > 0", delta=50, **options)) == [value] * 2


def test_a_support_of_one_point_needs_no_knot_there():
    found = drmp.expectation([2], "x", delta=1, moments="free", support_min=2, support_max=2)
    assert proven(found) == [2, 2]


def test_a_constant_sample_is_as_far_from_each_distribution_with_the_given_moments():
    found = drmp.expectation([10] * 3, "x >= 13", delta=1, std=1)
    assert proven(found) == pytest.approx([0, 0.1])  # Cantelli's bound


@pytest.mark.parametrize("sample", [IPHONE, [7.0]])
def test_free_moments_have_closed_forms(sample):
    mean, root = np.mean(sample), np.sqrt(np.mean(np.square(sample)))
    found = drmp.expectation(sample, "x", delta=9, moments="free")
    assert proven(found) == pytest.approx([mean - 3, mean + 3])
    found = drmp.expectation(sample, "x^2", delta=9, moments="free")
    assert proven(found) == pytest.approx([(root - 3) ** 2, (root + 3) ** 2])


@pytest.mark.parametrize("payoff", ["7", "x - 122.345", "3*x^2 - x"])
def test_pinned_moments_fix_the_expectation_of_a_quadratic(payoff):
    found = drmp.expectation(IPHONE, payoff, delta=290)
    assert proven(found) == pytest.approx([found.empirical] * 2, rel=1e-10, abs=1e-11)


def test_a_vanishing_mass_far_away_carries_variance_on_the_side_that_pays():
    for payoff, side in (("max(x - 900, 0)^2", -1), ("max(-900 - x, 0)^2", 0)):
        found = drmp.expectation(IPHONE, payoff, delta=5000)
        assert proven(found)[1] > 0
        assert abs(found.upper.worst_case.atoms[side]) > 1e9


def test_a_small_value_has_its_own_six_digits():
    found = drmp.expectation([0, 1, 2, 1e6], "min(max(x - 5, 0), 1)^2 * (x < 7)", delta=1e-6)
    assert 0 < proven(found)[1] < 1e-7


@pytest.mark.parametrize("cap", [1e9, 1e30])
def test_a_cap_far_away_changes_next_to_nothing(cap):
    options = {"payoff": "max(x - 200, 0)^2", "delta": 5000}
    capped = drmp.expectation(IPHONE, support_max=cap, **options)
    assert proven(capped) == pytest.approx(ends(drmp.expectation(IPHONE, **options)), rel=1e-6)


@pytest.mark.parametrize("moments", ["pinned", "free"])
@pytest.mark.parametrize("payoff", ["(x >= 10) + max(x - 1e8, 0)^2", "x - min(x + 1e8, 0)^2"])
def test_a_vanishing_mass_goes_far_beyond_a_distant_knot(payoff, moments):
    proven(drmp.expectation(IPHONE, payoff, delta=100, moments=moments))


@pytest.mark.parametrize("delta", [0.5, 1, 2])
def test_rounding_of_the_multipliers_sends_no_atom_to_a_distant_cap(delta):
    proven(drmp.expectation([1, 3], "max(x - 3, 0)^2", delta=delta, support_max=1e8))


@pytest.mark.parametrize("moments", ["pinned", "free"])
def test_the_least_and_the_largest_radii(moments):
    least = drmp.expectation(IPHONE, LAYER, delta=5e-324, moments=moments)
    assert proven(least) == pytest.approx([least.empirical] * 2, rel=1e-11)
    largest = drmp.expectation(IPHONE, LAYER, delta=1e200, moments=moments)
    assert proven(largest) == pytest.approx([0, 50 if moments == "free" else 27.348106])


@pytest.mark.parametrize("seed", [1361, 1433])
def test_a_step_far_outside_the_finite_prices_is_brought_back_inside(seed):
    sample, text, _, options = payoff_case(seed, awkward=True)
    found = drmp.expectation(sample, text, **options)
    assert found.lower.classical <= found.lower.value <= found.upper.value <= found.upper.classical


def test_the_most_pieces_are_solved():
    text = "+".join(f"{(-1) ** step}*(x>{5 * step})" for step in range(MOST_PIECES - 1))
    lower, upper = proven(drmp.expectation(IPHONE, text, delta=0.5))
    assert 0 < lower < upper < 1


def test_an_atom_of_the_sample_goes_to_few_places():
    sample = np.random.default_rng(0).normal(size=3000)
    found = drmp.expectation(sample, "-1 <= x <= 1", delta=0.05)
    for end in (found.lower, found.upper):
        assert len(end.worst_case.atoms) < 1.1 * len(sample)


@pytest.mark.parametrize("size", [2000, 140_000])
def test_a_long_sample_is_its_distinct_values_with_weights(size):
    sample = np.random.default_rng(size).poisson(160, size).astype(float)
    values, counts = np.unique(sample, return_counts=True)
    found = drmp.expectation(sample, LAYER, delta=4)
    short = drmp.expectation(values, LAYER, delta=4, weights=counts)
    assert [*ends(found), found.empirical] == pytest.approx([*proven(short), short.empirical], 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_band_is_the_ends_at_each_radius_and_never_narrows(seed):
    sample, text, pieces, options = payoff_case(seed)
    deltas = options.pop("delta") + np.var(sample) * np.array([5, 0, 0.01, 0.02, 0.03, 0.02, 1, 9])
    band = drmp.trajectory(sample, payoff=text, deltas=deltas, **options)
    single = [ends(drmp.expectation(sample, text, delta=delta, **options)) for delta in deltas]
    tolerance = 1e-9 * scale_of(pieces, np.mean(sample), 3 * np.std(sample))
    assert band[["lower", "upper"]].to_numpy() == pytest.approx(np.array(single), abs=tolerance)
    band = band.sort_values("delta")
    assert band["upper"].is_monotonic_increasing
    assert band["lower"].is_monotonic_decreasing


def test_a_problem_with_a_cap_gets_both_ends():
    band = drmp.trajectory(IPHONE, "excess", tau="p90", deltas=290, support_min=0, support_max=240)
    assert [band["lower"][0], band["upper"][0]] == pytest.approx([0, 4.738073], abs=6e-7)


@pytest.fixture
def maps_tried(monkeypatch):
    calls = []
    best = Maps.best
    monkeypatch.setattr(Maps, "best", lambda *given: calls.append(1) or best(*given))
    return calls


def test_newtons_method_follows_a_curve_in_a_few_maps_a_radius(maps_tried):
    drmp.trajectory(IPHONE, payoff=LAYER, deltas=np.linspace(10, 20_000, 100))
    assert len(maps_tried) < 2 * 100 * 4


def test_jumps_through_a_long_sample_take_few_maps(maps_tried):
    sample = np.random.default_rng(0).standard_t(5, 200_000)
    drmp.expectation(sample, "-1 <= x <= 1", delta=0.05)
    assert len(maps_tried) < 2 * 35


def test_a_search_that_stalls_says_so_and_stays_on_the_safe_side(monkeypatch):
    monkeypatch.setattr(search, "_MOST_STEPS", 3)
    with pytest.warns(RuntimeWarning, match="may not be tight"):
        found = drmp.expectation(IPHONE, LAYER, delta=290)
    assert found.lower.value < 13.656819 < found.lower.value + found.lower.gap
    assert found.upper.value - found.upper.gap < 24.315247 < found.upper.value
    monkeypatch.setattr(search, "_MOST_STEPS", 1)
    with pytest.raises(SolverError, match="no distribution"):
        drmp.expectation(IPHONE, LAYER, delta=290)


def test_the_least_radius_allows_for_the_cap():
    # The image, 1 and 3, passes the cap. The upper half stops there, so the lower half averages 1.5
    # and spreads to carry the rest of the variance. The correlation is ½, which costs a δ of 1.
    options = {"mean": 2, "std": 1, "support_max": 2.5}
    with pytest.raises(drmp.InputError, match="smallest delta") as raised:
        drmp.expectation([0, 2], "x > 2", delta=1.99, **options)
    assert float(str(raised.value).split()[-1]) == pytest.approx(1 + 1, rel=1e-10)
    assert proven(drmp.expectation([0, 2], "x > 2", delta=2.01, **options))[0] < 0.5


@pytest.mark.parametrize("payoff", ["x >= 0.3", "x > 0.3", "x <= 0.1"])
def test_the_samples_own_moments_as_floats_leave_it_on_its_jumps_and_its_floor(payoff):
    sample = np.array([0.1, 0.3, 0.3, 0.7, 1.1, 2.3])
    options = {"mean": sample.mean(), "std": sample.std(), "support_min": 0.1, "support_max": 2.3}
    found = drmp.expectation(sample, payoff, delta=0, **options)
    assert proven(found) == pytest.approx([found.empirical] * 2)


@pytest.mark.parametrize("seed", [97, 139, 1294])
def test_next_to_the_least_radius_a_warning_says_how_open_an_end_is(seed):
    sample, text, _, options = payoff_case(seed, awkward=True)
    with pytest.warns(RuntimeWarning, match="open by"):
        end = drmp.expectation(sample, text, **options).upper
    try:
        truth = drmp.verify(end.certificate())
    except drmp.CertificateError as refusal:
        truth = refusal
    assert truth.lower_bound <= end.value <= truth.upper_bound + end.gap


def test_a_result_is_a_plain_record():
    sample = pd.Series(IPHONE)
    found = drmp.expectation(sample, f" {LAYER}\n", delta=290)
    sample[:] = 0
    copy = pickle.loads(pickle.dumps(found))
    assert proven(copy) == ends(found)
    assert (found.payoff, found.delta, found.n) == (LAYER, 290, 12)
    assert "lower=13.6568, empirical=18.29, upper=24.3152" in repr(found)
    assert "classical=27.3481" in repr(found.upper)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"support_max": 200}, "holds 231.22, above support_max = 200"),
        ({"support_min": 5, "support_max": 4}, "support_max = 4 is below support_min = 5"),
        ({"support_max": np.nan}, "support_max must be finite"),
        ({"support_max": 240, "mean": 250}, "no distribution at or below support_max = 240"),
        ({"support_min": 0, "support_max": 240, "std": 121}, "impossible moments"),
        ({"support_max": 1e300}, "support_max must lie within"),
        ({"delta": 1e308, "moments": "free"}, "delta cannot pass"),
        ({"mean": 0}, "set is empty"),
        ({"confidence": 0.95}, "exactly one"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(drmp.InputError, match=cause):
        drmp.expectation(IPHONE, LAYER, **{"delta": 290} | options)
