"""`drmp order`."""

from argparse import ArgumentParser, Namespace

from drmp.cli import options
from drmp.cli.outputs import add_outputs, check_outputs
from drmp.cli.publish import publish, publish_panel
from drmp.cli.reading import add_reading, read
from drmp.model.measures import ordering_goal
from drmp.studies import order

PURPOSE = "how much to stock: the least worst-case cost, or a worst-case service level"
EXAMPLES = [
    "order sales.csv --underage 9 --overage 1 --relative 0.1 --support-min 0",
    "order parts.csv --all --service-level 0.9 --confidence 0.95",
]


def add_arguments(parser: ArgumentParser) -> None:
    options.add_goal(parser)
    options.add_radius(parser, required=True)
    options.add_model(parser)
    add_outputs(parser, plot=True, proof=True, report=True)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    query = options.query(arguments, ordering_goal(**options.goal(arguments)))
    check_outputs(arguments)
    reading = read(arguments)
    if arguments.all:
        publish_panel(reading, [query], arguments)
    else:
        publish(order.study(reading, query), arguments)
