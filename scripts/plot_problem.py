"""Draw one problem of one data set."""

from typing import TYPE_CHECKING

from drmp.pipeline.files import read_rows, read_sample
from drmp.pipeline.logs import logged
from drmp.pipeline.pictures import plot_problem
from drmp.plots.style import save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    bound, worst_case = plot_problem(
        read_sample(snakemake.input.sample),
        snakemake.wildcards.problem,
        bounds=read_rows(snakemake.input.bounds),
        summary=read_rows(snakemake.input.summary),
        unit=snakemake.params.unit,
    )
    save(bound, *snakemake.output.bound)
    save(worst_case, *snakemake.output.worst_case)
