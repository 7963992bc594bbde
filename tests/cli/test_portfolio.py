"""`drmp portfolio`, on tables as users bring them."""

import json
import os
import re
import shlex
import threading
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
FAULTS = Path(__file__).parents[1] / "faults"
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
        "Symbol,Qty,Avg price,Last price\nA,3,50,200\nC,8,90,50\n",
        "Fund,Units,Unit value\nA,3,200\nC,8,50\n",
        "Fund,Value of shares,Price\nA,600,2\nC,400,9\n",
        "Fund,Holding,Price,Book cost,Value (£)\nA,3,200,100,600\nC,8,50,900,400\n",
        "Fund,Target weight,Value\nA,0.5,60\nC,0.5,40\n",
        "Fund,Gain %,%\nA,10,60\nC,90,40\n",
        "Fund,Mine\nA,0.6\nC,0.4\n",
        "Fund,Price,Market value\n,$,$\nA,9,600\nC,2,400\n",
        "Fund,Holding,Price\nA,0.6,200\nC,0.4,50\n",
        "Fund,Amount,Price\nA,$600,$200\nC,$400,$50\n",
        "Fund,Quantity,Price,Amount\nA,3,20000,600\nC,8,50,400\n",
        "Position,Fund,Quantity,Price per share\n1,A,3,200\n2,C,8,50\n",
        "Fund,Local value,Value in EUR\nA,90000,600\nC,400,400\n",
        "Titolo;Valore di carico;Valore di mercato\nA;100;600\nC;900;400\n",
        "Namn;Volym;Marknadsvärde\nA;3;600\nC;8;400\n",
        "Cash account\nFund,Value\nA,600\n\nPension\nFund,Value\nC,400\n",
        "Fund,Value,Remark\nA,600,\n,,checked,twice\nC,400,\nAccount Total,1000,\n",
    ],
)
def test_holdings_are_read_as_people_write_them(ask, content):
    Path("mine.csv").write_text(content)
    found = ask("returns.csv --holdings mine.csv --delta 0.2 --tau -1")
    assert found["holdings"] == pytest.approx(MINE)
    assert found["value"] == pytest.approx(drmp.portfolio_cvar(RETURNS, MINE, delta=0.2).value)
    assert found["robust"]["value"] < found["value"]
    assert found["warnings"] == []
    shortfall = drmp.portfolio_shortfall(RETURNS, MINE, tau=-1, delta=0.2)
    assert found["shortfall"]["value"] == pytest.approx(shortfall.value)


BROKER = """\
"Positions for account Individual ...123 as of 04:10 PM ET, 2024/12/31"

Symbol,Description,Quantity,Last Price,Last Price Change,Current Value,Total Gain/Loss Percent,\
Percent Of Account,Cost Basis Total,Average Cost Basis,Type
SWEEP**,HELD IN MONEY MARKET,,,,"$2,000.00",,20.00%,,,Cash
A,ALFA CORP,24,$200.00,+$1.10,"$4,800.00",+380.00%,48.00%,"$1,000.00",$41.67,Cash
C,CHARLIE FUND,64,$50.00,-$0.20,"$3,200.00",-64.44%,32.00%,"$9,000.00",$140.63,Cash
Account Total,--,--,--,--,"$10,000.00",--,--,"$10,000.00",--,--

"The data in this file are for information only, and may be delayed."
"""


def test_a_brokers_export_is_weighted_by_what_it_is_worth_now(ask):
    Path("positions.csv").write_text(BROKER)
    found = ask("returns.csv --holdings positions.csv")
    assert found["holdings"] == pytest.approx({"A": 0.48, "B": 0, "C": 0.32, "D": 0})
    assert "The holdings are those under 'Current Value'." in found["notes"]
    assert "The table has no 'SWEEP**', so that earns nothing." in found["notes"]
    assert found["warnings"] == []


@pytest.mark.parametrize(
    "flags",
    [
        "holdings_book_value.csv",
        "holdings_cur_val.csv",
        "holdings_cur_val.csv --holdings-column 'Cur. val'",
        "holdings_german.csv --holdings-decimal comma",
    ],
)
def test_market_values_give_the_risk(ask, monkeypatch, flags):
    monkeypatch.chdir(FAULTS)
    assert ask(f"two_assets.csv --holdings {flags}")["value"] == pytest.approx(9.373, abs=5e-4)


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("holdings_cost_basis.csv", "no column says what the holdings are worth"),
        ("holdings_german.csv", "--holdings-decimal comma"),
    ],
)
def test_a_refused_holdings_file_suggests_no_flag_that_would_misread(run, monkeypatch, file, cause):
    monkeypatch.chdir(FAULTS)
    refusal = run(f"two_assets.csv --holdings {file}", 2).err
    assert cause in refusal
    assert "--decimal" not in refusal
    assert "--holdings-column" not in refusal


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("stale_price.csv", "CHARLIE has not moved for 26 of 35 periods"),
        ("sixty_by_49.csv --gains --short", "about 5 times .* --moments shrunk"),
    ],
)
def test_a_bound_that_is_too_low_is_warned_of(ask, monkeypatch, words, warning):
    monkeypatch.chdir(FAULTS)
    (found,) = ask(words)["warnings"]
    assert re.search(warning, found)


def test_shrunk_moments_are_the_librarys(run, ask):
    best = drmp.robust_portfolio(RETURNS, short=True, moments="shrunk")
    assert ask("returns.csv --short --moments shrunk")["value"] == pytest.approx(best.value)
    assert "Wolf's" in run("returns.csv --moments shrunk --no-backtest").out


def test_a_holding_beside_a_price_may_be_a_count_and_each_hint_reads_it_as_it_says(run, ask):
    Path("mine.csv").write_text("Fund,Holding,Price\nA,3,200\nC,7,40\n")
    refusal = run("returns.csv --holdings mine.csv", 2).err
    product, alone = re.findall(r"^  drmp portfolio (.*)", refusal, re.M)
    assert ask(product)["holdings"]["A"] == pytest.approx(600 / 880)
    assert ask(alone)["holdings"]["A"] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Fund,Beta\nA,6\nC,4\n", "--holdings-column Beta"),
        ("Fund,Shares,Strike value\nA,1,6\nC,1,4\n", "--holdings-column 'Strike value'"),
        ("Fund,Side,Value\nA,Long,6\nC,Short,4\n", "line 3, column 2: 'Short'"),
        ("Date,Fund,Value\nJan,A,6\nJan,C,4\nFeb,A,7\nFeb,C,3\n", "each 'Date'"),
        ("Fund,Value\nA,6\nC,4\n\nFund,Trade,Shares\nA,Buy,3\n", "starts on line 5"),
        ("Fund,Currency,Value\nA,USD,600\nC,JPY,400\n", "'JPY', 'USD'"),
    ],
)
def test_amounts_that_may_not_be_comparable_are_warned_of(ask, content, warning):
    Path("mine.csv").write_text(content)
    (found,) = ask("returns.csv --holdings mine.csv")["warnings"]
    assert warning in found


def test_returns_and_holdings_may_be_sheets_of_one_workbook(ask):
    with pd.ExcelWriter("book.xlsx") as book:
        RETURNS.to_excel(book, sheet_name="Returns")
        pd.Series(MINE, name="Weight").to_excel(book, sheet_name="Mine")
    found = ask("book.xlsx --sheet Returns --holdings book.xlsx --holdings-sheet Mine")
    assert found["holdings"] == pytest.approx(MINE)


def piped(content):
    """The path of a pipe, as a shell's <(...) gives it. A second reading would find it empty."""
    reading, writing = os.pipe()
    os.write(writing, content.encode())
    os.close(writing)
    return f"/dev/fd/{reading}"


@pytest.mark.skipif(os.name != "posix", reason="it needs /dev/fd")
def test_each_input_is_loaded_once(ask):
    """A download is read three times over: whole, for its closes, and as prices."""
    prices = piped(DOWNLOAD.round(4).rename_axis(columns=["Price", "Ticker"]).to_csv())
    amounts = piped("asset,weight,min,max\nA,0.6,0.5,\nC,0.4,,0.1\n")
    found = ask(f"{prices} --holdings {amounts} --min-weight {amounts} --max-weight {amounts}")
    best = drmp.robust_portfolio(RETURNS, min_weight={"A": 0.5}, max_weight={"C": 0.1})
    assert found["holdings"] == pytest.approx(MINE)
    assert found["robust"]["value"] == pytest.approx(best.value, rel=1e-4)


@pytest.mark.skipif(os.name != "posix", reason="it needs a named pipe")
def test_a_named_pipe_is_read(ask):
    os.mkfifo("pipe")

    def serve():
        Path("pipe").write_text(PRICES.to_csv())
        if not answered.wait(20):
            Path("pipe").write_text("")  # ends a second reading, which would otherwise hang

    answered = threading.Event()
    threading.Thread(target=serve, daemon=True).start()
    found = ask("pipe")
    answered.set()
    assert found["value"] == pytest.approx(drmp.robust_portfolio(RETURNS).value)


def test_the_answer_comes_first_and_in_words(run):
    PRICES.to_csv("prices.csv")
    printed = run("prices.csv --holdings A=0.6,C=0.4 --no-backtest").out
    answer = " ".join(printed.split("\n\n")[0].split())
    mine = drmp.portfolio_cvar(RETURNS, MINE, relative=0.1)
    best = drmp.robust_portfolio(RETURNS)
    assert f"your holdings lose at most {mine.value:.4g}% on average in the worst 5%" in answer
    assert f"own figure is {mine.empirical:.4g}%" in answer
    largest = f"{best.holdings.max():.0%} {best.holdings.idxmax()}"
    assert f"would lose at most {best.value:.4g}%, with {largest}" in answer


def test_the_verdict_follows_the_backtest(run):
    RETURNS.mul(np.repeat([1, 10], 15), axis=0).to_csv("storm.csv")
    words = "storm.csv --holdings A=1 --window 15 --rebalance 15"
    rules = json.loads(run(f"{words} --json").out)["backtest"]["rules"]
    ours = rules[1]["cvar"]
    rival = min(rules[2:], key=lambda rule: rule["cvar"])
    printed = " ".join(run(words).out.split())
    assert abs(ours / rival["cvar"] - 1) > 0.02
    word = "less" if ours < rival["cvar"] else "more"
    assert f"had {word} CVaR than the best usual rule ({rival['rule']})" in printed
    assert "later CVaR was beyond it" in printed
    assert "differences may be chance" in printed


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
        ("Symbol,Shares\nA,10\nB,20\n", "no column says what the holdings are worth"),
        ("Symbol,Cost\nA,10\nB,20\n", "no column says what the holdings are worth"),
        ("Symbol,Shares,Beta\nA,10,1.1\nB,20,0.9\n", "no column says"),
        ("Symbol,Shares,Trade price\nA,10,5\nB,20,9\n", "--holdings-column 'Shares*Trade price'"),
        ("Symbol,Shares,Entry price\nA,10,5\nB,20,9\n", "nor their cost"),
        ("Titre;Quantité;+/- value\nA;10;5\nB;20;9\n", "nor their cost"),
        ("Symbol,Amount,Closing\nA,10,5\nB,20,9\n", "--holdings-column 'Amount*Closing'"),
        ("Symbol,Holding,Avg cost\nA,10,5\nB,20,9\n", "no column says"),
        ("Symbol,Value,Value\nA,10,5\nB,20,9\n", "--holdings-column 3"),
        ("Symbol,Value 2023,Value 2024\nA,10,11\nB,20,25\n", "several columns say"),
        ("Symbol,Value\nA,10\nB,20\nZ Total Market,5\n", "'Z Total Market' is not there"),
        ("Symbol,Value,Type\nA,10,Cash\nZ,20,Cash\n", "'Z' is not there"),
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
        (RETURNS, "--gains --returns", "--gains says that the values are returns"),
        (RETURNS, "--series A", "give --holdings A=1"),
        (RETURNS, "--holdings-sheet Mine", "--holdings-sheet needs a file of --holdings"),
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


@pytest.mark.parametrize(
    ("table", "flags", "remark"),
    [
        (pd.concat([RETURNS, RETURNS[-1:] + 1]), "", "2022-06-30 has several rows"),
        (RETURNS.reset_index(drop=True).set_index("A"), "", "periods are numbered from 1"),
        (PRICES.assign(A=PRICES["A"].mask(np.arange(31) % 6 == 3)), "", "--monthly lines them up"),
        (RETURNS, "--holdings A=0.5", "the rest is cash"),
        (RETURNS, "--holdings A=1.5", "the excess is borrowed"),
        (RETURNS, "--level 0.05", "use --level 0.95"),
    ],
)
def test_what_was_assumed_is_said(ask, table, flags, remark):
    table.to_csv("table.csv")
    found = ask(f"table.csv {flags}")
    assert remark in " ".join(found["notes"] + found["warnings"])


def test_free_moments_have_no_limit_and_a_short_table_no_backtest(run):
    RETURNS[:20].to_csv("short.csv")
    assert "limit for large" in run("short.csv").out
    printed = run("short.csv --moments free").out
    assert "limit for large" not in printed
    assert "too short for a backtest" in printed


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
    assert page.index("lose at most") < page.index("data:image/png") < page.index("<table")


@pytest.mark.parametrize("close", ["Closing price", "Price"])
def test_a_days_high_and_low_are_no_assets(ask, close):
    prices = PRICES["A"]
    pd.DataFrame({"High": prices + 9, "Low": prices - 9, close: prices}).to_csv("one.csv")
    found = ask("one.csv")
    assert found["holdings"] == {close: 1}
    assert found["value"] == pytest.approx(drmp.robust_portfolio(RETURNS["A"]).value)
