"""The parser, against Python's own reading of the same text in exact fractions."""

import ast
import random
from fractions import Fraction

import numpy as np
import pytest

import drmp
from drmp.model.formula import MOST_CHARACTERS, MOST_PIECES, parse_payoff, problem_payoff
from drmp.model.problems import PROBLEMS

POINTS = np.arange(-24, 25) / 4  # they hold every knot that the random numbers make by themselves
INF = np.inf


def pythons_value(text, x):
    class Exact(ast.NodeTransformer):
        def visit_Constant(self, node):
            return ast.parse(f"Fraction('{node.value}')", mode="eval").body

    tree = ast.fix_missing_locations(Exact().visit(ast.parse(text, mode="eval")))
    return float(eval(compile(tree, "", "eval"), {"Fraction": Fraction, "x": Fraction(x)}))


def random_text(rng, depth=3):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(["x", "x", "x", "0", "1", "2", "0.5", "3"])
    a, b, c = (random_text(rng, depth - 1) for _ in range(3))
    test, other = rng.choices(["<", "<=", ">", ">=", "==", "!="], k=2)
    forms = [f"{a} + {b}", f"{a} - {b}", f"{a} * {b}", f"-{a}", f"({a}) / 4", f"({a})**2"]
    forms += [f"min({a}, {b})", f"max({a}, {b}, {c})", f"abs({a})"]
    return rng.choice([*forms, f"({a} {test} {b})", f"({a} {test} {b} {other} {c})"])


def test_random_formulas_mean_what_python_says_at_their_knots_too():
    rng = random.Random(0)
    accepted = 0
    for _ in range(300):
        text = random_text(rng)
        try:
            payoff = parse_payoff(text)
        except drmp.InputError as error:
            refusal = str(error)
        else:
            accepted += 1
            points = rng.sample(sorted(POINTS), 6) + [k for k in payoff.knots if k in POINTS]
            expected = [pythons_value(text, x) for x in points]
            assert payoff(np.array(points)) == pytest.approx(expected, abs=1e-12), text
            continue
        assert "power of x above 2" in refusal, text
    assert accepted > 200


def test_damaged_text_is_read_or_refused_and_nothing_else():
    rng = random.Random(1)
    scraps = [*"()+-*/^,.<>=!xe019 _'\"\\\n\0[%²٣≤", "**", "min(", "1e99", "1e-99", "9" * 200]
    refused = 0
    for _ in range(1500):
        letters = list(random_text(rng, 2))
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(letters) + 1)
            letters[place : place + rng.randint(0, 2)] = [rng.choice(scraps)]
        try:
            payoff = parse_payoff("".join(letters))
        except drmp.InputError:
            refused += 1
        else:
            assert np.isfinite(payoff(POINTS)).all()
            assert list(payoff.knots) == sorted(set(payoff.knots))
    assert 500 < refused < 1450


@pytest.mark.parametrize(
    ("text", "marked", "cause"),
    [
        ("max(y - 1, 0)", "y - 1", "name is unknown"),
        ("__import__('os')", "__import__", "name is unknown"),
        ("x.real", ".real", "expected an operator"),
        ("1 + x^3", "^3", "above 2"),
        ("x * x * x", "* x$", "above 2"),
        ("(x^2)^2", "^2$", "above 2"),
        ("x^0.5", "^0.5", "whole number"),
        ("2^x", "^x", "whole number"),
        ("9^9^9", "^9^9", "whole number"),
        ("1 / x", "/ x", "divides by x"),
        ("x^-1", "^-1", "divides by x"),
        ("x / (1 - 1)", "/ (1", "divides by 0"),
        ("2x", "x", "expected an operator"),
        ("x = 1", "= 1", "expected an operator"),
        ("min(x)", "min", "two or more"),
        ("abs(x, 1)", "abs", "one argument"),
        ("min(max(x - 1,500, 0), 50)", ",500", "another argument"),
        ("min(x, 2,5)", ",5", "another argument"),
        ("max(x, 0", "$", "found the end"),
        ("", "$", "found the end"),
        ("x + 1e999999999", "1e9", "a number must be"),
        ("1e60 * 1e60", "* 1e60", "a number must be"),
        ("(1.0000001^100)^100", "^100", "too many digits"),
    ],
)
def test_a_refusal_points_at_the_place(text, marked, cause):
    with pytest.raises(drmp.InputError, match=cause) as raised:
        parse_payoff(text)
    _, excerpt, mark = str(raised.value).split("\n")
    assert (excerpt + "$")[mark.index("^") :].startswith(marked)


@pytest.mark.parametrize("text", ["min(x-1,500)", "min(x - 1, 500, 600)", "min(x-1,500,x)"])
def test_a_comma_between_digits_is_read_where_it_can_only_part_arguments(text):
    assert parse_payoff(text)(np.array([3.0, 900.0])).tolist() == [2, 500]


def test_the_limits_are_as_stated():
    def stairs(count):
        return "+".join(f"(x>{step})" for step in range(count - 1))

    assert len(parse_payoff(stairs(MOST_PIECES)).pieces) == MOST_PIECES
    assert parse_payoff("x".ljust(MOST_CHARACTERS)).text == "x"
    for text, cause in [
        (stairs(MOST_PIECES + 1), "more than 50 pieces"),
        ("x".ljust(MOST_CHARACTERS + 1), "the limit is 1,000"),
        ("(" * 400 + "x" + ")" * 400, "nested"),
        ("-" * 900 + "x", "nested"),
        ("(x > 1) + (x > 1.00000000000000000001)", "closer together than a float"),
        (lambda x: x, "must be text"),
    ]:
        with pytest.raises(drmp.InputError, match=cause):
            parse_payoff(text)


@pytest.mark.parametrize(
    ("text", "x", "value"),
    [
        ("x / 10 <= 0.3", 3, 1),
        ("x * 0.1 < 0.3", 3, 0),
        ("x == 0.1 + 0.2", 0.3, 1),
        ("-x^2", 3, -9),
        ("2^-1 * X", 3, 1.5),
        ("1 ≤ x − 2", 3, 1),
        ("max(x - 1000000000, 0)^2", 1e9 + 1, 1),
        ("(x - 1000000000)^2 + 1", 1e9 + 1, 2),
    ],
)
def test_numbers_are_exact_until_the_end(text, x, value):
    assert parse_payoff(text)(np.array([float(x)])).item() == value


@pytest.mark.parametrize(
    ("text", "floor", "cap", "direction"),
    [
        ("min(max(x - 150.1, 0), 0.2)", -INF, INF, 1),
        ("x < 3", -INF, INF, -1),
        ("max(3 - x, 0)^2", -INF, INF, -1),
        ("1 <= x <= 2", -INF, INF, 0),
        ("1 <= x <= 2", 1, INF, -1),
        ("1 <= x <= 2", -INF, 2, 1),
        ("x^2", -INF, INF, 0),
        ("x^2", 0, INF, 1),
        ("x - (x == 1)", -INF, INF, 0),
        ("x - (x >= 1)", -INF, INF, 0),
    ],
)
def test_whether_a_payoff_is_monotone_depends_on_the_support(text, floor, cap, direction):
    assert parse_payoff(text).direction(floor, cap) == direction


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=list(PROBLEMS))
@pytest.mark.parametrize("tau", [-1.25, 0.0, 2.0, 1e-7])
def test_each_of_the_six_problems_is_a_payoff(problem, tau):
    assert problem_payoff(problem, tau)(POINTS) == pytest.approx(problem.payoff(POINTS, tau))
