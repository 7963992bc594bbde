"""`drmp risk`."""

from argparse import ArgumentParser, Namespace

from drmp.cli import options
from drmp.cli.outputs import add_outputs, check_outputs
from drmp.cli.publish import publish, publish_panel
from drmp.cli.reading import add_reading, read, read_options
from drmp.data.reading import Reading
from drmp.errors import InputError, Option, Retry
from drmp.model.defaults import LEVEL
from drmp.model.measures import ConditionalValueAtRisk, Level
from drmp.risk.volatility import MODELS
from drmp.studies import risk

PURPOSE = "worst-case value at risk (VaR) and conditional value at risk (CVaR)"
EXAMPLES = [
    "risk prices.csv --returns --level 0.99 --volatility ewma --plot replay.png",
    "risk prices.csv --column Close --returns --monthly --level 0.95",
    "risk claims.csv --losses --level 0.99 --relative 0.05 --support-min 0",
]
NOTES = (
    "Results are losses: 12 means losing 12. --mean, --std and --support-min describe the\n"
    "values as they were read, so a return that cannot pass −100% has --support-min -100."
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the question").add_argument
    about = "the share of outcomes that are not in the tail (%(default)s)"
    add("--level", type=float, default=LEVEL, metavar="L", help=about)
    add("--losses", action="store_true", help="the values are losses: large is bad")
    about = "the values are returns or profits: small is bad (implied by --returns)"
    add("--gains", action="store_true", help=about)
    about = "for returns: bound the next period at its forecast volatility, and replay the history"
    add("--volatility", choices=MODELS, help=about)
    options.add_radius(parser)
    options.add_model(parser)
    add_outputs(parser, plot=True, proof=True, report=True)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    level = Level.of(arguments.level)
    check_outputs(arguments)
    reading = read(arguments)
    returns = read_options(arguments).returns
    sign = -1 if _are_gains(reading, arguments, returns) else 1
    query = options.query(arguments, ConditionalValueAtRisk(level, sign))
    if arguments.all:
        publish_panel(reading, [query], arguments, arguments.volatility)
    else:
        publish(
            risk.study(reading, query, options.unit(arguments), arguments.volatility), arguments
        )


def _are_gains(reading: Reading, arguments: Namespace, returns: bool) -> bool:
    gains = Option("gains", True)
    losses = Option("losses", True)
    if arguments.losses and arguments.gains:
        raise InputError("the values are either ", losses, " or ", gains, ", not both")
    if arguments.losses or arguments.gains or returns:
        return not arguments.losses
    if any((series.values < 0).any() for series in reading.series):
        raise InputError(
            "some values are negative, so either tail could be the bad one; add ",
            gains,
            " if they are returns or profits, or ",
            losses,
            " if they are losses",
            Retry((gains,), "if they are returns or profits"),
            Retry((losses,), "if they are losses"),
        )
    return False
