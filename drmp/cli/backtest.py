"""`drmp backtest`."""

import math
from argparse import ArgumentParser, Namespace

from drmp.cli import options, text
from drmp.cli.job import Job, number_list, progress_bar, rows_of
from drmp.cli.outputs import add_outputs
from drmp.cli.reading import add_reading
from drmp.inventory.backtest import backtest
from drmp.model.defaults import COMMAND_LINE, RELATIVES

PURPOSE = "compare ordering rules on past demand, and recommend a radius"
EXAMPLES = [
    "backtest sales.csv --underage 9 --overage 1 --window 12 --plot backtest.png",
    "backtest parts.csv --all --service-level 0.99 --support-min 0",
]
NOTES = "Here --service-level L stands for the unit costs L and 1 − L."


def add_arguments(parser: ArgumentParser) -> None:
    add = options.add_goal(parser)
    add(
        "--window",
        type=int,
        default=COMMAND_LINE.window,
        metavar="N",
        help="periods of history behind each order (%(default)s)",
    )
    add(
        "--relatives",
        nargs="+",
        metavar="R",
        help="the relative radii to try (default: nine from 0 to 1)",
    )
    options.add_support(add)
    add_outputs(parser, plot=True, proof=False)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    job = Job(arguments, plots_all=True)
    job.warn(*job.reading.as_demand)
    dated = {one.name: one.dates for one in job.series if one.dates is not None}
    if not dated:
        job.notes.append("There are no dates, so the values are taken to be oldest first.")
    periods = sum(max(len(one.values) - arguments.window, 0) for one in job.series)
    with progress_bar(periods, "orders") as progress:
        result = backtest(
            job.panel,
            window=arguments.window,
            **options.goal(arguments),
            relatives=number_list(arguments.relatives, "--relatives")
            if arguments.relatives
            else RELATIVES,
            support_min=arguments.support_min,
            dates=dated,
            progress=progress,
        )
    if arguments.plot:
        from drmp.plots.decisions import plot_backtest
        from drmp.plots.style import save

        save(plot_backtest(result), arguments.plot)

    table = result.table()
    header = ["rule", "earlier cost", "later cost", "vs sample", "served", "mean order", ""]
    shown = [
        (
            rule if math.isnan(relative) else f"{rule} {relative:g}",
            earlier,
            later,
            None if math.isnan(change) else f"{change:+.1f}%",
            f"{served:.1%}",
            order,
            "← recommended" * bool(chosen),
        )
        for rule, relative, earlier, later, change, served, order, chosen in zip(
            *table.values(), strict=True
        )
    ]
    lines = [
        f"Cost per period of orders placed on the previous {arguments.window} values alone.",
        "The last three columns are for the later periods; served is the share with no shortage.",
        "",
        text.table(header, shown),
        "",
        result.summary(),
        options.PLAN,
    ]
    fields = {
        "recommended_relative": result.recommended,
        "window": arguments.window,
        "series_used": result.series,
        "earlier_orders": result.periods[0],
        "later_orders": result.periods[1],
        "skipped": result.skipped,
        "rows": rows_of(table),
    }
    job.answer(fields, "\n".join(lines), table)
