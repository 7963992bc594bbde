"""The checks on a history of demand, and the dates that follow it."""

import numpy as np
import pandas as pd
import pytest

from drmp.data.reading import ReadOptions, read_one

HOURS = (8, 10, 12, 14, 16, 18)


def till(last_hour, days=14, closing=lambda day: 18):
    """A line every two hours from a Monday on, and a last day that stops at `last_hour`."""
    lines = ["time,qty"]
    for number, day in enumerate(pd.date_range("2024-03-04", periods=days + 1)):
        stop = last_hour if number == days else closing(day)
        lines += [f"{day:%Y-%m-%d} {hour:02}:05,1" for hour in HOURS if hour <= stop]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "last", "words"),
    [
        (till(8), 6, "left out; until='2024-03-18' keeps it"),
        (till(14), 4, "give until='2024-03-17'"),
        (till(8, closing=lambda day: 8 if day.day == 6 else 18), 1, "give until="),
        (till(16), 5, None),
        (till(8, days=5), 1, None),
        (till(8, closing=lambda day: 8 if day.day in (5, 6, 7) else 18), 1, None),
        (till(10, days=12, closing=lambda day: 10 if day.weekday() == 5 else 18), 2, None),
    ],
    ids=["morning", "afternoon", "once before", "late", "few days", "often", "short Saturdays"],
)
def test_a_last_day_that_stops_early(files, text, last, words):
    reading = files.reading(text, per="day")
    assert reading.series[0].values[-1] == last
    assert words in reading.warnings[0] if words else not reading.warnings


def test_the_user_has_the_last_word_on_the_last_day(files):
    assert files.values(till(8), per="day", until="2024-03-18")[-1] == 1
    assert files.values(till(8), per="day", until="2030-01-01")[-1] == 6


def test_a_week_that_ends_on_a_morning_is_partial(files):
    assert files.values(till(8, days=13), per="week") == [42]


def test_single_lines_have_no_hours(files):
    text = "time,qty\n" + "".join(f"2024-03-{day} 17:00,5\n" for day in range(13, 25))
    assert not files.reading(text + "2024-03-25 09:00,5\n", per="day").warnings


def test_only_an_item_with_no_other_sales_is_named(files):
    days = pd.date_range("2024-03-04", periods=9).astype(str)
    text = "date,item,qty\n" + "".join(f"{day},old,1\n" for day in days) + f"{days[-1]},new,7\n"
    (warning,) = files.panel(text, per="week").warnings
    assert warning.endswith("1 item, which will seem never to have sold: 'new' sold 7.")


def months(*items, form="%Y-%m"):
    labels = pd.date_range("2024-01-01", periods=len(items[0]), freq="MS").strftime(form)
    table = pd.DataFrame(items, list("abc")[: len(items)], labels)
    return table.to_csv(index_label="part")


STEADY = [5, 9, 7, 6, 8, 5, 7, 9]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (months(*[[*STEADY, 0]] * 3), "last period is 0 for every item"),
        (months([*STEADY, 0, 0], [1, 2] + [None] * 8), "until='2024-08-01'"),
        (months(*[[*STEADY, 0, 0]] * 2, form="%b"), "until='Aug'"),
        ("x\n5\n9\n7\n6\n8\n0\n0\n0\n", "delete the zeros"),
        (months([*STEADY, 0]), None),
        (months([*STEADY, 0, 0, 0], [*STEADY, 0, 0, 1]), None),
        (months([3, 0, 1, 0, 0, 2, 0, 0, 0], [0, 1, 0, 0, 0, 4, 0, 0, 0]), None),
        (months(*[[*STEADY, 0, 0, 0, *STEADY * 4, 0, 0, 0]] * 3), None),
        (months(*[[5, 9, 0] * 6 + [0]] * 3), None),
        (months([0] * 9), None),
    ],
)
def test_zeros_at_the_end(files, text, words):
    found = files.panel(text).as_demand
    assert words in found[0] if words else not found


def test_an_item_that_stopped_selling_in_a_log_is_not_in_the_future(files):
    days = pd.date_range("2024-03-04", periods=30).astype(str)
    text = "date,item,qty\n" + "".join(f"{day},{'ab'[day > days[20]]},1\n" for day in days)
    assert not files.reading(text, per="day", series="a").as_demand


@pytest.mark.parametrize(
    ("first", "options", "warns"),
    [
        ([5, None, None, 6, None, 5, 7, 9], {}, True),
        ([5, None, None, 6, None, 5, 7, 9], {"blank": "missing"}, False),
        ([5, None, None, 6, None, 5, 0, 9], {}, False),
        ([None, None, None, None, 8, 5, 7, 9], {}, False),
        ([5, "n/a", "n/a", 6, "n/a", 5, 7, 9], {}, False),
    ],
)
def test_many_blanks_and_no_zero(files, first, options, warns):
    assert bool(files.panel(months(first, STEADY), **options).as_demand) == warns


@pytest.mark.parametrize(
    ("last", "step", "unit", "coming"),
    [
        ("2024-03-15", "D", "day", ("2024-03-16", "2024-03-17")),
        ("2024-03-15", "B", "day", ("2024-03-18", "2024-03-19")),
        ("2024-03-11", "W-MON", "week", ("2024-03-18", "2024-03-31")),
        ("2024-03-01", "MS", "month", ("2024-04-01", "2024-05-31")),
        ("2024-03-29", "BME", "month", ("2024-04-01", "2024-05-31")),
        ("2024-01-01", "QS", "quarter", ("2024-04-01", "2024-09-30")),
        ("2024-03-31", "QE", "quarter", ("2024-04-01", "2024-09-30")),
    ],
)
def test_the_two_periods_to_come(files, last, step, unit, coming):
    dates = pd.date_range(end=last, periods=15, freq=step)
    calendar = files.reading(pd.DataFrame({"date": dates, "x": 4}).to_csv(index=False)).calendar
    assert calendar.unit == unit
    assert tuple(map(str, calendar.coming(2))) == coming
    assert calendar.days == pytest.approx(np.diff(dates).mean() / np.timedelta64(1, "D"), rel=0.1)


def test_hours_and_bare_values_have_no_calendar(files):
    for text in (till(18), "x\n4\n7\n"):
        assert read_one(files.write(text), ReadOptions()).calendar is None


@pytest.mark.parametrize(
    ("title", "time"), [("Hour", "{hour}"), ("Timestamp", "{day} {hour:02}:10")]
)
def test_a_second_column_may_show_that_the_last_day_stops_early(files, title, time):
    days = [f"2025-02-{day:02}" for day in range(3, 18)]
    lines = [f"{day},{time.format(day=day, hour=hour)},3" for day in days for hour in range(8, 18)]
    reading = files.reading("\n".join([f"Date,{title},Qty", *lines[:-8]]), per="day")
    assert reading.series[0].values.tolist() == [30] * 14
