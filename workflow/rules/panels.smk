"""Many series in one file: split into chunks, solve each as a job of its own, and gather."""

CHUNKS = "results/work/panels/{panel}/chunks"
PART = "results/work/panels/{panel}/{table}/{chunk}.csv"
PANEL_TABLE = "results/panels/{panel}/{table}.csv"
PANEL_BACKTEST = "results/panels/{panel}/backtest.{format}"


def part_files(wildcards):
    """A table's parts in order. How many there are is known only once the file has been read."""
    folder = checkpoints.split_panel.get(panel=wildcards.panel).output.chunks
    return [PART.format(chunk=file.stem, **wildcards) for file in sorted(Path(folder).glob("*.npz"))]


def panel_files(name):
    files = expand(PANEL_TABLE, panel=name, table=settings.tables(PANELS[name]))
    if "backtest" in PANELS[name]:
        files += expand(PANEL_BACKTEST, panel=name, format=BACKTEST_FORMATS)
    return files


PANEL_TARGETS = [file for name in PANELS for file in panel_files(name)]


checkpoint split_panel:
    """Read the file once, and store its series a chunk at a time."""
    input:
        file=lambda wildcards: PANELS[wildcards.panel]["file"],
        code=code("split_panel"),
    output:
        chunks=directory(CHUNKS),
        notes="results/panels/{panel}/reading.txt",
    params:
        reader=lambda wildcards: settings.reader(PANELS[wildcards.panel]),
        stamp=lambda wildcards: stamp(PANELS[wildcards.panel]),
        chunk_size=lambda wildcards: settings.chunk_size(PANELS[wildcards.panel]),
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
        code=code("tabulate_chunk", without=unused_solvers()),
    output:
        part=PART,
    params:
        question=lambda wildcards: settings.table(PANELS[wildcards.panel], wildcards.table),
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
        code=code("gather_panel"),
    output:
        table=PANEL_TABLE,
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
        file=lambda wildcards: PANELS[wildcards.panel]["file"],
        code=code("backtest_panel", without=unused_solvers()),
    output:
        **backtest_outputs(PANEL_BACKTEST),
    params:
        reader=lambda wildcards: settings.reader(PANELS[wildcards.panel]),
        stamp=lambda wildcards: stamp(PANELS[wildcards.panel]),
        backtest=lambda wildcards: settings.backtest(PANELS[wildcards.panel]),
    log:
        "results/logs/backtest_panel/{panel}.log",
    threads: 1
    resources:
        mem_mb=memory_for_input,
        runtime=minutes_for_input,
    script:
        "../../scripts/backtest_panel.py"
