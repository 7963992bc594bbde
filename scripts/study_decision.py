"""Give the account of one data set's order or risk."""

from typing import TYPE_CHECKING

from drmp.errors import InputError
from drmp.pipeline.handover import load_dataset
from drmp.pipeline.jobs import logged
from drmp.pipeline.questions import queries, without_answer, write_answer
from drmp.studies import order, risk

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    params = snakemake.params
    reading = load_dataset(snakemake.wildcards.dataset, snakemake.input.reading)
    (query,) = queries(**params.question)
    try:
        if snakemake.wildcards.table == "order":
            account = order.study(reading, query, params.unit)
        else:
            account = risk.study(reading, query, params.unit, params.volatility)
    except InputError as refusal:
        account = without_answer(snakemake.wildcards.table.capitalize(), refusal)
    write_answer(account, snakemake.output, certified=params.certificates)
