"""Measure the coverage and tightness of each choice of radius."""

from typing import TYPE_CHECKING

from drmp.pipeline.jobs import logged, write_table
from drmp.risk.coverage import simulate

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    write_table(snakemake.output.table, simulate(**snakemake.params.simulation))
