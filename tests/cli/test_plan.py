"""`drmp plan`, as a planner meets it."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import drmp
from drmp.cli import main
from drmp.data.reading import ReadOptions
from drmp.studies.plan import PlanOptions, study
from tests.inventory.made_up import shop

SALES = shop(28, 3).astype(int).set_axis(["007", "=cmd()", "<b>$x^{$"], axis=1)
LOG = SALES.rename_axis("date").melt(var_name="item", value_name="sold", ignore_index=False)
FAULTS = Path(__file__).parents[1] / "inventory/faults"
PLAN = "plan log.csv --by item --per day --service-level 0.9"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    LOG.to_csv("log.csv")

    def invoke(command, status=0):
        assert main(shlex.split(command)) == status
        return capsys.readouterr()

    return invoke


def rows(printed):
    return pd.DataFrame(json.loads(printed.out)["rows"]).set_index("series")


def test_a_log_gives_the_librarys_levels_and_its_comparison(run):
    expected = drmp.plan(SALES, service_level=0.9, lead_time=2)
    printed = run(f"{PLAN} --lead-time 2 --json --out orders.csv")
    assert rows(printed)["quantity"].to_dict() == expected["quantity"].to_dict()
    costs = [row["cost"] for row in json.loads(printed.out)["comparison"]]
    assert costs == pytest.approx(list(expected.comparison()["cost"]))
    assert "\n'=cmd()," in Path("orders.csv").read_text()
    assert "the best usual rule" in " ".join(run(PLAN).out.split())


def test_no_item_needs_the_most_stock_when_none_needs_any(run):
    (0 * SALES).to_csv("idle.csv")
    printed = run("plan idle.csv --service-level 0.9")
    assert printed.out.startswith("The stock level is 0 for all 3 items.")


def test_one_item_keeps_its_level_and_has_a_proof(run):
    level = rows(run(f"{PLAN} --json"))["quantity"]["007"]
    files = "--certificate c.json --scenarios s.csv --worst-case w.csv"
    assert rows(run(f"{PLAN} --series 007 {files} --json"))["quantity"].to_dict() == {"007": level}
    assert "1 verified" in run("verify c.json").out
    for name in "s.csv", "w.csv":
        outcomes = pd.read_csv(name)
        assert outcomes["probability"].sum() == pytest.approx(1)
        assert outcomes["probability"][outcomes["atom"] >= level + 1].sum() <= 0.1
    assert "008" in run(f"{PLAN} --series 008", 2).err


@pytest.mark.slow
def test_names_stay_text_in_the_plot_and_the_page(run):
    run(f"{PLAN} --plot p.svg --report r.html")
    page = Path("r.html").read_text()
    assert "&lt;b&gt;$x^{$" in page
    assert "<b>$" not in page
    assert page.index("needs the most stock") < page.index("data:image/png") < page.index("<table")
    assert "Search the rows" in page
    assert "<svg" in Path("p.svg").read_text()


def test_an_items_file_as_a_spreadsheet_saves_it(run):
    text = (
        "Stock list\n\nItem;Service level;Pack size;Stock position\n007;99,5%;6;-2\n=cmd();;x;1\n"
    )
    Path("items.csv").write_text(text, encoding="utf-16")
    found = rows(run(f"{PLAN} --items items.csv --json"))
    row = found.loc["007"]
    assert row["service_level"] == 0.995
    assert row["order"] % 6 == 0 <= row["order"] - 2 - row["quantity"] < 6
    assert "pack size" in found["note"]["=cmd()"]
    assert "overwrite" in run(f"{PLAN} --items items.csv --out items.csv", 2).err


def test_what_is_doubtful_in_the_other_inputs_is_warned_of(run):
    Path("items.csv").write_text("item,lead time\n007,1\nЧай зелёный,2\n", encoding="cp1251")
    LOG.assign(
        plan=["soon", *[1] * (len(LOG) - 1)], sold=LOG["sold"].mask(LOG.index == SALES.index[-1])
    ).to_csv("log.csv")
    warned = run(f"{PLAN} --items items.csv --column sold --forecast plan").err
    assert "items.csv: " in warned
    assert "the forecasts of '007' are not used" in warned


@pytest.mark.parametrize("per", ["", "--per day"])
def test_a_column_of_forecasts_that_goes_on_past_the_demand(run, per):
    table = LOG.assign(plan=LOG["sold"] + 0.5, sold=LOG["sold"].mask(LOG.index >= SALES.index[-2]))
    table.to_csv("both.csv")
    command = f"plan both.csv --by item {per} --forecast plan --service-level 0.9 --lead-time 1"
    found = rows(run(f"{command} --column sold --json"))
    assert found["forecast"].to_dict() == (SALES[-2:].sum() + 1).to_dict()
    assert (found["n"] == 26).all()


@pytest.mark.parametrize(("cell", "reason"), [("n/a", "no values"), ("lots", "'lots'")])
def test_a_bad_series_stops_no_other(run, cell, reason):
    SALES.assign(bad=[cell, *["n/a" if cell == "n/a" else 2] * 27]).to_csv("wide.csv")
    printed = run("plan wide.csv --service-level 0.9 --json")
    assert list(rows(printed)["quantity"] > 0) == [True, True, True, False]
    assert reason in rows(printed)["note"]["bad"]
    assert "'bad' has no level" in printed.err
    assert "There is no plan for 1 more item." in json.loads(printed.out)["answer"]
    assert "'bad' cannot be planned" in run("plan wide.csv --service-level 0.9 --series bad", 2).err


@pytest.mark.parametrize("bad_marks", [False, True])
def test_a_bad_cell_stops_no_other_series_when_there_are_marks(run, bad_marks):
    sales = SALES[:8].astype(object).rename_axis("date")
    stock = sales % 3
    (stock if bad_marks else sales).iloc[2, 0] = "lots"
    long = sales.melt(var_name="item", value_name="sold", ignore_index=False)
    long.assign(left=stock.melt()["value"].to_numpy()).to_csv("both.csv")
    long.to_csv("long.csv")
    stock.to_csv("stock.csv")
    files = "long.csv --sold-out stock.csv" if bad_marks else "both.csv --sold-out left"
    found = rows(run(f"plan {files} --column sold --service-level 0.9 --json"))
    assert list(found.index[found["quantity"].isna()]) == ["007"]
    assert "'lots'" in found["note"]["007"]
    assert ("marks" in found["note"]["007"]) == bad_marks


def test_the_page_opens_with_the_picture_of_the_item_that_the_answer_names(run):
    SALES[:8].rename_axis("date").to_csv("wide.csv")
    Path("items.csv").write_text("item,on hand\n007,0\n=cmd(),9000\n<b>$x^{$,9000\n")
    account = study("wide.csv", ReadOptions(), PlanOptions(service_level=0.9, items="items.csv"))
    assert "of 007" in account.answer
    assert next(iter(account.drawings.values())).description.endswith("007")
    assert account.drawings["plot"].description.endswith("<b>$x^{$")


def test_items_named_by_two_columns(run):
    pd.concat([LOG.assign(shop="north"), LOG.assign(shop="south")]).to_csv("shops.csv")
    Path("items.csv").write_text("item,shop,lead time\n007,south,3\n")
    command = "plan shops.csv --by item shop --per day --service-level 0.9 --items items.csv --json"
    covers = rows(run(command))["cover"]
    assert covers[covers > 1].to_dict() == {"007 / south": 4}


def test_the_dates_and_the_backorders_are_said(run):
    said = " ".join(run(f"{PLAN} --lead-time 2").out.split())
    assert "covers 2025-02-03 to 2025-02-05" in said
    assert "assumes backorders" in said
    assert "--lost-sales" in said
    assert "fill rate" in said


@pytest.mark.parametrize(
    "items",
    [
        f"{FAULTS}/weekly_sales.csv --items {FAULTS}/items_lead_days.csv",
        f"{FAULTS}/sales_and_items.xlsx --sheet Sales --items {FAULTS}/sales_and_items.xlsx "
        "--items-sheet Items",
    ],
    ids=["days", "sheet"],
)
def test_an_items_table_in_days_or_on_another_sheet(run, items):
    found = rows(run(f"plan {items} --per week --service-level 0.95 --json"))
    assert found["cover"].to_dict() == {"Scarf": 3, "Beret": 2}


@pytest.mark.parametrize(
    ("title", "first"),
    [("Week ending", "2025-01-26"), ("week_end", "2025-01-26"), ("Week", "2025-02-01")],
)
def test_a_week_may_be_dated_by_its_last_day(run, title, first):
    saturdays = pd.date_range("2025-01-04", periods=4, freq="7D", name=title)
    SALES[:4].set_axis(saturdays).to_csv("weeks.csv")
    found = json.loads(run("plan weeks.csv --service-level 0.9 --json").out)
    assert found["covers"]["from"] == first


def test_a_first_sale_gets_about_one_orders_worth(run):
    command = f"plan {FAULTS}/first_sale.csv --service-level 0.95 --lead-time 7 --json"
    assert 5 <= rows(run(command))["quantity"].item() <= 10


SHORT = SALES[:16]
SOLD_OUT = SHORT % 3 == 0
STOCK = pd.DataFrame({"on_hand": 9, "due_1": 4}, SALES.columns.rename("item"))


@pytest.fixture(scope="module")
def shelf_orders():
    asked = {"lead_time": 2, "lost_sales": True, "sold_out": SOLD_OUT, "items": STOCK}
    return drmp.plan(SHORT, service_level=0.9, **asked)[["order", "forecast"]]


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        ("sold out", SOLD_OUT.replace({True: "yes", False: ""})),
        ("stockout", SOLD_OUT.astype(int)),
        ("in stock", ~SOLD_OUT),
        ("closing stock", SHORT % 3),
        ("hours out of stock", 5 * SOLD_OUT),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
@pytest.mark.parametrize("place", ["long table", "log", "second table"])
@pytest.mark.slow
def test_sold_out_marks_in_each_form(run, shelf_orders, name, marks, place):
    STOCK.to_csv("items.csv")
    log = SHORT.rename_axis("date").melt(var_name="item", value_name="sold", ignore_index=False)
    if place == "second table":
        name += ".csv"
        marks.rename_axis("date").to_csv(name)
    else:
        log[name] = marks.melt()["value"].to_numpy()
    log.to_csv("log.csv")
    flags = f"--lead-time 2 --lost-sales --sold-out '{name}' --items items.csv --json"
    printed = run(f"plan log.csv --service-level 0.9 {flags} {'--per day' * (place == 'log')}")
    pd.testing.assert_frame_equal(rows(printed)[["order", "forecast"]], pd.DataFrame(shelf_orders))
    assert not printed.err


def test_a_long_table_of_marks_goes_by_its_columns_title(run):
    marks = (~SOLD_OUT).astype(int).rename_axis("date")
    marks.melt(var_name="item", value_name="in stock", ignore_index=False).to_csv("export.csv")
    said = run(f"{PLAN} --sold-out export.csv").out
    assert f"In {SOLD_OUT.sum().sum()} sold-out periods" in said


def test_a_table_of_marks_is_refused_without_hints_for_the_sales(run):
    Path("list.csv").write_text("date,item\n2025-01-06,rye\n2025-01-07,rye\n")
    refusal = run(f"{PLAN} --sold-out list.csv", 2).err
    assert "list.csv: no numbers found" in refusal
    assert "count" not in refusal


def test_a_backtest_gives_its_advice_first_and_an_unread_series_its_own_reason(run):
    SALES.assign(bad=["lots", *[2] * 27]).to_csv("wide.csv")
    found = json.loads(run("backtest wide.csv --all --service-level 0.9 --window 7 --json").out)
    assert found["answer"].startswith("Recommended")
    assert "no more values" not in found["answer"]
    assert "'lots'" in found["skipped"]["bad"]


def test_a_week_is_sold_out_if_any_of_its_days_was(run):
    stock = pd.DataFrame(5, SALES.index.rename("date"), SALES.columns)
    stock.iloc[[8, 9, 23], 0] = 0
    stock.to_csv("stock.csv")
    LOG.assign(left=stock.melt()["value"].to_numpy()).to_csv("both.csv")
    for files in "log.csv --sold-out stock.csv", "both.csv --column sold --sold-out left":
        said = run(f"plan {files} --per week --service-level 0.9").out
        assert "In 2 sold-out periods of 1 item" in said


def test_lost_sales_without_marks_are_warned_of_and_unknown_marks_refused(run):
    assert "--sold-out" in run(f"{PLAN} --lost-sales").err
    assert "empty" in run(f"{PLAN} --sold-out empty", 2).err
    assert "empty.csv" in run(f"{PLAN} --sold-out empty.csv", 2).err
