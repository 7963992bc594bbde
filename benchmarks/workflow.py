"""The default workflow from clean, against its own dry run."""

import csv
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.tables import Timed, multiples, require_agreement
from benchmarks.timing import seconds

ROOT = Path(__file__).parents[1]
_WORK = "snakemake --cores 8"
_ROUNDS = 3
_SOLVERS_AGREE = 1e-5


def _snakemake(folder: str, *flags: str) -> None:
    command = [sys.executable, "-m", *_WORK.split(), "--directory", folder, *flags]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)


def _one_round() -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        dry = seconds(lambda: _snakemake(folder, "--dry-run"), repeats=3)
        full = seconds(lambda: _snakemake(folder), repeats=1)
        with Path(folder, "results", "agreement.csv").open() as table:
            differences = [abs(float(row["largest_difference"])) for row in csv.DictReader(table)]
    require_agreement(_WORK, max(differences), _SOLVERS_AGREE)
    return full, dry


def measure(data: Path | None) -> Iterator[str]:
    full, dry = np.median([_one_round() for _ in range(_ROUNDS)], axis=0)
    yield multiples("its dry run", [Timed(_WORK, full, dry)])
