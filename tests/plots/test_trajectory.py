import numpy as np
import pytest

from drmp.plots.trajectory import plot_trajectory
from drmp.risk.bounds import trajectory


@pytest.mark.parametrize(("problem", "power"), [("UZPM", 1), ("shortfall", 1), ("USPM", 0.5)])
def test_the_curve_is_in_order_and_order_2_is_a_root(problem, power):
    curve = trajectory([1, 4, 9], problem, tau=5, deltas=[3, 0, 1])
    (axes,) = plot_trajectory(curve, problem, tau=5, unit="kg", marks={"chosen": 1}).axes
    bound, classical, sample, mark = axes.lines
    assert bound.get_xdata().tolist() == [0, 1, 3]
    np.testing.assert_allclose(bound.get_ydata(), np.sort(curve["value"]) ** power)
    assert classical.get_ydata()[0] == pytest.approx(curve["classical"][0] ** power)
    assert sample.get_ydata()[0] == pytest.approx(curve["empirical"][0] ** power)
    assert mark.get_xdata()[0] == 1
    assert "kg²" in axes.get_xlabel()
    assert ("kg" in axes.get_ylabel()) == (problem != "UZPM")


@pytest.mark.parametrize(("last", "drawn_to"), [(1, 1), (50, 80)])
def test_only_a_curve_at_its_limit_is_continued_to_a_mark(last, drawn_to):
    curve = trajectory([1, 4, 9], "UFPM", tau=5, deltas=[0, last])
    (axes,) = plot_trajectory(curve, "UFPM", tau=5, marks={"chosen": 80}).axes
    assert axes.lines[0].get_xdata()[-1] == drawn_to
