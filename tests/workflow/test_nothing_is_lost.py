"""The workflow replaces only what it wrote, and says so before any job starts."""

import pytest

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


def test_a_users_file_where_an_output_would_go_is_refused(workflow):
    names = ["results/figures/figure_1.png", "results/work/panels/shop/chunks/mine.csv"]
    files = [put(workflow, name) for name in names]
    config = {"panels": {"shop": {"file": str(put(workflow, "results/data/unused.csv"))}}}
    assert workflow.run(config=config, succeeds=False) == set()
    assert workflow.output.rstrip().endswith("folder:\n  " + "\n  ".join(names))
    assert [file.read_text() for file in files] == [SALES] * 2


def test_a_users_file_among_the_certificates_stays(paper_run):
    assert paper_run.contents("certificates/mine.txt") == {"certificates/mine.txt": b"mine"}
    assert paper_run.contents("certificates/*.json")
