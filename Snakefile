"""Reproduce the paper, or analyse your own data: see docs/workflow.md."""

from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")


configfile: Path(workflow.basedir, "config", "config.yaml")


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/bounds.smk"
include: "workflow/rules/datasets.smk"
include: "workflow/rules/panels.smk"
include: "workflow/rules/plans.smk"
include: "workflow/rules/portfolios.smk"
include: "workflow/rules/coverage.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/report.smk"

with refusing():
    guard.refuse_inputs_among_outputs(CONFIG.files(), workflow.rules)


rule all:
    input:
        rules.gather_bounds.output if DATASETS else [],
        PAPER_TARGETS,
        OWN_TARGETS,
        REPORT,
    default_target: True
    localrule: True
