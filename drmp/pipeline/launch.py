"""Run the workflow from anywhere: the one launcher behind `./run paper` and `drmp reproduce`.

Of Snakemake's long log, a person is shown a few lines of progress, and then how the run ended.
"""

import json
import os
import re
import signal
import subprocess
import sys
import threading
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from drmp.data.writing import expanded, write_text
from drmp.errors import InputError
from drmp.paper.findings import headline
from drmp.pipeline import ROOT
from drmp.pipeline.config import load_config
from drmp.pipeline.guard import occupying
from drmp.pipeline.jobs import read_rows

_SIGNALLED = 128  # plus the signal's number, as a shell reports it
_SECONDS_BETWEEN_LOOKS = 0.2
_SECONDS_TO_HEED_CTRL_C = 5
_SECONDS_TO_TIDY_UP = 30
_PROGRESS_LINES = 20
_MOST_LINES = 40
_DONE = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_FINISHED = re.compile(r"Finished jobid: \d+ \(Rule: (\w+)\)")


def reproduce(
    out: str | Path,
    config: str | Path | None = None,
    cores: int | None = None,
    targets: Sequence[str] = (),
    extra: Sequence[str] = (),
) -> int:
    """Run the workflow in the folder `out`, and return Snakemake's exit code.

    The outputs land in out/results/. `config` is a file laid over the default config; a fault in
    it raises InputError before anything is written. `cores` defaults to all of them. `targets`
    are rules or files under results/, and `extra` goes to Snakemake. A run that was killed
    resumes where it stopped.
    """
    if cores is not None and cores < 1:
        raise InputError(f"cores must be at least 1, not {cores}")
    # Two of Snakemake's flags would go round the config check and the folder's lock.
    ours = ArgumentParser(prog="snakemake", add_help=False, allow_abbrev=False)
    ours.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[])
    ours.add_argument("--directory", "-d", default=out)
    given, extra = ours.parse_known_args(extra)
    overlays = [expanded(file) for file in (config, *given.configfile) if file is not None]
    settings = load_config(overlays)
    folder = expanded(given.directory)
    # Snakemake runs inside the folder, so it gets a copy of the config with absolute paths.
    config_copy = folder / ".snakemake" / "config.json"
    log = folder / ".snakemake" / "drmp.log"

    command = [sys.executable, "-m", "snakemake", *targets, "--snakefile", str(ROOT / "Snakefile")]
    command += ["--configfile", str(config_copy.absolute()), "--directory", str(folder.absolute())]
    command += ["--cores", str(cores or "all"), "--rerun-incomplete", *extra]
    progress = JobCounter()
    with occupying(folder.absolute()) as marker:
        write_text(config_copy, json.dumps(settings.given(), indent=2))
        status = _follow(command, marker, log, progress)
        text = log.read_text(encoding="utf-8", errors="replace")

    if status > _SIGNALLED:
        print(f"Stopped by signal {status - _SIGNALLED}. Run it again to resume.", file=sys.stderr)
    elif status:
        show_failure(text, log)
    elif progress.shown or "Nothing to be done" in text:
        _show_success(text, log, folder / "results", paper=settings.paper)
    else:  # asked for something else, such as --dry-run or --summary
        print(text, end="", file=sys.stderr)
    return status


class JobCounter:
    """Takes the log piece by piece, and prints a line for each twentieth of the jobs."""

    def __init__(self) -> None:
        self.shown = 0
        self._unfinished_line = ""
        self._last_rule = ""

    def take(self, piece: str) -> None:
        *lines, self._unfinished_line = (self._unfinished_line + piece).split("\n")
        for line in lines:
            if finished := _FINISHED.match(line):
                self._last_rule = finished[1]
            elif counts := _DONE.match(line):
                self._show(int(counts[1]), int(counts[2]))

    def _show(self, done: int, total: int) -> None:
        step = 1 + _PROGRESS_LINES * done // total
        if step > self.shown:
            self.shown = step
            print(f"{done:>4} of {total} jobs done: {self._last_rule}", flush=True)


def _follow(command: list[str], marker: int, log: Path, progress: JobCounter) -> int:
    """Snakemake writes to the file, not to a pipe, so that it does not depend on this process."""
    # A cluster job or a plugin may look for `python` or `snakemake` by name.
    folders = [str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]
    environment = {**os.environ, "PATH": os.pathsep.join(folders)}
    with (
        log.open("wb") as written,
        log.open(encoding="utf-8", errors="replace") as tail,
        _caught_signals() as signals,
        subprocess.Popen(command, stderr=written, env=environment, pass_fds=[marker]) as process,
    ):
        while not signals and not _ends_within(process, _SECONDS_BETWEEN_LOOKS):
            progress.take(tail.read())
        progress.take(tail.read())
        if signals:
            _stop(process, interrupted=signals[0] == signal.SIGINT)
            return _SIGNALLED + signals[0]
    if process.returncode < 0:
        return _SIGNALLED - process.returncode
    return process.returncode


@contextmanager
def _caught_signals() -> Iterator[list[int]]:
    caught: list[int] = []
    former_handlers = {}
    if threading.current_thread() is threading.main_thread():  # no other gets signals
        for kind in (signal.SIGINT, signal.SIGTERM):
            former_handlers[kind] = signal.signal(kind, lambda number, _: caught.append(number))
    try:
        yield caught
    finally:
        for kind, handler in former_handlers.items():
            signal.signal(kind, handler)


def _stop(process: subprocess.Popen[bytes], *, interrupted: bool) -> None:
    """As Ctrl-C does. On SIGTERM Snakemake would wait for its jobs, on a cluster too."""
    patience = _SECONDS_TO_HEED_CTRL_C if interrupted else 0  # Ctrl-C has reached it already
    if _ends_within(process, patience):
        return
    jobs = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal.SIGINT)
    for job in jobs:
        with suppress(psutil.NoSuchProcess):
            job.terminate()
    if not _ends_within(process, _SECONDS_TO_TIDY_UP):
        process.kill()


def _ends_within(process: subprocess.Popen[bytes], seconds: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.returncode is not None


def show_failure(log: str, path: Path) -> None:
    """The workflow's account of the cause or, failing that, the end of Snakemake's."""
    _show(_messages("error", log) or log.splitlines()[-_MOST_LINES:])
    _show([f"The run failed. The full log is {path}"])


def _show_success(log: str, path: Path, results: Path, *, paper: bool) -> None:
    _show(_messages("warning", log))
    print(f"The full log is {path}")
    if paper and (results / "claims.csv").exists():
        print(headline(read_rows(str(results / "claims.csv"))))
    if (results / "report.html").exists():
        print(f"The report is {results / 'report.html'}")


def _messages(kind: str, log: str) -> list[str]:
    """The lines of the workflow's own messages, whose further lines are indented."""
    found = re.findall(rf"^{kind}: .*(?:\n[ \t].*)*", log, re.MULTILINE)
    return "\n".join(dict.fromkeys(found)).splitlines()


def _show(lines: Sequence[str]) -> None:
    for line in lines[:_MOST_LINES]:
        print(line, file=sys.stderr)
    if len(lines) > _MOST_LINES:
        print(f"... and {len(lines) - _MOST_LINES:,} more lines in the log", file=sys.stderr)
