import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.data.writing import csv_text
from drmp.model.measures import ConditionalValueAtRisk, Level
from drmp.radius import Radius
from drmp.risk.panel import BELOW_ZERO, tabulate
from drmp.risk.query import Query
from tests.cases import INTERMITTENT, ordinary_sample
from tests.cone import TAGS, cone_bound

RNG = np.random.default_rng(0)
SERIES = {f"part {index}": np.abs(ordinary_sample(RNG)) for index in range(30)}


def each(series, question, **options):
    table = pd.DataFrame({name: pd.Series(values, dtype=float) for name, values in series.items()})
    found = drmp.each_column(table, question, **options)
    return {name: column.to_numpy() for name, column in found.items()}


def risks_of_gains(series, level, delta, **options):
    measure = ConditionalValueAtRisk(Level.of(level), -1)
    return tabulate(Query.of(measure, Radius("delta", delta), **options), series)


@pytest.mark.filterwarnings("ignore:.*the sample is skewed")
@pytest.mark.parametrize("tag", TAGS)
@pytest.mark.parametrize("support_min", [None, 0])
@pytest.mark.slow
def test_each_row_is_that_series_own_bound_to_the_last_bit(tag, support_min):
    table = each(SERIES, tag, tau="p70", bootstrap=0.3, support_min=support_min)
    for row, sample in enumerate(SERIES.values()):
        delta = drmp.bootstrap_delta(sample, 0.3)
        found = drmp.bound(sample, tag, tau="p70", delta=delta, support_min=support_min)
        assert [table[name][row] for name in ("delta", "value", "gap")] == [
            delta,
            found.value,
            found.gap,
        ]


@pytest.mark.parametrize("goal", [{"underage": 4, "overage": 1}, {"service_level": 0.8}])
@pytest.mark.slow
def test_each_row_is_that_series_own_order(goal):
    table = each(SERIES, "order", delta=0.02, support_min=0, **goal)
    alone = [drmp.order_quantity(x, delta=0.02, support_min=0, **goal) for x in SERIES.values()]
    assert table["quantity"].tolist() == [order.quantity for order in alone]


def test_gains_are_losses_with_the_sign_changed():
    table = risks_of_gains(SERIES, 0.75, 0.02)
    for name, measure in (("var", drmp.var), ("cvar", drmp.cvar)):
        alone = [measure(-sample, level=0.75, delta=0.02) for sample in SERIES.values()]
        for suffix, field in (
            ("", "value"),
            ("_empirical", "empirical"),
            ("_classical", "classical"),
        ):
            assert table[name + suffix] == pytest.approx(
                [getattr(one, field) for one in alone], abs=1e-9
            )


@pytest.mark.parametrize("delta", [0.01, 0.2, 9])
def test_a_floor_on_gains_caps_the_loss(delta):
    gains = np.array([-9.0, -2, -1, 0, 1, 3, 4, 8])
    table = risks_of_gains({"": gains}, 0.8, delta, support_min=-9.5)
    var, cvar = table["var"][0], table["cvar"][0]
    assert var <= cvar + 1e-9 <= 9.5 + 2e-9
    tail = [
        cone_bound(gains, "LZPM", -var + step, delta, support_min=-9.5) for step in (-1e-3, 1e-3)
    ]
    assert tail[0] < 0.2 < tail[1]
    best = -drmp.order_quantity(
        gains, underage=0.2, overage=0.8, delta=delta, support_min=-9.5
    ).quantity
    assert cvar == pytest.approx(
        best + cone_bound(gains, "LFPM", -best, delta, support_min=-9.5) / 0.2, abs=1e-5
    )


def test_a_series_that_fails_gets_a_note_and_stops_nothing():
    series = {
        "empty": [],
        "flat": [2, 2],
        "negative": [-1, 3],
        "huge": [0, 1e200],
        "fine": INTERMITTENT,
    }
    table = each(series, "UFPM", tau=1, delta=4, support_min=0)
    assert table["value"] == pytest.approx([np.nan, 1, np.nan, np.nan, 20 / 19], nan_ok=True)
    for note, cause in zip(
        table["note"], ["no values", "constant", "below support_min", "units"], strict=False
    ):
        assert cause in note
    moved = each(series, "UFPM", tau=1, delta=0.5, mean=1)
    assert "smallest delta that works is 1" in moved["note"][1]


@pytest.mark.parametrize("tag", TAGS)
@pytest.mark.parametrize("relative", [0.001, 0.05, 1])
@pytest.mark.slow
def test_a_negative_worst_case_is_noted(tag, relative):
    table = each(SERIES, tag, tau="p60", relative=relative)
    for sample, delta, note in zip(SERIES.values(), table["delta"], table["note"], strict=True):
        lowest = drmp.bound(sample, tag, tau="p60", delta=delta).worst_case.atoms[0]
        assert (note == BELOW_ZERO) == (lowest < -1e-12)


def test_text_in_a_csv_cannot_become_a_formula():
    text = csv_text(
        {"=name": ["=1+1", " @x", "-a", "a\r=b", "ok"], "x": np.array([-1.5, np.nan, 0, 0, 0])}
    )
    assert text.splitlines() == ["'=name,x", "'=1+1,-1.5", "' @x,", "'-a,0.0", "a =b,0.0", "ok,0.0"]
