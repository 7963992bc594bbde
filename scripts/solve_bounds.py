"""Solve every problem of one data set at every radius, with one solver."""

from typing import TYPE_CHECKING

from drmp.pipeline.curves import bound_rows
from drmp.pipeline.jobs import logged, read_sample, write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    dataset, method = snakemake.wildcards.dataset, snakemake.wildcards.method
    sample = read_sample(snakemake.input.sample)
    write_table(
        snakemake.output.curves, bound_rows(dataset, sample, method, **snakemake.params.curves)
    )
