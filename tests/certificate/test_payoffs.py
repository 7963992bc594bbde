"""The checker's interval for any payoff, found with no help from a solver, and forged pieces."""

import json
import math
import random
from pathlib import Path

import numpy as np
import pytest

import drmp
from tests.payoff_cone import cone_end

LAYER = json.loads((Path(__file__).parent / "version_3.json").read_text("utf-8"))
UNBOUNDED = {"support_min": None, "support_max": None}


def payoff(knots, at_knots, *pieces):
    """Each piece is c₀, c₁ and c₂ about 0."""
    return {"knots": knots, "at_knots": at_knots, "pieces": [[0, *piece] for piece in pieces]}


def proven(**question):
    """The interval that comes with the refusal of a file that has no useful evidence."""
    proof = LAYER | UNBOUNDED | {"value": 1e6, "multipliers": None} | question
    ends = [proof[name] for name in UNBOUNDED if proof[name] is not None]
    proof["worst_case"] = {"atoms": ends[:1] or [0], "probabilities": [1]}
    with pytest.raises(drmp.CertificateError, match="is proven to lie") as refusal:
        drmp.verify(proof)
    return refusal.value.lower_bound, refusal.value.upper_bound


@pytest.mark.parametrize("seed", range(24))
def test_the_interval_holds_the_cone_programs_value(seed):
    """Halves are drawn, so that knots, atoms and the support's ends often coincide."""
    rng = random.Random(seed)

    def half():
        return rng.randint(-6, 6) / 2

    sample = [-2, 2, half(), half()]
    knots = sorted({half() for _ in range(seed % 4)})
    at_knots = [half() for _ in knots]
    pieces = [[rng.choice([0, half()]) for _ in range(3)] for _ in range(len(knots) + 1)]
    options = rng.choice([{"moments": "free"}, {}, {"mean": 0.25, "std": 1.5}])
    for name, end in (("support_min", min(sample)), ("support_max", max(sample))):
        if rng.random() < 0.5:
            options[name] = end * rng.choice([1, 1.5])
    end, sign = rng.choice([("lower", -1), ("upper", 1)])

    edges = [-np.inf, *knots, np.inf]
    intervals = [(*edges[j : j + 2], *piece) for j, piece in enumerate(pieces)]
    points = [(knot, knot, height, 0, 0) for knot, height in zip(knots, at_knots, strict=True)]
    expected = cone_end(sample, intervals + points, sign, 3.0, **options)
    question = {"sample": sample, "payoff": payoff(knots, at_knots, *pieces), "end": end}
    assert proven(**question, **options, delta=3.0) == pytest.approx((expected,) * 2, abs=2e-6)


@pytest.mark.parametrize(
    ("question", "truth"),
    [
        ({"delta": 0}, 0.5),  # the knot's own value counts
        ({"delta": 0, "end": "lower"}, 0.5),
        ({"delta": 1e-30}, 1),  # any room reaches the better side
        ({"delta": 1e-30, "support_max": 1}, 0.5),  # unless it is outside the support
    ],
)
def test_a_jump_keeps_the_side_that_was_written(question, truth):
    above_one = payoff([1], [1], [0, 0, 0], [2, 0, 0])
    ends = proven(sample=[0, 1], payoff=above_one, moments="free", **question)
    assert ends == pytest.approx((truth, truth))


def test_a_jump_at_the_floor_has_no_side_below_it():
    below_zero = payoff([0], [0], [1, 0, 0], [0, 0, 0])
    assert proven(sample=[0, 1], payoff=below_zero, support_min=0) == (0, 0)


def test_the_largest_variance_leaves_one_distribution():
    question = {"sample": [1, 2, 3], "support_min": 0, "support_max": 4, "delta": 9, "std": 2}
    assert proven(**question) == (2, 2)
    with pytest.raises(drmp.CertificateError, match="no distribution within the support"):
        drmp.verify(LAYER | {"std": 3.7})


@pytest.mark.parametrize(("end", "truth"), [("upper", 1 / 4 + 1 / 4), ("lower", 1 / 4)])
def test_many_members_between_a_floor_and_a_cap(end, truth):
    """The outer atoms are held at 0 and 4. The middle half has mean 2 and variance 1."""
    question = {"sample": [1, 2, 2, 3], "support_min": 0, "support_max": 4, "end": end}
    at_least_three = payoff([3], [1], [0, 0, 0], [1, 0, 0])
    ends = proven(**question, payoff=at_least_three, delta=1, std=math.sqrt(2.5))
    assert ends == pytest.approx((truth, truth), abs=1e-6)


def test_the_statement_spells_out_the_pieces_and_the_cap():
    statement = drmp.verify(LAYER).statement
    assert [line.strip() for line in statement[2:6]] == [
        "0  for X ≤ 1",
        "(X − 1)  for 1 < X ≤ 2",
        "2 + (X − 2)  for 2 < X ≤ 5",
        "5  for 5 < X",
    ]
    assert "It has a floor of 0 and a cap of 12." in statement


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"knots": [1, 4, 5]}, "value is off"),
        ({"knots": [2, 1, 5]}, "do not ascend"),
        ({"knots": list(range(101))}, "more than 100 knots"),
        ({"at_knots": [0, 1]}, "a value for each knot"),
        ({"at_knots": [3, 1, 5]}, "multipliers prove only"),
        ({"pieces": [[0, 0, 0, 0]] * 3}, "one piece more"),
        ({"pieces": [[0, 0, 0]] * 4}, "an anchor and three coefficients"),
        ({"Pieces": []}, "imitates"),
    ],
)
def test_forged_pieces_are_refused(change, reason):
    with pytest.raises(drmp.CertificateError, match=reason):
        drmp.verify(LAYER | {"payoff": LAYER["payoff"] | change})


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"end": "lower"}, "outside the proven interval"),
        ({"delta": 0.31}, "outside the proven interval"),
        ({"support_max": 3}, "above support_max"),
        ({"support_max": -1}, "support_min is above"),
        ({"tau": 1}, "has no place"),
    ],
)
def test_true_evidence_for_another_question_is_refused(change, reason):
    with pytest.raises(drmp.CertificateError, match=reason):
        drmp.verify(LAYER | {"multipliers": None} | change)


def test_a_distant_knot_does_not_make_a_value_pass_for_zero():
    towering = payoff([1e30], [1e18], [0, 1, 0], [1e18, 0, 0])
    proof = LAYER | {"payoff": towering, "multipliers": None, "value": 1.25}
    assert drmp.verify(proof)
    with pytest.raises(drmp.CertificateError, match="outside the proven interval"):
        drmp.verify(proof | {"value": 100})
