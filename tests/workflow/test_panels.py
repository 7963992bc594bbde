from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.workflow.runner import Workflow

SUBMIT = Path(__file__).with_name("submit.sh")
CLUSTER = ["--executor", "cluster-generic", "--jobs", "4", "--seconds-between-status-checks", "1"]
CLUSTER += ["--cluster-generic-submit-cmd"]
CLUSTER += [f"'{SUBMIT}' {{threads}} {{resources.mem_mb}} {{resources.runtime}}"]
TABLES = [f"results/panels/parts/{name}.csv" for name in ("summary", "order", "risk")]
NAMES = ["a", "short", "constant", "empty", "@home", "b", "negative"]


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    """The config's entry, given a chunk size."""
    demand = np.random.default_rng(0).gamma(2, 5, (30, len(NAMES))).round(2)
    table = pd.DataFrame(demand, pd.date_range("2020-01-01", periods=30), NAMES).astype(object)
    table.iloc[11:, 1], table["constant"], table["empty"], table.iloc[9, 6] = None, 4, None, -1
    file = tmp_path_factory.mktemp("panel") / "parts.csv"
    table.to_csv(file, index_label="date")
    entry = {
        "file": str(file),
        "problems": ["UZPM", "LSPM"],
        "support_min": 0,
        "order": {"service_level": 0.9},
        "risk": {"gains": False},
    }
    return lambda size: {"paper": False, "panels": {"parts": entry | {"chunk_size": size}}}


@pytest.fixture(scope="module")
def whole(tmp_path_factory, panel):
    workflow = Workflow(tmp_path_factory.mktemp("whole"))
    workflow.run(*TABLES, config=panel(100))
    return workflow


def test_every_series_has_its_rows_and_a_bad_one_stops_nothing(whole):
    summary = whole.table("panels/parts/summary.csv")
    assert summary.series.tolist()[::2] == [name.replace("@", "'@") for name in NAMES]
    assert summary.problem.tolist() == ["UZPM", "LSPM"] * len(NAMES)
    assert set(summary.series[summary.value.isna()]) == {"empty", "negative"}
    assert "support_min" in summary.note.iloc[-1]


def test_any_chunk_size_gives_the_same_bytes(workflow, panel, whole):
    for size, chunks in [(2, 4), (5, 2)]:
        jobs = workflow.run(*TABLES, config=panel(size))
        assert sum(job.startswith("tabulate_chunk") for job in jobs) == chunks * len(TABLES)
        assert workflow.contents("panels/*/*.csv") == whole.contents("panels/*/*.csv")


def test_on_a_cluster_a_failed_chunk_reruns_alone(workflow, panel, whole):
    # While the outage lasts, the second chunk's job dies as it starts, as on a broken node.
    (workflow.folder / "sitecustomize.py").write_text(
        "import os, sys\n"
        "if os.path.exists('outage') and any('chunk=0000002' in word for word in sys.orig_argv):\n"
        "    os._exit(1)\n"
    )
    workflow.environment = {"PYTHONPATH": str(workflow.folder)}
    (workflow.folder / "outage").touch()
    workflow.run(TABLES[0], *CLUSTER, "--keep-going", config=panel(3), succeeds=False)
    finished = workflow.results.glob("work/panels/parts/summary/*.csv")
    assert sorted(int(part.stem) for part in finished) == [1, 3]

    (workflow.folder / "outage").unlink()
    jobs = workflow.run(TABLES[0], *CLUSTER, config=panel(3))
    assert jobs == {"tabulate_chunk/parts/summary/0000002", "gather_panel/parts/summary"}
    assert workflow.contents("panels/*/*.csv") == whole.contents("panels/*/summary.csv")
    requests = (workflow.folder / "submitted.txt").read_text().splitlines()
    assert requests == ["1 1000 30"] * 6
