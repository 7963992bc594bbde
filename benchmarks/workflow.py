"""The default workflow from clean, against its own dry run."""

import csv
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.targets import Result
from benchmarks.timing import seconds

ROOT = Path(__file__).parents[1]


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "snakemake", "--cores", "8", "--directory", folder]
        run = partial(subprocess.run, cwd=ROOT, check=True, capture_output=True)
        dry, full = (
            seconds(lambda: run([*command, "--dry-run"]), 5),
            seconds(lambda: run(command), 1),
        )
        with (Path(folder) / "results" / "agreement.csv").open() as table:
            error = max(abs(float(row["largest_difference"])) for row in csv.DictReader(table))
    yield Result(
        "snakemake --cores 8, against its dry run", "all", full, dry, "s", 20, False, error, 1e-5
    )
