"""`drmp backtest`."""

from argparse import ArgumentParser, Namespace

from drmp.cli import options
from drmp.cli.outputs import add_outputs, check_outputs
from drmp.cli.publish import progress_bar, publish
from drmp.cli.reading import add_reading, read
from drmp.model.defaults import COMMAND_LINE, RELATIVES
from drmp.studies import backtest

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
    add_outputs(parser, plot=True, proof=False, report=True)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    relatives: tuple[float, ...] = RELATIVES
    if arguments.relatives:
        relatives = tuple(options.number_list(arguments.relatives, "relatives"))
    asked = backtest.BacktestOptions(
        window=arguments.window,
        relatives=relatives,
        support_min=arguments.support_min,
        **options.goal(arguments),
    )
    check_outputs(arguments, plots_all=True)
    reading = read(arguments)
    orders = sum(max(len(one.values) - arguments.window, 0) for one in reading.series)
    with progress_bar(orders, "orders") as progress:
        account = backtest.study(reading, asked, progress)
    publish(account, arguments)
