"""What a change reruns."""

import os
import re
import shutil

import pytest

from drmp.pipeline import ROOT
from tests.workflow.runner import LONG_AGO, Workflow

TARGET = "results/bounds.csv"
CHECK = {"compare_solvers/one", "gather_bounds"}


def new_config():
    entry = {"problems": ["UFPM"], "deltas": [0.5]}
    datasets = {"one": {"file": "one.csv", "solvers": ["dd", "sm"]}, "two": {"file": "two.csv"}}
    return {"paper": False, "datasets": {name: entry | own for name, own in datasets.items()}}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """Each test has a copy of its results. The data stay where they are, so no path changes."""
    folder = tmp_path_factory.mktemp("first")
    (folder / "one.csv").write_text("1\n4\n2\n")
    (folder / "two.csv").write_text("7\n3\n5\n")
    workflow = Workflow(folder)
    workflow.run(TARGET, config=new_config())
    return workflow


@pytest.fixture
def config(first_run):
    config = new_config()
    for entry in config["datasets"].values():
        entry["file"] = str(first_run.folder / entry["file"])
    return config


@pytest.fixture
def finished(first_run, workflow):
    shutil.copytree(first_run.folder, workflow.folder, dirs_exist_ok=True)
    return workflow


def test_a_change_to_the_library_reruns_every_job(finished, config):
    root = finished.root = finished.folder / "project"
    for name in ("drmp", "workflow", "scripts", "config"):
        shutil.copytree(ROOT / name, root / name)
    shutil.copy(ROOT / "Snakefile", root)
    with (root / "drmp" / "text.py").open("a") as module:
        module.write("# changed\n")
    finished.environment = {"PYTHONPATH": str(root)}
    finished.run(TARGET, "--dry-run", "--rerun-triggers", "params", config=config)
    assert re.search(r"\ntotal +9\n", finished.output)
    assert "text.py" not in finished.output


def test_a_solver_that_disagrees_fails_the_run(finished, config):
    curve = finished.table("work/curves/one/sm.csv")
    curve["value"] += 1e-3
    curve.to_csv(finished.results / "work/curves/one/sm.csv", index=False)
    finished.run(TARGET, config=config, succeeds=False)
    assert "which is a bug in drmp:\n  one UFPM: sm is 0.000802 σᵏ" in finished.output


def test_a_change_to_the_config_or_the_data_reruns_what_it_affects(finished, config):
    two = config["datasets"]["two"]
    two["radius"] = {"relative": 0.1}  # bounds.csv does not use it
    assert finished.run(TARGET, config=config) == set()

    solved = {"solve_bounds/two/exact", "compare_solvers/two", "gather_bounds"}
    two["tau"] = 6
    two["file"] = "two.csv"
    config["datasets"]["one"]["solvers"] = ["dd"]
    assert finished.run(TARGET, config=config) == solved | CHECK | {"read_dataset/two"}
    assert finished.table("bounds.csv").tau.iloc[-1] == 6

    two["tau"] = 4
    assert finished.run("results/work/curves/two/exact.csv", config=config) == {
        "solve_bounds/two/exact"
    }
    (finished.folder / "two.csv").write_text("7\n3\n5\n9\n")
    os.utime(finished.folder / "two.csv", (LONG_AGO, LONG_AGO))  # as from an archive
    assert finished.run("results/data/two.csv", config=config) == {"read_dataset/two"}

    del config["datasets"]["two"]
    assert finished.run(TARGET, config=config) == {"gather_bounds"}
    assert finished.table("bounds.csv").method.tolist() == ["exact", "dd"]
