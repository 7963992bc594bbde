"""The stock plan of each data set or panel that asks for one."""

PLAN = {
    "levels": "results/{entry}/plan.csv",
    "comparison": "results/{entry}/plan_comparison.csv",
    "notes": "results/{entry}/plan.txt",
    "png": "results/{entry}/plan.png",
    "pdf": "results/{entry}/plan.pdf",
}
PLANNED = [folder for folder, chosen in ENTRIES.items() if chosen.given("plan")]
PLAN_TARGETS = [file.format(entry=folder) for folder in PLANNED for file in PLAN.values()]


rule plan_stock:
    """Not in chunks, since the items' errors are pooled."""
    input:
        file=user_file,
        items_table=lambda wildcards: as_input(entry(wildcards).plan.items),
    output:
        **PLAN,
    params:
        code=CODE,
        source=source,
        plan=lambda wildcards: entry(wildcards).plan.given(),
        stamp=lambda wildcards: stamp(entry(wildcards).plan.items),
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
