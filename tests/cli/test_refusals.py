"""The commands that end a refusal, and those that the manual gives for common exports."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from drmp.cli import main
from drmp.cli.reading import next_commands
from drmp.data.reading import reader
from drmp.data.reading.options import retry

MANUAL = (Path(__file__).parents[2] / "docs" / "files.md").read_text("utf-8")
COMMANDS = dict(re.findall(r"^\| ([^|]+) \| `(drmp [^`]+)` \|", MANUAL, re.M))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The JSON of a command or, if it is refused, the commands that it offers by their cases."""
    monkeypatch.chdir(tmp_path)

    def invoke(command):
        status = main([*shlex.split(command)[1:], "--json"])
        printed = capsys.readouterr()
        if status == 0:
            return json.loads(printed.out)
        assert status == 2
        return dict(re.findall(r"^(.*)try:\n  (drmp .*)", printed.err, re.M | re.I))

    return invoke


def sums(found):
    return {row["series"]: row["sum"] for row in found["rows"]}


def write(name, table, **how):
    pd.DataFrame(table).to_csv(name, index=False, **how)


ERP = (
    "Erfasst;Gebucht;Sorte;Fach;Abgang;Erlös\n"
    "03.03.25;05.03.25;Rye;A;1.000;7\n03.03.25;06.03.25;Tea;A;2.000;8\n"
    "04.03.25;06.03.25;Rye;B;4.000;9\n04.03.25;07.03.25;Rye;A;1.000;5\n"
)


def test_an_export_with_four_open_questions_is_read_by_the_second_command(run):
    Path("erp.csv").write_text(ERP, "utf-8")
    offered = run("drmp describe erp.csv --all --per day")
    assert all("rows" in run(command) for command in offered.values())
    (right,) = (
        one for case, one in offered.items() if re.search("Erfasst.*Sorte.*Abgang.*1000", case)
    )
    assert sums(run(right)) == {"Rye": 6000, "Tea": 2000}


@pytest.mark.parametrize(
    ("text", "flags", "count"),
    [
        ("a,b\n4,5\n8,2\n", "", 2),
        ("date,sku,x\n2024-03-13,a,1\n2024-03-13,b,2\n2024-03-14,a,4\n", "", 1),
        ("1,5\n2,25\n3,75\n4,5\n", "--all", 2),
        ("x;y\n1.000;a\n2.000;b\n", "", 2),
        ("date,x\n01/03/2024,1\n02/03/2024,2\n", "--per day", 2),
        ("date,item\n2024-03-13,a\n2024-03-13,a\n", "", 1),
        ("date,x\n2024-03-13,1\n2024-03-14,2\n", "--per month", 1),
        ("date,x\n2024-03-13,1\n2024-03-14,2\n", "--skip-closed", 1),
        ("date,x\n2024-03-13,1\n,4\n2024-03-14,2\n", "--per day", 2),
        ("a,5,9,7\nb,1,0,4\n", "--all", 2),
        ("x\n4\n7\n\n\ny\n5\n9\n2\n", "", 2),
        ("12a\n4\n7\n", "", 1),
        (
            "date,a,b,Manager name\n2024-03-13,4,5,Jo\n2024-03-14,8,2,Al\n2024-03-15,1,7,Jo\n",
            "--all",
            3,
        ),
    ],
)
def test_every_command_that_is_offered_works(run, text, flags, count):
    Path("it's.csv").write_text(text)
    offered = run(f'drmp describe "it\'s.csv" {flags}')
    assert len(offered) == count
    assert all("recipe" in run(command) for command in offered.values())


def test_an_answer_that_leads_nowhere_is_not_offered(run, capsys):
    with pd.ExcelWriter("book.xlsx") as book:
        sales = pd.DataFrame({"date": pd.date_range("2024-03-13", periods=3), "qty": [4, 7, 2]})
        sales.to_excel(book, sheet_name="Sales", index=False)
        items = pd.DataFrame({"item": ["a", "b"], "cost": [2.5, 4], "lead": [7, 3]})
        items.to_excel(book, sheet_name="Items", index=False)
    assert list(run("drmp describe book.xlsx --per day")) == ["For 'Sales', "]
    main(["describe", "book.xlsx", "--per", "day"])
    assert "--column" not in capsys.readouterr().err


def test_weekly_lines_are_not_offered_by_the_day(run):
    weeks = pd.date_range("2024-03-04", periods=5, freq="7D").repeat(2)
    write("log.csv", {"date": weeks, "item": ["a", "b"] * 5, "qty": 3, "price": 1.5})
    (command,) = run("drmp describe log.csv --all").values()
    assert "--per week" in command


def test_a_large_file_is_not_read_again(run, monkeypatch):
    monkeypatch.setattr(reader, "_TRIAL_BYTES", 10)
    Path("erp.csv").write_text(ERP, "utf-8")
    assert list(run("drmp describe erp.csv --all --per day")) == [
        "To go by 'Erfasst', ",
        "To go by 'Gebucht', ",
    ]


def test_a_retry_replaces_what_was_given():
    given = ["plan", "--where", "a=b", "f.csv", "--by", "x", "y", "--count", "--per=week"]
    offer = retry(where=("a=b", "c!="), by=("z",), count=False, per="day")
    expected = "drmp plan f.csv --where a=b --where 'c!=' --by z --per day"
    assert next_commands(given, [offer]) == f"\nTry:\n  {expected}"


def test_the_printed_recipe_gives_the_same_reading(run):
    Path("erp.csv").write_text(
        ERP.replace("Erfasst", "Bestelldatum").replace(".000", ",5"), "utf-8"
    )
    flags = "--per day --date-order dmy --column 5 --where Fach=A --where 'Sorte!=Tea'"
    first = run(f"drmp describe erp.csv {flags}")
    recipe = first["notes"][-1].removeprefix("Recipe: ")
    assert "--date Bestelldatum" in recipe
    assert "--decimal comma" in recipe
    again = run(f"drmp describe erp.csv {recipe}")
    assert (again["sum"], again["recipe"]) == (3, first["recipe"])


# Four weeks of orders with one to three lines each. Every seventh order was called off.
RNG = np.random.default_rng(0)
ORDER = np.repeat(np.arange(112), RNG.integers(1, 4, 112))
TIMES = pd.Timestamp("2025-03-03 09:00") + pd.to_timedelta(ORDER // 4 * 24 + ORDER % 4 * 2, "h")
ITEM = RNG.integers(3, size=len(ORDER))
QUANTITY = RNG.integers(1, 5, len(ORDER))
IS_OFF = ORDER % 7 == 3
IS_FIRST = np.diff(ORDER, prepend=-1) > 0
NAMES = np.array(["Sock", "Hat", "Scarf"])


def first_lines(values):
    return np.where(IS_FIRST, values, "")


def sold(names=NAMES):
    return {name: QUANTITY[(item == ITEM) & ~IS_OFF].sum() for item, name in enumerate(names)}


def read_as_in_manual(run, export):
    """The sums that the manual's command plans from. It must have nothing to warn of."""
    planned = run(COMMANDS[export])
    assert not planned["warnings"]
    flags = re.sub(r" --service-level \S+", "", COMMANDS[export].replace(" plan ", " describe "))
    found = run(f"{flags} --all")
    assert found["recipe"] == planned["recipe"]
    return found


def shopify_export():
    def stamps(days):
        return (TIMES + pd.Timedelta(days=days)).strftime("%Y-%m-%d %H:%M:%S +0100")

    return {
        "Name": [f"#{1001 + order}" for order in ORDER],
        "Email": [f"c{order % 9}@example.com" for order in ORDER],
        "Financial Status": first_lines(np.where(IS_OFF, "voided", "paid")),
        "Paid at": first_lines(np.where(IS_OFF, "", stamps(0))),
        "Fulfillment Status": first_lines(np.where(IS_OFF, "unfulfilled", "fulfilled")),
        "Fulfilled at": first_lines(np.where(IS_OFF | (ORDER > 100), "", stamps(3))),
        "Currency": first_lines("EUR"),
        "Subtotal": first_lines((ORDER % 5 + 20.5).astype(str)),
        "Discount Amount": first_lines("0.00"),
        "Created at": stamps(0),
        "Lineitem quantity": QUANTITY,
        "Lineitem name": NAMES[ITEM],
        "Lineitem price": 9.5 + ITEM,
        "Lineitem sku": np.array(["S-1", "", ""])[ITEM],
        "Lineitem requires shipping": "true",
        "Lineitem fulfillment status": np.where(IS_OFF, "pending", "fulfilled"),
        "Cancelled at": first_lines(np.where(IS_OFF, stamps(1), "")),
        "Id": first_lines((5_400_000_000 + 977 * ORDER).astype(str)),
        "Location": first_lines(np.where(ORDER % 3, "", "Market stall")),
    }


def test_shopify(run):
    write("orders.csv", shopify_export())
    found = read_as_in_manual(run, "Shopify orders")
    assert sums(found) == sold()
    assert found["recipe"]["date"] == "Created at"


def test_shopify_with_no_flags_leads_to_the_right_reading(run):
    export = shopify_export()
    del export["Location"]
    write("orders.csv", export)
    (command,) = run("drmp describe orders.csv --all").values()
    (warning,) = run(command)["warnings"]
    found = run(f"{command} {warning.partition(', add ')[2].removesuffix('.')}")
    assert sums(found) == sold()
    assert not found["warnings"]


def test_square(run):
    sales = pd.DataFrame(
        {
            "Date": TIMES.strftime("%m/%d/%y"),
            "Time": TIMES.strftime("%H:%M:%S"),
            "Time Zone": "Pacific Time (US & Canada)",
            "Category": "Drinks",
            "Item": np.array(["Latte", "Latte", "Tea"])[ITEM],
            "Qty": QUANTITY * 1.0,
            "Price Point Name": np.array(["Small", "Large", "Regular"])[ITEM],
            "SKU": "",
            "Gross Sales": [f"${4.5 * quantity:.2f}" for quantity in QUANTITY],
            "Transaction ID": [f"k{order}Zx" for order in ORDER],
            "Event Type": "Payment",
            "Location": "Main Street",
            "Count": QUANTITY,
        }
    )
    refunds = sales[IS_OFF].assign(**{"Qty": -sales["Qty"], "Event Type": "Refund"})
    write("items.csv", pd.concat([sales, refunds]).sort_index(ascending=False))
    expected = sold(["Latte / Small", "Latte / Large", "Tea / Regular"])
    assert sums(read_as_in_manual(run, "Square item details")) == expected


def test_odoo(run):
    table = {
        "Order Reference": first_lines([f"S{order:05}" for order in ORDER]),
        "Order Date": first_lines(TIMES.strftime("%Y-%m-%d %H:%M:%S")),
        "Customer": first_lines([f"Firm {order % 9}" for order in ORDER]),
        "Status": first_lines(np.where(IS_OFF, "Cancelled", "Sales Order")),
        "Order Lines/Product": NAMES[ITEM],
        "Order Lines/Quantity": QUANTITY * 1.0,
        "Order Lines/Unit Price": 9.5 + ITEM,
    }
    pd.DataFrame(table).to_excel("sale.order.xlsx", index=False)
    assert sums(read_as_in_manual(run, "Odoo sales orders")) == sold()


@pytest.mark.parametrize("items_across", [False, True])
def test_an_excel_pivot(run, items_across):
    lines = pd.DataFrame({"item": NAMES[ITEM], "day": TIMES.date, "qty": QUANTITY})[~IS_OFF]
    rows, columns = ("day", "item") if items_across else ("item", "day")
    pivot = lines.pivot_table("qty", rows, columns, "sum", margins=True, margins_name="Grand Total")
    cells = [["Sum of Qty", "Column Labels"], ["Row Labels", *pivot.columns]]
    cells += pivot.reset_index().to_numpy().tolist()
    pd.DataFrame(dict(enumerate(map(pd.Series, cells)))).T.to_excel(
        "pivot.xlsx", index=False, header=False, startrow=2
    )
    found = read_as_in_manual(run, "Excel pivot table")
    assert sums(found) == sold()
    assert {row["n"] for row in found["rows"]} == {28}


def test_yahoo(run):
    adjusted = 100 * np.exp(np.cumsum(RNG.normal(0, 0.01, 80)))
    table = {"Date": pd.bdate_range("2024-01-02", periods=80)}
    table |= dict.fromkeys(("Open", "High", "Low", "Close"), adjusted + 5)
    write(
        "AAPL.csv", table | {"Adj Close": adjusted, "Volume": 10**6 + RNG.integers(9999, size=80)}
    )
    found = run(COMMANDS["Yahoo prices"])
    losses = np.sort(100 - 100 * adjusted[1:] / adjusted[:-1])
    assert found["recipe"]["column"] == "Adj Close"
    assert found["var_empirical"] == pytest.approx(losses[-4])


def test_a_brokers_holdings(run):
    prices = 50 * np.exp(np.cumsum(RNG.normal(0, 0.03, (40, 2)), axis=0))
    months = pd.date_range("2021-01-31", periods=40, freq="ME")
    write("prices.csv", {"Date": months, "ALFA": prices[:, 0], "BRAVO": prices[:, 1]})
    Path("positions.csv").write_text(
        '"Positions for account 1234 as of 04/30/2024"\n\n'
        "Symbol,Description,Quantity,Price,Market Value,Cost Basis\n"
        'ALFA,ALFA INC,2,$500.00,"$1,000.00","$9,000.00"\n'
        'BRAVO,BRAVO FUND,180,$50.00,"$9,000.00","$1,000.00"\n'
        'Account Total,--,--,--,"$10,000.00","$10,000.00"\n'
    )
    Path("weights.csv").write_text("asset,weight\nALFA,0.1\nBRAVO,0.9\n")
    command = COMMANDS["A broker's holdings"] + " --no-backtest"
    found = run(command)
    assert found["answer"] == run(command.replace("positions", "weights"))["answer"]
    assert found["answer"] != run(command.replace("--holdings positions.csv", ""))["answer"]
