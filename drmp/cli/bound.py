"""`drmp bound`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from drmp.cli import options
from drmp.cli.outputs import OutputPath, add_outputs, check_outputs
from drmp.cli.publish import publish, publish_panel
from drmp.cli.reading import add_reading, read
from drmp.data.writing import write_text
from drmp.errors import InputError, Option
from drmp.report.account import Account, certificate_text
from drmp.studies import bound, expectation

PURPOSE = "the worst case of a tail probability, an expected excess, a semideviation or any payoff"
EXAMPLES = [
    "bound sales.csv --problem excess --tau p90",
    "bound sales.csv --problem UFPM --tau 221.77 --delta 290 --certificate proof.json",
    "bound claims.csv --payoff 'min(max(x - 150, 0), 50)' --support-min 0",
    "bound parts.csv --all --problem UZPM --tau 5 --relative 0.1 --support-min 0 --out all.csv",
]
NOTES = options.PROBLEM_LIST


def add_arguments(parser: ArgumentParser) -> None:
    options.add_problem(parser)
    options.add_radius(parser)
    options.add_model(parser)
    add_outputs(parser, plot=True, proof=True, report=True)
    about = "for a payoff, the proof of the lower end (default: NAME.lower.json beside NAME.json)"
    parser.add_argument("--lower-certificate", type=OutputPath, metavar="JSON", help=about)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    query = options.query(arguments, options.measure(arguments))
    upper_path = arguments.certificate or ""
    if arguments.lower_certificate and not query.two_sided:
        raise InputError(Option("lower_certificate"), " needs ", Option("payoff"))
    if query.two_sided and upper_path.endswith(".json") and not arguments.lower_certificate:
        arguments.lower_certificate = OutputPath(upper_path.removesuffix("json") + "lower.json")
    check_outputs(arguments)
    reading = read(arguments)
    if arguments.all:
        publish_panel(reading, [query], arguments)
    elif query.two_sided:
        account = expectation.study(reading, query, options.unit(arguments))
        publish(_with_lower_proof(account, arguments), arguments)
    else:
        publish(bound.study(reading, query, options.unit(arguments)), arguments)


def _with_lower_proof(account: Account, arguments: Namespace) -> Account:
    """Write the lower end's certificate if it is wanted, and say which file is which."""
    paths = {"upper": arguments.certificate, "lower": arguments.lower_certificate}
    if paths["lower"]:
        write_text(paths["lower"], certificate_text(account.certificates["lower"]()))
    written = [f"The proof of the {end} end is in {path}." for end, path in paths.items() if path]
    return replace(account, notes=[*account.notes, *written])
