"""`drmp describe`."""

from argparse import ArgumentParser, Namespace

from drmp.cli.outputs import add_outputs, check_outputs
from drmp.cli.publish import publish
from drmp.cli.reading import add_reading, read
from drmp.studies import describe

PURPOSE = "say what was read from a file and by which flags, and summarise it"
EXAMPLES = [
    "describe sales.csv",
    "describe orders.csv --all --per day --where 'status!=Cancelled'",
    "describe prices.csv --column Close --returns --monthly",
]


def add_arguments(parser: ArgumentParser) -> None:
    add_outputs(parser, plot=False, proof=False)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    check_outputs(arguments)
    study = describe.panel_study if arguments.all else describe.study
    publish(study(read(arguments)), arguments, as_rows=arguments.all)
