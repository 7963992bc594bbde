"""`drmp portfolio`, on tables as users bring them."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.cli import main
from drmp.studies.portfolio import PortfolioOptions, study
from drmp.studies.portfolio_returns import Returns
from tests.portfolio.markets import frame

RETURNS = frame(30).rename_axis("Date")
START = pd.DataFrame(0.0, [pd.Timestamp("2019-12-31")], RETURNS.columns)
PRICES = 100 * (1 + pd.concat([START, RETURNS]) / 100).cumprod().rename_axis("Date")
FIELDS = dict.fromkeys(["Close", "High", "Low", "Volume"], PRICES + 50) | {"Adj Close": PRICES}
DOWNLOAD = pd.concat(FIELDS, axis=1)
MINE = {"A": 0.6, "B": 0, "C": 0.4, "D": 0}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    RETURNS.to_csv("returns.csv")

    def invoke(words, status=0):
        assert main(["portfolio", *shlex.split(words)]) == status
        return capsys.readouterr()

    return invoke


@pytest.fixture
def ask(run):
    return lambda words: json.loads(run(f"{words} --no-backtest --json").out)


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        (RETURNS, ""),
        (RETURNS.map("{}%".format), ""),
        (RETURNS.T, ""),
        (PRICES, ""),
        (PRICES[::-1], "--returns"),
        (PRICES.stack().rename_axis(["Date", "Ticker"]).rename("Close"), ""),
        (DOWNLOAD.rename_axis(columns=["Price", "Ticker"]), "--monthly"),
    ],
    ids=["returns", "percent signs", "across", "prices", "newest first", "long", "download"],
)
def test_every_layout_gives_the_librarys_answer(ask, table, flags):
    table.to_csv("table.csv")
    found, best = ask(f"table.csv {flags}"), drmp.robust_portfolio(RETURNS)
    assert found["holdings"] == pytest.approx(best.holdings.to_dict(), abs=1e-5)
    assert found["value"] == pytest.approx(best.value)
    assert found["warnings"] == []


@pytest.mark.parametrize(
    "content",
    [
        "asset,weight\nA,0.6\nC,0.4\n",
        "c,40\na,60\n",
        "A,C\n60%,40%\n",
        "My account;12\n\nName;Gewicht\nA;0,6\nC;0,4\nTotal;1\n",
        'Symbol,Shares,Price,Market value\nA,3,1000,"$3,000.00"\nC,2,2000,"$4,000.00"\n'
        'A,3,1000,"$3,000.00"\n',
    ],
)
def test_holdings_are_read_as_people_write_them(ask, content):
    Path("mine.csv").write_text(content)
    found = ask("returns.csv --holdings mine.csv --delta 0.2 --tau -1")
    assert found["holdings"] == pytest.approx(MINE)
    assert found["value"] == pytest.approx(drmp.portfolio_cvar(RETURNS, MINE, delta=0.2).value)
    assert found["robust"]["value"] < found["value"]
    shortfall = drmp.portfolio_shortfall(RETURNS, MINE, tau=-1, delta=0.2)
    assert found["shortfall"]["value"] == pytest.approx(shortfall.value)


def test_lists_of_amounts_and_cash_outside_the_table(ask):
    for given in ("A=0.6,C=40%", "6,0,4,0"):
        assert ask(f"returns.csv --holdings {given}")["holdings"] == pytest.approx(MINE)
    assert ask("returns.csv --holdings A=75,Cash=25")["holdings"]["A"] == 0.75
    limited = ask("returns.csv --max-weight 40% --min-weight d=0.35")["holdings"]
    assert max(limited.values()) <= 0.4
    assert limited["D"] >= 0.35


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("A,0.5\nZ,0.5\n", "--holdings 'Z' is not there"),
        ("Z,0.5\nA,0.5\n", "--holdings 'Z' is not there"),
        ("A,0.5\nB,half\n", "line 2"),
        ("A,0.5\nB,\n", "line 2"),
        ("A,50%\nB,0.5\n", "lacks the others' % sign"),
        ("Symbol,Shares\nA,10\nB,20\n", "not a number of shares"),
        ("X,1\n", "names none of the assets"),
        ("A,100\nB,-100\n", "sum to 0"),
    ],
)
def test_doubtful_holdings_are_refused(run, content, cause):
    Path("mine.csv").write_text(content)
    assert cause in run("returns.csv --holdings mine.csv", 2).err


@pytest.mark.parametrize(
    ("table", "flags", "cause"),
    [
        (RETURNS, "--max-weight 0.2", "--max-weight cannot be met"),
        (RETURNS, "--min-return 9", "--min-return 9.0 cannot be met"),
        (RETURNS, "--window 30", "--window 30 leaves nothing"),
        (RETURNS, "--returns", "leave out --returns"),
        (RETURNS, "--holdings mine.csv --out mine.csv", "would overwrite the input"),
        (PRICES.mask(np.indices(PRICES.shape).sum(axis=0) % 2 > 0), "", "--monthly lines them up"),
        (1 + RETURNS / 100, "", "no value is negative"),
        (RETURNS.assign(Index=PRICES["A"]), "", "Index hold prices"),
    ],
)
def test_a_refusal_names_its_cause(run, table, flags, cause):
    table.to_csv("table.csv")
    assert cause in run(f"table.csv {flags}", 2).err


def test_a_return_across_a_missing_price_is_not_set_beside_one_periods_returns(ask):
    prices = PRICES.copy()
    prices.iloc[10, 0] = prices.iloc[:3, 1] = np.nan
    prices.to_csv("prices.csv")
    found, lost = ask("prices.csv"), RETURNS.index[[0, 1, 2, 9, 10]]
    assert found["dropped_periods"] == list(lost.strftime("%Y-%m-%d"))
    assert found["value"] == pytest.approx(drmp.robust_portfolio(RETURNS.drop(lost)).value)


def test_cash_is_a_gain_and_stays_within_its_bound(run):
    RETURNS.assign(Cash=0.002).to_csv("cash.csv")
    printed = " ".join(run("cash.csv --rebalance 8").out.split())
    assert "gain at least 0.002 on" in printed
    assert "was within it" in printed


def test_the_workflow_may_give_amounts_as_a_mapping():
    amounts = {"holdings": {"a": 60, "C": 40}, "min_weight": 0.1, "max_weight": {"b": 0.1}}
    account = study(Returns(RETURNS, percent=True), PortfolioOptions(**amounts, backtest=False))
    assert account.fields["holdings"] == MINE
    assert account.results["robust_holding"][1] == pytest.approx(0.1)
    assert account.notes == ["The holdings were divided by their sum, 100."]


@pytest.mark.slow
def test_the_files_agree_and_names_stay_text(run, ask):
    names = ["=cmd()", "<b>$x_{$", "period", "D"]
    RETURNS.set_axis(names, axis=1).to_csv("odd.csv")
    outputs = "--out out.csv --worst-case worst.csv --plot plot.svg --report page.html"
    printed = run(f"odd.csv --relative 0.01 --rebalance 8 {outputs}").out
    assert all(rule in printed for rule in ("minimum variance", "equal weights", "turnover"))
    again = ask("odd.csv --relative 0.01 --holdings out.csv")
    assert again["value"] == pytest.approx(again["robust"]["value"])
    worst = pd.read_csv("worst.csv")
    assert list(worst)[3:] == ["'=cmd()", "<b>$x_{$", "period (asset)", "D"]
    tail = np.diff(np.minimum(worst["probability"].cumsum(), 0.05), prepend=0) / 0.05
    assert -tail @ worst["portfolio"] == pytest.approx(again["value"])
    page = Path("page.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x_{$" in page
    assert page.count("data:image/png") == 2


@pytest.mark.parametrize("close", ["Closing price", "Price"])
def test_a_days_high_and_low_are_no_assets(ask, close):
    prices = PRICES["A"]
    pd.DataFrame({"High": prices + 9, "Low": prices - 9, close: prices}).to_csv("one.csv")
    found = ask("one.csv")
    assert found["holdings"] == {close: 1}
    assert found["value"] == pytest.approx(drmp.robust_portfolio(RETURNS["A"]).value)
