"""Labels, gaps and faults in a table of returns."""

import numpy as np
import pandas as pd
import pytest

import drmp
from tests.portfolio.markets import frame


def test_holdings_align_by_name_and_keep_the_labels():
    named = drmp.portfolio_cvar(frame(), pd.Series({"D": 0.7, "A": 0.3}), delta=1)
    assert named.value == drmp.portfolio_cvar(frame().to_numpy(), [0.3, 0, 0, 0.7], delta=1).value
    assert named.holdings.to_dict() == {"A": 0.3, "B": 0, "C": 0, "D": 0.7}
    assert list(named.contributions.index) == list(named.scenarios) == list("ABCD")
    assert named.scenarios.index.unique().equals(frame().index)


def test_what_is_dropped_is_named_and_nothing_is_filled():
    table = frame()
    table.iloc[:3, 0] = table.iloc[10, 1] = table.iloc[:35, 3] = np.nan
    with pytest.warns(UserWarning, match="dropped") as caught:
        best = drmp.robust_portfolio(table)
    assets, periods = (str(one.message) for one in caught)
    assert assets.endswith(": D")
    assert periods.endswith("for A, B: 2020-01-31 to 2020-03-31, 2020-11-30")
    assert (best.dropped_assets, best.dropped_periods) == (("D",), (*table.index[[0, 1, 2, 10]],))
    assert best.holdings["D"] == 0
    assert best.value == pytest.approx(drmp.robust_portfolio(table[[*"ABC"]].dropna()).value)


@pytest.mark.filterwarnings("ignore:dropped")
def test_an_asset_that_is_held_or_must_be_is_never_dropped():
    table = frame()
    table.iloc[:30, 3] = np.nan
    assert len(drmp.portfolio_cvar(table, {"D": 1}, delta=1).dropped_periods) == 30
    assert drmp.robust_portfolio(table, min_weight={"D": 0.5}).holdings["D"] >= 0.5


def test_a_stale_price_is_pointed_out_whichever_way_the_rows_run():
    table = frame()
    table.iloc[-3:, 0] = 0  # a long weekend
    table = pd.concat([table.set_axis(table.index - pd.DateOffset(years=4)) + 0.1, table])
    table.iloc[-6:, 2] = 0
    for rows in table, table[::-1]:
        with pytest.warns(UserWarning, match="^C has not moved for 6 of 80 periods"):
            assert len(drmp.robust_portfolio(rows).warnings) == 1


def test_a_long_table_is_refused_with_the_way_to_read_it():
    long = frame().stack().rename_axis(["ds", "unique_id"]).reset_index(name="y")
    with pytest.raises(drmp.InputError, match=r"drmp\.read"):
        drmp.robust_portfolio(long)


def test_prices_are_pointed_out():
    with pytest.warns(UserWarning, match="look like prices"):
        drmp.portfolio_cvar((1 + frame() / 100).cumprod(), [0.25] * 4, delta=1)


@pytest.mark.parametrize(
    ("table", "holdings", "message"),
    [
        (frame(), {"Z": 1}, "holdings names Z, but the assets are A, B, C, D"),
        (frame(), [0.5, 0.5], "2 values for 4 assets"),
        (frame(), [1, np.nan, 0, 0], "NaN"),
        (frame(), None, "holdings"),
        (frame().set_axis(list("AABC"), axis=1), {"A": 1}, "A repeats"),
        (frame().assign(B="x"), {"A": 1}, "column 'B' must hold real numbers"),
        (frame().reset_index(), {"A": 1}, "column 'index' must hold real numbers"),
        (frame().assign(B=np.inf), {"A": 1}, "returns of B hold infinity"),
        (frame().assign(B=np.nan), {"B": 1}, "shortest histories are those of B"),
        (frame()[:1], {"A": 1}, "at least 2 periods"),
        (frame()[:0], {"A": 1}, "missing"),
        (np.zeros((3, 501)), np.ones(501), "501 assets, and the limit is 500"),
    ],
)
def test_a_refusal_names_its_cause(table, holdings, message):
    with pytest.raises(drmp.InputError, match=message):
        drmp.portfolio_cvar(table, holdings, delta=1)


def test_a_late_start_is_no_ended_history_when_the_newest_row_is_first():
    returns = frame(30)
    returns.iloc[:8, 0] = np.nan
    with pytest.warns(UserWarning, match="dropped 8 of 30 periods"):
        forward, backward = map(drmp.robust_portfolio, (returns, returns[::-1]))
    assert backward.dropped_assets == ()
    assert backward.value == pytest.approx(forward.value)


def test_a_missing_value_among_objects_is_missing():
    returns = frame(30).astype(object)
    returns.iloc[3, 0] = pd.NA
    with pytest.warns(UserWarning, match="dropped 1 of 30 periods"):
        drmp.robust_portfolio(returns)


@pytest.mark.parametrize("amount", [1e200, 1e-200])
def test_holdings_that_cannot_be_squared_are_refused(amount):
    with pytest.raises(drmp.InputError, match="to square"):
        drmp.portfolio_cvar(frame(30), {"A": amount}, delta=1)


def test_a_limit_in_percent_is_caught_with_short_positions_too():
    with pytest.raises(drmp.InputError, match=r"give 0\.3"):
        drmp.robust_portfolio(frame(30), short=True, max_weight=30)


def test_returns_stacked_in_the_index_are_not_one_asset():
    stacked = frame().stack()
    with pytest.raises(drmp.InputError, match="stacked"):
        drmp.robust_portfolio(stacked)
    assert drmp.read(stacked).to_numpy() == pytest.approx(frame().to_numpy())
