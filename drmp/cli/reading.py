"""The flags that say how to read a file, and the commands to try after a refusal."""

import re
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from drmp.data.reading import InputFile, Reading, ReadOptions, read_all, read_one
from drmp.data.reading.options import each_condition
from drmp.errors import Option, Retry

_NEGATIVE_NUMBER = re.compile(r"-\d+|-\d*\.\d+")  # which argparse takes for a value
_FILE_HELP = "a table as text, a workbook or Parquet, perhaps in gzip or zip; - for standard input"
_LISTS = {option.name for option in fields(ReadOptions) if option.metadata.get("many")}


def add_reading(parser: ArgumentParser, *, file: bool = True) -> None:
    """Add the reader's flags and, with `file`, the argument FILE."""
    if file:
        parser.add_argument("file", metavar="FILE", help=_FILE_HELP)
    add = parser.add_argument_group("reading the file").add_argument
    add("--all", action="store_true", help="take every series in the table")
    for option in fields(ReadOptions):
        about = option.metadata
        how: dict[str, Any] = {"choices": about.get("choices"), "metavar": about.get("metavar")}
        if option.default is False:
            how = {"action": "store_true"}
        elif option.name == "where":  # One condition to a flag, so that FILE may follow it.
            how = {"action": "append", "metavar": about["metavar"]}
        elif about.get("many"):
            how = {"nargs": "+", "action": "extend", "metavar": about["metavar"]}
        elif option.type == int | None:
            how = {"type": int, "metavar": "N"}
        add(Option(option.name).as_flag(), help=about["help"], **how)


def read_options(arguments: Namespace) -> ReadOptions:
    return ReadOptions(**{one.name: getattr(arguments, one.name) for one in fields(ReadOptions)})


def read(arguments: Namespace, file: InputFile | None = None) -> Reading:
    """Read the one series that the flags pick or, under --all, every series."""
    options = read_options(arguments)
    source = file or arguments.file
    if not arguments.all:
        return read_one(source, options)
    return read_all(source, options, lenient=True)


def next_commands(argv: Sequence[str], retries: Sequence[Retry]) -> str:
    """The lines that end a refusal: for each case, the command as it should have been."""
    lines = []
    for retry in retries:
        words = list(argv)
        for option in retry.options:
            words = _with_option(words, option)
        lines.append(f"{retry.case[0].upper()}{retry.case[1:]}, try:" if retry.case else "Try:")
        lines.append("  " + shlex.join(["drmp", *words]))
    return "".join(f"\n{line}" for line in lines)


def _with_option(argv: list[str], option: Option) -> list[str]:
    """The arguments with `option` in place of any that were given under its name."""
    end = argv.index("--") if "--" in argv else len(argv)
    words = _without(argv[:end], option)
    if option.value is not False:
        for one in each_condition(option):
            words += one.as_words()
    return words + argv[end:]


def _without(argv: list[str], option: Option) -> list[str]:
    flag = Option(option.name).as_flag()
    kept = []
    values_left = 0
    for word in argv:
        is_flag = word.startswith("-") and word != "-" and not _NEGATIVE_NUMBER.fullmatch(word)
        if word == flag:
            values_left = _most_values(option, len(argv))
        elif values_left and not is_flag:
            values_left -= 1
        else:
            values_left = 0
            if not word.startswith(f"{flag}="):
                kept.append(word)
    return kept


def _most_values(option: Option, unlimited: int) -> int:
    """How many of the words after its flag an option may take."""
    switches = {one.name for one in fields(ReadOptions) if one.default is False} | {"all", "gains"}
    if option.value is True or option.name in switches:
        return 0
    return unlimited if option.name in _LISTS - {"where"} else 1
