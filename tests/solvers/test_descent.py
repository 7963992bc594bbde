from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import drmp
from drmp.solvers import descent
from drmp.solvers.descent import line_search
from drmp.solvers.descent.arrangement import Arrangement, Atoms
from drmp.solvers.descent.walk import Walk
from drmp.solvers.dual import standard_dual
from tests.solvers.dual_cases import (
    CASES,
    CONE_ERROR,
    SLACKS,
    Case,
    cone_values,
    hard_case,
    standardised,
    tiny_radius_values,
)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_agrees_with_the_cone_program(name):
    excess = CASES[name].values(descent.minimise, SLACKS) - cone_values(name)
    assert excess.min() >= -CONE_ERROR
    assert excess.max() <= 1e-7


@pytest.mark.parametrize("order", range(3))
def test_tiny_radii_match_closed_forms(order):
    slacks = np.array([1e-12, 1e-9, 1e-6])
    case, expected = tiny_radius_values(order, slacks)
    assert case.values(descent.minimise, slacks) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("seed", range(45))
@pytest.mark.slow
def test_hard_samples_agree_with_the_exact_solver(seed):
    case, slacks = hard_case(seed)
    tag = ("UZPM", "UFPM", "USPM")[case.order]
    exact = drmp.trajectory(case.z, tag, tau=case.t, deltas=2 * slacks, weights=case.weights)
    assert case.values(descent.minimise, slacks) == pytest.approx(exact["value"], abs=1e-8)


@pytest.mark.parametrize(("order", "classical"), [(0, 0.2), (1, (5**0.5 - 2) / 2), (2, 1.0)])
def test_huge_radii_end_on_the_edge_at_the_classical_bound(order, classical):
    case, slacks = CASES[f"tied-top-{order}"]._replace(t=2.0), np.array([1.5, 1e6, 1e30])
    multipliers, _ = descent.minimise(*case, slacks)
    assert (multipliers[0] == 0).all()
    assert standard_dual(*case, slacks, multipliers) == pytest.approx(classical, abs=1e-9)


def test_a_radius_does_not_depend_on_the_others():
    case = CASES["heavy-atom-0"]
    multipliers, evaluations = descent.minimise(*case, SLACKS)
    for index in range(len(SLACKS)):
        alone, count = descent.minimise(*case, SLACKS[[index]])
        assert (alone[:, 0] == multipliers[:, index]).all()
        assert count[0] == evaluations[index] > 0


def test_no_radii_give_no_answers():
    multipliers, evaluations = descent.minimise(*CASES["two-mean-0"], np.array([]))
    assert (multipliers.shape, evaluations.shape) == ((3, 0), (0,))


def test_work_grows_no_faster_than_the_sample():
    def evaluations(n):
        sample = standardised(np.random.default_rng(0).normal(size=n))
        return descent.minimise(*Case(0, *sample, 1.0), np.array([0.05]))[1][0]

    assert evaluations(200) < evaluations(2000) < 15 * evaluations(200)


def dual_at(case, slack, xi, c, b):
    return standard_dual(*case, slack, np.array([xi * b, -2 * xi * (c + case.t), xi - xi * b]))


@pytest.mark.parametrize("order", range(3))
@pytest.mark.parametrize("start", [(-9.0, 0.0), (9.0, 0.0), (4.0, 7.0), (-3.0, 0.5)])
@pytest.mark.parametrize("slack", [0.02, 3.0])
@pytest.mark.slow
def test_one_walk_descends_a_line_at_a_time_to_the_least_value(order, start, slack, monkeypatch):
    case, xi = CASES[f"heavy-atom-{order}"], 1.7
    atoms = Atoms(*case[1:])
    walk, path, advance = Walk(atoms), [], Walk._advance
    walk.c, walk.b = start

    def record(self, places, step):
        settled = advance(self, places, step)
        assert np.abs(np.subtract(self.places, places)).max() <= 1
        path.append(dual_at(case, slack, xi, self.c, self.b))
        return settled

    monkeypatch.setattr(Walk, "_advance", record)
    value = walk.descend(Arrangement(order, atoms, slack, xi))

    def least(function, bounds):
        return minimize_scalar(function, bounds=bounds, options={"xatol": 1e-9}).fun

    direct = least(lambda b: least(lambda c: dual_at(case, slack, xi, c, b), (-5, 5)), (0, 3))
    assert all(after <= before + 1e-12 for before, after in pairwise(path))
    assert value == pytest.approx(path[-1], abs=1e-12)
    assert direct - 1e-6 <= value <= direct + 1e-12


@pytest.mark.parametrize(("valley", "expected"), [(0.3, 0.3), (-17.2, -17.2), (-99, -25), (99, 40)])
def test_line_search_finds_a_kink_or_the_end_of_its_range(valley, expected):
    assert line_search(lambda x: abs(x - valley), -25, 40) == pytest.approx(expected, abs=1e-10)
