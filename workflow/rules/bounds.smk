"""Every bound of every data set, and the check that the solvers agree on them."""

CURVES = "results/work/curves/{dataset}/{method}.csv"
AGREEMENT = "results/work/agreement/{dataset}.csv"


def curve_files(wildcards):
    methods = settings.methods(entry(wildcards), wildcards.dataset, WITH_PAPER)
    return expand(CURVES, dataset=wildcards.dataset, method=methods)


rule solve_bounds:
    """All problems and radii in one job, since starting Python costs more than most solves."""
    input:
        sample=SAMPLE,
        code=lambda wildcards: code("solve_bounds", without=unused_solvers(wildcards.method)),
    output:
        curves=CURVES,
    params:
        curves=lambda wildcards: settings.curves(entry(wildcards), study(wildcards.dataset), WITH_PAPER),
    wildcard_constraints:
        method=one_of(settings.METHODS),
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
        code=code("compare_solvers"),
    output:
        bounds=BOUNDS,
        agreement=AGREEMENT,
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
        code=code("gather_bounds"),
    output:
        bounds="results/bounds.csv",
        agreement="results/agreement.csv",
    params:
        order=DATASETS,
    log:
        "results/logs/gather_bounds.log",
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/gather_bounds.py"
