"""The `drmp` command: arguments in, text out.

Each command is a module here with `add_arguments(parser)` and `run(arguments)`. Its help comes from
its PURPOSE and EXAMPLES, and from NOTES and USAGE if it has them.
"""

import argparse
import codecs
import io
import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

import drmp
from drmp.cli.reading import next_commands
from drmp.errors import InputError, Option, SolverError, retries, spell

_BAD_INPUT = 2
_OUR_FAILURE = 70  # EX_SOFTWARE
_INTERRUPTED = 130  # 128 + SIGINT
_PIPE_CLOSED = 141  # 128 + SIGPIPE
_IN_ASCII = {
    **{"δ": "delta", "τ": "tau", "σ": "sigma", "μ": "mu", "β": "beta", "λ": "lambda", "ψ": "psi"},
    **{"≤": "<=", "≥": ">=", "≈": "~", "√": "sqrt ", "×": "x", "±": "+/-", "∞": "infinity"},
    **{"−": "-", "–": "-", "←": "<-", "“": '"', "”": '"', "²": "^2"},
}

COMMANDS = (
    "describe",
    "bound",
    "trajectory",
    "risk",
    "order",
    "backtest",
    "plan",
    "portfolio",
    "verify",
    "reproduce",
    "examples",
)


def main(argv: Sequence[str] | None = None) -> int:
    codecs.register_error("drmp.spell", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="drmp.spell")
    warnings.formatwarning = lambda message, *_, **__: f"drmp: warning: {message}\n"
    words = list(sys.argv[1:] if argv is None else argv)
    spelling = Option.as_flag
    try:
        arguments = parse(words)
        if arguments.command == "reproduce":
            spelling = Option.as_key
        status: int | None = arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (InputError, OSError, MemoryError) as error:
        message = spell(error, spelling) or "out of memory"
        message += next_commands(words, retries(error))
        print(f"drmp: error: {message}", file=sys.stderr)
        return _BAD_INPUT
    except SolverError as error:
        message = spell(error, spelling)
        print(f"drmp: error: {message} (the fault is drmp's, not the input's)", file=sys.stderr)
        return _OUR_FAILURE
    except KeyboardInterrupt:
        return _INTERRUPTED
    return status or 0


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """For a console that lacks a letter: its name, its plain form, or else its escape."""
    assert isinstance(error, UnicodeEncodeError)
    spelled = []
    for letter in error.object[error.start : error.end]:
        plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        escape = letter.encode("ascii", "backslashreplace").decode()
        spelled.append(_IN_ASCII.get(letter) or plain or escape)
    return "".join(spelled), error.end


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
        print(f"drmp {drmp.__version__}")
        parser.exit()


def parse(argv: Sequence[str]) -> argparse.Namespace:
    words = list(argv) or ["--help"]
    extra: list[str] = []
    if words[0] == "reproduce" and "--" in words:
        end = words.index("--")
        extra = words[end + 1 :]  # for Snakemake
        words = words[:end]
    # Only the command asked for is loaded, so that checking a certificate imports no solver.
    names = words[:1] if words[0] in COMMANDS else COMMANDS
    return _build(names).parse_args(words, argparse.Namespace(extra=extra))


def _build(names: Sequence[str]) -> argparse.ArgumentParser:
    modules = {name: import_module(f"drmp.cli.{name}") for name in names}
    parser = _Parser(
        prog="drmp",
        description="Certified worst-case risk from a small sample.",
        epilog=_examples([module.EXAMPLES[0] for module in modules.values()]),
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in modules.items():
        command = commands.add_parser(
            name,
            help=module.PURPOSE,
            description=module.PURPOSE[0].upper() + module.PURPOSE[1:] + ".",
            usage=f"drmp {name} {getattr(module, 'USAGE', 'FILE')}".rstrip() + " [options]",
            prog=f"drmp {name}",
            epilog=f"{getattr(module, 'NOTES', '')}\n\n{_examples(module.EXAMPLES)}".lstrip(),
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _examples(examples: list[str]) -> str:
    return "examples:\n" + "\n".join(f"  drmp {example}" for example in examples)
