import tracemalloc

import numpy as np
import pytest

import drmp
from drmp.errors import InputError
from drmp.solvers import spherical
from drmp.solvers.dual import standard_dual
from drmp.solvers.spherical import mesh as mesh_module
from drmp.solvers.spherical.mesh import Mesh, Placement, RadialSearch, direction
from tests.solvers.dual_cases import (
    CASES,
    CONE_ERROR,
    SLACKS,
    cone_values,
    hard_case,
    tiny_radius_values,
)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_agrees_with_the_cone_program(name):
    mesh = 750 if name.startswith("tied") else 100  # a coarse one asks more of the refinement
    excess = CASES[name].values(spherical.minimise, SLACKS, mesh=mesh) - cone_values(name)
    assert excess.min() >= -CONE_ERROR
    assert excess.max() <= 1e-7


@pytest.mark.parametrize("order", range(3))
def test_tiny_radii_match_closed_forms(order):
    slacks = np.array([1e-12, 1e-9, 1e-6])
    case, expected = tiny_radius_values(order, slacks)
    assert case.values(spherical.minimise, slacks) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.slow
def test_refinement_reaches_the_exact_solver_on_hard_samples_from_a_coarse_mesh(seed):
    case, slacks = hard_case(seed)
    tag = ("UZPM", "UFPM", "USPM")[case.order]
    exact = drmp.trajectory(case.z, tag, tau=case.t, deltas=2 * slacks, weights=case.weights)
    values = case.values(spherical.minimise, slacks, mesh=40)
    assert values == pytest.approx(exact["value"], abs=1e-7)


@pytest.mark.parametrize(("order", "classical"), [(0, 0.2), (1, (5**0.5 - 2) / 2), (2, 1.0)])
def test_huge_radii_give_the_classical_bound(order, classical):
    case = CASES[f"tied-top-{order}"]._replace(t=2.0)
    assert case.values(spherical.minimise, [1.5, 1e6, 1e30]) == pytest.approx(classical, abs=1e-9)


@pytest.mark.parametrize("order", range(3))
def test_a_radius_does_not_depend_on_the_others(order):
    case = CASES[f"heavy-negative-{order}"]
    multipliers, evaluations = spherical.minimise(*case, SLACKS, mesh=100)
    for index in range(len(SLACKS)):
        alone, count = spherical.minimise(*case, SLACKS[[index]], mesh=100)
        assert (alone[:, 0] == multipliers[:, index]).all()
        assert count[0] == evaluations[index] > Mesh(100).directions


def test_no_radii_give_no_answers():
    multipliers, evaluations = spherical.minimise(*CASES["two-mean-0"], np.array([]))
    assert (multipliers.shape, evaluations.shape) == ((3, 0), (0,))


def test_a_mesh_with_no_feasible_direction_is_refused():
    with pytest.raises(InputError, match="at least 3"):
        Mesh(2)


PLACEMENTS = [Placement(), Placement(True, True), Placement(False, False, 0.5)]


def printed_directions(size, placement):
    """The feasible unit vectors λ of the paper's mesh, shape (3, directions)."""
    thetas, step = np.linspace(0, np.pi, size, placement.theta_closed, retstep=True)
    phis, turn = np.linspace(0, 2 * np.pi, size, placement.phi_closed, retstep=True)
    phis = phis[: size - placement.phi_closed]  # 2π repeats 0
    theta, phi = np.meshgrid(thetas + placement.shift * step, phis + placement.shift * turn)
    unit = np.stack([np.sin(theta) * np.cos(phi), np.cos(theta), np.sin(theta) * np.sin(phi)])
    return unit[:, (unit[0] > -1e-12) & (unit[0] + unit[2] > 1e-12)]


@pytest.mark.parametrize("placement", PLACEMENTS)
@pytest.mark.parametrize("size", [3, 8, 30, 41, 750])
def test_the_mesh_has_every_feasible_direction(size, placement):
    assert Mesh(size, placement).directions == printed_directions(size, placement).shape[1]


@pytest.mark.parametrize("name", [name for name in CASES if name.startswith(("two", "heavy"))])
def test_sharing_work_between_radii_finds_the_winners_of_a_full_search(name, monkeypatch):
    monkeypatch.setattr(mesh_module, "_DIRECTIONS_IN_MEMORY", 500)
    search, grid = RadialSearch(*CASES[name]), Mesh(60)
    slacks = np.random.default_rng(1).permutation(np.append(np.geomspace(1e-9, 3, 40), [0.5, 0.5]))
    everywhere = np.broadcast_arrays(*direction(grid.thetas, grid.tilts[:, None]))
    least = [search(*everywhere, slack)[0].min() for slack in slacks]
    assert search(*direction(*grid.best(search, slacks)), slacks)[0].tolist() == least


def printed_dual(order, x, weights, tau, mean, std, delta, multipliers):
    """F in raw units, from the paper's Lemmas 3.2, 3.4 and 3.6."""
    lambda1, lambda2, lambda3 = multipliers[..., None]
    a, b = lambda1 + lambda3, lambda1 * x - lambda2 / 2
    if order == 0:
        g = np.maximum(1 - a * tau**2 + 2 * b * tau, (b / a >= tau) + b**2 / a)
    elif order == 1:
        g = b**2 / a + np.maximum(b / a + 1 / (4 * a) - tau, 0)
    else:
        g = b**2 / a + a / (a - 1) * np.maximum(b / a - tau, 0) ** 2
    moments = lambda1 * delta + lambda2 * mean + lambda3 * (std**2 + mean**2)
    return (moments + g - lambda1 * x**2) @ weights


@pytest.mark.parametrize("order", range(3))
@pytest.mark.parametrize("tau", [0.5, 2.0, 4.5])
@pytest.mark.parametrize("placement", PLACEMENTS)
@pytest.mark.slow
def test_plain_mesh_is_the_printed_method(order, tau, placement):
    x, weights = np.array([-1.0, 0.3, 2.0, 2.5, 4.0]), np.array([0.1, 0.3, 0.2, 0.25, 0.15])
    problem, deltas = (order, x, weights, tau, 1.4, 1.8), np.array([2.0, 0.2, 9.0])
    values, multipliers, _ = spherical.minimise_plain(*problem, deltas, 30, placement)
    unit = printed_directions(30, placement)
    unit /= unit[0] + unit[2]

    for delta, value, found in zip(deltas, values, multipliers.T, strict=True):

        def along(log_xi, delta=delta):
            return printed_dual(*problem, delta, unit * ((order == 2) + np.exp(log_xi)))

        low, high = np.full((2, unit.shape[1]), [[-22.0], [10.0]])
        for _ in range(70):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            falls = along(left) > along(right)
            low, high = np.where(falls, left, low), np.where(falls, high, right)
        assert value == pytest.approx(along(low).min(), abs=1e-8)
        assert value == pytest.approx(printed_dual(*problem, delta, found), abs=1e-10)


@pytest.mark.parametrize("order", range(3))
def test_plain_mesh_closes_in_from_above(order):
    case, truth = CASES[f"tied-atom-{order}"], cone_values(f"tied-atom-{order}")
    coarse, fine = (
        spherical.minimise_plain(*case, 0.0, 1.0, 2 * SLACKS, mesh)[0] - truth for mesh in (40, 600)
    )
    assert fine.min() >= -CONE_ERROR
    assert fine.max() < coarse.max() / 5


def test_a_fine_mesh_fits_in_little_memory():
    case = CASES["two-mean-2"]
    tracemalloc.start()
    try:
        values, multipliers, _ = spherical.minimise_plain(*case, 0.0, 1.0, 2 * SLACKS, mesh=3000)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100e6
    assert values == pytest.approx(standard_dual(*case, SLACKS, multipliers))
