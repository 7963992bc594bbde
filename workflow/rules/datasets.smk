"""The tables and plots of each data set in the config, under results/datasets/."""

TABLE = "results/datasets/{dataset}/{table}.csv"
PLOT = "results/datasets/{dataset}/{problem}_{plot}.{format}"
BACKTEST = "results/datasets/{dataset}/backtest.{format}"
BACKTEST_FORMATS = ["txt", "csv", *PICTURE_FORMATS]


def backtest_outputs(pattern):
    return {format: pattern.replace("{format}", format) for format in BACKTEST_FORMATS}


def dataset_files(name):
    chosen = DATASETS[name]
    files = [] if chosen.origin() == "bundled" else [NOTES.format(dataset=name)]
    files += expand(TABLE, dataset=name, table=chosen.tables())
    files += expand(
        PLOT,
        dataset=name,
        problem=list(chosen.thresholds()),
        plot=["bound", "worst_case"],
        format=PICTURE_FORMATS,
    )
    if chosen.backtest:
        files += expand(BACKTEST, dataset=name, format=BACKTEST_FORMATS)
    return files


# Every file under results/datasets/, which the report shows.
DATASET_TARGETS = [file for name in CONFIG.datasets for file in dataset_files(name)]


rule tabulate_dataset:
    """The bounds, the order or the risk at the chosen radius."""
    input:
        sample=SAMPLE,
    output:
        table=TABLE,
    params:
        code=CODE,
        question=lambda wildcards: entry(wildcards).question(
            wildcards.table, CONFIG.study(wildcards.dataset)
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
    output:
        bound=expand(PLOT, plot="bound", format=PICTURE_FORMATS, allow_missing=True),
        worst_case=expand(PLOT, plot="worst_case", format=PICTURE_FORMATS, allow_missing=True),
    params:
        code=CODE,
        unit=lambda wildcards: "%" if entry(wildcards).holds_returns() else "",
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
    output:
        **backtest_outputs(BACKTEST),
    params:
        code=CODE,
        backtest=lambda wildcards: entry(wildcards).backtest_options(),
    log:
        "results/logs/backtest_dataset/{dataset}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/backtest_dataset.py"
