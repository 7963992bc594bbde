"""Baskets from a download and from a local table. No job here can reach Yahoo."""

import os
import socket

import pytest

from drmp.pipeline.layout import ROOT
from tests.fake_yahoo import made_up_prices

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


def test_a_local_table_stands_in_for_the_download(workflow):
    made_up_prices().to_csv(workflow.folder / "prices.csv", index_label="Date")
    assert workflow.run(TARGET, config=basket(file="prices.csv")) == {"build_basket/mine"}
    assert list(workflow.table("data/mine.csv").value) == pytest.approx([-0.5, 0, -0.5])
