"""`drmp verify`."""

import os
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from drmp.certificate import CertificateError
from drmp.certificate.interval import OnStage
from drmp.certificate.reading import Data
from drmp.certificate.verdict import verify_json
from drmp.cli.reading import add_reading, read, read_options
from drmp.data.reading import InputFile, ReadOptions
from drmp.errors import InputError, Option, spell
from drmp.text import printable

PURPOSE = "check certificates in exact arithmetic, without the solvers"
EXAMPLES = [
    "verify proof.json",
    "verify proof.json --data sales.csv --column units",
    "verify results/certificates",
]
NOTES = "The exit status is 1 if any certificate is refused."

_STANDARD_INPUT = Path("-")
_QUIET_SECONDS = 0.1  # a check that ends sooner shows no progress


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="FILE", help="a certificate, a folder of them, or - for a pipe"
    )
    parser.add_argument(
        "--data",
        metavar="FILE",
        help="your own table: refuse a certificate that is about another sample",
    )
    add_reading(parser, file=False)


def run(arguments: Namespace) -> int:
    # Path.expanduser raises on a name such as ~draft.json.
    paths = [Path(os.path.expanduser(path)) for path in arguments.paths]  # noqa: PTH111
    files = [file for path in paths for file in _certificates(path)]
    data = _own_data(arguments)
    refused = 0
    for place, file in enumerate(files, 1):
        name = str(file) if str(file).isprintable() else ascii(str(file))
        try:
            text = sys.stdin.buffer.read() if file == _STANDARD_INPUT else file.read_bytes()
            with _status_line(f"checking {place} of {len(files)}") as on_stage:
                found = verify_json(text, data, on_stage)
        except (CertificateError, OSError) as error:
            refused += 1
            print(f"REFUSED {name}: {error}", file=sys.stderr)
        else:
            print(f"verified {name}: " + "\n  ".join(found.statement), flush=True)
    print(f"{len(files) - refused} verified, {refused} refused")
    return 1 if refused else 0


def _own_data(arguments: Namespace) -> Data | None:
    """The series that a certificate may be about."""
    if arguments.data is None:
        if arguments.all or read_options(arguments) != ReadOptions():
            raise InputError("the flags that read a file need ", Option("data"), " to name it")
        return None
    if arguments.data == "-" and "-" in arguments.paths:
        raise InputError("standard input cannot hold both a certificate and ", Option("data"))

    file = InputFile(arguments.data)
    reading = read(Namespace(**vars(arguments), lenient=True), file)
    for warning in reading.warnings:
        print(f"drmp: warning: {printable(spell(warning, Option.as_flag))}", file=sys.stderr)
    return {
        printable(f"the series {series.name!r} of {file.name}"): series.values.tolist()
        for series in reading.series
    }


@contextmanager
def _status_line(title: str) -> Iterator[OnStage]:
    """On a terminal, one line that names the stage and is wiped at the end."""
    start = time.monotonic()
    width = 0

    def show(stage: str) -> None:
        nonlocal width
        if sys.stderr.isatty() and time.monotonic() - start >= _QUIET_SECONDS:
            line = f"{title}: {stage}".ljust(width)
            width = len(line)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            print(f"\r{' ' * width}\r", end="", file=sys.stderr, flush=True)


def _certificates(path: Path) -> list[Path]:
    if path == _STANDARD_INPUT:
        return [path]
    if not path.exists():
        raise InputError(f"there is no file or folder {path}")
    files = sorted(path.rglob("*.[jJ][sS][oO][nN]")) if path.is_dir() else [path]
    if not files:
        raise InputError(f"the folder {path} holds no certificate (*.json)")
    return files
