"""The workflow replaces only what it wrote, and says so before any job starts."""

import re

import pytest

from drmp.pipeline import ROOT

SALES = "3\n5\n4\n"


def put(workflow, name):
    path = workflow.folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(SALES)
    return path


@pytest.mark.parametrize("linked", [False, True])
def test_a_data_file_that_is_also_an_output_is_refused(workflow, linked):
    file = put(workflow, "mine/sales.csv" if linked else "results/data/sales.csv")
    if linked:
        workflow.results.mkdir()
        (workflow.results / "data").symlink_to(file.parent)
    config = {"paper": False, "datasets": {"sales": {"file": str(file)}}}
    assert workflow.run("--forceall", config=config, succeeds=False) == set()
    assert "error: datasets.sales.file is results/data/sales.csv" in workflow.output
    assert "Traceback" not in workflow.output
    assert file.read_text() == SALES


@pytest.mark.parametrize(
    ("key", "name"), [("items", "plan.csv"), ("sold_out", "answers/plan/scenarios.csv")]
)
def test_so_is_a_plans_table_among_the_outputs(workflow, key, name):
    file = put(workflow, f"results/panels/shop/{name}")
    plan = {"service_level": 0.9, key: str(file)}
    entry = {"file": str(put(workflow, "sales.csv")), "plan": plan}
    workflow.run(config={"panels": {"shop": entry}}, succeeds=False)
    assert f"panels.shop.plan.{key} is results/panels/shop/{name}" in workflow.output
    assert file.read_text() == SALES


@pytest.mark.parametrize("flags", [[], ["--no-hooks"]])
def test_a_users_file_where_an_output_would_go_is_refused(workflow, flags):
    names = [
        "results/figures/figure_1.png",
        "results/panels/shop/answers/summary/plot.png",
        "results/work/panels/shop/series/mine.csv",
    ]
    files = [put(workflow, name) for name in names]
    config = {"panels": {"shop": {"file": str(put(workflow, "results/data/unused.csv"))}}}
    assert workflow.run(*flags, config=config, succeeds=False) == set()
    assert workflow.output.rstrip().endswith("folder:\n  " + "\n  ".join(names))
    assert [file.read_text() for file in files] == [SALES] * len(names)


def test_every_rule_that_can_come_first_keeps_the_guard_on():
    text = "".join(path.read_text() for path in (ROOT / "workflow" / "rules").glob("*.smk"))
    rules = re.findall(r"^(?:rule|checkpoint) (\w+):\n((?:    .*\n|\n)+)", text, re.MULTILINE)
    reads_users_files = ("source=", "download=")
    for name, body in rules:
        if "input:" not in body or any(param in body for param in reads_users_files):
            assert "keep_guard_on" in body, name


def test_a_users_file_among_the_certificates_stays(paper_run):
    assert paper_run.contents("certificates/mine.txt") == {"certificates/mine.txt": b"mine"}
    assert paper_run.contents("certificates/*.json")
