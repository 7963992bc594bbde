"""Every bound of every data set, and the check that the solvers agree on them."""

CURVES = "results/work/curves/{dataset}/{method}.csv"
AGREEMENT = "results/work/agreement/{dataset}.csv"


def curve_files(wildcards):
    return expand(CURVES, dataset=wildcards.dataset, method=CONFIG.methods(wildcards.dataset))


rule solve_bounds:
    """All problems and radii in one job, since starting Python costs more than most solves."""
    input:
        sample=SAMPLE,
    output:
        curves=CURVES,
    params:
        code=CODE,
        curves=lambda wildcards: CONFIG.curves(wildcards.dataset),
    wildcard_constraints:
        method=one_of(METHODS),
    log:
        "results/logs/solve_bounds/{dataset}/{method}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/solve_bounds.py"


rule compare_solvers:
    """Pass a data set's bounds on only if its solvers agree."""
    input:
        curves=curve_files,
    output:
        bounds=BOUNDS,
        agreement=AGREEMENT,
    params:
        code=CODE,
    log:
        "results/logs/compare_solvers/{dataset}.log",
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/compare_solvers.py"


rule gather_bounds:
    """The two tables for all data sets together."""
    input:
        bounds=expand(BOUNDS, dataset=DATASETS),
        agreement=expand(AGREEMENT, dataset=DATASETS),
    output:
        bounds="results/bounds.csv",
        agreement="results/agreement.csv",
    params:
        code=CODE,
        order=list(DATASETS),
    log:
        "results/logs/gather_bounds.log",
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/gather_bounds.py"
