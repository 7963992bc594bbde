"""The stock plan of each data set or panel that asks for one."""

PLANNED = [folder for folder, chosen in ENTRIES.items() if chosen.given("plan")]


def plan_tables(wildcards):
    """The files of items and of sold-out periods, if there are any."""
    return named_files(wildcards, "plan.")


rule plan_stock:
    """Not in chunks, since the items' errors are pooled."""
    input:
        keep_guard_on,
        file=user_file,
        tables=lambda wildcards: list(filter(as_input, plan_tables(wildcards))),
    output:
        folder=answer_folder("{entry}", "plan"),
        results_csv="results/{entry}/plan.csv",
        comparison_csv="results/{entry}/plan_comparison.csv",
        answer_txt="results/{entry}/plan.txt",
        plot_png="results/{entry}/plan.png",
        plot_pdf="results/{entry}/plan.pdf",
    params:
        code=CODE,
        source=source,
        options=lambda wildcards: entry(wildcards).plan.given(),
        stamps=lambda wildcards: list(map(stamp, plan_tables(wildcards))),
        certificates=lambda wildcards: entry(wildcards).certificates,
    wildcard_constraints:
        entry=one_of(PLANNED),
    log:
        "results/logs/plan_stock/{entry}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/plan_stock.py"
