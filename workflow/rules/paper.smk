"""The paper's figures and tables, and the ledger of its claims.

Priorities start the long jobs first, so that no core is idle while one of them ends the run.
"""

from drmp.paper import exhibits
from drmp.paper.datasets import CASE_STUDIES

PAPER_SAMPLES = {name: SAMPLE.format(dataset=name) for name in CASE_STUDIES}
MESHES = {"sizes": "results/mesh.csv", "placements": "results/placements.csv"}
CLAIMS = "results/claims.csv"
CERTIFICATES = "results/certificates"


def exhibit_files(folder, names, formats):
    """Each name's files, the first of them captioned for `snakemake --report`."""
    outputs = {}
    for name in names:
        first, second = (f"results/{folder}/{name}.{suffix}" for suffix in formats)
        captioned = report(
            first,
            caption=str(exhibits.CAPTIONS / f"{name}.rst"),
            category=folder.capitalize(),
            labels={"title": exhibits.caption(name).title},
        )
        outputs[name] = [captioned, second]
    return outputs


ruleorder: solve_case_studies > solve_bounds


rule solve_case_studies:
    """`solve_bounds` for the paper's data sets, which are too small to be worth a job each."""
    input:
        **PAPER_SAMPLES,
    output:
        **{name: CURVES.replace("{dataset}", name) for name in CASE_STUDIES},
    params:
        code=CODE,
        curves=lambda wildcards: {name: CONFIG.curves(name) for name in CASE_STUDIES},
    wildcard_constraints:
        method=one_of(METHODS if WITH_PAPER else []),
    log:
        "results/logs/solve_case_studies/{method}.log",
    priority: 2
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/solve_case_studies.py"


rule draw_sample_figures:
    """The figures that can start at once. One job, since importing Matplotlib is slow."""
    input:
        **PAPER_SAMPLES,
    output:
        **exhibit_files("figures", exhibits.SAMPLE_FIGURES, ["png", "pdf"]),
    params:
        code=CODE,
    log:
        "results/logs/draw_sample_figures.log",
    priority: 3
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/draw_sample_figures.py"


rule draw_curve_figures:
    """The figures that wait for the exact curves and the meshes."""
    input:
        **PAPER_SAMPLES,
        bounds=expand(CURVES, dataset=CASE_STUDIES, method="exact"),
        meshes=list(MESHES.values()),
    output:
        **exhibit_files("figures", exhibits.CURVE_FIGURES, ["png", "pdf"]),
    params:
        code=CODE,
    log:
        "results/logs/draw_curve_figures.log",
    priority: 2
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/draw_curve_figures.py"


rule write_tables:
    """Tables 1–7, as CSV and LaTeX."""
    input:
        iphone=PAPER_SAMPLES["iphone"],
    output:
        **exhibit_files("tables", exhibits.TABLES, ["csv", "tex"]),
    params:
        code=CODE,
    log:
        "results/logs/write_tables.log",
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/write_tables.py"


rule compare_meshes:
    """The spherical method as printed, on finer and on shifted meshes."""
    input:
        **PAPER_SAMPLES,
    output:
        **MESHES,
    params:
        code=CODE,
    log:
        "results/logs/compare_meshes.log",
    priority: 3  # the claims and the second half of the figures wait for it
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/compare_meshes.py"


rule check_claims:
    """A verdict for each claim. One that differs does not fail the run; a bad proof does."""
    input:
        **PAPER_SAMPLES,
        meshes=list(MESHES.values()),
    output:
        claims=report(
            CLAIMS,
            caption=str(exhibits.CAPTIONS / "claims.rst"),
            category="Claims",
            labels={"title": exhibits.caption("claims").title},
        ),
        # Not the folder itself, which Snakemake would empty of the user's files too.
        certificates=touch(CERTIFICATES + "/.written"),
        confidence="results/confidence.csv",
    params:
        code=CODE,
    log:
        "results/logs/check_claims.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/check_claims.py"


rule:
    """Lets the folder be asked for as a target."""
    name:
        CERTIFICATES
    input:
        rules.check_claims.output.certificates,
    localrule: True


PAPER_RULES = [rules.check_claims, rules.draw_sample_figures, rules.draw_curve_figures, rules.write_tables]
PAPER_TARGETS = [str(file) for each in PAPER_RULES for file in each.output] if WITH_PAPER else []
