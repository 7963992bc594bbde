import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import drmp
from drmp.model.ambiguity import Ambiguity
from drmp.model.measures import ConditionalValueAtRisk, Level
from drmp.radius import Radius
from drmp.radius.confidence import HEAVY
from drmp.radius.envelope import SHAPE, Envelope
from drmp.risk.coverage import Score, bounds_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RNG = np.random.default_rng(12)
SAMPLES = {
    "skewed": RNG.lognormal(size=59),
    "short": RNG.gamma(3, size=12),
    "long": RNG.gamma(2, size=400),
    "counts": RNG.poisson(3, size=120).astype(float),
    "lumpy": np.ceil(RNG.lognormal(1, 0.8, size=80)) * (RNG.random(80) < 0.3),
    "two values": np.array([0.0, 1.0]),
}
PROBLEMS = {"UZPM": 0, "UFPM": 1, "USPM": 2, "LZPM": 0, "LFPM": 1, "LSPM": 2}
QUESTIONS = [*PROBLEMS, "var", "cvar"]
CVAR = ConditionalValueAtRisk(Level.of(0.95))
each_sample = pytest.mark.parametrize("x", SAMPLES.values(), ids=list(SAMPLES))
each_question = pytest.mark.parametrize("question", QUESTIONS)


def ask(question, x, tau=2.0, **options):
    options = options if "delta" in options else {"confidence": 0.95} | options
    if question in PROBLEMS:
        return drmp.bound(x, question, tau=tau, **options)
    return getattr(drmp, question)(x, level=0.95, **options)


def quantiles(distribution, n):
    return distribution.ppf((np.arange(n) + 0.5) / n)


@pytest.mark.slow
@each_sample
@each_question
@pytest.mark.parametrize("floor", [None, 0])
def test_the_reported_set_gives_the_bound_whatever_the_order_of_the_values(x, question, floor):
    found = ask(question, x, support_min=floor)
    assert (found.moments, found.confidence) == ("free", 0.95)
    assert found.value >= found.empirical
    assert found.value == ask(question, x[::-1], support_min=floor).value
    again = ask(question, x, delta=found.delta, moments="free", support_min=floor)
    assert again.value == found.value
    if question in PROBLEMS:
        proven = drmp.verify(found.certificate()).upper_bound
        assert proven == pytest.approx(found.value)


@pytest.mark.slow
@each_sample
@each_question
@pytest.mark.parametrize(("scale", "origin", "floored"), [(1e-9, 0, False), (12, -1e6, True)])
def test_units_and_origin_do_not_matter(x, question, scale, origin, floored):
    plain = ask(question, x, support_min=0 if floored else None)
    moved = ask(
        question, scale * x + origin, 2 * scale + origin, support_min=origin if floored else None
    )
    if question in PROBLEMS:
        restored = moved.value / scale ** PROBLEMS[question]
    else:
        restored = (moved.value - origin) / scale
    assert restored == pytest.approx(plain.value, rel=1e-7)
    assert moved.delta / scale**2 == pytest.approx(plain.delta, rel=1e-6)
    assert moved.warnings == plain.warnings


@each_sample
@each_question
def test_more_confidence_never_lowers_the_bound(x, question):
    values = [ask(question, x, confidence=c).value for c in (0.05, 0.5, 0.8, 0.95, 0.99, 1 - 1e-9)]
    assert values == sorted(values)
    assert values[0] < values[-1] or values[0] == 1


@each_sample
@pytest.mark.parametrize("order", "ZFS")
def test_a_lower_tail_is_the_upper_tail_of_the_mirror_image(x, order):
    assert ask(f"L{order}PM", x).value == pytest.approx(ask(f"U{order}PM", -x, -2).value)


@each_sample
@pytest.mark.parametrize("tau", [0.5, 2, 3, 50])
@pytest.mark.parametrize("floor", [None, 0])
def test_a_probability_is_the_exact_binomial_limit(x, tau, floor):
    for problem, hits in (("UZPM", x >= tau), ("LZPM", x <= tau)):
        limit = stats.binomtest(int(hits.sum()), len(x), alternative="less").proportion_ci().high
        assert ask(problem, x, tau, support_min=floor).value == pytest.approx(limit)


@pytest.mark.parametrize("n", [59, 60, 93, 250, 20_000])
@pytest.mark.parametrize("level", [0.5, 0.9, 0.95])
def test_var_and_a_service_level_order_are_the_binomial_order_statistic(n, level):
    rng = np.random.default_rng(n)
    for x in (rng.lognormal(size=n), *rng.poisson(3, (4, n)), *rng.poisson(0.1, (2, n))):
        limit = np.sort(x)[int(stats.binom.ppf(0.95, n, level))]
        found = drmp.var(x, level=level, confidence=0.95).value
        assert found == limit  # for counts, less would be a miss, and more a unit too many
        assert drmp.order_quantity(x, service_level=level, confidence=0.95).quantity == found


@pytest.mark.parametrize("name", ["skewed", "short", "long", "lumpy"])
def test_the_bounds_are_those_of_one_distribution_integrated_numerically(name):
    y = np.sort(SAMPLES[name])[::-1]
    chances = np.append(stats.beta.ppf(0.95, np.arange(len(y)) + 1, len(y) - np.arange(len(y))), 1)
    scale = Envelope(Ambiguity.checked(y), 1, 0.95).scale.item()
    tail = stats.genpareto(SHAPE, y[0], scale)

    def moment(tau, order):
        beyond = integrate.quad(lambda v: (v - tau) ** order * tail.pdf(v), max(tau, y[0]), np.inf)
        return np.diff(chances) @ np.maximum(y - tau, 0) ** order + chances[0] * beyond[0]

    for tau in (2, 1.5 * y[0]):
        assert ask("UFPM", y, tau).value == pytest.approx(moment(tau, 1), rel=1e-4)
        assert ask("USPM", y, tau).value == pytest.approx(moment(tau, 2), rel=1e-4)
    var = ask("var", y).value
    assert ask("cvar", y).value == pytest.approx(var + moment(var, 1) / 0.05, rel=1e-4)
    if chances[0] > 0.05:
        assert var == pytest.approx(tail.isf(0.05 / chances[0]))


@each_sample
@each_question
def test_equal_weights_and_weights_of_zero_change_nothing(x, question):
    weighted = ask(question, [*x, 1e6], weights=[0.3] * len(x) + [0])
    assert weighted.value == pytest.approx(ask(question, x).value)


@each_question
def test_weights_count_as_their_effective_number_of_values(question):
    x, weights = SAMPLES["long"], 0.9 ** np.arange(400)  # as good as 19 values
    found = ask(question, x, weights=weights)
    assert found.value == pytest.approx(ask(question, x, weights=1e-200 * weights).value)
    plain = ask(question, x)
    assert found.value - found.empirical > 2 * (plain.value - plain.empirical)
    assert any("too short" in text for text in found.warnings) == (PROBLEMS.get(question) != 0)


@each_sample
@pytest.mark.parametrize("order", "FS")
def test_a_floor_tightens_the_lower_tail_alone(x, order):
    floored = ask(f"L{order}PM", x, support_min=0)
    assert floored.empirical <= floored.value < ask(f"L{order}PM", x).value
    assert floored.value <= 2 ** PROBLEMS[f"L{order}PM"]
    assert ask(f"U{order}PM", x, support_min=0).value == pytest.approx(ask(f"U{order}PM", x).value)


@each_question
@pytest.mark.parametrize("tau", [-1, 0])
def test_a_threshold_at_or_under_the_floor_has_a_finite_answer(question, tau):
    found = ask(question, SAMPLES["skewed"], tau, support_min=0)
    assert np.isfinite([found.value, found.delta]).all()
    if question in ("LFPM", "LSPM"):
        assert found.value == 0


@pytest.mark.parametrize("question", ["UFPM", "USPM", "LFPM", "LSPM", "var", "cvar"])
def test_a_constant_sample_is_refused_where_the_tail_matters(question):
    with pytest.raises(drmp.InputError, match=r"constant.*give delta"):
        ask(question, [0.1] * 20)


def test_a_constant_sample_gets_what_the_binomial_limit_alone_allows():
    with pytest.warns(UserWarning, match="constant"):
        assert ask("UZPM", [0] * 20).value == pytest.approx(1 - 0.05 ** (1 / 20))
    with pytest.warns(UserWarning, match="constant"):
        assert ask("var", [7] * 59).value == 7


@pytest.mark.parametrize(
    ("level", "confidence", "needed"), [(0.95, 0.95, 59), (0.99, 0.95, 299), (0.95, 0.8, 32)]
)
@pytest.mark.parametrize("risk", [drmp.var, drmp.cvar])
def test_a_sample_too_short_for_the_level_says_how_many_it_takes(risk, level, confidence, needed):
    with pytest.warns(UserWarning, match=f"too short: it takes {needed} values") as raised:
        found = risk(quantiles(stats.norm(), needed - 1), level=level, confidence=confidence)
    assert found.warnings == (str(raised[0].message),)
    assert raised[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        risk(quantiles(stats.norm(), needed), level=level, confidence=confidence)


@pytest.mark.parametrize("n", [59, 250, 2000])
@pytest.mark.parametrize(
    ("distribution", "heavy"),
    [
        (stats.norm(), False),
        (stats.expon(), False),
        (stats.t(5), False),
        (stats.poisson(0.3), False),
        (stats.lognorm(2), True),
        (stats.pareto(1.5), True),
        (stats.cauchy(), True),
    ],
)
def test_a_heavy_tail_gets_a_warning(distribution, heavy, n):
    assert (HEAVY in ask("cvar", quantiles(distribution, n)).warnings) == heavy


def test_only_the_tail_that_is_asked_about_is_judged():
    x = quantiles(stats.pareto(1.2), 100)
    assert (ask("LFPM", x).warnings, ask("UFPM", x).warnings) == ((), (HEAVY,))


def test_a_threshold_beyond_the_sample_gets_a_warning_and_a_positive_bound():
    with pytest.warns(UserWarning, match="no value of the sample is beyond"):
        assert ask("UFPM", SAMPLES["counts"], 30).value > 0


@pytest.mark.parametrize("floor", [None, 0])
def test_a_ragged_panel_equals_single_calls(floor):
    frame = pd.DataFrame({name: pd.Series(x) for name, x in (SAMPLES | {"flat": [3] * 9}).items()})
    options = {"confidence": 0.95, "support_min": floor}
    risks = drmp.each_column(frame, "risk", **options)
    orders = drmp.each_column(frame, "order", service_level=0.95, **options)
    bounds = {name: drmp.each_column(frame, name, tau=2, **options) for name in PROBLEMS}
    for name, x in SAMPLES.items():
        single = {question: ask(question, x, support_min=floor) for question in QUESTIONS}
        found = [
            *(table.value[name] for table in bounds.values()),
            *risks.loc[name, ["var", "cvar"]],
        ]
        assert found == pytest.approx([one.value for one in single.values()], rel=1e-10)
        assert orders.quantity[name] == pytest.approx(single["var"].value, rel=1e-10)
        assert all(text in risks.note[name] for text in single["cvar"].warnings)
    assert np.isnan(risks.cvar["flat"])
    assert "constant" in risks.note["flat"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("population", "n", "coverage", "tightness"),
    [
        (stats.norm(), 59, 0.93, 1.8),
        (stats.norm(), 250, 0.95, 1.35),
        (stats.lognorm(1), 59, 0.93, 2.2),
        (stats.lognorm(1), 250, 0.95, 1.7),
        (stats.lomax(3), 59, 0.93, np.inf),
        (stats.t(4), 59, 0.93, np.inf),
    ],
)
def test_cvar_is_covered_and_not_by_too_much(population, n, coverage, tightness):
    truth = population.expect(lb=population.ppf(0.95)) / 0.05
    samples = population.rvs((4000, n), random_state=np.random.default_rng(0))
    score = Score.of(bounds_of(samples, CVAR, Radius("confidence", 0.95)), truth)
    assert score.coverage >= coverage
    assert score.tightness <= tightness


@pytest.mark.parametrize("confidence", [5e-324, 1e-300, 1e-100, 1e-9])
def test_next_to_no_confidence_gives_the_samples_own_figure_and_a_warning(confidence):
    x = np.arange(59.0) ** 2
    with pytest.warns(UserWarning, match="under one half"):
        found = [
            drmp.cvar(x, level=0.95, confidence=confidence),
            *(drmp.bound(x, one, tau=900.5, confidence=confidence) for one in PROBLEMS),
        ]
    assert [one.value for one in found] == pytest.approx([one.empirical for one in found])


@pytest.mark.parametrize(
    "x", [quantiles(stats.lognorm(1), 59), np.append(quantiles(stats.norm(), 398), [-60, 60])]
)
def test_the_tails_mean_excess_is_the_manuals_formula(x):
    """The first sample takes the formula's first term, and the second its second."""
    descending = np.sort(x)[::-1]
    k = int(np.ceil(1.3 * np.sqrt(len(x))))
    ranks = (np.arange(len(x)) + 0.5) / len(x)
    lmoments = [descending[::-1] @ p for p in (2 * ranks - 1, 6 * ranks**2 - 6 * ranks + 1)]
    skew = (lmoments[1] + x.sum() / (2 * len(x) ** 2)) / lmoments[0]
    margin = 1 + stats.norm.ppf(0.95) / np.sqrt(k)
    by_top = 1.65 * margin * np.mean(descending[:k] - descending[k]) / (1 - 0.85 * skew)
    above = np.maximum(x - x.mean(), 0)
    by_spread = 1.07 * np.sum(above**2) / np.sum(above)
    assert (by_top > by_spread) == (len(x) == 59)
    scale = Envelope(Ambiguity.checked(x), 1, 0.95).scale.item()
    assert scale / (1 - SHAPE) == pytest.approx(max(by_top, by_spread))


def test_the_cvar_of_all_outcomes_is_a_limit_on_the_mean():
    x = np.arange(59.0)
    assert x.mean() < drmp.cvar(x, level=1e-17, confidence=0.95).value < x.mean() + x.std()
