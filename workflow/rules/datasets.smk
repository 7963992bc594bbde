"""The tables and plots of each data set in the config, under results/datasets/."""

TABLE = "results/datasets/{dataset}/{table}.csv"
PLOT = "results/datasets/{dataset}/{problem}_{plot}.{format}"
BACKTEST = "results/datasets/{dataset}/backtest.{format}"
PICTURE_FORMATS = ["png", "pdf"]
BACKTEST_FORMATS = ["txt", "csv", *PICTURE_FORMATS]


def backtest_outputs(pattern):
    return {format: pattern.replace("{format}", format) for format in BACKTEST_FORMATS}


def dataset_files(name):
    chosen = ENTRIES[name]
    files = [] if settings.source(chosen) == "bundled" else [NOTES.format(dataset=name)]
    files += expand(TABLE, dataset=name, table=settings.tables(chosen))
    files += expand(
        PLOT,
        dataset=name,
        problem=list(settings.thresholds(chosen, study(name))),
        plot=["bound", "worst_case"],
        format=PICTURE_FORMATS,
    )
    if "backtest" in chosen:
        files += expand(BACKTEST, dataset=name, format=BACKTEST_FORMATS)
    return files


# Every file under results/datasets/, which the report shows.
DATASET_TARGETS = [file for name in OWN_DATASETS for file in dataset_files(name)]


rule tabulate_dataset:
    """The bounds, the order or the risk at the chosen radius."""
    input:
        sample=SAMPLE,
        code=code("tabulate_dataset", without=unused_solvers()),
    output:
        table=TABLE,
    params:
        question=lambda wildcards: settings.table(
            entry(wildcards), wildcards.table, study(wildcards.dataset)
        ),
    wildcard_constraints:
        table="summary|order|risk",
    log:
        "results/logs/tabulate_dataset/{dataset}/{table}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/tabulate_dataset.py"


rule plot_problem:
    """One problem's bound against δ, and its worst case at the chosen radius."""
    input:
        sample=SAMPLE,
        bounds=BOUNDS,
        summary="results/datasets/{dataset}/summary.csv",
        code=code("plot_problem", without=unused_solvers()),
    output:
        bound=expand(PLOT, plot="bound", format=PICTURE_FORMATS, allow_missing=True),
        worst_case=expand(PLOT, plot="worst_case", format=PICTURE_FORMATS, allow_missing=True),
    params:
        unit=lambda wildcards: settings.unit(entry(wildcards)),
    wildcard_constraints:
        problem="[LU][ZFS]PM",
    log:
        "results/logs/plot_problem/{dataset}/{problem}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/plot_problem.py"


rule backtest_dataset:
    """Ordering rules compared out of sample."""
    input:
        sample=SAMPLE,
        code=code("backtest_dataset", without=unused_solvers()),
    output:
        **backtest_outputs(BACKTEST),
    params:
        backtest=lambda wildcards: settings.backtest(entry(wildcards)),
    log:
        "results/logs/backtest_dataset/{dataset}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/backtest_dataset.py"
