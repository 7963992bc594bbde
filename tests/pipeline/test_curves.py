import numpy as np
import pytest

from drmp.model.problems import PROBLEMS
from drmp.paper.datasets import CASE_STUDIES, load
from drmp.pipeline.curves import bound_rows


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("dataset", CASE_STUDIES)
def test_the_grid_draws_a_smooth_curve_from_the_sample_to_past_the_limit(dataset, problem):
    sample, taus = load(dataset), {problem: CASE_STUDIES[dataset].taus[problem]}
    rows = bound_rows(dataset, sample, "exact", taus=taus)
    assert rows["value"][0] == pytest.approx(rows["empirical"][0])
    assert rows["value"][-2:] == pytest.approx(rows["classical"][-2:], rel=1e-9)

    halfway = np.convolve(rows["delta"], [0.5, 0.5], "valid")
    truth = bound_rows(dataset, sample, "exact", taus=taus, deltas=halfway)["value"]
    drawn = np.interp(halfway, rows["delta"], rows["value"])
    # The eye sees the distance across the line, on axes that each run from 0 to 1.
    width, height = rows["delta"][-1], rows["classical"][0]
    slopes = np.diff(rows["value"]) / np.diff(rows["delta"]) * width / height
    assert (np.abs(drawn - truth) / height / np.hypot(1, slopes)).max() < 0.005


def test_given_radii_replace_the_grid_but_not_the_quoted_ones():
    rows = bound_rows(
        "iphone", load("iphone"), "exact", taus={"UFPM": 221.77}, deltas=[290, 1], quoted=[1, 10]
    )
    assert rows["delta"] == [1, 10, 290]
    assert rows["value"] == pytest.approx([1.04198, 1.58787, 5.44503], abs=1e-5)
    assert rows["beta"][-1] == pytest.approx(0.95, abs=1e-3)


def test_a_lower_limit_reaches_the_solver():
    demand = np.array([0, 0, 0, 0, 0, 1, 0, 2, 0, 9, 0, 3.0])
    rows = bound_rows("d", demand, "exact", taus={"UFPM": 1}, deltas=[4], support_min=0)
    assert rows["value"] == pytest.approx([1.052632], abs=1e-6)


@pytest.mark.parametrize("level", [0.0, 3.0])
def test_a_constant_sample_has_a_flat_curve(level):
    rows = bound_rows("flat", np.full(4, level), "exact", taus={"UFPM": level - 1})
    assert len(rows["delta"]) > 1
    assert set(rows["value"]) == {1.0}


def test_a_free_curve_passes_the_chosen_radius_and_names_its_set():
    radius = {"kind": "delta", "value": 1e5}
    sample, taus = load("iphone"), {"UFPM": 221.77}
    rows = bound_rows("d", sample, "exact", taus=taus, moments="free", radius=radius)
    assert rows["delta"][-1] > 1e5
    assert rows["value"][-1] > rows["classical"][-1]
    assert set(rows["moments"]) == {"free"}
