"""Write one chunk's rows of a panel's summary, order or risk table."""

from typing import TYPE_CHECKING

from drmp.pipeline.chunks import read_chunk
from drmp.pipeline.files import write_table
from drmp.pipeline.logs import logged
from drmp.pipeline.tables import tabulate

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    series, errors = read_chunk(snakemake.input.chunk)
    table = tabulate(snakemake.wildcards.table, series, errors, **snakemake.params.question)
    write_table(snakemake.output.part, table)
