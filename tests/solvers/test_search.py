import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import drmp
from drmp.errors import SolverError
from drmp.solvers.exact import search
from drmp.solvers.exact.search import first_true, last_nonpositive


@pytest.mark.parametrize("queries", [1, 7, 2000])
def test_first_true_finds_each_threshold_or_the_end(queries):
    answers = np.random.default_rng(queries).integers(-5, 1100, queries)
    low, high = np.zeros(queries, dtype=int), np.full(queries, 1000)
    assert (first_true(lambda i: i >= answers, low, high) == np.clip(answers, 0, 1000)).all()


@pytest.mark.parametrize("shape", [np.tanh, np.sign, np.cbrt, lambda x: x**3])
def test_last_nonpositive_stops_just_below_the_root_or_at_an_end(shape):
    roots = np.array([-1, 0.1, 0.5, 0.999, 2])
    found = last_nonpositive(lambda x: shape(x - roots), np.zeros(5), np.ones(5), 1e-14)
    assert found == pytest.approx(np.clip(roots, 0, 1), abs=1e-13)
    assert (found[1:] <= roots[1:]).all()


def test_a_search_that_does_not_settle_is_our_fault(monkeypatch):
    monkeypatch.setattr(search, "_MOST_STEPS", 3)
    with pytest.raises(SolverError, match="did not settle") as stalled:
        drmp.var([1, 2, 4, 8], level=0.6, delta=0.1)
    assert not isinstance(stalled.value, drmp.InputError)
    assert "units" not in str(stalled.value)


def test_so_is_the_search_over_an_order_by_the_papers_methods(monkeypatch):
    def cut_short(*arguments, options, **others):
        return minimize_scalar(*arguments, options={"maxiter": 2}, **others)

    monkeypatch.setattr("scipy.optimize.minimize_scalar", cut_short)
    with pytest.raises(SolverError, match="did not settle"):
        drmp.cvar([1, 2, 4, 8], level=0.6, delta=0.1, method="dd")
