"""`drmp bound`."""

from argparse import ArgumentParser, Namespace

from drmp.cli import options
from drmp.cli.outputs import add_outputs, check_outputs
from drmp.cli.publish import publish, publish_panel
from drmp.cli.reading import add_reading, read
from drmp.model.measures import PartialMoment
from drmp.model.problems import find_problem
from drmp.studies import bound

PURPOSE = "the worst case of a tail probability, an expected excess or a semideviation"
EXAMPLES = [
    "bound sales.csv --problem excess --tau p90",
    "bound sales.csv --problem UFPM --tau 221.77 --delta 290 --certificate proof.json",
    "bound parts.csv --all --problem UZPM --tau 5 --relative 0.1 --support-min 0 --out all.csv",
]
NOTES = options.PROBLEM_LIST


def add_arguments(parser: ArgumentParser) -> None:
    options.add_problem(parser)
    options.add_radius(parser)
    options.add_model(parser)
    add_outputs(parser, plot=True, proof=True, report=True)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    measure = PartialMoment(find_problem(arguments.problem), arguments.tau)
    query = options.query(arguments, measure)
    check_outputs(arguments)
    reading = read(arguments)
    if arguments.all:
        publish_panel(reading, [query], arguments)
    else:
        publish(bound.study(reading, query), arguments)


def caveats(query: object) -> list[str]:  # TEMPORARY
    return []
