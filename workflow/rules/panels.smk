"""Many series in one file: split into chunks, solve each as a job of its own, and gather."""

CHUNKS = "results/work/panels/{panel}/series"
PART = "results/work/panels/{panel}/{table}/{chunk}.json"


def part_files(wildcards):
    """A table's parts in order. How many there are is known only once the file has been read."""
    folder = checkpoints.split_panel.get(panel=wildcards.panel).output.chunks
    chunks = sorted(Path(folder).glob("*.npz"))
    return [PART.format(chunk=chunk.stem, **wildcards) for chunk in chunks]


checkpoint split_panel:
    """Read the file once, and store its series a chunk at a time."""
    input:
        keep_guard_on,
        file=user_file,
    output:
        chunks=directory(CHUNKS),
        notes="results/panels/{panel}/reading.txt",
    params:
        code=CODE,
        source=source,
        uses=lambda wildcards: entry(wildcards).uses(),
        chunk_size=lambda wildcards: entry(wildcards).chunk_size,
    log:
        "results/logs/split_panel/{panel}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/split_panel.py"


rule tabulate_chunk:
    """One chunk's rows of one table, and their certificates if they are asked for."""
    input:
        chunk=CHUNKS + "/{chunk}.npz",
    output:
        part=PART,
    params:
        code=CODE,
        question=lambda wildcards: entry(wildcards).question(wildcards.table),
        volatility=lambda wildcards: entry(wildcards).volatility(wildcards.table),
        certificates=lambda wildcards: entry(wildcards).certificates,
        chunk_size=lambda wildcards: entry(wildcards).chunk_size,
    wildcard_constraints:
        chunk=r"\d+",
    log:
        "results/logs/tabulate_chunk/{panel}/{table}/{chunk}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/tabulate_chunk.py"


rule gather_panel:
    """A table's rows from all chunks, in the file's order, and their account."""
    input:
        chunks=CHUNKS,
        parts=part_files,
        file=user_file,  # whose size says what the job needs
    output:
        folder=answer_folder("panels/{panel}", "{table}"),
        results_csv="results/panels/{panel}/{table}.csv",
    params:
        code=CODE,
        question=lambda wildcards: entry(wildcards).question(wildcards.table),
        volatility=lambda wildcards: entry(wildcards).volatility(wildcards.table),
    log:
        "results/logs/gather_panel/{panel}/{table}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/gather_panel.py"


rule backtest_panel:
    """One job for all chunks, since it chooses one radius for the whole panel."""
    input:
        chunks=CHUNKS,
        file=user_file,  # whose size says what the job needs
    output:
        folder=answer_folder("panels/{panel}", "backtest"),
        results_csv="results/panels/{panel}/backtest.csv",
        answer_txt="results/panels/{panel}/backtest.txt",
        plot_png="results/panels/{panel}/backtest.png",
        plot_pdf="results/panels/{panel}/backtest.pdf",
    params:
        code=CODE,
        options=lambda wildcards: entry(wildcards).backtest_options(),
    log:
        "results/logs/backtest_panel/{panel}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/backtest_panel.py"
