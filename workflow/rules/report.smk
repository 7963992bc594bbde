"""One page with everything that the run found. Include it after the rules that it shows."""

REPORT = "results/report.html"
SERIES_TARGETS = DATASET_TARGETS + PANEL_TARGETS + PLAN_TARGETS
OWN_TARGETS = SERIES_TARGETS + PORTFOLIO_TARGETS


rule build_report:
    """The paper's verdicts, each entry of the config, and provenance."""
    input:
        claims=CLAIMS if WITH_PAPER else [],
        paper=PAPER_TARGETS,
        own=SERIES_TARGETS,
        portfolios=PORTFOLIO_TARGETS,
        samples=expand(SAMPLE, dataset=DATASETS),
        agreement="results/agreement.csv" if DATASETS else [],
    output:
        report=report(REPORT, category="Report", labels={"title": "The whole run on one page"}),
    params:
        code=CODE,
        config={"paper": WITH_PAPER, "datasets": {}, "panels": {}} | CONFIG.given(),
        questions={folder: chosen.in_words() for folder, chosen in ENTRIES.items()},
    log:
        "results/logs/build_report.log",
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/build_report.py"
