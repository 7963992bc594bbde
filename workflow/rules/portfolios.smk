"""Each portfolio in the config, from a table of its own or from the members of a basket."""

PORTFOLIOS = [f"portfolios/{name}" for name in CONFIG.portfolios]
STUDY = [
    "results/{entry}/" + name
    for name in "reading.txt summary.json holdings.csv scenarios.csv radius.png worst_case.png".split()
]
PORTFOLIO_TARGETS = expand(STUDY, entry=PORTFOLIOS)


def table_entry(wildcards):
    """The entry that says where the portfolio's table is."""
    return DATASETS.get(entry(wildcards).basket, entry(wildcards))


def named_files(wildcards):
    place = wildcards.entry.replace("/", ".") + "."
    return [file for key, file in CONFIG.files().items() if key.startswith(place)]


def portfolio_inputs(wildcards):
    basket = entry(wildcards).basket
    prices = [DATASETS[basket].file or PRICES.format(dataset=basket)] if basket else []
    return list(filter(as_input, prices + named_files(wildcards)))


rule study_portfolio:
    """The robust holdings, the worst case and the backtest."""
    input:
        portfolio_inputs,
    output:
        STUDY,
    params:
        code=CODE,
        source=lambda wildcards: source_of(table_entry(wildcards)),
        members=lambda wildcards: table_entry(wildcards).given("tickers", "start", "end"),
        terms=lambda wildcards: entry(wildcards).terms(),
        stamps=lambda wildcards: list(map(stamp, named_files(wildcards))),
    wildcard_constraints:
        entry=one_of(PORTFOLIOS),
    log:
        "results/logs/study_portfolio/{entry}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/study_portfolio.py"
