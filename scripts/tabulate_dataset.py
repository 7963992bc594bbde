"""Write one data set's summary, order or risk table."""

from typing import TYPE_CHECKING

from drmp.pipeline.handover import load_dataset
from drmp.pipeline.jobs import logged, write_table
from drmp.pipeline.questions import queries, result_columns
from drmp.studies import panel

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    reading = load_dataset(snakemake.wildcards.dataset, snakemake.input.reading)
    asked = queries(**snakemake.params.question)
    answers = panel.answer_each(reading.series, asked, volatility=snakemake.params.volatility)
    write_table(snakemake.output.table, result_columns(answers.table, asked))
