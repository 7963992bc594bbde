"""One page with everything that the run found. Include it after the rules that it shows."""

REPORT = "results/report.html"


def section_contents(folder):
    """The arguments of `entry_section`."""
    kind, name = folder.split("/")
    chosen = ENTRIES[folder]
    asked, unasked = chosen.accounts()
    files = []
    if kind == "datasets":
        files += expand(TABLE, dataset=name, table=chosen.tables())
    if chosen.given("file", "tickers", "basket"):
        files.append(f"results/{folder}/reading.txt")
    return {
        "title": f"Portfolio: {name}" if kind == "portfolios" else name,
        "answers": [ANSWER.format(entry=folder, question=question) for question in asked],
        "unasked": [ANSWER.format(entry=folder, question=question) for question in unasked],
        "files": files,
    }


ENTRY_CONTENTS = {folder: section_contents(folder) for folder in ENTRIES}
OWN_TARGETS = [
    path
    for contents in ENTRY_CONTENTS.values()
    for path in (*contents["answers"], *contents["unasked"], *contents["files"])
]


rule build_report:
    """The paper's verdicts, each entry of the config, and provenance."""
    input:
        claims=CLAIMS if WITH_PAPER else [],
        paper=PAPER_TARGETS,
        own=OWN_TARGETS,
        samples=expand(SAMPLE, dataset=DATASETS),
        agreement="results/agreement.csv" if DATASETS else [],
    output:
        report=report(REPORT, category="Report", labels={"title": "The whole run on one page"}),
    params:
        code=CODE,
        config={"paper": WITH_PAPER, "datasets": {}, "panels": {}} | CONFIG.given(),
        entries=ENTRY_CONTENTS,
    log:
        "results/logs/build_report.log",
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/build_report.py"
