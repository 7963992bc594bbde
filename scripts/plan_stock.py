"""Plan the stock of a data set or a panel, from a user's file."""

from typing import TYPE_CHECKING

from drmp.data.reading import ReadOptions
from drmp.pipeline.jobs import logged
from drmp.pipeline.questions import write_answer
from drmp.studies import plan

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    params = snakemake.params
    account = plan.study(
        params.source["file"],
        ReadOptions(**params.source["reader"]),
        plan.PlanOptions(**params.options),
        alone=snakemake.wildcards.entry.startswith("datasets/"),
    )
    write_answer(account, snakemake.output, certified=params.certificates)
