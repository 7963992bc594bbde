"""`drmp plan`."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields, replace

from drmp.cli import options
from drmp.cli.outputs import InputPath, OutputPath, add_outputs, check_outputs
from drmp.cli.publish import progress_bar, publish
from drmp.cli.reading import add_reading, read_options

PURPOSE = "the stock level and the order for every item, with its drift, season and lead time"
EXAMPLES = [
    "plan sales.csv --by item --per week --service-level 0.95 --lead-time 2 --out levels.csv",
    "plan sales.csv --per week --service-level 0.95 --lead-time 2 --lost-sales \\\n"
    "      --sold-out 'closing stock' --items items.csv --report plan.html",
    "plan parts.csv --service-level 0.9 --series P17 --plot p17.png --certificate p17.json",
]
NOTES = """\
Every series is read and pooled. --series picks the one to show; without it, --plot, --scenarios,
--worst-case and --certificate are for the item with the largest level."""


def add_arguments(parser: ArgumentParser) -> None:
    add = options.add_goal(parser)
    add("--lead-time", type=int, default=0, metavar="N", help="periods until an order arrives (0)")
    add("--review", type=int, default=1, metavar="N", help="periods between orders (1)")
    add("--season", type=int, metavar="N", help="periods in a season (default: from the dates)")
    about = "customers who find no stock leave (by default they wait)"
    add("--lost-sales", action="store_true", help=about)

    add = parser.add_argument_group("further tables and columns").add_argument
    about = "a row for each item: its costs, lead_time, pack_size, min_order, on_hand, due_1, ..."
    add("--items", type=InputPath, metavar="FILE", help=about)
    add("--items-sheet", metavar="NAME", help="its sheet, in a workbook")
    add("--items-decimal", choices=("point", "comma"), help="its decimal mark")
    about = "where items sold out, as flags or as closing stock: a column, or a second table"
    add("--sold-out", type=InputPath, metavar="COLUMN|FILE", help=about)
    add("--sold-out-sheet", metavar="NAME", help="that table's sheet, in a workbook")
    add("--forecast", metavar="COLUMN", help="your own forecasts, for past and coming periods")

    add_outputs(parser, plot=True, proof=True, report=True)
    about = "write one item's scenarios"
    parser.add_argument("--scenarios", type=OutputPath, metavar="CSV", help=about)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    from drmp.studies.plan import PlanOptions, study  # loads pandas, which --help can do without

    check_outputs(arguments, plots_all=True)
    given = {option.name: getattr(arguments, option.name) for option in fields(PlanOptions)}
    whole_panel = replace(read_options(arguments), series=None)
    account = study(
        arguments.file,
        whole_panel,
        PlanOptions(**given),
        series=arguments.series,
        stage=progress_bar,
    )
    publish(account, arguments)
