"""Run the workflow in a folder of its own, and see which jobs ran."""

import json
import multiprocessing.connection
import os
import runpy
import shutil
import subprocess
import sys
import threading
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import NamedTemporaryFile

import pandas as pd
import yaml

from drmp.pipeline import ROOT

LONG_AGO = 1e9

# Most of a short run goes on importing Snakemake, so runs are forks of a process that has done it.
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    ["snakemake.cli", "snakemake.workflow", "drmp.pipeline.launch", __name__]
)


_IMPORTED_FOR_JOBS = [
    *("snakemake.iocontainers", "matplotlib.backends.backend_pdf", "scipy.special", __name__),
    *("drmp.pipeline.handover", "drmp.pipeline.questions", "drmp.plots.style"),
    *("drmp.studies.plan", "drmp.studies.portfolio", "drmp.studies.expectation"),
]
# Starting one fork reaps the others, and an exit status that two threads read at once is lost.
_REAPING = threading.Lock()


def _fork(target, *arguments):
    fork = _FORKS.Process(target=target, args=arguments)
    with _REAPING:
        fork.start()
    multiprocessing.connection.wait([fork.sentinel])
    with _REAPING:
        fork.join()
        return fork.exitcode


def _fork_script(_script, path, edit=False):
    """In place of Snakemake's start of a new Python."""
    status = _fork(runpy.run_path, str(path))
    if status:
        raise subprocess.CalledProcessError(status, path)


def _snakemake(words, folder, environment, output, forks_jobs):
    from snakemake.cli import main
    from snakemake.script import PythonScript

    if forks_jobs:
        _FORKS.set_forkserver_preload(_IMPORTED_FOR_JOBS)  # of this process's own server
        PythonScript.execute_script = _fork_script
    os.chdir(folder)
    os.environ.update(environment)
    with Path(output).open("a") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    sys.argv = ["snakemake", *words]
    main(words)


@dataclass
class Workflow:
    folder: Path
    root: Path = ROOT
    environment: dict = field(default_factory=dict)
    output: str = ""
    forks_jobs: bool = False  # spares each job of a long run its imports

    @property
    def results(self):
        return self.folder / "results"

    def run(self, *arguments, config=None, succeeds=True):
        """Return the jobs that ran, each named as its log is: "solve_bounds/iphone/dd"."""
        words = [*arguments, "--cores", 2]
        words += ["--snakefile", self.root / "Snakefile", "--directory", self.folder]
        if config is not None:
            (self.folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
            words += ["--configfile", self.folder / "config.yaml"]
        before = self._logs()
        with NamedTemporaryFile("r", encoding="utf-8") as output:
            status = self._start([str(word) for word in words], output)
            self.output = output.read()
        assert (status == 0) == succeeds, self.output
        return {job for job, time in self._logs().items() if before.get(job) != time}

    def _start(self, words, output):
        environment = {**os.environ, **self.environment}
        if self.root != ROOT:  # another copy of drmp, which a fork has not imported
            command = [sys.executable, "-m", "snakemake", *words]
            with Path(output.name).open("a") as file:
                streams = {"stdout": file, "stderr": file}
                return subprocess.call(command, cwd=self.folder, env=environment, **streams)
        return _fork(_snakemake, words, self.folder, environment, output.name, self.forks_jobs)

    def answer(self, entry, question):
        return json.loads((self.results / entry / "answers" / question / "answer.json").read_text())

    def report(self):
        return (self.results / "report.html").read_text(encoding="utf-8")

    def table(self, name):
        return pd.read_csv(self.results / name)

    def contents(self, *patterns):
        files = [file for pattern in patterns for file in self.results.glob(pattern)]
        return {file.relative_to(self.results).as_posix(): file.read_bytes() for file in files}

    def _logs(self):
        logs = self.results / "logs"
        return {
            log.relative_to(logs).with_suffix("").as_posix(): log.stat().st_mtime_ns
            for log in logs.rglob("*.log")
        }


def rerun_release(release, folder, also=()):
    """A run over a release's results. Empty files stand for its pictures, logs and work."""
    shutil.copytree(release, folder, dirs_exist_ok=True)
    for name in [*(release / "files.txt").read_text().split(), *also]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    for path in (folder / "results").rglob("*"):
        os.utime(path, (LONG_AGO, LONG_AGO))
    workflow = Workflow(folder, forks_jobs=True)
    workflow.run("--configfile", folder / "config.yaml")
    return workflow
