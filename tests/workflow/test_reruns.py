"""What a change reruns, on a copy of the project that the tests may edit."""

import os
import re
import shutil

import pytest

from drmp.pipeline.layout import ROOT
from tests.workflow.runner import Workflow

TARGET = "results/bounds.csv"
CHECK = {"compare_solvers/one", "gather_bounds"}


@pytest.fixture
def config():
    entry = {"problems": ["UFPM"], "deltas": [0.5]}
    datasets = {"one": {"file": "one.csv", "solvers": ["dd", "sm"]}, "two": {"file": "two.csv"}}
    return {"paper": False, "datasets": {name: entry | own for name, own in datasets.items()}}


@pytest.fixture
def finished(tmp_path, config):
    root = tmp_path / "project"
    for name in ("drmp", "workflow", "scripts", "config"):
        shutil.copytree(ROOT / name, root / name)
    shutil.copy(ROOT / "Snakefile", root)
    (tmp_path / "one.csv").write_text("1\n4\n2\n")
    (tmp_path / "two.csv").write_text("7\n3\n5\n")
    workflow = Workflow(tmp_path, root, {"PYTHONPATH": str(root)})
    workflow.run(TARGET, config=config)
    return workflow


def edit(workflow, name, addition):
    path = workflow.root / "drmp" / name
    path.write_text(f"{path.read_text()}\n{addition}\n")


def test_a_change_to_the_config_or_the_data_reruns_what_it_affects(finished, config):
    config["datasets"]["two"]["radius"] = {"relative": 0.1}  # bounds.csv does not use it
    assert finished.run(TARGET, config=config) == set()

    two = {"solve_bounds/two/exact", "compare_solvers/two", "gather_bounds"}
    config["datasets"]["two"]["tau"] = 6
    assert finished.run(TARGET, config=config) == two
    assert finished.table("bounds.csv").tau.iloc[-1] == 6

    (finished.folder / "two.csv").write_text("7\n3\n5\n9\n")
    os.utime(finished.folder / "two.csv", (1e9, 1e9))  # older than the results, as from an archive
    assert finished.run(TARGET, config=config) == two | {"read_dataset/two"}

    config["datasets"]["one"]["solvers"] = ["dd"]
    assert finished.run(TARGET, config=config) == CHECK
    del config["datasets"]["two"]
    assert finished.run(TARGET, config=config) == {"gather_bounds"}
    assert finished.table("bounds.csv").method.tolist() == ["exact", "dd"]


def test_a_change_to_the_library_reruns_every_job(finished, config):
    edit(finished, "solvers/descent/__init__.py", "# changed")
    finished.run(TARGET, "--dry-run", config=config)
    assert re.search(r"\ntotal +9\n", finished.output)
    assert "descent" not in finished.output


def test_a_solver_that_disagrees_fails_the_run(finished, config):
    curve = finished.table("work/curves/one/sm.csv")
    curve["value"] += 1e-3
    curve.to_csv(finished.results / "work/curves/one/sm.csv", index=False)
    finished.run(TARGET, config=config, succeeds=False)
    assert "which is a bug in drmp:\n  one UFPM: sm is 0.000802 σᵏ" in finished.output
