"""Reproduce the paper, or analyse your own data: see docs/workflow.md."""

from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")


configfile: Path(workflow.basedir, "config", "config.yaml")


include: "workflow/rules/common.smk"


TARGETS = []


rule all:
    default_target: True
    localrule: True
    input:
        TARGETS,
