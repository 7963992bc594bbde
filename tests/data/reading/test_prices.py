"""Prices, and the codes that stand for none."""

import numpy as np
import pandas as pd
import pytest

WALK = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, 60).cumsum())


def table(values, days=None, name="x"):
    days = pd.bdate_range("2024-01-01", periods=len(values)) if days is None else days
    return f"date,{name}\n" + "".join(f"{day},{x}\n" for day, x in zip(days, values, strict=True))


@pytest.mark.parametrize(
    ("step", "dropped", "gap"),
    [("B", 5, False), ("B", 20, True), ("MS", 1, False), ("MS", 12, True)],
)
def test_a_return_across_a_long_gap_is_left_out(files, step, dropped, gap):
    days = pd.date_range("2020-01-01", periods=60, freq=step).delete(range(9, 9 + dropped))
    reading = files.reading(table(WALK[: len(days)], days), returns=True)
    assert len(reading.series[0].values) == len(days) - 1 - gap
    assert any("gap" in one for one in reading.warnings) == gap


@pytest.mark.parametrize("monthly", [False, True])
@pytest.mark.parametrize(
    ("factor", "split"), [(1 / 2, True), (1 / 20, True), (10, True), (0.8, False), (0.58, False)]
)
def test_a_split_is_told_from_a_crash(files, factor, split, monthly):
    text = table(WALK * np.where(np.arange(60) < 30, 1, factor))
    warnings = files.reading(text, returns=True, monthly=monthly).warnings
    assert any("split" in one and "line 32" in one for one in warnings) == split


def test_prices_are_told_from_losses(files):
    losses = np.random.default_rng(0).lognormal(size=60)
    assert files.reading(table(WALK)).as_losses
    assert files.reading(table([5, 9, 7], name="Adj Close")).as_losses
    assert not files.reading(table(WALK), returns=True).as_losses
    assert not files.reading(table(losses)).as_losses
    assert not files.reading(table(np.sort(losses))).as_losses


@pytest.mark.parametrize(
    ("written", "code"),
    [("-99.990", -99.99), ("0", "0"), ("k.D.", "K.D."), ("inf", "inf"), ("x9", "x9")],
)
def test_missing_codes(files, written, code):
    series = files.one(table([written, written, 4.5, written, 2]), missing=[code, "-1"])
    assert (series.values.tolist(), series.missing) == ([4.5, 2], 3)


@pytest.mark.parametrize(
    ("values", "warns"),
    [([-99.99, 80], True), ([9999, 3], True), ([999, 800], False), ([-99, 70], False)],
)
def test_numbers_like_missing_codes_warn(files, values, warns):
    assert bool(files.reading(table(values)).warnings) == warns


@pytest.mark.parametrize("time", ["03-PM", "3pm", "3:00 p.m.", "15h00", "15-00-00", "15"])
def test_ways_to_write_an_hour(files, time):
    assert files.values(f"date,x\n2024-03-04 {time},2\n2024-03-04 14:00,1\n2024-03-04 16:00,3") == [
        1,
        2,
        3,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "date,x\n2024-03-04,5\n2024-03-05,7\n2:05 PM,8\n",
        "x,date\n5,2024-03-04\n7,2024-03-05\n6,Average\n",
        "x,name\n5,a\n7,b\n12,Total\n",
    ],
)
def test_a_last_row_that_is_no_period(files, text):
    assert files.values(text) == [5, 7]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (
            table(WALK[:5], ["01/01/2010", "02/01/2010", "03/01/2010", "01/01/2019", "02/01/2019"]),
            3,
        ),
        (table(WALK, pd.date_range("2024-01-01", periods=260, freq="h").delete(range(9, 209))), 58),
        ("x\n10\n11\n" + "NA\n" * 30 + "12\n13\n", 2),
    ],
)
def test_gaps_in_hours_in_rows_and_in_dates_of_either_order(files, text, count):
    reading = files.reading(text, returns=True)
    assert len(reading.series[0].values) == count
    assert any("gap" in one for one in reading.warnings)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ('x\n"1,234"\n"2,345"\n', {}, "decimal mark"),
        ("date,a,b\n2024-01-01,1,2\n2024-01-02,3\n", {"column": "a"}, "short row"),
        (table(WALK[:30]), {"returns": True, "monthly": True}, "not complete"),
        (table([-999, -99.99, 2]), {}, "'-99.99'"),
    ],
)
def test_a_guess_is_a_warning(files, text, options, words):
    assert words in " ".join(files.reading(text, **options).warnings)
