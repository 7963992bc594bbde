"""`drmp trajectory`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from drmp.cli import options
from drmp.cli.outputs import add_outputs, check_outputs
from drmp.cli.publish import publish, publish_panel
from drmp.cli.reading import add_reading, read
from drmp.model import checks
from drmp.radius import Radius
from drmp.risk.query import Query
from drmp.risk.saturation import curve_shares
from drmp.studies import bound, expectation

PURPOSE = "the same bound as the radius grows"
EXAMPLES = [
    "trajectory sales.csv --problem excess --tau p90 --plot curve.png",
    "trajectory sales.csv --problem UZPM --tau 200 --deltas 1,10,100 --out curve.csv",
    "trajectory sales.csv --payoff '100 <= x <= 200' --plot band.png",
]
NOTES = options.PROBLEM_LIST


def add_arguments(parser: ArgumentParser) -> None:
    add = options.add_problem(parser)
    add(
        "--deltas",
        nargs="+",
        metavar="D",
        help="the radii (default: from 0 to the classical limit)",
    )
    add("--points", type=int, default=21, metavar="N", help="how many default radii (%(default)s)")
    options.add_model(parser)
    add_outputs(parser, plot=True, proof=False, report=True)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    query = Query.of(options.measure(arguments), Radius("delta", 0), **options.model(arguments))
    radii = [Radius("relative", share) for share in curve_shares(arguments.points)]
    deltas = None
    if arguments.deltas:
        deltas = checks.as_deltas(options.number_list(arguments.deltas, "deltas"))
        radii = [Radius("delta", delta) for delta in deltas]
    check_outputs(arguments)
    reading = read(arguments)
    if arguments.all:
        publish_panel(reading, [replace(query, radius=radius) for radius in radii], arguments)
        return
    study = expectation if query.two_sided else bound
    if deltas is None:
        deltas = study.radii(reading.series[0].values, query, arguments.points)
    publish(study.trajectory(reading, query, deltas, options.unit(arguments)), arguments)
