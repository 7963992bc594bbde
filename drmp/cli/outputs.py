"""The flags that say where results go, and the check that they overwrite nothing."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from drmp.errors import InputError

_FILE_OPTIONS = ("out", "plot", "worst_case", "certificate")


def add_outputs(parser: ArgumentParser, *, plot: bool, proof: bool) -> None:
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


def check_outputs(arguments: Namespace, *, plots_all: bool = False) -> None:
    taken = {Path(arguments.file).resolve(): "the input"}
    for option in _FILE_OPTIONS:
        flag, path = "--" + option.replace("_", "-"), getattr(arguments, option, None)
        if path is None:
            continue
        if arguments.all and option != "out" and not plots_all:
            raise InputError(f"{flag} needs one series; use --series instead of --all")
        if (other := taken.setdefault(Path(path).resolve(), flag)) != flag:
            raise InputError(f"{flag} would overwrite {other}, {path}")
