"""Baskets from a download and from a local table. No job here can reach Yahoo."""

import json
import os
import socket

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.pipeline import ROOT

TARGET = "results/data/mine.csv"
# Jobs are new processes, which inherit no monkeypatch but do import sitecustomize.
SITECUSTOMIZE = """
import curl_cffi.requests

def request(session, *arguments, **options):
    from tests.fake_yahoo import FakeYahoo, made_up_prices
    return FakeYahoo(made_up_prices()).request(*arguments, **options)

curl_cffi.requests.Session.request = request
"""


@pytest.fixture
def workflow(workflow):
    (workflow.folder / "site").mkdir()
    (workflow.folder / "site" / "sitecustomize.py").write_text(SITECUSTOMIZE)
    # Should the patch ever fail, requests go to a proxy that is a closed port of our own.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        proxy = f"http://127.0.0.1:{closed.getsockname()[1]}"
        proxies = {"http_proxy": proxy, "https_proxy": proxy, "no_proxy": ""}
        workflow.environment = {
            "PYTHONPATH": os.pathsep.join([str(workflow.folder / "site"), str(ROOT)]),
            **proxies,
            **{name.upper(): value for name, value in proxies.items()},
        }
        yield workflow


def basket(**changes):
    entry = {"tickers": ["AAA", "BBB"], "start": "2019-04-01", "end": "2019-07-17"}
    return {"datasets": {"mine": entry | changes}}


def test_a_download_is_kept_while_the_holding_changes(workflow):
    assert workflow.run(TARGET, config=basket()) == {"fetch_prices/mine", "build_basket/mine"}
    assert list(workflow.table("data/mine.csv").value) == pytest.approx([-0.5, 0, -0.5])

    assert workflow.run(TARGET, config=basket(rebalance="never")) == {"build_basket/mine"}
    last = 100 * ((1.01**2 + 0.98**2) / (1.01 + 0.98) - 1)
    assert list(workflow.table("data/mine.csv").value) == pytest.approx([-0.5, 0, last])


def test_a_failed_download_leaves_no_file_and_never_falls_back(workflow):
    overlay = ROOT / "config" / "yahoo.yaml"  # the stand-in knows none of its tickers
    workflow.run("results/data/basket.csv", "--configfile", overlay, succeeds=False)
    assert "error: Yahoo does not know the ticker APA" in workflow.output
    assert not workflow.contents("prices/*", "data/*")


def test_the_papers_basket_from_a_local_table_gets_a_portfolio_of_its_members(workflow):
    tickers = ["APA", "AXP", "CAT", "COF", "FCX", "IBM", "MMM"]
    steps = np.random.default_rng(0).normal(0.01, 0.05, (30, len(tickers)))
    months = pd.date_range("2018-01-31", periods=len(steps), freq="ME")
    prices = pd.DataFrame(50 * np.exp(steps.cumsum(axis=0)), months, tickers).round(2)
    prices.to_csv(workflow.folder / "prices.csv", index_label="Date")
    config = {"datasets": {"basket": {"file": "prices.csv", "tickers": tickers}}}
    summary = "results/portfolios/basket/summary.json"
    jobs = workflow.run(summary, "results/data/basket.csv", config=config)
    assert jobs == {"build_basket/basket", "study_portfolio/portfolios/basket"}

    basket = workflow.table("data/basket.csv").value
    assert list(basket) == pytest.approx(list(100 * prices.pct_change()[1:].mean(axis=1)))
    found = json.loads((workflow.folder / summary).read_text())
    assert [row["asset"] for row in found["assets"]] == tickers
    assert found["empirical"] == pytest.approx(drmp.cvar(-basket, level=0.95, delta=0).value)
    assert found["backtest"]["periods"] > 0
