"""Answer one chunk's rows of a panel's summary, order or risk table."""

from typing import TYPE_CHECKING

from drmp.pipeline.handover import load_reading, store_answers
from drmp.pipeline.jobs import logged
from drmp.pipeline.questions import queries
from drmp.report.files import check_certificates
from drmp.studies import panel

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    params = snakemake.params
    series = load_reading(snakemake.input.chunk).series
    asked = queries(**params.question)
    answers = panel.answer_each(series, asked, volatility=params.volatility)
    certificates = {}
    if params.certificates:
        earlier_series = (int(snakemake.wildcards.chunk) - 1) * params.chunk_size
        first_row = 1 + earlier_series * len(asked)
        certificates = panel.certificates(series, answers, asked, params.volatility, first_row)
    store_answers(snakemake.output.part, answers, check_certificates(certificates))
