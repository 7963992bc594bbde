"""Write one data set's summary, order or risk table."""

from typing import TYPE_CHECKING

from drmp.pipeline.files import read_sample, write_table
from drmp.pipeline.logs import logged
from drmp.pipeline.tables import tabulate

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    series = {snakemake.wildcards.dataset: read_sample(snakemake.input.sample)}
    table = tabulate(snakemake.wildcards.table, series, **snakemake.params.question)
    write_table(snakemake.output.table, table)
