"""One run that builds only tables, from files that need the reader's or the plan's options."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drmp
from drmp.cli import main
from drmp.pipeline import ROOT
from tests.workflow.runner import Workflow

FAULTS = Path(__file__).parents[1] / "faults"
ORDERS = """\
date,status,qty
2024-01-01,paid,1
,paid,2
2024-01-02,cancelled,40
,paid,8
2024-01-03,paid,16
2024-01-04,paid,32
"""
PIVOT = "item,2024-01,2024-02,2024-03\nNut,5,,7\nBolt,1,2,3\n"
GOAL = {"service_level": 0.9}
LOST = {"lost_sales": True, "lead_time": 1, "sold_out": "sold_out.csv"}
MARKED = {"file": "marked.csv", "plan": GOAL | {"lost_sales": True, "sold_out": "gone"}}
ITEMS = {"items": "items.xlsx", "items_sheet": "Now", "items_decimal": "comma"}
CAPPED = {"problems": "excess", "tau": "p50", "support_max": 3.1}
CONFIG = {
    "paper": False,
    "datasets": {
        "orders": {
            "file": "orders.csv",
            "per": "day",
            "fill_down": "date",
            "where": "status!=cancelled",
            "until": "2024-01-03",
        },
        "pivot": {"file": "pivot.csv", "series": "Nut", "blank": "zero"},
        "lines": {"file": str(FAULTS / "order_lines.csv"), "order": GOAL},
        "iphone": {"file": "pivot.csv", "series": "Bolt", "radius": {"beta": 0.95}},
        "short": {
            "file": "pivot.csv",
            "series": "Bolt",
            "risk": {"gains": True, "volatility": "ewma"},
        },
        "capped": {"file": "pivot.csv", "series": "Bolt", "radius": {"delta": 1}} | CAPPED,
    },
    "panels": {
        "order": {"file": "bad_cell.csv", "order": GOAL},
        "order_plan": {"file": "bad_cell.csv", "order": GOAL, "plan": GOAL | LOST},
        "plan_backtest": {
            "file": "bad_cell.csv",
            "plan": GOAL | ITEMS,
            "backtest": GOAL | {"window": 20, "relatives": [0, 0.1]},
        },
        "marked": MARKED | {"radius": {"delta": 100}},
    },
    "coverage": {"repetitions": 5, "sizes": [12, 20]},
}
TARGETS = [
    *("data/orders.csv", "data/pivot.csv", "data/lines.csv", "datasets/iphone/summary.csv"),
    "panels/marked/summary.csv",
    "datasets/capped/UFPM_capped.csv",
    *("datasets/short/answers/risk", "panels/order/order.csv", "panels/order_plan/order.csv"),
    *("panels/order_plan/plan.csv", "panels/plan_backtest/plan.csv"),
    "panels/plan_backtest/backtest.csv",
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "orders.csv").write_text(ORDERS)
    (folder / "pivot.csv").write_text(PIVOT)
    weeks = pd.date_range("2024-01-01", periods=30, freq="7D", name="week")
    sales = pd.DataFrame(np.random.default_rng(0).poisson(20, (30, 3)), weeks, list("abc"))
    (sales > 21).astype(int).to_csv(folder / "sold_out.csv")
    marked = sales.melt(var_name="item", value_name="sold", ignore_index=False)
    marked.assign(gone=(marked.sold > 21).astype(int)).to_csv(folder / "marked.csv")
    sales = sales.astype(object)
    sales.iloc[4, 1] = "oops"
    sales.to_csv(folder / "bad_cell.csv")
    items = pd.DataFrame({"item": list("ac"), "stock position": ["1.000", "2"]})
    with pd.ExcelWriter(folder / "items.xlsx") as book:
        items.assign(**{"stock position": "0"}).to_excel(book, sheet_name="Before", index=False)
        items.to_excel(book, sheet_name="Now", index=False)
    workflow = Workflow(folder, forks_jobs=True)
    workflow.run("coverage", *(f"results/{target}" for target in TARGETS), config=CONFIG)
    return workflow


def test_the_readers_keys(run):
    assert list(run.table("data/orders.csv").value) == [3, 8, 16]
    assert list(run.table("data/pivot.csv").value) == [5, 0, 7]


def test_a_log_left_as_lines_warns_in_the_configs_terms(run):
    assert "`per: day`" in (run.results / "datasets/lines/reading.txt").read_text()
    assert "warning: datasets/lines: " in run.output


def test_a_warning_about_bounds_that_were_not_asked_for_says_so(run):
    assert "warning: panels/marked: in the bounds of summary.csv, " in run.output


def test_own_data_take_nothing_from_the_paper_by_name_and_r1_warns(run):
    assert set(run.table("datasets/iphone/summary.csv").tau) == {2}
    assert "depends on the data's units" in run.output


def test_a_question_without_an_answer_says_why_and_stops_no_other(run):
    assert run.answer("datasets/short", "risk")["answer"] == "These data give no answer."
    assert "warning: datasets/short: Risk: the history is too short" in run.output


@pytest.mark.parametrize(
    "table", ["order/order", "order_plan/order", "order_plan/plan", "plan_backtest/plan"]
)
def test_a_bad_cell_fails_its_series_alone_whatever_is_asked(run, table):
    rows = run.table(f"panels/{table}.csv").set_index("series")
    assert list(rows.index[rows.quantity.isna()]) == ["b"]
    assert "'oops' is not a number" in rows.note["b"]
    assert f"warning: panels/{table.partition('/')[0]}: 'b' could not be read" in run.output


def test_a_backtest_leaves_that_series_out(run):
    answer = run.answer("panels/plan_backtest", "backtest")
    assert answer["series_used"] == 2
    assert "'b' could not be read" in answer["warnings"][0]


@pytest.mark.parametrize(
    ("panel", "flags"),
    [
        ("order_plan", "--lost-sales --lead-time 1 --sold-out sold_out.csv"),
        ("plan_backtest", "--items items.xlsx --items-sheet Now --items-decimal comma"),
    ],
)
def test_a_plans_keys_are_its_flags(run, panel, flags, tmp_path, monkeypatch):
    monkeypatch.chdir(run.folder)
    line = f"plan bad_cell.csv --service-level 0.9 {flags} --out {tmp_path / 'plan.csv'}"
    assert main(shlex.split(line)) == 0
    expected = pd.read_csv(tmp_path / "plan.csv").drop(columns="note")
    pd.testing.assert_frame_equal(run.table(f"panels/{panel}/plan.csv")[list(expected)], expected)


def test_a_column_of_sold_out_marks_is_no_series_of_the_panel(run):
    assert "Read 90 values of 3 series" in (run.results / "panels/marked/reading.txt").read_text()


def test_a_problem_under_a_cap_is_bounded_as_a_payoff(run):
    expected = drmp.expectation([1, 2, 3], "max(x - 2, 0)", delta=1, support_max=3.1)
    answer = run.answer("datasets/capped", "UFPM_capped")
    assert answer["support_max"] == 3.1
    assert answer["lower"] == pytest.approx(expected.lower.value)
    assert run.table("datasets/capped/UFPM_capped.csv").lower.min() <= answer["lower"] + 1e-9


def test_the_coverage_target(run):
    assert set(run.table("coverage.csv").n) == {12, 20}
    assert len(run.contents("figures/coverage.*", "bounds.csv")) == 2


def test_a_data_set_runs_beside_the_papers(workflow):
    config = {"datasets": {"rye": {"file": str(ROOT / "examples" / "bakery.csv"), "column": "Rye"}}}
    workflow.run("--dry-run", config=config)
    for file in ("datasets/rye/LSPM_bound.png", "data/iphone.csv", "claims.csv"):
        assert f"results/{file}" in workflow.output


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
