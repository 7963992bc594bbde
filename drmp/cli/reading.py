"""The flags that say how to read a file, and the reading that they ask for."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from typing import Any

from drmp.data.reading import Reading, ReadOptions, read_all, read_one
from drmp.errors import Option


def add_reading(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a table as text, a workbook or Parquet, perhaps in gzip or zip; - for standard input",
    )
    add = parser.add_argument_group("reading the file").add_argument
    add("--all", action="store_true", help="take every series in the table")
    for option in fields(ReadOptions):
        how: dict[str, Any] = {"choices": option.metadata.get("choices")}
        if option.default is False:
            how = {"action": "store_true"}
        elif option.metadata.get("many"):
            how = {"nargs": "+", "action": "extend", "metavar": option.metadata["metavar"]}
        elif "int" in str(option.type):
            how = {"type": int, "metavar": "N"}
        add(Option(option.name).as_flag(), help=option.metadata["help"], **how)


def read_options(arguments: Namespace) -> ReadOptions:
    return ReadOptions(**{one.name: getattr(arguments, one.name) for one in fields(ReadOptions)})


def read(arguments: Namespace) -> Reading:
    options = read_options(arguments)
    if not arguments.all:
        return read_one(arguments.file, options)
    return read_all(arguments.file, options, lenient=getattr(arguments, "lenient", False))
