"""Plan the stock of a data set or a panel, from a user's file."""

from typing import TYPE_CHECKING

from drmp.data.plan_inputs import planner_of
from drmp.data.reading import ReadOptions, read_all, read_one
from drmp.pipeline.logs import logged
from drmp.pipeline.plans import write_plan

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    source = snakemake.params.source
    file, options = source["file"], ReadOptions(**source["reader"])
    is_panel = snakemake.wildcards.entry.startswith("panels/")
    reading = read_all(file, options, lenient=True) if is_panel else read_one(file, options)
    planner = planner_of(reading, file, options, **snakemake.params.plan)
    write_plan(planner, **dict(snakemake.output.items()))
