"""Bound and draw one of the six problems for one data set."""

from typing import TYPE_CHECKING

from drmp.pipeline.handover import load_dataset
from drmp.pipeline.jobs import logged
from drmp.pipeline.questions import queries, write_answer
from drmp.studies import bound

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    params = snakemake.params
    reading = load_dataset(snakemake.wildcards.dataset, snakemake.input.reading)
    (query,) = queries(**params.question)
    account = bound.study(reading, query, params.unit)
    write_answer(account, snakemake.output, certified=params.certificates)
