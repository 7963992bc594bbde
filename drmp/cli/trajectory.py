"""`drmp trajectory`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from drmp.cli import options
from drmp.cli.outputs import add_outputs, check_outputs
from drmp.cli.publish import progress_bar, publish, publish_panel
from drmp.cli.reading import add_reading, read
from drmp.model import checks
from drmp.model.arrays import Floats
from drmp.model.measures import Measure, PartialMoment
from drmp.model.problems import find_problem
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
    both_ends = options.wants_both_ends(arguments)
    measure: Measure
    if both_ends:
        measure = options.payoff_of(arguments)
    else:
        measure = PartialMoment(find_problem(arguments.problem), arguments.tau)
    query = Query.of(measure, Radius("delta", 0), **options.model(arguments))
    radii = [Radius("relative", share) for share in curve_shares(arguments.points)]
    deltas = None
    if arguments.deltas:
        deltas = checks.as_deltas(options.number_list(arguments.deltas, "deltas"))
        radii = [Radius("delta", delta) for delta in deltas]
    check_outputs(arguments)
    reading = read(arguments)

    def ask(sample: Floats) -> list[Query]:
        payoff = options.payoff_of(arguments, sample)
        return [replace(query, measure=payoff, radius=radius) for radius in radii]

    if arguments.all and both_ends:
        with progress_bar(len(reading.series)) as progress:
            account = expectation.each_series(reading, ask, progress)
        publish(account, arguments, as_rows=True)
    elif arguments.all:
        publish_panel(reading, [replace(query, radius=radius) for radius in radii], arguments)
    else:
        sample = reading.series[0].values
        study = expectation if both_ends else bound
        if both_ends:
            query = replace(query, measure=options.payoff_of(arguments, sample))
        if deltas is None:
            deltas = study.radii(sample, query, arguments.points)
        publish(study.trajectory(reading, query, deltas), arguments)
