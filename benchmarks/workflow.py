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
_CORES = (2, 8)  # `./run paper` asks for 8, whatever the machine has
_ROUNDS = 3
_SOLVERS_AGREE = 1e-5


def _snakemake(folder: str, *flags: str) -> None:
    command = [sys.executable, "-m", "snakemake", "--directory", folder, *flags]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)


def _one_round(cores: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        dry = seconds(lambda: _snakemake(folder, "--dry-run"), repeats=3)
        full = seconds(lambda: _snakemake(folder, "--cores", str(cores)), repeats=1)
        with Path(folder, "results", "agreement.csv").open() as table:
            differences = [abs(float(row["largest_difference"])) for row in csv.DictReader(table)]
    require_agreement("the default run", max(differences), _SOLVERS_AGREE)
    return full, dry


def measure(data: Path | None) -> Iterator[str]:
    timings = []
    for cores in _CORES:
        full, dry = np.median([_one_round(cores) for _ in range(_ROUNDS)], axis=0)
        timings.append(Timed(f"snakemake --cores {cores}", full, dry))
    yield multiples("its dry run", timings)
