"""The `drmp` command: arguments in, text out."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from drmp.cli.parser import parse
from drmp.errors import InputError, Option, spell


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # some terminals cannot show δ
    warnings.formatwarning = lambda message, *_, **__: f"drmp: warning: {message}\n"
    command = None
    try:
        arguments = parse(argv)
        command = arguments.command
        with warnings.catch_warnings():  # a job collects them for its output
            status: int | None = arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError, MemoryError) as error:
        spelling = Option.as_key if command == "reproduce" else Option.as_flag
        message = spell(error, spelling) or "out of memory"
        print(f"drmp: error: {message}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return status or 0
