"""Solve every problem of the paper's three data sets at every radius, with one solver."""

from typing import TYPE_CHECKING

from drmp.pipeline.curves import bound_rows
from drmp.pipeline.jobs import logged, read_sample, write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    for dataset, curves in snakemake.params.curves.items():
        sample = read_sample(snakemake.input[dataset])
        rows = bound_rows(dataset, sample, snakemake.wildcards.method, **curves)
        write_table(snakemake.output[dataset], rows)
