"""Bound a payoff's expectation from both sides, at the chosen radius and along a band."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from drmp.pipeline.handover import load_dataset
from drmp.pipeline.jobs import logged
from drmp.pipeline.questions import queries, write_answer
from drmp.studies import expectation

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

BAND_POINTS = 46  # as many as a curve of bounds.csv has

with logged(snakemake.log[0]):
    params = snakemake.params
    reading = load_dataset(snakemake.wildcards.dataset, snakemake.input.reading)
    (query,) = queries(**params.question)
    account = expectation.study(reading, query, params.unit)
    if params.deltas:
        deltas = np.unique(params.deltas)
    else:
        chosen = max(account.fields["delta_lower"], account.fields["delta_upper"])
        deltas = expectation.radii(reading.series[0].values, query, BAND_POINTS, reaching=chosen)
    band = expectation.trajectory(reading, query, deltas).results
    write_answer(replace(account, results=band), snakemake.output, certified=params.certificates)
