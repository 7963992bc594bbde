import pytest

import drmp
from drmp.pipeline.layout import ROOT
from tests.workflow.runner import Workflow


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    workflow = Workflow(tmp_path_factory.mktemp("example"))
    workflow.run("--configfile", ROOT / "examples" / "bakery.yaml")
    return workflow


def test_the_example_gets_bounds_plots_and_a_section_without_the_paper(example):
    assert set(example.table("bounds.csv").dataset) == {"sourdough"}
    assert len(example.contents("datasets/sourdough/*.png", "datasets/sourdough/*.pdf")) == 10
    assert not example.contents("claims.csv", "figures/*")
    report = (example.results / "report.html").read_text()
    assert "sourdough" in report
    assert "shop" in report
    assert "Order: underage 4, overage 1." in report


def test_the_examples_tables_are_the_librarys_answers(example):
    demand = example.table("data/sourdough.csv").value
    assert len(demand) == 77
    options = {"delta": drmp.bootstrap_delta(demand, 0.95, rng=0), "support_min": 0}
    summary = example.table("datasets/sourdough/summary.csv").set_index("problem")
    lost_sales = drmp.bound(demand, "UFPM", tau=250, **options)
    assert summary.value["UFPM"] == pytest.approx(lost_sales.value)
    order = drmp.order_quantity(demand, underage=4, overage=1, **options)
    assert example.table("datasets/sourdough/order.csv").quantity[0] == pytest.approx(
        order.quantity
    )


def test_a_data_set_runs_beside_the_papers(workflow):
    config = {"datasets": {"rye": {"file": str(ROOT / "examples" / "bakery.csv"), "column": "Rye"}}}
    workflow.run("--dry-run", config=config)
    for file in ("datasets/rye/LSPM_bound.png", "data/iphone.csv", "claims.csv"):
        assert f"results/{file}" in workflow.output


def test_the_risk_of_returns_is_a_loss(workflow):
    (workflow.folder / "prices.csv").write_text("100\n110\n88\n99\n")
    entry = {"file": "prices.csv", "returns": True, "risk": {"level": 0.9}, "radius": {"delta": 0}}
    workflow.run("results/datasets/fund/risk.csv", config={"datasets": {"fund": entry}})
    assert workflow.table("datasets/fund/risk.csv").cvar[0] == pytest.approx(20)


def test_own_data_take_nothing_from_the_paper_by_name_and_r1_warns(workflow):
    (workflow.folder / "mine.csv").write_text("12\n30\n15\n23\n")
    entry = {"file": "mine.csv", "radius": {"beta": 0.95}}
    workflow.run(
        "results/datasets/iphone/summary.csv",
        config={"paper": False, "datasets": {"iphone": entry}},
    )
    assert set(workflow.table("datasets/iphone/summary.csv").tau) == {20}
    assert "depends on the data's units" in workflow.output


def test_a_typo_stops_the_run_with_one_message(workflow):
    workflow.run(config={"datasets": {"mine": {"fiel": "a.csv"}}}, succeeds=False)
    assert "datasets.mine: unknown key 'fiel'; did you mean 'file'?" in workflow.output
    assert "Traceback" not in workflow.output


def test_a_file_that_needs_a_choice_names_the_key(workflow):
    config = {"datasets": {"mine": {"file": str(ROOT / "examples" / "bakery.csv")}}}
    workflow.run("results/data/mine.csv", config=config, succeeds=False)
    cause = workflow.output.rpartition("\nerror: ")[2]
    assert "`column`" in cause
    assert "Sourdough" in cause
    assert "Traceback" not in workflow.output


def test_the_coverage_target(workflow):
    workflow.run("coverage", config={"coverage": {"repetitions": 5, "sizes": [12, 20]}})
    assert set(workflow.table("coverage.csv").n) == {12, 20}
    assert len(workflow.contents("figures/coverage.*", "bounds.csv")) == 2
