"""Many series in one file: split into chunks, solve each as a job of its own, and gather."""

CHUNKS = "results/work/panels/{panel}/chunks"
PART = "results/work/panels/{panel}/{table}/{chunk}.csv"
PANEL_NOTES = "results/panels/{panel}/reading.txt"
PANEL_TABLE = "results/panels/{panel}/{table}.csv"
PANEL_BACKTEST = "results/panels/{panel}/backtest.{format}"


def part_files(wildcards):
    """A table's parts in order. How many there are is known only once the file has been read."""
    folder = checkpoints.split_panel.get(panel=wildcards.panel).output.chunks
    return [PART.format(chunk=file.stem, **wildcards) for file in sorted(Path(folder).glob("*.npz"))]


def panel_files(name):
    files = [PANEL_NOTES.format(panel=name)]
    files += expand(PANEL_TABLE, panel=name, table=PANELS[name].tables())
    if PANELS[name].backtest:
        files += expand(PANEL_BACKTEST, panel=name, format=BACKTEST_FORMATS)
    return files


PANEL_TARGETS = [file for name in PANELS for file in panel_files(name)]


checkpoint split_panel:
    """Read the file once, and store its series a chunk at a time."""
    input:
        file=user_file,
    output:
        chunks=directory(CHUNKS),
        notes=PANEL_NOTES,
    params:
        code=CODE,
        source=source,
        uses=lambda wildcards: entry(wildcards).uses(),
        lenient=lambda wildcards: bool(entry(wildcards).plan),  # one bad item stops no other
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
    """One chunk's rows of one table."""
    input:
        chunk=CHUNKS + "/{chunk}.npz",
    output:
        part=PART,
    params:
        code=CODE,
        question=lambda wildcards: entry(wildcards).question(wildcards.table),
    wildcard_constraints:
        table="summary|order|risk",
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
    """A table's rows from all chunks, in the file's order."""
    input:
        parts=part_files,
    output:
        table=PANEL_TABLE,
    params:
        code=CODE,
    wildcard_constraints:
        table="summary|order|risk",
    log:
        "results/logs/gather_panel/{panel}/{table}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/gather_panel.py"


rule backtest_panel:
    """Not in chunks, since it chooses one radius for the whole panel."""
    input:
        file=user_file,
    output:
        **backtest_outputs(PANEL_BACKTEST),
    params:
        code=CODE,
        source=source,
        backtest=lambda wildcards: entry(wildcards).backtest_options(),
    log:
        "results/logs/backtest_panel/{panel}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/backtest_panel.py"
