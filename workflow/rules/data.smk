"""Each data set, from wherever it comes, to one plain table of dates and values."""

PRICES = "results/prices/{dataset}.csv"
NOTES = "results/datasets/{dataset}/reading.txt"
READING = "results/work/readings/{dataset}.npz"


def datasets_from(origin):
    return one_of(name for name, chosen in DATASETS.items() if chosen.origin() == origin)


def price_table(wildcards):
    return user_file(wildcards) if entry(wildcards).file else PRICES.format(**wildcards)


rule copy_bundled:
    """One of the paper's data sets, as it ships with drmp."""
    input:
        keep_guard_on,
    output:
        sample=SAMPLE,
    params:
        code=CODE,
    wildcard_constraints:
        dataset=datasets_from("bundled"),
    log:
        "results/logs/copy_bundled/{dataset}.log",
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/copy_bundled.py"


rule read_dataset:
    """One series from a user's file."""
    input:
        keep_guard_on,
        file=user_file,
    output:
        sample=SAMPLE,
        reading=READING,
        notes=NOTES,
    params:
        code=CODE,
        source=source,
        uses=lambda wildcards: entry(wildcards).uses(),
    wildcard_constraints:
        dataset=datasets_from("file"),
    log:
        "results/logs/read_dataset/{dataset}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/read_dataset.py"


rule fetch_prices:
    """Daily prices from Yahoo. This is the only rule that uses the network."""
    input:
        keep_guard_on,
    output:
        prices=PRICES,
    params:
        download=lambda wildcards: entry(wildcards).members(),  # no CODE, so that a download is kept
    wildcard_constraints:
        dataset=datasets_from("basket"),
    log:
        "results/logs/fetch_prices/{dataset}.log",
    localrule: True  # a cluster's compute nodes are often offline
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/fetch_prices.py"


rule build_basket:
    """A basket's monthly returns, from a user's price table or else from the download."""
    input:
        keep_guard_on,
        prices=price_table,
    output:
        sample=SAMPLE,
        reading=READING,
        notes=NOTES,
    params:
        code=CODE,
        source=source,
        members=lambda wildcards: entry(wildcards).members(),
        rebalance=lambda wildcards: entry(wildcards).rebalance == "monthly",
    wildcard_constraints:
        dataset=datasets_from("basket"),
    log:
        "results/logs/build_basket/{dataset}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/build_basket.py"
