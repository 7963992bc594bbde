import shutil

import pandas as pd
import pytest

import drmp
from drmp.pipeline.layout import ROOT

LOG = {"file": str(ROOT / "examples" / "sales.csv"), "by": "item", "per": "week"}
GOAL = {"service_level": 0.95, "lead_time": 2}


@pytest.fixture(scope="module")
def history():
    return drmp.read(LOG["file"], by="item", per="week")


def test_a_panels_plan_is_the_librarys_at_any_chunk_size(workflow, history):
    entry = LOG | {"plan": GOAL, "problems": "UFPM", "chunk_size": 3}
    workflow.run(config={"paper": False, "panels": {"shop": entry}})
    expected = drmp.plan(history, **GOAL)
    levels = workflow.table("panels/shop/plan.csv").set_index("series")
    assert levels.quantity.to_dict() == expected.quantity.to_dict()
    replay = workflow.table("panels/shop/plan_comparison.csv")
    assert list(replay.cost) == pytest.approx(list(expected.comparison().cost))
    assert (
        "Plan: service level 0.95, lead time 2." in (workflow.results / "report.html").read_text()
    )

    config = {"paper": False, "panels": {"shop": entry | {"chunk_size": 5}}}
    assert workflow.run("results/panels/shop/plan.csv", config=config) == set()


def test_a_data_set_is_planned_alone_and_follows_its_items_file(workflow, history):
    items = workflow.folder / "items.csv"
    items.write_text("item,service level,stock position\nEspresso,0.9,7\nTea,0.9,0\n")
    config = {"datasets": {"one": LOG | {"series": "Espresso", "plan": {"items": "items.csv"}}}}
    workflow.run("results/datasets/one/plan.csv", config=config)
    level = drmp.plan(history[["Espresso"]], service_level=0.9).quantity.item()
    assert workflow.table("datasets/one/plan.csv").order.item() == level - 7
    assert "warning: datasets/one: 1 of the items table's items" in workflow.output

    pd.read_csv(items).replace(7, 2).to_csv(items, index=False)
    workflow.run("results/datasets/one/plan.csv", config=config)
    assert workflow.table("datasets/one/plan.csv").order.item() == level - 2


def test_an_items_file_among_the_outputs_is_refused(workflow):
    (workflow.results / "panels/shop").mkdir(parents=True)
    mine = shutil.copy(ROOT / "examples" / "items.csv", workflow.results / "panels/shop/plan.csv")
    entry = LOG | {"plan": GOAL | {"items": str(mine)}}
    workflow.run(config={"panels": {"shop": entry}}, succeeds=False)
    assert "panels.shop.plan.items is results/panels/shop/plan.csv" in workflow.output
    assert mine.read_text() == (ROOT / "examples" / "items.csv").read_text()
