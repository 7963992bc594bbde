"""`drmp plan`."""

import textwrap
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from drmp.cli import options, questions, text
from drmp.cli.job import Job, progress_bar, rows_of, with_flags
from drmp.cli.outputs import InputFile, TableFile, add_outputs
from drmp.cli.reading import add_reading, read_options
from drmp.data.reading import names
from drmp.data.writing import write_text

if TYPE_CHECKING:  # these load pandas, which `drmp --help` can do without
    from drmp.inventory.planner import Explanation, Planner
    from drmp.report.page import Grid

PURPOSE = "the stock level for every item, with its drift, season and lead time"
EXAMPLES = [
    "plan sales.csv --by item --per week --service-level 0.95 --lead-time 2 --out orders.csv",
    "plan parts.csv --underage 9 --overage 1 --season 12 --items items.csv --report plan.html",
    "plan parts.csv --service-level 0.9 --series P17 --plot p17.png --certificate p17.json",
]
NOTES = """\
Every series is read and pooled. --series picks the one to show; without it, --plot, --scenarios,
--worst-case and --certificate are for the item with the largest level."""
_MOST_ROWS, _IN_REPORT = 30, 3


def add_arguments(parser: ArgumentParser) -> None:
    add = options.add_goal(parser)
    add("--lead-time", type=int, default=0, metavar="N", help="periods until an order arrives (0)")
    add("--review", type=int, default=1, metavar="N", help="periods between orders (1)")
    add("--season", type=int, metavar="N", help="periods in a season (default: from the dates)")
    about = "a table of items with their own costs, lead_time, pack_size or stock_position"
    add("--items", type=InputFile, metavar="FILE", help=about)
    add("--forecast", metavar="COLUMN", help="your own forecasts, for past and coming periods")
    add("--scenarios", type=TableFile, metavar="CSV", help="write one item's scenarios")
    add_outputs(parser, plot=True, proof=True, report=True)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    from drmp.report import plan as report

    # One item is planned as part of its panel, so that its level is the same as in the whole plan.
    whole_panel = {"all": True, "series": None, "lenient": True}
    job = Job(Namespace(**vars(arguments) | whole_panel), plots_all=True)
    job.warn(*job.reading.as_demand)
    planner = _planner(job)
    table = planner.table()
    table["note"][:] = list(map(with_flags, table["note"]))
    if arguments.series is not None:
        labels = list(table["series"])
        if not (rows := names.find(arguments.series, [(label,) for label in labels])):
            raise names.unknown("series", arguments.series, labels)
        table = {name: column[rows] for name, column in table.items()}
    largest = report.largest_first(table)
    if unplanned := len(table["note"]) - len(largest):
        job.warn(f"{unplanned:,} series have no level; their notes say why.")
    with progress_bar(planner.rounds, "periods replayed") as progress:
        comparison = planner.compare(progress)

    lines = [
        *_lines(report.levels_grid(table, _MOST_ROWS)),
        "",
        textwrap.fill(report.verdict(comparison), 100),
    ]
    if comparison["cycles"].any():
        lines += ["", *_lines(report.comparison_grid(comparison))]
    files = arguments.plot, arguments.scenarios, arguments.worst_case, arguments.certificate
    if any(files) or len(table["note"]) == 1:
        item = planner.explain(largest[0])
        _write_item(arguments, item)
        lines += ["", textwrap.fill(text.printable(report.guarantee(item)), 100)]
    if arguments.report:
        examples = list(map(planner.explain, largest[:_IN_REPORT]))
        page = report.plan_page(
            arguments.file, table, comparison, examples, job.notes, job.warnings
        )
        write_text(arguments.report, page)
    if arguments.out:
        lines += ["", f"Wrote {len(table['note']):,} rows to {arguments.out}."]
    elif len(table["note"]) > _MOST_ROWS:
        lines += ["", "--out FILE writes every item's row."]
    fields: dict[str, Any] = {"season": planner.history.season, "comparison": rows_of(comparison)}
    job.answer(fields | {"rows": rows_of(table) if arguments.json else []}, "\n".join(lines), table)


def _planner(job: Job) -> "Planner":
    from drmp.data.plan_inputs import planner_of

    arguments = job.arguments
    with progress_bar(len(job.series)) as progress:
        planner = planner_of(
            job.reading,
            arguments.file,
            read_options(arguments),
            **options.goal(arguments),
            lead_time=arguments.lead_time,
            review=arguments.review,
            season=arguments.season,
            forecast=arguments.forecast,
            items=arguments.items,
            progress=progress,
        )
    job.notes += map(with_flags, planner.notes())
    job.warn(*planner.items.warnings)
    return planner


def _write_item(arguments: Namespace, item: "Explanation") -> None:
    atoms, chances = item.scenarios.atoms, item.scenarios.probabilities
    questions.write_proof(arguments, item.bound, str(item.history.name), atoms, chances)
    if arguments.scenarios:
        questions.write_distribution(arguments.scenarios, item.scenarios)
    if arguments.plot:
        from drmp.plots.plan import plan_figure
        from drmp.plots.style import save

        save(plan_figure(item), arguments.plot)


def _lines(grid: "Grid") -> list[str]:
    """The grid for a terminal. Notes are too long to align, so each trails its row."""
    rows = [[text.printable(str(cell)) for cell in row] for row in (grid.header, *grid.rows)]
    notes = [row.pop() if grid.header[-1] == "note" else "" for row in rows]
    header, *lines = text.table([], rows).split("\n")
    lines = [f"{line}   {note}".rstrip() for line, note in zip(lines, notes[1:], strict=True)]
    return [header, *lines, *textwrap.wrap(grid.caption, 100)]
