"""Run the workflow from anywhere, whether drmp is installed or in a checkout."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from drmp.data.writing import write_text
from drmp.errors import InputError
from drmp.pipeline.config import load_config
from drmp.pipeline.layout import ROOT

# Else each job lists every module that it depends on.
_BRIEFLY = ("--quiet", "rules", "host", "reason")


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
    are rules or files under results/, and `extra` goes to Snakemake as it is. A run that was
    killed resumes where it stopped.
    """
    if cores is not None and cores < 1:
        raise InputError(f"cores must be at least 1, not {cores}")
    settings = load_config([] if config is None else [Path(config)]).given()

    directory = Path(out).absolute()
    state = directory / ".snakemake"
    try:
        state.mkdir(parents=True, exist_ok=True)
        marker = (state / "drmp.running").open("a+")
    except OSError as error:
        raise InputError(f"cannot write to the folder {out}: {error.strerror}") from None

    command = [sys.executable, "-m", "snakemake", *targets, "--snakefile", str(ROOT / "Snakefile")]
    command += ["--configfile", str(state / "config.json"), "--directory", str(directory)]
    command += ["--cores", str(cores or "all"), "--rerun-incomplete"]
    with marker:
        was_killed = _claim(marker, out)
        # Snakemake runs inside `out`, so it gets a copy of the config whose paths are absolute.
        write_text(state / "config.json", json.dumps(settings, indent=2))
        if was_killed:
            _run([*command, "--unlock", "--quiet", "all"], marker)
        status = _run([*command, *(extra or _BRIEFLY)], marker)
        if status >= 0:  # else a signal ended Snakemake before it could remove its lock
            marker.truncate(0)
    return status if status >= 0 else 128 - status


def _claim(marker: TextIO, out: str | Path) -> bool:
    """Take the folder for this run, and say whether the run before it never finished.

    The system drops this lock when its holders die. Snakemake's own lock outlives a killed run,
    and is safe to remove only because this one shows that the run is gone.
    """
    import fcntl  # not on Windows, where the rest of the command line works

    try:
        fcntl.flock(marker, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"another run is at work in {out}; wait for it, or stop it") from None
    except OSError:  # a file system without locks: leave it to Snakemake's
        return False
    was_killed = marker.tell() > 0
    print(os.getpid(), file=marker, flush=True)
    return was_killed


def _run(command: list[str], marker: TextIO) -> int:
    # A cluster job or a plugin may look for `python` or `snakemake` by name.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    environment = {**os.environ, "PATH": path}
    with subprocess.Popen(command, env=environment, pass_fds=[marker.fileno()]) as process:
        try:
            return process.wait()
        except KeyboardInterrupt:  # Ctrl-C reached Snakemake too: let it tidy up
            return process.wait()
