"""Whether a run is at work in a folder.

Snakemake's own lock outlives a killed run. So every run also holds a lock on one file, which the
system drops when its holder dies, and signs that file with its process.
"""

import os
import shutil
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

import psutil

from drmp.errors import InputError

_held: list[TextIO] = []


def announce() -> None:
    """Count this process as a run in the working folder for as long as it lives."""
    with suppress(OSError, ImportError):  # a folder or a system without locks
        _held.append(_marker(Path()))
        _share(_held[-1])


@contextmanager
def occupying(folder: Path) -> Iterator[int]:
    """Refuse a folder in which a run is alive, and unlock one in which a run was killed.

    A child that inherits the descriptor yielded keeps the folder, should it outlive this process.
    """
    import fcntl  # not on Windows, where the rest of the command line works

    try:
        marker = _marker(folder)
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from None
    with marker:
        try:
            fcntl.flock(marker, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            fault = f"another run is at work in {folder}{_holders(marker)}"
            raise InputError(f"{fault}; wait for it, or stop it") from None
        except OSError:  # a file system without locks: leave it to Snakemake's
            pass
        else:
            if marker.tell():  # signed by a run that never finished
                shutil.rmtree(folder / ".snakemake" / "locks", ignore_errors=True)
            marker.truncate(0)
            _share(marker)
        yield marker.fileno()
        if not any((folder / ".snakemake" / "locks").glob("*")):
            marker.truncate(0)


def _marker(folder: Path) -> TextIO:
    (folder / ".snakemake").mkdir(parents=True, exist_ok=True)
    return (folder / ".snakemake" / "drmp.running").open("a+")


def _share(marker: TextIO) -> None:
    import fcntl

    print(os.getpid(), socket.gethostname(), file=marker, flush=True)
    fcntl.flock(marker, fcntl.LOCK_SH)


def _holders(marker: TextIO) -> str:
    marker.seek(0)
    signed = [line.split() for line in marker if line.strip()]
    here, alive = socket.gethostname(), set(map(str, psutil.pids()))
    names = [pid for pid, *host in signed if host == [here] and pid in alive]
    names += [f"{pid} on {host[0]}" for pid, *host in signed if host and host != [here]]
    return f" (process {', '.join(names[:3])})" if names else ""
