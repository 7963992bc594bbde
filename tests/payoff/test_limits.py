"""A confidence for a monotone payoff."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import drmp
from benchmarks.coverage import layer_ends
from drmp.model.ambiguity import Ambiguity
from drmp.model.formula import parse_payoff, problem_payoff
from drmp.model.problems import PROBLEMS
from drmp.radius.confidence import BEYOND, HEAVY, ON_A_JUMP
from drmp.radius.envelope import SHAPE, Envelope

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CLAIMS = np.random.default_rng(20).lognormal(size=59)
LAYER = "min(max(x - 2, 0), 30)"


def ask(sample, payoff, **options):
    return drmp.expectation(sample, payoff, confidence=0.95, **options)


@pytest.mark.parametrize("tag", PROBLEMS)
@pytest.mark.parametrize(("tau", "floor"), [(2.0, None), (0.5, 0), (40.0, None)])
def test_each_of_the_six_problems_keeps_its_bound(tag, tau, floor):
    found = ask(CLAIMS, problem_payoff(PROBLEMS[tag], tau).text, support_min=floor)
    expected = drmp.bound(CLAIMS, tag, tau=tau, confidence=0.95, support_min=floor)
    assert found.upper.value == pytest.approx(expected.value, rel=1e-8)


@pytest.mark.parametrize("tau", [0.01, 2, 40])
def test_both_ends_of_a_probability_are_clopper_and_pearsons(tau):
    found = ask(CLAIMS, f"x > {tau}")
    exact = stats.binomtest(int((tau < CLAIMS).sum()), len(CLAIMS)).proportion_ci(0.9)
    assert [found.lower.value, found.upper.value] == pytest.approx(list(exact), abs=1e-8)
    assert found.warnings == ()


@pytest.mark.parametrize("payoff", [LAYER, "min(x, 25)^2 * (x > 0)", "x + 3*max(x - 20, 0)"])
@pytest.mark.parametrize("cap", [None, 22.0])
def test_the_upper_end_is_the_envelopes_expectation_integrated_numerically(payoff, cap):
    y = np.sort(CLAIMS)[::-1]
    chances = np.append(stats.beta.ppf(0.95, np.arange(len(y)) + 1, len(y) - np.arange(len(y))), 1)
    tail = stats.genpareto(SHAPE, y[0], Envelope(Ambiguity.checked(y), 1, 0.95).scale.item())
    function = parse_payoff(payoff)

    def paid(outcome):
        return function(np.array([min(outcome, cap or np.inf)])).item() * tail.pdf(outcome)

    edges = [y[0], 20, 22, 25, 32, np.inf]
    beyond = sum(integrate.quad(paid, *part)[0] for part in pairwise(edges))
    expected = np.diff(chances) @ function(y) + chances[0] * beyond
    assert ask(y, payoff, support_max=cap).upper.value == pytest.approx(expected, rel=1e-6)


def test_the_ends_are_the_limits_that_the_benchmark_scores_and_their_radii_give_them():
    found = ask(CLAIMS, LAYER)
    limits = layer_ends(CLAIMS[None], LAYER)["`--confidence`"].ravel()
    assert (found.moments, found.confidence, found.delta) == ("free", 0.95, None)
    for name, limit in zip(("lower", "upper"), limits, strict=True):
        end = getattr(found, name)
        again = drmp.expectation(CLAIMS, LAYER, delta=end.delta, moments="free")
        assert getattr(again, name).value == end.value == pytest.approx(limit, rel=1e-8)
        assert drmp.verify(end.certificate()).value == end.value


def test_a_falling_payoff_is_the_mirror_image_of_a_rising_one():
    rising = ask(CLAIMS, f"{LAYER} + (x >= 50) + (x > -1)", support_min=-3)
    falling = ask(-CLAIMS, "min(max(-x - 2, 0), 30) + (x <= -50) + (x < 1)", support_max=3)
    assert falling.upper.value == pytest.approx(rising.upper.value)
    assert falling.lower.value == pytest.approx(rising.lower.value)


def test_each_end_covers_a_layer_of_skewed_claims():
    population = stats.lognorm(1)
    truth = integrate.quad(population.sf, 2, 32)[0]
    samples = population.rvs((3000, 59), random_state=np.random.default_rng(0))
    lower, upper = layer_ends(samples, LAYER)["`--confidence`"]
    assert min(np.mean(lower <= truth), np.mean(upper >= truth)) >= 0.95
    assert np.median(upper) < 3 * truth


def test_a_payoff_that_rises_and_falls_is_refused_unless_the_support_hides_one_side():
    with pytest.raises(drmp.InputError, match=r"never falls or never rises.*give a radius"):
        ask(CLAIMS, "abs(x)")
    assert ask(CLAIMS, "abs(x)", support_min=0).upper.value > CLAIMS.mean()


def test_the_tail_is_warned_of_only_where_the_payoff_slopes_beyond_the_sample():
    heavy = stats.pareto(1.2).ppf((np.arange(100) + 0.5) / 100)
    with pytest.warns(UserWarning, match="heavier") as raised:
        assert ask(heavy, "min(max(x - 2, 0), 500)").warnings == (HEAVY,)
    assert raised[0].filename == __file__
    assert ask(heavy, LAYER).warnings == ()
    assert BEYOND in ask(CLAIMS, "min(max(x - 100, 0), 5)").warnings
    assert "too short" in ask(CLAIMS[:10], LAYER).warnings[0]


def test_values_on_a_jump_widen_one_end_and_the_warning_says_how_to_mend_it():
    counts = np.random.default_rng(0).poisson(4, 200)
    on_it, between = ask(counts, "x >= 5"), ask(counts, "x >= 4.5")
    assert (on_it.warnings, between.warnings) == ((ON_A_JUMP,), ())
    assert on_it.lower.value == pytest.approx(np.mean(counts > 5))
    assert on_it.lower.value < between.lower.value
    assert on_it.upper.value == pytest.approx(between.upper.value)


def test_a_constant_sample_gets_only_what_the_binomial_limit_allows():
    assert ask([0] * 20, "x > 1").upper.value == pytest.approx(1 - 0.05 ** (1 / 20))
    with pytest.raises(drmp.InputError, match="constant"):
        ask([0] * 20, LAYER)
