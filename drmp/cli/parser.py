"""The subcommands, their options and their help."""

import argparse
import re
import sys
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NoReturn

from drmp.data.reading import ReadOptions
from drmp.errors import InputError
from drmp.model.problems import PROBLEMS

_PROBLEMS = "problems:\n" + "\n".join(
    f"  {problem.tag}  {problem.name:<20} {problem.formula}" for problem in PROBLEMS.values()
)
# name: (what it does, examples, further help)
_COMMANDS = {
    "describe": (
        "say what was read from a file, and summarise it",
        ["describe sales.csv", "describe prices.csv --column Close --returns --monthly"],
        "",
    ),
    "bound": (
        "the worst case of a tail probability, an expected excess or a semideviation",
        [
            "bound sales.csv --problem excess --tau p90 --bootstrap 0.95 --support-min 0",
            "bound sales.csv --problem UFPM --tau 221.77 --delta 290 --certificate proof.json",
            "bound parts.csv --all --problem UZPM --tau 5 --relative 0.1 --out all.csv",
        ],
        _PROBLEMS,
    ),
    "trajectory": (
        "the same bound as the radius grows",
        [
            "trajectory sales.csv --problem excess --tau p90 --plot curve.png",
            "trajectory sales.csv --problem UZPM --tau 200 --deltas 1,10,100 --out curve.csv",
        ],
        _PROBLEMS,
    ),
    "order": (
        "how much to stock: the least worst-case cost, or a worst-case service level",
        [
            "order sales.csv --underage 9 --overage 1 --relative 0.1 --support-min 0",
            "order parts.csv --all --service-level 0.95 --bootstrap 0.95 --support-min 0",
        ],
        "",
    ),
    "risk": (
        "worst-case value at risk and expected shortfall",
        [
            "risk prices.csv --column Close --returns --monthly --level 0.95 --bootstrap 0.95",
            "risk claims.csv --losses --level 0.99 --relative 0.05 --support-min 0",
        ],
        "Results are losses: 12 means losing 12. --mean, --std and --support-min describe the\n"
        "values as they were read, so a return that cannot pass −100% has --support-min -100.",
    ),
    "backtest": (
        "compare ordering rules on past demand, and recommend a radius",
        [
            "backtest sales.csv --underage 9 --overage 1 --window 12 --plot backtest.png",
            "backtest parts.csv --all --service-level 0.99 --support-min 0",
        ],
        "Here --service-level L stands for the unit costs L and 1 − L.",
    ),
    "verify": (
        "check certificates in exact arithmetic, without the solvers",
        ["verify proof.json", "verify results/certificates"],
        "The exit status is 1 if any certificate is refused.",
    ),
    "reproduce": (
        "run the whole workflow, on the paper or on your own config",
        ["reproduce --out paper", "reproduce --out study --config study.yaml -- --dry-run"],
        "Whatever follows -- goes to Snakemake.",
    ),
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later release adds an option.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options
        )
        self._negative_number_matcher = re.compile(r"-\.?\d")  # argparse takes -1e-3 for a flag

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from importlib.metadata import version

        print(f"drmp {version('drmp')}")
        parser.exit()


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    words = list(sys.argv[1:] if argv is None else argv)
    extra: list[str] = []
    if words[:1] == ["reproduce"] and "--" in words:
        words, extra = words[: words.index("--")], words[words.index("--") + 1 :]
    return build().parse_args(words or ["--help"], argparse.Namespace(extra=extra))


def build() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="drmp",
        description="Certified worst-case risk from a small sample.",
        epilog=_examples([examples[0] for _, examples, _ in _COMMANDS.values()]),
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    command = {
        name: subparsers.add_parser(
            name,
            help=purpose,
            description=purpose[0].upper() + purpose[1:] + ".",
            usage=f"drmp {name} {'--out DIR' if name == 'reproduce' else 'FILE'} [options]",
            prog=f"drmp {name}",
            epilog=f"{further}\n\n{_examples(examples)}".lstrip(),
        )
        for name, (purpose, examples, further) in _COMMANDS.items()
    }
    _add_questions(command)
    for name in ("bound", "order", "risk"):
        _add_radius(command[name])
    for name in ("bound", "trajectory", "order", "risk"):
        _add_model(command[name])
    for name in ("describe", "bound", "trajectory", "order", "risk", "backtest"):
        _add_outputs(
            command[name], plot=name != "describe", proof=name in ("bound", "order", "risk")
        )
        _add_reading(command[name])
    command["verify"].add_argument(
        "paths", nargs="+", metavar="FILE", help="a certificate, or a folder of them"
    )
    add = command["reproduce"].add_argument
    add("targets", nargs="*", metavar="TARGET", help="build only this, such as coverage")
    add("--out", required=True, metavar="DIR", help="the folder to work in; see DIR/results")
    add("--config", metavar="FILE", help="a YAML file laid over the paper's config")
    add("--cores", type=int, metavar="N", help="how many cores to use (default: all)")
    return parser


def _examples(examples: list[str]) -> str:
    return "examples:\n" + "\n".join(f"  drmp {example}" for example in examples)


def _add_questions(command: dict[str, _Parser]) -> None:
    add = {
        name: parser.add_argument_group("the question").add_argument
        for name, parser in command.items()
    }
    for name in ("bound", "trajectory"):
        add[name]("--problem", required=True, help="a tag or a name from the list below")
        add[name](
            "--tau",
            required=True,
            help="the threshold: a number, mean, or a percentile such as p90",
        )
    add["trajectory"](
        "--deltas",
        nargs="+",
        metavar="D",
        help="the radii (default: from 0 to the classical limit)",
    )
    add["trajectory"](
        "--points", type=int, default=21, metavar="N", help="how many default radii (21)"
    )
    for name in ("order", "backtest"):
        add[name]("--underage", type=float, metavar="COST", help="the cost of each unit short")
        add[name]("--overage", type=float, metavar="COST", help="the cost of each unit left over")
        add[name](
            "--service-level",
            type=float,
            metavar="L",
            help="instead of costs: the chance of no shortage, such as 0.95",
        )
    add["backtest"](
        "--window",
        type=int,
        default=12,
        metavar="N",
        help="periods of history behind each order (12)",
    )
    add["backtest"](
        "--relatives",
        nargs="+",
        metavar="R",
        help="the relative radii to try (default: nine from 0 to 1)",
    )
    _add_support(add["backtest"])
    add["risk"](
        "--level", type=float, default=0.95, metavar="L", help="the confidence level (0.95)"
    )
    add["risk"]("--losses", action="store_true", help="the values are losses: large is bad")
    add["risk"](
        "--gains",
        action="store_true",
        help="the values are returns or profits: small is bad (implied by --returns)",
    )


def _add_radius(parser: _Parser) -> None:
    group = parser.add_argument_group("the radius (choose one)")
    add = group.add_mutually_exclusive_group(required=True).add_argument
    add(
        "--bootstrap",
        type=float,
        nargs="?",
        const=0.95,
        metavar="LEVEL",
        help="from resampling the data at this level (0.95); the choice for new data",
    )
    add(
        "--relative",
        type=float,
        metavar="R",
        help="δ/(2σ²): 0 trusts the sample, 1 only its mean and variance",
    )
    add(
        "--delta",
        type=float,
        metavar="D",
        help="the squared Wasserstein distance, in the data's units squared",
    )
    add(
        "--beta",
        type=float,
        metavar="B",
        help="by the paper's (R1), which depends on the data's units",
    )
    group.add_argument("--seed", type=int, default=0, help="for --bootstrap (0)")


def _add_model(parser: _Parser) -> None:
    add = parser.add_argument_group("the model").add_argument
    _add_support(add)
    add("--mean", type=float, help="the mean to require (default: the sample's)")
    add("--std", type=float, help="the deviation to require (default: the sample's, dividing by n)")
    add("--method", default="exact", help="exact (the default), or the paper's dd, sm or sm-plain")


def _add_support(add: Any) -> None:
    add(
        "--support-min",
        type=float,
        metavar="X",
        help="the least possible outcome, such as 0 for demand",
    )


def _add_outputs(parser: _Parser, *, plot: bool, proof: bool) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON, for programs")
    add("--out", metavar="CSV", help="write the results as a table")
    if plot:
        add("--plot", metavar="IMAGE", help="draw the result, as .png, .pdf or .svg")
    if proof:
        add(
            "--worst-case",
            metavar="FILE",
            help="write the worst-case distribution: a .csv, or an image",
        )
        add("--certificate", metavar="JSON", help="write the proof, for drmp verify")


def _add_reading(parser: _Parser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="CSV, TSV, xlsx or a list of numbers; - for standard input"
    )
    add = parser.add_argument_group("reading the file").add_argument
    add("--all", action="store_true", help="take every series in the table")
    for option in fields(ReadOptions):
        how: dict[str, Any] = {"choices": option.metadata.get("choices")}
        if option.default is False:
            how = {"action": "store_true"}
        elif "int" in str(option.type):
            how = {"type": int, "metavar": "N"}
        add(
            "--" + option.name.replace("_", "-"),
            help=option.metadata["help"].replace("%", "%%"),
            **how,
        )
