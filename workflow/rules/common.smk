"""The checked config and the names that all rules share.

A rule and its script have one verb_noun name, and look like this:

    rule draw_things:
        input:
            bounds=BOUNDS.format(dataset="iphone"),
        output:
            figure="results/figures/things.png",  # a folder would be emptied: see guard.py
        params:
            code=CODE,
        log:
            "results/logs/draw_things.log",  # the script runs inside drmp.pipeline.jobs.logged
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
from drmp.pipeline import code_digest, guard
from drmp.pipeline.config import METHODS, check_config
from drmp.pipeline.jobs import failures, with_keys
from drmp.radius import R1_CAVEAT
from drmp.report.files import warnings_in


@contextmanager
def refusing():
    """End the run on bad input, with its message and no traceback."""
    try:
        yield
    except InputError as error:
        sys.exit(f"error: {error}")


guard.announce()  # so that a launcher can tell this run, while it lives, from a killed one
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
# A question's account: its pictures, certificates and part of the report.
ANSWER = "results/{entry}/answers/{question}"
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


def keep_guard_on(wildcards):
    """An input function of every rule that has no other rule before it. It adds no input.

    Only `onstart` comes between planning the jobs and deleting their outputs, so --no-hooks must
    not skip it. That flag is not yet known while this file is read.
    """
    if workflow.is_main_process and workflow.execution_settings:
        workflow.execution_settings.no_hooks = False
    return []


def user_file(wildcards):
    return as_input(entry(wildcards).file)


def named_files(wildcards, key):
    """The files that an entry names under a key, or under any if that is empty."""
    place = f"{wildcards.entry.replace('/', '.')}.{key}"
    return [file for where, file in CONFIG.files().items() if where.startswith(place)]


def answer_folder(entry, question):
    return directory(ANSWER.format(entry=entry, question=question))


def source(wildcards):
    return source_of(entry(wildcards))


def source_of(chosen):
    """An entry's file and how to read it."""
    return {
        "file": chosen.file,
        "reader": chosen.reader(),
        "beside": chosen.beside(),
        "stamp": stamp(chosen.file),
    }


wildcard_constraints:
    dataset=one_of(DATASETS),
    panel=one_of(PANELS),
    entry=one_of(ENTRIES),
    table="summary|order|risk",


STARTED = time.time()


onstart:
    with refusing():
        guard.refuse_strangers(workflow.dag.jobs, workflow.persistence.metadata)


def warnings_of(folder):
    """An entry's warnings, from as many of its results as have been built."""
    contents = ENTRY_CONTENTS[folder]
    warnings = []
    if "beta" in ENTRIES[folder].given("radius").get("radius", {}):
        warnings.append(f"{with_keys(R1_CAVEAT)}.")
    warnings += warnings_in(f"results/{folder}/reading.txt", *contents["answers"])
    # One who asked only for a plan would take these for warnings about the plan.
    unasked = [one for one in warnings_in(*contents["unasked"]) if one not in warnings]
    warnings += [f"in the bounds of summary.csv, {one}" for one in unasked]
    return list(dict.fromkeys(warnings))


onsuccess:
    for folder in ENTRIES:
        for message in warnings_of(folder):
            print(f"warning: {folder}: {message}", file=sys.stderr)


onerror:
    # Snakemake's own account of a failed job is long, so the cause comes last, where it is seen.
    for message in failures(Path("results/logs"), since=STARTED):
        print(message, file=sys.stderr)
