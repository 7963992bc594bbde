"""Plan the stock of a data set or a panel, from a user's file."""

from typing import TYPE_CHECKING

from drmp.data.reading import ReadOptions
from drmp.pipeline.logs import logged
from drmp.pipeline.plans import write_plan
from drmp.studies.plan import PlanOptions, study

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    source = snakemake.params.source
    file, options = source["file"], ReadOptions(**source["reader"])
    is_panel = snakemake.wildcards.entry.startswith("panels/")
    account = study(file, options, PlanOptions(**snakemake.params.plan), alone=not is_panel)
    write_plan(account, **dict(snakemake.output.items()))
