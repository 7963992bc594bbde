"""The checked config and the names that all rules share.

A rule and its script have one verb_noun name, and look like this:

    rule draw_things:
        input:
            bounds=BOUNDS.format(dataset="iphone"),
            code=code("draw_things", "paper/data"),  # what it imports, and other files in drmp/
        output:
            figure="results/figures/things.png",
        log:
            "results/logs/draw_things.log",  # the script runs inside drmp.pipeline.logs.logged
        threads: 1  # Snakemake limits BLAS to the same number
        resources:
            mem_mb=MEMORY_MB,
            runtime=MINUTES,
        script:
            "../../scripts/draw_things.py"

Settings reach a script through `params`, never through `snakemake.config`, so that changing one
reruns the jobs that use it and no others.
"""

import re
import sys
import time
from pathlib import Path

from drmp.errors import InputError
from drmp.paper.datasets import STUDIES
from drmp.pipeline import settings
from drmp.pipeline.config import check_config
from drmp.pipeline.layout import code
from drmp.pipeline.logs import failures
from drmp.radius import R1_CAVEAT

try:
    config.update(check_config(config, workflow.overwrite_configfiles))
except InputError as error:
    sys.exit(f"error: {error}")

WITH_PAPER = config["paper"]  # whether to build the paper's figures, tables and claims
PAPER_DATASETS = list(STUDIES) if WITH_PAPER else []
OWN_DATASETS = list(config["datasets"])  # each has a folder in results/datasets/
ENTRIES = {name: {} for name in PAPER_DATASETS} | config["datasets"]
DATASETS = list(ENTRIES)
PANELS = config["panels"]

SAMPLE = "results/data/{dataset}.csv"
# One data set's rows of results/bounds.csv, for rules that should not rerun when another changes.
BOUNDS = "results/work/bounds/{dataset}.csv"

# What a job on small data may use. No job of the default run needs more.
MEMORY_MB = 1000
MINUTES = 10

# drmp.risk.bounds imports every solver, but a job depends only on those that it calls.
PAPER_SOLVERS = {"dd": "solvers.descent", "sm": "solvers.spherical"}


def unused_solvers(method="exact"):
    return tuple(module for name, module in PAPER_SOLVERS.items() if name != method)


def memory_for_input(wildcards, input, attempt):
    """Megabytes for a job on a user's data: more for a larger file, and double on each retry."""
    return (MEMORY_MB + 20 * int(input.size_mb)) * 2 ** (attempt - 1)


def minutes_for_input(wildcards, input, attempt):
    return (3 * MINUTES + int(input.size_mb)) * 2 ** (attempt - 1)


def one_of(names):
    """A wildcard constraint that matches these names, and nothing if there are none."""
    return "|".join(re.escape(name) for name in names) or "(?!)"


def stamp(chosen):
    """A parameter that changes with a user's file. Snakemake misses one replaced by an older file."""
    if "file" not in chosen:
        return None
    status = Path(chosen["file"]).stat()
    return status.st_size, status.st_mtime_ns


def study(name):
    """The paper's study whose τ a data set takes, if any: a user's own data take none by name."""
    return name if WITH_PAPER or settings.source(ENTRIES[name]) == "bundled" else ""


def entry(wildcards):
    return ENTRIES[wildcards.dataset]


wildcard_constraints:
    dataset=one_of(DATASETS),
    panel=one_of(PANELS),


STARTED = time.time()


onstart:
    if any("beta" in chosen.get("radius", {}) for chosen in [*ENTRIES.values(), *PANELS.values()]):
        print(f"warning: {R1_CAVEAT}", file=sys.stderr)


onerror:
    # Snakemake's own account of a failed job is long, so the cause comes last, where it is seen.
    for message in failures(Path("results/logs"), since=STARTED):
        print(message, file=sys.stderr)
