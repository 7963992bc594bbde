"""How often each choice of radius covers the truth. Not part of the default run."""


rule coverage:
    input:
        "results/coverage.csv",
        expand("results/figures/coverage.{format}", format=PICTURE_FORMATS),
    localrule: True


rule simulate_coverage:
    """Draw samples from known distributions and compare each bound with the truth."""
    input:
        keep_guard_on,
    output:
        table="results/coverage.csv",
    params:
        code=CODE,
        simulation=CONFIG.coverage.given(),
    log:
        "results/logs/simulate_coverage.log",
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=6 * MINUTES,
    script:
        "../../scripts/simulate_coverage.py"


rule plot_coverage:
    """Coverage and tightness in one figure."""
    input:
        table="results/coverage.csv",
    output:
        figures=expand("results/figures/coverage.{format}", format=PICTURE_FORMATS),
    params:
        code=CODE,
    log:
        "results/logs/plot_coverage.log",
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    script:
        "../../scripts/plot_coverage.py"
