"""Write out one of the paper's data sets."""

from typing import TYPE_CHECKING

from drmp.paper.datasets import dates, load
from drmp.pipeline.jobs import logged, write_sample

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    name = snakemake.wildcards.dataset
    write_sample(snakemake.output.sample, load(name), dates(name))
