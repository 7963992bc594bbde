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

from drmp.pipeline.layout import code

# What a job on small data may use. No job of the default run needs more.
MEMORY_MB = 1000
MINUTES = 10

WITH_PAPER = config["paper"]  # whether to build the paper's figures, tables and claims
PAPER_DATASETS = ["two_point", "iphone", "basket"] if WITH_PAPER else []
OWN_DATASETS = [name for name in config["datasets"] if name not in PAPER_DATASETS]
DATASETS = PAPER_DATASETS + OWN_DATASETS

SAMPLE = "results/data/{dataset}.csv"
# One data set's rows of results/bounds.csv, for rules that should not rerun when another changes.
BOUNDS = "results/work/bounds/{dataset}.csv"
# Every file under results/datasets/, which the report shows.
DATASET_TARGETS = []
