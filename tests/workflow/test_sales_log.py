from pathlib import Path

FAULTS = Path(__file__).parents[1] / "faults"


def test_a_log_becomes_days_and_one_left_as_lines_warns(workflow):
    till = {"file": str(FAULTS / "till_roll.csv"), "series": "Rye", "count": True, "per": "day"}
    lines = {"file": str(FAULTS / "order_lines.csv"), "order": {"underage": 9, "overage": 1}}
    config = {"paper": False, "datasets": {"till": till, "lines": lines}}
    workflow.run("results/data/till.csv", "results/data/lines.csv", config=config)
    days = workflow.table("data/till.csv").value
    assert (len(days), days.sum()) == (5, 20)
    assert "`per: day`" in (workflow.results / "datasets/lines/reading.txt").read_text()
