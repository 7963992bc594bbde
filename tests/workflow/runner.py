"""Run the workflow in a folder of its own, and see which jobs ran."""

import os
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import yaml

from drmp.pipeline.layout import ROOT


@dataclass
class Workflow:
    folder: Path
    root: Path = ROOT
    environment: dict = field(default_factory=dict)
    output: str = ""

    @property
    def results(self):
        return self.folder / "results"

    def run(self, *arguments, config=None, succeeds=True):
        """Return the jobs that ran, each named as its log is: "solve_bounds/iphone/dd"."""
        command = [sys.executable, "-m", "snakemake", *map(str, arguments), "--cores", "2"]
        command += ["--snakefile", self.root / "Snakefile", "--directory", self.folder]
        if config is not None:
            (self.folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
            command += ["--configfile", self.folder / "config.yaml"]
        before = self._logs()
        process = subprocess.run(
            command,
            cwd=self.folder,
            env={**os.environ, **self.environment},
            capture_output=True,
            text=True,
            check=False,
        )
        self.output = process.stdout + process.stderr
        assert (process.returncode == 0) == succeeds, self.output
        return {job for job, time in self._logs().items() if before.get(job) != time}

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
