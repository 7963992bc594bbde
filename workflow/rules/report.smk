"""One page with everything that the run found. Include it after the rules that it shows."""

REPORT = "results/report.html"
PANEL_NOTES = expand(rules.split_panel.output.notes, panel=PANELS)


rule build_report:
    """The paper's verdicts, each data set and panel in the config, and provenance."""
    input:
        claims=CLAIMS if WITH_PAPER else [],
        paper=PAPER_TARGETS,
        own=list(dict.fromkeys(DATASET_TARGETS + PANEL_NOTES + PANEL_TARGETS)),
        samples=expand(SAMPLE, dataset=DATASETS),
        agreement="results/agreement.csv" if DATASETS else [],
        code=code("build_report", "report/templates", "paper/data", "paper/captions"),
    output:
        report=report(REPORT, category="Report", labels={"title": "The whole run on one page"}),
    params:
        config=dict(config),
    log:
        "results/logs/build_report.log",
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/build_report.py"
