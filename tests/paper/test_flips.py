"""No check is beyond failing: each verdict turns when what it rests on is changed."""

from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest

from drmp.paper import formulas, ledger, mesh, printed, statements
from drmp.paper.formulas import DualSlice
from drmp.paper.reproduction import Reproduction

NUMBERS = printed.select(kind="number")
STATEMENTS = printed.select(kind="statement") + printed.select(kind="slip")


def ids(row):
    return row.id


@pytest.mark.parametrize("row", NUMBERS, ids=ids)
def test_a_number_turns_with_our_value(row, ours, monkeypatch):
    def verdict(value):
        monkeypatch.setitem(ledger.NUMBER_CHECKS, row.check, lambda *_: ledger.Measured(value))
        return ledger.check(row, ours).claim.verdict

    error = {"exact": 1e-6, "": 0.03, "about": 0.06}[row.precision]
    assert verdict(row.value) == "reproduced"
    assert verdict(row.value * (1 + error)) == verdict(row.value * (1 - error)) == "differs"


def wrap(monkeypatch, owner, name, change):
    """Pass what `owner.name` returns through `change`."""
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: change(original(*given, **named)))


def bounds(change):
    return lambda patch, row: wrap(patch, Reproduction, "bound", lambda b: replace(b, **change(b)))


def returns(owner, name, change):
    return lambda patch, row: wrap(patch, owner, name, change)


def runs(change):
    return lambda patch, row: lambda meshes: [replace(run, **change(run, row)) for run in meshes]


def formula(table):
    def spoil(patch, row):
        right = table(row)[row.problem]
        patch.setitem(table(row), row.problem, lambda a, b, t: right(a, b, t + 1e-4))

    return spoil


def in_any_units(patch, row):
    """A rule whose δ scales with the square of the units."""

    def estimate(self, dataset, problem, scale=1.0):
        return self.bound(dataset, problem, 20 * scale**2, scale=scale)

    patch.setattr(Reproduction, "robust_estimate", estimate)


def wrong_classical(patch, row):
    right = formulas.CLASSICAL[row.problem]
    patch.setitem(formulas.CLASSICAL, row.problem, lambda mu, sigma, t: right(mu, sigma, t + 1e-3))


def mended(name, right):
    return lambda patch, row: patch.setattr(formulas, name, right)


def descent_ends(**changes):
    return returns(DualSlice, "descend", lambda end: end._replace(**changes))


def swapped_problems(patch, row):
    original, other = Reproduction.bound, {"UZPM": "UFPM", "UFPM": "UZPM"}
    patch.setattr(
        Reproduction, "bound", lambda self, data, tag, at: original(self, data, other[tag], at)
    )


def with_2_for_4(patch, row):
    right = formulas.proposition_2_2
    patch.setattr(formulas, "proposition_2_2", lambda *cases, factor: right(*cases))


stops_short = returns(DualSlice, "descend", lambda end: end._replace(lambda2=end.lambda2 + 0.01))
wrong_solver = bounds(lambda b: {"value": b.value * (1 if b.method == "exact" else 1.01)})
# For each test, the ways to turn it: to spoil it if it holds, and to mend it if it does not.
TURNS = {
    "approaches": [
        bounds(lambda b: {"value": 0.99 * b.value}),
        bounds(lambda b: {"value": b.classical}),
    ],
    "buy_and_hold": [returns(statements, "best_rebound", lambda best: 1.5 * best)],
    "finite_surface": [returns(DualSlice, "value", lambda values: values + np.inf)],
    "rescaling": [in_any_units],
    "r1_units": [in_any_units],
    "r1_coverage": [returns(statements, "r1_delta", lambda delta: 10 * delta)],
    "mesh_accuracy": [runs(lambda run, row: {"difference": 9e-4 if row.reason else 11e-4})],
    "one_mesh": [runs(lambda run, row: {"difference": float(run.placement != "shifted 1/4")})],
    "mesh_convergence": [runs(lambda run, row: {"difference": run.mesh})],
    "dd_faster": [runs(lambda run, row: {"dd_evaluations": 10**9})],
    "classical_formula": [wrong_classical],
    "lemma": [formula(lambda row: formulas.LEMMAS[row.at])],
    "strong_duality": [bounds(lambda b: {"gap": 1e-6})],
    "descent_at_one_xi": [stops_short, descent_ends(evaluations=1000)],
    "linear_cost": [stops_short, descent_ends(evaluations=10 * 10)],
    "descent_solves": [formula(lambda row: formulas.PROPOSITIONS), wrong_solver],
    "spherical_solves": [returns(formulas, "radial_slope", lambda s: s + 1e-4), wrong_solver],
    "two_sample_distance": [returns(formulas, "two_sample_distance", lambda w: w / 2**0.5)],
    "first_case": [with_2_for_4],
    "transport_budget": [mended("p1b_transport_cost", lambda alpha, delta: delta - alpha)],
    "constraint_set": [mended("d1c_moment_terms", lambda u, mu, sigma: (u, u**2))],
    "atom_weights": [mended("d1d_atom_terms", lambda a_0, a_i: a_0 + a_i.mean())],
    "axis_label": [swapped_problems],
}


@pytest.mark.parametrize("row", STATEMENTS, ids=ids)
def test_a_statement_turns_with_its_evidence(row, claims, ours, monkeypatch):
    for turn in TURNS[row.check]:
        with monkeypatch.context() as patch:
            change_runs = turn(patch, row) or list
            turned = ledger.check(row, Reproduction(ours.samples, change_runs(ours.meshes)))
        assert {turned.claim.verdict, claims[row.id].verdict} == {"reproduced", "differs"}


def test_one_placement_must_serve_all_the_examples(ours):
    served = dict(zip(mesh.EXAMPLES, cycle(mesh.PLACEMENTS)))
    meshes = [
        replace(run, difference=float(run.placement != served[run.dataset, run.problem]))
        for run in ours.meshes
    ]
    scattered = Reproduction(ours.samples, meshes)
    for row in printed.select(check="mesh_accuracy"):
        assert ledger.check(row, scattered).claim.verdict == "reproduced"
    (together,) = printed.select(check="one_mesh")
    assert ledger.check(together, scattered).claim.verdict == "differs"


def test_rescaling_is_also_tested_at_a_given_radius(ours, monkeypatch):
    (row,) = printed.select(check="rescaling")
    in_any_units(monkeypatch, row)
    bounds(lambda b: {"value": b.value + 1e-6})(monkeypatch, row)
    claim = ledger.check(row, ours).claim
    assert claim.ours == "another bound at a given δ; the same bound at β = 0.95"
    assert claim.verdict == "differs"
