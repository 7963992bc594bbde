import json

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.pipeline.layout import ROOT

FUNDS = ROOT / "examples" / "funds.csv"


def summary(workflow, name):
    return json.loads((workflow.results / "portfolios" / name / "summary.json").read_text())


def test_a_portfolio_is_the_librarys_and_has_a_section(workflow):
    asked = {"relative": 0.01, "level": 0.9}
    own = {"holdings": {"Gold": 30, "Long bonds": 90}, "max_weight": 0.4, "backtest": False}
    entry = {"file": str(FUNDS), "returns": True} | asked | own
    workflow.run(config={"paper": False, "portfolios": {"funds": entry}})
    returns = drmp.read(FUNDS, returns=True).dropna()
    mine = drmp.portfolio_cvar(returns, {"Gold": 0.25, "Long bonds": 0.75}, **asked)
    assert summary(workflow, "funds")["value"] == pytest.approx(mine.value)
    best = drmp.robust_portfolio(returns, max_weight=0.4, **asked)
    held = workflow.table("portfolios/funds/holdings.csv").robust_holding
    assert list(held) == pytest.approx(list(best.holdings))
    assert "Portfolio: funds" in (workflow.results / "report.html").read_text()
    assert "warning: portfolios/funds: dropped 2 of" in workflow.output


def test_the_papers_basket_from_prices_gets_a_portfolio_of_its_members(workflow):
    tickers = ["APA", "AXP", "CAT", "COF", "FCX", "IBM", "MMM"]
    steps = np.random.default_rng(0).normal(0.01, 0.05, (30, len(tickers)))
    months = pd.date_range("2018-01-31", periods=len(steps), freq="ME")
    prices = pd.DataFrame(50 * np.exp(steps.cumsum(axis=0)), months, tickers).round(2)
    prices.to_csv(workflow.folder / "prices.csv", index_label="Date")
    config = {"datasets": {"basket": {"file": "prices.csv", "tickers": tickers}}}
    workflow.run("results/portfolios/basket/summary.json", "results/data/basket.csv", config=config)
    found, basket = summary(workflow, "basket"), workflow.table("data/basket.csv").value
    assert [row["asset"] for row in found["assets"]] == tickers
    assert found["empirical"] == pytest.approx(drmp.cvar(-basket, level=0.95, delta=0).value)
    assert found["backtest"]["periods"] > 0
