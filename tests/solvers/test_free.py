"""Free moments, against the cone program and the worst cases' own values."""

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.model.measures import ConditionalValueAtRisk, Level
from drmp.radius import Radius
from drmp.risk.panel import tabulate
from drmp.risk.query import Query
from tests.cases import awkward_sample, ordinary_sample
from tests.cone import TAGS, free_bound, free_cost, free_tail_mean, order_of


def case(seed, sample_of=ordinary_sample):
    """A sample, a radius and a threshold, and the options: weights and a floor, or not."""
    rng = np.random.default_rng(seed)
    sample = np.full(3, 2.0) if seed % 17 == 0 else sample_of(rng)
    std = sample.std() or 1.0
    options = {"weights": rng.uniform(0.05, 1, len(sample))} if rng.random() < 0.4 else {}
    if rng.random() < 0.5:
        options["support_min"] = sample.min() - std * rng.choice([0, 0.3])
    taus = (*(sample.mean() + std * rng.normal(size=2) * [0.5, 2]), *rng.choice(sample, 2))
    return sample, std**2 * 10 ** rng.uniform(-2.5, 1), float(rng.choice(taus)), options


def squared_distance(sample, weights, worst):
    """Between the two quantile functions."""
    order = np.argsort(sample)
    weights = np.ones(len(sample)) if weights is None else weights
    ours, theirs = np.cumsum(weights[order]) / weights.sum(), np.cumsum(worst.probabilities)
    cuts = np.unique([0, *ours[:-1], *theirs[:-1], 1])
    middles = (cuts[1:] + cuts[:-1]) / 2
    moves = sample[order][ours[:-1].searchsorted(middles)]
    moves = moves - worst.atoms[theirs[:-1].searchsorted(middles)]
    return np.diff(cuts) @ moves**2


@pytest.mark.parametrize("seed", range(150))
def test_a_bound_is_the_cone_programs_and_its_worst_case_reaches_it(seed):
    tag, (sample, delta, tau, options) = TAGS[seed % 6], case(seed)
    found = drmp.bound(sample, tag, tau=tau, delta=delta, moments="free", **options)
    assert found.value == pytest.approx(free_bound(sample, tag, tau, delta, **options), abs=2e-6)

    worst = found.worst_case
    excess = (worst.atoms - tau) * (1 if tag[0] == "U" else -1)
    payoffs = (excess >= 0) * np.abs(excess) ** order_of(tag)
    assert worst.probabilities @ payoffs == pytest.approx(found.value, rel=1e-10, abs=1e-12)
    assert squared_distance(sample, options.get("weights"), worst) <= delta * (1 + 1e-9)
    assert worst.atoms[0] >= options.get("support_min", -np.inf)


@pytest.mark.parametrize("seed", range(40))
def test_cvar_is_the_cone_programs_in_both_tails(seed):
    sample, delta, _, options = case(seed)
    level = (0.5, 0.8, 0.95)[seed % 3]
    found = drmp.cvar(sample, level=level, delta=delta, moments="free", **options)
    assert found.value == pytest.approx(free_tail_mean(sample, level, delta, **options), abs=1e-5)

    floor = {"support_min": options.get("support_min")}
    of_gains = ConditionalValueAtRisk(Level.of(level), -1)
    query = Query.of(of_gains, Radius("delta", delta), moments="free", **floor)
    expected = free_tail_mean(sample, level, delta, -1, **floor)
    assert tabulate(query, {"": sample})["cvar"][0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_var_is_where_the_worst_probability_passes_the_level(seed):
    sample, delta, _, options = case(seed)
    level = (0.5, 0.8, 0.95)[seed % 3]
    found = drmp.var(sample, level=level, delta=delta, moments="free", **options).value
    chances = [free_bound(sample, "UZPM", found + step, delta, **options) for step in (-1e-3, 1e-3)]
    assert chances[0] > 1 - level > chances[1]
    order = drmp.order_quantity(sample, service_level=level, delta=delta, moments="free", **options)
    assert order.quantity == found


@pytest.mark.parametrize("seed", range(40))
def test_no_order_has_a_lower_worst_cost(seed):
    sample, delta, _, options = case(seed)
    costs = ((9, 1), (1, 1), (1, 4))[seed % 3]
    found = drmp.order_quantity(
        sample, underage=costs[0], overage=costs[1], delta=delta, moments="free", **options
    )
    less, own, more = (
        free_cost(sample, found.quantity + step, *costs, delta, **options)
        for step in (-0.02, 0, 0.02)
    )
    assert found.worst_cost == pytest.approx(own, abs=1e-5)
    assert min(less, more) > own - 1e-5


@pytest.mark.parametrize("seed", range(60))
def test_a_trajectory_is_its_bounds_and_holds_the_pinned_one(seed):
    tag, (sample, delta, tau, options) = TAGS[seed % 6], case(seed, awkward_sample)
    question = {"tau": tau, "moments": "free", **options}
    deltas = [0, delta / 1e9, delta, 100 * delta]
    values = drmp.trajectory(sample, tag, deltas=deltas, **question)["value"].tolist()
    alone = [drmp.bound(sample, tag, delta=one, **question) for one in deltas]
    assert values == pytest.approx([one.value for one in alone], rel=1e-12)
    assert values[0] == alone[0].empirical and values == sorted(values)
    pinned = drmp.bound(sample, tag, delta=delta, **question | {"moments": "pinned"})
    assert values[2] >= pinned.value * (1 - 1e-6)


@pytest.mark.parametrize("support_min", [None, 0])
def test_a_panel_of_ragged_series_gives_each_its_own_answer(support_min):
    rng = np.random.default_rng(1)
    columns = [pd.Series(np.abs(ordinary_sample(rng))) for _ in range(20)] + [pd.Series([3.0])]
    table, model = pd.concat(columns, axis=1), {"moments": "free", "support_min": support_min}
    model["delta"] = 0.3

    def each(question, column, **options):
        return pytest.approx(drmp.each_column(table, question, **options, **model)[column].tolist())

    for tag in TAGS:
        alone = [drmp.bound(x, tag, tau="p60", **model).value for x in columns]
        assert alone == each(tag, "value", tau="p60")
    for name, measure in (("var", drmp.var), ("cvar", drmp.cvar)):
        assert [measure(x, level=0.8, **model).value for x in columns] == each(
            name, name, level=0.8
        )
    costs = {"underage": 3, "overage": 2}
    alone = [drmp.order_quantity(x, **costs, **model).quantity for x in columns]
    assert alone == each("order", "quantity", **costs)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"delta": 1, "moments": "free", "mean": 2}, "mean pins a moment"),
        ({"delta": 1, "moments": "free", "method": "dd"}, "cannot honour moments='free'"),
        ({"delta": 1, "moments": "loose"}, "pinned or free"),
        ({"confidence": 0.95, "moments": "pinned"}, "frees the moments"),
        ({"confidence": 0.95, "delta": 1}, "exactly one"),
    ],
)
def test_options_that_contradict_each_other_are_refused(options, cause):
    with pytest.raises(drmp.InputError, match=cause):
        drmp.bound([1, 2, 4], "excess", tau=2, **options)
