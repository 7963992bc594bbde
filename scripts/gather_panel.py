"""Join the chunks' rows of one table."""

from typing import TYPE_CHECKING

from drmp.pipeline.files import concatenate
from drmp.pipeline.logs import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    concatenate(snakemake.input.parts, snakemake.output.table)
