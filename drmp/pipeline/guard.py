"""Keep a run from harming its folder: from replacing users' files, or meeting another run.

Snakemake deletes a job's outputs before it runs, whoever made them, so those checks come first.
Its own lock outlives a killed run. So every run also holds a lock on one file, which the system
drops when its holder dies, and signs that file with its process.
"""

import os
import re
import shutil
import socket
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

import psutil

from drmp.data.writing import SCRATCH_PREFIX, same_file
from drmp.errors import InputError
from drmp.report.files import unlisted_files

_WILDCARD = re.compile(r"\{.*?\}")
_ENTRY_WILDCARD = re.compile(r"\{entry\b.*?\}")  # which is two steps, as in panels/shop
_MOST_PROCESSES_NAMED = 3

_held_markers: list[TextIO] = []  # open for as long as this process lives


def refuse_inputs_among_outputs(inputs: Mapping[str, str], rules: Iterable[Any]) -> None:
    """No file that the user names, by its place in `inputs`, may be one that a rule writes."""
    if not inputs:
        return
    for path in _existing_outputs(rules):
        for place, file in inputs.items():
            if same_file(path, file):
                raise InputError(
                    f"{place} is {path}, which this workflow writes and would replace; "
                    "move the file, or run in another folder"
                )


def _existing_outputs(rules: Iterable[Any]) -> Iterator[Path]:
    patterns = [pattern for rule in rules for pattern in rule.products()]
    for pattern in patterns:
        glob = _WILDCARD.sub("*", _ENTRY_WILDCARD.sub("*/*", pattern))
        for path in Path().glob(glob):
            if pattern.match(path.as_posix()):
                yield from path.iterdir() if path.is_dir() else [path]


def refuse_strangers(jobs: Iterable[Any], is_recorded: Callable[[str], object]) -> None:
    """No output of these jobs may exist unless a job wrote it."""
    found = [str(path) for job in jobs for path in _strangers(job, is_recorded)]
    if found:
        raise InputError(
            "this run would replace files that drmp has no record of writing; move them, or run "
            "in another folder:\n  " + "\n  ".join(sorted(found))
        )


def _strangers(job: Any, is_recorded: Callable[[str], object]) -> Iterator[Path]:
    # A log is the record that is left when results/ is copied without Snakemake's own.
    has_run = any(Path(log).exists() for log in job.log)
    for output in job.output:
        path = Path(output)
        if path.is_dir():
            yield from unlisted_files(path)
        elif path.exists() and not (has_run or is_recorded(output) or _is_earlier_work(path)):
            yield path


def _is_earlier_work(path: Path) -> bool:
    """An earlier release may have written it under another rule, whose log has another name."""
    return path.is_relative_to("results/work") and Path("results/logs").is_dir()


def announce() -> None:
    """Count this process as a run in the working folder for as long as it lives."""
    with suppress(OSError, ImportError):  # a folder or a system without locks
        marker = _open_marker(Path())
        _held_markers.append(marker)
        _sign_and_share(marker)


@contextmanager
def occupying(folder: Path) -> Iterator[int]:
    """Refuse a folder in which a run is alive, and clear up after one that was killed.

    A child that inherits the descriptor yielded keeps the folder, should it outlive this process.
    """
    import fcntl  # not on Windows, where the rest of the command line works

    snakemake_locks = folder / ".snakemake" / "locks"
    try:
        marker = _open_marker(folder)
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
            never_finished = marker.tell() > 0  # since its signature is still there
            if never_finished:
                shutil.rmtree(snakemake_locks, ignore_errors=True)
                _remove_half_written(folder / "results")
            marker.truncate(0)
            _sign_and_share(marker)
        yield marker.fileno()
        if not any(snakemake_locks.glob("*")):
            marker.truncate(0)


def _remove_half_written(results: Path) -> None:
    for scratch in list(results.rglob(f"{SCRATCH_PREFIX}*")):
        shutil.rmtree(scratch, ignore_errors=True)


def _open_marker(folder: Path) -> TextIO:
    (folder / ".snakemake").mkdir(parents=True, exist_ok=True)
    return (folder / ".snakemake" / "drmp.running").open("a+")


def _sign_and_share(marker: TextIO) -> None:
    import fcntl

    print(os.getpid(), socket.gethostname(), file=marker, flush=True)
    fcntl.flock(marker, fcntl.LOCK_SH)


def _holders(marker: TextIO) -> str:
    """Those who signed, but for the ones on this machine that are known to be dead."""
    marker.seek(0)
    alive = {str(pid) for pid in psutil.pids()}
    names = []
    for signature in marker:
        pid, _, host = signature.strip().partition(" ")
        if host == socket.gethostname():
            if pid in alive:
                names.append(pid)
        elif host:
            names.append(f"{pid} on {host}")
    if not names:
        return ""
    return f" (process {', '.join(names[:_MOST_PROCESSES_NAMED])})"
