"""The questions of each data set in the config, answered under results/datasets/."""

TABLE = "results/datasets/{dataset}/{table}.csv"


def dataset_reading(wildcards):
    pattern = SAMPLE if entry(wildcards).origin() == "bundled" else READING
    return pattern.format(dataset=wildcards.dataset)


def table_question(wildcards):
    return entry(wildcards).question(wildcards.table, CONFIG.thresholds(wildcards.dataset))


def problem_question(wildcards):
    tau = CONFIG.thresholds(wildcards.dataset)[wildcards.problem]
    return entry(wildcards).question("summary", {wildcards.problem: tau})


def payoff_question(wildcards):
    return entry(wildcards).payoff_question(wildcards.payoff, CONFIG.thresholds(wildcards.dataset))


rule tabulate_dataset:
    """The bounds, the order or the risk at the chosen radius, in a panel's columns."""
    input:
        reading=dataset_reading,
    output:
        table=TABLE,
    params:
        code=CODE,
        question=table_question,
        volatility=lambda wildcards: entry(wildcards).volatility(wildcards.table),
    log:
        "results/logs/tabulate_dataset/{dataset}/{table}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/tabulate_dataset.py"


rule plot_problem:
    """One problem's account, with its bound against δ and its worst case."""
    input:
        reading=dataset_reading,
    output:
        folder=answer_folder("datasets/{dataset}", "{problem}"),
        plot_png="results/datasets/{dataset}/{problem}_bound.png",
        plot_pdf="results/datasets/{dataset}/{problem}_bound.pdf",
        worst_case_png="results/datasets/{dataset}/{problem}_worst_case.png",
        worst_case_pdf="results/datasets/{dataset}/{problem}_worst_case.pdf",
    params:
        code=CODE,
        question=problem_question,
        unit=lambda wildcards: entry(wildcards).unit(),
        certificates=lambda wildcards: entry(wildcards).certificates,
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


rule study_decision:
    """The account of the order or of the risk."""
    input:
        reading=dataset_reading,
    output:
        folder=answer_folder("datasets/{dataset}", "{table}"),
    params:
        code=CODE,
        question=table_question,
        volatility=lambda wildcards: entry(wildcards).volatility(wildcards.table),
        unit=lambda wildcards: entry(wildcards).unit(),
        certificates=lambda wildcards: entry(wildcards).certificates,
    wildcard_constraints:
        table="order|risk",
    log:
        "results/logs/study_decision/{dataset}/{table}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/study_decision.py"


rule bound_payoff:
    """Both ends of the payoff, or of a problem under `support_max`, and their band against δ."""
    input:
        reading=dataset_reading,
    output:
        folder=answer_folder("datasets/{dataset}", "{payoff}"),
        results_csv="results/datasets/{dataset}/{payoff}.csv",
        plot_png="results/datasets/{dataset}/{payoff}.png",
        plot_pdf="results/datasets/{dataset}/{payoff}.pdf",
    params:
        code=CODE,
        question=payoff_question,
        deltas=lambda wildcards: entry(wildcards).deltas,
        unit=lambda wildcards: entry(wildcards).unit(),
        certificates=lambda wildcards: entry(wildcards).certificates,
    wildcard_constraints:
        payoff="payoff|[LU][ZFS]PM_capped",
    log:
        "results/logs/bound_payoff/{dataset}/{payoff}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/bound_payoff.py"


rule backtest_dataset:
    """Ordering rules compared out of sample."""
    input:
        reading=dataset_reading,
    output:
        folder=answer_folder("datasets/{dataset}", "backtest"),
        results_csv="results/datasets/{dataset}/backtest.csv",
        answer_txt="results/datasets/{dataset}/backtest.txt",
        plot_png="results/datasets/{dataset}/backtest.png",
        plot_pdf="results/datasets/{dataset}/backtest.pdf",
    params:
        code=CODE,
        options=lambda wildcards: entry(wildcards).backtest_options(),
    log:
        "results/logs/backtest_dataset/{dataset}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/backtest_dataset.py"
