"""The checked config and the names that all rules share.

A rule and its script have one verb_noun name, and look like this:

    rule draw_things:
        input:
            bounds=BOUNDS.format(dataset="iphone"),
        output:
            figure="results/figures/things.png",  # files only: a folder would be emptied
        params:
            code=CODE,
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
from contextlib import contextmanager
from pathlib import Path

from drmp.errors import InputError
from drmp.paper.datasets import CASE_STUDIES
from drmp.pipeline import guard
from drmp.pipeline.config import METHODS, check_config
from drmp.pipeline.layout import code_digest
from drmp.pipeline.logs import failures
from drmp.pipeline.occupancy import announce
from drmp.report.files import warnings_in


@contextmanager
def refusing():
    """End the run on bad input, with its message and no traceback."""
    try:
        yield
    except InputError as error:
        sys.exit(f"error: {error}")


announce()  # so that a launcher can tell this run, while it lives, from a killed one
with refusing():
    CONFIG = check_config(config, workflow.overwrite_configfiles)

WITH_PAPER = CONFIG.paper  # whether to build the paper's figures, tables and claims
DATASETS = CONFIG.all_datasets()
PANELS = CONFIG.panels
ENTRIES = CONFIG.entries()  # the user's, each by its folder under results/
CODE = code_digest()

SAMPLE = "results/data/{dataset}.csv"
# One data set's rows of results/bounds.csv, for rules that should not rerun when another changes.
BOUNDS = "results/work/bounds/{dataset}.csv"
PICTURE_FORMATS = ["png", "pdf"]

# What a job on small data may use. No job of the default run needs more.
MEMORY_MB = 1000
MINUTES = 10


def memory_for_input(wildcards, input, attempt):
    """Megabytes for a job on a user's data: more for a larger file, and double on each retry."""
    return (MEMORY_MB + 20 * int(input.size_mb)) * 2 ** (attempt - 1)


def minutes_for_input(wildcards, input, attempt):
    return (3 * MINUTES + int(input.size_mb)) * 2 ** (attempt - 1)


def one_of(names):
    """A wildcard constraint that matches these names, and nothing if there are none."""
    return "|".join(re.escape(name) for name in names) or "(?!)"


def entry(wildcards):
    """The config's entry that a job is for."""
    if "dataset" in wildcards.keys():
        return DATASETS[wildcards.dataset]
    return PANELS[wildcards.panel] if "panel" in wildcards.keys() else ENTRIES[wildcards.entry]


def as_input(file):
    """A user's file, unless Snakemake would take part of its path for a variable."""
    return [] if not file or re.search("[{}<>]", file) else file


def stamp(file):
    """As a parameter, this reruns a job even if an older file has replaced its input."""
    status = file and Path(file).stat()
    return status and (status.st_size, status.st_mtime_ns)


def user_file(wildcards):
    return as_input(entry(wildcards).file)


def source(wildcards):
    return source_of(entry(wildcards))


def source_of(chosen):
    """An entry's file and how to read it."""
    return {"file": chosen.file, "reader": chosen.reader(), "stamp": stamp(chosen.file)}


wildcard_constraints:
    dataset=one_of(DATASETS),
    panel=one_of(PANELS),
    entry=one_of(ENTRIES),


STARTED = time.time()


onstart:
    with refusing():
        guard.refuse_strangers(workflow.dag.jobs, workflow.persistence.metadata)


onsuccess:
    for folder, chosen in ENTRIES.items():
        notes = [p for p in map(Path, OWN_TARGETS) if p.match(f"{folder}/*.txt") and p.exists()]
        lines = [line for path in notes for line in path.read_text(encoding="utf-8").splitlines()]
        for message in warnings_in(chosen.in_words() + lines):
            print(f"warning: {folder}: {message}", file=sys.stderr)


onerror:
    # Snakemake's own account of a failed job is long, so the cause comes last, where it is seen.
    for message in failures(Path("results/logs"), since=STARTED):
        print(message, file=sys.stderr)
