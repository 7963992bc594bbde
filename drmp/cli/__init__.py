"""The `drmp` command: arguments in, text out."""

import codecs
import io
import os
import sys
import unicodedata
import warnings
from collections.abc import Sequence

from drmp.cli.parser import parse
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
