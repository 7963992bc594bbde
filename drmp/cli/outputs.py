"""The flags that say where results go, and the check that they overwrite nothing.

A flag's `type` says what its path is for, so `check_outputs` needs no list of flags.
"""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TextIO

from drmp.data.writing import expanded, same_file
from drmp.errors import InputError, Option

IMAGES = (".png", ".pdf", ".svg")
# A name that ends so promises a format. Text goes under any other name.
_FORMATS = (*IMAGES, ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".gz", ".zip")
# The reader knows these under any name: zip (.xlsx and .ods too), .xls, Parquet and gzip.
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15", b"\x1f\x8b")
_FOR_ANY_TABLE = ("out", "report")  # the other outputs are of one series


class InputPath(str):
    """A path to read, or - for standard input."""


class OutputPath(str):
    """A path to write, or - for standard output."""

    endings: tuple[str, ...] = (".csv",)


class _Image(OutputPath):
    endings = IMAGES


class TableOrImage(OutputPath):
    endings = (".csv", *IMAGES)


class _Json(OutputPath):
    endings = (".json",)


class _Page(OutputPath):
    endings = (".html",)


def add_outputs(parser: ArgumentParser, *, plot: bool, proof: bool, report: bool = False) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON, for programs")
    about = "write the results as a table; - for standard output"
    add("--out", type=OutputPath, metavar="CSV", help=about)
    if plot:
        add("--plot", type=_Image, metavar="IMAGE", help="draw the result, as .png, .pdf or .svg")
    if proof:
        about = "write the worst-case distribution: a .csv, or an image"
        add("--worst-case", type=TableOrImage, metavar="FILE", help=about)
        add("--certificate", type=_Json, metavar="JSON", help="write the proof, for drmp verify")
    if report:
        add("--report", type=_Page, metavar="HTML", help="write a page to read or pass on")


def console(arguments: Namespace) -> TextIO:
    """Where text for people goes: beside standard output, if a file is written there."""
    return sys.stderr if "-" in _paths(arguments, OutputPath).values() else sys.stdout


def check_outputs(arguments: Namespace, *, plots_all: bool = False) -> None:
    """Refuse, before any work, an output that cannot be written or would destroy a file."""
    inputs = {"file": arguments.file, **_paths(arguments, InputPath)}
    outputs = _paths(arguments, OutputPath)
    _one_at_most(inputs, "read standard input")
    printed = {**outputs, "json": "-"} if arguments.json else outputs
    _one_at_most(printed, "write to standard output")
    taken: list[tuple[object, Path | int]] = [
        ("the input", _or_stream(path, sys.stdin)) for path in inputs.values()
    ]
    for name, path in outputs.items():
        option = Option(name)
        file = _or_stream(path, sys.stdout)
        if arguments.all and name not in _FOR_ANY_TABLE and not plots_all:
            fix = (Option("series"), " instead of ", Option("all"))
            raise InputError(option, " needs one series; use ", *fix)
        # A terminal, a pipe or /dev/null holds nothing to lose.
        if os.path.isfile(file) or (path != "-" and not os.path.exists(file)):
            for owner, other in taken:
                if same_file(file, other):
                    raise InputError(option, " would overwrite ", owner, f", {path}")
        taken.append((option, file))
        fault = _wrong_ending(path) or _unwritable(path)
        if fault:
            raise InputError(option, f" cannot write {path}: {fault}")


def _paths(arguments: Namespace, kind: type) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if isinstance(value, kind)}


def _one_at_most(paths: Mapping[str, str], action: str) -> None:
    names = ["FILE" if name == "file" else Option(name) for name in paths if paths[name] == "-"]
    if len(names) > 1:
        raise InputError(names[0], " and ", names[1], f" cannot both {action}")


def _or_stream(path: str, stream: TextIO) -> Path | int:
    try:
        return stream.fileno() if path == "-" else expanded(path)
    except (AttributeError, OSError):  # closed, or replaced by one in memory
        return -1


def _wrong_ending(path: OutputPath) -> str | None:
    # A link's own name may hide that it leads to a workbook.
    endings = {Path(name).suffix.lower() for name in (path, os.path.realpath(expanded(path)))}
    promises_another = endings.intersection(_FORMATS).difference(path.endings)
    names_no_image = path.endings == IMAGES and Path(path).suffix.lower() not in IMAGES
    if promises_another or names_no_image:
        return f"end its name in {' or '.join(path.endings)}"
    return None


def _unwritable(path: str) -> str | None:
    if path == "-":
        return None
    target = expanded(path).absolute()
    nearest = next(place for place in (target, *target.parents) if os.path.exists(place))
    if path.endswith(os.sep) or (nearest == target and target.is_dir()):
        return "it is a folder"
    if nearest != target and not nearest.is_dir():
        return f"{nearest} is not a folder"
    if not os.access(nearest, os.W_OK):
        return "permission denied"
    if target.is_file() and os.access(target, os.R_OK):
        with target.open("rb") as file:
            if file.read(max(map(len, _SIGNATURES))).startswith(_SIGNATURES):
                return "it holds a workbook or packed data, which would be lost"
    return None
