"""`drmp reproduce`."""

from argparse import ArgumentParser, Namespace

from drmp.pipeline.launch import reproduce

PURPOSE = "run the whole workflow, on the paper or on your own config"
EXAMPLES = ["reproduce --out paper", "reproduce --out study --config study.yaml -- --dry-run"]
NOTES = "Whatever follows -- goes to Snakemake."
USAGE = "--out DIR"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("targets", nargs="*", metavar="TARGET", help="build only this, such as coverage")
    add("--out", required=True, metavar="DIR", help="the folder to work in; see DIR/results")
    add("--config", metavar="FILE", help="a YAML file laid over the paper's config")
    add("--cores", type=int, metavar="N", help="how many cores to use (default: all)")


def run(arguments: Namespace) -> int:
    return reproduce(
        arguments.out, arguments.config, arguments.cores, arguments.targets, arguments.extra
    )
