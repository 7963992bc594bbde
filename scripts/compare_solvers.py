"""Hold each solver's bounds against the exact ones, and fail if they are too far apart."""

from typing import TYPE_CHECKING

from drmp.pipeline.curves import agreement_table, compare, require_agreement
from drmp.pipeline.jobs import concatenate, logged, read_rows, write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    agreements = compare(row for path in snakemake.input.curves for row in read_rows(path))
    require_agreement(agreements)
    write_table(snakemake.output.agreement, agreement_table(agreements))
    concatenate(snakemake.input.curves, snakemake.output.bounds)
