import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.pipeline import ROOT

SUBMIT = Path(__file__).with_name("submit.sh")
CLUSTER = ["--executor", "cluster-generic", "--jobs", "4", "--seconds-between-status-checks", "1"]
CLUSTER += ["--cluster-generic-submit-cmd"]
CLUSTER += [f"'{SUBMIT}' {{threads}} {{resources.mem_mb}} {{resources.runtime}}"]
# While the outage lasts, the second chunk's job dies as it starts, as on a broken node.
OUTAGE = """
import os, sys
if os.path.exists("outage") and any("chunk=0000002" in word for word in sys.orig_argv):
    os._exit(1)
"""


def test_a_failed_chunk_reruns_alone(workflow):
    days = pd.date_range("2020-01-01", periods=30, name="date")
    demand = pd.DataFrame(np.random.default_rng(0).gamma(2, 5, (30, 3)).round(2), days, list("abc"))
    demand.to_csv(workflow.folder / "parts.csv")
    entry = {"file": "parts.csv", "radius": {"delta": 1}, "order": {"service_level": 0.9}}
    config = {"paper": False, "panels": {"parts": entry | {"chunk_size": 2}}}
    target = "results/panels/parts/order.csv"
    (workflow.folder / "sitecustomize.py").write_text(OUTAGE)
    workflow.environment = {"PYTHONPATH": os.pathsep.join([str(workflow.folder), str(ROOT)])}

    (workflow.folder / "outage").touch()
    workflow.run(target, *CLUSTER, "--keep-going", config=config, succeeds=False)
    assert list(workflow.contents("work/panels/parts/order/*")) == [
        "work/panels/parts/order/0000001.json"
    ]

    (workflow.folder / "outage").unlink()
    jobs = workflow.run(target, *CLUSTER, config=config)
    assert jobs == {"tabulate_chunk/parts/order/0000002", "gather_panel/parts/order"}
    orders = [drmp.order_quantity(demand[name], service_level=0.9, delta=1) for name in demand]
    found = workflow.table("panels/parts/order.csv").quantity
    assert list(found) == pytest.approx([order.quantity for order in orders])
    requests = (workflow.folder / "submitted.txt").read_text().splitlines()
    assert requests == ["1 1000 30"] * 5
