"""Each portfolio in the config, from a table of its own or from the members of a basket."""

PORTFOLIOS = [f"portfolios/{name}" for name in CONFIG.portfolios]


def table_entry(wildcards):
    """The entry that says where the portfolio's table is."""
    return DATASETS.get(entry(wildcards).basket, entry(wildcards))


def portfolio_inputs(wildcards):
    basket = entry(wildcards).basket
    prices = [DATASETS[basket].file or PRICES.format(dataset=basket)] if basket else []
    return list(filter(as_input, prices + named_files(wildcards, "")))


rule study_portfolio:
    """The robust holdings, the worst case and the backtest."""
    input:
        portfolio_inputs,
        keep_guard_on,
    output:
        folder=answer_folder("{entry}", "portfolio"),
        notes="results/{entry}/reading.txt",
        answer_json="results/{entry}/summary.json",
        results_csv="results/{entry}/holdings.csv",
        worst_case_csv="results/{entry}/scenarios.csv",
        worst_case_png="results/{entry}/worst_case.png",
        radius_png="results/{entry}/radius.png",
    params:
        code=CODE,
        source=lambda wildcards: source_of(table_entry(wildcards)),
        members=lambda wildcards: table_entry(wildcards).given("tickers", "start", "end"),
        gains=lambda wildcards: entry(wildcards).gains,
        options=lambda wildcards: entry(wildcards).options(),
        stamps=lambda wildcards: list(map(stamp, named_files(wildcards, ""))),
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
