"""Run the workflow from anywhere: the one launcher behind `./run paper` and `drmp reproduce`."""

import json
import os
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
from drmp.pipeline.config import load_config
from drmp.pipeline.layout import ROOT
from drmp.pipeline.occupancy import occupying
from drmp.pipeline.progress import Progress, show_failure, show_success

_SECONDS_TO_TIDY_UP = 30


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
    settings, folder = load_config(overlays), expanded(given.directory)
    copy, log = folder / ".snakemake" / "config.json", folder / ".snakemake" / "drmp.log"

    command = [sys.executable, "-m", "snakemake", *targets, "--snakefile", str(ROOT / "Snakefile")]
    command += ["--configfile", str(copy.absolute()), "--directory", str(folder.absolute())]
    command += ["--cores", str(cores or "all"), "--rerun-incomplete", *extra]
    with occupying(folder.absolute()) as marker:
        # Snakemake runs inside the folder, so it gets a copy of the config with absolute paths.
        write_text(copy, json.dumps(settings.given(), indent=2))
        status = _follow(command, marker, log, progress := Progress())
        text = log.read_text(encoding="utf-8", errors="replace")
    if status > 128:
        print(f"Stopped by signal {status - 128}. Run it again to resume.", file=sys.stderr)
    elif status:
        show_failure(text, log)
    elif progress.shown or "Nothing to be done" in text:
        show_success(text, log, folder / "results", paper=settings.paper)
    else:  # asked for something else, such as --dry-run or --summary
        print(text, end="", file=sys.stderr)
    return status


def _follow(command: list[str], marker: int, log: Path, progress: Progress) -> int:
    """Snakemake writes to the file, not to a pipe, so that it does not depend on this process."""
    # A cluster job or a plugin may look for `python` or `snakemake` by name.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    environment = {**os.environ, "PATH": path}
    with (
        log.open("wb") as written,
        log.open(encoding="utf-8", errors="replace") as tail,
        _caught_signals() as signals,
        subprocess.Popen(command, stderr=written, env=environment, pass_fds=[marker]) as process,
    ):
        while not (signals or _ends_within(process, 0.2)):
            progress(tail.read())
        progress(tail.read())
        if signals:
            _stop(process, interrupted=signals[0] == signal.SIGINT)
            return 128 + signals[0]
    return process.returncode if process.returncode >= 0 else 128 - process.returncode


@contextmanager
def _caught_signals() -> Iterator[list[int]]:
    caught: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()  # no other gets signals
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    before = [signal.signal(one, lambda number, _: caught.append(number)) for one in numbers]
    try:
        yield caught
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def _stop(process: subprocess.Popen[bytes], *, interrupted: bool) -> None:
    """As Ctrl-C does. On SIGTERM Snakemake would wait for its jobs, on a cluster too."""
    if _ends_within(process, 5 if interrupted else 0):  # Ctrl-C has reached it already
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
