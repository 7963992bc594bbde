import numpy as np
import pytest

from drmp.paper import curve_figures, printed, sample_figures
from drmp.paper.datasets import CASE_STUDIES, dates
from drmp.paper.formulas import DualSlice
from drmp.pipeline.curves import bound_rows


def line(axes, label):
    (found,) = (line for line in axes.lines if line.get_label() == label)
    return np.asarray(found.get_xdata()), np.asarray(found.get_ydata())


@pytest.mark.parametrize("name", curve_figures.PRINTED_FIGURES)
@pytest.mark.slow
def test_curves_carry_the_printed_points_and_reach_their_limit(name, ours):
    dataset, _, problems = curve_figures.PRINTED_FIGURES[name]
    study = CASE_STUDIES[dataset]
    table = bound_rows(
        dataset, ours.samples[dataset], "exact", taus=study.taus, quoted=study.deltas
    )
    rows = [
        dict(zip(table, map(str, row), strict=True)) for row in zip(*table.values(), strict=True)
    ]
    for axes, problem in zip(
        curve_figures.printed_figure(name, ours, rows).axes, problems, strict=False
    ):
        points = printed.select(topic=name, problem=problem, check="point")
        at, plotted = line(axes, "Paper's figure")
        assert plotted.tolist() == [point.value for point in points]
        deltas, values = line(axes, "Exact bound")
        np.testing.assert_allclose(np.interp(at, deltas, values), plotted, rtol=0.025)
        at_edge = np.interp(axes.get_xlim()[1], deltas, values)
        assert at_edge == pytest.approx(line(axes, "Classical limit")[1][0])


@pytest.mark.parametrize("name", sample_figures.DUALS)
def test_the_dual_changes_form_on_the_drawn_lines_and_nowhere_else(name, ours):
    dataset, problem, delta = sample_figures.DUALS[name]
    xi = 2 if problem == "LSPM" else 1  # at ξ = 1 only the lowest of its lines is in sight
    dual = DualSlice.of(ours, dataset, problem, delta, xi)
    lines = np.sort([2 * x + start for x in dual.sample for start in dual.intercepts().values()])

    def third_difference(centres, step):  # zero wherever F is one quadratic
        lambda2 = centres + step * np.array([[-1.0], [0], [1], [2]])
        return np.abs(np.diff(dual.value(np.ones_like(lambda2), lambda2), 3, axis=0)[0])

    gaps = np.diff(lines)
    assert third_difference(lines[:-1] + 0.4 * gaps, gaps / 4).max() < 1e-9
    assert third_difference(lines[[0, -1]], 0.1).min() > 1e-6


@pytest.mark.parametrize("name", sample_figures.DUALS)
def test_the_star_is_the_least_value_and_no_less_than_the_bound(name, ours):
    dual = DualSlice.of(ours, *sample_figures.DUALS[name], sample_figures.XI)
    least = np.array(dual.descend()[:2]) - [0, 1e-7]  # Figure 7's is on the edge
    around = least[:, None] + np.random.default_rng(0).normal(size=(2, 500)) * [[0.02], [2]]
    assert dual.value(*least) <= dual.value(*around).min()
    assert dual.value(*least) >= ours.bound(*sample_figures.DUALS[name]).value
    assert sample_figures.dual_figure(name, ours).get_suptitle().endswith("ξ = 1")


@pytest.mark.parametrize("name", sample_figures.DUALS)
def test_the_whole_surface_is_finite(name, ours):
    assert np.isfinite(
        sample_figures.dual_figure(name, ours).axes[-1].collections[0].get_array()
    ).all()


def test_the_papers_months_are_beyond_every_fixed_holding():
    (axes,) = curve_figures.fixed_holdings().axes
    point = np.ravel(line(axes, "The paper's two values of r"))
    assert np.ravel(line(axes, "Equal weights, restored monthly")) == pytest.approx(point, abs=0.3)
    reach = axes.collections[0].get_paths()[0]
    assert reach.contains_point(point - [0, 20]) and not reach.contains_point(point)


def test_figure_8_shows_every_return_with_or_without_dates(ours):
    basket = ours.samples["basket"]
    for labels in (dates("basket"), [""] * len(basket)):
        series, histogram = sample_figures.basket_returns(basket, labels).axes
        assert series.lines[0].get_ydata().tolist() == basket.tolist()
        assert sum(bar.get_height() for bar in histogram.patches) == len(basket)


def test_units_move_lost_sales_from_the_sample_to_the_classical_limit(ours):
    _, values = line(curve_figures.units(ours).axes[1], "Bound at β = 0.95 by (R1)")
    assert values[[0, -1]] == pytest.approx([0.7875, 15.79673], abs=0.01)
