"""No check is beyond failing: each verdict turns when what it rests on is changed."""

from dataclasses import replace

import numpy as np
import pytest

from drmp.paper import formulas, holdings, ledger, numbers, printed, statements
from drmp.paper.dual_slice import Slice
from drmp.paper.evidence import Evidence, Measured

NUMBERS = printed.select(kind="number")
STATEMENTS = printed.select(kind="statement") + printed.select(kind="slip")


def ids(row):
    return row.id


@pytest.mark.parametrize("row", NUMBERS, ids=ids)
def test_a_number_turns_with_our_value(row, evidence, monkeypatch):
    def verdict(value):
        monkeypatch.setitem(numbers.CHECKS, row.check, lambda *_: Measured(value))
        return ledger.check(row, evidence).verdict

    error = {"exact": 1e-6, "": 0.03, "about": 0.06}[row.precision]
    assert verdict(row.value) == "reproduced"
    assert verdict(row.value * (1 + error)) == verdict(row.value * (1 - error)) == "differs"


def wrap(monkeypatch, owner, name, change):
    """Pass what `owner.name` returns through `change`."""
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: change(original(*given, **named)))


def bounds(change):
    return lambda patch, row: wrap(patch, Evidence, "bound", lambda b: replace(b, **change(b)))


def returns(owner, name, change):
    return lambda patch, row: wrap(patch, owner, name, change)


def runs(change):
    return lambda patch, row: lambda meshes: [{**run, **change(run, row)} for run in meshes]


def formula(table):
    def spoil(patch, row):
        right = table(row)[row.problem]
        patch.setitem(table(row), row.problem, lambda a, b, t: right(a, b, t + 1e-4))

    return spoil


def in_any_units(patch, row):
    """A rule whose δ scales with the square of the units."""
    patch.setattr(
        Evidence,
        "by_r1",
        lambda self, *example, scale: self.bound(*example, 290 * scale**2, scale=scale),
    )


def swapped_problems(patch, row):
    original, other = Evidence.bound, {"UZPM": "UFPM", "UFPM": "UZPM"}
    patch.setattr(
        Evidence, "bound", lambda self, data, tag, at: original(self, data, other[tag], at)
    )


def with_2_for_4(patch, row):
    right = formulas.proposition_2_2
    patch.setattr(formulas, "proposition_2_2", lambda *cases, factor: right(*cases))


wrong_solver = bounds(lambda b: {"value": b.value * (1 if b.method == "exact" else 1.01)})
# For each test, the ways to turn it: to spoil it if it holds, and to mend it if it does not.
TURNS = {
    "approaches": [
        bounds(lambda b: {"value": 0.99 * b.value}),
        bounds(lambda b: {"value": b.classical}),
    ],
    "buy_and_hold": [returns(holdings, "best_rebound", lambda best: 1.5 * best)],
    "finite_surface": [returns(Slice, "value", lambda values: values + np.inf)],
    "rescaling": [bounds(lambda b: {"value": b.value + 1e-6})],
    "r1_units": [in_any_units],
    "r1_coverage": [returns(statements, "r1_delta", lambda delta: 10 * delta)],
    "mesh_accuracy": [runs(lambda run, row: {"difference": 9e-4 if row.reason else 11e-4})],
    "mesh_convergence": [runs(lambda run, row: {"difference": run["mesh"]})],
    "dd_faster": [runs(lambda run, row: {"dd_evaluations": 10**9})],
    "lemma": [formula(lambda row: formulas.LEMMAS[row.at])],
    "strong_duality": [bounds(lambda b: {"gap": 1e-6})],
    "descent_at_one_xi": [
        returns(Slice, "descend", lambda stop: (stop[0], stop[1] + 0.01, stop[2])),
        returns(Slice, "descend", lambda stop: (*stop[:2], 1000)),
    ],
    "descent_solves": [formula(lambda row: formulas.PROPOSITIONS), wrong_solver],
    "spherical_solves": [returns(formulas, "radial_slope", lambda s: s + 1e-4), wrong_solver],
    "two_sample_distance": [returns(formulas, "two_sample_distance", lambda w: w / 2**0.5)],
    "first_case": [with_2_for_4],
    "axis_label": [swapped_problems],
}


@pytest.mark.parametrize("row", STATEMENTS, ids=ids)
def test_a_statement_turns_with_its_evidence(row, entries, evidence, monkeypatch):
    for turn in TURNS[row.check]:
        with monkeypatch.context() as patch:
            change_runs = turn(patch, row) or list
            turned = ledger.check(row, Evidence(evidence.samples, change_runs(evidence.meshes)))
        assert {turned.verdict, entries[row.id].verdict} == {"reproduced", "differs"}
