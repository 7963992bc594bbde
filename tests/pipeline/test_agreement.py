import pytest

from drmp.pipeline.curves import agreement_table, compare, require_agreement


def rows(method, shift, *, problem="USPM", std=10):
    """An exact curve, and another that differs from it by `shift` at δ = 2."""
    common = {"dataset": "d", "problem": problem, "std": str(std)}
    points = [("exact", 1, 5.0), ("exact", 2, 6.0), (method, 1, 5.0), (method, 2, 6.0 + shift)]
    return [
        {**common, "method": name, "delta": str(delta), "value": repr(value)}
        for name, delta, value in points
    ]


@pytest.mark.parametrize(("problem", "scale"), [("LZPM", 1), ("UFPM", 10), ("USPM", 100)])
def test_differences_are_in_units_of_sigma_to_the_order(problem, scale):
    (agreement,) = compare(rows("sm", 0.5, problem=problem))
    assert (agreement.largest_difference, agreement.at_delta) == (0.5 / scale, 2)


@pytest.mark.parametrize(("method", "shift"), [("dd", 9e-6), ("sm", 9e-4), ("sm", -9e-8)])
def test_a_difference_within_tolerance_passes(method, shift):
    (agreement,) = compare(rows(method, shift))
    assert agreement.fault() is None


@pytest.mark.parametrize(
    ("method", "shift", "message"),
    [
        ("dd", 2e-5, "d USPM: dd is 2e-07 σᵏ from exact at δ = 2"),
        ("sm", 2e-3, "beyond the tolerance of 1e-05"),
        ("sm", -2e-7, "2e-09 σᵏ below the truth"),
        ("dd", float("nan"), "dd is nan"),
        ("dd", float("inf"), "dd is inf"),
    ],
)
def test_a_disagreement_fails(method, shift, message):
    with pytest.raises(RuntimeError, match=message):
        require_agreement(compare(rows(method, shift)))


def test_a_constant_sample_is_compared_in_its_own_units():
    assert compare(rows("dd", 0.5, std=0))[0].largest_difference == 0.5


def test_the_exact_solver_alone_gives_a_table_with_no_rows():
    assert agreement_table(compare(rows("dd", 0)[:2]))["largest_difference"] == []
