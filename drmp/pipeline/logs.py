"""A job's log, and the one message that a user needs from it when the job fails."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from drmp.errors import InputError, spell

_PREFIX = "error: "


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Send output to the log. Bad input ends the job with its message and no traceback."""
    with Path(path).open("w", encoding="utf-8", buffering=1) as log:
        try:
            with redirect_stdout(log), redirect_stderr(log):
                yield
        except InputError as error:
            print(_PREFIX + with_keys(error), file=log)
            sys.exit(1)
        except Exception as error:
            traceback.print_exc(file=log)
            print(f"{_PREFIX}{type(error).__name__}: {error}", file=log)
            raise


def with_keys(message: object) -> str:
    """A message or an error, with its options spelled as keys of the config."""
    return spell(
        message, lambda one: "an entry under `panels`" if one.name == "all" else one.as_key()
    )


def failures(folder: Path, since: float) -> list[str]:
    """The error that ends each log written since the given time, with the log's path."""
    messages = []
    for log in sorted(folder.rglob("*.log")):
        if log.stat().st_mtime >= since:
            text = "\n" + log.read_text(encoding="utf-8", errors="replace")
            _, found, message = text.rpartition(f"\n{_PREFIX}")
            if found:
                messages.append(f"{_PREFIX}{message.strip()}\n  (from {log})")
    return messages
