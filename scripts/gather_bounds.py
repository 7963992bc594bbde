"""Join the data sets' bounds, and their solvers' agreement."""

from typing import TYPE_CHECKING

from drmp.pipeline.jobs import concatenate, logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    concatenate(snakemake.input.bounds, snakemake.output.bounds)
    concatenate(snakemake.input.agreement, snakemake.output.agreement)
