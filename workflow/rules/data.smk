"""Each data set, from wherever it comes, to one plain table of dates and values."""

PRICES = "results/prices/{dataset}.csv"
NOTES = "results/datasets/{dataset}/reading.txt"


def datasets_from(source):
    return one_of(name for name in DATASETS if settings.source(ENTRIES[name]) == source)


rule copy_bundled:
    """One of the paper's data sets, as it ships with drmp."""
    input:
        code=code("copy_bundled", "paper/data"),
    output:
        sample=SAMPLE,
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
        file=lambda wildcards: entry(wildcards)["file"],
        code=code("read_dataset"),
    output:
        sample=SAMPLE,
        notes=NOTES,
    params:
        reader=lambda wildcards: settings.reader(entry(wildcards)),
        stamp=lambda wildcards: stamp(entry(wildcards)),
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
        code=code("fetch_prices"),
    output:
        prices=PRICES,
    params:
        download=lambda wildcards: settings.download(entry(wildcards)),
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
        prices=lambda wildcards: entry(wildcards).get("file") or PRICES.format(**wildcards),
        code=code("build_basket"),
    output:
        sample=SAMPLE,
        notes=NOTES,
    params:
        reader=lambda wildcards: settings.reader(entry(wildcards)),
        stamp=lambda wildcards: stamp(entry(wildcards)),
        basket=lambda wildcards: settings.basket(entry(wildcards)),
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
