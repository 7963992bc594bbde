"""Compare ordering rules on one data set's history."""

from typing import TYPE_CHECKING

from drmp.pipeline.handover import load_dataset
from drmp.pipeline.jobs import logged
from drmp.pipeline.questions import write_answer
from drmp.studies import backtest

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    reading = load_dataset(snakemake.wildcards.dataset, snakemake.input.reading)
    options = backtest.BacktestOptions(**snakemake.params.options)
    write_answer(backtest.study(reading, options), snakemake.output)
