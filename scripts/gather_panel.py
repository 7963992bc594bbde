"""Join the chunks' rows of one table, and give their account."""

from dataclasses import replace
from typing import TYPE_CHECKING

from drmp.pipeline.handover import chunk_files, load_answers, load_reading
from drmp.pipeline.jobs import logged
from drmp.pipeline.questions import queries, result_columns, write_answer
from drmp.studies import panel

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    reading = load_reading(*chunk_files(snakemake.input.chunks))
    answers, checked = load_answers(snakemake.input.parts)
    asked = queries(**snakemake.params.question)
    account = panel.account(reading, answers, asked, snakemake.params.volatility)
    account = replace(account, results=result_columns(answers.table, asked))
    write_answer(account, snakemake.output, certified=checked)
