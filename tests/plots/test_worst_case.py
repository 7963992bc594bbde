import numpy as np
import pytest

from drmp.errors import InputError
from drmp.plots.worst_case import plot_worst_case
from drmp.risk.bounds import bound


def drawn_masses(axes):
    """Of the sample, the worst case outside the tail, and its tail."""
    if axes.patches:
        return [bins.get_data().values.sum() for bins in axes.patches]
    return [np.sum(line.get_ydata()) for line in axes.lines[:3]]


@pytest.mark.parametrize("n", [8, 5000])
@pytest.mark.parametrize("problem", ["LZPM", "UZPM"])
def test_all_mass_is_drawn_and_the_tail_holds_the_bound(n, problem):
    sample = np.random.default_rng(0).normal(size=n)
    result = bound(sample, problem, tau=1 if problem == "UZPM" else -1, delta=0.1)
    (axes,) = plot_worst_case(sample, result).axes
    assert drawn_masses(axes) == pytest.approx([-1, 1 - result.value, result.value])


def test_an_escaping_atom_is_left_out_and_said_to_be():
    result = bound([1, 2, 3], "USPM", tau=4, delta=0.5)
    assert not result.attained
    (axes,) = plot_worst_case([1, 2, 3], result).axes
    assert axes.get_xlim()[1] < 5
    assert "Not attained" in axes.get_title("left")


def test_weights_and_a_constant_sample():
    result = bound([1, 2], "UFPM", tau=1.5, delta=0, weights=[3, 1])
    (axes,) = plot_worst_case([1, 2], result, weights=[3, 1]).axes
    assert axes.lines[0].get_ydata().tolist() == [-0.75, -0.25]
    results = [bound([5, 5], "UZPM", tau=5, delta=delta) for delta in (0, 1)]
    assert [drawn_masses(axes) for axes in plot_worst_case([5, 5], results).axes] == [
        [-1, 0, 1]
    ] * 2


def test_a_method_without_a_worst_case_is_refused():
    with pytest.raises(InputError, match="exact"):
        plot_worst_case([1, 2], bound([1, 2], "UFPM", tau=1.5, delta=0.1, method="dd"))
