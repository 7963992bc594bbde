import numpy as np
import pytest

from drmp.paper import printed
from drmp.paper.datasets import STUDIES, dates
from drmp.paper.figures import additions, curves, duals, returns
from drmp.pipeline.curves import bound_rows


def line(axes, label):
    (found,) = (line for line in axes.lines if line.get_label() == label)
    return np.asarray(found.get_xdata()), np.asarray(found.get_ydata())


@pytest.mark.parametrize("name", curves.FIGURES)
def test_curves_carry_the_printed_points_and_reach_their_limit(name, evidence):
    dataset, _, problems = curves.FIGURES[name]
    study = STUDIES[dataset]
    table = bound_rows(
        dataset, evidence.samples[dataset], "exact", taus=study.taus, quoted=study.deltas
    )
    rows = [
        dict(zip(table, map(str, row), strict=True)) for row in zip(*table.values(), strict=True)
    ]
    for axes, problem in zip(curves.draw(name, evidence, rows).axes, problems, strict=False):
        points = printed.select(topic=name, problem=problem, check="point")
        at, plotted = line(axes, "Paper's figure")
        assert plotted.tolist() == [point.value for point in points]
        deltas, values = line(axes, "Exact bound")
        np.testing.assert_allclose(np.interp(at, deltas, values), plotted, rtol=0.025)
        at_edge = np.interp(axes.get_xlim()[1], deltas, values)
        assert at_edge == pytest.approx(line(axes, "Classical limit")[1][0])


def dual_slice(name, evidence):
    dataset, problem, delta, xi = duals.FIGURES[name]
    return duals.Slice(
        evidence.samples[dataset], problem, evidence.tau(dataset, problem), delta, xi
    )


@pytest.mark.parametrize("name", duals.FIGURES)
def test_the_dual_changes_form_on_the_drawn_lines_and_nowhere_else(name, evidence):
    dual = dual_slice(name, evidence)
    lines = np.sort([2 * x + start for x in dual.sample for start in dual.intercepts().values()])

    def third_difference(centres, step):  # zero wherever F is one quadratic
        lambda2 = centres + step * np.array([[-1.0], [0], [1], [2]])
        return np.abs(np.diff(dual.value(np.ones_like(lambda2), lambda2), 3, axis=0)[0])

    gaps = np.diff(lines)
    assert third_difference(lines[:-1] + 0.4 * gaps, gaps / 4).max() < 1e-9
    assert third_difference(lines[[0, -1]], 0.1).min() > 1e-6


@pytest.mark.parametrize("name", duals.FIGURES)
def test_the_star_is_the_least_value_and_no_less_than_the_bound(name, evidence):
    dual = dual_slice(name, evidence)
    least = np.array(dual.minimiser())
    around = least[:, None] + np.random.default_rng(0).normal(size=(2, 500)) * [[0.02], [2]]
    assert dual.value(*least) <= dual.value(*around).min()
    assert dual.value(*least) >= evidence.bound(*duals.FIGURES[name][:3]).value
    assert f"ξ = {dual.xi:g}" in duals.draw(name, evidence).get_suptitle()


def test_figure_8_shows_every_return_with_or_without_dates(evidence):
    basket = evidence.samples["basket"]
    for labels in (dates("basket"), [""] * len(basket)):
        series, histogram = returns.draw(basket, labels).axes
        assert series.lines[0].get_ydata().tolist() == basket.tolist()
        assert sum(bar.get_height() for bar in histogram.patches) == len(basket)


def test_units_move_lost_sales_from_the_sample_to_the_classical_limit(evidence):
    _, values = line(additions.units(evidence).axes[1], "Bound at β = 0.95 by (R1)")
    assert values[[0, -1]] == pytest.approx([0.7875, 15.79673], abs=0.01)
